"""A run with the real `Strings` that costs next to nothing: a flat template beside a flat spectrum."""

import numpy as np
from cobaya import Likelihood, Theory

STRINGS, FLAT, LEVEL = "cobaya_strings.Strings", f"{__name__}.Flat", f"{__name__}.Level"
ELL = np.arange(2601)


class Flat(Theory):
    params = {"height": None}

    def calculate(self, state, want_derived=True, **params):
        state["height"] = params["height"]

    def get_Cl(self, ell_factor=False, units="FIRASmuK2"):
        level = self.current_state["height"] / (2.7255e6**2 if units == "1" else 1)
        return {"ell": ELL, "tt": np.full(len(ELL), level)}


class Level(Likelihood):
    def get_requirements(self):
        return {"Cl": {"tt": 20}}

    def logp(self, **_):
        return -((self.provider.get_Cl(ell_factor=True)["tt"][10] - 1000) ** 2) / 2e4


def write_template(level=100, lmax=200):
    ell = ELL[: lmax + 1]
    np.savetxt("template.txt", np.column_stack([ell, np.outer(ell > 1, [level, 1, 0.5, 0])]))


def given(rows=20, seed=1, **options):
    """It reads template.txt in the current folder."""
    template = {"network": "template", "file": "template.txt", "file_Gmu": 1e-7}
    return {
        "theory": {FLAT: None, STRINGS: template | {"cosmology": "fiducial", "lensed": False} | options},
        "likelihood": {LEVEL: None},
        "params": {
            "height": 900,
            "log10Gmu": {"prior": [-8, -6], "ref": -7, "proposal": 0.1},
            "Gmu": {"min": 0},
            "f10": {"min": 0},
        },
        "sampler": {"mcmc": {"max_samples": rows, "seed": seed, "measure_speeds": False, "Rminus1_stop": 0}},
        "output": "chains/a",
    }
