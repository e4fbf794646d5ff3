"""The prior that a chain puts on the string amplitude, and reweighting to other priors."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from cobaya.tools import get_scipy_1d_pdf

from ...errors import InputError
from ...numerics.estimates import LEVEL, Estimate, effective_rows, quantile
from ...runs.chain import Chain

_FIT_TOLERANCE = 1e-4  # in ln(amplitude); chains are written with eight digits
_EDGE_WIDTH = 0.1  # an edge of the prior is the outer tenth of its bound's value
_LOG_EDGE_WIDTH = 0.02  # or this share of a logarithmic range
_EDGE_WEIGHT = 0.005  # more posterior than this at an edge means that the edge cuts it
_NEGLIGIBLE_GAP = 0.02  # unsampled share of the range below the limit; moves the limit by about 0.1%
_MIN_EFFECTIVE_ROWS = 200
_MIN_ROWS_AT_CUT = 20
MAX_RELATIVE_ERROR = 0.05


class Unreliable(Exception):
    """The chain cannot give the result that was asked for. The message says why."""


@dataclass(frozen=True)
class FlatPrior:
    """A prior flat in quantity^power, or in its logarithm for power 0, for low < quantity < high."""

    quantity: str  # Gmu or f10
    power: float
    low: float = 0.0
    high: float = np.inf

    def __str__(self) -> str:
        forms: dict[float, str] = {0: f"log {self.quantity}", 1: self.quantity}
        form = forms.get(self.power, f"{self.quantity}^{self.power:g}")
        if np.isfinite(self.high):
            return f"flat in {form}, for {self.low:.3g} < {self.quantity} < {self.high:.3g}"
        return f"flat in {form}" + (f", above {self.low:g}" if self.low else "")

    def cuts_above(self, values: np.ndarray, weights: np.ndarray) -> bool:
        return bool(np.average(values > (1 - _EDGE_WIDTH) * self.high, weights=weights) > _EDGE_WEIGHT)

    def cuts_below(self, values: np.ndarray, weights: np.ndarray) -> bool:
        edge = 1 + _EDGE_WIDTH
        if self.power == 0:  # spread over many decades, the posterior has little weight in any tenth
            edge = max(edge, (self.high / self.low) ** _LOG_EDGE_WIDTH)
        return bool(np.average(values < edge * self.low, weights=weights) > _EDGE_WEIGHT)


@dataclass(frozen=True)
class SampledAmplitude:
    """An amplitude that is a power or an exponential of one sampled parameter x, which has the only prior."""

    quantity: str  # Gmu or f10
    x: np.ndarray
    prior: Any  # of x, as a scipy distribution
    exponent: float | None  # in quantity ∝ x^exponent; None for an exponential
    low: float  # the range of the quantity
    high: float

    @property
    def flat(self) -> FlatPrior | None:
        """The prior, if it is flat in a power or the logarithm of the quantity."""
        kind = self.prior.dist.name
        if kind == "uniform" or (kind == "loguniform" and self.exponent):
            power = round(1 / self.exponent, 3) if self.exponent and kind == "uniform" else 0
            return FlatPrior(self.quantity, power, self.low, self.high)
        return None


def amplitude_inputs(chain: Chain) -> tuple[str, list[str]]:
    """Return the amplitude that the theory was given, and the sampled parameters that it depends on."""
    given = [name for name in chain.names.amplitudes if name in chain.parameterization.input_params()]
    if len(given) > 1:  # as when Gmu is defined by a sampled log10Gmu with `drop: true`
        given = [name for name in given if name not in chain.parameterization.dropped_param_set()]
    if len(given) != 1:
        raise InputError(
            f"{chain.root} must set exactly one of {', '.join(chain.names.amplitudes)}; it sets {len(given)}"
        )
    return given[0], chain.sources(given)


def stored_amplitudes(chain: Chain) -> dict[str, np.ndarray]:
    """Return those of Gmu and f10 that follow from the chain alone; always at least one."""
    given, _ = amplitude_inputs(chain)
    found = {
        own: chain.columns[name] for name, own in chain.names.amplitudes.items() if name in chain.columns
    }
    if given not in chain.columns:
        found[chain.names.amplitudes[given]] = chain.inputs[given].astype(float)
    if "log10Gmu" in found:
        found.setdefault("Gmu", 10 ** found["log10Gmu"])
    amplitudes: dict[str, np.ndarray] = {name: found[name] for name in ("Gmu", "f10") if name in found}
    for name, values in amplitudes.items():
        if not (np.isfinite(values) & (values >= 0)).all():
            raise InputError(f"{chain.names.of(name)} is negative or not finite in {chain.root}")
    return amplitudes


def power(amplitudes: Mapping[str, np.ndarray]) -> np.ndarray:
    """Return what the CMB measures: f10, or Gmu² if that is unknown."""
    return amplitudes["f10"] if "f10" in amplitudes else amplitudes["Gmu"] ** 2


def has_external_prior(chain: Chain, names: Iterable[str]) -> bool:
    """Tell whether the `prior` block may involve any of these parameters, or a function of them."""
    dependence = chain.parameterization.sampled_input_dependence()
    involved = {one for name in names for one in (name, *dependence.get(name, ()))}
    functions = (chain.info.get("prior") or {}).values()
    return any(not isinstance(f, str) or involved & set(re.findall(r"\w+", f)) for f in functions)


def sampled_amplitude(chain: Chain, amplitudes: Mapping[str, np.ndarray]) -> SampledAmplitude | None:
    """Return how the chain samples the amplitude, or None if that is not so simple."""
    name, sources = amplitude_inputs(chain)
    if len(sources) > 1 or has_external_prior(chain, [*chain.names.amplitudes, *sources]):
        return None
    prior = get_scipy_1d_pdf(chain.info["params"][sources[0]]["prior"])
    quantity = "f10" if name == chain.names.of("f10") else "Gmu"
    positive = amplitudes[quantity] > 0
    x, y = chain.columns[sources[0]][positive], np.log(amplitudes[quantity][positive])
    if len(np.unique(x)) < 3:
        return None
    bounds = np.array(prior.support())
    # Try ln(amplitude) = a + b ln x and a + b x. One of them must fit every sample.
    fits = []
    for transform in (np.log, np.positive) if bounds[0] >= 0 and x.min() > 0 else (np.positive,):
        line = np.polynomial.Polynomial.fit(transform(x), y, 1)
        fits.append((np.abs(line(transform(x)) - y).max(), transform, line.convert().coef.astype(float)))
    misfit, transform, (offset, slope) = min(fits, key=lambda fit: fit[0])
    if not misfit < _FIT_TOLERANCE:
        return None
    with np.errstate(divide="ignore"):
        low, high = sorted(np.exp(offset + slope * transform(bounds)).tolist())
    exponent = float(slope) if transform is np.log else None
    return SampledAmplitude(quantity, chain.columns[sources[0]], prior, exponent, low, high)


def reweighted_limits(
    amplitudes: dict[str, np.ndarray],
    weights: np.ndarray,
    old: FlatPrior,
    new: FlatPrior,
    room: np.ndarray | float = 1.0,
) -> dict[str, Estimate]:
    """Return the upper limits under the prior `new` on Gmu, with the other parameters' priors unchanged.

    `room` is 1 less the f10 of any other networks whose amplitude was given as that.
    """
    if "Gmu" not in amplitudes:
        raise Unreliable("Gmu is unknown")
    inside = amplitudes["Gmu"] > new.low
    amplitudes, weights = {name: values[inside] for name, values in amplitudes.items()}, weights[inside]
    gmu, sampled = amplitudes["Gmu"], amplitudes[old.quantity]
    if not weights.any():
        raise Unreliable("too few samples carry the weight")
    # Densities per unit ln Gmu. At fixed network and cosmology, d ln f10 / d ln Gmu = 2 (1 - f10/room).
    room = np.broadcast_to(room, inside.shape)[inside]
    old_density = sampled**old.power * (1 - sampled / room if old.quantity == "f10" else 1)
    weights = weights * gmu**new.power / old_density
    if effective_rows(weights) < _MIN_EFFECTIVE_ROWS:
        raise Unreliable("too few samples carry the weight")
    if old.cuts_above(sampled, weights):
        raise Unreliable("the chain's prior cuts it off from above")
    limits = {name: quantile(values, weights, LEVEL) for name, values in amplitudes.items()}
    if new.power == 0:
        # A log prior keeps its weight right down to its lower bound, so the chain must reach that far.
        floor = old.low if old.quantity == "Gmu" else gmu.min() * (old.low > 0)
        reached = floor <= new.low * (1 + _FIT_TOLERANCE) and np.sum(gmu < 2 * new.low) >= _MIN_ROWS_AT_CUT
    else:
        in_gmu = 0.5 if old.quantity == "f10" else 1
        reached = (old.low / limits[old.quantity].value) ** (in_gmu * new.power) < _NEGLIGIBLE_GAP
    if not reached:
        raise Unreliable("the chain does not sample small enough Gmu")
    if limits["Gmu"].error > MAX_RELATIVE_ERROR * limits["Gmu"].value:
        raise Unreliable(f"the Monte Carlo error exceeds {MAX_RELATIVE_ERROR:.0%}")
    return limits
