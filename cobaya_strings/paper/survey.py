"""The spectra behind the paper's second and third figures."""

from dataclasses import dataclass, replace

import numpy as np

from ..accuracy import DEFAULT
from ..cosmology.model import Cosmology
from ..engine import Modes
from ..progress import tracked
from ..sources.segments.networks import Network
from ..spectra.columns import COLUMNS
from ..spectra.spectra import Spectra, at_every_ell, to_shape
from ..spectra.stored import stored_solver
from .published import GMU, MODES, NETWORK, TENSION_RATIOS, WMAP7
from .truncation import truncated_spectra

LMAX = 3000


@dataclass(frozen=True)
class Survey:
    """Spectra at the paper's tension: of its network by number of modes, and with one parameter changed."""

    by_modes: dict[Modes, Spectra]
    varied: dict[str, dict[float, Spectra]]

    @property
    def default(self) -> Spectra:
        """The paper's network, with as many modes as the varied ones."""
        return self.by_modes[MODES[-1]]

    @property
    def truncations(self) -> list[int]:
        return [modes for modes in self.by_modes if modes != "all"]

    def tension_ratio(self, spectra: Spectra, vector_factor: float = 1) -> float:
        """μ/μ0 that gives `spectra` the default's TT at ℓ = 10, if vector power counts so many times."""
        wanted, found = (s["TT"][10] + (vector_factor - 1) * s["TT_v"][10] for s in (self.default, spectra))
        return float(np.sqrt(wanted / found))


def survey_spectra(progress: bool) -> Survey:
    solver = stored_solver(Cosmology.of(WMAP7), LMAX, DEFAULT, progress)

    def spectra(network: Network, modes: Modes) -> Spectra:
        if modes == "all":
            unit = solver.spectra(network.source(solver.background))
        else:
            unit = truncated_spectra(network, modes, solver)
        columns = GMU**2 * at_every_ell(solver.ells, to_shape(unit), LMAX)
        return Spectra(dict(zip(COLUMNS, columns, strict=True)), gmu=GMU)

    counts: list[Modes] = [*MODES, "all"]
    changes = [(name, value) for name, values in TENSION_RATIOS.items() for value in values]
    jobs = [(NETWORK, modes) for modes in counts]
    jobs += [(replace(NETWORK, **{name: value}), MODES[-1]) for name, value in changes]
    found = (spectra(*job) for job in tracked(jobs, "Spectra" if progress else None))
    return Survey(
        {modes: next(found) for modes in counts},
        {name: {value: next(found) for value in values} for name, values in TENSION_RATIOS.items()},
    )
