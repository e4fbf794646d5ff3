"""The unequal-time correlators of the unconnected segment model (arXiv:1209.2461), in units of μ²."""

import numpy as np

from ..accuracy import DEFAULT, Accuracy
from .angular import angular_moments
from .decay import shared_density
from .history import History

# "0S" has Θ_00 at the first time and Θ_S at the second.
NAMES = ("00", "0S", "S0", "SS", "VV", "TT")


def alpha_weights(alpha: float) -> np.ndarray:
    """Correlators and untruncated spectra are α² A + B + C/α². These are the weights of A, B and C."""
    return np.array([alpha**2, 1.0, alpha**-2])


def correlator_terms(
    history: History, k: float, tau1: np.ndarray, tau2: np.ndarray, accuracy: Accuracy = DEFAULT
) -> np.ndarray:
    """<Θ(k, τ1) Θ(k, τ2)> in 1/Mpc for flat arrays of times, as (term in α, correlator in NAMES, time)."""
    v1, v2 = history.v(tau1), history.v(tau2)
    x1, x2 = k * history.xi(tau1) * tau1, k * history.xi(tau2) * tau2
    moments = angular_moments(x1, x2, k * np.abs(v1 * tau1 - v2 * tau2), accuracy.panel_phase)
    p1, p2 = v1**2, v2**2
    q1, q2 = 1 - p1, 1 - p2  # the α² that divides them is in `alpha_weights`
    f = shared_density(history.density, tau1, tau2, history.decay)
    d0, u2_d0, u4_d0, d2, u2_d2, d4 = moments * (f / (k**2 * np.sqrt(q1 * q2)))

    pp, pq, qq, zero = p1 * p2, p1 * q2 + p2 * q1, q1 * q2, np.zeros_like(d0)
    moving, lying = (3 * d2 - d0) / 2, (d0 - 3 * u2_d0) / 2
    terms = [
        (d0, zero, zero),
        (p2 * moving, q2 * lying, zero),
        (p1 * moving, q1 * lying, zero),
        (
            pp * (d0 - 6 * d2 + 9 * d4) / 4,
            pq * (3 * u2_d0 - d0 + 3 * d2 - 9 * u2_d2) / 4,
            qq * (d0 - 6 * u2_d0 + 9 * u4_d0) / 4,
        ),
        (pp * (d2 - d4) / 2, pq * u2_d2 / 2, qq * (u2_d0 - u4_d0) / 2),
        (
            pp * (d0 - 2 * d2 + d4) / 8,
            pq * (d0 - u2_d0 - d2 - u2_d2) / 8,
            qq * (d0 - 2 * u2_d0 + u4_d0) / 8,
        ),
    ]
    return np.array(terms).swapaxes(0, 1)


def correlators(
    history: History, alpha: float, k: float, tau1: np.ndarray, tau2: np.ndarray
) -> dict[str, np.ndarray]:
    """Each correlator by name, for times that broadcast against each other."""
    tau1, tau2 = np.broadcast_arrays(np.asarray(tau1, float), np.asarray(tau2, float))
    values = np.tensordot(alpha_weights(alpha), correlator_terms(history, k, tau1.ravel(), tau2.ravel()), 1)
    return {name: value.reshape(tau1.shape) for name, value in zip(NAMES, values, strict=True)}
