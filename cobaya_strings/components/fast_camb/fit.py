"""The fit to CAMB's results.

A result maps names to arrays. Its blocks of spectra are `lensed` and `unlensed` (scalars only), `pp`, and
`tensor` if there are tensors. Its vectors are `derived`, which starts with the acoustic angle, `point`, which
holds a `cosmology.point.Point`, and one for each product that depends on redshift.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...storage.arrays import Arrays
from .polynomial import Polynomial
from .smooth_form import SmoothForm

BLOCKS = ("lensed", "unlensed", "pp", "tensor")


class VectorFit(NamedTuple):
    """The changes of a vector's numbers from their values at the centre, which keeps constants exact.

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


@dataclass(frozen=True)
class Fit:
    polynomial: Polynomial
    reach: float  # the distance out to which it holds
    lmax: int
    vectors: Mapping[str, VectorFit]
    forms: Mapping[str, SmoothForm]
    coefficients: dict[str, np.ndarray]  # of each block: (terms, its form's coefficients)

    @classmethod
    def to(cls, polynomial: Polynomial, offsets: np.ndarray, results: Sequence[Arrays], lmax: int) -> "Fit":
        """Fit `results` at `offsets` (points, axes), of which the first is the centre."""
        terms, centre = polynomial.terms(offsets), results[0]
        if np.linalg.matrix_rank(terms) < terms.shape[1]:
            raise InputError("The region leaves too few distinct points to fit. Move `min` and `max` apart")
        names = [name for name in centre if name not in BLOCKS]
        vectors = {name: VectorFit.to(polynomial, offsets, _stack(results, name)) for name in names}
        blocks = [name for name in BLOCKS if name in centre and centre[name].any()]
        forms = {name: SmoothForm.of(centre[name], lmax) for name in blocks}
        fit = cls(polynomial, polynomial.region.reach, lmax, vectors, forms, {})
        for name, form in fit.forms.items():
            smooth = fit._encode(name, offsets, results)
            cautious, full = (polynomial.solve(offsets, smooth, rough) for rough in (True, False))
            fit.coefficients[name] = np.where(form.rough, cautious, full)
        return fit

    def corrected(
        self, offsets: np.ndarray, drafts: Sequence[Arrays], exact: Sequence[Arrays], lmax: int
    ) -> "Fit":
        """The fit to better results out to a higher `lmax`, from a few of them.

        This fit, continued to `lmax`, supplies the curvature. What remains, the difference between `exact`
        and `drafts` at `offsets`, is taken as linear.
        """
        vectors = {
            name: vector.corrected(self.polynomial, offsets, _stack(drafts, name), _stack(exact, name))
            for name, vector in self.vectors.items()
        }
        forms = {name: SmoothForm.of(exact[0][name], lmax) for name in self.forms}
        fit = Fit(self.polynomial, self.reach, lmax, vectors, forms, {})
        for name, form in self.forms.items():
            fitted, drafted = (
                form.continued(smooth, forms[name], self.lmax)
                for smooth in (self.coefficients[name], self._encode(name, offsets, drafts))
            )
            remainder = fit._encode(name, offsets, exact) - drafted
            fit.coefficients[name] = fitted + self.polynomial.solve_linear(offsets, remainder)
        return fit

    def _encode(self, name: str, offsets: np.ndarray, results: Sequence[Arrays]) -> np.ndarray:
        form, predictions = self.forms[name], map(self.at, offsets)
        return np.array(
            [
                form.encode(result[name] / prediction.amplitude(name), prediction.stretch)
                for prediction, result in zip(predictions, results, strict=True)
            ]
        )

    def at(self, offsets: np.ndarray) -> "Prediction":
        return Prediction(self, offsets)


def _stack(results: Sequence[Arrays], name: str) -> np.ndarray:
    return np.array([result[name] for result in results])


class Prediction(dict[str, np.ndarray]):
    """The result that a fit gives at one point. Each array is computed when it is first read."""

    def __init__(self, fit: Fit, offsets: np.ndarray) -> None:
        self._fit, self._offsets = fit, offsets
        self._terms = fit.polynomial.terms(offsets)
        self.stretch = math.log(self["derived"][0] / fit.vectors["derived"].origin[0])  # of theta*

    def __contains__(self, name: object) -> bool:
        return name in self._fit.forms or name in self._fit.vectors

    def __missing__(self, name: str) -> np.ndarray:
        fit = self._fit
        if name in fit.vectors:
            array = fit.vectors[name].at(self._terms)
        else:
            array = fit.forms[name].decode(self._terms @ fit.coefficients[name], self.stretch)
        if name == "tensor":
            array *= self.amplitude(name)
        self[name] = array
        return array

    def amplitude(self, name: str) -> float:
        """Tensors are fitted per unit r, so that they vanish exactly at r = 0."""
        if name == "tensor":
            for axis, x in zip(self._fit.polynomial.region.axes, self._offsets, strict=True):
                if axis.name in ("r", "At"):
                    return axis.value(x) / axis.sigma
        return 1.0
