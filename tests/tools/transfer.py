"""The solver's transfer functions for inflationary initial conditions, against CAMB's."""

from dataclasses import replace

import camb
import numpy as np

from cobaya_strings.accuracy import DEFAULT
from cobaya_strings.cosmology.model import Cosmology, camb_params
from cobaya_strings.response.bessel import tabulate_bessels
from cobaya_strings.response.k_quadrature import KPoints
from cobaya_strings.response.schedule import start_of
from cobaya_strings.response.solve import solve

# Unlike a source, initial conditions need an early start, and have no local limit.
ACCURACY = replace(DEFAULT, start_time=0.7, start_x=0.007, local_x=2000, neutrino_x=200)


def adiabatic(x, background):
    """Ma and Bertschinger (astro-ph/9506072), equation 96, for a curvature of -1 as in CAMB."""
    neutrinos = background["rho_n"][0] + background["rho_m"][0]
    share = neutrinos / (neutrinos + background["rho_g"][0])
    d = 15 + 4 * share
    start = {"eta": 1 - (5 + 4 * share) * x**2 / (12 * d), "delta_b": -(x**2) / 4, "delta_c": -(x**2) / 4}
    start |= {"T0": -(x**2) / 12, "T1": -(x**3) / 36, "v_b": -(x**3) / 36}
    for name in "NM":
        start |= {
            f"{name}0": -(x**2) / 12,
            f"{name}1": -(d + 8) / d * x**3 / 36,
            f"{name}2": 5 * x**2 / (3 * d),
        }
    return {name: -value for name, value in start.items()}


def transfer_errors(arguments, m, ells):
    """(field, l): the largest difference from CAMB over k, as a share of the largest |transfer function|."""
    params = camb_params(arguments | dict(lmax=2200, WantTensors=m == 2, WantScalars=m == 0, DoLensing=False))
    params.set_accuracy(AccuracyBoost=1.5, lAccuracyBoost=3, DoLateRadTruncation=m == 0)
    params.Accuracy.AccurateBB = True
    params.max_eta_k = 1.5 * max(ells) + 500  # past the last wavenumber that is compared
    params.max_l_tensor, params.max_eta_k_tensor = 600, 3000
    data = camb.get_transfer_functions(params).get_cmb_transfer_data("tensor" if m else "scalar")
    background = Cosmology.of(arguments).background
    found = []
    for target in ells:
        index = int(np.abs(data.L - target).argmin())
        ell = int(data.L[index])
        y = data.q * background.today
        near = np.flatnonzero((y > ell) & (y < 1.5 * ell + 60))
        chosen = near[np.unique(np.geomspace(1, len(near), 30).astype(int)) - 1]
        bessels = tabulate_bessels(np.array([ell]), [(0, y[chosen].max())])
        ours = []
        for k in data.q[chosen]:
            initial = solve(
                KPoints(k, np.zeros(1, int), np.zeros(1), np.ones(1)), background, bessels, ACCURACY
            )[1][m].initial
            x = start_of(k, ACCURACY)
            start = (
                {"strain": np.sqrt(8 / 3), "strain_rate": -np.sqrt(8 / 3) * x / 3}
                if m
                else adiabatic(x, background)
            )
            ours.append(sum(initial[name][:, 0] * value for name, value in start.items() if name in initial))
        theirs = data.delta_p_l_k[: 3 if m else 2, index].copy()
        theirs[0 if m else 1] *= np.sqrt((ell + 2.0) * (ell + 1) * ell * (ell - 1))
        found.append(np.abs(np.transpose(ours) - theirs[:, chosen]).max(axis=1) / np.abs(theirs).max(axis=1))
    return np.transpose(found)
