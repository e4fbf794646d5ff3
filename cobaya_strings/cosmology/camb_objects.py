"""From a `camb.CAMBparams` back to the arguments of `camb.set_params` that make it."""

from typing import Any

import camb
import numpy as np

from ..errors import InputError, quoted
from .arguments import checked_arguments
from .names import KNOWN

# Where an attribute has an argument of another name. None marks those that `tau` and `zrei` stand for.
_ARGUMENTS = {"Reion.delta_redshift": "deltazrei", "Reion.max_redshift": "max_zrei"} | dict.fromkeys(
    f"Reion.{name}" for name in ("Reionization", "use_optical_depth", "optical_depth", "redshift")
)
_CLASSES = {
    "DarkEnergy": "dark_energy_model",
    "Reion": "reionization_model",
    "Recomb": "recombination_model",
}
_SAME_NEUTRINOS = 1e-3  # in the share of N_eff that each massive one has
_REDSHIFTS = np.geomspace(0.01, 1e4, 200)


def _neutrinos(params: Any) -> dict[str, Any]:
    """As `nnu` and `mnu`, and with CAMB's lists of eigenstates only where those two cannot describe them."""
    states, massless = params.nu_mass_eigenstates, params.num_nu_massless
    counts = np.array(params.nu_mass_numbers[:states], int)
    if massless < 0 or (counts < 0).any():
        raise InputError("the numbers of massless and of massive neutrinos must not be negative")
    if not (total := int(counts.sum())):
        if params.omnuh2:
            raise InputError(f"omnuh2 = {params.omnuh2:g} needs at least one massive neutrino")
        return {"nnu": massless, "mnu": 0.0, "num_massive_neutrinos": 0}
    fractions = params.nu_mass_fractions[:states]
    degeneracies = np.array(params.nu_mass_degeneracies[:states])
    nnu = massless + (total if params.share_delta_neff else float(degeneracies.sum()))
    if params.share_delta_neff:
        degeneracies = counts * nnu / (int(massless + 1e-6) + total)
    if abs(sum(fractions) - 1) > 1e-4 or min(*fractions, *degeneracies) <= 0:
        raise InputError("nu_mass_fractions must add up to 1, and every eigenstate must have neutrinos")
    usual = {"nnu": round(nnu, 12), "num_massive_neutrinos": total, "TCMB": params.TCMB}
    arguments, _ = checked_arguments(usual | {"omnuh2_active": params.omnuh2})
    made = list(camb.set_params(H0=70, YHe=0.24, **arguments).nu_mass_degeneracies)
    same = len(made) == states == 1 and abs(made[0] - degeneracies[0]) < _SAME_NEUTRINOS * total
    if same or not arguments["mnu"]:
        return arguments
    return arguments | {
        "num_nu_massless": max(nnu - float(degeneracies.sum()), 0.0),
        "num_nu_massive": total,
        "nu_mass_eigenstates": states,
        "nu_mass_numbers": counts.tolist(),
        "nu_mass_degeneracies": degeneracies.tolist(),
        "nu_mass_fractions": list(fractions),
    }


def _model(params: Any, block: str) -> dict[str, Any]:
    """The class of one of CAMB's blocks, and its settings, as far as they are not the defaults."""
    model, arguments = getattr(params, block), {}
    if (kind := type(model)) is not type(getattr(camb.CAMBparams(), block)):
        if block not in _CLASSES or block == "DarkEnergy" and kind is not camb.dark_energy.DarkEnergyPPF:
            raise InputError(f"{block} of the kind {kind.__name__} is not modelled")
        arguments[_CLASSES[block]] = "ppf" if block == "DarkEnergy" else kind.__name__
    for field, usual in kind().__getstate__().items():
        name = f"{block}.{field}"
        argument = _ARGUMENTS.get(
            name, field if field in KNOWN and block not in ("Reion", "Recomb") else name
        )
        value = getattr(model, field)
        value = round(value, 12) if field == "RECFAST_fudge" else value  # CAMB shifts it as it reads a file
        if argument and value != usual:
            arguments[argument] = value
    return arguments


def stated_arguments(params: Any) -> dict[str, Any]:
    """Unchecked, and with `YHe` and the like stated even where `set_params` would find the same."""
    arguments = {name: getattr(params, name) for name in ("H0", "ombh2", "omch2", "omk", "YHe")}
    arguments |= _neutrinos(params)
    arguments |= {"TCMB": params.TCMB, "As": params.InitPower.As, "ns": params.InitPower.ns}
    if (reion := params.Reion).Reionization and not reion.use_optical_depth:
        arguments["zrei"] = reion.redshift
    else:
        arguments["tau"] = reion.optical_depth if reion.Reionization else 0.0
    for block in (*_CLASSES, "NonLinearModel", "InitPower"):
        arguments |= _model(params, block)
    if arguments.get("r"):  # or `set_params` would derive them from r
        arguments |= {"nt": params.InitPower.nt, "ntrun": params.InitPower.ntrun}
    for name in ("Alens", "scalar_initial_condition", "InitialConditionVector"):
        if (value := params.__getstate__()[name]) != camb.CAMBparams().__getstate__()[name]:
            arguments[name] = value
    return arguments


def _histories(params: Any) -> np.ndarray:
    results = camb.get_background(params)
    ionisation = results.get_background_redshift_evolution(_REDSHIFTS, ["x_e"])["x_e"]
    return np.array([results.hubble_parameter(_REDSHIFTS) ** 10, ionisation])  # H is held ten times tighter


def arguments_of(params: Any) -> dict[str, Any]:
    """The fewest arguments of `camb.set_params` that give the cosmology of a `camb.CAMBparams`.

    Its settings of accuracy and output are left out, `NonLinear` among them. InputError is raised unless the
    arguments reproduce its expansion to 1e-4 and its ionisation to 1e-3.
    """
    if not isinstance(params.InitPower, camb.initialpower.InitialPowerLaw):
        raise InputError(f"InitPower of the kind {type(params.InitPower).__name__} is not modelled")
    if not params.ombh2:
        raise InputError("the CAMBparams has no cosmology yet: call its set_cosmology")
    arguments = stated_arguments(params)
    if arguments.get("zrei") == (unset := camb.CAMBparams().Reion.redshift):
        raise InputError(
            f"the CAMBparams reionises at z = {unset:g}, which is CAMB's default when no tau is given. Give "
            f"set_cosmology a tau, or, if that is meant, give a mapping with zrei = {unset:g}"
        )
    usual = {"omk": 0, "TCMB": camb.constants.COBE_CMBTemp, "num_massive_neutrinos": 1}
    arguments = {name: value for name, value in arguments.items() if value != usual.get(name)}
    physical, _ = checked_arguments(arguments)
    try:
        if params.YHe == camb.set_params(**physical | {"YHe": None}).YHe:
            del arguments["YHe"]
        same = np.allclose(_histories(camb.set_params(**physical)), _histories(params), rtol=1e-3, atol=0)
    except Exception as error:  # CAMB raises many kinds for bad values
        raise InputError(f"CAMB rejects the CAMBparams: {quoted(error)}") from error
    if not same:
        raise InputError(
            "no arguments of camb.set_params give the expansion and ionisation of this CAMBparams"
        )
    return arguments
