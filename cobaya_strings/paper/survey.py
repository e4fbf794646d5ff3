"""The spectra behind the paper's second and third figures."""

from dataclasses import dataclass, replace

import numpy as np

from ..api import string_spectra
from ..engine import Modes
from ..numerics.progress import tracked
from ..spectra.spectra import Spectra
from .published import GMU, MODES, NETWORK, TENSION_RATIOS, WMAP7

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
    counts: list[Modes] = [*MODES, "all"]
    changes = [(name, value) for name, values in TENSION_RATIOS.items() for value in values]
    jobs = [(NETWORK, modes) for modes in counts]
    jobs += [(replace(NETWORK, **{name: value}), MODES[-1]) for name, value in changes]
    found = (
        string_spectra(
            network, GMU, lmax=LMAX, modes=modes, cosmology=WMAP7, interpolate=False, progress=progress
        )
        for network, modes in tracked(jobs, "Spectra" if progress else None)
    )
    return Survey(
        {modes: next(found) for modes in counts},
        {name: {value: next(found) for value in values} for name, values in TENSION_RATIOS.items()},
    )
