"""A source whose early, coherent part is the sum of its leading eigenmodes.

The ridge of the correlators C out to x = kτ takes about x modes, so no fixed number can hold all of it. A
smooth window w(x) therefore splits C(x1, x2) in two. The early part, w(x1) w(x2) C, is diagonalised and cut
to its leading modes. The late part, (1 − w(x1) w(x2)) C, is nearly local in time, and is summed directly.

What is diagonalised is the correlation coefficient, in the measure dx, with the two scalars together. By
their sizes alone the modes would go to the energy Θ_00 of a slow or wiggly network and neglect its far
smaller stress Θ_S, which polarises the light as much. Scaled like this, every source needs about as many
modes for each unit of x, so their number alone places the window.
"""

from dataclasses import replace
from threading import Lock
from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh

from ..accuracy import EIGENMODES, Accuracy
from ..numerics.interpolation import smooth_step
from ..numerics.nodes import Nodes
from ..sources.source import CORRELATORS, Source
from .ridge import CORRELATORS_OF, Ridge


def window_end(count: int) -> float:
    """The x out to which `count` modes hold a source. The first few are spent outside the horizon."""
    return EIGENMODES.x_per_mode * count**2 / (count + EIGENMODES.horizon_modes)


def leading_modes(band: np.ndarray, m: int, weight: np.ndarray, count: int) -> np.ndarray:
    """The modes of helicity m as (part, node, mode), from a `Ridge.band` and weights as (part, node)."""
    names, size = CORRELATORS_OF[m], band.shape[1]
    lags = min(band.shape[2], size)
    # Rows that are one longer than the matrix's shift each lag on to its diagonal.
    skewed = np.zeros((*names.shape, size, size + lags + 1), np.float32)
    skewed[..., :lags] = band[names, :, :lags]
    upper = skewed.reshape(*names.shape, -1)[..., :-size].reshape(*names.shape, size, -1)[..., :size]
    half = upper.transpose(1, 2, 0, 3).reshape(weight.size, -1)
    flat = weight.astype(np.float32).reshape(-1, 1)
    values, vectors = eigh((half + half.T) * flat * flat.T, driver="evd", overwrite_a=True)
    modes = vectors[:, -count:] * np.sqrt(np.maximum(values[-count:], 0)) / flat
    return modes.reshape(*weight.shape, -1)


def outer_products(modes: list[np.ndarray]) -> np.ndarray:
    """From each helicity's modes to their correlators, as (correlator, later node, earlier node)."""
    size = modes[0].shape[1]
    products = np.empty((len(CORRELATORS), size, size), np.float32)
    for parts, names in zip(modes, CORRELATORS_OF, strict=True):
        for (later, earlier), name in np.ndenumerate(names):
            products[name] = parts[later] @ parts[earlier].T
    return products


class _EarlyPart(NamedTuple):
    """At a range of the response's nodes: the window, and the `outer_products` of the modes under it."""

    span: range
    window: np.ndarray
    products: np.ndarray


class Eigenmodes:
    """The leading `count` modes of each helicity. A scaling source's serve every k and every cosmology."""

    def __init__(self, source: Source, count: int, accuracy: Accuracy) -> None:
        self._source, self._count, self._accuracy = source, count, accuracy
        self._nodes, self._end = Nodes.of(accuracy), window_end(count)
        self._span = range(*(int(np.ceil(self._nodes.index(x))) for x in (EIGENMODES.first_x, self._end)))
        self._scaling: dict[float, _EarlyPart] = {}
        self._lock = Lock()

    def _decomposed(self, band: np.ndarray, span: range) -> _EarlyPart:
        """From the `Ridge.band` of these nodes."""
        x, lags = self._nodes.x(np.array(span)), band.shape[2]
        window = smooth_step((1 - x / self._end) / EIGENMODES.fade).astype(np.float32)
        later = np.lib.stride_tricks.sliding_window_view(np.pad(window, (0, lags - 1)), lags)
        early, modes = band * (window[:, None] * later), []
        for m, names in enumerate(CORRELATORS_OF):
            power = np.maximum(band[names.diagonal(), :, 0] * x, 0)
            largest = power.max(axis=1, keepdims=True)
            power += np.where(largest > 0, EIGENMODES.least_power * largest, 1)
            modes.append(leading_modes(early, m, np.sqrt(x * self._nodes.spacing(x) / power), self._count))
        return _EarlyPart(span, window, outer_products(modes))

    def _of_scaling_source(self, max_lag: float) -> _EarlyPart:
        with self._lock:
            if max_lag not in self._scaling:
                ridge = Ridge(
                    self._nodes, self._span, max_lag, replace(self._accuracy, every_node_until=np.inf)
                )
                band = ridge.band(ridge.values(self._source, 1.0))
                self._scaling[max_lag] = self._decomposed(band, self._span)
        return self._scaling[max_lag]

    def values(self, ridge: Ridge, whole: np.ndarray) -> np.ndarray:
        """The modes plus the late part at a ridge's points, given the source's `Ridge.values` there."""
        span = range(max(ridge.span.start, self._span.start), min(ridge.span.stop, self._span.stop))
        if not span:
            return whole
        if self._source.scaling:
            early = self._of_scaling_source(ridge.max_lag)
        else:  # it has other modes at each k, which need only span the times that are felt there
            skipped = span.start - ridge.span.start
            early = self._decomposed(ridge.band(whole)[:, skipped : skipped + len(span)], span)
        inside = np.flatnonzero((ridge.earlier >= early.span.start) & (ridge.later < early.span.stop))
        later, earlier = (nodes[inside] - early.span.start for nodes in (ridge.later, ridge.earlier))
        late = whole[:, inside] * (1 - early.window[later] * early.window[earlier])
        values = whole.copy()
        values[:, inside] = late + early.products[:, later, earlier] / np.where(later == earlier, 2, 1)
        return values


def summed_values(ridge: Ridge, source: Source, k: float, modes: Eigenmodes | None) -> np.ndarray:
    """`Ridge.values`, with the early part from the source's `modes` unless all are to be summed."""
    whole = ridge.values(source, k)
    return whole if modes is None else modes.values(ridge, whole)
