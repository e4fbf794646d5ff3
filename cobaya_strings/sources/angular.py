"""The integral over the directions of a string segment, which all five correlators share."""

from functools import cache

import numpy as np
from scipy.special import j0, j1

from ..compiled import inline, kernel

_POINTS = 16
_STEP = 0.05  # of the Bessel table; cubic interpolation is good to 1e-8
_SINE = np.array([(-1) ** n / np.prod(np.arange(1.0, 2 * n + 2)) for n in range(7, -1, -1)])


@cache
def _bessel_table(size: int) -> np.ndarray:
    """Cubic coefficients of J0, (J0 − J2)/2 and (3 J0 − 4 J2 + J4)/8: (interval, power, function)."""
    nodes = (1 - np.cos(np.pi * (np.arange(4) + 0.5) / 4)) / 2
    z = (np.arange(size)[:, None] + nodes) * _STEP
    J0, J1_over_z = j0(z), j1(z) / z
    J2_over_z2 = np.where(z < 0.05, 1 / 8 - z**2 / 96 + z**4 / 3072, (2 * J1_over_z - J0) / z**2)
    values = np.stack([J0, J0 - J1_over_z, J0 - 2 * J1_over_z + 3 * J2_over_z2, 0 * z], axis=-1)
    return np.linalg.inv(np.vander(nodes, increasing=True)) @ values


@cache
def _rules(levels: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Composite Gauss-Legendre rules in θ: the number of panels of each, its start, and (u, s, weight/u²)."""
    panels = np.unique(np.ceil(2 ** (np.arange(4 * levels + 1) / 4)).astype(np.int64))
    nodes, weights = np.polynomial.legendre.leggauss(_POINTS)
    theta = np.concatenate(
        [(np.arange(n)[:, None] + (nodes + 1) / 2).ravel() * np.pi / 2 / n for n in panels]
    )
    width = np.concatenate([np.tile(weights, n) * np.pi / 4 / n for n in panels])
    u, s = np.cos(theta), np.sin(theta)
    return panels, _POINTS * np.append(0, np.cumsum(panels)), np.array([u, s, width * s / u**2])


@inline
def _sin(angle: float) -> float:
    """The sine to 1e-11, in a form that vectorises, which the library's does not."""
    turns = np.rint(angle * (1 / np.pi))
    r = (angle - turns * np.pi) * (1 - 4 * (turns / 2 - np.floor(turns / 2)))
    total = 0.0
    for n in range(8):
        total = total * r * r + _SINE[n]
    return total * r


@kernel
def _integrate(
    x1: np.ndarray,
    x2: np.ndarray,
    rho: np.ndarray,
    start: np.ndarray,
    stop: np.ndarray,
    rules: np.ndarray,
    table: np.ndarray,
) -> np.ndarray:
    moments = np.empty((6, rho.size))
    weight = np.empty(rules.shape[1])
    for p in range(rho.size):
        u, s, w = rules[0, start[p] : stop[p]], rules[1, start[p] : stop[p]], rules[2, start[p] : stop[p]]
        a, b, scale = x1[p] / 2, x2[p] / 2, rho[p] / _STEP
        for n in range(u.size):
            weight[n] = 4 * w[n] * _sin(a * u[n]) * _sin(b * u[n])
        m0 = m1 = m2 = m3 = m4 = m5 = 0.0
        for n in range(u.size):
            i = np.uint32(scale * s[n])
            t, uu, ss = scale * s[n] - i, u[n] * u[n], s[n] * s[n]
            d0 = weight[n] * (
                table[i, 0, 0] + t * (table[i, 1, 0] + t * (table[i, 2, 0] + t * table[i, 3, 0]))
            )
            d2 = weight[n] * (
                table[i, 0, 1] + t * (table[i, 1, 1] + t * (table[i, 2, 1] + t * table[i, 3, 1]))
            )
            d4 = weight[n] * (
                table[i, 0, 2] + t * (table[i, 1, 2] + t * (table[i, 2, 2] + t * table[i, 3, 2]))
            )
            m0 += d0
            m1 += d0 * uu
            m2 += d0 * uu * uu
            m3 += d2 * ss
            m4 += d2 * ss * uu
            m5 += d4 * ss * ss
        moments[0, p], moments[1, p], moments[2, p] = m0, m1, m2
        moments[3, p], moments[4, p], moments[5, p] = m3, m4, m5
    return moments


def angular_moments(x1: np.ndarray, x2: np.ndarray, rho: np.ndarray, panel_phase: float) -> np.ndarray:
    """∫ du 4 sin(x1 u/2) sin(x2 u/2)/u² times d0, u² d0, u⁴ d0, d2, u² d2 and d4, from u = 0 to 1.

    With s² = 1 − u² and Bessel functions of ρs: d0 = J0, d2 = s² (J0 − J2)/2, d4 = s⁴ (3 J0 − 4 J2 + J4)/8.
    The arguments are flat arrays. Direct quadrature has no cancellation, at large x or at small ρ.
    """
    needed = 0.3 + np.hypot((x1 + x2) / 2, rho) * (np.pi / 2 / panel_phase)
    panels, starts, rules = _rules(max(int(np.log2(needed.max(initial=1))) + 1, 8))
    rule = np.searchsorted(panels, needed)
    table = _bessel_table(2 ** max(int(np.log2(rho.max(initial=1) / _STEP + 2)) + 1, 12))
    return _integrate(x1, x2, rho, starts[rule], starts[rule + 1], rules, table)
