"""Tables of the spherical Bessel functions along the line of sight."""

from dataclasses import dataclass

import numpy as np
from scipy.special import factorial2, spherical_jn

from ..compiled import kernel
from ..threads import threaded_map

STEP = 0.25  # cubic interpolation is then good to 1e-5
_CHUNK = 1024


def first_argument(ell: np.ndarray) -> np.ndarray:
    """Below this y, j_ℓ(y) is less than 1e-5 of its peak and is taken as zero."""
    return np.maximum(ell - 5.5 * np.cbrt(ell) - 1, 0.0)


@dataclass(frozen=True)
class BesselTable:
    """`values[i, n]` holds f = j_ℓ(y)/y² and its first two derivatives for ℓ = ells[i], y = n·STEP."""

    ells: np.ndarray
    values: np.ndarray


@kernel
def _store(ell: int, y: np.ndarray, j: np.ndarray, j_before: np.ndarray, values: np.ndarray) -> None:
    for n in range(y.size):
        f = j[n] / y[n] ** 2
        slope = j_before[n] / y[n] ** 2 - (ell + 3) * f / y[n]
        values[n, 0] = f
        values[n, 1] = slope
        values[n, 2] = ((ell * (ell + 1) - 6) / y[n] ** 2 - 1) * f - 6 * slope / y[n]


@kernel
def _recur(ells: np.ndarray, y: np.ndarray, values: np.ndarray) -> None:
    """Upward recurrence in ℓ, which is stable for y > ℓ."""
    over_y = 1 / y
    before, j = np.cos(y) * over_y, np.sin(y) * over_y
    ell = 0
    for i in range(ells.size):
        first = np.searchsorted(y, ells[i])
        if first == y.size:
            return
        inverse, a, b = over_y[first:], before[first:], j[first:]
        while ell < ells[i]:
            for n in range(inverse.size):
                a[n], b[n] = b[n], (2 * ell + 1) * inverse[n] * b[n] - a[n]
            ell += 1
        _store(ell, y[first:], b, a, values[i][first:])


def tabulate_bessels(ells: np.ndarray, y_max: float) -> BesselTable:
    y = STEP * np.arange(int(y_max / STEP) + 3)
    values = np.zeros((len(ells), len(y), 3), np.float32)

    def fill(start: int) -> None:
        chunk = np.zeros_like(values[:, start : start + _CHUNK])
        _recur(ells, y[start : start + _CHUNK], chunk)
        values[:, start : start + _CHUNK] = chunk

    threaded_map(fill, range(1, len(y), _CHUNK))
    for ell, first, table in zip(ells, first_argument(ells), values, strict=True):
        rows = slice(max(int(first / STEP), 1), int(ell / STEP))
        _store(ell, y[rows], spherical_jn(ell, y[rows]), spherical_jn(ell - 1, y[rows]), table[rows])
        if ell <= 4:  # f = y^(ℓ−2) (1 − y²/(4ℓ + 6) + …)/(2ℓ + 1)!!
            table[0] = np.array({2: (1, 0, -1 / 7), 3: (0, 1, 0), 4: (0, 0, 2)}[ell]) / factorial2(
                2 * ell + 1
            )
    return BesselTable(ells, values)
