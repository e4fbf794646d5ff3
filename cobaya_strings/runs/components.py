"""What the entries of a `theory` or `likelihood` block are."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from cobaya.component import get_component_class
from cobaya.input import update_info
from cobaya.likelihood import LikelihoodCollection
from cobaya.model import Model
from cobaya.theory import TheoryCollection
from cobaya.tools import str_to_list

from ..components.base.messages import unheard
from ..components.base.parameters import required_names
from ..components.base.record import Recorded
from ..components.strings.provider import own_products

KINDS = ("theory", "likelihood")
# A likelihood's `type` spares us loading its data to ask it.
_REQUIRED_BY_TYPE = {"CMB": {"Cl"}, "GW": {"string_waves"}, "BAO": {"Hubble"}, "SN": {"luminosity_distance"}}
_USUAL_THEORIES = {"Strings", "FastCAMB", "camb", "classy"}  # any other may stand between them and the data


def class_names(kind: str, name: str, options: Mapping[str, Any], imported: bool = False) -> list[str]:
    """Its class and that class's bases. One that is given by name is looked up only if `imported`."""
    given = options.get("external") or options.get("class") or name
    if imported and isinstance(given, str):
        with suppress(Exception), unheard():  # it may not be installed here
            given = get_component_class(given, kind, options.get("python_path"), not_found_level="debug")  # type: ignore[arg-type]
    return (
        [base.__name__ for base in given.__mro__] if isinstance(given, type) else str(given).split(".")[-1:]
    )


def our_components(model: Model) -> list[tuple[str, str, Recorded]]:
    """Each with its block and its name."""
    blocks = zip(KINDS, (model.theory, model.likelihood), strict=True)
    every = ((kind, name, one) for kind, block in blocks for name, one in block.items())
    return [(kind, name, one) for kind, name, one in every if isinstance(one, Recorded)]


def set_up_alone(kind: str, name: str, options: Mapping[str, Any], packages_path: str | None) -> Any:
    block = update_info({kind: {name: dict(options)}})[kind]  # type: ignore[misc, literal-required]
    if kind == "theory":
        return TheoryCollection(block, packages_path)[name]
    return LikelihoodCollection(block, packages_path, theory=TheoryCollection({}))[name]


def required_by(name: str, record: Mapping[str, Any], packages_path: str | None) -> set[str] | None:
    """What a likelihood takes from the theories, or through a user's theory. None if it cannot be loaded."""
    options = record["likelihood"][name]
    found = required_names(options.get("requires"))
    if known := _REQUIRED_BY_TYPE.keys() & str_to_list(options.get("type") or []):
        return found.union(*(_REQUIRED_BY_TYPE[one] for one in known))
    try:
        with unheard():
            likelihood = set_up_alone("likelihood", name, options, packages_path)
            found |= required_names(likelihood.get_requirements()) | set(
                getattr(likelihood, "params", None) or ()
            )
            for other, own in record["theory"].items() if found.isdisjoint({"Cl", "string_waves"}) else ():
                if _USUAL_THEORIES.isdisjoint(class_names("theory", other, own)):
                    theory = set_up_alone("theory", other, own, packages_path)
                    if found & {*own_products(theory), *theory.get_can_provide_params()}:
                        found |= required_names(theory.get_requirements())
    except Exception:  # it can be anyone's code, and its data may be on another machine
        return None
    return found
