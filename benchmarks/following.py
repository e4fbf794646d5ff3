"""Prints how well `Strings` follows the provider's universe with no option, and what that costs.

python benchmarks/following.py [camb|cobaya_strings.FastCAMB|classy ...]

Each error is the largest in TT, EE, BB and TE from l = 4 to 3000, against a full solution in CAMB's universe.
"""

import sys
import time

import numpy as np
from cobaya import get_model

from cobaya_strings import VOSNetwork, string_spectra

STRINGS, SPECTRA, LMAX = "cobaya_strings.Strings", ("tt", "ee", "bb", "te"), 3000
PLANCK = {"H0": 67.32, "ombh2": 0.022383, "omch2": 0.12011, "tau": 0.0543, "mnu": 0.06, "As": 2.1e-9}
# For each case the fixed values, and the points at which the sampled parameters are tried
CASES = {
    "Planck": ({}, [{"tau": 0.047}, {"tau": 0.066}]),
    "slow reionisation": ({"deltazrei": 3.0}, [{"tau": 0.047}, {"tau": 0.066}]),
    "sampled width": ({}, [{"deltazrei": 1.3}, {"deltazrei": 2.1}]),
    "sampled helium": ({}, [{"YHe": 0.228}, {"YHe": 0.266}]),
    "sampled dark energy": ({}, [{"w": -0.75, "wa": -0.86}, {"w": -0.88, "wa": -0.35}]),
}
IN_CLASS = {"ombh2": "omega_b", "omch2": "omega_cdm", "mnu": "m_ncdm"}  # Cobaya renames the others


def provider(name, points):
    if name == "classy":
        fluid = {"Omega_Lambda": 0} if "w" in points[0] else {}
        return {"path": "global", "extra_args": {"N_ncdm": 1, "N_ur": 2.0308, "non_linear": "none", **fluid}}
    block = {"extra_args": {"lens_potential_accuracy": 0, "dark_energy_model": "ppf"}}
    if name != "camb":  # only the background of its fit matters here
        ends = {p: [point[p] for point in points] for p in points[0]}
        region = {p: {"centre": float(np.mean(x)), "sigma": float(np.ptp(x) / 8)} for p, x in ends.items()}
        block |= {"order": 2, "tolerance": 1e6, "reach": 10, "region": region}
    return block


def error(found, wanted):
    found = np.array([found[name][4 : LMAX + 1] for name in SPECTRA])
    wanted = np.array([wanted[name][4:] for name in SPECTRA])
    return np.abs((found - wanted) / [*wanted[:3], np.sqrt(wanted[0] * wanted[1])]).max()


def measured(name, fixed, points):
    """The errors with and without following, and the CPU seconds of a first and of a later step."""

    def named(values):
        return {IN_CLASS.get(p, p) if name == "classy" else p: value for p, value in values.items()}

    params = PLANCK | fixed | {p: {"prior": sorted([x / 10, 3 * x])} for p, x in points[0].items()}
    model = get_model(
        {
            "theory": {name: provider(name, points), STRINGS: {"network": "vos", "lensed": False}},
            "likelihood": {"one": {"requires": {"Cl": dict.fromkeys(["tt", "ee"], LMAX)}}},
            "params": named(params) | {"Gmu": 1e-7, "string_c_loop": 0.23, "string_alpha": 1},
            "debug": 40,
        }
    )
    strings, seconds, errors = model.theory[STRINGS], [], []
    calculate = strings.calculate

    def timed(*args, **kwargs):
        start = time.process_time()
        calculate(*args, **kwargs)
        seconds.append(time.process_time() - start)

    strings.calculate = timed
    for point in points:
        model.loglike(named(point))
        cosmology = PLANCK | fixed | point | {"dark_energy_model": "ppf"}
        del cosmology["As"]
        wanted, usual = (
            string_spectra(VOSNetwork(0.23, 1), 1e-7, cosmology=one) for one in (cosmology, None)
        )
        errors.append([error(one, wanted) for one in (strings.get_string_Cl(True, "muK2"), usual)])
    model.loglike({p: 1.00001 * x for p, x in named(point).items()})
    return *np.max(errors, axis=0), seconds[0], seconds[-1]


if __name__ == "__main__":
    for name in sys.argv[1:] or ["camb", "cobaya_strings.FastCAMB", "classy"]:
        for case, given in CASES.items():
            followed, frozen, first, later = measured(name, *given)
            print(
                f"{name}, {case}: {followed:.2%}, against {frozen:.1%} in Planck's cosmology. "
                f"First step {first:.2g} s, and a later one {1e3 * later:.2g} ms.",
                flush=True,
            )
