"""How many segments live at both of two times: the factor f of the correlators."""

from collections.abc import Callable

import numpy as np

Density = Callable[[np.ndarray], np.ndarray]

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)


def _ahead(density: Density, start: np.ndarray, t: np.ndarray, today: float) -> np.ndarray:
    """n(start × eᵗ). Segments that decay after today are counted as if ξ no longer changed."""
    tau = start[..., None] * np.exp(t)
    held = np.minimum(tau, np.maximum(start, today)[..., None])
    share = held / tau
    return density(held) * share**2 * share  # NumPy's cubes are slow


def _survivors(
    density: Density, early: np.ndarray, late: np.ndarray | None, decay: float, today: float
) -> np.ndarray:
    """∫ dτ_i (−dn/dτ_i) T_off(early, τ_i) T_off(late, τ_i), by parts. With no `late`, one T_off."""
    width = -np.log(decay)

    def switch(log_ratio: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """T_off and its derivative, for log_ratio = ln(τ_i/τ)."""
        y = np.clip(1 - 2 * log_ratio / width, -1, 1)
        return 1 / 2 + y * (y**2 - 3) / 4, 3 * (1 - y**2) / (2 * width)

    if late is None:
        t = width * (_NODES + 1) / 2
        return _ahead(density, early, t, today) @ (switch(t)[1] * _WEIGHTS) * width / 2
    lag = np.log(late / early)[..., None]
    middle = np.maximum(width - lag, 0)  # from here on the earlier switch is fully on
    total = np.zeros(early.shape)
    for low, high in ((0 * middle, middle), (middle, width)):
        t = low + (high - low) * (_NODES + 1) / 2
        (first, first_rate), (second, second_rate) = switch(t + lag), switch(t)
        integrand = _ahead(density, late, t, today) * (first * second_rate + first_rate * second)
        total += (integrand * (high - low) / 2) @ _WEIGHTS
    return total


def shared_density(
    density: Density, tau1: np.ndarray, tau2: np.ndarray, decay: float, today: float = np.inf
) -> np.ndarray:
    """f(τ1, τ2) for the number density n(τ) and the decay parameter L_f. Both times have one shape."""
    early, late = np.minimum(tau1, tau2), np.maximum(tau1, tau2)
    if decay == 1:
        return density(late)
    times, where = np.unique([early, late], return_inverse=True)
    normalisation = (density(times) / _survivors(density, times, None, decay, today))[
        where.reshape(2, *late.shape)
    ]
    return np.sqrt(normalisation[0] * normalisation[1]) * _survivors(density, early, late, decay, today)
