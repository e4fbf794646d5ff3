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
from ...engine import Engine, Method, solved_spectra
from ...sources.grids import ProductGrid
from ...sources.network import BaseNetwork
from ...sources.template import Template
from ...spectra.lensing import lens, reach
from ...spectra.solver import Solver
from ...spectra.spectra import at_every_ell, to_shape, totals
from ...tables.corrections import Corrections, Mixture
from .following import Whereabouts
from .inflation import FIRAS
from .options import Options

_MARGIN = 400  # less than is asked for, because CAMB's spectra go a little past the likelihoods' last ℓ


@dataclass(frozen=True, eq=False)
class UnitSpectra:
    """`to_shape` of the dimensionless total spectra for Gμ = 1, and what moves them to another cosmology."""

    ells: np.ndarray
    shape: np.ndarray
    network: BaseNetwork
    samples: list[np.ndarray] | None  # the expansion's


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

    def __init__(self, options: Options, tier: int, is_free: bool, say: Callable[[str], None]) -> None:
        """`is_free` tells whether any of the network's parameters is sampled."""
        self.tier, self._options, self._is_free, self._say = tier, options, is_free, say
        self._last_lensed, method = _last_lensed(tier), options.method
        if is_free and options.is_tabulated:  # a table pays for itself
            method = Method(interpolate=True)
        self._engine = Engine(options.fiducial, tier, method, mpi.is_main_process(), say)
        if options.cosmology != "exact":
            self._engine.prepare(options.example)
            if self._engine.uses_table(options.example):
                say("The string spectra come from a table, and are the sum of all modes.")
        self._expansion = self._engine.expansion(options.example) if options.cosmology == "expanded" else None
        self._corrections: Corrections | None = None

    def untabulated(self, network: BaseNetwork) -> str | None:
        """What the user should know if the tables that are in use do not cover this network."""
        if self._options.cosmology == "exact" or network.grid.covers(network):
            return None
        uses = ["is computed directly, which is slower"] if self._engine.uses_table(network) else []
        uses += ["follows the cosmology as the nearest one inside does"] if self._expansion else []
        outside = f"A network outside the tabulated range ({network.grid.ranges()})"
        return f"{outside} {', and '.join(uses)}." if uses else None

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
        return UnitSpectra(engine.ells, to_shape(spectra / (1e6 * T_cmb) ** 2), network, samples)

    def _correction(self, network: BaseNetwork, mixtures: list[Mixture]) -> np.ndarray:
        """A free network is solved at the nodes of its sparse grid, and a fixed one by itself."""
        like, grid = (
            (self._options.example, network.sparse_grid) if self._is_free else (network, ProductGrid())
        )
        self._corrections = self._corrections or Corrections(like, grid, self.tier, self._say)
        return self._corrections.change(grid.weights(network, self._engine.cosmology.background), mixtures)

    def spectra(self, unit: UnitSpectra, where: Whereabouts | None) -> np.ndarray:
        """Dimensionless, unlensed D_ℓ as (total, ℓ). `where` is the cosmology, for `cosmology: expanded`."""
        shape = unit.shape
        if self._expansion and where and unit.samples is not None:
            if where.point:
                shape = shape + self._expansion.change(unit.samples, where.point)
            if any(where.mixtures):
                shape = shape + self._correction(unit.network, where.mixtures)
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

    def spectra(self, *_: Any) -> np.ndarray:
        return self._continued[:, : self._end]

    def lensed(self, spectra: np.ndarray, potential: np.ndarray) -> np.ndarray:
        return lens(self._continued, potential, self._last_lensed)
