"""The networks that users describe."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ...errors import InputError, require_number
from ..grids import Axis, ProductGrid
from ..network import BaseNetwork, Option
from ..source import Source
from .history import Function, History, through_today
from .wiggliness import WithWiggliness

if TYPE_CHECKING:
    from ...cosmology.background import Background

# The ranges over which the numerics are tested.
RANGES = {
    "v": (0.02, 0.98),
    "xi": (0.02, 1.0),
    "alpha": (1.0, 100.0),
    "c_loop": (0.03, 2.0),
    "decay": (0.3, 1.0),
}
HELP = {
    "v": "velocity",
    "xi": "correlation length over conformal time",
    "alpha": "wiggliness",
    "c_loop": "loop-chopping efficiency",
}
DECAY = Option(1.0, "decay parameter L_f, from 0.3 to 1")

_FASTEST_CHANGE = 1.0  # of ln v or ln ξ, per e-fold of τ


def checked(name: str, value: object) -> float:
    """The value of a network's parameter, if it is in range."""
    return require_number(name, value, *RANGES[name])


def _tabulated(name: str, given: float | Function, today: float) -> Function:
    """A user's function of time, checked."""
    log_times = np.linspace(np.log(1e-3), np.log(today), 4000)
    try:
        values = np.broadcast_to(given(np.exp(log_times)) if callable(given) else given, log_times.shape)
        values = values.astype(float)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"{name}(tau) must turn an array of conformal times into numbers: {error}"
        ) from error
    for value in (values.min(), values.max()):
        require_number(f"{name}(tau)", float(value), *RANGES[name])
    change = np.abs(np.gradient(np.log(values), log_times))
    if change.max() > _FASTEST_CHANGE:
        raise InputError(
            f"{name}(tau) changes too fast to be resolved: |d ln {name}/d ln tau| is {change.max():.2g} at "
            f"tau = {np.exp(log_times[change.argmax()]):.4g} Mpc, and must stay below {_FASTEST_CHANGE}"
        )
    return through_today(log_times, values)


def segments(types: Sequence[tuple[float, History]], alpha: float, key: Hashable | None = None) -> Source:
    """The source of these tensions and histories. numba is imported only now."""
    from .correlators import Segments

    return Segments(types, alpha, key)


def _constant_grid(v: Axis, xi: Axis) -> WithWiggliness:
    return WithWiggliness(ProductGrid((v, xi), lambda v, xi: (0.05 + v**2) / (xi**1.5 * (1 - v**2))))


def _vos_grid(c_loop: Axis) -> WithWiggliness:
    return WithWiggliness(ProductGrid((c_loop,), lambda c_loop: c_loop**-1.5))


@dataclass(frozen=True)
class Network(BaseNetwork):
    """A network of unconnected string segments. The defaults are those of arXiv:1209.2461.

    Args:
        v: The rms velocity in units of c, from 0.02 to 0.98.
        xi: The comoving correlation length ξ in units of the conformal time τ, from 0.02 to 1.
        alpha: The wiggliness α, from 1 (smooth strings) to 100.
        decay: The decay parameter L_f, from 0.3 to 1. With 1, segments vanish at once.

    `v` and `xi` may also be smooth functions that take an array of conformal times in Mpc.
    """

    v: float | Function = 0.65
    xi: float | Function = 0.13
    alpha: float = 1.9
    decay: float = 1.0

    parameters = {name: RANGES[name] for name in ("v", "xi", "alpha")}
    parameter_help = HELP
    options = {"decay": DECAY}
    grid = _constant_grid(Axis("v", 0.1, 0.9, 27, 0.75), Axis("xi", 0.05, 0.6, 34))  # ξ: as for c̃ below
    sparse_grid = _constant_grid(Axis("v", 0.1, 0.9, 7, 0.5), Axis("xi", 0.05, 0.6, 6, 0))

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if not (name in ("v", "xi") and callable(value)):
                object.__setattr__(self, name, checked(name, value))

    def history(self, background: "Background") -> History:
        if not (callable(self.v) or callable(self.xi)):
            return History.constant(self.v, self.xi, self.decay)
        v, xi = _tabulated("v", self.v, background.today), _tabulated("xi", self.xi, background.today)
        return History(v, xi, self.decay, True, background.today)

    def source(self, background: "Background") -> Source:
        history = self.history(background)
        return segments([(1.0, history)], self.alpha, None if history.evolves else self)


@dataclass(frozen=True)
class VOSNetwork(BaseNetwork):
    """A network whose velocity and correlation length follow the velocity-dependent one-scale model.

    Args:
        c_loop: The loop-chopping efficiency c̃, a pure number from 0.03 to 2.
        alpha: The wiggliness α, from 1 (smooth strings) to 100.
        decay: The decay parameter L_f, from 0.3 to 1. With 1, segments vanish at once.
    """

    c_loop: float = 0.23
    alpha: float = 1.9
    decay: float = 1.0

    parameters = {name: RANGES[name] for name in ("c_loop", "alpha")}
    parameter_help = HELP
    options = {"decay": DECAY}
    grid = _vos_grid(Axis("c_loop", 0.1, 1.0, 36, 0.75))  # segments ring, so high ℓ ripple with ξ
    sparse_grid = _vos_grid(Axis("c_loop", 0.1, 1.0, 5, 0))

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            object.__setattr__(self, name, checked(name, value))

    def history(self, background: "Background") -> History:
        from .vos import evolve

        log_times = background.log_times[background.log_times < np.log(background.today) + 1e-3]
        expansion = background["H"][: len(log_times)] * np.exp(log_times)
        return History(*evolve(self.c_loop, log_times, expansion), self.decay, True, background.today)

    def source(self, background: "Background") -> Source:
        return segments([(1.0, self.history(background))], self.alpha)
