"""How the strings differ between the provider's *real* universe and the *assumed* one at the same `Point`.

The two differ if the provider has other dark energy, helium, recombination or reionisation than the fiducial
cosmology. Their histories tell cheaply where that matters. Only there are the strings solved in both, and the
ratio is interpolated in τ and in those of the provider's inputs that a `Point` does not stand for.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache, cached_property, lru_cache, partial
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import newton

from ...accuracy import FOLLOWING
from ...cosmology.background import Background
from ...cosmology.histories import Histories
from ...cosmology.model import Cosmology
from ...cosmology.point import Point
from ...errors import InputError
from ...numerics.cells import Cells, Place, Range
from ...tables.expansion import moved, offsets, scaled_tau
from .inflation import Inflation

_RANGES_OF_ELL = (0, 1)


class _Pair(NamedTuple):
    effects: tuple[np.ndarray, ...]  # for each range of ℓ
    real: Callable[[], Background]
    assumed: Callable[[], Background]


@lru_cache(maxsize=4096)
def background_of(text: str) -> Callable[[], Background]:
    """One function for each `Cosmology.text`, so that mixtures can share a universe."""
    return lambda: Cosmology(text).background


def assumed(fiducial: Cosmology, point: Point) -> Cosmology:
    """Rounded, so that universes with nearly the same point share it."""
    return moved(fiducial, np.round(offsets(point, Point.of(fiducial.results)), 4) + 0.0, round(point.tau, 5))


def _mixture(pairs: Iterable[tuple[_Pair, float]]) -> Counter:
    mixture: Counter = Counter()
    for pair, weight in pairs:
        mixture.update({pair.real: weight, pair.assumed: -weight})
    return mixture


class Differences:
    """`ranges` has the provider's inputs that vary. It is not asked outside them, where CAMB may abort."""

    def __init__(self, inflation: Inflation, fiducial: Cosmology, ranges: Mapping[str, Range]) -> None:
        self._inflation, self._fiducial, self._centre = inflation, fiducial, Point.of(fiducial.results)
        usual, own = inflation.usual_inputs(fiducial.results), {p: inflation.own_name(p) for p in ranges}
        self._held = {name: usual[own[name]] for name in ranges if own[name] in usual}
        self._hubble = next((name for name in self._held if own[name] in ("H0", "h")), None)
        self._axes = {p: one for p, one in ranges.items() if own[p] not in (*usual, *inflation.reionisation)}
        self._interpolates = bool(ranges) and inflation.is_closed()
        self._node = cache(self._compare_at)

    def _compare(self, inputs: Mapping[str, Any]) -> _Pair:
        real = self._inflation.universe(inputs)
        other = assumed(self._fiducial, real.point)
        effects, text = Histories.of(other.results).rough_effects(real.histories), other.text
        return _Pair(
            tuple(one.astype(np.float32) for one in effects),
            lambda: self._inflation.universe(inputs).background(Cosmology(text)),
            background_of(text),
        )

    def _compare_at(self, place: Place) -> _Pair | None:
        """At these values of τ and of the axes. The densities and θ* are fiducial, if they can vary."""
        inputs = self._inflation.with_depth(self._inflation.current(), place[0]) | self._held
        inputs |= dict(zip(self._axes, place[1:], strict=True))
        try:
            if name := self._hubble:

                def miss(log_hubble: float) -> float:
                    real = self._inflation.universe(inputs | {name: math.exp(log_hubble)})
                    return math.log(real.point.thetastar / self._centre.thetastar)

                start = math.log(inputs[name])
                inputs[name] = math.exp(newton(miss, start, x1=start + 0.05, tol=0.01))
            return self._compare(inputs)
        except (InputError, RuntimeError, OverflowError):  # the last two are the search's
            return None

    @cached_property
    def _cells(self) -> list[Cells]:
        """For each range of ℓ, unless the real universe is the assumed one wherever the run may go."""
        usual = None if self._axes else self._node((self._centre.tau,))
        if usual and np.abs(np.concatenate(usual.effects)).max() < FOLLOWING.tolerance:
            return []

        def effects(which: int, place: Place) -> np.ndarray | None:
            return pair.effects[which] if (pair := self._node(place)) else None

        ranges = [Range(), *self._axes.values()]
        limits = FOLLOWING.tolerance, FOLLOWING.largest_change
        return [Cells(partial(effects, which), ranges, *limits) for which in _RANGES_OF_ELL]

    def here(self) -> list[Counter]:
        """For each range of ℓ, the mixture that is the real universe less the assumed one, where they are."""
        pair = self._compare(self._inflation.current())
        return [
            _mixture([(pair, 1)] if np.abs(one).max() > FOLLOWING.tolerance else []) for one in pair.effects
        ]

    def interpolated(self, point: Point, ranges: Sequence[int]) -> list[Counter]:
        """The same in some of the ranges of ℓ, from universes that many steps share."""
        if self._interpolates and not self._cells:
            return [Counter() for _ in ranges]
        if self._interpolates:
            inputs = self._inflation.current()
            place = scaled_tau(point, self._centre), *(inputs[name] for name in self._axes)
            found: Any = [self._cells[which].weights(place) for which in ranges]
            if None not in found:
                return [_mixture((self._node(at), w) for at, w in one.items()) for one in found]  # type: ignore
        mixtures = self.here()
        return [mixtures[which] for which in ranges]
