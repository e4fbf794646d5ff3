"""What a chain says of each of its networks."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, cached_property, partial

import numpy as np
from cobaya.model import Model

from ...errors import InputError, quoted
from ...numerics.estimates import LEVEL, Estimate, deviation, is_detection, quantile, quantiles
from ...runs.chain import Chain
from ...runs.components import is_class
from .bayes import BayesFactor, bayes_factor
from .priors import (
    MAX_RELATIVE_ERROR,
    FlatPrior,
    SampledAmplitude,
    Unreliable,
    amplitude_inputs,
    power,
    reweighted_limits,
    sampled_amplitude,
    stored_amplitudes,
)
from .theory import RebuiltTheory, rebuild
from .volume import set_by_volume

_OTHER_PRIORS = (
    FlatPrior("Gmu", 1),
    FlatPrior("Gmu", 2),
    FlatPrior("Gmu", 0, low=1e-8),
    FlatPrior("Gmu", 0, low=1e-9),
)
_MAX_ERROR_IN_WIDTHS = 0.1  # of the posterior of ln Gmu
_NEARBY = 0.025  # the drawn model is the mean of the samples within this probability of the drawn amplitude


@dataclass
class Summary:
    chain: Chain
    amplitudes: dict[str, np.ndarray]  # Gmu, f10 or both, for each row
    sampling: SampledAmplitude | None
    theory: RebuiltTheory | None = None
    no_data: str | None = None  # why the theory is without its likelihoods
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def prior(self) -> FlatPrior | None:
        return self.sampling.flat if self.sampling else None

    @property
    def amplitude(self) -> str:
        """The amplitude to plot."""
        return "Gmu" if "Gmu" in self.amplitudes else "f10"

    @property
    def has_pulsars(self) -> bool:
        return any(is_class(*entry, "PulsarTiming") for entry in self.chain.info["likelihood"].items())

    @property
    def peaked(self) -> bool:
        """Whether the data keep the amplitude from zero."""
        prior, weights = self.prior, self.chain.weights
        if prior and prior.cuts_below(self.amplitudes[prior.quantity], weights):
            return False  # it is the prior that does
        if self.chain.has_waves and prior and prior.power == 0:  # the waves are no power of Gmu
            return is_detection(np.log(self.amplitudes[prior.quantity] / prior.low), weights)
        return is_detection(power(self.amplitudes), weights)

    @property
    def detection(self) -> bool:
        """The pulsars' signal may come from black holes alone, so with them a peak is none."""
        return self.peaked and not self.has_pulsars

    @property
    def level(self) -> float:
        """The quantile that stands for the result: the median of a peak, else the upper limit."""
        return 0.5 if self.peaked else LEVEL

    def quantile(self, name: str, level: float) -> Estimate:
        return quantile(self.amplitudes[name], self.chain.weights, level)

    @property
    def noisy(self) -> bool:
        """Whether the Monte Carlo error of the result is too large."""
        result, allowed = self.quantile(self.amplitude, self.level), MAX_RELATIVE_ERROR
        if self.chain.has_waves and self.prior and self.prior.power == 0:  # a result in decades
            width = deviation(np.log(self.amplitudes[self.amplitude]), self.chain.weights)
            allowed = max(allowed, _MAX_ERROR_IN_WIDTHS * width)
        return result.error > allowed * result.value

    @cached_property
    def bayes_factor(self) -> BayesFactor | Unreliable:
        try:
            if self.chain.has_waves and self.sampling and self.sampling.low == 0:
                raise Unreliable(
                    "the likelihood of gravitational waves is not Gaussian in the strings' power"
                )
            return bayes_factor(self.sampling, self.amplitudes, self.chain.weights)
        except Unreliable as reason:
            return reason

    @cached_property
    def reweighted(self) -> dict[FlatPrior, dict[str, Estimate] | Unreliable]:
        """The upper limits under other priors, which are chosen for the CMB."""
        if not self.prior or self.peaked or self.chain.has_waves or not self.chain.has_tension:
            return {}
        others = [one for one in self.chain.others() if amplitude_inputs(one)[0] == one.names.of("f10")]
        room = 1.0 - sum(stored_amplitudes(other)["f10"] for other in others)
        found: dict[FlatPrior, dict[str, Estimate] | Unreliable] = {}
        for prior in _OTHER_PRIORS:
            try:
                found[prior] = reweighted_limits(self.amplitudes, self.chain.weights, self.prior, prior, room)
            except Unreliable as reason:
                found[prior] = reason
        return found

    @cached_property
    def set_by_volume(self) -> list[str]:
        return set_by_volume(self.chain, self.sampling) if self.sampling else []


