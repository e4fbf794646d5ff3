"""A search for parts of the posterior that the sampler's proposals underrate.

Proposals that are learnt from a chain go where it has been, and a chain of them agrees with itself whatever
it has missed. So the posterior is evaluated at scouts far from the chain, and climbed from the most promising
ones. Where its ratio to the proposals is high, a new peak is measured and added to them, much as in the
adaptive mixtures of Hoogerheide, Kaashoek and van Dijk (2007). None of these points enters the chain.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from scipy.optimize import minimize

from .coverage import MARGIN, Coverage
from .mixture import Peak, Sample, pieces
from .scouts import Scouts

_CLIMBING, _DEAR_CLIMBING = 700, 80  # evaluations, for all climbs together
_ITERATIONS = 8  # of a climb
_DIFFERENCE = 0.003  # standard deviations, for gradients
_CLIFF = 1e4  # what a climb takes for the fall in ln(posterior) to where there is none
_SAME_LEAD = 0.25  # of its distance from the chain: a scout this near to one that was followed is not
_BULK = 0.95  # of the rows. A climb that comes as near to a peak as these has come home.
_FAR = 2  # times that distance
_MARGIN_PER_PARAMETER = 0.4  # a climb reaches tops and corners, where the excess is higher than around them
_OVERSHOOT = 1.5  # of the scouts' reach in the dear parameters, for climbs and walks
_MOST_WALKS = 4
_BRACKETS = (100, 12, 12)  # for the rounds of a walk, in standard deviations of the round before
_SHRINKS = 40
_HOPELESS = 1e-5  # a share of the posterior at which a walk is given up
_NEGLIGIBLE = 1e-3  # and one that is not worth hops


class Search:
    """`log_posterior` is the tempered one, at a point of sampled parameters."""

    def __init__(
        self,
        log_posterior: Callable[[np.ndarray], float],
        scouts: Scouts,
        coverage: Coverage,
        random: np.random.Generator,
    ) -> None:
        self._log_posterior, self._scouts, self._random = log_posterior, scouts, random
        self._coverage, rows = coverage, coverage.rows
        self._centre, self._widths = rows.points.mean(axis=0), rows.points.std(axis=0)
        self._bulk = np.quantile(coverage.mixture.squares(rows.points).min(axis=1), _BULK)
        self._points, self._values = list(rows.points), list(rows.values)  # all at which there is posterior
        self.evaluations = 0

    def _value(self, point: np.ndarray) -> float:
        scouts = self._scouts
        inside = np.all((scouts.low <= point) & (point <= scouts.high))
        if not inside or scouts.dear_distance(point - self._centre, self._widths) > _OVERSHOOT:
            return -np.inf
        self.evaluations += 1
        if not np.isfinite(value := self._log_posterior(point)):
            return -np.inf
        self._points.append(point)
        self._values.append(value)
        return value

    def _excess(self, point: np.ndarray, value: float) -> float:
        return float(self._coverage.over_mixture(point[None], np.array([value]))[0])

    def _nearest(self, point: np.ndarray) -> tuple[Peak, float]:
        squares = self._coverage.mixture.squares(point[None])[0]
        return self._coverage.mixture.peaks[squares.argmin()], squares.min()

    def _leads(self) -> list[np.ndarray]:
        """By turns, the scout whose ln(posterior) has fallen least beside a Gaussian's, and any far one."""
        coverage, first = self._coverage, len(self._coverage.rows.points)
        points, values = np.array(self._points), np.array(self._values)
        squares = coverage.mixture.squares(points).min(axis=1)
        new = (squares > self._bulk) & (np.abs(coverage.over_draws(points, values)) > MARGIN)
        new[:first] = False
        points, values, squares = points[new], values[new], squares[new]
        best = np.argsort((coverage.rows.values.max() - values) / squares)
        far = np.argsort(self._random.random(len(points)) - (squares > _FAR**2 * self._bulk))
        return list(points[np.c_[best, far].ravel()])

    def _climb(self, start: np.ndarray, most: int) -> None:
        """Up the posterior, until it comes back to a known peak."""
        root, top = self._nearest(start)[0].root, self._coverage.rows.values.max()

        def place(z: np.ndarray) -> np.ndarray:
            return np.clip(start + root @ z, self._scouts.low, self._scouts.high)

        def fall(z: np.ndarray) -> float:
            return min(top - self._value(place(z)), _CLIFF * (1 + z @ z))

        def watch(z: np.ndarray) -> None:
            if self._nearest(place(z))[1] < self._bulk:
                raise StopIteration

        options: Any = {"maxiter": _ITERATIONS, "maxls": 5, "eps": _DIFFERENCE, "gtol": 0.1, "maxfun": most}
        minimize(fall, np.zeros(len(start)), method="L-BFGS-B", callback=watch, options=options)

    def _slice(self, point: np.ndarray, value: float, span: np.ndarray) -> tuple[np.ndarray, float]:
        """A step of slice sampling (Neal 2003), in the part of the posterior that the mixture underrates."""
        level, low = value - self._random.standard_exponential(), -self._random.random()
        high = low + 1
        for _ in range(_SHRINKS):
            trial = point + (t := self._random.uniform(low, high)) * span
            if (there := self._value(trial)) > level and self._excess(trial, there) > 0:
                return trial, there
            low, high = (t, high) if t < 0 else (low, t)
        return point, value

    def _walk(self, point: np.ndarray, value: float) -> list[Peak]:
        """Measure the underrated place at this point. Raises `LinAlgError` if it has no volume."""
        axes, sweeps = np.diag(self._widths), 6 + 30 // len(point)
        peak, pull = self._nearest(point)[0], len(point) / (len(point) + sweeps)
        for bracket in _BRACKETS:
            steps = []
            for axis in np.tile(axes.T, (sweeps, 1)):
                point, value = self._slice(point, value, bracket * axis)
                steps.append([*point, value])
            kept = np.array(steps[len(steps) // 4 :])  # the first ones may still be climbing
            sample = Sample(kept[:, :-1], np.ones(len(kept)), kept[:, -1])
            peak = Peak.of(sample, peak, pull)
            if self._coverage.shares([peak])[0] < _HOPELESS:
                return [peak]
            axes = peak.root
        return [Peak.of(part, peak, pull) for part in pieces(sample, 1)]

    def _measure(self, point: np.ndarray, value: float) -> list[Peak]:
        with suppress(np.linalg.LinAlgError):
            return [one for one in self._walk(point, value) if self._coverage.shares([one])[0] > _NEGLIGIBLE]
        return []

    def run(self, effort: float) -> list[Peak]:
        """The new peaks. `effort` multiplies the numbers of scouts and of climbs."""
        for batch in self._scouts.points(self._coverage, effort, self._random):
            for point in batch:
                self._value(point)
        leads, found, walks, judged = self._leads(), list[Peak](), 0, 0
        climbing = effort * (_DEAR_CLIMBING if self._scouts.dear.any() else _CLIMBING)
        margin = MARGIN + _MARGIN_PER_PARAMETER * (len(self._centre) - 1)
        while walks < _MOST_WALKS:
            points, values = np.array(self._points[judged:]), np.array(self._values[judged:])
            excess = self._coverage.excess(points, values) if len(points) else np.zeros(1)
            if excess.max() > margin:
                walks, best = walks + 1, np.where(excess > margin, values, -np.inf).argmax()
                if peaks := self._measure(points[best], values[best]):
                    found, self._coverage = found + peaks, self._coverage.beside(peaks)
                else:  # the other points are lower still, and those that are scouts remain as leads
                    judged = len(self._points)
            elif leads and climbing > 0:
                judged, before = len(self._points), self.evaluations
                peak, square = self._nearest(lead := leads[0])
                if square > self._bulk:
                    self._climb(lead, int(climbing))
                climbing -= self.evaluations - before
                apart = np.linalg.solve(peak.root, (np.array(leads) - lead).T)
                far = np.sum(apart**2, axis=0) > _SAME_LEAD**2 * square
                leads = [one for one, kept in zip(leads, far, strict=True) if kept]
            else:
                break
        return found
