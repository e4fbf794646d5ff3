"""A chain's model, built again: for its spectra, its data, and the amplitudes that it did not store."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from cobaya.input import get_default_info
from cobaya.model import Model
from scipy.interpolate import RBFInterpolator

from ...components.fast_camb.theory import without_new_fits
from ...errors import InputError, quoted
from ...numerics.estimates import deviation
from ...progress import tracked
from ...runs.chain import Chain
from ...runs.components import is_class
from .densities import quiet
from .priors import power, stored_amplitudes

SPECTRA = ("tt", "te", "ee", "bb")
_LMAX = 2508  # Planck's, which serves for any likelihood whose data are absent and whose range is unknown
_LAST_FITTED = {"ACTDR6": 6325, "SPT3G": 3200, "WMAP9": 1200}
_F10_ELL = 10
_ANY_GMU = 1e-7  # any tension serves, since the spectra scale as its square
_AT_BOUND = 1.45  # mean over standard deviation, of a Gaussian that is cut half a sigma below its peak
_NODES = 120
_CHECKS = 20

Point = dict[str, float]  # values of input parameters


@dataclass(frozen=True)
class ModelSpectra:
    """Lensed D_l in muK^2 from l = 0, for those of `SPECTRA` that the theory gives."""

    inflation: dict[str, np.ndarray]
    strings: dict[str, np.ndarray]

    @property
    def total(self) -> dict[str, np.ndarray]:
        return {name: dl + self.strings[name] for name, dl in self.inflation.items()}

    @property
    def odds(self) -> float:
        """f10 / (1 - f10)."""
        return float(self.strings["tt"][_F10_ELL] / self.inflation["tt"][_F10_ELL])


def nuisance_inputs(chain: Chain) -> set[str]:
    """Return the parameters that only the likelihoods take, which the theory would not recognise."""
    names: set[str] = set()
    for name, options in chain.info["likelihood"].items():
        options = options or {}
        if "input_params" in options or "external" in options:
            names.update(options.get("input_params") or ())
        else:  # post-processing does not record the inputs of a likelihood that it adds
            where = {"class_name": options.get("class"), "component_path": options.get("python_path")}
            with quiet(), suppress(Exception):  # it may not be installed here
                names.update(get_default_info(name, "likelihood", input_options=options, **where)["params"])
    for options in chain.info["theory"].values():
        names.difference_update((options or {}).get("input_params") or ())
    return names - chain.string_inputs


def _amplitude(chain: Chain) -> str:
    """The amplitude that the rebuilt model takes, whichever the chain sampled."""
    return chain.names.of("Gmu" if chain.has_tension else "f10")


def _params(chain: Chain, with_data: bool) -> dict[str, Any]:
    """The chain's inputs, each free or fixed as it was, but with no functions between them."""
    left_out = chain.parameterization.dropped_param_set() | (set() if with_data else nuisance_inputs(chain))
    left_out |= {name for one in chain.networks() for name in one.names.amplitudes}
    params: dict[str, Any] = {_amplitude(one): {"prior": {"min": 0, "max": 1e-5}} for one in chain.networks()}
    for name, values in chain.inputs.items():
        if name in left_out:
            continue
        if np.all(values == values[0]):
            params[name] = {"value": values[0].tolist()}
        else:
            params[name] = {
                "prior": {"min": values.min(), "max": values.max()},
                "ref": np.average(values, weights=chain.weights),
                "proposal": deviation(values, chain.weights),
            }
    for name, options in chain.info["theory"].items():
        if is_class(name, options, "FastCAMB"):  # they are part of the fit that it looks for
            params |= {output: {"derived": True} for output in (options or {}).get("output_params") or ()}
    return params


