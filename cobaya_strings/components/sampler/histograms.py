"""A distribution in a few dimensions that resembles a weighted sample, and is quick to draw from."""

import numpy as np
from scipy.special import ndtr, ndtri

# The probabilities at the edges of each histogram's bins. They are closer in the tails, which set the limits.
_LEVELS = np.array([0, 0.005, 0.02, *np.linspace(0.06, 0.94, 12), 0.98, 0.995, 1])
_CAUCHY_LEVELS = np.linspace(0, 1, 65)
_CAUCHY_EDGES = np.tan(0.99 * np.pi * (_CAUCHY_LEVELS - 0.5))  # in half-widths; it is cut off at 64
_NEGLIGIBLE = 0.01  # of the mean weight
_FARTHEST = 1e-12  # a probability


def _edges(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    distinct, places = np.unique(values, return_inverse=True)
    masses = np.bincount(places, weights)
    below = np.cumsum(masses) - masses / 2 - masses[0] / 2
    edges = np.interp(_LEVELS * below[-1], below, distinct)
    if not np.all(np.diff(edges) > 0):
        raise np.linalg.LinAlgError("a bin is empty")
    return edges


def _with_tails(edges: np.ndarray, share: float) -> tuple[np.ndarray, np.ndarray]:
    """The edges and levels of a histogram that has given this share of its mass to a Cauchy distribution."""
    if not share:
        return edges, _LEVELS
    edges = np.r_[2 * edges[0] - edges[1], edges[1:-1], 2 * edges[-1] - edges[-2]]  # to reach a prior's wall
    low, centre, high = np.interp([0.2, 0.5, 0.8], _LEVELS, edges)
    wide = centre + (high - low) / 2 * _CAUCHY_EDGES
    both = np.union1d(edges, wide)
    return both, (1 - share) * np.interp(both, edges, _LEVELS) + share * np.interp(both, wide, _CAUCHY_LEVELS)


class Histograms:
    """A histogram for each column, joined by a Gaussian copula. Points are the rows of an array."""

    def __init__(self, points: np.ndarray, weights: np.ndarray, tails: float = 0) -> None:
        """Raises `LinAlgError` if the points are too few or too alike."""
        counted = weights > _NEGLIGIBLE * weights.mean()
        points, weights = points[counted], weights[counted]
        self._bins = [_with_tails(_edges(column, weights), tails) for column in points.T]
        self._heights = [np.r_[0, np.diff(levels) / np.diff(edges), 0] for edges, levels in self._bins]
        normal = self._normal(points)
        normal -= np.average(normal, axis=0, weights=weights)
        correlation = normal.T * weights @ normal
        correlation /= np.sqrt(np.outer(correlation.diagonal(), correlation.diagonal()))
        self._root = np.linalg.cholesky(correlation)
        self._excess = np.linalg.inv(correlation) - np.eye(len(correlation))

    def _normal(self, points: np.ndarray) -> np.ndarray:
        levels = np.empty_like(points)
        for i, bins in enumerate(self._bins):
            levels[:, i] = np.interp(points[:, i], *bins)
        return ndtri(levels.clip(_FARTHEST, 1 - _FARTHEST))

    def draw(self, count: int, random: np.random.Generator) -> np.ndarray:
        points = ndtr(random.standard_normal((count, len(self._bins))) @ self._root.T)
        for i, (edges, levels) in enumerate(self._bins):
            points[:, i] = np.interp(points[:, i], levels, edges)
        return points

    def log_density(self, points: np.ndarray) -> np.ndarray:
        """Up to a constant."""
        normal = self._normal(points)
        found = -np.sum(normal @ self._excess * normal, axis=1) / 2
        with np.errstate(divide="ignore"):
            for column, (edges, _), heights in zip(points.T, self._bins, self._heights, strict=True):
                found += np.log(heights[edges.searchsorted(column)])
        return found
