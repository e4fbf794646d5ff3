"""The fit to a vector of numbers: derived parameters, or one quantity at several redshifts."""

from typing import NamedTuple

import numpy as np

from .polynomial import Polynomial


class VectorFit(NamedTuple):
    """The numbers' changes from their values at the centre, which keeps constants exact.

    A positive number is fitted in its logarithm, unless the number itself fits much better: the neutrinos'
    density, for one, is linear in their mass and comes close to zero.
    """

    origin: np.ndarray
    logarithmic: np.ndarray
    coefficients: np.ndarray  # (terms, numbers)

    @classmethod
    def to(cls, polynomial: Polynomial, offsets: np.ndarray, values: np.ndarray) -> "VectorFit":
        """Fit `values` (points, numbers) at `offsets`, of which the first is the centre."""

        def solved(logarithmic: np.ndarray) -> "VectorFit":
            fit = cls(values[0].copy(), logarithmic, np.zeros(0))
            return fit._replace(coefficients=polynomial.solve(offsets, fit._change(values)))

        terms, weights = polynomial.terms(offsets), polynomial.weights(offsets)[:, None]
        positive = np.all(values > 0, axis=0)
        in_log, plain = (
            np.linalg.norm(weights * (solved(logarithmic).at(terms) - values), axis=0)
            for logarithmic in (positive, np.zeros_like(positive))
        )
        return solved(positive & (in_log <= 10 * plain))

    def _change(self, values: np.ndarray) -> np.ndarray:
        change, log = values - self.origin, self.logarithmic
        change[:, log] = np.log(values[:, log] / self.origin[log])
        return change

    def corrected(
        self, polynomial: Polynomial, offsets: np.ndarray, drafts: np.ndarray, exact: np.ndarray
    ) -> "VectorFit":
        """This fit plus the linear function that best takes `drafts` to `exact` at `offsets`."""
        correction = polynomial.solve_linear(offsets, self._change(exact) - self._change(drafts))
        return self._replace(coefficients=self.coefficients + correction)

    def at(self, terms: np.ndarray) -> np.ndarray:
        change, log = terms @ self.coefficients, self.logarithmic
        return np.where(log, self.origin * np.exp(change * log), self.origin + change)
