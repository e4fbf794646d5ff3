"""Measures the errors and the cost of lensing, against CAMB's full-sky `lensed_cls`.

python benchmarks/lensing.py

Errors are the largest from ℓ = 2 to lmax, in per cent of the lensed string spectra (TE: of √(TT EE)).
"""

import time
from functools import partial
from timeit import timeit

import camb
import numpy as np
from camb.correlations import lensed_cls

from cobaya_strings import Network, string_spectra
from cobaya_strings.cosmology.model import PLANCK_2018, PLANCK_2018_INFLATION
from cobaya_strings.spectra.lensing import lens, reach, reference_potential

TOP = 30000  # CAMB's sums run to here
NETWORKS = {"paper": Network(), "slow": Network(0.2, 0.5, 3.0), "fast": Network(0.85, 0.06, 1.0)}
POTENTIALS = {
    "Planck 2018": {},
    "As + 14%": {"As": 2.4e-9},
    "linear": {"nonlinear": False},
    "far from Planck": {"H0": 75, "omch2": 0.1, "ns": 1.0, "mnu": 0.3},
    "Alens = 2": {"Alens": 2},
}
REFERENCE_L = [2, 5, 12, 25, 45, 80, 140, 250, 450, 800, 1400, 2200, 3500, 5500, 8500, 12000]


def potential_of(changes):
    arguments = PLANCK_2018 | PLANCK_2018_INFLATION | changes
    results = camb.get_results(camb.set_params(**arguments, lmax=14000, lens_potential_accuracy=8))
    return results.get_lens_potential_cls(14000)[:, 0]


def continued(values):
    """To TOP as a power law, with the slope of the last twentieth."""
    last = len(values) - 1
    earlier = int(0.95 * last)
    slope = np.log(abs(values[last] / values[earlier])) / np.log(last / earlier)
    return np.append(values, values[last] * (np.arange(last + 1, TOP + 1) / last) ** min(slope, 0))


def by_camb(spectra, potential):
    padded = np.transpose([continued(row) for row in spectra])
    return lensed_cls(padded, continued(potential), sampling_factor=1, theta_max=0.07).T


def errors(found, truth):
    truth = truth[:, 2 : found.shape[1]]
    scale = np.vstack([truth[:3], np.sqrt(truth[0] * truth[1])])
    return " ".join(f"{100 * e:6.2f}" for e in np.max(abs(found[:, 2:] - truth) / scale, axis=1))


def main():
    potentials = {name: potential_of(changes) for name, changes in POTENTIALS.items()}
    planck = potentials["Planck 2018"]
    print("Reference:", ", ".join(f"{L}: {planck[L]:.3e}" for L in REFERENCE_L))
    spectra = {}
    for name, network in NETWORKS.items():
        found = string_spectra(network, lmax=10000, interpolate=False)
        spectra[name] = np.array([found[total] for total in ("TT", "EE", "BB", "TE")])

    print("network, potential, lmax: TT EE BB TE | with the potential to L = 14000 | with the reference")
    cases = [("paper", name) for name in potentials] + [("slow", "Planck 2018"), ("fast", "Planck 2018")]
    for network, name in cases:
        truth = by_camb(spectra[network], potentials[name])
        for lmax in (30, 1000, 2508, 5000, 10000):
            known = spectra[network][:, : reach(lmax) + 1]
            found = lens(known, potentials[name][: lmax + 201], lmax)  # as far as Cobaya's CAMB has it
            fixed = lens(known, reference_potential(np.arange(lmax + 201)), lmax)
            whole = lens(known, potentials[name], lmax)
            columns = " | ".join(errors(lensed, truth) for lensed in (found, whole, fixed))
            print(f"{network:6} {name:16} {lmax:6} {columns}")

    for lmax in (2508, 10000):
        call = partial(lens, spectra["paper"], 0.5 * planck, lmax)
        first, later = (timeit(call, timer=time.process_time, number=n) / n for n in (1, 2000))
        print(f"lmax {lmax}: a new map takes {first:.2f} s, and a call {1e3 * later:.2f} ms")


if __name__ == "__main__":
    main()
