"""The response summed over k, for when one cosmology serves many constant networks.

A constant network's correlators do not depend on k, so the products of the response can be summed first.
A network then costs one dot product at the points of the ridge.
"""

import numpy as np
from numpy.lib.stride_tricks import as_strided

from ..response.response import Batch, Response
from ..sources.ridge import PARTS, Ridge
from ..threads import threaded_map
from .contraction import COLUMNS, SLOTS

_BLOCK = 64


def _gather(batches: list[Batch], ell_index: int, parts: int) -> np.ndarray:
    """One ℓ's lanes times √weight, as (field, part, node, lane), and longest first."""
    own = [(batch, lanes) for batch in batches if len(lanes := np.flatnonzero(batch.ell_index == ell_index))]
    rows = max(len(batch.temperature) for batch, _ in own)
    fields = np.zeros((1 + own[0][0].polarisation.shape[1], rows, sum(len(lanes) for _, lanes in own)), np.float32)
    start = 0
    for batch, lanes in own:
        place, root = slice(start, start := start + len(lanes)), np.sqrt(batch.weight[lanes]).astype(np.float32)
        fields[0, : len(batch.temperature), place] = batch.temperature[:, lanes] * root
        fields[1:, : len(batch.polarisation), place] = batch.polarisation[..., lanes].swapaxes(0, 1) * root
    return fields.reshape(len(fields), rows // parts, parts, -1).swapaxes(1, 2)


def _banded_product(later: np.ndarray, earlier: np.ndarray, lags: int) -> np.ndarray:
    """Σ over lanes of later[i] × earlier[i − lag], as (i, lag), up to the last i where that is not zero."""
    ends = [np.flatnonzero(field.any(axis=1))[-1] + 1 for field in (later, earlier)]
    rows = min(ends[0], ends[1] + lags)
    product = np.empty((rows, lags), np.float32)
    for start in range(0, rows, _BLOCK):
        block = later[start : min(start + _BLOCK, rows)]
        lanes = np.flatnonzero(block.any(axis=0)).max(initial=0) + 1
        first = start + 1 - lags
        dense = np.zeros((len(block), len(block) + lags - 1), np.float32)
        dense[:, max(-first, 0) :] = block[:, :lanes] @ earlier[max(first, 0) : start + len(block), :lanes].T
        diagonals = as_strided(dense, (len(block), lags), (dense.strides[0] + 4, 4))
        product[start : start + len(block)] = diagonals[:, ::-1]
    return product


class Gram:
    """`spectra(terms)` equals `direct.untruncated` for a constant network whose band lies on `ridge`."""

    def __init__(self, response: Response, ridge: Ridge) -> None:
        self.ridge = ridge
        self._mask = ridge.mask
        self._dense, self._interpolation = ridge.interpolation()
        shape = (len(response.ells), int(self._mask.sum()))
        self._kernels = [  # (part, part, spectrum, ℓ, point)
            np.zeros((*parts.shape, slot.stop - slot.start, *shape), np.float32)
            for parts, slot in zip(PARTS, SLOTS, strict=True)
        ]
        jobs = [(m, i) for m in range(3) for i in range(len(response.ells))]
        threaded_map(lambda job: self._fill(response.batches[job[0]], *job), jobs)

    def _at_points(self, later: np.ndarray, earlier: np.ndarray) -> np.ndarray:
        product = _banded_product(later, earlier, self._mask.shape[1])
        product[:, 0] /= 2
        rows = np.zeros(self._mask.shape, np.float32)
        near, far = product[: self._dense], product[self._dense :]
        rows[: len(near)] = near
        rows[self._dense :] = self._interpolation[: len(far)].T @ far
        return rows[self._mask]

    def _fill(self, batches: list[Batch], m: int, ell_index: int) -> None:
        fields = _gather(batches, ell_index, len(PARTS[m]))
        for a, b in np.ndindex(PARTS[m].shape):
            kernel = self._kernels[m][a, b, :, ell_index]
            kernel[:-1] = [2 * self._at_points(field[a], field[b]) for field in fields]
            kernel[-1] = self._at_points(fields[0, a], fields[1, b]) + self._at_points(fields[1, a], fields[0, b])

    def spectra(self, terms: np.ndarray) -> np.ndarray:
        """From `ridge_terms` of any leading shape, (..., correlator, point), to (..., column, ℓ)."""
        flat = terms.reshape(-1, *terms.shape[-2:])
        total = np.zeros((len(flat), len(COLUMNS), self._kernels[0].shape[3]))
        for kernels, parts, slot in zip(self._kernels, PARTS, SLOTS, strict=True):
            for index, name in np.ndenumerate(parts):
                total[:, slot] += np.tensordot(flat[:, name], kernels[index], (1, 2))
        return total.reshape(*terms.shape[:-2], *total.shape[1:])
