"""Variables for dark energy with w(a) = w + wa (1 - a), in which CAMB's results are nearly linear.

At a fixed acoustic angle, w and wa matter through the Hubble constant that they imply, and through the dark
energy's share of the density at earlier times, which slows the growth of structure. A rough model of the
expansion gives both. It only has to be a smooth change of variables: the numbers all come from CAMB.
"""

import numpy as np

CONSTANT = {"w": -1.0, "wa": 0.0}
EARLY_LIMIT = -0.3  # of w + wa. Above it dark energy matters at recombination, and no fit is used.

_MATTER, _DARK, _EQUALITY, _RECOMBINATION = 0.143, 0.31, 1 / 3400, 1 / 1100  # two of Omega h^2, and two of a
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)
_ROOT = 1 + (_NODES - 1) / 2 * (1 - _RECOMBINATION**0.5)  # the integrals are over sqrt(a)
_A, _D_LN_A = _ROOT**2, _WEIGHTS * (1 - _RECOMBINATION**0.5) / _ROOT
_OTHERS = _MATTER / _A**3 * (1 + _EQUALITY / _A)
_DISTANCE = (_OTHERS + _DARK) ** -0.5 @ (_D_LN_A / _A)


def variables(w: np.ndarray | float, wa: np.ndarray | float) -> np.ndarray:
    """ln h^2, and the logarithm of a weighted integral of the dark energy's share: (...) -> (..., 2)."""
    w, wa = np.asarray(w)[..., None], np.asarray(wa)[..., None]

    def log_growth(a: np.ndarray | float) -> np.ndarray:
        return -3 * ((1 + w + wa) * np.log(a) + wa * (1 - a))

    shape, today = np.exp(log_growth(_A)), _DARK * np.exp(-log_growth(0.5))
    for _ in range(4):  # Newton's method, for the density that keeps the distance to recombination
        total = _OTHERS + today * shape
        steps = _D_LN_A / _A / np.sqrt(total)
        slope = np.sum(steps * today * shape / total, axis=-1, keepdims=True) / 2
        today = today * np.exp((steps.sum(axis=-1, keepdims=True) - _DISTANCE) / slope)
    share = today * shape / (_OTHERS + today * shape)
    return np.log(np.stack([_MATTER + today[..., 0], share @ (_D_LN_A * (1 - _A) ** 3)], axis=-1))
