"""A source's correlators between nodes. They form a ridge about equal times, and are kept as a band.

Along the ridge they vary slowly, so at large x only some rows are computed. Across it they may oscillate
and fade slowly. A flat-topped taper ends them; in frequency that is a smoothing over 1/lag, which the
spectra do not notice because the integral over k has already smoothed the response.
"""

from collections.abc import Iterator
from functools import cache, lru_cache

import numpy as np
from numpy.lib.stride_tricks import as_strided

from ..accuracy import Accuracy
from ..numerics.compiled import kernel
from ..numerics.interpolation import lagrange, smooth_step
from ..numerics.nodes import Nodes
from ..sources.source import CORRELATORS, Source

_SMALLEST_RATIO = 2e-3  # of two times; the correlation there is 1e-4
_BLOCK = 64

# For each helicity, the correlators between the parts of its source, as [later part][earlier part].
CORRELATORS_OF = tuple(
    np.array([[CORRELATORS.index(name) for name in row] for row in rows])
    for rows in ((("SS", "S0"), ("0S", "00")), (("VV",),), (("TT",),))
)


@cache
def _cusp_rule() -> tuple[np.ndarray, np.ndarray]:
    """Lags in nodes, and the weights that turn correlators at them into corrections for lags 0 and 1.

    A sum over nodes aliases a cusp at equal times. The corrections give the sum the integral's zeroth and
    second moments under a Gaussian. They vanish for a correlator that the nodes resolve.
    """
    lags, weights = list(np.arange(7.0)), [-1.0, *[-2.0] * 6]
    for low, high, count in (0, 0.3, 5), (0.3, 1, 6), (1, 3, 9), (3, 6.5, 10):
        points, shares = np.polynomial.legendre.leggauss(count)
        lags += list(low + (high - low) * (points + 1) / 2)
        weights += list((high - low) * shares)
    t, variance = np.array(lags), 1.2
    second = np.array(weights) * np.exp(-(t**2) / (2 * variance)) * t**2
    zeroth = np.array(weights) * np.exp(-(t**2) / (2 * variance)) + second / (2 * variance)
    return t, np.array([zeroth - second, second / 2]).T


CUSP_LAGS = _cusp_rule()[0]


def cusp_corrections(values: np.ndarray) -> np.ndarray:
    """From (correlator, row, lag in CUSP_LAGS) to what is added at lags 0 and 1."""
    corrections = values @ _cusp_rule()[1]
    corrections[1:3] = corrections[1:3].mean(axis=0)  # 0S and S0 are the two sides of one function
    return corrections


def taper(lag: np.ndarray, max_lag: float) -> np.ndarray:
    return smooth_step((1 - lag / max_lag) / 0.6)


def scaled_correlators(source: Source, k: float, x1: np.ndarray, x2: np.ndarray) -> np.ndarray:
    """The source's correlators over √(x1 x2), which is <ΘΘ>/k."""
    return source.correlators(k, x1, x2) / np.sqrt(x1 * x2)


@kernel
def _spread(index: np.ndarray, weights: np.ndarray, rows: np.ndarray) -> np.ndarray:
    band = np.zeros((len(rows), len(index), rows.shape[2]), np.float32)
    for c in range(len(rows)):
        for node in range(len(index)):
            for j in range(index.shape[1]):
                row, weight = np.uint32(index[node, j]), weights[node, j]
                for lag in range(rows.shape[2] if weight else 0):
                    band[c, node, lag] += weight * rows[c, row, lag]
    return band


def _row_times(first: float, last: float, accuracy: Accuracy) -> np.ndarray:
    x = [first]
    while x[-1] < last:
        coarse = max(accuracy.ripple_step, accuracy.ridge_step * (x[-1] - accuracy.ripple_until))
        x.append(x[-1] + min(accuracy.ridge_step * x[-1], coarse))
    return np.interp(np.linspace(0, np.interp(last, x, range(len(x))), len(x)), range(len(x)), x)


