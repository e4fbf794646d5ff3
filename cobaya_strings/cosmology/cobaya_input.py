"""The cosmology of a Cobaya input: its fixed parameters, and the `extra_args` of its CAMB theory.

Cobaya's own readers are not used, because each would run code from the file: its YAML loader builds any
Python object, `update_info` imports the modules that it names, and `Parameterization` evaluates its lambdas.
"""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..errors import InputError, listed, quoted
from ..storage.user_files import MAX_DEPTH
from .formulas import LAMBDA, evaluated
from .names import KNOWN

_THEORIES = ("camb", "fastcamb")
_RENAMES = {"omegabh2": "ombh2", "omegach2": "omch2", "omegak": "omk", "yhe": "YHe", "yheused": "YHe"}
_REPLACES = {"prior": ["value"], "value": ["prior"], "derived": ["prior", "drop"]}


@dataclass(frozen=True, repr=False)
class Tagged:
    """Stands for a value with a tag that only Cobaya can load."""

    tag: str

    def __repr__(self) -> str:
        return self.tag


def is_cobaya_input(content: Mapping[Any, Any]) -> bool:
    return any(block in content for block in ("params", "theory", "likelihood", "sampler", "post"))


def _block(name: object, block: Any) -> dict[str, Any]:
    if isinstance(block, Tagged):
        raise InputError(
            f"{quoted(name)} uses {quoted(block.tag)}: give the .updated.yaml of its run instead"
        )
    if not isinstance(block, dict | None):
        raise InputError(f"{quoted(name)} is not a block of names and values")
    return {str(key): value for key, value in (block or {}).items()}


def _camb_options(content: Mapping[Any, Any]) -> dict[str, Any]:
    for name, options in _block("theory", content.get("theory")).items():
        kind = options.get("class") if isinstance(options, dict) else None
        if str(kind or name).split(".")[-1].lower() in _THEORIES:
            return _block(name, options)
    raise InputError("it has no camb or FastCAMB theory, so its parameters may not be CAMB's")


def _definitions(content: Mapping[Any, Any]) -> dict[str, dict[str, Any]]:
    """The parameters with a value or a prior. Cobaya lays the `params` block over those of the components."""
    kinds = [content[kind] for kind in ("theory", "likelihood") if isinstance(content.get(kind), dict)]
    own = [options.get("params") for kind in kinds for options in kind.values() if isinstance(options, dict)]
    found: dict[str, dict[str, Any]] = {}
    for block in [*(block for block in own if not isinstance(block, list)), content.get("params")]:
        for name, given in _block("params", block).items():
            if isinstance(given, list):
                given = {"prior": given}  # Cobaya's short form, [min, max, ...]
            new = _block(name, given) if isinstance(given, dict | Tagged | None) else {"value": given}
            stale = {old for key in new.keys() & _REPLACES or ["derived"] for old in _REPLACES[key]}
            found[name] = {key: value for key, value in found.get(name, {}).items() if key not in stale} | new
    return {name: one for name, one in found.items() if (one.get("prior"), one.get("value")) != (None, None)}


class _Parameters:
    """A value can be a formula of other parameters."""

    def __init__(self, definitions: dict[str, dict[str, Any]]) -> None:
        self.definitions = definitions
        self.sampled: set[str] = set()  # that the values asked for depend on
        self.values: dict[str, Any] = {}

    def value(self, name: str, depth: int = 0) -> Any:
        """None if it is sampled, or depends on a parameter that is."""
        if name not in self.definitions:
            raise InputError(f"a formula needs {quoted(name)}, which has no value")
        if depth > MAX_DEPTH:
            raise InputError(f"the formula for {quoted(name)} depends on itself, or on too long a series")
        if name not in self.values:
            self.values[name] = self._computed(name, depth)
        return self.values[name]

    def _computed(self, name: str, depth: int) -> Any:
        value = self.definitions[name].get("value")
        if value is None:
            self.sampled.add(name)
        if not isinstance(value, str):
            return value
        with suppress(ValueError):
            return float(value)
        try:
            if not (formula := LAMBDA.fullmatch(value)):
                raise ValueError("only a short lambda of arithmetic and elementary functions is evaluated")
            names = formula["inputs"].replace(",", " ").split()
            inputs = {other: self.value(other, depth + 1) for other in names}
            return None if None in inputs.values() else evaluated(formula["body"], inputs)
        except InputError:
            raise
        except ValueError as error:
            raise InputError(
                f"{quoted(name)} needs a number in place of its formula: {quoted(error)}"
            ) from error


def _arguments(content: Mapping[Any, Any]) -> tuple[dict[str, Any], list[str]]:
    options = _camb_options(content)
    renames = _RENAMES | {old: str(new) for old, new in _block("renames", options.get("renames")).items()}
    parameters = _Parameters(_definitions(content))
    arguments = _block("extra_args", options.get("extra_args"))
    claimed = options.get("input_params")  # an updated input says which are CAMB's
    for name, definition in parameters.definitions.items():
        argument = renames.get(name, name)
        ours = name in claimed if isinstance(claimed, list) and argument not in KNOWN else argument in KNOWN
        if ours and not definition.get("drop"):
            if argument in arguments:
                raise InputError(f"it gives {quoted(argument)} twice")
            arguments[argument] = parameters.value(name)
    if parameters.sampled:
        sampled = listed(name for name in parameters.definitions if name in parameters.sampled)
        raise InputError(f"it samples {sampled}. A cosmology needs a fixed value for each")
    return arguments, [name for name in parameters.definitions if name not in parameters.values]


def cobaya_arguments(path: Path, content: Mapping[Any, Any]) -> tuple[dict[str, Any], list[str]]:
    """The arguments of `camb.set_params`, and the names of the other parameters."""
    try:
        return _arguments(content)
    except InputError as error:
        raise InputError(f"{quoted(path)} is a Cobaya input, and {error}") from error
