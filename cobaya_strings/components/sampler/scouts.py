"""Points far from a chain, at which to look for more of the posterior."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .coverage import Coverage

# Distances are in standard deviations of the peak from which a scout sets out.
_NEAREST = 2.0  # the chain itself covers what is nearer
_EVEN = 3.0  # scouts are evenly spaced up to about here, and then evenly in the logarithm
_DEAR_REACH = 10.0  # in the dear parameters, added in quadrature. A theory may be slow or fail beyond.
_PRIOR_MASS = 1 - 1e-6  # of a prior that has no bounds
# A random walk's long steps find a narrow peak in one dimension, and hardly ever in many. To be as sure,
# the numbers of scouts start high, and may fall with this power of the dimension.
_FALL = 1.5
_ALONG_AXIS, _OBLIQUE = 640, 2400
_LEAST_ALONG_AXIS, _LEAST_ALONG_AMPLITUDE, _LEAST_OBLIQUE = 30, 160, 60
_DEAR_ALONG_AXES, _DEAR_OBLIQUE = 100, 60  # in all
_PER_LINE = 40  # scouts that set out from one row, and so share the work of the slower theories


class Scouts:
    """They cross the whole prior of a cheap parameter, and stay near the chain in a dear one."""

    def __init__(self, prior: Any, dear: np.ndarray, amplitudes: list[int], steps: np.ndarray) -> None:
        """`dear` marks the dear parameters, and `steps` are the widths of the run's first proposal."""
        self.dear, self._amplitudes, self._steps = dear, amplitudes, steps
        self.low, self.high = prior.bounds().T
        self._likely = prior.bounds(confidence=_PRIOR_MASS).T

    def dear_distance(self, offsets: np.ndarray, widths: np.ndarray) -> float:
        """In units of the reach, for a chain of these widths."""
        return float(np.linalg.norm((offsets / np.maximum(widths, self._steps))[self.dear])) / _DEAR_REACH

    def _line(self, origin: np.ndarray, step: np.ndarray, widths: np.ndarray, u: np.ndarray) -> np.ndarray:
        """The points at the shares `u` of the way along a line, of which `step` is one standard deviation."""
        low = np.maximum(self.low, np.minimum(self._likely[0], origin - _DEAR_REACH * widths))
        high = np.minimum(self.high, np.maximum(self._likely[1], origin + _DEAR_REACH * widths))
        moved = step != 0
        walls = np.sort((np.array([low, high]) - origin)[:, moved] / step[moved], axis=0)
        reach = 1 / distance if (distance := self.dear_distance(step, widths)) else np.inf
        start, end = np.arcsinh(np.clip([walls[0].max(), walls[1].min()], -reach, reach) / _EVEN)
        distances = _EVEN * np.sinh(start + (end - start) * u)
        return origin + distances[np.abs(distances) > _NEAREST, None] * step

    def _counts(self) -> tuple[np.ndarray, int]:
        """Along each axis, and obliquely."""
        dimension = len(self.dear)
        axes = np.full(dimension, max(_ALONG_AXIS / dimension**_FALL, _LEAST_ALONG_AXIS))
        axes[self._amplitudes] = max(axes[0], _LEAST_ALONG_AMPLITUDE)
        oblique = max(int(_OBLIQUE / dimension**_FALL), _LEAST_OBLIQUE) * (dimension > 1)
        if self.dear.any():
            axes[self.dear] = max(_DEAR_ALONG_AXES / self.dear.sum(), 10)
        return axes, oblique

    def points(self, coverage: Coverage, effort: float, random: np.random.Generator) -> Iterator[np.ndarray]:
        """Batches of them. `effort` multiplies their number."""
        rows, dimension = coverage.rows, len(self.dear)
        homes = coverage.mixture.squares(rows.points)[:, : len(coverage.visited)].argmin(axis=1)
        widths, (axes, oblique) = rows.points.std(axis=0), self._counts()

        def start() -> tuple[np.ndarray, np.ndarray]:
            row = random.integers(len(homes))
            root = coverage.visited[homes[row]].root
            return rows.points[row], root / widths[:, None]

        for axis, count in zip(np.eye(dimension), np.ceil(effort * axes).astype(int), strict=True):
            lines, grid = -(-count // _PER_LINE), (np.arange(count) + random.random()) / count
            for line in range(lines):
                origin, root = start()
                step = widths * axis / np.linalg.norm(np.linalg.solve(root, axis))
                yield self._line(origin, step, widths, grid[line::lines])
        # Some parameters move in a random direction, and the others follow their regression on those.
        origin, root = start()
        for i in range(int(effort * oblique)):
            if (free := i < effort * _DEAR_OBLIQUE) or not i % _PER_LINE:
                origin, root = start()
            chosen = random.permutation(dimension)[: round(dimension ** random.random())]
            z = np.linalg.qr(root[chosen].T)[0] @ random.standard_normal(len(chosen))
            step = widths * (root @ z) / np.linalg.norm(z)
            if not free:
                step[self.dear] = 0
            if step.any():
                yield self._line(origin, step, widths, random.random(1))
