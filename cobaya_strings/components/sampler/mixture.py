"""A distribution with a Student's t for each part of a posterior, which lets a chain hop between them."""

from collections.abc import Sequence
from math import lgamma
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular

_FREEDOM = 8  # degrees of freedom of Student's t, with one more for each parameter
_GAIN = 0.3  # in the mean of ln(density), for which a sample is cut in two
_MOST_CUTS = 3  # in succession


class Sample(NamedTuple):
    """Rows of sampled parameters, with the tempered ln(posterior)."""

    points: np.ndarray
    weights: np.ndarray
    values: np.ndarray

    def part(self, rows: np.ndarray | slice) -> "Sample":
        return Sample(self.points[rows], self.weights[rows], self.values[rows])


class Peak(NamedTuple):
    mean: np.ndarray
    root: np.ndarray  # the Cholesky factor of the covariance
    log_mass: float  # of the posterior in it, which is exact for a Gaussian and too high otherwise

    @classmethod
    def of(cls, sample: Sample, like: "Peak | None" = None, pull: float = 0) -> "Peak":
        """Its correlations are those of `like` by the share `pull`. Raises `LinAlgError` if it is flat."""
        covariance = np.atleast_2d(np.cov(sample.points.T, aweights=sample.weights, ddof=0))
        if like:
            theirs = like.root * (np.sqrt(covariance.diagonal()) / np.linalg.norm(like.root, axis=1))[:, None]
            covariance = (1 - pull) * covariance + pull * theirs @ theirs.T
        root = np.linalg.cholesky(covariance)
        entropy = np.log(root.diagonal() * np.sqrt(2 * np.pi * np.e)).sum()
        mean = np.average(sample.points, axis=0, weights=sample.weights)
        return cls(mean, root, np.average(sample.values, weights=sample.weights) + entropy)


def pieces(sample: Sample, cuts: int = _MOST_CUTS) -> list[Sample]:
    """Cut a sample at a value of one parameter, for as long as two Gaussians fit it much better than one."""
    count, dimension = sample.points.shape
    least = 8 + 2 * dimension  # rows in a piece
    if not cuts or count <= 2 * least or not np.ptp(sample.points, axis=0).all():
        return [sample]
    order = np.argsort(sample.points, axis=0)
    x, shares = np.take_along_axis(sample.points, order, 0), sample.weights[order] / sample.weights.sum()
    x = x - np.sum(shares * x, axis=0)
    moments = np.cumsum([shares, shares * x, shares * x**2], axis=1)
    below, whole = moments[:, least - 1 : -least], moments[:, -1:]
    with np.errstate(all="ignore"):
        entropies = [
            m[0] * np.log((m[2] / m[0] - (m[1] / m[0]) ** 2) / m[0] ** 2) / 2 for m in (below, whole - below)
        ]
        gains = np.nan_to_num(np.log(whole[2]) / 2 - sum(entropies), posinf=0)
    row, column = np.unravel_index(gains.argmax(), gains.shape)
    if gains[row, column] < _GAIN:
        return [sample]
    halves = np.split(order[:, column], [row + least])
    return [piece for half in halves for piece in pieces(sample.part(half), cuts - 1)]


class Mixture:
    """Points are the rows of an array."""

    def __init__(self, peaks: Sequence[Peak], weights: np.ndarray) -> None:
        self.peaks, self._weights = peaks, weights / weights.sum()
        self._dimension = len(peaks[0].mean)
        self._freedom = _FREEDOM + self._dimension
        self._means = np.array([peak.mean for peak in peaks])
        unit = np.eye(self._dimension)
        self._whitenings = np.array([solve_triangular(peak.root, unit, lower=True) for peak in peaks])
        volumes = [np.log(peak.root.diagonal() * np.sqrt(np.pi * self._freedom)).sum() for peak in peaks]
        constant = lgamma((self._freedom + self._dimension) / 2) - lgamma(self._freedom / 2)
        self._log_heights = np.log(self._weights) - volumes + constant

    def squares(self, points: np.ndarray) -> np.ndarray:
        """Of the distances from the peaks, in their standard deviations: (point, peak)."""
        return np.sum((self._whitenings @ (points - self._means[:, None]).mT) ** 2, axis=1).T

    def log_density(self, points: np.ndarray) -> np.ndarray:
        falls = (self._freedom + self._dimension) / 2 * np.log1p(self.squares(points) / self._freedom)
        return np.logaddexp.reduce(self._log_heights - falls, axis=1)

    def draw(self, random: np.random.Generator) -> np.ndarray:
        peak = self.peaks[random.choice(len(self.peaks), p=self._weights)]
        t = random.standard_normal(self._dimension) / np.sqrt(random.chisquare(self._freedom) / self._freedom)
        return peak.mean + peak.root @ t
