"""Turns the record of a chain of any release into today's form. Nothing else knows of earlier releases."""

import re
from collections.abc import Mapping
from typing import Any

import dill

import cobaya_strings

from ..components.base.record import with_inherited
from .components import KINDS, class_names

# Each option whose default has changed, or that came later with a default that changes the model: the value
# that chains without it were made with, and today's default.
_OBSERVED: dict[str, tuple[Any, Any]] = {"allow_overlap": (True, False)}
_SELECTED = _OBSERVED | {"allow_unused": (True, False)}
_CHANGED: dict[str, dict[str, tuple[Any, Any]]] = {
    "Strings": {
        "lensed": (False, True),
        "follow_neutrinos": (False, True),
        "n_modes": (256, "all"),
        "interpolate": (False, None),
    },
    "SimulatedCMB": {"lensed_strings": (False, None), "own_sky": (True, False), "trust_files": (True, False)},
    "ACTDR6": _SELECTED | {"own_calibration": (True, False)},
    **dict.fromkeys(["PlanckCut", "SPT3G"], _SELECTED),
    **dict.fromkeys(["WMAP9", "PulsarTiming", "LVK"], _OBSERVED),
}
_GONE = ("fingerprint", "changed_at")  # `version` holds the first now, and check.py keeps the second


def with_exported_names(text: str) -> str:
    """YAML names a class by the module that held it at the time."""
    exported = "|".join(cobaya_strings.__all__)
    return re.sub(rf"(!!python/name:cobaya_strings)(\.\w+)+(\.(?:{exported}))\b", r"\1\3", text)


class Unpickler(dill.Unpickler):
    """And so does a pickle."""

    def find_class(self, module: str, name: str) -> Any:
        is_ours = module.startswith("cobaya_strings.") and name in cobaya_strings.__all__
        return super().find_class("cobaya_strings" if is_ours else module, name)


def _changed(kind: str, name: str, options: Mapping[str, Any]) -> dict[str, tuple[Any, Any]]:
    names = class_names(kind, name, options, imported="fingerprint" in options)
    return {option: values for cls in names for option, values in _CHANGED.get(cls, {}).items()}


def migrated(info: Mapping[str, Any]) -> dict[str, Any]:
    """The model is the same. Options that Cobaya did not write are left as they are."""
    found = dict(info)
    for kind in KINDS:
        found[kind] = block = {name: options or {} for name, options in (info.get(kind) or {}).items()}
        for name, options in block.items():
            if isinstance(options, dict) and options.keys() >= {"version", "speed"}:
                changed = _changed(kind, name, options).items()
                options = with_inherited(options) | {o: old for o, (old, _) in changed if o not in options}
                if options.get("fingerprint"):
                    options["version"] = f"{options['version']} ({options['fingerprint']})"
                block[name] = {option: value for option, value in options.items() if option not in _GONE}
    return found


def newer_defaults(record: Mapping[str, Any], given: Mapping[str, Any]) -> dict[tuple[str, str, str], Any]:
    """By (block, name, option): those that the input which was `given` takes today, unlike its record."""
    return {
        (kind, name, option): new
        for kind in KINDS
        for name, options in record[kind].items()
        for option, (_, new) in _changed(kind, name, options).items()
        if not (isinstance(own := (given.get(kind) or {}).get(name), dict) and option in own)
        if options.get(option, new) != new
    }


def params_as_given(record: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """Without the `min: 0` that release 0.3.0 gave a derived amplitude. Cobaya takes it for a change."""
    blocks = [given, *(one for kind in KINDS for one in (given.get(kind) or {}).values())]
    lists = [one["params"] for one in blocks if isinstance(one, dict) and isinstance(one.get("params"), dict)]
    bare = {
        p for params in lists for p, own in params.items() if not (isinstance(own, dict) and "min" in own)
    }
    return {
        name: {key: value for key, value in own.items() if (key, value) != ("min", 0)}
        if name in bare and name.endswith(("Gmu", "f10")) and isinstance(own, dict)
        else own
        for name, own in record["params"].items()
    }


def recorded_changes(info: Mapping[str, Any]) -> list[list[int]]:
    """The lengths of the chain's files at each change of the code, where the record itself lists them."""
    lists = (one.get("changed_at") or [] for kind in KINDS for one in (info.get(kind) or {}).values() if one)
    return max(lists, key=len, default=[])
