"""Interpolation of a dear function in any number of variables, on cells that a cheap one lays out.

A point's cell depends on that point alone, and not on which others were asked for before. Its first guess
runs between neighbouring powers of two in each variable, so that no range has to be known. It is halved until
the cheap function is nearly linear across it.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

Place = tuple[float, ...]
Box = tuple[tuple[float, float], ...]

_FINEST = 2.0**-8  # of a cell's width, over its distance from zero
_INSET = 2.0**-20  # of the outermost corners from the ends of a range, over its scale


class _Cell(NamedTuple):
    axes: list[int]  # those along which the function changes
    corners: list[Place | None]  # None where it is negligible


class Range(NamedTuple):
    """The values that a variable can take, if they are known. No corner lies outside them or on an end."""

    low: float = -math.inf
    high: float = math.inf
    scale: float = 0.0  # of its typical changes

    @property
    def floor(self) -> float:
        """Below this size, its first cells reach down to zero."""
        return self.scale / 16

    def inside(self, x: float) -> float:
        return min(max(x, self.low + _INSET * self.scale), self.high - _INSET * self.scale)

    def first(self, x: float) -> tuple[float, float]:
        top = 2.0 ** math.frexp(max(abs(x), self.floor))[1] if x or self.floor else 0.0
        bottom = top / 2 if top / 2 > self.floor else 0.0
        low, high = (-top, -bottom) if x < 0 else (bottom, top)
        return self.inside(low), self.inside(high)


def _with(values: tuple, axis: int, value: object) -> tuple:
    return (*values[:axis], value, *values[axis + 1 :])


class Cells:
    """`cheap` gives a vector at a place, or None if there is no such place.

    Below `tolerance`, the vector's size, its change along an axis and its departure from a line count as
    nothing. It may change by `largest_change` along each axis of a cell.
    """

    def __init__(
        self,
        cheap: Callable[[Place], np.ndarray | None],
        ranges: Sequence[Range],
        tolerance: float,
        largest_change: float,
    ) -> None:
        self._cheap, self._ranges = cheap, ranges
        self._tolerance, self._largest_change = tolerance, largest_change
        self._examined = cache(self._examine)

    def _examine(self, box: Box) -> _Cell | int | None:
        """The cell, or the axis along which to halve it, or None if neither will do."""
        middle = tuple((low + high) / 2 for low, high in box)
        sizes = (max(-low, high, own.floor) for (low, high), own in zip(box, self._ranges, strict=True))
        widths = [size and (high - low) / size for size, (low, high) in zip(sizes, box, strict=True)]
        wide = [axis for axis, width in enumerate(widths) if width > _FINEST]
        widest = max(wide, key=widths.__getitem__, default=None)
        if (centre := self._cheap(middle)) is None:
            return widest
        excess, axes = {}, []
        for axis, ends in enumerate(box):
            low, high = (self._cheap(_with(middle, axis, end)) for end in ends)
            if low is None or high is None:
                return axis if axis in wide else None
            change, bend = np.abs(high - low).max(), np.abs((high + low) / 2 - centre).max()
            excess[axis] = max(change / self._largest_change, bend / self._tolerance)
            axes += [axis] if change > self._tolerance else []
        if excess[worst := max(excess, key=excess.__getitem__)] > 1:
            return worst if worst in wide else None
        corners: list[Place | None] = []
        for place in product(*(ends if axis in axes else [middle[axis]] for axis, ends in enumerate(box))):
            if (value := self._cheap(place)) is None:
                return widest
            corners.append(place if np.abs(value).max() > self._tolerance else None)
        return _Cell(axes, corners)

    def weights(self, place: Place) -> dict[Place, float] | None:
        """The places between which to interpolate, with their weights. None if no cell holds this one."""
        if not all(own.low <= x <= own.high for own, x in zip(self._ranges, place, strict=True)):
            return None
        box = tuple(map(Range.first, self._ranges, place := tuple(map(Range.inside, self._ranges, place))))
        while isinstance(cell := self._examined(box), int):
            low, high = box[cell]
            half = (low + high) / 2
            box = _with(box, cell, (low, half) if place[cell] < half else (half, high))
        if cell is None:
            return None
        shares = [(place[axis] - box[axis][0]) / (box[axis][1] - box[axis][0]) for axis in cell.axes]
        weights = map(math.prod, product(*((1 - share, share) for share in shares)))
        return {at: w for at, w in zip(cell.corners, weights, strict=True) if at is not None and w}
