"""The CMB-only likelihood of SPT-3G's 2018 data, computed by the library candl."""

import io
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from ...errors import InputError
from .bandpowers import Binned, SpectraByName, by_spectrum
from .published import optional_library
from .selection import Selectable

_DESCRIPTION = "SPT3G_2018_TTTEEE_lite.yaml"
_COMMIT = "f2b7514f5c0a1812ce1423ecfbd298bee60cc3bd"
_FOLDER = "candl_data/SPT3G_2018_TTTEEE_v0"
# The sums of these files as their authors released them, in candl-like 1.8.2.
_SHA256 = {
    _DESCRIPTION: "7e580f0cd45bbd28c54dfa02c422c58e6106d1b66f9d98111dc7290a9cc77b92",
    "spt3g_2018_ttteee_bdp_lite.txt": "63281f269c6e5f871ee996f24c4b03a3204bff1f51761b3da2093f494a515667",
    "spt3g_2018_ttteee_cov_lite.txt": "4db42d9067d003351bc3fc171ef75913a39961cf61cedcc6c56f460b5aa59d4f",
    "lite_cal_cov.txt": "efb4b521895a1d0fbc26fd3837aa58cb323381fb3346a0ec7af35e336e6b1a79",
    "windows/TT_lxl_window_functions.txt": "be6db298db4bb6f03775c77cf5edea5b9d5f87a648e4c66d329b53ff0c2da2d3",
    "windows/TE_lxl_window_functions.txt": "f6b75cf819b614fd1c482038adb01881819e9f42463d9b0d4a0e7771e45e6413",
    "windows/EE_lxl_window_functions.txt": "d3c7d97306e1fadd9e00f3bd34d8f68719aa6b293353a9fd0b1930ca1d1b9d4c",
}


def _read(file: Path, **options: Any) -> Any:
    candl = optional_library("candl", "candl-like", "spt")
    try:
        return candl.Like(str(file), feedback=False, **options)
    except Exception as error:  # candl raises many kinds, and plain Exception
        raise InputError(
            f"candl cannot read {file} ({error!r}). Run `cobaya-install cobaya_strings.SPT3G --force`"
        ) from error


class SPT3G(Selectable):
    r"""TT, TE and EE bandpowers of SPT-3G 2018 \cite{SPT-3G:2022hvq}, marginalised over foregrounds
    \cite{Balkenhol:2024lite}, through candl \cite{Balkenhol:2024candl}, with no prior on $\tau$.
    """

    file_base_name = "spt3g"
    _source = "SPT"
    install_options = {
        "download_url": f"https://raw.githubusercontent.com/Lbalkenhol/candl_data/{_COMMIT}/{_FOLDER}/",
        "data_path": _FOLDER,
        "files": {name: name for name in _SHA256},
        "sha256": _SHA256,
    }

    @classmethod
    def is_whole(cls, name: str, content: bytes) -> bool:
        try:
            if name == _DESCRIPTION:
                return "priors" in dict(yaml.safe_load(content))
            return bool(content.strip()) and bool(np.isfinite(np.loadtxt(io.BytesIO(content))).all())
        except (TypeError, ValueError, yaml.YAMLError):
            return False

    def load(self, folder: Path) -> None:
        self._like = _read(folder / _DESCRIPTION)
        centres = np.split(np.asarray(self._like.effective_ells), self._like.bins_start_ix[1:])
        kept = np.concatenate(list(self.selected(dict(zip(self._sizes(), centres, strict=True))).values()))
        if not kept.all():
            self._like = _read(folder / _DESCRIPTION, data_selection=kept.tolist())
        self._like.priors = [prior for prior in self._like.priors if "tau" not in prior.par_names]

    def _sizes(self) -> dict[str, int]:
        return {
            name.lower(): int(n) for name, n in zip(self._like.spec_types, self._like.N_bins, strict=True)
        }

    def get_requirements(self) -> dict[str, Any]:
        return {"Cl": dict.fromkeys(self._sizes(), self._like.ell_max)}

    def _point(self, spectra: SpectraByName, params: dict[str, float]) -> dict[str, Any]:
        used = slice(self._like.ell_min, self._like.ell_max + 1)
        return {"Dl": {name: spectra[name.lower()][used] for name in self._like.spec_types}, **params}

    def chi2(self, **params: float) -> float:
        return -2 * float(self._like.log_like(self._point(self.provider.get_Cl(ell_factor=True), params)))

    def bandpowers(self, spectra: SpectraByName, **params: float) -> dict[str, Binned]:
        """The data that are used, beside a model's D_l (muK^2, from l = 0) at these calibrations."""
        like = self._like
        model = like.bin_model_specs(like.get_model_specs(self._point(spectra, params)))
        errors = np.sqrt(np.diag(like.covariance))
        return by_spectrum(self._sizes(), Binned(like.effective_ells, like.data_bandpowers, errors, model))
