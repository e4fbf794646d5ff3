"""The nodes in x = kτ at which sources and responses meet."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import polynomial
from scipy.special import i0, wrightomega

from .accuracy import Accuracy

# Between nodes, a source is interpolated from this many of them.
STENCIL = 14
_DEGREE = 10


@cache
def _kernel_polynomials() -> np.ndarray:
    """A Kaiser-windowed sinc, good to 1e-5 up to 1.5 radians a node: (power, value or slope, node).

    Lagrange polynomials will not do: their slopes jump at the nodes, and scalars feel Θ_00'.
    """
    t = (1 - np.cos(np.pi * (np.arange(4 * _DEGREE) + 0.5) / (4 * _DEGREE))) / 2
    distance = t[:, None] - (np.arange(STENCIL) - (STENCIL // 2 - 1))
    values = np.sinc(distance) * i0(11.3 * np.sqrt(1 - (2 * distance / STENCIL) ** 2))
    pieces = polynomial.polyfit(t, values / values.sum(axis=1, keepdims=True), _DEGREE)
    return np.stack([pieces, np.vstack([polynomial.polyder(pieces), np.zeros(STENCIL)])], axis=1)


@dataclass(frozen=True)
class Nodes:
    """Nodes uniform in ln(x)/log_step + x/step: logarithmic outside the horizon, even far inside it."""

    log_step: float
    step: float
    x_min: float

    @classmethod
    def of(cls, accuracy: Accuracy) -> "Nodes":
        return cls(accuracy.node_log_step, accuracy.node_step, accuracy.x_min)

    def index(self, x: np.ndarray | float) -> np.ndarray:
        """The position of x among the nodes, as a real number."""
        return np.log(np.divide(x, self.x_min)) / self.log_step + (x - self.x_min) / self.step

    def x(self, index: np.ndarray) -> np.ndarray:
        """The inverse of `index`."""
        knee = self.step / self.log_step
        return knee * wrightomega(index * self.log_step + np.log(self.x_min / knee) + self.x_min / knee)

    def spacing(self, x: np.ndarray) -> np.ndarray:
        """dx/d(index)."""
        return 1 / (1 / (self.log_step * x) + 1 / self.step)

    def count(self, x: float) -> int:
        """How many nodes it takes to interpolate up to x."""
        return int(self.index(x)) + STENCIL // 2 + 1

    def stencils(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each x, its first node (which may be negative) and weights (x, for Θ or dΘ/dx, node)."""
        position = np.maximum(self.index(x), 0)
        weights = np.tensordot(
            np.vander(position % 1, _DEGREE + 1, increasing=True), _kernel_polynomials(), 1
        )
        weights[:, 1] /= self.spacing(x)[:, None]
        return position.astype(np.int64) - (STENCIL // 2 - 1), weights
