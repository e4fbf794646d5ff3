"""Rewrites a Cobaya input so that each network's tension can be set directly, whatever prior it had."""

from collections.abc import Mapping
from inspect import getfullargspec
from typing import Any, NamedTuple

from cobaya.component import get_component_class
from cobaya.input import update_info
from cobaya.parameterization import Parameterization
from cobaya.tools import deepcopy_where_possible, ensure_nolatex, get_external_function

from ...components.strings.names import ParameterNames
from ...components.strings.options import each_network
from ...components.strings.theory import Strings
from ...errors import InputError, listed, require_number
from ...sources.kinds import KINDS

_MODEL = ("theory", "likelihood", "params", "prior", "auto_params", "packages_path", "stop_at_error", "debug")


# Each amplitude as a function of the sampled number
_FORMULAS = {"Gmu": "{0}", "log10Gmu": "np.log10(max({0}, 1e-300))", "f10": "{0}**2 / (1 + {0}**2)"}


class Tension(NamedTuple):
    """The Gμ of one network. A template that has none takes √(f10/(1 − f10)), which is in proportion."""

    names: ParameterNames
    kind: str  # the amplitude through which it reaches the theory; f10 only for such a template
    sources: set[str]  # the sampled parameters that used to set it

    @property
    def amplitude(self) -> str:
        return self.names.of(self.kind)

    @property
    def sampled(self) -> str:
        return f"profiled_{self.names.of('Gmu')}"

    def quoted(self, power: float) -> tuple[str, float]:
        """The name and the value of the amplitude that has this power."""
        return (
            (self.amplitude, power / (1 + power))
            if self.kind == "f10"
            else (self.names.of("Gmu"), power**0.5)
        )


class Rewritten(NamedTuple):
    info: dict[str, Any]
    theory: str  # the name of `Strings` in it
    tensions: list[Tension]
    left_out: list[str]  # external priors
    labels: dict[str, str]  # each parameter's `latex`, or nothing


def _strings_block(info: Mapping[str, Any]) -> str:
    for name, options in (info.get("theory") or {}).items():
        cls = options.get("external") or get_component_class(
            name, "theory", options.get("python_path"), options.get("class")
        )
        if isinstance(cls, type) and issubclass(cls, Strings):
            return name
    raise InputError("the input has no strings: cobaya_strings.Strings is not under `theory`")


def _amplitudes(options: Mapping[str, Any], given: Parameterization) -> dict[str, ParameterNames]:
    """Those to profile. Beside a free one, one that is fixed or is a function of another stays as it is."""
    found, inputs, needs = {}, given.input_params(), given.input_dependencies
    for names in each_network(options):
        if len(own := [name for name in names.amplitudes if name in inputs]) != 1:
            raise InputError(f"give exactly one of {listed(names.amplitudes)} a value or a prior")
        found[own[0]] = names
    found = {name: names for name, names in found.items() if not found.keys() & needs.get(name, ())}
    free = [name for name in found if given.sampled_params().keys() & {name, *needs.get(name, ())}]
    return {name: found[name] for name in free or found}


def _has_tension(options: Mapping[str, Any]) -> bool:
    kind = KINDS.get(str(options["network"]))  # the theory refuses an unknown one
    return not kind or kind.example(**{o: options[o] for o in kind.options if o in options}).has_tension


def rewritten(original: Mapping[str, Any], fixed: Mapping[str, float]) -> Rewritten:
    """Only the input's model is kept, so nothing reads or writes a chain."""
    info = deepcopy_where_possible({key: original[key] for key in _MODEL if original.get(key)})
    try:
        complete: Any = update_info(deepcopy_where_possible(info))
    except (AttributeError, TypeError) as error:
        raise InputError(f"a block of the input does not map names to options ({error})") from error
    theory = _strings_block(complete)
    params = info["params"] = complete["params"]
    labels = {name: ensure_nolatex(str(param.get("latex") or "")) for name, param in params.items()}
    if isinstance(block := info["theory"][theory], dict):
        for key in ("params", "input_params", "output_params"):  # these would name the old amplitudes
            block.pop(key, None)
    if unknown := fixed.keys() - Parameterization(params).input_params().keys():
        raise InputError(f"cannot fix {listed(sorted(unknown))}: the input has no such parameter")
    for name, own in complete["likelihood"].items() if fixed else ():
        if "run_params" in own:  # a simulated sky must not follow what is fixed here
            info["likelihood"][name] = own | {"run_params": deepcopy_where_possible(params)}
    for name, value in fixed.items():
        params[name] = {"value": require_number(name, value), "drop": params[name].get("drop", False)}
    given, options, tensions = Parameterization(params), complete["theory"][theory], []
    for name, names in (amplitudes := _amplitudes(options, given)).items():
        needs, kind = given.input_dependencies.get(name, set()), names.amplitudes[name]
        if kind == "f10" and _has_tension(each_network(options)[names]):
            if tied := [other for other, its in given.input_dependencies.items() if name in its]:
                raise InputError(f"{listed(tied)} depends on {name}. For a profile, tie it to Gmu instead")
            params[name], kind = {"derived": True}, "Gmu"
        tensions.append(tension := Tension(names, kind, given.sampled_params().keys() & {name, *needs}))
        # The old arguments stay, since Cobaya refuses a parameter that nothing uses.
        arguments, formula = ", ".join([tension.sampled, *needs]), _FORMULAS[kind].format(tension.sampled)
        params[tension.amplitude] = {"value": f"lambda {arguments}: {formula}"}
        params[tension.sampled] = {"prior": {"min": 0, "max": 1}, "drop": True}
    replaced = set(amplitudes)
    replaced |= {name for name, needs in given.input_dependencies.items() if needs & replaced}
    priors = info.get("prior", {})
    left_out = [n for n, f in priors.items() if replaced & set(getfullargspec(get_external_function(f)).args)]
    info["prior"] = {name: prior for name, prior in priors.items() if name not in left_out}
    return Rewritten(info, theory, tensions, left_out, labels)
