"""The correlators between nodes. They form a ridge about equal times, and are kept as a band.

Along the ridge they vary slowly, so at large x only some rows are computed. Across it they oscillate and
fade slowly. A flat-topped taper ends them; in frequency that is a smoothing over 1/lag, which the spectra
do not notice because the integral over k has already smoothed the response.
"""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import make_interp_spline

from ..accuracy import Accuracy
from ..nodes import Nodes
from .correlators import NAMES, correlator_terms
from .decay import shared_density
from .history import History

_SMALLEST_RATIO = 1e-3  # of two times; the correlation there is 3e-5

# For each helicity, the correlators between the parts of its source, as [later part][earlier part].
PARTS = tuple(
    np.array([[NAMES.index(name) for name in row] for row in rows])
    for rows in ((("SS", "S0"), ("0S", "00")), (("VV",),), (("TT",),))
)


@dataclass(frozen=True)
class Ridge:
    """Where the band is computed: at the nodes `rows`, each with the `reach[row]` nodes up to itself."""

    nodes: Nodes
    x: np.ndarray
    max_lag: float
    rows: np.ndarray
    reach: np.ndarray

    @classmethod
    def build(cls, nodes: Nodes, count: int, slowest: float, accuracy: Accuracy) -> "Ridge":
        """For `count` nodes and networks no slower than `slowest`."""
        x = nodes.x(np.arange(count))
        max_lag = max(accuracy.max_lag, accuracy.max_lag_phase / slowest)
        reach = np.arange(count) + 1 - np.searchsorted(x, np.maximum(x - max_lag, _SMALLEST_RATIO * x))
        dense = int(np.searchsorted(x, accuracy.every_node_until * max_lag))
        rows = np.arange(count)
        if count > dense + 8:
            steps = max(int(np.log(x[-1] / x[dense]) / accuracy.ridge_step), 3) + 2
            sparse = np.rint(nodes.index(np.geomspace(x[dense], x[-1], steps))).astype(int)
            rows = np.union1d(rows[:dense], sparse)
        return cls(nodes, x, max_lag, rows, reach)

    @property
    def mask(self) -> np.ndarray:
        """(row, lag in nodes): the points of the band."""
        return np.arange(self.reach.max()) < self.reach[self.rows, None]

    def interpolation(self) -> tuple[int, np.ndarray]:
        """The number of leading rows that are all computed, and the matrix from the others to their nodes."""
        dense = int(np.sum(self.rows == np.arange(len(self.rows)))) - 1
        if len(self.rows) == len(self.x):
            return len(self.x), np.zeros((0, 0), np.float32)
        known, wanted = self.x[self.rows[dense:]], self.x[dense:]
        spline = make_interp_spline(np.log(known), np.diag(known**2))  # the ridge falls as 1/x²
        return dense, (spline(np.log(wanted)) / wanted[:, None] ** 2).astype(np.float32)


def _cusp_correction(history: History, tau: np.ndarray, step: np.ndarray) -> np.ndarray:
    """The factor on the diagonal that makes a sum over nodes, `step` apart in ln τ, integrate f's cusp."""
    lags = np.linspace(0, 1, 9) * step[:, None]
    pairs = tau[:, None] * np.exp([lags / 2, -lags / 2])
    f = shared_density(history.density, pairs[0], pairs[1], history.decay)
    f /= f[:, :1]
    # Euler-Maclaurin over the first interval: Simpson's rule, less the trapezoid, less its smooth part.
    integral = f @ np.array([1, 4, 2, 4, 2, 4, 2, 4, 1]) / 24
    slope = f[:, -3:] @ np.array([4, -16, 12])
    return 1 + 2 * (integral - (1 + f[:, -1]) / 2 + slope / 12)


def ridge_terms(history: History, k: float, ridge: Ridge, accuracy: Accuracy) -> np.ndarray:
    """The tapered correlators over k at the points of `ridge.mask`: (term in α, correlator, point).

    The first time is the later one.
    """
    row, lag = np.nonzero(ridge.mask)
    later, earlier = ridge.x[ridge.rows[row]], ridge.x[ridge.rows[row] - lag]
    fade = np.clip(2 * (later - earlier) / ridge.max_lag - 1, 0, 1)
    factor = 1 - fade + np.sin(2 * np.pi * fade) / (2 * np.pi)
    if accuracy.cusp_correction:
        x = later[lag == 0]
        factor[lag == 0] = _cusp_correction(history, x / k, ridge.nodes.spacing(x) / x)
    return (correlator_terms(history, k, later / k, earlier / k, accuracy) * (factor / k)).astype(np.float32)


def band(ridge: Ridge, values: np.ndarray) -> np.ndarray:
    """From (correlator, point) to (correlator, node, lag in nodes), for every node."""
    mask = ridge.mask
    rows = np.zeros((len(values), *mask.shape), np.float32)
    rows[:, mask] = values
    dense, interpolation = ridge.interpolation()
    return np.concatenate([rows[:, :dense], interpolation @ rows[:, dense:]], axis=1)


def lower_block(bands: np.ndarray, m: int, rows: range, columns: range) -> np.ndarray:
    """A block of L, where the correlator matrix of helicity m is L + Lᵀ: (node × part, node × part)."""
    lag = np.subtract.outer(rows, columns)
    share = ((lag >= 0) & (lag < bands.shape[2])) * np.where(lag == 0, np.float32(0.5), np.float32(1))
    flat = np.array(rows)[:, None] * bands.shape[2] + np.clip(lag, 0, bands.shape[2] - 1)
    parts = len(PARTS[m])
    block = np.empty((len(rows), parts, len(columns), parts), np.float32)
    for (a, b), name in np.ndenumerate(PARTS[m]):
        block[:, a, :, b] = bands[name].take(flat) * share
    return block.reshape(len(rows) * parts, -1)
