"""WMAP's likelihood of the TT and TE spectra (Verde et al. 2003), without coupling between multipoles.

Spectra are D_l in muK^2, in arrays that start at l = 2.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np

from ...cosmology.camb_code import camb
from .bandpowers import Binned, binned

LMAX_TT = 1200
LMAX_TE = 800
TT = slice(0, LMAX_TT - 1)
TE = slice(0, LMAX_TE - 1)
_LOW_TT = slice(0, 33 - 2)  # up to l = 32 the published TT values are maximum-likelihood estimates
_HIGH_TT = slice(_LOW_TT.stop, None)
_HIGH_TE = slice(24 - 2, None)  # below l = 24, TE belongs to the low-l polarisation likelihood

# WMAP9's maximum-likelihood LCDM model (Hinshaw et al. 2013), for which the published error bars were
# computed. H0 follows from its Omega_Lambda = 0.7185.
_BEST_FIT = {
    "ombh2": 0.02256,
    "omch2": 0.1142,
    "H0": 69.7,
    "tau": 0.0851,
    "As": 2.40e-9,
    "ns": 0.971,
    "pivot_scalar": 0.002,
    "YHe": 0.24,
    "mnu": 0.0,
    "num_massive_neutrinos": 0,
}


@cache
def _best_fit_spectra() -> np.ndarray:
    settings = camb.set_params(lmax=LMAX_TT, lens_potential_accuracy=0, **_BEST_FIT)
    return camb.get_results(settings).get_lensed_scalar_cls(LMAX_TT, CMB_unit="muK")[2:]


@dataclass(frozen=True)
class Measurement:
    """Measured spectra, their noise spectra, and the effective numbers of modes (2l + 1) f_sky^2."""

    tt: np.ndarray
    tt_noise: np.ndarray
    tt_modes: np.ndarray
    te: np.ndarray
    te_error: np.ndarray  # as published; sets only the zero point of the determinant term
    te_noise_t: np.ndarray
    te_noise_e: np.ndarray
    te_modes: np.ndarray

    @classmethod
    def from_tables(cls, tables: Mapping[str, np.ndarray]) -> "Measurement":
        """Recover noise and modes from the published errors, by solving `variances` at WMAP's best fit.

        The cosmic-variance part of an error gives the number of modes, and the whole error the noise.
        """
        best_fit = _best_fit_spectra()
        _, tt, tt_error, _, tt_cosmic = tables["tt"][TT].T
        _, te, te_error, _, te_cosmic = tables["te"][TE].T
        _, _, ee_error, _, ee_cosmic = tables["ee"][TE].T
        t, e, _, x = best_fit[TE].T
        te_modes = (t * e + x**2) / te_cosmic**2
        total_e = e * ee_error / ee_cosmic
        return cls(
            tt=tt,
            tt_noise=best_fit[:, 0] * (tt_error / tt_cosmic - 1),
            tt_modes=2 * (best_fit[:, 0] / tt_cosmic) ** 2,
            te=te,
            te_error=te_error,
            te_noise_t=(te_modes * te_error**2 - x**2) / total_e - t,
            te_noise_e=total_e - e,
            te_modes=te_modes,
        )

    def variances(self, tt: np.ndarray, te: np.ndarray, ee: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the inverse diagonal of the Fisher matrix of (TT, TE) at each l, for a model."""
        total = tt + self.tt_noise
        var_tt = 2 * total**2 / self.tt_modes
        var_te = ((tt[TE] + self.te_noise_t) * (ee + self.te_noise_e) + te**2) / self.te_modes
        covariance_squared = (2 * total[TE] * te) ** 2 / (self.tt_modes[TE] * self.te_modes)
        uncorrelated = 1 - covariance_squared / (var_tt[TE] * var_te)
        var_tt[TE] *= uncorrelated
        return var_tt, var_te * uncorrelated

    def binned(self, tt: np.ndarray, te: np.ndarray, ee: np.ndarray) -> dict[str, Binned]:
        """Return the multipoles that `terms` uses, in bins, with the errors for a model."""
        ell, (var_tt, var_te) = np.arange(2, LMAX_TT + 1), self.variances(tt, te, ee)
        return {
            "tt": binned(ell, self.tt, var_tt, tt),
            "te": binned(*(column[_HIGH_TE] for column in (ell[TE], self.te, var_te, te))),
        }

    def terms(self, tt: np.ndarray, te: np.ndarray, ee: np.ndarray) -> dict[str, float]:
        """Return the terms whose sum is -2 ln L, for a model."""
        var_tt, var_te = self.variances(tt, te, ee)
        total = tt + self.tt_noise
        ratio = (self.tt + self.tt_noise) / total
        log_ratio = np.log(ratio)
        # One third Gaussian and two thirds offset log-normal: the exact likelihood to third order.
        verde = total**2 / var_tt * ((ratio - 1) ** 2 + 2 * log_ratio**2) / 3
        exact = self.tt_modes * (ratio - 1 - log_ratio)
        return {
            "low_tt": exact[_LOW_TT].sum(),
            "tt": verde[_HIGH_TT].sum(),
            "te": ((self.te - te) ** 2 / var_te)[_HIGH_TE].sum(),
            "te_determinant": np.log((var_te / self.te_error**2)[_HIGH_TE]).sum(),
        }
