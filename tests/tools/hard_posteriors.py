"""Cheap posteriors with a part that a chain can miss, each with a quadrature that knows no sampler.

G is 10⁷ Gμ. Nothing asks for spectra, so steps are quick.
"""

import logging
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from cobaya import Theory, run
from scipy import stats

from cobaya_strings.numerics.estimates import DEFAULT_BURN_IN, Estimate, mean, quantile

from .toy_posteriors import SAMPLER, STRINGS


def free(low, high, start, step):
    ref = {"dist": "norm", "loc": start, "scale": step / 2}
    return {"prior": {"min": low, "max": high}, "ref": ref, "proposal": step}


def normal(x, centre, width):
    return -(((x - centre) / width) ** 2) / 2 - np.log(width * np.sqrt(2 * np.pi))


def bulk(G):
    """ln of a normalised density for G > 0, as data that are Gaussian in the power give."""
    return -((G**2 / 0.45) ** 2) / 2 - np.log(0.723)


def mixed(share, minor, major):
    return np.logaddexp(np.log(share) + minor, np.log1p(-share) + major)


class Outcome(NamedTuple):
    limit: Estimate
    below: Estimate  # the chain's weight below the exact limit, which is steady even if that lies in a gap
    share: Estimate
    evaluations: int
    converged: bool


@dataclass
class Shape:
    """`logp` and `part`, which marks what can be missed, take the parameters as numbers or as arrays."""

    logp: Callable
    part: Callable
    params: dict = field(default_factory=dict)
    nuisances: int = 0  # each is Gaussian about the one before, which leaves the others' posterior as it is
    dear: bool = False  # whether a theory takes x, as CAMB takes the cosmology

    @property
    def sampled(self):
        return {"G": free(0, 5, 0.3, 0.2)} | self.params

    def info(self, name=SAMPLER, **options):
        others = {f"n{i}": free(-20, 20, 0.3, 0.4) for i in range(self.nuisances)}
        self.evaluations, self.calls = 0, []

        def logp(**at):
            self.evaluations += 1
            x = [at[name] for name in ("G", *others)]
            return float(self.logp(at) + sum(normal(b, a, 0.4) for a, b in pairwise(x)))

        class Slow(Theory):
            params = {"x": None}

            def calculate(_, state, want_derived=True, x=None):
                self.calls.append(x)

        fixed = {"Gmu": "lambda G: 1e-7 * G", "string_c_loop": 0.23, "string_alpha": 1}
        return {
            "theory": {STRINGS: {"network": "vos"}} | ({"slow": Slow} if self.dear else {}),
            "likelihood": {"toy": {"external": logp, "input_params": [*self.sampled, *others]}},
            "params": fixed | self.sampled | others,
            "sampler": {name: {"measure_speeds": False, **options}},
            "debug": logging.CRITICAL,
        }

    def outcome(self, sampler):
        rows = sampler.collection.skip_samples(DEFAULT_BURN_IN).data
        at, weights = {name: rows[name].to_numpy() for name in self.sampled}, rows["weight"].to_numpy(float)
        below, share = (mean(1.0 * one, weights) for one in (at["G"] < self.exact[0], self.part(at)))
        return Outcome(quantile(at["G"], weights), below, share, self.evaluations, sampler.converged)

    def run(self, name=SAMPLER, **options):
        return self.outcome(run(self.info(name, **options))[1])

    def agrees(self, found):
        """To four times the chain's own errors."""
        pairs = (found.below, 0.95), (found.share, self.exact[1])
        return all(abs(one.value - exact) < 4 * one.error for one, exact in pairs)

    @cached_property
    def exact(self):
        """The 95% limit on G and the share of the part, from points that fill the priors evenly."""
        unit, at = stats.qmc.Sobol(len(self.sampled), seed=0).random(2**20).T, {}
        for (name, one), u in zip(self.sampled.items(), unit, strict=True):
            prior = one["prior"]
            logged = prior.get("dist") == "loguniform"
            low, high = (prior["a"], prior["b"]) if logged else (prior["min"], prior["max"])
            at[name] = low * (high / low) ** u if logged else low + (high - low) * u
        weights = np.exp(self.logp(at))
        limit = np.quantile(at["G"], 0.95, weights=weights, method="inverted_cdf")
        return limit, np.average(self.part(at), weights=weights)


