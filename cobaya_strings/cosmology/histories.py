"""The expansion and ionisation histories, which are all that the strings feel of a cosmology's finer points.

They are kept at fixed redshifts, so that those of any two codes can be compared.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.ndimage import gaussian_filter1d

from .background import Background, tabulate_background

REDSHIFTS = np.concatenate(
    [
        np.arange(0.01, 30, 0.1),
        np.geomspace(30, 600, 30, endpoint=False),
        np.arange(600, 2000, 10),
        np.geomspace(2000, 2e5, 40),
    ]
)
DARK_AGES = 50.0  # a redshift before reionisation
_LATE = REDSHIFTS < DARK_AGES
_BLUR = 12  # in steps of REDSHIFTS. The spectra do not resolve finer features of reionisation.
_LAST_SCATTERING = (REDSHIFTS > 950) & (REDSHIFTS < 1350)  # optical depths from about 0.3 to 10
_BEFORE = REDSHIFTS >= 1350  # where the photons diffuse, and helium recombines


@dataclass(frozen=True, eq=False)
class Histories:
    """The Hubble rate H and the opacity a n_e σ_T at `REDSHIFTS`, in 1/Mpc."""

    hubble: np.ndarray
    opacity: np.ndarray

    @classmethod
    def of(cls, results: Any) -> "Histories":
        """From a `camb.CAMBdata`."""
        a = 1 / (1 + REDSHIFTS)
        hubble = np.sqrt(results.get_background_densities(a)["tot"] / 3) / a**2
        thermal = results.get_background_time_evolution(results.conformal_time(REDSHIFTS), ["opacity"])
        return cls(hubble, thermal["opacity"])

    def depth(self) -> np.ndarray:
        """The optical depth back to each redshift."""
        return cumulative_trapezoid(self.opacity / self.hubble, REDSHIFTS, initial=0)

    def rough_effects(self, other: "Histories") -> tuple[np.ndarray, np.ndarray]:
        """The differences from `other`, each scaled to about the most that it changes the string spectra.

        The first are for ℓ ≤ 100, and the second for the rest. The factors round up what changes of N_eff,
        dark energy, the helium fraction and the width of reionisation make.
        """
        ours, theirs, hubble = self.depth(), other.depth(), np.log(other.hubble / self.hubble)
        tau, their_tau = ours[_LATE][-1], theirs[_LATE][-1]
        reionisation = gaussian_filter1d((theirs - ours)[_LATE], _BLUR) / max(tau, 0.01)
        scattering = np.log((theirs[_LAST_SCATTERING] - their_tau) / (ours[_LAST_SCATTERING] - tau))
        diffusion = [np.gradient(REDSHIFTS) / (one.hubble * one.opacity) for one in (self, other)]
        damping = (
            np.cumsum((diffusion[1] - diffusion[0])[_BEFORE][::-1]) / diffusion[0][REDSHIFTS > 1100].sum()
        )
        early, late = 2.5 * hubble[~_LATE], hubble[_LATE]
        return (
            np.concatenate([early, 0.4 * late, 1.0 * scattering, 3.0 * reionisation]),
            np.concatenate([early, 0.02 * late, 2.5 * scattering, 4.0 * damping, [2.0 * (their_tau - tau)]]),
        )

    def rough_error(self, other: "Histories") -> float:
        """About the largest relative change that going to `other` can make in the string spectra."""
        return float(np.abs(np.concatenate(self.rough_effects(other))).max())

    def imposed_on(self, results: Any) -> Background:
        """The background of a `camb.CAMBdata`, with these histories. Any extra energy is smooth."""
        return tabulate_background(_Imposed(self, results))


class _Imposed:
    """Answers what `tabulate_background` asks of CAMB's results, with other histories in place of theirs."""

    def __init__(self, histories: Histories, results: Any) -> None:
        self.Params, self._results, own = results.Params, results, Histories.of(results)
        self._ratios = histories.hubble / own.hubble, histories.opacity / own.opacity
        self._a = np.geomspace(1e-9, 1, 20000)
        self._times = _times(self._a, self.get_background_densities(self._a)["tot"])
        self._own_times = _times(self._a, results.get_background_densities(self._a)["tot"])
        self.tau_maxvis = np.interp(results.tau_maxvis, self._own_times, self._times)

    def _ratio(self, which: int, a: np.ndarray) -> np.ndarray:
        return np.interp(-np.log(a), np.log1p(REDSHIFTS), self._ratios[which])

    def get_background_densities(self, a: np.ndarray) -> dict[str, np.ndarray]:
        densities = self._results.get_background_densities(a)
        return densities | {"tot": densities["tot"] * self._ratio(0, a) ** 2}

    def get_background_time_evolution(self, times: np.ndarray, names: list[str]) -> dict[str, np.ndarray]:
        own_times, a = (np.interp(times, self._times, values) for values in (self._own_times, self._a))
        thermal = self._results.get_background_time_evolution(own_times, names)
        return thermal | {"opacity": thermal["opacity"] * self._ratio(1, a)}


def _times(a: np.ndarray, density: np.ndarray) -> np.ndarray:
    """Conformal time, given 8πG a⁴ ρ."""
    rate = np.sqrt(3 / density)
    return cumulative_trapezoid(rate, a, initial=0) + rate[0] * a[0]
