"""The profile of one network's tension, at each point of a grid in the network's parameters."""

import math
from collections.abc import Iterator, Mapping
from functools import partial
from itertools import product

import numpy as np

from ...errors import InputError, listed
from .feldman_cousins import Interval, interval
from .minimiser import Minimiser, Minimum
from .objective import Objective
from .results import Profile
from .scan import LARGEST, Scan, natural_power, scan
from .tensions import Tension

_LOW_POWER = 1e-10**2  # the search for the scale starts here, since likelihoods complain of huge spectra
_POINTS = {1: 9, 2: 5}  # along each axis of a map, by their number; otherwise 3
_SAME = 2e-3  # in χ²
_MISFIT = 0.3  # in χ²
_DEFICIT = 3.0  # standard deviations below zero


def axes(ranges: Mapping[str, tuple[float, float]], points: int | None) -> dict[str, np.ndarray]:
    """A range that spans a factor of ten is spaced evenly in the logarithm."""
    count = points or _POINTS.get(len(ranges), 3)
    return {
        name: np.unique((np.geomspace if 0 < 10 * low <= high else np.linspace)(low, high, count))
        for name, (low, high) in ranges.items()
    }


def _warnings(tension: Tension, found: Scan, complete: bool, limits: Interval) -> Iterator[str]:
    places = ["{} = {:.3g}".format(*tension.quoted(power)) for power in found.power]
    if failed := [place for place, one in zip(places, found.minima, strict=True) if not one.converged]:
        yield (
            f"The minimisation failed to converge at {listed(failed)}, so no limit is given. Start `ref` "
            "nearer the best fit, or raise the theory's accuracy."
        )
        return
    if math.isnan(limits.upper):
        yield f"The data set no upper limit below {places[-1]}, where the profile ends."
        return
    if not complete:
        yield "The profile is too rough or too steep to be interpolated to 0.03 in chi2."
    if limits.pieces > 1:
        yield f"The interval has {limits.pieces} separate pieces, and its outer ends are given."
    if limits.misfit > _MISFIT:
        yield (
            f"The profile is far from Gaussian in the power: it leaves the nearest parabola by "
            f"{limits.misfit:.2g} in chi2. The coverage is only approximate, and a minimum may be local."
        )
    elif not limits.centre > -_DEFICIT * limits.sigma:
        yield (
            f"The profile is far from Gaussian in the power, or peaks over {_DEFICIT:g} sigma below zero. "
            "The limit may be much tighter than the data's sensitivity: check the fit without strings."
        )


class Profiler:
    """The nuisances are minimised over, and so are the other networks' powers, at their starting shapes."""

    def __init__(self, objective: Objective, tension: Tension) -> None:
        self._objective, self._tension = objective, tension
        self._others = [other for other in objective.tensions if other is not tension]
        self._power = _LOW_POWER
        self._zero: Minimum | None = None

    def _prepare(self, shape: dict[str, float]) -> Minimum:
        """Make the minimiser, and return the starting point."""
        objective = self._objective

        def change(other: Tension, power: float) -> float:
            return objective(shape | {other.sampled: math.sqrt(power)}) - origin

        if not math.isfinite(origin := objective(shape)):
            raise InputError(
                "the likelihood vanishes without strings at the centre of `ref` (or of the prior, where "
                f"there is no `ref`): { {name: objective.start[name] for name in objective.nuisances} }"
            )
        boxes = [objective.box(name) for name in objective.nuisances]
        for other in self._others:
            scale = natural_power(partial(change, other), _LOW_POWER)
            boxes.append((0, LARGEST, scale, min(30 * scale, LARGEST / 3)))
        columns = np.reshape(boxes, (-1, 4))
        self._minimiser = Minimiser(columns[:, :2], columns[:, 2], columns[:, 3])
        start = [objective.start[name] for name in objective.nuisances] + [0.0] * len(self._others)
        return Minimum(np.array(start), math.nan, False)

    def _free(self, point: np.ndarray, to_quote: bool = False) -> dict[str, float]:
        """The nuisances and the other networks' amplitudes, as the model takes them or as users know them."""
        nuisances, powers = np.split(point, [len(self._objective.nuisances)])
        found = dict(zip(self._objective.nuisances, nuisances.tolist(), strict=True))
        others = zip(self._others, np.maximum(powers, 0).tolist(), strict=True)
        return found | dict(one.quoted(p) if to_quote else (one.sampled, math.sqrt(p)) for one, p in others)

    def profiles(self, grid: Mapping[str, np.ndarray]) -> Iterator[Profile | None]:
        """None for a network that is not allowed."""
        for values in product(*grid.values()):
            shape = dict(zip(grid, map(float, values), strict=True))
            params = self._objective.network(self._tension, shape)
            yield None if params is None else self._profile(shape, params)

    def _profile(self, shape: dict[str, float], params: dict[str, float]) -> Profile:
        def values(power: float, point: np.ndarray) -> dict[str, float]:
            return shape | {self._tension.sampled: math.sqrt(power)} | self._free(point)

        def chi2(power: float, point: np.ndarray) -> float:
            return self._objective(values(power, point))

        def minimise(power: float, start: np.ndarray) -> Minimum:
            return self._minimiser(lambda point: chi2(power, point), start)

        # The fit without strings serves every network, unless a likelihood or a prior reads its parameters.
        zero = self._zero or self._prepare(shape)
        if not abs(chi2(0, zero.point) - zero.chi2) < _SAME:
            zero = self._zero = minimise(0, zero.point)
        if math.isfinite(zero.chi2):
            self._power = natural_power(lambda power: chi2(power, zero.point) - zero.chi2, self._power)
        found, complete = scan(minimise, zero, self._power)
        if len(found.power) < 3 or not math.isfinite(zero.chi2):
            raise InputError(f"the likelihood vanishes at or just above Gmu = 0, for the network {params}")

        power, curve = found.fine()
        limits, best = interval(power, curve), power[curve.argmin()]
        if not all(minimum.converged for minimum in found.minima):
            limits = limits._replace(lower=math.nan, upper=math.nan, sigma=math.nan)
        nodes = zip(found.power, found.minima, strict=True)
        shares = [self._objective.f10(self._tension, values(p, minimum.point)) for p, minimum in nodes]
        f10_best, f10_lower, f10_limit = found.interpolated(shares, np.array([best, *limits[:2]])).tolist()
        unit = math.nan if self._tension.kind == "f10" else 1.0
        return Profile(
            name=self._tension.names.name,
            params=params,
            Gmu=unit * np.sqrt(power),
            delta_chi2=curve - zero.chi2,
            f10=found.interpolated(shares, power),
            Gmu_best=unit * math.sqrt(best),
            f10_best=f10_best,
            delta_chi2_best=float(curve.min() - zero.chi2),
            Gmu_lower=unit * math.sqrt(limits.lower),
            Gmu_limit=unit * math.sqrt(limits.upper),
            f10_lower=f10_lower,
            f10_limit=f10_limit,
            Gmu_expected=unit * math.sqrt(limits.expected) if limits.misfit <= _MISFIT else math.nan,
            chi2_no_strings=zero.chi2,
            best_fit=self._free(found.guess(best), to_quote=True),
            warnings=list(_warnings(self._tension, found, complete, limits)),
        )
