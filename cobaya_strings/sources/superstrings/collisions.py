"""What happens when two (p, q) strings collide, averaged over speed and angle. It depends on g_s alone."""

from functools import cache
from itertools import combinations

import numpy as np
from scipy.special import erf

from ...accuracy import SUPERSTRINGS

Charges = tuple[int, int]

TYPES: tuple[Charges, ...] = ((1, 0), (0, 1), (1, 1), (2, 1), (1, 2), (3, 1), (1, 3))

_PEAK, _WIDTH = 0.85, 0.5  # collisions have the weight v² sin θ exp(−((v − peak)/width)²)


def tension(charges: Charges, g_s: float) -> float:
    """μ/μ_F."""
    return float(np.hypot(charges[0], charges[1] / g_s))


@cache
def channels(types: int) -> tuple[tuple[int, int, int], ...]:
    """Each (a, b, k), counted from 0 and with a < b, such that a and b can zip into k."""
    listed = TYPES[:types]
    return tuple(
        (a, b, k)
        for (a, (pa, qa)), (b, (pb, qb)) in combinations(enumerate(listed), 2)
        for k, made in enumerate(listed)
        if made in ((pa + pb, qa + qb), (abs(pa - pb), abs(qa - qb)))
    )


@cache
def _right_angle(panels: int) -> tuple[np.ndarray, np.ndarray]:
    """Nodes and weights from 0 to π/2. They crowd at the ends, where probabilities reach 1 in thin layers."""
    nodes, weights = np.polynomial.legendre.leggauss(4)
    edges = np.pi / 2 * np.sin(np.linspace(0, np.pi / 2, panels + 1)[:, None]) ** 2
    half = np.diff(edges, axis=0) / 2
    return (edges[:-1] + half * (1 + nodes)).ravel(), (half * weights).ravel()


def _slower_than(v: np.ndarray) -> np.ndarray:
    """The share of collisions below the speed v."""

    def primitive(v: np.ndarray | float) -> np.ndarray:
        z = (v - _PEAK) / _WIDTH
        return (_PEAK**2 + _WIDTH**2 / 2) * np.sqrt(np.pi) * erf(z) - _WIDTH * (v + _PEAK) * np.exp(-(z**2))

    return (primitive(v) - primitive(0)) / (primitive(1) - primitive(0))


def reconnection(first: Charges, second: Charges, g_s: float, panels: int = SUPERSTRINGS.panels) -> float:
    """<f>: the mean chance that two strings reconnect, before the extra dimensions dilute it."""
    theta, step = _right_angle(panels)
    v, s = np.sin(theta)[:, None], np.cos(theta)[:, None]  # v = sin φ removes the pole at s = 0
    if (1, 0) in (first, second):
        p, q = second if first == (1, 0) else first
        m = np.hypot(g_s * p, q)
        f = g_s * (q**2 * v**2 + (g_s * p - m * s * np.cos(theta)) ** 2) / (8 * m * v * s * np.sin(theta))
        f = np.minimum(f, 1)
    else:
        y = 2 * np.sqrt(2 / 3) * theta / v
        exponent = y - 4 * np.sqrt(np.pi) * theta**1.5 * np.exp(-2 * y) / g_s
        single = np.exp(np.minimum(exponent + np.log(np.sqrt(g_s) / (2 * (np.pi * theta) ** 0.75)), 0))
        f = 1 - (1 - single) ** (first[1] * second[1])
    by_speed = step * (s * v**2 * np.exp(-(((v - _PEAK) / _WIDTH) ** 2))).ravel()
    return float(by_speed @ f @ (step * np.sin(theta)) / by_speed.sum())


def allowed(
    first: Charges, second: Charges, made: Charges, g_s: float, panels: int = SUPERSTRINGS.panels
) -> float:
    """S: the share of collisions in which the kinematics let two strings zip into a third."""
    a, b, k = (tension(charges, g_s) for charges in (first, second, made))
    theta, step = _right_angle(32 * panels)
    plus, minus, cos2 = ((a + b) / k) ** 2, ((a - b) / k) ** 2, np.cos(theta) ** 2
    A1 = plus * cos2 * (1 - plus * (1 - cos2) - minus * cos2)
    A2 = 2 * plus * minus * cos2 - 1 - (2 * cos2 - 1) * plus
    A0 = 1 - plus * minus

    # At each angle the condition is quadratic in s², so its roots cut the speeds into three exact pieces.
    larger = -(A2 + np.copysign(np.sqrt(np.maximum(A2**2 - 4 * A1 * A0, 0)), A2)) / 2
    with np.errstate(divide="ignore", invalid="ignore"):
        roots = np.nan_to_num([larger / A1, A0 / larger])
    edges = np.sort(np.clip([0 * theta, *roots, 1 + 0 * theta], 0, 1), axis=0)
    middle = (edges[1:] + edges[:-1]) / 2
    shares = -np.diff(_slower_than(np.sqrt(1 - edges)), axis=0) * (A1 * middle**2 + A2 * middle + A0 < 0)
    return float(shares.sum(axis=0) @ (step * np.sin(theta)))
