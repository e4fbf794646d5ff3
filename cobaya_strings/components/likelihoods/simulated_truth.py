"""What `SimulatedCMB` is told to inject, and so the true value of each parameter of a run's theories.

A value is the one under `cosmology`, or else the run's fixed one, or else that of Planck 2018. No prior and
no `ref` enters, so each process and each later use of a chain finds the same truth.
"""

import math
from collections.abc import Callable, Collection, Mapping
from inspect import getfullargspec
from typing import Any, NamedTuple

from cobaya.parameterization import Parameterization
from cobaya.prior import Prior
from cobaya.tools import get_external_function

from ...cosmology.camb_code import camb
from ...cosmology.model import PLANCK_2018, PLANCK_2018_INFLATION
from ...errors import InputError, require_flag, require_number, shown
from ..base.parameters import moving

PLANCK = {name: PLANCK_2018[name] for name in ("ombh2", "omch2", "H0", "tau")} | PLANCK_2018_INFLATION


class _Alias(NamedTuple):
    """What CLASS, an emulator or a chain calls one of CAMB's parameters."""

    name: str
    to_camb: Callable[[float], float] = float
    from_camb: Callable[[float], float] = float


_LOG_A = _Alias("As", lambda value: 1e-10 * math.exp(value), lambda value: math.log(1e10 * value))
CLASS_NAMES = {"ombh2": "omega_b", "omch2": "omega_cdm", "As": "A_s", "ns": "n_s", "tau": "tau_reio"}
CLASS_NAMES |= {"zrei": "z_reio", "nrun": "alpha_s", "w": "w0_fld", "wa": "wa_fld", "omk": "Omega_k"}
_SAME = {theirs: own for own, theirs in CLASS_NAMES.items()}
_SAME |= {"omegabh2": "ombh2", "omegach2": "omch2", "yhe": "YHe", "omegak": "omk", "A_L": "Alens"}
_ALIASES = {name: _Alias(own) for name, own in _SAME.items()} | {
    **dict.fromkeys(("logA", "ln_A_s_1e10", "ln10^{10}A_s"), _LOG_A),
    "h": _Alias("H0", lambda value: 100 * value, lambda value: value / 100),
    "theta_MC_100": _Alias("cosmomc_theta", lambda value: value / 100, lambda value: 100 * value),
}
# The parameters that can take the place of each of `PLANCK`
_STAND_INS = {
    "H0": ("cosmomc_theta", "thetastar", "theta_s_100", "100*theta_s"),
    "As": ("sigma8", "S8"),
    "tau": ("zrei",),
    "ombh2": ("Omega_b",),
    "omch2": ("Omega_cdm", "omega_m", "Omega_m"),
}
_ROLES = {name: role for role, names in _STAND_INS.items() for name in names}
_LCDM = {"r": 0.0, "nrun": 0.0, "nrunrun": 0.0, "omk": 0.0, "w": -1.0, "wa": 0.0, "Alens": 1.0}
_LCDM |= {"mnu": 0.06, "nnu": 3.044, "meffsterile": 0.0}
_FROM_BACKGROUND: dict[str, Callable[[Any], float]] = {
    "H0": lambda results: results.Params.H0,
    "cosmomc_theta": lambda results: results.cosmomc_theta(),
    "thetastar": lambda results: results.get_derived_params()["thetastar"] / 100,
    "tau": lambda results: results.Params.Reion.optical_depth,
    "zrei": lambda results: results.Params.get_zrei(),
    "YHe": lambda results: results.Params.YHe,
}


def camb_name(name: str) -> str:
    return _ALIASES[name].name if name in _ALIASES else name


def role(name: str) -> str:
    """Parameters have one role if a theory takes only one of them, as H0 and the acoustic angle do."""
    return _ROLES.get(own := camb_name(name), own)


def _in_camb_terms(values: Mapping[str, Any]) -> dict[str, Any]:
    return {
        camb_name(name): _ALIASES[name].to_camb(value)
        if name in _ALIASES and isinstance(value, int | float)
        else value
        for name, value in values.items()
    }


def _is_nan(value: object) -> bool:
    return isinstance(value, float) and math.isnan(value)


def _mapping(name: str, value: object) -> dict[str, Any]:
    if value is not None and not isinstance(value, Mapping):
        raise InputError(f"{name} must be a mapping of names to values, not {shown(value)}")
    return dict(value or {})