def second_peak(share, centre, width, **more):
    def logp(at):
        return mixed(share, normal(at["G"], centre, width), bulk(at["G"]))

    return Shape(logp, lambda at: at["G"] > 1.35, **more)


def peak_in(name, prior, major, minor, **more):
    """A fifth of the posterior lies elsewhere in another parameter, and allows twice the tension."""

    def logp(at):
        there = normal(at[name], *minor) + bulk(at["G"] / 2) - np.log(2)
        return mixed(0.2, there, normal(at[name], *major) + bulk(at["G"]))

    return Shape(logp, lambda at: abs(at[name] - minor[0]) < abs(at[name] - major[0]), {name: prior}, **more)


def oblique(at):
    there = normal(at["G"], 1.4, 0.15) + normal(at["x"], 4, 0.6) + normal(at["y"], -4, 0.6)
    return mixed(0.2, there, bulk(at["G"]) + normal(at["x"], 0, 1) + normal(at["y"], 0, 1))


def in_log_prior(at):
    return np.logaddexp(-((at["G"] ** 2 / 0.45) ** 2) / 2, np.log(8) - ((at["G"] - 2.5) / 0.08) ** 2 / 2)


X = free(-12, 12, 0, 1)
LOG_PRIOR = {"prior": {"dist": "loguniform", "a": 1e-3, "b": 10}, "ref": 0.1, "proposal": 0.1}
SHAPES = {
    "two peaks": Shape(
        lambda at: np.logaddexp(
            -((at["G"] ** 2 / 0.45) ** 2) / 2, np.log(0.8) - ((at["G"] - 1.7) / 0.05) ** 2 / 2
        ),
        lambda at: at["G"] > 1.35,
    ),
    "a far peak": second_peak(0.1, 4, 0.1),
    "a narrow peak": second_peak(0.15, 1.8, 0.005),
    "a light peak": second_peak(0.02, 2.2, 0.05),
    "a start in the minor peak": second_peak(0.1, 2.5, 0.03, params={"G": free(0, 5, 2.5, 0.02)}),
    "a peak beside 6 parameters": second_peak(0.12, 2, 0.05, nuisances=6),
    "a peak in the network": peak_in("string_c_loop", free(0.1, 1, 0.25, 0.03), (0.25, 0.03), (0.6, 0.02)),
    "a peak in another parameter": peak_in("x", X, (0, 1), (8, 0.4)),
    "a peak in a theory's parameter": peak_in("x", X, (0, 1), (-7, 0.5), dear=True),
    "a peak in three parameters": Shape(oblique, lambda at: at["x"] - at["y"] > 5, {"x": X, "y": X}),
    "a peak in a log prior": Shape(in_log_prior, lambda at: at["G"] > 1.35, {"G": LOG_PRIOR}),
    "a long plateau": Shape(
        lambda at: mixed(0.1, -np.log(50), bulk(at["G"])),
        lambda at: at["G"] > 1.35,
        {"G": free(0, 50, 0.3, 0.2)},
    ),
    "a heavy tail": Shape(
        lambda at: -np.log1p((at["G"] / 0.3) ** 2), lambda at: at["G"] > 2, {"G": free(0, 50, 0.3, 0.2)}
    ),
    "a curved degeneracy": Shape(
        lambda at: normal(at["x"], 0, 1) + normal(at["G"], 0.3 + at["x"] ** 2 / 2, 0.1),
        lambda at: at["G"] > 2,
        {"x": X},
    ),
}