class Ridge:
    """The band between the nodes of a range. Node i of it is Σ weights[i] × the computed rows index[i].

    `mask` marks the points that are computed, as (row of the earlier time, lag in nodes). `earlier` and
    `later` are each point's two nodes.
    """

    def __init__(self, nodes: Nodes, span: range, max_lag: float, accuracy: Accuracy) -> None:
        self.span, self.max_lag = span, max_lag
        every = np.arange(len(span))
        x = nodes.x(span.start + every)
        dense = int(np.searchsorted(x, accuracy.every_node_until))
        rows, self.index, weights = every, every[:, None], np.ones((len(span), 1))
        if len(span) > dense + 8:
            sparse = np.rint(nodes.index(_row_times(x[dense], x[-1], accuracy))).astype(int) - span.start
            rows = np.union1d(every[:dense], sparse)
            self.index, weights = lagrange(np.log(x[rows]), np.log(x), 6)
            weights *= (x[rows][self.index] / x[:, None]) ** 1.5  # the ridge falls as 1/x or 1/x²
        self.weights = weights.astype(np.float32)

        earlier = x[rows]
        served = np.full(len(rows), len(span))  # the first node that each row is used for
        np.minimum.at(served, self.index[weights != 0], np.nonzero(weights)[0])
        last = nodes.index(np.minimum(earlier + max_lag, earlier / _SMALLEST_RATIO)) - span.start
        reach = np.minimum(last.astype(int) + 1 - rows, len(span) - served)
        self.mask = np.arange(max(reach.max(), 2)) < np.maximum(reach, 2)[:, None]
        row, lag = np.nonzero(self.mask)
        self.earlier = span.start + rows[row]
        self.later = self.earlier + lag
        later = nodes.x(self.later)
        self._taper = taper(later - earlier[row], max_lag)
        self._diagonal = np.flatnonzero(lag == 0)[:, None] + np.arange(2)
        about = [nodes.x(span.start + rows[:, None] + side * CUSP_LAGS / 2).ravel() for side in (1, -1)]
        self._times = np.append(later, about[0]), np.append(earlier[row], about[1])

    def values(self, source: Source, k: float) -> np.ndarray:
        """`scaled_correlators` at the points, tapered and with lag 0 halved: (correlator, point)."""
        found = scaled_correlators(source, k, *self._times)
        values = found[:, : len(self._taper)] * self._taper
        near = found[:, len(self._taper) :].reshape(len(CORRELATORS), len(self.mask), -1)
        values[:, self._diagonal] += cusp_corrections(near)
        values[:, self._diagonal[:, 0]] /= 2
        return values.astype(np.float32)

    def band(self, values: np.ndarray) -> np.ndarray:
        """From (correlator, point) to (correlator, earlier node, lag), for every node."""
        rows = np.zeros((len(values), *self.mask.shape), np.float32)
        rows[:, self.mask] = values
        return _spread(self.index, self.weights, rows)


@lru_cache(maxsize=64)
def response_ridge(span: range, accuracy: Accuracy) -> Ridge:
    return Ridge(Nodes.of(accuracy), span, accuracy.max_lag, accuracy)


def upper_blocks(band: np.ndarray, m: int) -> Iterator[tuple[int, np.ndarray]]:
    """Blocks of U, where the correlator matrix of helicity m is U + Uᵀ.

    Each comes with its first row and column, and is (earlier part, node, later part, node).
    """
    parts, (_, size, lags) = len(CORRELATORS_OF[m]), band.shape
    for start in range(0, size, _BLOCK):
        rows = band[:, start : start + _BLOCK]
        block = np.zeros((parts, rows.shape[1], parts, rows.shape[1] + lags), np.float32)
        for (later, earlier), name in np.ndenumerate(CORRELATORS_OF[m]):
            own = block[earlier, :, later]
            as_strided(own, rows.shape[1:], (own.strides[0] + own.itemsize, own.itemsize))[:] = rows[name]
        yield start, block[..., : size - start]
