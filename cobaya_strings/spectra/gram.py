"""The products of the response, summed over k and projected on the ridge's points.

These Gram matrices know nothing of the source, whose spectra are then its correlators at those points and
one dot product. A scaling source needs one matrix, and any other needs one for each knot in k.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..numerics.compiled import kernel
from ..numerics.simd import STRIP, aligned, load, store, whole_strips
from ..numerics.threads import threaded_map
from ..response.response import Group, Response
from ..sources.source import Source
from .columns import COLUMNS, HELICITIES, SLOTS
from .direct import knots
from .eigenmodes import Eigenmodes, summed_values
from .local import local_spectra
from .ridge import CORRELATORS_OF, Ridge, response_ridge

_PANEL = 128  # k points

# The rows of a Gram matrix: a column of the spectra, and the correlator that it is multiplied by.
_ROWS = [
    (column, int(name))
    for slot, parts in zip(SLOTS, CORRELATORS_OF, strict=True)
    for name in parts.flat
    for column in range(slot.start, slot.stop)
]


class _Field(NamedTuple):
    """One ℓ's k points of T, E or B, longest first. Each starts at the ridge's first node, and ends in 0s."""

    values: np.ndarray  # (part, the k points one after another)
    starts: np.ndarray
    ends: np.ndarray  # the node at which each k point ends

    @classmethod
    def of(cls, blocks: Sequence[np.ndarray], offsets: Sequence[int]) -> "_Field":
        """From blocks of (k point, part, node) that begin at the nodes `offsets`."""
        counts, ends = (
            [len(block) for block in blocks],
            np.add(offsets, [block.shape[-1] for block in blocks]),
        )
        ends = np.maximum.accumulate(ends[::-1])[::-1]
        point_ends = np.repeat(ends, counts)
        starts = np.append(0, np.cumsum(point_ends + STRIP))
        values, k_point = np.zeros((blocks[0].shape[1], starts[-1]), np.float32), 0
        for block, offset, end in zip(blocks, offsets, ends, strict=True):
            own = values[:, starts[k_point] : starts[k_point := k_point + len(block)]]
            own.reshape(len(own), -1, end + STRIP)[..., offset : offset + block.shape[-1]] = block.swapaxes(
                0, 1
            )
        return cls(values, starts, point_ends)


class _Rows(NamedTuple):
    """Each node gives its `shares` to the ridge's rows `places`, which need its first `lags` lags."""

    places: np.ndarray
    shares: np.ndarray
    lags: np.ndarray


@kernel
def _band(
    earlier: _Field, b: int, later: _Field, a: int, weight: np.ndarray, lags: np.ndarray, band: np.ndarray
) -> None:
    """Fill band[node, node % STRIP + lag] with Σ_k weight × earlier[b, node] × later[a, node + lag].

    A strip of `later`'s nodes stays in the fastest cache, for some of the k points, while it meets every
    earlier node. Two of those share each load, and their sums fill the registers.
    """
    panel, factors, width = aligned(_PANEL * STRIP), earlier.values[b], band.shape[1]
    band[:], live = 0, len(weight)
    for column in range(0, later.ends[0], STRIP):
        while later.ends[live - 1] <= column:
            live -= 1
        for begin in range(0, live, _PANEL):
            count, starts = min(_PANEL, live - begin), earlier.starts[begin:]
            for p in range(count):
                at = a * later.values.shape[1] + later.starts[begin + p] + column
                store(panel, p * STRIP, weight[begin + p] * load(later.values, at))
            for node in range(max(column + STRIP - width, 0), min(column + STRIP, len(band) - 1), 2):
                while count and earlier.ends[begin + count - 1] <= node:
                    count -= 1
                if node + 1 + max(lags[node], lags[min(node + 1, len(lags) - 1)]) > column:
                    at = node * width + column - node // STRIP * STRIP
                    s0, s1 = load(band, at), load(band, at + width)
                    for p in range(count):
                        these, own = load(panel, p * STRIP), starts[p] + node
                        s0 += factors[np.uint64(own)] * these
                        s1 += factors[np.uint64(own + 1)] * these
                    store(band, at, s0)
                    store(band, at + width, s1)


