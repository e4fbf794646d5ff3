"""A cosmology, given as arguments of `camb.set_params`, and the checks that the solver models it."""

import json
import logging
import os
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Union

from ..errors import InputError, listed, quoted, shown
from .background import Background, tabulate_background
from .camb_code import camb
from .point import MAX_MNU, neutrino_mass

log = logging.getLogger("cobaya_strings")

# The best fit to TT,TE,EE+lowE+lensing in table 1 of Planck 2018 VI (arXiv:1807.06209).
PLANCK_2018 = {"H0": 67.32, "ombh2": 0.022383, "omch2": 0.12011, "tau": 0.0543, "mnu": 0.06, "nnu": 3.044}
PLANCK_2018_INFLATION = {"As": 2.1005e-9, "ns": 0.96605}

CosmologyLike = Union["Cosmology", Mapping[str, Any], str, os.PathLike[str], None]

_SIZES = ("H0", "cosmomc_theta", "thetastar")
_HIGH_H0 = (99, 150)  # where θ is looked for, if it is not within CAMB's usual range


def require_flat(params: Any) -> None:
    if params.omk:
        raise InputError(f"curvature is not modelled: omk must be 0, not {params.omk:g}")


def require_modelled(params: Any) -> None:
    """Refuse `camb.CAMBparams` whose perturbations the solver's equations do not describe."""
    require_flat(params)
    energy = params.DarkEnergy
    if not isinstance(energy, camb.dark_energy.DarkEnergyEqnOfState) or energy.use_tabulated_w:
        kind = "tabulated" if getattr(energy, "use_tabulated_w", False) else type(energy).__name__
        raise InputError(f"dark energy of the kind {kind} is not modelled, only Lambda, or w and wa")
    if (energy.w, energy.wa) != (-1, 0) and energy.cs2 != 1:
        raise InputError(f"dark energy that clusters is not modelled: cs2 must be 1, not {energy.cs2:g}")
    if neutrino_mass(params.omnuh2) > 1.01 * MAX_MNU:
        raise InputError(f"neutrino masses (mnu, meffsterile) are modelled up to {MAX_MNU} eV in all")


def _left_out(arguments: Mapping[str, Any]) -> dict[str, float]:
    """Planck's values, for what CAMB would otherwise fill in with others: reionisation at z = 10, for one."""
    given = {name for name, value in arguments.items() if value is not None}
    timed = given & {"zrei", "Reion.redshift", "Reion.optical_depth"}
    if timed or not arguments.get("Reion.Reionization", True):
        given.add("tau")
    return {name: PLANCK_2018[name] for name in ("ombh2", "omch2", "tau") if name not in given}


def camb_params(arguments: Mapping[str, Any]) -> Any:
    """`camb.set_params`, for any θ whose H0 is supported."""
    try:
        return camb.set_params(**arguments)
    except camb.baseconfig.CAMBParamRangeError:
        return camb.set_params(**arguments, theta_H0_range=_HIGH_H0)


@dataclass(frozen=True)
class Cosmology:
    """Checked arguments of `camb.set_params`, as JSON so that equal cosmologies hash alike.

    `text` holds those given that the unlensed spectra depend on, and `lensing` those that matter only for
    lensing. `arguments` completes `text` with Planck's values.
    """

    text: str
    lensing: str = "{}"

    @classmethod
    def of(cls, given: CosmologyLike = None) -> "Cosmology":
        """From a mapping, a file (YAML, a Cobaya input or CAMB's .ini), a `CAMBparams` or None (Planck)."""
        from .arguments import checked_arguments  # these import CAMB
        from .camb_objects import arguments_of
        from .files import read_cosmology
        from .names import PHYSICAL

        if isinstance(given, Cosmology):
            return given
        others: list[str] = []
        is_object = False
        if isinstance(given, str | os.PathLike):
            given, others = read_cosmology(Path(os.path.expanduser(given)))
        elif is_object := isinstance(given, camb.CAMBparams):
            given = arguments_of(given)
        elif given is None:
            given = PLANCK_2018
        elif not isinstance(given, Mapping):
            raise InputError(
                f"a cosmology is a mapping of camb.set_params arguments or a file, or a CAMBparams, "
                f"not {shown(given)}"
            )
        arguments, lensing = checked_arguments(given)
        if (unused := [*sorted(set(given) - PHYSICAL), *others]) and not is_object:
            log.warning("%s in the cosmology: no effect on the unlensed string spectra.", listed(unused))
        if missing := _left_out(arguments):
            values = ", ".join(f"{name} = {value}" for name, value in missing.items())
            log.warning("What the cosmology leaves out is taken from Planck 2018: %s.", values)
        return cls(json.dumps(arguments, sort_keys=True), json.dumps(lensing))

    @property
    def arguments(self) -> dict[str, Any]:
        given = json.loads(self.text)
        return given | _left_out(given)

    @cached_property
    def results(self) -> Any:
        """CAMB's background and thermal history."""
        arguments = self.arguments
        if not any(arguments.get(name) for name in _SIZES):
            raise InputError(f"the cosmology must give one of {', '.join(_SIZES)}")
        try:
            params = camb_params(arguments)
            require_modelled(params)
            return camb.get_background(params)
        except InputError:
            raise
        except camb.CAMBUnknownArgumentError as error:
            raise InputError(
                f"a key of the cosmology does not belong to its models. {quoted(error)}"
            ) from error
        except Exception as error:  # CAMB raises many kinds for bad values
            raise InputError(f"CAMB rejects the cosmology {quoted(self.text)}: {quoted(error)}") from error

    @cached_property
    def background(self) -> Background:
        return tabulate_background(self.results)
