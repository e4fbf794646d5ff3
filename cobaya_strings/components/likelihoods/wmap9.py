"""The WMAP nine-year likelihood as a Cobaya component, and the four public files that it reads."""

import io
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError, require_number, shown
from ...storage.user_files import MEGABYTE, read_bytes
from .bandpowers import Binned, SpectraByName
from .overlap import TAU, Use
from .published import Published
from .wmap9_spectra import LMAX_TE, LMAX_TT, TE, TT, Measurement

# Each table's address below LAMBDA's data folder, its last multipole and its number of columns.
_FILES = {
    "tt": ("spectra/wmap_tt_spectrum_9yr_v5.txt", 1200, 5),
    "te": ("spectra/wmap_te_spectrum_9yr_v5.txt", 1000, 5),
    "ee": ("spectra/wmap_ee_spectrum_9yr_v5.txt", 1024, 5),
    "sz": ("sz_spectra/wmap_sz_spectrum_61GHz_v5.txt", 10000, 2),
}
_ADDRESSES = {Path(address).name: address for address, _, _ in _FILES.values()}
_ROUNDING = 1e-3  # muK^2; the files print four decimals of single-precision numbers
_MAX_SIZE = 2 * MEGABYTE


def _parse(key: str, content: bytes, origin: object) -> np.ndarray:
    _, lmax, columns = _FILES[key]
    problem = InputError(f"{origin} is not a whole WMAP table of {columns} columns for l = 2 to {lmax}")
    if not content.strip():
        raise problem
    try:
        table = np.loadtxt(io.BytesIO(content), ndmin=2)
    except ValueError as error:
        raise problem from error
    if not (
        table.shape == (lmax - 1, columns)
        and np.array_equal(table[:, 0], np.arange(2, lmax + 1))
        and np.isfinite(table).all()
        and (key == "sz" or np.allclose(np.hypot(*table[:, 3:].T), table[:, 2], rtol=0, atol=_ROUNDING))
    ):
        raise problem
    return table


def read_tables(folder: Path) -> dict[str, np.ndarray]:
    """Return the tables `tt`, `te`, `ee` and `sz`, whose rows start at l = 2. Raises InputError.

    The columns are l, D_l and, except in `sz`, its error and the error's noise and cosmic-variance parts.
    """
    tables = {}
    for key, (address, _, _) in _FILES.items():
        path = folder / Path(address).name
        tables[key] = _parse(key, read_bytes(path, _MAX_SIZE), path)
        if key != "sz" and tables[key][-1, 3] < tables[key][-1, 4]:  # noise dominates at the last l
            raise InputError(f"{path} must give the error's noise part before its cosmic-variance part")
    return tables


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
        "files": _ADDRESSES,
    }

    tau_prior: Any

    @classmethod
    def is_whole(cls, name: str, content: bytes) -> bool:
        try:
            return _parse(dict(zip(_ADDRESSES, _FILES, strict=True))[name], content, name).size > 0
        except InputError:
            return False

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
