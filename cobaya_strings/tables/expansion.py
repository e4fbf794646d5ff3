"""How the spectra change with Ω_b h², Ω_c h², the acoustic angle and τ, about a fiducial cosmology.

The change of ln D_ℓ, and of TE/√(TT EE), is a polynomial. It is quadratic in the logarithms of the first
three, and of high order in τ, because the reionisation bump changes tenfold within the range of the data.
"""

from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

import numpy as np

from ..accuracy import COARSE
from ..errors import InputError
from ..response.cosmology import Cosmology
from ..response.quadrature import multipoles
from ..response.response import Response, compute_response
from ..response.stored import lmax_tier, settings
from ..sources.networks import AnyNetwork
from ..templates.spectra import to_shape, totals
from .families import Axis, Family
from .plan import Plan


class Point(NamedTuple):
    ombh2: float
    omch2: float
    thetastar: float  # 100 θ*
    tau: float

    @classmethod
    def of(cls, results: Any) -> "Point":
        """From a `camb.CAMBdata`."""
        params, reionisation = results.Params, results.Params.Reion
        tau = 0.0
        if reionisation.Reionization:
            tau = reionisation.optical_depth if reionisation.use_optical_depth else _optical_depth(results)
        return cls(params.ombh2, params.omch2, results.get_derived_params()["thetastar"], tau)


def _optical_depth(results: Any) -> float:
    """For a cosmology that gives the redshift of reionisation instead."""
    times = np.linspace(results.conformal_time(50.0), 0.999 * results.tau0, 2000)
    thermal = results.get_background_time_evolution(times, ["opacity", "x_e"])
    return float(np.trapezoid(thermal["opacity"] * (1 - thermal["x_e"][0] / thermal["x_e"]).clip(0), times))


TAU = Axis("tau", 0.01, 0.15, 0.5)
_TAU_NODES, _SLOPE_NODES = 8, 4
_STEPS = np.array([0.04, 0.06, 0.003])  # in the logarithms of the first three parameters
# How far those logarithms may be from the fiducial ones for docs/accuracy.md to apply.
CHECKED = np.array([0.1, 0.2, 0.01])


def _stencil() -> list[tuple[tuple[int, ...], float]]:
    """The cosmologies that are computed: steps in the first three parameters, and τ."""
    slope_taus = TAU.nodes(_SLOPE_NODES)
    unit = [(1, 0, 0), (0, 1, 0), (0, 0, 1)]
    stencil = [((0, 0, 0), tau) for tau in TAU.nodes(_TAU_NODES)]
    stencil += [(step, tau) for step in unit for tau in slope_taus]
    return stencil + [(step, slope_taus[1]) for step in [(-1, 0, 0), (0, -1, 0), (0, 0, -1), (-1, -1, 0)]]


def _features(steps: np.ndarray, tau: float) -> np.ndarray:
    """The terms of the polynomial: one for each cosmology of the stencil."""
    slopes = np.outer(steps, TAU.weights(_SLOPE_NODES, tau)).ravel()
    return np.concatenate([TAU.weights(_TAU_NODES, tau), slopes, steps**2, [steps[0] * steps[1]]])


def moved(fiducial: Cosmology, point: Point) -> Cosmology:
    """The fiducial cosmology with these four parameters changed."""
    kept = {k: v for k, v in fiducial.arguments.items() if k not in ("H0", "cosmomc_theta", "zrei")}
    return Cosmology.of(kept | point._asdict() | {"thetastar": point.thetastar / 100})


def expansion_plan(family: Family, decay: float, fiducial: Cosmology, lmax: int) -> Plan:
    stencil = _stencil()
    centre = Point.of(fiducial.results)
    if TAU.clip(centre.tau) != centre.tau:
        raise InputError(
            f"an expansion needs a fiducial tau from {TAU.low} to {TAU.high}, not {centre.tau:g}"
        )

    def part(i: int) -> np.ndarray:
        steps, tau = stencil[i]
        ombh2, omch2, thetastar = centre[:3] * np.exp(steps * _STEPS)
        background = moved(fiducial, Point(ombh2, omch2, thetastar, tau)).background
        response = Response.from_arrays(compute_response(background, lmax_tier(lmax), COARSE), COARSE)
        points = family.points(family.expansion_nodes).reshape(-1, len(family.axes))
        return totals(family.scaled(family.calculator(decay, background, response), points))

    key = settings(fiducial, lmax, COARSE) | {"decay": decay} | family.description(family.expansion_nodes)
    key |= {"tau": asdict(TAU), "tau_nodes": [_TAU_NODES, _SLOPE_NODES], "steps": _STEPS.tolist()}
    return Plan("expansion", key, len(stencil), part)


@dataclass(frozen=True)
class Expansion:
    family: Family
    centre: Point
    values: np.ndarray  # (node, term in α, cosmology, total, ℓ)
    inverse: np.ndarray  # from the stencil's cosmologies to the polynomial's coefficients
    centre_features: np.ndarray

    @classmethod
    def of(cls, family: Family, fiducial: Cosmology, values: np.ndarray, lmax: int) -> "Expansion":
        """From the values of `expansion_plan`, which may reach past lmax."""
        centre = Point.of(fiducial.results)
        values = np.moveaxis(values[..., : len(multipoles(lmax_tier(lmax), COARSE))], 0, 2)
        inverse = np.linalg.inv([_features(np.array(steps), tau) for steps, tau in _stencil()])
        return cls(family, centre, np.ascontiguousarray(values), inverse, _features(np.zeros(3), centre.tau))

    def coefficients(self, network: AnyNetwork) -> np.ndarray:
        """Of the polynomial, for the nearest network that the family covers: (total, ℓ, term)."""
        shapes = to_shape(self.family.interpolate(self.values, self.family.expansion_nodes, network))
        return np.moveaxis(shapes, 0, -1) @ self.inverse.T

    def _offsets(self, point: Point) -> np.ndarray:
        return np.log(np.divide(point[:3], self.centre[:3]))

    def change(self, coefficients: np.ndarray, point: Point) -> np.ndarray:
        """What to add to `to_shape` of the fiducial totals. Past the range of τ, its end is used."""
        return coefficients @ (
            _features(self._offsets(point) / _STEPS, TAU.clip(point.tau)) - self.centre_features
        )

    def unchecked(self, point: Point) -> list[str]:
        """The parameters that are outside the range where the error was measured."""
        outside = [*(np.abs(self._offsets(point)) > CHECKED), TAU.clip(point.tau) != point.tau]
        return [name for name, out in zip(Point._fields, outside, strict=True) if out]
