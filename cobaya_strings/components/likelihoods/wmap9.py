"""The WMAP nine-year likelihood, as a Cobaya component."""

from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError, require_number, shown
from .bandpowers import Binned, SpectraByName
from .overlap import TAU, Use
from .published import Published
from .wmap9_files import ADDRESSES, is_table, read_tables
from .wmap9_spectra import LMAX_TE, LMAX_TT, TE, TT, Measurement


class WMAP9(Published):
    """WMAP nine-year TT (l = 2-1200) and TE (l = 24-800) spectra, with a Gaussian prior on tau.

    Uses the approximation of Verde et al. (2003). It is not the full WMAP likelihood: it leaves out the
    coupling between multipoles and the beam and point-source errors, and the prior on tau stands in for
    the low-l polarisation.
    """

    file_base_name = "wmap9"
    install_options = {
        "download_url": "https://lambda.gsfc.nasa.gov/data/map/dr5/dcp/",
        "data_path": "wmap9",
        "files": ADDRESSES,
    }

    tau_prior: Any

    @classmethod
    def is_whole(cls, name: str, content: bytes) -> bool:
        return is_table(name, content)

    def load(self, folder: Path) -> None:
        self._tau, tables = self._checked_tau_prior(), read_tables(folder)
        self._measurement = Measurement.from_tables(tables)
        self._uses = [Use("WMAP", "tt", 2, LMAX_TT), Use("WMAP", "te", 24, LMAX_TE), *[TAU] * bool(self._tau)]
        self._sz = tables["sz"][TT, 1]

    def _checked_tau_prior(self) -> tuple[float, float] | None:
        if self.tau_prior is False:
            self.mpi_info("tau_prior is off: other low-l polarisation data must constrain tau.")
            return None
        if not isinstance(self.tau_prior, list | tuple) or len(self.tau_prior) != 2:
            raise InputError(f"tau_prior must be [mean, sigma] or false, not {shown(self.tau_prior)}")
        mean = require_number("the mean of tau_prior", self.tau_prior[0], 0, 1)
        sigma = require_number("the sigma of tau_prior", self.tau_prior[1], 1e-6)
        self.mpi_info("Includes tau = %g +- %g in place of low-l polarisation.", mean, sigma)
        return mean, sigma

    def get_requirements(self) -> dict[str, Any]:
        spectra = {"Cl": {"tt": LMAX_TT, "te": LMAX_TE, "ee": LMAX_TE}}
        return {**spectra, "tau": None} if self._tau else spectra

    def _model(self, dl: SpectraByName, params: dict[str, float]) -> tuple[np.ndarray, ...]:
        return dl["tt"][2:][TT] + params["wmap_A_sz"] * self._sz, dl["te"][2:][TE], dl["ee"][2:][TE]

    def bandpowers(self, spectra: SpectraByName, **params: float) -> dict[str, Binned]:
        """The data in bins, beside a model's D_l (muK^2, from l = 0) with this `wmap_A_sz`."""
        return self._measurement.binned(*self._model(spectra, params))

    def chi2(self, **params: float) -> float:
        model = self._model(self.provider.get_Cl(ell_factor=True), params)
        chi2 = sum(self._measurement.terms(*model).values())
        if self._tau:
            mean, sigma = self._tau
            chi2 += ((self.provider.get_param("tau") - mean) / sigma) ** 2
        return chi2