@kernel
def _add_products(earlier: _Field, later: _Field, weight: np.ndarray, ridge: _Rows, rows: np.ndarray) -> None:
    """Add Σ_k weight × earlier[node] × later[node + lag] to (later part, earlier part, row, lag)."""
    last, room = min(earlier.ends[0], later.ends[0]), rows.shape[-1]
    band = aligned((last + last % 2) * (room + STRIP)).reshape(-1, room + STRIP)
    for a in range(len(later.values)):
        for b in range(len(earlier.values)):
            _band(earlier, b, later, a, weight, ridge.lags, band)
            for node in range(last):
                for j in range(ridge.places.shape[1]):
                    share, at = ridge.shares[node, j], node * (room + STRIP) + node % STRIP
                    to = ((a * rows.shape[1] + b) * rows.shape[2] + ridge.places[node, j]) * room
                    for lag in range(0, ridge.lags[node] if share != 0 else 0, STRIP):
                        store(rows, to + lag, load(rows, to + lag) + share * load(band, at + lag))


def _of_one_ell(groups: Sequence[Group], weights: Sequence[np.ndarray], ell: int, ridge: Ridge) -> np.ndarray:
    """(row in _ROWS, point)"""
    own = [slice(*np.searchsorted(group.ell_index, [ell, ell + 1])) for group in groups]
    weight = np.concatenate([w[k_points] for w, k_points in zip(weights, own, strict=True)]).astype(
        np.float32
    )
    used = [
        (group, k_points)
        for group, k_points in zip(groups, own, strict=True)
        if k_points.stop > k_points.start
    ]
    offsets = [group.first_node - ridge.span.start for group, _ in used]
    room = whole_strips(ridge.mask.shape[1])
    layout = _Rows(
        ridge.index, ridge.weights, (ridge.mask.sum(axis=1)[ridge.index] * (ridge.weights != 0)).max(axis=1)
    )
    points = np.ravel_multi_index(np.nonzero(ridge.mask), (len(ridge.mask), room))
    found = []
    for m, helicities in enumerate(HELICITIES):
        blocks = [
            (g.temperature[m][k_points], *g.polarisation[m][k_points].swapaxes(0, 1)) for g, k_points in used
        ]
        T, E, *B = (_Field.of(field, offsets) for field in zip(*blocks, strict=True))
        shape = (3 + len(B), *CORRELATORS_OF[m].shape, len(ridge.mask), room)
        rows = aligned(int(np.prod(shape))).reshape(shape)
        for field, auto in zip((T, E, *B), rows, strict=False):
            _add_products(field, field, 2 * helicities * weight, layout, auto)
        for pair in (T, E), (E, T):
            _add_products(*pair, helicities * weight, layout, rows[-1])
        found.append(
            np.moveaxis(rows.reshape(*shape[:3], -1).take(points, -1), 0, 2).reshape(-1, len(points))
        )
    return np.concatenate(found)


def _gram(groups: Sequence[Group], weights: Sequence[np.ndarray], ridge: Ridge) -> np.ndarray:
    """(row in _ROWS, ℓ, point), for the ℓ that the groups have. Those with more nodes must come first."""
    ells = range(max(group.ell_index[-1] for group in groups) + 1)
    gram = np.zeros((len(_ROWS), len(ells), int(ridge.mask.sum())), np.float32)

    def fill(ell: int) -> None:
        if any(ell in group.ell_index for group in groups):
            gram[:, ell] = _of_one_ell(groups, weights, ell, ridge)

    threaded_map(fill, ells)
    return gram


def _add_spectra(gram: np.ndarray, values: np.ndarray, spectra: np.ndarray) -> None:
    """From (source, correlator, point) into (source, column, ℓ)."""
    for matrix, (column, name) in zip(gram, _ROWS, strict=True):
        spectra[:, column, : len(matrix)] += values[:, name] @ matrix.T


def scaling_gram(response: Response) -> np.ndarray:
    groups = response.groups[::-1]
    return _gram(
        groups, [group.weight for group in groups], response_ridge(response.nodes, response.accuracy)
    )


def scaling_spectra(
    source: Source, response: Response, gram: np.ndarray, modes: Eigenmodes | None = None
) -> np.ndarray:
    """`direct_spectra` for a scaling source, from `scaling_gram`."""
    spectra = local_spectra(source, response)
    values = summed_values(response_ridge(response.nodes, response.accuracy), source, 1.0, modes)
    _add_spectra(gram, values[None], spectra[None])
    return spectra


def group_spectra(sources: Sequence[Source], response: Response, group: Group) -> np.ndarray:
    """One group's part of the spectra of many sources that depend on k: (source, column, ℓ)."""
    ridge = response_ridge(group.nodes, response.accuracy)
    spectra = np.zeros((len(sources), len(COLUMNS), len(response.ells)))
    for k, share in knots(group):
        gram = _gram([group], [group.weight * share], ridge)
        for start in range(0, len(sources), 64):
            some = sources[start : start + 64]
            values = np.array(threaded_map(lambda source, k=k: ridge.values(source, k), some))  # type: ignore[misc]
            _add_spectra(gram, values, spectra[start : start + 64])
    return spectra
