"""What `SimulatedCMB` is told to inject, and the sky that CAMB alone makes of that, for `own_sky`."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

import cobaya_strings

from ...cosmology.camb_code import camb
from ...cosmology.model import PLANCK_2018, PLANCK_2018_INFLATION
from ...errors import InputError, listed, require_number, shown
from ...sources.kinds import KINDS
from ...sources.network import BaseNetwork
from ...sources.template import F10_ELL, Template
from ...spectra.lensing import lens, reach
from .bandpowers import SpectraByName

ROWS = ("tt", "ee", "bb", "te")  # CAMB's order

PLANCK = {name: PLANCK_2018[name] for name in ("ombh2", "omch2", "H0", "tau")} | PLANCK_2018_INFLATION
_USUAL = {"constant": {"v": 0.65, "xi": 0.13, "alpha": 1.9}}  # the defaults of a kind's parameters
_AMPLITUDES = ("Gmu", "f10")


class Sky(NamedTuple):
    """D_l in muK^2, from l = 0. The unlensed spectra are there if an instrument delenses."""

    lensed: SpectraByName
    unlensed: SpectraByName
    description: str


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
            given = {
                name: own[option] for name, own in instruments.items() if own.get(option) not in (None, {})
            }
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
        if not isinstance(lensed, bool | None):
            raise InputError(f"lensed_strings must be true or false, not {shown(lensed)}")
        return cls(cosmology, strings, lensed)


class Injection(NamedTuple):
    network: BaseNetwork
    amplitude: str  # Gmu or f10
    value: float
    kind: str
    arguments: dict[str, Any]  # of the network

    @classmethod
    def of(cls, option: Mapping[str, Any]) -> "Injection":
        """From the option `strings`."""
        given = dict(option)
        if not isinstance(name := given.pop("network", "constant"), str) or name not in KINDS:
            raise InputError(f"strings: network must be one of {listed(KINDS)}, not {shown(name)}")
        kind = KINDS[name]
        own = {alias: parameter for parameter, alias in kind.aliases.items()}
        given = _USUAL.get(name, {}) | {own.get(key, key): value for key, value in given.items()}
        if unknown := [key for key in given if key not in (*_AMPLITUDES, *kind.parameters, *kind.options)]:
            taken = listed([*(kind.aliases.get(p, p) for p in kind.parameters), *kind.options])
            raise InputError(f"strings with network: {name} takes Gmu or f10, {taken}, not {listed(unknown)}")
        if len(amplitudes := [key for key in _AMPLITUDES if key in given]) != 1:
            raise InputError("strings needs Gmu, the tension to inject, or f10, and not both")
        value = require_number(f"strings: {amplitudes[0]}", given.pop(amplitudes[0]), 0, 1 - 1e-9)
        if missing := [kind.aliases.get(p, p) for p in kind.parameters if p not in given]:
            raise InputError(f"strings with network: {name} needs {listed(missing)}")
        try:
            network = kind.of(**given)
            if isinstance(network, Template) and amplitudes == ["Gmu"]:
                network.require_tension()
        except InputError as error:
            raise InputError(f"strings: {error}") from error
        return cls(network, amplitudes[0], value, name, given)

    def __str__(self) -> str:
        return f"{self.network} with {self.amplitude} = {self.value:g}"

    def unit_spectra(self, lmax: int, needed: int) -> np.ndarray:
        if isinstance(self.network, Template):
            cobaya_strings.string_spectra(self.network, lmax=lmax)  # warns, and refuses a file that is short
            if needed > lmax:
                self.network.require_lensable()
            return self.network.continued_spectra(needed)
        found = cobaya_strings.string_spectra(self.network, 1.0, lmax=needed)
        return np.array([found[name.upper()] for name in ROWS])

    def spectra(self, lmax: int, potential: np.ndarray | None, inflation: np.ndarray) -> np.ndarray:
        """([lensed, unlensed], `ROWS`, l), as `inflation` is. They are lensed if there is a `potential`."""
        unlensed = self.unit_spectra(lmax, lmax if potential is None else reach(lmax))
        lensed, power = unlensed if potential is None else lens(unlensed, potential, lmax), self.value**2
        if self.amplitude == "f10":
            power = self.value / (1 - self.value) * inflation[0, 0, F10_ELL] / lensed[0, F10_ELL]
        return power * np.array([lensed[:, : lmax + 1], unlensed[:, : lmax + 1]])


def described(strings: Injection | None, cosmology: Mapping[str, Any], maker: str) -> str:
    injected = strings if strings and strings.value else "none"
    return f"Injected strings: {injected}. Injected cosmology: {dict(cosmology)}, computed by {maker}."


def inflationary_sky(cosmology: Mapping[str, Any], lmax: int) -> tuple[np.ndarray, np.ndarray]:
    """The spectra ([lensed, unlensed], `ROWS`, l), and the lensing potential."""
    try:
        settings = camb.set_params(**{**cosmology, "lmax": max(lmax, cosmology.get("lmax", 0))})
        results = camb.get_results(settings)
        spectra = [
            get(lmax, CMB_unit="muK").T for get in (results.get_total_cls, results.get_unlensed_total_cls)
        ]
        potential = results.get_lens_potential_cls()[:, 0] if settings.DoLensing else np.zeros(3)
    except (camb.CAMBError, ValueError, TypeError) as error:
        raise InputError(f"CAMB rejects the injected cosmology: {error}") from error
    return np.array(spectra), potential


def sky_of_camb(truth: Truth, lmax: int, camb_lmax: int) -> Sky:
    """To `lmax` at least, whatever the run's theory is. The strings are those of Planck 2018."""
    cosmology, strings = PLANCK | truth.cosmology, Injection.of(truth.strings) if truth.strings else None
    if truth.cosmology.keys() & {"cosmomc_theta", "thetastar"} and "H0" not in truth.cosmology:
        del cosmology["H0"]
    spectra, potential = inflationary_sky(cosmology, max(camb_lmax, F10_ELL))
    if strings and strings.value:
        top, lensed = max(lmax, F10_ELL), truth.lensed_strings is not False
        spectra = spectra[..., : top + 1] + strings.spectra(top, potential if lensed else None, spectra)
    total, unlensed = (dict(zip(ROWS, rows, strict=True)) for rows in spectra)
    return Sky(total, unlensed, described(strings, cosmology, "CAMB, apart from the run's theory"))
