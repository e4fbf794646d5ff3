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


class _Cell(NamedTuple):
    axes: list[int]  # those along which the function changes
    corners: list[Place | None]  # None where it is negligible


def _first_range(x: float, floor: float) -> tuple[float, float]:
    top = 2.0 ** math.frexp(max(abs(x), floor))[1] if x or floor else 0.0
    bottom = top / 2 if top / 2 > floor else 0.0
    return (-top, -bottom) if x < 0 else (bottom, top)


def _with(values: tuple, axis: int, value: object) -> tuple:
    return (*values[:axis], value, *values[axis + 1 :])


class Cells:
    """`cheap` gives a vector at a place, or None if there is no such place.

    Below `tolerance`, the vector's size, its change along an axis and its departure from a line count as
    nothing. It may change by `largest_change` along each axis of a cell. The first cells of a variable
    that is smaller than its entry in `floors` reach down to zero.
    """

    def __init__(
        self,
        cheap: Callable[[Place], np.ndarray | None],
        floors: Sequence[float],
        tolerance: float,
        largest_change: float,
    ) -> None:
        self._cheap, self._floors = cheap, floors
        self._tolerance, self._largest_change = tolerance, largest_change
        self._examined = cache(self._examine)

    def _examine(self, box: Box) -> _Cell | int | None:
        """The cell, or the axis along which to halve it, or None if it has places that do not exist."""
        middle = tuple((low + high) / 2 for low, high in box)
        sizes = (max(-low, high, floor) for (low, high), floor in zip(box, self._floors, strict=True))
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
        if coarse := [axis for axis in wide if excess[axis] > 1]:
            return max(coarse, key=excess.__getitem__)
        corners: list[Place | None] = []
        for place in product(*(ends if axis in axes else [middle[axis]] for axis, ends in enumerate(box))):
            if (value := self._cheap(place)) is None:
                return widest
            corners.append(place if np.abs(value).max() > self._tolerance else None)
        return _Cell(axes, corners)

    def weights(self, place: Place) -> dict[Place, float] | None:
        """The places between which to interpolate, with their weights. None if no cell holds this one."""
        box = tuple(map(_first_range, place, self._floors))
        while isinstance(cell := self._examined(box), int):
            low, high = box[cell]
            half = (low + high) / 2
            box = _with(box, cell, (low, half) if place[cell] < half else (half, high))
        if cell is None:
            return None
        shares = [(place[axis] - box[axis][0]) / (box[axis][1] - box[axis][0]) for axis in cell.axes]
        weights = map(math.prod, product(*((1 - share, share) for share in shares)))
        return {at: w for at, w in zip(cell.corners, weights, strict=True) if at is not None and w}
