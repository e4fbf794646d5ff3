"""One set of correlators as a source: a table whose axes run along and across the diagonal x1 = x2.

Rows are even in ln x2. Columns are even in the distance s(x1) − s(x2), where s is ln x outside the horizon
and linear in x inside it. The cusp at equal times is thus the table's edge, and is never interpolated over.
"""

import hashlib

import numpy as np

from ...errors import InputError
from ...numerics.compiled import inline, kernel
from ..source import CORRELATORS, Source
from .arrays import SYMMETRIC

ROW_STEP = 0.05
_TURN, _COLUMN_STEP = 2.5, 0.125  # s turns linear at this x
_LONGEST_LAG = 300.0
_NEGLIGIBLE = 1e-3  # of the equal-time correlators

DISTANCES = np.arange(0, _LONGEST_LAG / _TURN + 8, _COLUMN_STEP)


def stretched(x: np.ndarray) -> np.ndarray:
    """s(x)."""
    return x / _TURN + np.log(-np.expm1(-x / _TURN))


def rows(first: float, last: float) -> np.ndarray:
    """x2 of a table for this range."""
    return np.geomspace(first, last, max(int(np.log(last / first) / ROW_STEP) + 2, 4))


def later(x2: np.ndarray) -> np.ndarray:
    """x1 at (row, column)."""
    return np.maximum(_TURN * np.logaddexp(0, stretched(x2)[:, None] + DISTANCES), x2[:, None])


@inline
def _cubic(position: float, size: int, weights: np.ndarray) -> int:
    """Fill in the weights of four points, and return the first."""
    first = min(max(int(position) - 1, 0), size - 4)
    t = position - first
    weights[0], weights[1] = -(t - 1) * (t - 2) * (t - 3) / 6, t * (t - 2) * (t - 3) / 2
    weights[2], weights[3] = -t * (t - 1) * (t - 3) / 2, t * (t - 1) * (t - 2) / 6
    return first


@kernel
def _look_up(table: np.ndarray, row: np.ndarray, column: np.ndarray) -> np.ndarray:
    found, along, across = np.zeros((6, len(row))), np.empty(4), np.empty(4)
    for n in range(len(row)):
        if column[n] <= table.shape[1] - 1:
            i, j = _cubic(row[n], table.shape[0], along), _cubic(column[n], table.shape[1], across)
            for name in range(6):
                total = 0.0
                for a in range(4):
                    for b in range(4):
                        total += along[a] * across[b] * table[np.uint32(i + a), np.uint32(j + b), name]
                found[name, n] = total
    return found


class CorrelatorTable(Source):
    """`values` is (row, column, correlator), at x2 = `x`, which are `rows`, and x1 = `later(x)`."""

    scaling = True

    def __init__(self, x: np.ndarray, values: np.ndarray) -> None:
        self.x, self._values = x, np.ascontiguousarray(values, np.float32)
        self.power = values[:, 0, [CORRELATORS.index(name) for name in SYMMETRIC]].sum(axis=1, dtype=float)
        if not self.power.max() > 0:
            raise InputError("the correlators are zero at all equal times")
        self.key = hashlib.sha256(x.tobytes() + self._values.tobytes()).hexdigest()
        floor = _NEGLIGIBLE * np.maximum(self.power, 1e-12 * self.power.max())
        lags = (later(x) - x[:, None])[np.abs(self._values).max(axis=-1) > floor[:, None]]
        self.reach = float(np.clip(2.5 * lags.max(), 10, _LONGEST_LAG))  # with room to fade out

    def correlators(self, k: float, x1: np.ndarray, x2: np.ndarray) -> np.ndarray:
        first, last = self.x[[0, -1]]
        lift = np.maximum(first / x2, 1)  # below the table, the value at the same ratio
        x1, x2 = x1 * lift, x2 * lift
        row = np.log(x2 / first) * ((len(self.x) - 1) / np.log(last / first))
        column = np.where(x1 <= last, (stretched(x1) - stretched(x2)) / _COLUMN_STEP, np.inf)
        return _look_up(self._values, row, column)