def _theory_at_result(summary: Summary, model: Model, name: str) -> RebuiltTheory:
    values, weights, level = summary.amplitudes[name], summary.chain.weights, summary.level
    low, high = quantiles(values, weights, level - _NEARBY, level + _NEARBY)
    return RebuiltTheory(summary.chain, model, weights * ((low <= values) & (values <= high)))


def _add_theory(summary: Summary, rebuilt: Callable[[], tuple[Model, str | None]], to_draw: bool) -> None:
    chain, stored = summary.chain, summary.amplitude
    missing = {"Gmu", "f10"} - summary.amplitudes.keys() if chain.has_cmb and chain.has_tension else set()
    if not (missing or to_draw):
        return
    try:
        model, summary.no_data = rebuilt()
        if missing:
            theory = _theory_at_result(summary, model, stored)
            error = theory.complete_amplitudes()
            summary.amplitudes = theory.amplitudes
            interpolated = f", interpolated between networks to {error:.2%} rms" if error else ""
            summary.notes.append(
                f"{chain.names.of(missing.pop())} is not stored in the chain, so it is approximate: "
                f"computed at one cosmology{interpolated}."
            )
        if to_draw:  # afresh, because f10 can show a peak that a free network hides in Gmu
            theory = _theory_at_result(summary, model, summary.amplitude)
            theory.amplitudes = summary.amplitudes
            theory.set_amplitude(summary.quantile(summary.amplitude, summary.level).value)
            theory.evaluate({})
            summary.theory = theory
    except Exception as error:  # the theory can be anyone's code, and the limits stand without it
        lost = " and ".join(["no plot of the spectra"] * to_draw + [f"no result for {p}" for p in missing])
        summary.warnings.append(f"the chain's theory cannot be rebuilt, so there is {lost}: {quoted(error)}")


def _warn_of_priors(summary: Summary) -> None:
    if prior := summary.prior:
        values, weights = summary.amplitudes[prior.quantity], summary.chain.weights
        if prior.cuts_above(values, weights):
            summary.warnings.append("the posterior reaches the prior's upper bound, which sets the result.")
        if prior.cuts_below(values, weights):
            summary.warnings.append("the posterior reaches the prior's lower bound, and depends on it.")
    if names := summary.set_by_volume:
        summary.warnings.append(
            f"the posterior of {', '.join(names)} only reflects the prior's volume, and is no "
            "measurement: it favours weaker networks because they allow a wider range of Gmu. The limit on "
            "Gmu depends on the network's prior in the same way. `cobaya-strings profile` needs no prior."
        )


def summaries(chain: Chain, to_draw: bool = True) -> list[Summary]:
    """One for each network whose amplitude is sampled, and none for a chain with no strings.

    Only `to_draw` loads the likelihoods' data, and rebuilds the theory if no number needs it.
    """
    free = [one for one in chain.networks() if amplitude_inputs(one)[1]]
    if not free and any(
        values.any() for one in chain.networks() for values in stored_amplitudes(one).values()
    ):
        fixed = " and ".join(amplitude_inputs(one)[0] for one in chain.networks())
        raise InputError(f"{chain.root} holds {fixed} fixed, so it gives no limit")
    found, rebuilt = [], cache(partial(rebuild, chain, to_draw))
    for one in free:
        amplitudes = stored_amplitudes(one)
        found.append(summary := Summary(one, amplitudes, sampled_amplitude(one, amplitudes)))
        _add_theory(summary, rebuilt, to_draw)
        _warn_of_priors(summary)
    return found
