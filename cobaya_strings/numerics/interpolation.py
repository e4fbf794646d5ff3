"""Local interpolation and smooth steps."""

from functools import lru_cache

import numpy as np
from scipy.interpolate import make_interp_spline

_BLOCK = 200  # multipoles that are splined by one small dense matrix


def smooth_step(t: np.ndarray) -> np.ndarray:
    """From 0 at t ≤ 0 to 1 at t ≥ 1, with four continuous derivatives."""
    t = np.clip(t, 0, 1)
    return t - np.sin(2 * np.pi * t) * (2 - np.cos(2 * np.pi * t) / 2) / (3 * np.pi)


def smooth_slope(t: np.ndarray) -> np.ndarray:
    """The derivative of `smooth_step`."""
    return 8 / 3 * np.sin(np.pi * np.clip(t, 0, 1)) ** 4


def lagrange(known: np.ndarray, wanted: np.ndarray, points: int) -> tuple[np.ndarray, np.ndarray]:
    """For each wanted value, the nearest `points` of the rising known ones: their indices and weights."""
    points = min(points, len(known))
    first = np.clip(np.searchsorted(known, wanted) - points // 2, 0, len(known) - points)
    index = first[:, None] + np.arange(points)
    near = known[index]
    weights = np.ones(index.shape)
    for i in range(points):
        for j in range(points):
            if j != i:
                weights[:, i] *= (wanted - near[:, j]) / (near[:, i] - near[:, j])
    return index, weights


@lru_cache(maxsize=12)
def _spline(ells: tuple[int, ...], lmax: int) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """SciPy's quintic spline in ln ℓ, as matrices: from values to its coefficients, and from those to the
    first block of ℓ. Then the few coefficients that each later block uses, and its matrix (block, those, ℓ).
    """
    spline = make_interp_spline(np.log(ells), np.eye(len(ells)), k=5)
    every = np.arange(_BLOCK * (lmax // _BLOCK + 1)).clip(2, lmax)
    banded = spline.design_matrix(np.log(every), spline.t, spline.k)
    columns = banded.indices.reshape(-1, _BLOCK * (spline.k + 1))
    lowest, highest = columns[1:].min(axis=1, keepdims=True), columns[1:].max(axis=1, keepdims=True)
    width = (highest - lowest).max(initial=0) + 1
    used = np.minimum(lowest, len(ells) - width) + np.arange(width)
    dense = banded.toarray().reshape(-1, _BLOCK, len(ells)).mT
    blocks = np.take_along_axis(dense[1:], used[..., None], axis=1)
    return spline.c.T.copy(), dense[0, : columns[0].max() + 1].copy(), used, blocks.copy()


def splined(ells: np.ndarray, values: np.ndarray, lmax: int) -> np.ndarray:
    """From (row, ℓ in `ells`) to (row, ℓ from 0 to lmax). The first two repeat ℓ = 2.

    Calling SciPy's spline at each step would take 16 times as long.
    """
    to_coefficients, first, used, blocks = _spline(tuple(ells.tolist()), lmax)
    coefficients, found = values @ to_coefficients, np.empty((len(values), len(blocks) + 1, _BLOCK))
    found[:, 0] = coefficients[:, : len(first)] @ first
    np.matmul(coefficients.take(used, axis=1).swapaxes(0, 1), blocks, out=found[:, 1:].swapaxes(0, 1))
    return found.reshape(len(values), -1)[:, : lmax + 1]
