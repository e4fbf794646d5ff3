"""What a run's parameters do, as several components need to know."""

from typing import Any


def moving(parameterization: Any) -> set[str]:
    """The sampled parameters, and the inputs that are functions of them."""
    return set(parameterization.sampled_params()).union(*parameterization.sampled_input_dependence().values())
