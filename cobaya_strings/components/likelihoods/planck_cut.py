"""The part of Planck's plik_lite likelihood that goes with ACT DR6."""

from pathlib import Path
from typing import Any

import numpy as np
from cobaya.likelihoods.planck_2018_highl_plik.TTTEEE_lite_native import TTTEEE_lite_native
from cobaya.log import LoggedError

from ...errors import InputError, listed, shown
from ..base.messages import stopping
from .bandpowers import Bandpowers, Binned, SpectraByName, plik_lite_windows
from .observed import Observed
from .overlap import PLANCK_BESIDE_ACT

_SPECTRA = list(PLANCK_BESIDE_ACT)
_OPTIONAL = ("use_cl", "lmin_cuts", "lmax_cuts", "use_bins", "bins_for_L_range", "calibration_param")


class PlanckCut(Observed, TTTEEE_lite_native):
    r"""Planck 2018 plik\_lite \cite{Aghanim:2019ame}, cut to go with ACT DR6 as in ACT's own analysis."""

    file_base_name = "planck_cut"

    def _cuts(self, ini: Any, key: str, usual: dict[str, int]) -> dict[str, int]:
        """One multipole for each spectrum of `use_cl`, in its order."""
        if ini.params.get(key) in (None, ""):
            return usual
        names, values = ini.list("use_cl"), list(map(str, ini.list(key)))
        if len(values) == len(names) and all(value.isdecimal() for value in values):
            return usual | {name.lower(): int(value) for name, value in zip(names, values, strict=True)}
        if self.allow_unused:
            return usual
        raise InputError(
            f"{key} must be one whole multipole for each of {listed(names)}, not {shown(ini.params[key])}"
        )

    def _require_used(self, ini: Any) -> None:
        read = {*ini.readOrder, *_OPTIONAL}  # the first are the keys of the .dataset file
        if not Path(ini.relativeFileName("cov_file_binary")).exists():
            read.add("cov_file")
        if unused := (self.dataset_params or {}).keys() - read:
            raise InputError(
                f"in dataset_params, {listed(sorted(map(str, unused)))} would have no effect. "
                f"The usual keys are {', '.join(_OPTIONAL)}"
            )
        names = [name.lower() for name in ini.list("use_cl")]
        if not names or len(set(names) & set(_SPECTRA)) < len(names):
            raise InputError(f"use_cl must name one or more of tt, te and ee, each once, not {shown(names)}")

    def init_params(self, ini: Any) -> None:
        with stopping(self.log):
            if not self.allow_unused:
                self._require_used(ini)
            first = self._cuts(ini, "lmin_cuts", dict.fromkeys(_SPECTRA, 0))
            last = self._cuts(ini, "lmax_cuts", PLANCK_BESIDE_ACT)
        super().init_params(ini)
        self.__dict__.pop("bandpowers", None)  # Cobaya's uncut ones, which would hide the method
        inside = [
            (self.blmin[bins] >= first[name]) & (self.blmax[bins] <= last[name])
            for name, bins in zip(_SPECTRA, self.used_bins, strict=True)
        ]
        if not (kept := np.concatenate(inside)).any():
            raise LoggedError(
                self.log, "dataset_params leaves no bins between the cuts %s and %s.", first, last
            )
        self.used_bins: list[np.ndarray] = [
            bins[mask] for bins, mask in zip(self.used_bins, inside, strict=True)
        ]
        if self.lmax < (top := self.blmax[np.concatenate(self.used_bins)].max()) and not self.allow_unused:
            raise LoggedError(self.log, "lmax cuts no data, and the bins reach l = %d. Use lmax_cuts.", top)
        self.used_indices: np.ndarray = self.used_indices[kept]
        self.X_data: np.ndarray = self.X_data[kept]
        self.cov: np.ndarray = self.cov[np.ix_(kept, kept)]
        self.invcov = np.linalg.inv(self.cov)
        self._bandpowers = Bandpowers(plik_lite_windows(self), self.X_data, self.cov)

    def contents(self) -> list[bytes]:
        return [np.float32(array).tobytes() for array in (self.X_data, self.cov, self.weights)]

    def _gains(self, params: dict[str, float]) -> dict[str, float]:
        return dict.fromkeys(_SPECTRA, params[self.calibration_param] ** 2)

    def logp(self, **params: Any) -> float:
        return -self._bandpowers.chi2(self.provider.get_Cl(ell_factor=True), self._gains(params)) / 2

    def bandpowers(self, spectra: SpectraByName, **params: float) -> dict[str, Binned]:
        """The data that are used, beside a model's D_l (muK^2, from l = 0) at this calibration."""
        return self._bandpowers.binned(spectra, self._gains(params))