class Truth(NamedTuple):
    """The options that describe the sky."""

    cosmology: dict[str, Any]
    strings: dict[str, Any]
    lensed_strings: bool | None

    @classmethod
    def of(cls, instruments: Mapping[str, Mapping[str, Any]]) -> "Truth":
        """From the options of instruments that see one sky. What any of them gives holds for all."""
        found = []
        for option in cls._fields:
            stated = {name: own.get(option) for name, own in instruments.items()}
            given = {name: value for name, value in stated.items() if value not in (None, {})}
            first = next(iter(given), "")
            if others := [name for name in given if given[name] != given[first]]:
                raise InputError(
                    f"a run has one sky, but {first} has `{option}: {shown(given[first])}` and {others[0]} "
                    f"has `{option}: {shown(given[others[0]])}`. Give it for one of them, and all will see it"
                )
            found.append(given.get(first))
        cosmology, strings, lensed = _mapping("cosmology", found[0]), _mapping("strings", found[1]), found[2]
        for name, value in cosmology.items():
            if (positive := name in (*PLANCK, "r")) or isinstance(value, float):
                require_number(f"cosmology: {name}", value, 0 if positive else -math.inf)
        if lensed is not None:
            require_flag("lensed_strings", lensed)
        return cls(cosmology, strings, lensed)


class Universe:
    """`told` is the option `cosmology`, and `fixed` has the run's fixed parameters and its `extra_args`."""

    def __init__(self, told: Mapping[str, Any], fixed: Mapping[str, Any]) -> None:
        self.literal, self.told = dict(told), _in_camb_terms(told)
        self._roles = {role(name) for name in told}
        if twice := [name for name in told if sum(role(name) == role(other) for other in told) > 1]:
            raise InputError(f"cosmology: {' and '.join(twice)} set the same thing. Give one of them")
        self._fixed = {name: value for name, value in fixed.items() if role(name) not in self._roles}
        taken = self._roles | {role(name) for name in self._fixed}
        self.planck = {name: value for name, value in PLANCK.items() if name not in taken}
        self._given = self.planck | _in_camb_terms(self._fixed) | self.told

    def is_told(self, name: str) -> bool:
        """Whether `cosmology` gives it, or something in its place."""
        return role(name) in self._roles

    def value(self, name: str) -> Any:
        """Under any of its names. None if it would have to be computed, or is not known at all."""
        if name in (exact := self._fixed | self.literal):
            return exact[name]
        found = (_LCDM | self._given).get(camb_name(name))
        return _ALIASES[name].from_camb(found) if name in _ALIASES and found is not None else found

    def computed(self, names: Collection[str]) -> dict[str, float]:
        """Those of these that CAMB's background gives, for a theory that must keep its own parameters."""
        from ...cosmology.names import LENSING, PHYSICAL  # it imports CAMB

        if not (wanted := [name for name in names if camb_name(name) in _FROM_BACKGROUND]):
            return {}
        physical = {p: value for p, value in self._given.items() if p in PHYSICAL - LENSING}
        try:
            results = camb.get_background(camb.set_params(**physical))
        except (camb.CAMBError, ValueError, TypeError) as error:
            raise InputError(f"CAMB rejects the injected cosmology: {error}") from error
        found = {name: _FROM_BACKGROUND[camb_name(name)](results) for name in wanted}
        return {name: _ALIASES.get(name, _Alias(name)).from_camb(value) for name, value in found.items()}


class RunParameters:
    """A `params` block: which inputs are fixed, and how the others follow from the sampled ones."""

    def __init__(self, params: Mapping[str, Any]) -> None:
        given = Parameterization(params, ignore_unused_sampled=True)
        self._sampled = given.sampled_params_info()
        self._moving = moving(given)
        point = Prior(given).sample(random_state=0)[0] if self._sampled else []
        self.anywhere = dict(given.to_input(point))  # for the parameters that the CMB does not depend on
        # Post-processing turns the derived parameters into NaN.
        self.fixed = {p: v for p, v in self.anywhere.items() if p not in self._moving and not _is_nan(v)}
        self._functions = {
            p: get_external_function(params[p]["value"] if isinstance(params[p], Mapping) else params[p])
            for p in self._moving - self._sampled.keys()
        }
        self.used: set[str] = set()  # the names under `cosmology` that have served as a function's arguments

    def truth(self, name: str, universe: Universe, inputs: Collection[str]) -> Any:
        """None if it is not known. A function is followed if the truth of all its arguments is."""
        names = getfullargspec(self._functions[name]).args if name in self._functions else []
        told = universe.literal.keys() & names
        is_overruled = name in universe.literal or (universe.is_told(name) and not told)
        if names and not is_overruled:
            arguments = [
                self.truth(p, universe, inputs)
                if p in (*inputs, *universe.literal, *self._functions)
                else self.fixed.get(p)
                for p in names
            ]
            if all(value is not None for value in arguments):
                self.used |= told
                return self._functions[name](*arguments)
        found = universe.value(name)
        return self.fixed.get(name) if name not in (*inputs, *universe.literal, *self._moving) else found

    def declared(self, name: str, value: Any) -> dict[str, Any]:
        """A parameter's block in a model that is evaluated at `value`. It is free if the run's is."""
        if name not in self._moving or not isinstance(value, int | float):
            return {"value": value if isinstance(value, int | float) else lambda: value, "derived": False}
        width = 1e-6 * abs(value) or 1e-12
        info = self._sampled.get(name, {})
        own = {key: info[key] for key in ("prior", "ref") if key in info}
        return own or {"prior": {"min": value - width, "max": value + width}, "ref": value}
