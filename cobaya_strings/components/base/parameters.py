"""Which of a run's parameters vary, what they are functions of, and what a component requires."""

from collections.abc import Iterable, Sequence
from typing import Any

from cobaya.model import as_requirement_list

from ...numerics.cells import Range


def arguments(parameterization: Any, inputs: Iterable[str]) -> set[str]:
    """These inputs, and all of which they are functions."""
    needs = parameterization.input_dependencies
    return {source for name in inputs for source in (name, *needs.get(name, ()))}


def sources(parameterization: Any, inputs: Iterable[str]) -> list[str]:
    """The sampled parameters that these inputs are, or are functions of."""
    involved = arguments(parameterization, inputs)
    return [name for name in parameterization.sampled_params() if name in involved]


def moving(parameterization: Any) -> set[str]:
    """The sampled parameters, and the inputs that are functions of them."""
    return set(parameterization.sampled_params()).union(*parameterization.sampled_input_dependence().values())


def varying(model: Any, names: Sequence[str]) -> dict[str, Range]:
    """Those of these inputs that are not fixed, each with the range of its prior if it has one."""
    parameterization, prior = model.parameterization, model.prior
    bounds = zip(parameterization.sampled_params(), prior.bounds(), prior.bounds(0.9999), strict=True)
    ranges = {name: Range(float(low), float(high), float(b - a)) for name, (low, high), (a, b) in bounds}
    fixed = set(parameterization.input_params()) - moving(parameterization)  # a supplied one is no input
    return {name: ranges.get(name, Range()) for name in names if name not in fixed}


def required_names(requirements: Any) -> set[str]:
    """From any of the forms in which Cobaya takes requirements."""
    return {need.name for need in as_requirement_list(requirements or {})}
