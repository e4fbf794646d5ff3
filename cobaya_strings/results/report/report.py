"""Everything that a report says about one chain, and that as plain data."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from ... import __version__
from ...numerics.estimates import LEVEL, Estimate, interval
from ...runs.chain import Chain
from ...runs.components import is_class
from .convergence import r_minus_1, unconverged
from .labels import data_names, description, symbol
from .parameters import Marginal, edges_reached
from .priors import Unreliable, amplitude_inputs
from .summary import Summary, summaries

FORMAT = 1  # of ROOT_report.json
PULSAR_CAUTION = (
    "The pulsars' signal may come from black holes alone, so a peak in Gmu is no detection of strings."
)


@dataclass
class Report:
    chain: Chain
    networks: list[Summary]  # empty for a chain with no strings
    parameters: dict[str, Marginal]
    r_minus_1: float
    converged: bool
    warnings: list[str]
    reference: "Report | None" = None  # a chain with no strings, which the shifts are measured from
    shifts: dict[str, Estimate] = field(default_factory=dict)  # of the means, in its standard deviations

    @classmethod
    def of(cls, chain: Chain, to_draw: bool = True) -> "Report":
        networks, spread = summaries(chain, to_draw), r_minus_1(chain)
        warning = unconverged(chain, spread, any(one.noisy for one in networks))
        warnings = [one.chain.names.where + text for one in networks for text in one.warnings]
        warnings += [*chain.warnings, *filter(None, [warning])]
        return cls(chain, networks, _marginals(chain, networks), spread, not warning, warnings)

    @property
    def label(self) -> str:
        """The model and the data, for a legend."""
        if len(self.networks) == 1:
            return description(self.networks[0].chain)
        kinds = " and ".join(one.chain.names.name for one in self.networks)
        return f"{kinds or 'no strings'}, {data_names(self.chain)}"

    @property
    def string_parameters(self) -> set[str]:
        inputs = self.chain.string_inputs
        return {*inputs, *self.chain.sources(inputs)}

    @property
    def injected(self) -> dict[str, float]:
        """The Gmu or the f10 of the strings in simulated data. It is empty for real data."""
        likelihoods = self.chain.info["likelihood"].items()
        if not (simulated := [own or {} for key, own in likelihoods if is_class(key, own, "SimulatedCMB")]):
            return {}
        strings: Any = next((own["strings"] for own in simulated if own.get("strings")), {})
        name = "f10" if "f10" in strings else "Gmu"
        return {name: float(strings.get(name, 0))}

    def as_data(self) -> dict[str, Any]:
        """The content of ROOT_report.json. Its top level repeats the first network's results."""
        chain, networks = self.chain, [_network_data(one) for one in self.networks]
        parameters = {name: asdict(marginal) for name, marginal in self.parameters.items()}
        for name, shift in self.shifts.items():
            parameters[name] |= {"shift": shift.value, "shift_error": shift.error}
        return _plain(
            {
                "format": FORMAT,
                "version": __version__,
                "chain": str(chain.root),
                "likelihoods": list(chain.info["likelihood"]),
                "injected": self.injected or None,
                "rows": len(chain.weights),
                "burn_in": chain.burn_in,
                "R_minus_1": self.r_minus_1,
                "converged": self.converged,
                "has_strings": bool(networks),
                **(networks[0] if networks else _NO_RESULTS),
                "networks": networks,
                "parameters": parameters,
                "shifts_from": self.reference and str(self.reference.chain.root),
                "warnings": self.warnings,
            }
        )


_NO_RESULTS = dict.fromkeys(
    key + part for key in ("Gmu_limit", "f10_limit", "ln_bayes_factor") for part in ("", "_error")
)


def _limits(limits: dict[str, Estimate]) -> dict[str, float]:
    found: dict[str, float] = {}
    for name, limit in limits.items():
        found |= {f"{name}_limit": limit.value, f"{name}_limit_error": limit.error}
    return found


