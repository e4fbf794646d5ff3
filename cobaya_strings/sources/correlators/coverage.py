"""Whether a set of correlators is known well enough for the multipoles or wavenumbers asked for."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..source import CORRELATORS
from .arrays import SYMMETRIC
from .eras import equality
from .table import CorrelatorTable

if TYPE_CHECKING:
    from ...cosmology.background import Background

_LOST = 0.01  # the share of the power that may be lost or wrong
_SETTLING = 5.0  # beyond x, the ridge's shape still changes by about this over x
# A ridge has settled if these are not passed. docs/accuracy.md describes the cases that they rest on.
_SETTLED_DRIFT = 0.023  # the change of its shape in its last octave
_SETTLED_CROSS = 0.1  # the change of 0S's correlation coefficient at equal times from there on
_SETTLED_STEP = 2.0  # in x; wider steps alias the ridge's highest frequencies
_WIDEST_GAP = 2.0  # in ln x, between rows that resolve the ridge
_WIDEST_STEP = 0.35  # in ln x, about the horizon
_HORIZON = (0.1, 30.0)
_FLAT = 0.05  # the change in the grid's first octave that shows that it starts outside the horizon
_ROUGH = 0.25  # the second difference between a table's rows, over their power
_GROWTH_FROM = 2.0  # the τ/τ_eq at which a source moves the matter most


@dataclass(frozen=True)
class Coverage:
    """`grid` is the x that the table came from, and `resolved` those at which the ridge's shape is known.

    `cross` is the correlation coefficient of 0S at equal times on the grid, if some x are not resolved.
    """

    table: CorrelatorTable
    grid: np.ndarray
    resolved: np.ndarray
    cross: np.ndarray | None = None

    def _power(self, x: np.ndarray) -> np.ndarray:
        """The sum of the equal-time correlators. Above the grid it goes on as in its last octave."""
        log_x, log_power = np.log(self.table.x), np.log(np.maximum(self.table.power, 1e-100))
        slope = min((log_power[-1] - np.interp(log_x[-1] - np.log(2), log_x, log_power)) / np.log(2), 0)
        return np.exp(np.interp(np.log(x), log_x, log_power) + slope * np.maximum(np.log(x) - log_x[-1], 0))

    def _shape(self, x: float) -> float:
        """The ridge's correlation coefficient, integrated over the frequencies that light can follow."""
        lags, rows = np.arange(0, 100, 0.1), [CORRELATORS.index(name) for name in SYMMETRIC]
        across = self.table.correlators(1, x + lags, np.full_like(lags, x))[rows].sum(axis=0)
        return float(
            across / np.sqrt(self._power(x + lags) * self._power(x + 0 * lags)) @ np.sinc(lags / np.pi)
        )

    def _borrowing_error(self, x: np.ndarray, share: np.ndarray, source: float) -> float:
        """Roughly the error of giving these x, which have these shares, the ridge's shape at `source`.

        Shapes tend to their limit as 1/x, so one that has settled has as far to go as it moved in its last
        octave. For any other the error is taken to be large.
        """
        cautious = float(share.sum() * min(_SETTLING / source, 1))
        step = np.interp(source, self.grid[:-1], np.diff(self.grid))
        if self.cross is None or step > _SETTLED_STEP or not (shape := self._shape(source)):
            return cautious
        drift = abs(self._shape(source / 2) / shape - 1)
        moved = np.abs(np.interp(x, self.grid, self.cross) - np.interp(source, self.grid, self.cross))
        if drift > _SETTLED_DRIFT or share @ moved > _SETTLED_CROSS * share.sum():
            return cautious
        return min(drift * float(share @ (1 - source / x)), cautious)

    def warnings(self, lmax: int, background: "Background") -> list[str]:
        # Roughly, TT at ℓ is ∫ d ln x power/(x + y) from recombination on, where y is a little over ℓ.
        y = 1.3 * lmax
        x = np.geomspace(max(y * background.recombination / background.today, 3), 1e7, 2000)
        return self._shortfalls(x, 1 / (x + y), f"l = {lmax}", "TT")

    def matter_warnings(self, k: float, background: "Background") -> list[str]:
        # Roughly, P is ∫ d ln x power × growth², until today. A grid that ends before then leaves an edge.
        x = np.geomspace(1e-2, k * background.today, 2000)
        time = x / (k * _GROWTH_FROM * equality(background))
        weight = (time * np.log1p(time**-2)) ** 2
        edge = 2 * (self._power(x) @ weight) * np.log(x[1] / x[0]) * np.minimum(_SETTLING / x, 1) ** 2
        weight += np.where(x > _HORIZON[1] / 2, edge, 0) / self._power(x).clip(1e-100)
        return self._shortfalls(x, weight, f"k = {k:.3g}/Mpc", "P")

    def _shortfalls(self, x: np.ndarray, weight: np.ndarray, where: str, what: str) -> list[str]:
        """For a result that is about the sum of `weight` times the power at x, which is even in ln x."""
        (first, last), share, found = self.grid[[0, -1]], self._power(x) * weight, []
        share /= share.sum()
        if (lost := share[x > last].sum()) > _LOST:
            enough = x[np.searchsorted(np.cumsum(share), 1 - _LOST)]
            found.append(
                f"the grid is too short for {where}: it ends at x = {last:.4g}, above which the "
                f"correlators count as zero. Roughly {lost:.0%} of {what} there is lost. Extend it to "
                f"x = {float(f'{1.1 * enough:.2g}'):g}"
            )
        start, octave = self._power(np.array([first, 2 * first]))
        if first > _HORIZON[0] and abs(octave / start - 1) > _FLAT:
            found.append(
                f"the grid is too short at small x: it starts at {first:.3g}, where the correlators still "
                f"change, and they are held constant below it. Extend it to x = {_HORIZON[0]:g}"
            )

        known = np.log([1e-99, *self.resolved, 1e99])
        after = np.searchsorted(known, np.log(x))
        guessed = (known[after] - known[after - 1] > _WIDEST_GAP) & (x > first) & (x < last)
        steps = np.diff(np.log(self.grid))[(self.grid[1:] > _HORIZON[0]) & (self.grid[:-1] < _HORIZON[1])]
        borrowed = np.maximum(np.exp(known[after[guessed] - 1]), first)  # where the shape comes from
        gaps = {source: np.flatnonzero(guessed)[borrowed == source] for source in np.unique(borrowed)}
        error = sum(self._borrowing_error(x[gap], share[gap], source) for source, gap in gaps.items())
        if error > _LOST:
            found.append(
                f"the grid is too coarse for {where}: from x = {borrowed[0]:.3g} its steps do not resolve "
                f"the ridge about equal times, so {what} there may be wrong by about {error:.0%}. "
                "Use steps of at most 1 in x"
            )
        elif steps.max(initial=0) > _WIDEST_STEP:
            found.append(
                f"the grid is too coarse about the horizon: it has steps of {steps.max():.2g} in ln x. "
                "Use 0.1 or less"
            )

        rough = np.interp(x, self.table.x[1:-1], np.abs(np.diff(self.table.power, 2)), right=0)
        if share @ np.minimum(rough / self._power(x).clip(1e-100), 1) > _ROUGH:
            found.append(
                "the equal-time correlators oscillate or are very noisy inside the horizon. The spectra "
                "assume that they vary slowly with ln x there, and may be wrong. Smooth them along x1 = x2"
            )
        return found
