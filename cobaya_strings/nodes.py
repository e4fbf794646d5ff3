"""The nodes in x = kτ at which sources and responses meet."""

from dataclasses import dataclass

import numpy as np
from scipy.special import wrightomega

from .accuracy import Accuracy

# Between nodes, a source is the polynomial through this many of them.
STENCIL = 14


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
