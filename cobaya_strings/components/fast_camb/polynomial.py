"""The terms of the polynomial, and the points at which it is fitted and checked."""

import itertools
from collections.abc import Collection
from functools import cached_property

import numpy as np
from scipy.linalg import helmert

from . import dark_energy
from .region import CORE, Region

TAU_DEGREE = 6  # the reionisation bump changes shape as tau varies, so tau gets higher powers
SPARE = 1.2, 1.6  # points per term: for the transfer functions, and in all
CHECKS = 8, 6  # points in the core, and in the margin
ANCHOR_DISTANCE = 3.0  # about that of a typical point of the posterior
_ROOTS = {"tau": 0.0, "mnu": 0.01}  # the variable is the square root of the parameter plus this
_CANDIDATES = 2000


class Polynomial:
    """Quadratic in the offsets and, for `order` 3, cubic in those that change the transfer functions.

    `fast` names the other parameters, on which ln C_l depends almost linearly. The variable for tau is
    its square root, in which both ln(tau^2) and ln(exp(-2 tau)) are close to polynomials. So is that
    for mnu: a light neutrino's effect on distances sets in gradually, and a heavy one's levels off.
    `dark_energy` gives the variables for w and wa.
    """

    def __init__(self, region: Region, fast: Collection[str], order: int) -> None:
        self.region = region
        self.order = order
        names = region.names
        self._dark = [names.index(name) for name in dark_energy.CONSTANT if name in names]
        self.fast = np.array([name in fast for name in names])
        self._tau = names.index("tau") if "tau" in names else None
        terms: set[tuple[int, ...]] = set()
        for degree in range(order + 1):
            among = [i for i in range(len(names)) if degree < 3 or not self.fast[i]]
            terms.update(itertools.combinations_with_replacement(among, degree))
        if self._tau is not None:  # tau barely couples to two other parameters at once
            terms = {term for term in terms if len(term) < 3 or term.count(self._tau) != 1}
            terms.update((self._tau,) * degree for degree in range(TAU_DEGREE + 1))
        self._powers = np.array([[term.count(i) for i in range(len(names))] for term in sorted(terms)])
        # Along tau in the margin, each fitted point gets a cubic that switches on at the point before it.
        # The high powers can then serve the core alone, without swinging widely outside it.
        self._along_tau, self._knots = np.zeros((0, len(names))), np.zeros(0)
        if self._tau is not None:
            steps = np.linspace(CORE, region.reach, 5)
            line = np.outer(np.r_[-steps, steps], np.arange(len(names)) == self._tau)
            self._along_tau = np.unique(region.confine(line), axis=0)
            x = self._along_tau[:, self._tau]
            knots = np.r_[x[1:][x[1:] < 0], x[:-1][x[:-1] > 0]]
            self._knots = knots[np.abs(knots) > 0.99 * CORE]

    def terms(self, offsets: np.ndarray) -> np.ndarray:
        """The value of each term: (..., axes) -> (..., terms)."""
        if self._tau is None:
            return self._monomials(offsets)
        past_knots = (offsets[..., self._tau, None] - self._knots) * np.sign(self._knots) / CORE
        return np.concatenate([self._monomials(offsets), np.maximum(past_knots, 0) ** 3], axis=-1)

    def _monomials(self, offsets: np.ndarray) -> np.ndarray:
        x = offsets / CORE
        for i, axis in enumerate(self.region.axes):
            if (shift := _ROOTS.get(axis.name)) is not None:
                centre = axis.centre + shift
                root = np.sqrt(np.maximum(axis.value(offsets[..., i]) + shift, 0) / centre)
                x[..., i] = (root - 1) * 2 * centre / (axis.sigma * CORE)
        if self._dark:
            origin, scaling = self._dark_frame
            x[..., self._dark] = (self._dark_variables(offsets) - origin) @ scaling / CORE
        powers = x[..., None] ** np.arange(self._powers.max() + 1)
        return powers[..., np.arange(len(self.fast)), self._powers].prod(axis=-1)

    def _dark_variables(self, offsets: np.ndarray) -> np.ndarray:
        values = dark_energy.CONSTANT | self.region.values(offsets)
        return dark_energy.variables(values["w"], values["wa"])[..., : len(self._dark)]

    @cached_property
    def _dark_frame(self) -> tuple[np.ndarray, np.ndarray]:
        """Those variables at the centre, and the matrix that makes their small changes the offsets."""
        origin = self._dark_variables(np.zeros(len(self.fast)))
        steps = 0.01 * np.eye(len(self.fast))[self._dark]
        return origin, 0.01 * np.linalg.inv(self._dark_variables(steps) - origin)

    def weights(self, offsets: np.ndarray) -> np.ndarray:
        """Least-squares weights: the inverse of the expected size of the first terms left out."""
        return 1 / (1 + (np.linalg.norm(offsets, axis=-1) / (0.8 * CORE)) ** (self.order + 1))

    def solve(self, offsets: np.ndarray, values: np.ndarray, rough: bool = False) -> np.ndarray:
        """The coefficients (terms, n) that fit `values` (points, n).

        For `rough` values the cubic terms, other than in tau alone, are left out: they would absorb what
        the polynomial cannot follow, and magnify it in the margin.
        """
        weights, terms = self.weights(offsets)[:, None], self.terms(offsets)
        if rough:
            degree = self._powers.sum(axis=1)
            in_tau = 0 if self._tau is None else self._powers[:, self._tau]
            terms[:, np.flatnonzero((degree > 2) & (degree > in_tau))] = 0
        return np.linalg.pinv(weights * terms, rtol=1e-12) @ (weights * values)

    def solve_linear(self, offsets: np.ndarray, values: np.ndarray) -> np.ndarray:
        """As `solve`, with equal weights and zeros for all but the constant and the linear terms."""
        terms, linear = self.terms(offsets), np.flatnonzero(self._powers.sum(axis=1) <= 1)
        coefficients = np.zeros((terms.shape[1], values.shape[1]))
        coefficients[linear] = np.linalg.pinv(terms[:, linear]) @ values
        return coefficients

    def anchor_points(self) -> np.ndarray:
        """Offsets for `solve_linear`: the centre, and the corners of a regular simplex around it."""
        corners = helmert(len(self.fast) + 1).T
        corners *= ANCHOR_DISTANCE / np.linalg.norm(corners[0])
        return self.region.confine(np.vstack([np.zeros(len(self.fast)), corners]))

    @cached_property
    def fit_points(self) -> list[np.ndarray]:
        """Groups of offsets. A group differs in fast parameters only, and so shares its transfer functions.

        The first point is the centre.
        """
        return [*self._spread_points(), *self._along_tau[:, None]]

    def _spread_points(self) -> list[np.ndarray]:
        """Each is put where the fit to those before it is least certain (a greedy D-optimal design)."""
        rng = np.random.default_rng(1)
        region, slow = self.region, ~self.fast
        slow_terms = self._powers[:, self.fast].sum(axis=1) == 0
        nodes = region.draw(rng, np.zeros(1), slow)
        if slow.any():
            core = region.draw(rng, rng.uniform(1, CORE, _CANDIDATES), slow)
            margin = region.draw(rng, rng.uniform(0.5, 1, _CANDIDATES) * region.reach, slow)
            for candidates, count in (core, round(SPARE[0] * slow_terms.sum()) - 1), (margin, 2 * slow.sum()):
                rows = self._rows(candidates)[:, slow_terms]
                for _ in range(count):
                    best = _least_certain(self._rows(nodes)[:, slow_terms], rows)
                    nodes = np.vstack([nodes, candidates[best]])
        if not self.fast.any():
            return list(nodes[:, None])
        steps = region.draw(rng, rng.uniform(0, CORE, 60), self.fast) * self.fast
        options = nodes[:, None] * slow + steps
        rows = self._rows(options)
        owners, points = [0], nodes[:1]
        while len(points) < max(SPARE[1] * len(self._powers), len(nodes)):
            # Every node is used once before any is used again.
            allowed = [len(points)] if len(points) < len(nodes) else range(len(nodes))
            best = _least_certain(self._rows(points), rows[allowed].reshape(-1, rows.shape[-1]))
            owners.append(allowed[best // len(steps)])
            points = np.vstack([points, options[owners[-1], best % len(steps)]])
        return [points[np.array(owners) == i] for i in range(len(nodes))]

    def _rows(self, offsets: np.ndarray) -> np.ndarray:
        """The rows that the points would add to the weighted least-squares problem."""
        return self.weights(offsets)[..., None] * self._monomials(offsets)

    def check_points(self) -> np.ndarray:
        """Offsets in random directions, out to the edge of the core and then to the edge of the margin."""
        reach = self.region.reach
        core = np.minimum(np.linspace(0.3, 1.2, CHECKS[0]), 0.999) * CORE
        margin = np.minimum(np.linspace(1.5 * CORE, 1.2 * reach, CHECKS[1]), 0.999 * reach)
        return self.region.draw(np.random.default_rng(2), np.r_[core, margin], np.ones_like(self.fast))


def _least_certain(rows: np.ndarray, candidates: np.ndarray) -> int:
    """The candidate row at which a fit to `rows` has the largest variance."""
    variance = np.linalg.inv(rows.T @ rows + 1e-6 * np.eye(rows.shape[1]))
    return int(np.argmax(np.sum(candidates @ variance * candidates, axis=1)))
