"""Spectra at the computed multipoles: the response, times the sources' correlator, times the response."""

from collections.abc import Callable

import numpy as np

from ..response.response import Batch
from ..sources.eigenmodes import Eigenmodes
from ..sources.ridge import PARTS, Ridge, lower_block

# The eleven spectra, and where each helicity's TT, EE, BB and TE go among them (scalars have no BB).
COLUMNS = ("TT_s", "EE_s", "TE_s", "TT_v", "EE_v", "BB_v", "TE_v", "TT_t", "EE_t", "BB_t", "TE_t")
SLOTS = (slice(0, 3), slice(3, 7), slice(7, 11))

# For a batch, the quadratic forms (TT, EE, [BB,] TE; lane).
Form = Callable[[Batch], np.ndarray]

_BLOCK = 64


def _dot(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.einsum("i...,i...->...", a, b).astype(float)


def full_form(ridge: Ridge, bands: np.ndarray, m: int) -> Form:
    """The form of the whole correlator, with no eigenmodes."""
    parts = len(PARTS[m])
    blocks = []
    for start in range(0, len(ridge.x), _BLOCK):
        rows = range(start, min(start + _BLOCK, len(ridge.x)))
        first = start + 1 - ridge.reach[start]
        blocks.append((parts * start, parts * first, lower_block(bands, m, rows, range(first, rows.stop))))

    def lower_times(response: np.ndarray, rows: int) -> np.ndarray:
        flat = response.reshape(len(response), -1)
        product = np.zeros((rows, flat.shape[1]), np.float32)
        for start, first, block in blocks:
            if start >= rows or first >= len(flat):
                break
            block = block[: rows - start, : len(flat) - first]
            np.matmul(block, flat[first : first + block.shape[1]], out=product[start : start + len(block)])
        return product.reshape(rows, *response.shape[1:])

    def form(batch: Batch) -> np.ndarray:
        T, P = batch.temperature, batch.polarisation
        LT = lower_times(T, len(T))
        LP = lower_times(P, min(len(T), len(P) + parts * bands.shape[2]))
        TE = _dot(P[:, 0], LT[: len(P)]) + _dot(T[: len(LP)], LP[:, 0])
        return np.vstack([2 * _dot(T, LT), 2 * _dot(P, LP[: len(P)]), TE])

    return form


def mode_form(modes: Eigenmodes) -> Form:
    """The form of a sum of coherent sources."""

    def form(batch: Batch) -> np.ndarray:
        T, P = modes.project(batch.temperature), modes.project(batch.polarisation)
        return np.vstack([_dot(T, T), _dot(P, P), _dot(T, P[:, 0])])

    return form


def add_up(form: Form, batch: Batch, ell_count: int) -> np.ndarray:
    """The batch's part of its helicity's spectra: (spectrum, ℓ)."""
    return np.array([np.bincount(batch.ell_index, row * batch.weight, ell_count) for row in form(batch)])
