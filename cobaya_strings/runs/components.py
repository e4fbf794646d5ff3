"""What the entries of a `theory` or `likelihood` block are, without building a model of them."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from cobaya.component import get_component_class
from cobaya.input import update_info
from cobaya.likelihood import LikelihoodCollection
from cobaya.model import as_requirement_list
from cobaya.theory import TheoryCollection
from cobaya.tools import str_to_list

from ..components.base.messages import unheard

KINDS = ("theory", "likelihood")
# A likelihood's `type` spares us loading its data to ask it.
_REQUIRED_BY_TYPE = {"CMB": {"Cl"}, "GW": {"string_waves"}, "BAO": {"Hubble"}, "SN": {"luminosity_distance"}}


def class_names(kind: str, name: str, options: Mapping[str, Any], imported: bool = False) -> list[str]:
    """Its class and that class's bases. One that is given by name is looked up only if `imported`."""
    given = options.get("external") or options.get("class") or name
    if imported and isinstance(given, str):
        with suppress(Exception), unheard():  # it may not be installed here
            given = get_component_class(given, kind, options.get("python_path"), not_found_level="debug")  # type: ignore[arg-type]
    return (
        [base.__name__ for base in given.__mro__] if isinstance(given, type) else str(given).split(".")[-1:]
    )


def required_by(name: str, options: Mapping[str, Any], packages_path: str | None) -> set[str] | None:
    """The products and parameters that a likelihood takes from theories. None if it cannot be loaded."""
    found = {need.name for need in as_requirement_list(options.get("requires") or {})}
    if known := [
        _REQUIRED_BY_TYPE[t] for t in str_to_list(options.get("type") or []) if t in _REQUIRED_BY_TYPE
    ]:
        return found.union(*known)
    try:
        with unheard():
            block = update_info({"likelihood": {name: dict(options)}})["likelihood"]
            likelihood = LikelihoodCollection(block, packages_path, theory=TheoryCollection({}))[name]
            return found | {need.name for need in as_requirement_list(likelihood.get_requirements() or {})}
    except Exception:  # it can be anyone's code, and its data may be on another machine
        return None


def is_class(name: str, options: Mapping[str, Any] | None, *wanted: str) -> bool:
    """For what is particular to one component, such as its label or the sky that it simulates."""
    return not {*class_names("likelihood", name, options or {})}.isdisjoint(wanted)