def _network_data(summary: Summary) -> dict[str, Any]:
    sampling, bayes = summary.sampling, summary.bayes_factor
    data: dict[str, Any] = {"network": summary.chain.names.name or None, **_NO_RESULTS}
    data |= _limits({name: summary.quantile(name, LEVEL) for name in summary.amplitudes})
    for name, values in summary.amplitudes.items():
        data[f"{name}_median"] = summary.quantile(name, 0.5).value
        data |= {f"{name}_interval_{m}": interval(values, summary.chain.weights, m / 100) for m in (68, 95)}
    notes = summary.notes + [PULSAR_CAUTION] * summary.has_pulsars
    if isinstance(bayes, Unreliable):
        notes.append(f"No Bayes factor: {bayes}.")
    else:
        data |= {"ln_bayes_factor": bayes.value, "ln_bayes_factor_error": bayes.error}
        data["ln_bayes_factor_extrapolated"] = bayes.extrapolated
    return data | {
        "detection": summary.detection,
        "prior": summary.prior and str(summary.prior),
        "prior_range": sampling and {sampling.quantity: [sampling.low, sampling.high]},
        "reweighted": {
            str(prior): {"unreliable": str(found)} if isinstance(found, Unreliable) else _limits(found)
            for prior, found in summary.reweighted.items()
        },
        "set_by_prior_volume": summary.set_by_volume,
        "notes": notes,
    }


def _plain(value: Any) -> Any:
    """Strict JSON has no infinity."""
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_plain(item) for item in value]
    return (float(value) if math.isfinite(value) else None) if isinstance(value, float) else value


def _marginals(chain: Chain, networks: Sequence[Summary]) -> dict[str, Marginal]:
    """The strings' parameters first. An amplitude gets an upper limit unless it is peaked."""
    columns: dict[str, np.ndarray] = {}
    edges: dict[str, list[str]] = {}
    for one in networks:
        own = {one.chain.names.of(name): values for name, values in one.amplitudes.items()}
        for name in (*amplitude_inputs(one.chain)[1], one.chain.names.of("log10Gmu")):
            if name in chain.columns:
                own.setdefault(name, chain.columns[name])
        order = np.argsort(one.amplitudes[one.amplitude], kind="stable")
        rising = [name for name, values in own.items() if (values[order][1:] >= values[order][:-1]).all()]
        edges |= dict.fromkeys(
            [*map(one.chain.names.of, one.amplitudes), *rising], [] if one.peaked else ["low"]
        )
        columns |= own | {name: chain.columns[name] for name in chain.sources(one.chain.network_inputs)}
    for name in (*chain.sampled, *chain.parameterization.derived_params()):
        if name in chain.columns and not name.startswith("chi2__"):
            columns.setdefault(name, chain.columns[name])
    found = {}
    for name, values in columns.items():
        if np.isfinite(values).all():
            reached = (
                edges[name] if name in edges else edges_reached(values, chain.weights, chain.bounds(name))
            )
            found[name] = Marginal.of(values, chain.weights, symbol(chain, name), reached)
    return found


def add_shifts(reports: Sequence[Report]) -> None:
    """Measure each chain with strings from one without: that with the same likelihoods, or else the first."""
    plain = [report for report in reports if not report.networks]
    for report in [report for report in reports if report.networks] if plain else []:
        same = [
            one
            for one in plain
            if one.chain.info["likelihood"].keys() == report.chain.info["likelihood"].keys()
        ]
        report.reference = reference = (same or plain)[0]
        if not same:
            report.warnings.append(
                f"{reference.chain.root} has other likelihoods, so the shifts are not the strings' alone."
            )
        for name, after in report.parameters.items():
            if (before := reference.parameters.get(name)) and before.std > 1e-8 * abs(before.mean):
                error = math.hypot(before.mean_error, after.mean_error)
                report.shifts[name] = Estimate((after.mean - before.mean) / before.std, error / before.std)
