"""Proposals that draw all string parameters afresh, from a likeness of the chain so far."""

from collections.abc import Sequence

import numpy as np

from .coordinates import Amplitude, string_indices
from .histograms import Histograms


class Jumps:
    """All points are scaled ones.

    The other parameters make room for the strings' power, so a jump carries them along their regression on
    it. That is a shear: it keeps volumes, and the jump back undoes it.
    """

    def __init__(self, amplitudes: Sequence[Amplitude], points: np.ndarray, weights: np.ndarray) -> None:
        """Raises `LinAlgError` if the points are too few or too alike."""
        self._amplitudes = amplitudes
        self._own = string_indices(amplitudes)
        self._histograms = Histograms(points[:, self._own], weights)
        regressors, root = self._regressors(points), np.sqrt(weights)[:, None]
        regressors -= np.average(regressors, axis=0, weights=weights)
        if not (np.isfinite(sizes := np.abs(regressors).max(axis=0)).all() and sizes.all()):
            raise np.linalg.LinAlgError("the power does not vary")
        centred = points - np.average(points, axis=0, weights=weights)
        slopes = np.linalg.lstsq(root * regressors / sizes, root * centred, rcond=None)[0]
        self._slopes = slopes / sizes[:, None]

    def _regressors(self, points: np.ndarray) -> np.ndarray:
        """Each network's power, and its products with the parameters that set the shape of its spectra."""
        columns = []
        for amplitude in self._amplitudes:
            power = amplitude.power(points)
            columns += [power, *(power * points[..., i] for i in amplitude.network)]
        return np.array(columns).T

    def propose(self, point: np.ndarray, random: np.random.Generator) -> tuple[np.ndarray, float] | None:
        """A trial, and ln of the density of the way back over that of the way there, if there is one."""
        trial = point.copy()
        trial[self._own] = drawn = self._histograms.draw(1, random)[0]
        back, there = self._histograms.log_density(np.array([point[self._own], drawn]))
        if min(back, there) == -np.inf:
            return None
        trial += (self._regressors(trial) - self._regressors(point)) @ self._slopes
        trial[self._own] = drawn
        return trial, back - there
