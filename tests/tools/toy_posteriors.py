"""Cheap posteriors that resemble the CMB's, each with a quadrature that knows nothing of the sampler.

The data measure the sum of the strings' power and another, `height`, and each of them less well. Nothing
asks for spectra, so steps are quick.
"""

import logging
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from cobaya import run
from scipy.stats import qmc

SAMPLER, STRINGS = "cobaya_strings.PowerMCMC", "cobaya_strings.Strings"
NOISE = 0.4


def flat(low, high, **more):
    return {"prior": {"min": low, "max": high}, "proposal": (high - low) / 10, **more}


LINEAR = {"Gmu7": flat(0, 6, ref=0.5, drop=True), "Gmu": "lambda Gmu7: 1e-7 * Gmu7"}
NETWORK = {"string_v": 0.65, "string_xi": flat(0.1, 0.2), "string_alpha": 1.9}


def power(gmu, xi):
    return (
        (gmu / 1e-7) ** 2 * 0.13 / xi
    )  # the table's falls faster with xi, so the sampler's scaling is wrong


@dataclass
class Toy:
    """`tension` and `power` take the sampled string parameters, as a dictionary of numbers or of arrays."""

    params: dict = field(default_factory=lambda: LINEAR | NETWORK)
    tension: Callable = lambda at: 1e-7 * at["Gmu7"]
    power: Callable | None = None
    peak: float = 1.5
    log_height: Callable = lambda height: -(height**2) / 2
    external: Callable | None = None  # ln(prior), of Gmu7 and string_xi
    nuisances: int = 0  # they replace `height`, which is their sum
    strings: dict | None = None

    def _power(self, at):
        return self.power(at) if self.power else power(self.tension(at), at["string_xi"])

    def _log_sum(self, p, height):
        return -(((p + height - self.peak) / NOISE) ** 2) / 2

    @property
    def sampled(self):
        return {
            name: one["prior"]
            for name, one in self.params.items()
            if isinstance(one, dict) and "prior" in one
        }

    def info(self, name=SAMPLER, **options):
        others = {f"x{i}": flat(-9, 9, ref=0) for i in range(self.nuisances)} or {
            "height": flat(-9, 9, ref=0)
        }

        def logp(**at):
            if not self.nuisances:
                return self._log_sum(self._power(at), at["height"]) + self.log_height(at["height"])
            x = np.array([at[name] for name in others])
            return self._log_sum(self._power(at), x.sum() / np.sqrt(len(x))) - x @ x / 2

        params = {p: one | {"drop": False} if p in self.sampled else one for p, one in self.params.items()}
        return {
            "theory": {STRINGS: self.strings},
            "likelihood": {"toy": {"external": logp, "input_params": [*others, *self.sampled]}},
            "params": others | params,
            "sampler": {name: {"seed": 1, "measure_speeds": False, "oversample_power": 0, **options}},
            "debug": logging.WARNING,
        } | ({"prior": {"external": self.external}} if self.external else {})

    def run(self, name=SAMPLER, **options):
        return run(self.info(name, **options))[1]

    def quadrature(self):
        """Points that fill the string parameters' box, and the posterior there with `height` summed out."""
        low, high = np.transpose([(one["min"], one["max"]) for one in self.sampled.values()])
        at = dict(
            zip(self.sampled, (low + (high - low) * qmc.Sobol(len(low), seed=0).random(2**18)).T, strict=True)
        )
        grid, height = np.linspace(0, self.peak + 12, 2000), np.linspace(-9, 9, 300)
        likelihood = np.exp(self._log_sum(grid[:, None], height) + self.log_height(height)).sum(axis=1)
        weights = np.interp(self._power(at), grid, likelihood, right=0)
        return at, weights * (np.exp(self.external(at["Gmu7"], at["string_xi"])) if self.external else 1)

    def limit(self):
        at, weights = self.quadrature()
        return np.quantile(self.tension(at), 0.95, weights=weights, method="inverted_cdf")


TOYS = {
    "detection": Toy(peak=15),
    "flat in log Gmu": Toy({"log10Gmu": flat(-7.6, -6, ref=-7.5)} | NETWORK, lambda at: 10 ** at["log10Gmu"]),
    "flat in f10, and skewed": Toy(
        {"f10": flat(0, 0.2, ref=0.01)} | NETWORK,
        lambda at: 1e-6 * np.sqrt(at["f10"] * at["string_xi"] / 0.13),
        log_height=lambda height: -1.5 * height - np.exp(-height),
    ),
    "external prior, and 20 nuisances": Toy(
        nuisances=20,
        external=lambda Gmu7, string_xi: np.log(Gmu7) - ((string_xi - 0.1 * Gmu7) / 0.04) ** 2 / 2,
    ),
    "two networks": Toy(
        {
            "Gmu7": flat(0, 6, ref=0.5),
            "a_Gmu": "lambda Gmu7: 1e-7 * Gmu7",
            "b_log10Gmu": flat(-8, -6, ref=-7.5),
        }
        | {"a_v": 0.65, "a_xi": flat(0.1, 0.2), "a_alpha": 1.9, "b_c_loop": 0.23, "b_alpha": 1},
        power=lambda at: power(1e-7 * at["Gmu7"], at["a_xi"]) + power(10 ** at["b_log10Gmu"], 0.3),
        strings={"networks": {"a": None, "b": {"network": "vos"}}},
    ),
}
