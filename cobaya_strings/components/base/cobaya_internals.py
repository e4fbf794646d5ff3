"""The attributes that this package takes from Cobaya beyond its documented interface.

Nothing of Cobaya's is replaced. If a name has gone, the run stops with an error that says which.
"""

from typing import Any

import cobaya
from cobaya.log import LoggedError, get_logger

_TESTED = "3.6.2"


def gone(name: str) -> LoggedError:
    return LoggedError(
        get_logger("cobaya_strings"),
        "cobaya_strings needs %s, which Cobaya %s lacks. Update cobaya_strings, or install Cobaya %s.",
        *(name, cobaya.__version__, _TESTED),
    )


def cmb_unit_factor(boltzmann: Any, units: str, T_cmb: float) -> float:
    """What a dimensionless temperature is multiplied by, for the `units` of `get_Cl`."""
    if not hasattr(boltzmann, "_cmb_unit_factor"):
        raise gone(f"{type(boltzmann).__name__}._cmb_unit_factor")
    return boltzmann._cmb_unit_factor(units, T_cmb)


def derived_extra(boltzmann: Any) -> dict[str, Any]:
    """The derived parameters that a Boltzmann code keeps for other components."""
    if "derived_extra" not in boltzmann.current_state:
        raise gone("the state's derived_extra")
    return boltzmann.current_state["derived_extra"]


def require_mcmc_hooks(mcmc: type) -> None:
    """Overriding a method that Cobaya no longer has would do nothing, silently."""
    for name in ("get_new_sample_metropolis", "check_convergence_and_learn_proposal"):
        if not hasattr(mcmc, name):
            raise gone(f"MCMC.{name}")
