"""The work of each kind of step in a chain: in the network, in the cosmology and in the lensing."""

from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from cobaya import mpi

from ...accuracy import DEFAULT
from ...cosmology.background import tabulate_background
from ...cosmology.camb_code import camb
from ...cosmology.model import require_modelled
from ...cosmology.point import Point
from ...engine import Engine, solved_spectra
from ...sources.network import BaseNetwork
from ...sources.template import Template
from ...spectra.lensing import lens, reach
from ...spectra.solver import Solver
from ...spectra.spectra import at_every_ell, to_shape, totals
from .inflation import FIRAS
from .options import Options

_MARGIN = 400  # less than is asked for, because CAMB's spectra go a little past the likelihoods' last ℓ


@dataclass(frozen=True, eq=False)
class UnitSpectra:
    """`to_shape` of the dimensionless total spectra for Gμ = 1, and the expansion's samples."""

    ells: np.ndarray
    shape: np.ndarray
    samples: list[np.ndarray] | None


def _last_lensed(tier: int) -> int:
    return bisect_right(range(tier + 1), tier, key=partial(reach, margin=_MARGIN)) - 1


def solve(results: Any, tier: int) -> Solver:
    """The response at the cosmology of a `camb.CAMBdata`, made flat if need be, for `cosmology: exact`."""
    params = results.Params.copy()
    if params.omk:
        params.omk = 0
        params.set_H0_for_theta(results.get_derived_params()["thetastar"] / 100)
    require_modelled(params)
    solver = Solver(tabulate_background(camb.get_background(params)), tier, DEFAULT)
    solver.response  # noqa: B018  (so that Cobaya times it with the cosmology)
    return solver


class NetworkSpectra:
    """The spectra of one of a run's networks, at any values of its parameters and of the cosmology."""

    def __init__(self, options: Options, tier: int, say: Callable[[str], None]) -> None:
        self.tier, self._options = tier, options
        self._last_lensed = _last_lensed(tier)
        self._engine = Engine(options.fiducial, tier, options.method, mpi.is_main_process(), say)
        if options.method.interpolate:
            say("The string spectra come from a table, and are the sum of all modes.")
        if options.cosmology != "exact":
            self._engine.prepare(options.example)
        self._expansion = self._engine.expansion(options.example) if options.cosmology == "expanded" else None

    def untabulated(self, network: BaseNetwork) -> str | None:
        """What the user should know if the tables that are in use do not cover this network."""
        uses = ["is computed directly, which is slower"] if self._options.method.interpolate else []
        uses += ["follows the cosmology as the nearest one inside does"] if self._expansion else []
        if not uses or network.grid.covers(network):
            return None
        return f"A network outside the tabulated range ({network.grid.ranges()}) {', and '.join(uses)}."

    def at_network(self, network: BaseNetwork, solver: Solver | None) -> UnitSpectra:
        """The work of a step in the network. `solver` is that of `solve`, for `cosmology: exact`."""
        engine = self._engine
        spectra = (
            totals(solved_spectra(network, solver, engine.method))
            if solver
            else engine.total_spectra(network)
        )
        samples = self._expansion.samples(network) if self._expansion else None
        T_cmb = (solver or engine.cosmology).background.T_cmb
        return UnitSpectra(engine.ells, to_shape(spectra / (1e6 * T_cmb) ** 2), samples)

    def _followed(self, point: Point) -> Point:
        if self._options.follow_neutrinos or not self._expansion:
            return point
        return point._replace(nnu=self._expansion.centre.nnu, mnu=self._expansion.centre.mnu)

    def unchecked(self, point: Point | None) -> list[str]:
        """The parameters that are outside the range where the expansion's error was measured."""
        return self._expansion.unchecked(self._followed(point)) if self._expansion and point else []

    def spectra(self, unit: UnitSpectra, point: Point | None) -> np.ndarray:
        """Dimensionless, unlensed D_ℓ as (total, ℓ). `point` is the cosmology, for `cosmology: expanded`."""
        shape = unit.shape
        if self._expansion and point and unit.samples is not None:
            shape = shape + self._expansion.change(unit.samples, self._followed(point))
        return at_every_ell(unit.ells, shape, int(unit.ells[-1]))

    def lensed(self, spectra: np.ndarray, potential: np.ndarray) -> np.ndarray:
        """The result of `spectra`, lensed as far as its multipoles allow."""
        return lens(spectra, potential, self._last_lensed)


class TemplateSpectra:
    """The same for a template, which depends on neither. Nothing past its file's last ℓ is handed out."""

    def __init__(self, template: Template, tier: int) -> None:
        self.tier, self._end = tier, template.last_ell + 1
        self._continued = template.continued_spectra(tier + _MARGIN) / (1e6 * FIRAS) ** 2
        self._last_lensed = min(_last_lensed(tier), template.last_ell)

    def untabulated(self, network: BaseNetwork) -> None:
        return None

    def at_network(self, network: BaseNetwork, solver: Solver | None) -> None:
        return None

    def unchecked(self, point: Point | None) -> list[str]:
        return []

    def spectra(self, *_: Any) -> np.ndarray:
        return self._continued[:, : self._end]

    def lensed(self, spectra: np.ndarray, potential: np.ndarray) -> np.ndarray:
        return lens(self._continued, potential, self._last_lensed)
