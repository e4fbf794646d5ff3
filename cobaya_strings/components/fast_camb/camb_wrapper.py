"""Cobaya's own CAMB wrapper, which makes every result that the fit is given."""

import hashlib
from collections.abc import Mapping
from copy import deepcopy
from typing import Any

import numpy as np
from cobaya.input import update_info
from cobaya.model import Model

from ...cosmology.point import Point
from ...errors import InputError
from ...storage.arrays import Arrays
from ..base.cobaya_internals import derived_extra
from .redshifts import redshift_key
from .settings import Settings


class Wrapper:
    """The wrapper in a model of its own. Results are as `fit` describes them."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        params = {**settings.fixed, **{p: {"prior": {"min": 0, "max": 1}} for p in settings.varying}}
        theory = {"camb": {"extra_args": settings.extra_args, "path": "global"}}  # FastCAMB has chosen one
        info = update_info({"params": params, "likelihood": {"one": None}, "theory": theory})
        info["likelihood"]["one"]["requires"] = {
            **({"Cl": settings.spectra} if settings.lmax else {}),
            **{name: {redshift_key(name): deepcopy(z)} for name, z in settings.redshifts.items()},
            "CAMBdata": None,
        }
        self._model = Model(info["params"], info["likelihood"], info_theory=info["theory"])
        self._model.set_cache_size(1)
        self._theory = self._model.theory["camb"]
        self._theory.must_provide(**{p: None for p in settings.derived if p != "tau"})

    def received(self, point: Mapping[str, float]) -> str:
        """A checksum of the `CAMBparams` that the wrapper makes at this point, with Cobaya's own defaults."""
        self._theory.stop_at_error = False
        transfers = self._model.provider.requirement_providers["CAMB_transfers"]
        values = {**self.settings.fixed, **point}
        params = self._theory.set({name: values[name] for name in transfers.input_params}, {})
        text = f"{params} {transfers.non_linear_sources} {transfers.needs_perts}"
        return hashlib.sha256(text.encode()).hexdigest()[:16]

    def run(self, point: Mapping[str, float], strict: bool) -> Any:
        """CAMB's results object. If CAMB fails: None, or its own exception if `strict`."""
        for component in self._model.components:
            component.stop_at_error = strict
        own = {p: point[p] for p in self.settings.varying}
        failed = np.isinf(self._model.loglikes(own, return_derived=False)).any()
        return None if failed else self._theory.get_CAMBdata()

    def result(self, point: Mapping[str, float], strict: bool) -> Arrays | None:
        if (data := self.run(point, strict)) is None:
            return None
        result = self._spectra(data) if self.settings.lmax else {}
        background = Point.of(data)
        result |= {"point": np.array(background), "derived": self._derived(background.tau)}
        for name, z in self.settings.redshifts.items():
            units = {"units": "1/Mpc"} if name == "Hubble" else {}  # those in which the wrapper stores it
            result[name] = getattr(self._theory, f"get_{name}")(z, **units)
        if not all(np.isfinite(array).all() for array in result.values()):
            raise InputError(f"CAMB's results are not finite at {point}")
        return result

    @staticmethod
    def _spectra(data: Any) -> Arrays:
        spectra = data.get_cmb_power_spectra(spectra=["lensed_scalar", "unlensed_scalar", "lens_potential"])
        blocks = {
            "lensed": spectra["lensed_scalar"],
            "unlensed": spectra["unlensed_scalar"],
            "pp": spectra["lens_potential"][:, :1],
        }
        if data.Params.WantTensors:
            blocks["tensor"] = data.get_tensor_cls(len(blocks["lensed"]) - 1)
        return blocks

    def _derived(self, tau: float) -> np.ndarray:
        derived = {**derived_extra(self._theory), "tau": tau}
        if missing := [p for p in self.settings.derived if not isinstance(derived[p], int | float)]:
            raise InputError(f"CAMB gives no number for the derived parameters {missing}. Remove them")
        return np.array([derived[p] for p in self.settings.derived], float)
