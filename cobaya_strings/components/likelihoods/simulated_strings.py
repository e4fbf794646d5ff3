"""The strings that `SimulatedCMB` injects: the run's own network, as far as it is not told another."""

from collections.abc import Iterator, Mapping
from typing import Any

from ...errors import InputError
from ...sources.kinds import KINDS, option_defaults
from ..base.record import RECORDED
from ..strings.names import ParameterNames
from ..strings.options import each_network
from ..strings.strings_theory import Strings
from .simulated_sky import Injection, Truth
from .simulated_truth import RunParameters

_METHOD = ("n_modes", "interpolate")


def _of_the_run(
    told: Mapping[str, Any], options: Mapping[str, Any], run: RunParameters
) -> Iterator[tuple[dict[str, Any], Mapping[str, Any]]]:
    """For each network of the run that takes what is `told`: that, completed, and its own options."""
    for names, own in each_network(options).items():
        kind = KINDS[own["network"]]
        takes = {"network", "Gmu", "f10", *kind.parameters, *kind.aliases.values(), *kind.options}
        if told.get("network", own["network"]) == own["network"] and told.keys() <= takes:
            fixed = {name: run.fixed[p] for p, name in names.parameters(kind).items() if p in run.fixed}
            same_file = told.get("file", own["file"]) == own["file"]
            settings = {name: own[name] for name in kind.options if same_file}
            yield {"network": own["network"], **settings, **fixed, **told}, own


def _injection(
    told: Mapping[str, Any], options: Mapping[str, Any], run: RunParameters
) -> tuple[Injection, Mapping[str, Any]]:
    """Also the options of the run's network that it is, if any."""
    for given, own in _of_the_run(told, options, run) if options else ():
        try:
            return Injection.of(given), own
        except InputError:
            if len(told) > 1:  # an amplitude alone then means the usual constant network
                raise
    return Injection.of(told), {}


def injected_strings(
    truth: Truth, theory: Strings | None, run: RunParameters
) -> tuple[Injection | None, dict[str, Any], dict[str, float]]:
    """The network, with the options and the parameters of a `Strings` theory that computes it."""
    if not truth.strings:
        return None, {}, {}
    defaults: Any = Strings.get_defaults()
    options = {name: getattr(theory, name) for name in defaults if theory and name not in RECORDED}
    injection, own = _injection(truth.strings, options, run)
    network = option_defaults() | {
        name: injection.arguments.get(name, one.default) for name, one in injection.network.options.items()
    }
    block = {name: value for name, value in options.items() if name not in (*_METHOD, "networks")} | network
    if own and all(own[name] == value for name, value in network.items()):
        block |= {name: own[name] for name in _METHOD}  # for any other, the quickest route sums all modes
    if truth.lensed_strings is not None:
        block["lensed"] = truth.lensed_strings
    block |= {"external": type(theory) if theory else Strings, "network": injection.kind}
    names = ParameterNames().parameters(type(injection.network))
    values = {p: injection.arguments[name] for p, name in names.items()} | {
        injection.amplitude: injection.value
    }
    return injection if injection.value else None, block, values
