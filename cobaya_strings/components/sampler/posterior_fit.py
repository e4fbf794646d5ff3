"""A cheap formula for the logarithm of the posterior, fitted to points at which it has been evaluated.

χ² is nearly quadratic in the strings' power p and the other parameters θ together. The network n sets only
the shape of the strings' spectra. So the formula is

    quadratic(θ) + p a(n) + p² b(n) + p θ·c(n) + terms in one parameter each,

with polynomials a, b and c. The last terms take up skewness and external priors. All is linear in the
coefficients, so one least-squares fit finds them.
"""

from collections.abc import Sequence
from math import comb

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from .coordinates import Amplitude, monomials, moved, powers, string_indices

_DEGREES = ((0, 0), (2, 1), (3, 1), (3, 2), (4, 2))  # of a and b, and of c, as the points become more
_POINTS_PER_TERM = 2
_SINGLE_DEGREE = 4
_NEAR = 3.0  # in ln(posterior). Farther below the bulk than this, the relative error is what is minimised.
_NEAR_SCALE = 0.5  # which makes a point near if it is within `_NEAR` of the bulk
_MARGIN = 0.3  # the fit is believed in the range of p of the near points, and this share of it beyond
_RIDGE = 1e-7  # it settles the terms that the points do not fix
_MOST_SKEW = 3.0  # in ln(posterior)
_FARTHEST = 5.0  # standard deviations from the points to a mean, because a theory may be dear far away
_LEAST_CURVATURE = 0.4  # so that the Gaussian is at most 1.6 times as wide as the points that it has seen


def _terms(amplitudes: Sequence[Amplitude], dimension: int, degrees: tuple[int, int]) -> int:
    others = dimension - len(string_indices(amplitudes))
    ab, c = (sum(comb(len(one.network) + degree, degree) for one in amplitudes) for degree in degrees)
    return comb(others + 2, 2) + 2 * ab + others * c + _SINGLE_DEGREE * dimension - 2 * others


def points_needed(amplitudes: Sequence[Amplitude], dimension: int) -> tuple[int, int]:
    """For the simplest fit and for the fullest."""
    least, most = (_POINTS_PER_TERM * _terms(amplitudes, dimension, _DEGREES[i]) for i in (0, -1))
    return least, most


