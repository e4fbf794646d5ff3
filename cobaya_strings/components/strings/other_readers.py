"""Likelihoods that could take CMB spectra from CAMB itself, and so miss the strings."""

from collections.abc import Iterator
from typing import Any

from cobaya.model import as_requirement_list

from ...errors import InputError
from .inflation import PRODUCTS


def readers_without_strings(model: Any) -> Iterator[str]:
    """Refuse CMB data that ask for no spectra but CAMB's own. Warn of the others that ask for `CAMBdata`."""
    for component in model.components:
        asked = {need.name for need in as_requirement_list(component.get_requirements() or {})}
        if "CAMBdata" not in asked:
            continue
        cause = f"{component.get_name()} asks for CAMBdata, whose CMB spectra have no strings in them"
        if "CMB" in component.type_list and not asked & {*PRODUCTS}:
            raise InputError(f"{cause}. It must ask for one of {', '.join(PRODUCTS)}")
        yield f"{cause}. If it needs those, it must take them from one of {', '.join(PRODUCTS)}."
