"""A network as the correlators see it: its velocity and correlation length at every time."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

Function = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class History:
    """v and ξ as functions of conformal time in Mpc, the decay parameter L_f, and whether they change."""

    v: Function
    xi: Function
    decay: float
    evolves: bool

    @classmethod
    def constant(cls, v: float, xi: float, decay: float = 1.0) -> "History":
        return cls(
            lambda tau: np.full(np.shape(tau), v), lambda tau: np.full(np.shape(tau), xi), decay, False
        )

    def extremes(self) -> tuple[float, float]:
        """The lowest velocity, and the highest frequency in x at which the sources oscillate."""
        tau = np.geomspace(1e-2, 1e5, 200)
        return float(self.v(tau).min()), float(np.hypot(self.v(tau), self.xi(tau) / 2).max())

    def density(self, tau: np.ndarray) -> np.ndarray:
        """Segments per comoving volume."""
        return 1 / (self.xi(tau) * tau) ** 3
