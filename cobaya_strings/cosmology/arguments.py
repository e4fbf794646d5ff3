"""Checking the arguments of `camb.set_params` that a user gives, and putting them in a plain form."""

import difflib
import os
from collections.abc import Mapping
from contextlib import suppress
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import camb
import numpy as np
from scipy.optimize import brentq

from ..errors import InputError, listed, quoted, require_flag, require_integer, require_number, shown
from ..storage.user_files import MEGABYTE, read_bytes
from .names import KNOWN, LENSING, OPTIONAL, PHYSICAL, WITHOUT_EFFECT
from .point import MAX_MNU

MAX_EIGENSTATES = camb.model.max_nu

_RANGES = {
    "H0": (20, 150),
    "ombh2": (0.005, 0.1),
    "omch2": (0.01, 1),
    "tau": (0, 0.5),
    "zrei": (0, 40),
    "TCMB": (2, 3.5),
    "YHe": (0.05, 0.5),
    "nnu": (0.1, 10),
    "mnu": (0, MAX_MNU),
    "omnuh2_active": (0, 1),
    "cosmomc_theta": (0.005, 0.02),
    "thetastar": (0.005, 0.02),
    "w": (-3, 1),
    "wa": (-5, 5),
}
_NUMBERS = {*_RANGES, "omk", "meffsterile", "standard_neutrino_neff"}
_LISTS = {"nu_mass_degeneracies", "nu_mass_fractions", "nu_mass_numbers", "InitialConditionVector"}
_MAX_LIST = 6
_TABULATED = ("use_tabulated_w", "DarkEnergy.use_tabulated_w", "wde_a_array", "wde_w_array")
_NEUTRINOS = ("nnu", "num_massive_neutrinos", "neutrino_hierarchy", "standard_neutrino_neff", "TCMB")
_LAST_WORD = 1000  # characters


def _scalar(name: str, value: Any) -> Any:
    label = f"the cosmology's {name}"
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, str):
        with suppress(ValueError):
            value = float(value)  # YAML 1.1 reads 2e-9 as text
    if name in _NUMBERS:
        return require_number(label, value, *_RANGES.get(name, ()))
    if name == "nu_mass_eigenstates":
        return require_integer(label, value, 0, MAX_EIGENSTATES)
    if name == "nonlinear":  # CAMB takes all but False for true
        return require_flag(label, value)
    if isinstance(value, bool) or (isinstance(value, str) and len(value) <= _LAST_WORD):
        return value
    if not isinstance(value, Real):
        raise InputError(f"{label} must be a number, a word or true/false, not {shown(value)}")
    number = require_number(label, value)
    return int(value) if isinstance(value, Integral) else number


def _plain(name: str, value: Any) -> Any:
    if value is None:
        if name in OPTIONAL or name in LENSING or name == "mnu":
            return None
        raise InputError(f"the cosmology's {name} has no value")
    if name not in _LISTS:
        return _scalar(name, value)
    if not isinstance(value, list | tuple | np.ndarray) or len(value) > _MAX_LIST:
        raise InputError(f"the cosmology's {name} must be a short list of numbers, not {shown(value)}")
    return [_scalar(name, item) for item in value]


def _require_known(names: list[str]) -> None:
    if unknown := [name for name in names if name not in KNOWN]:
        spelled = {name.lower(): name for name in sorted(KNOWN)} | {"hubble": "H0", "w0": "w", "neff": "nnu"}
        close = difflib.get_close_matches(quoted(unknown[0]).lower(), spelled, n=1, cutoff=0.75)
        raise InputError(
            f"unknown key in the cosmology: {listed(unknown)}. Keys are arguments of camb.set_params"
            + (f"; did you mean {spelled[close[0]]}?" if close else "")
        )


def _mass_for_density(density: float, arguments: Mapping[str, Any]) -> float:
    """The `mnu` that gives active neutrinos this Ω h², so that a cosmology names their mass in one way."""
    others = {name: arguments[name] for name in _NEUTRINOS if name in arguments}

    def excess(mnu: float) -> float:
        return camb.set_params(H0=70, YHe=0.24, mnu=mnu, **others).omnuh2 - density

    if density < 1e-7:  # as in CAMB
        return 0.0
    try:
        if excess(MAX_MNU) >= 0:
            return round(brentq(excess, 0, MAX_MNU, xtol=1e-12), 10)
    except Exception as error:  # CAMB raises many kinds for bad values
        raise InputError(f"CAMB rejects the neutrinos of the cosmology: {quoted(error)}") from error
    raise InputError(f"neutrino masses are modelled up to {MAX_MNU} eV in all, not omnuh2 = {density:g}")


def _choose_dark_energy(arguments: dict[str, Any]) -> None:
    """CAMB's fluid cannot evolve below w = −1, so such dark energy gets its other model."""
    w, wa = arguments.get("w", -1), arguments.get("wa", 0)
    if w + wa > 0:
        raise InputError(f"w + wa = {w + wa:g} is above 0, so dark energy would dominate the early universe")
    if wa and min(w, w + wa) < -1 - 1e-6:
        chosen = arguments["dark_energy_model"] = arguments.get("dark_energy_model") or "ppf"
        if chosen in ("fluid", "DarkEnergyFluid"):
            raise InputError(
                f"w = {w:g} and wa = {wa:g} go below w = -1, which CAMB's fluid cannot: "
                "set dark_energy_model to ppf"
            )


def _require_timed(arguments: Mapping[str, Any]) -> None:
    """CAMB reads either the optical depth or the redshift, and ignores the other."""
    by_depth = arguments.get("Reion.use_optical_depth", arguments.get("tau") is not None)
    depth, redshift = (
        [name for name in names if arguments.get(name) is not None]
        for names in (("tau", "Reion.optical_depth"), ("zrei", "Reion.redshift"))
    )
    if not (depth if by_depth else redshift) and (
        depth or redshift or "Reion.use_optical_depth" in arguments
    ):
        raise InputError(
            "the cosmology's Reion keys do not say when reionisation is: give tau or zrei instead"
        )


def checked_arguments(given: Mapping[Any, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The arguments that the unlensed spectra depend on, and those that only their lensing depends on."""
    _require_known([name if isinstance(name, str) else shown(name) for name in given])
    for name in _TABULATED:
        if np.any(given.get(name)):
            raise InputError(f"tabulated dark energy ({name}) is not modelled: give w and wa")
    plain = {name: _plain(name, value) for name, value in given.items() if name not in WITHOUT_EFFECT}
    arguments = {name: value for name, value in plain.items() if name in PHYSICAL}
    if (density := arguments.pop("omnuh2_active", None)) is not None:
        if arguments.get("mnu") is not None:
            raise InputError("the cosmology gives both mnu and omnuh2_active: keep one")
        arguments["mnu"] = _mass_for_density(density, arguments)
    if arguments.get("mnu", 0) is None:
        raise InputError("the cosmology's mnu has no value")
    if arguments.get("tau", 0) is None and arguments.get("zrei") is None:
        raise InputError("the cosmology's tau has no value")
    if isinstance(table := arguments.get("bbn_predictor"), str) and (os.sep in table or "/" in table):
        read_bytes(Path(table), 16 * MEGABYTE)  # CAMB reads it without a limit
    _require_timed(arguments)
    _choose_dark_energy(arguments)
    return arguments, {name: plain[name] for name in sorted(LENSING & set(plain)) if plain[name] is not None}