def _range(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Along the last axis, with a margin."""
    low, high = x.min(axis=-1, keepdims=True), x.max(axis=-1, keepdims=True)
    return low - _MARGIN * (high - low), high + _MARGIN * (high - low)


class Fit:
    """Points are rows of scaled parameters. Inside, they run along the last axis, which is quicker."""

    def __init__(self, amplitudes: Sequence[Amplitude], points: np.ndarray, values: np.ndarray) -> None:
        """Raises `LinAlgError` if the points are too alike."""
        count, dimension = points.shape
        self._amplitudes, self.own = amplitudes, string_indices(amplitudes)
        self.others = np.setdiff1d(np.arange(dimension), self.own)
        affordable = [d for d in _DEGREES if _POINTS_PER_TERM * _terms(amplitudes, dimension, d) <= count]
        self._degree, self._c_degree = max(affordable, default=_DEGREES[0])
        self._exponents = [monomials(len(one.network), self._degree) for one in amplitudes]

        values = values - values.max()  # the bulk of the posterior lies about dimension / 2 below this
        self._highest = dimension / 2 + _NEAR
        scales = 1 / (1 + np.maximum(-values - dimension / 2, 0) / _NEAR)
        self.weights = scales**2 / (scales @ scales)  # about equal in the bulk, and small outside it
        theta = points[:, self.others]
        self._centre = self.weights @ theta
        self._root = np.linalg.cholesky((theta - self._centre).T * self.weights @ (theta - self._centre))
        self._whitening = np.linalg.inv(self._root)
        variables = self._variables(points)
        self._low, self._high = _range(variables)
        self._mean = (variables @ self.weights)[:, None]
        self._width = np.sqrt((variables - self._mean) ** 2 @ self.weights)[:, None]
        self._units = [self.weights @ one.power(points) for one in amplitudes]
        self._trusted = [_range(one.power(points[scales > _NEAR_SCALE])) for one in amplitudes]
        if not (self._width.all() and all(self._units)):
            raise np.linalg.LinAlgError("a parameter does not vary")

        alone, beside, z, skew = self._parts(points)
        i, j = np.triu_indices(len(z))
        blocks = [alone, (beside[:, None] * z).reshape(-1, count), z[i] * z[j], skew]
        terms = np.vstack(blocks) * scales
        normal, right = terms @ terms.T, terms @ (values * scales)
        # The terms in one string parameter can mimic those in p, so each is pulled to zero, as by a point.
        single = np.arange(len(normal)) < _SINGLE_DEGREE * len(self.own) + len(amplitudes)
        normal[np.diag_indices_from(normal)] += _RIDGE * (normal.diagonal() + count) + single
        if not np.isfinite(normal).all():
            raise np.linalg.LinAlgError("a term overflows")
        factor, ends = cho_factor(normal)[0], np.cumsum([len(block) for block in blocks])

        def solved(size: int) -> tuple[np.ndarray, ...]:
            found = np.zeros(len(right))
            found[:size] = cho_solve((factor[:size, :size], False), right[:size])
            for_alone, slopes, upper, for_skew = np.split(found, ends[:-1])
            half = np.zeros((len(z), len(z)))
            half[i, j] = upper
            return for_alone, slopes.reshape(len(beside), len(z)).T, -(half + half.T), for_skew

        # The plain fit is Gaussian in θ. It gives the candidates their shape, and keeps the other in check.
        self._plain, self._skewed = solved(ends[-2]), solved(ends[-1])
        curvatures, axes = np.linalg.eigh(self._plain[2])
        spread = axes / np.sqrt(np.maximum(curvatures, _LEAST_CURVATURE))
        self.root = self._root @ spread  # of the covariance of the other parameters, at fixed string ones
        self._shifts = spread @ spread.T @ self._plain[1]

    def _variables(self, points: np.ndarray) -> np.ndarray:
        """The sampled parameters, with logarithms for a positive network. Then ln p for each network."""
        found = moved(self._amplitudes, points, -1)[0].T.copy()
        for one in self._amplitudes:
            logged, low = (part[one.surface.logarithmic] for part in (one.surface.indices, one.surface.low))
            found[logged] = np.log(np.maximum(found[logged], low[:, None]))
        return np.vstack([found, *(np.log(one.power(points) + 1e-300) for one in self._amplitudes)])

    def _parts(self, points: np.ndarray) -> tuple[np.ndarray, ...]:
        """The terms without θ, those that multiply it, θ in whitened coordinates, and those that skew it."""
        count, dimension = points.shape
        x = (self._variables(points).clip(self._low, self._high) - self._mean) / self._width
        single = powers(x, _SINGLE_DEGREE)
        alone = [single[1:, self.own].reshape(-1, count), x[dimension:], np.ones((1, count))]
        beside = [alone[-1]]
        earlier: list[np.ndarray] = []
        for one, unit, exponents in zip(self._amplitudes, self._units, self._exponents, strict=True):
            p = one.power(points) / unit
            shapes = p * single[exponents, one.network].prod(axis=1)
            alone += [shapes, p * shapes, *(p * other[None] for other in earlier)]
            beside.append(shapes[exponents.sum(axis=1) <= self._c_degree])
            earlier.append(p)
        z = self._whitening @ (points[:, self.others] - self._centre).T
        return np.vstack(alone), np.vstack(beside), z, single[3:, self.others].reshape(-1, count)

    def means(self, points: np.ndarray) -> np.ndarray:
        """Of the other parameters, in the Gaussian picture. Only the points' string parameters are read."""
        z = self._shifts @ self._parts(points)[1]
        z /= np.maximum(1, np.linalg.norm(z, axis=0) / _FARTHEST)
        return self._centre + (self._root @ z).T

    def __call__(self, points: np.ndarray) -> np.ndarray:
        """ln(posterior), up to a constant. Polynomials run wild far from their data, so it is held in."""
        alone, beside, z, skew = self._parts(points)
        plain, skewed = (
            for_alone @ alone + np.sum(z * (slopes @ beside - hessian @ z / 2), axis=0) + for_skew @ skew
            for for_alone, slopes, hessian, for_skew in (self._plain, self._skewed)
        )
        found = np.minimum(skewed.clip(plain - _MOST_SKEW, plain + _MOST_SKEW), self._highest)
        for one, (low, high) in zip(self._amplitudes, self._trusted, strict=True):
            found[((p := one.power(points)) < low) | (p > high)] = -np.inf
        return found
