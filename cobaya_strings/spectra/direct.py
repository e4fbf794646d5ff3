"""The spectra of one source: the response, times the correlators, times the response."""

import numpy as np

from ..numerics.threads import threaded_map
from ..response.response import Group, Response
from ..sources.source import Source
from .columns import COLUMNS, HELICITIES, SLOTS
from .eigenmodes import Eigenmodes, summed_values
from .local import local_spectra
from .ridge import response_ridge, upper_blocks

Knots = list[tuple[float, np.ndarray]]


def knots(group: Group) -> Knots:
    """Where a group's correlators are computed if they depend on k, and their share in each k point.

    The line through the two Gauss points of its wavenumbers leaves no error in their mean.
    """
    known = np.unique(group.log_k)
    middle, gap = known.mean(), known.std()
    if len(known) == 1:
        return [(float(np.exp(middle)), np.ones(1))]
    return [(float(np.exp(middle + s * gap)), (1 + s * (group.log_k - middle) / gap) / 2) for s in (-1, 1)]


def dot(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Over the parts and the nodes that both have."""
    count = min(a.shape[-1], b.shape[-1])
    return np.vecdot(a[..., :count], b[..., :count]).sum(axis=-1, dtype=float)


def times_upper(response: np.ndarray, blocks: list[tuple[int, np.ndarray]], count: int) -> np.ndarray:
    """response @ U for `upper_blocks`, from (..., part, node) to the first `count` nodes."""
    flat = response.reshape(-1, *response.shape[-2:])
    product = np.zeros((*flat.shape[:2], count), np.float32)
    for start, block in blocks:
        if start >= min(flat.shape[-1], count):
            break
        block = block[:, : flat.shape[-1] - start, :, : count - start]
        parts, rows, _, columns = block.shape
        earlier = flat[..., start : start + rows].reshape(len(flat), -1)
        later = earlier @ block.reshape(parts * rows, -1)
        product[..., start : start + columns] += later.reshape(len(flat), parts, -1)
    return product.reshape(*response.shape[:-1], count)


def add_up(group: Group, forms: list[np.ndarray], ell_count: int) -> np.ndarray:
    """From each helicity's quadratic forms, (k point, spectrum), to the group's part of the spectra."""
    spectra = np.empty((len(COLUMNS), ell_count))
    for slot, helicities, form in zip(SLOTS, HELICITIES, forms, strict=True):
        spectra[slot] = [
            np.bincount(group.ell_index, helicities * group.weight * f, ell_count) for f in form.T
        ]
    return spectra


def _forms(group: Group, band: np.ndarray, m: int) -> np.ndarray:
    T, P, blocks = group.temperature[m], group.polarisation[m], list(upper_blocks(band, m))
    TU, PU = (times_upper(response, blocks, len(group.nodes)) for response in (T, P))
    return np.column_stack([2 * dot(TU, T), 2 * dot(PU, P), dot(TU, P[:, 0]) + dot(PU[:, 0], T)])


def direct_spectra(source: Source, response: Response, modes: Eigenmodes | None = None) -> np.ndarray:
    """D_ℓ in μK² for Gμ = 1 at `response.ells`: (column, ℓ). `modes` stand in for the early times."""

    def part(group: Group) -> np.ndarray:
        ridge = response_ridge(group.nodes, response.accuracy)
        wanted = [(1.0, np.ones(1))] if source.scaling else knots(group)
        spectra = np.zeros((len(COLUMNS), len(response.ells)))
        for k, share in wanted:
            band = ridge.band(summed_values(ridge, source, k, modes))
            spectra += add_up(
                group, [share[:, None] * _forms(group, band, m) for m in range(3)], len(response.ells)
            )
        return spectra

    return np.sum(threaded_map(part, response.groups[::-1]), axis=0) + local_spectra(source, response)