def _model(chain: Chain, with_data: bool) -> Model:
    likelihoods = chain.info["likelihood"]
    # Asking for no more than the likelihoods do keeps the chain's own fit of FastCAMB.
    lmax = _F10_ELL if with_data else max(_last_fitted(*entry) for entry in likelihoods.items())
    # CAMB gives all spectra if it is asked for one, and an emulator may have only TT.
    names = ("tt", "ee") if any(is_class(*one, "classy") for one in chain.info["theory"].items()) else ("tt",)
    wanted = {product: dict.fromkeys(names, lmax) for product in ("Cl", "string_Cl") if chain.has_cmb}
    likelihoods = (likelihoods if with_data else {}) | {"report": {"class": "one", "requires": wanted}}
    with quiet(), without_new_fits():
        return chain.run.model(True, params=_params(chain, with_data), likelihood=likelihoods, prior=None)


def _last_fitted(name: str, options: Mapping[str, Any]) -> int:
    known = (lmax for cls, lmax in _LAST_FITTED.items() if is_class(name, options, cls))
    return next(known, options["lmax"] if isinstance(options.get("lmax"), int) else _LMAX)


def rebuild(chain: Chain, with_data: bool = True) -> tuple[Model, str | None]:
    """Return the chain's model, and the reason if its likelihoods had to be left out."""
    try:
        return _model(chain, with_data), None if with_data else "they were not asked for"
    except Exception as error:  # a likelihood can be anyone's code, and its data may be on another machine
        if not with_data:
            raise
        return (_model(chain, False), quoted(error))


def _from_bounds(chain: Chain) -> Iterator[np.ndarray]:
    """The distance from its bound of each parameter, such as r, whose best value is that bound."""
    strings = chain.sources(chain.string_inputs)
    for name in [name for name in chain.sampled if name not in strings]:
        for bound in filter(np.isfinite, chain.bounds(name)):
            distance = np.abs(chain.columns[name] - bound)
            if np.average(distance, weights=chain.weights) < _AT_BOUND * deviation(distance, chain.weights):
                yield distance


