"""The response summed over k, for when one cosmology serves many constant networks.

A constant network's correlators do not depend on k, so the products of the response can be summed first.
A network then costs one dot product at the points of the ridge.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided

from ..response.response import Batch, Response
from ..sources.ridge import PARTS, Ridge
from ..threads import threaded_map
from .contraction import COLUMNS, SLOTS

_BLOCK = 64


class _Lanes(NamedTuple):
    """One ℓ's lanes of one field, times √weight, as (part, node, lane), and the nodes that each has."""

    values: np.ndarray
    lengths: np.ndarray


def _gather(batches: list[Batch], ell_index: int, parts: int) -> list[_Lanes]:
    """The lanes of T, E and any B."""
    own = [(batch, lanes) for batch in batches if len(lanes := np.flatnonzero(batch.ell_index == ell_index))]
    counts = [len(lanes) for _, lanes in own]
    fields = []
    for field in range(1 + own[0][0].polarisation.shape[1]):
        responses = [batch.polarisation[:, field - 1] if field else batch.temperature for batch, _ in own]
        values = np.zeros((max(map(len, responses)), sum(counts)), np.float32)
        for response, (_, lanes), stop in zip(responses, own, np.cumsum(counts), strict=True):
            values[: len(response), stop - len(lanes) : stop] = response[:, lanes[0] : lanes[-1] + 1]
        values *= np.sqrt(np.concatenate([batch.weight[lanes] for batch, lanes in own])).astype(np.float32)
        lengths = np.repeat([len(response) // parts for response in responses], counts)
        fields.append(_Lanes(values.reshape(-1, parts, sum(counts)).swapaxes(0, 1), lengths))
    return fields


def _banded_product(later: _Lanes, a: int, earlier: _Lanes, b: int, lags: int) -> np.ndarray:
    """Σ over lanes of part a of later[i] × part b of earlier[i − lag], as (i, lag), until that is zero."""
    ends = np.minimum(later.lengths, earlier.lengths + lags - 1)
    rows = ends.max()
    # Block n holds the products of its rows with the rows from lags − 1 before them.
    blocks = np.zeros((-(-rows // _BLOCK), _BLOCK, _BLOCK + lags - 1), np.float32)
    for block, start in zip(blocks, range(0, rows, _BLOCK), strict=True):
        lanes, first = np.nonzero(ends > start)[0][-1] + 1, start + 1 - lags
        left = later.values[a, start : start + _BLOCK, :lanes]
        right = earlier.values[b, max(first, 0) : start + _BLOCK, :lanes]
        np.matmul(left, right.T, out=block[: len(left), max(-first, 0) :][:, : len(right)])
    strides = (blocks.strides[0], blocks.strides[1] + blocks.itemsize, -blocks.itemsize)
    return as_strided(blocks[:, :, lags - 1 :], (len(blocks), _BLOCK, lags), strides).reshape(-1, lags)[:rows]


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

    def _at_points(self, later: _Lanes, a: int, earlier: _Lanes, b: int) -> np.ndarray:
        product = _banded_product(later, a, earlier, b, self._mask.shape[1])
        rows = np.zeros(self._mask.shape, np.float32)
        near, far = product[: self._dense], product[self._dense :]
        rows[: len(near)] = near
        rows[self._dense :] = self._interpolation[: len(far)].T @ far
        rows[:, 0] /= 2
        return rows[self._mask]

    def _fill(self, batches: list[Batch], m: int, ell_index: int) -> None:
        fields = _gather(batches, ell_index, len(PARTS[m]))
        T, E = fields[:2]
        for a, b in np.ndindex(PARTS[m].shape):
            kernel = self._kernels[m][a, b, :, ell_index]
            kernel[:-1] = [2 * self._at_points(field, a, field, b) for field in fields]
            kernel[-1] = self._at_points(T, a, E, b) + self._at_points(E, a, T, b)

    def spectra(self, terms: np.ndarray) -> np.ndarray:
        """From `ridge_terms` of any leading shape, (..., correlator, point), to (..., column, ℓ)."""
        flat = terms.reshape(-1, *terms.shape[-2:])
        total = np.zeros((len(flat), len(COLUMNS), self._kernels[0].shape[3]))
        for kernels, parts, slot in zip(self._kernels, PARTS, SLOTS, strict=True):
            for index, name in np.ndenumerate(parts):
                total[:, slot] += np.tensordot(flat[:, name], kernels[index], (1, 2))
        return total.reshape(*terms.shape[:-2], *total.shape[1:])
