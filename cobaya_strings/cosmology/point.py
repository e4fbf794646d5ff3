"""The six numbers of a cosmology that the string spectra follow in a chain."""

from typing import Any, NamedTuple

import numpy as np

from .camb_code import camb
from .histories import DARK_AGES

MAX_MNU = 0.5  # eV; the largest sum of neutrino masses that is modelled


class Point(NamedTuple):
    ombh2: float
    omch2: float
    thetastar: float  # 100 θ*
    tau: float
    nnu: float
    mnu: float  # eV

    @classmethod
    def of(cls, results: Any) -> "Point":
        """From a `camb.CAMBdata`."""
        params, reionisation = results.Params, results.Params.Reion
        tau = 0.0
        if reionisation.Reionization:
            tau = reionisation.optical_depth if reionisation.use_optical_depth else _optical_depth(results)
        mnu = neutrino_mass(params.omnuh2)
        return cls(
            params.ombh2, params.omch2, results.get_derived_params()["thetastar"], tau, params.N_eff, mnu
        )


def neutrino_mass(omnuh2: float) -> float:
    """The Σm_ν in eV of ordinary neutrinos of this density. As in CAMB, it does not depend on N_eff."""
    return omnuh2 * camb.constants.neutrino_mass_fac / (camb.constants.default_nnu / 3) ** 0.75


def _optical_depth(results: Any) -> float:
    """For a cosmology that gives the redshift of reionisation instead."""
    times = np.linspace(results.conformal_time(DARK_AGES), 0.999 * results.tau0, 2000)
    thermal = results.get_background_time_evolution(times, ["opacity", "x_e"])
    return reionisation_depth(times, thermal["opacity"], thermal["x_e"])


def reionisation_depth(times: np.ndarray, opacity: np.ndarray, x_e: np.ndarray) -> float:
    """τ, from conformal times that start in the dark ages. What recombination left ionised does not count."""
    return float(np.trapezoid(opacity * (1 - x_e[0] / x_e).clip(0), times))