class RebuiltTheory:
    """A model from `rebuild`, with only the chain's present network switched on.

    `point` is the mean model of the samples under `weights`, with the amplitude that `set_amplitude` gives.
    `without_strings` has the best cosmology and nuisance parameters where every amplitude is zero.
    """

    def __init__(self, chain: Chain, model: Model, weights: np.ndarray) -> None:
        self.chain, self.model, self._weights = chain, model, weights
        self._free = [name for name in model.parameterization.sampled_params() if name in chain.inputs]
        self._off = {_amplitude(one): 0.0 for one in chain.networks()}
        self.amplitudes = stored_amplitudes(chain)
        sampled = np.column_stack([chain.columns[name] for name in chain.sampled])
        typical, own = (
            np.average(sampled, 0, weights),
            np.isin(chain.sampled, chain.sources(chain.string_inputs)),
        )
        low, high = np.transpose([chain.bounds(name) for name in chain.sampled])
        # The means of the cosmology and the nuisance parameters are linear in each network's power.
        mine, *theirs = (power(stored_amplitudes(one)) for one in (chain, *chain.others()))
        causes = [np.ones(len(weights)), mine, *_from_bounds(chain), *theirs]
        design, root = np.column_stack([x / (x.max() or 1) for x in causes]), np.sqrt(chain.weights)[:, None]
        terms = np.average(design, 0, weights)[:, None] * np.linalg.lstsq(root * design, root * sampled)[0]

        def at(fitted: np.ndarray) -> Point:
            inputs = chain.parameterization.to_input(np.where(own, typical, np.clip(fitted, low, high)))
            return {name: float(inputs[name]) for name in self._free} | self._off

        self.without_strings, self.point = at(terms[0]), at(terms[: len(causes) - len(theirs)].sum(axis=0))
        self.network = {p: self.point.get(p, chain.inputs[p][0]) for p in chain.network_inputs}

    @property
    def lmax(self) -> int:
        """The highest multipole that a likelihood asks for."""
        requests = (request for each in self.model.requested().values() for request in each)
        asked = (request.options for request in requests if request.name in ("Cl", "string_Cl"))
        return max(int(top) for options in asked for name, top in options.items() if name.lower() != "pp")

    @property
    def typical_power(self) -> float:
        """The mean of f10 / (1 - f10) under `weights`."""
        return float(np.average(self.amplitudes["f10"] / (1 - self.amplitudes["f10"]), weights=self._weights))

    @property
    def gmu(self) -> np.ndarray:
        return self.amplitudes["Gmu"]

    def set_amplitude(self, value: float) -> None:
        """Gmu, or f10 for a template that has none."""
        self.point[_amplitude(self.chain)] = value

    def row(self, index: int) -> Point:
        inputs = {name: float(self.chain.inputs[name][index]) for name in self._free}
        return inputs | self._off | {_amplitude(self.chain): float(self.gmu[index])}

    @quiet()
    def evaluate(self, changes: Mapping[str, float]) -> dict[str, float]:
        """Return each ln L at `point` with these changes, whatever the priors. The provider then holds it."""
        found: Any = self.model.loglikes(self.point | dict(changes), as_dict=True, return_derived=False)
        return found

    def spectra(self, changes: Mapping[str, float]) -> ModelSpectra:
        """Return the spectra at `point` with these changes."""
        self.evaluate(changes)
        provider = self.model.provider
        total, strings = (
            get(ell_factor=True, units="muK2") for get in (provider.get_Cl, provider.get_string_Cl)
        )
        names = [name for name in SPECTRA if name in total]
        if not all(np.isfinite(total[name]).all() for name in names):
            raise InputError(f"the theory's spectra are not finite at {self.point | dict(changes)}")
        ell = slice(min(len(total["tt"]), len(strings["tt"])))
        return ModelSpectra(
            inflation={name: total[name][ell] - strings[name][ell] for name in names},
            strings={name: strings[name][ell] for name in names},
        )

    def _odds(self) -> tuple[np.ndarray | float, float]:
        """Return f10 / (1 - f10) at Gmu = 1 in each row, by interpolation, and its rms relative error."""

        def odds(network: Mapping[str, float]) -> float:
            return self.spectra({_amplitude(self.chain): _ANY_GMU, **network}).odds / _ANY_GMU**2

        if not (varying := [name for name in self._free if name in self.chain.names.parameters()]):
            return odds({}), 0.0
        networks = np.column_stack([self.chain.inputs[name] for name in varying])
        distinct = np.random.default_rng(0).permutation(np.unique(networks, axis=0))[: _NODES + _CHECKS]
        exact = np.log([odds(dict(zip(varying, n, strict=True))) for n in tracked(distinct, "Networks")])
        scale = np.log(networks).std(axis=0)
        nodes = np.log(distinct) / scale
        interpolate = RBFInterpolator(nodes[_CHECKS:], exact[_CHECKS:], kernel="quintic")
        error = np.sqrt(np.mean((interpolate(nodes[:_CHECKS]) - exact[:_CHECKS]) ** 2))
        return np.exp(interpolate(np.log(networks) / scale)), float(error)

    def complete_amplitudes(self) -> float:
        """Add the one of Gmu and f10 that the chain lacks. Return the interpolation error of f10 / Gmu^2."""
        (odds, error), known = self._odds(), self.amplitudes
        # In units of inflation's TT at l = 10, the total is `rest` over `room`, without this network.
        rest: Any = 1.0
        room: Any = 1.0
        for other in self.chain.others():
            if "f10" in (theirs := stored_amplitudes(other)):
                room = room - theirs["f10"]
            else:
                rest = rest + RebuiltTheory(other, self.model, self._weights)._odds()[0] * theirs["Gmu"] ** 2
        if "Gmu" in known:
            ratio = odds * known["Gmu"] ** 2
            self.amplitudes = {"Gmu": known["Gmu"], "f10": room * ratio / (rest + ratio)}
        else:
            self.amplitudes = {"Gmu": np.sqrt(rest * known["f10"] / (room - known["f10"]) / odds), **known}
        return error
