"""A toy theory, and chains whose posterior is known in closed form."""

import re

import numpy as np
from cobaya.likelihood import Likelihood
from cobaya.theory import Theory
from cobaya.yaml import yaml_dump_file
from scipy import integrate, stats

from cobaya_strings.components.likelihoods.bandpowers import Binned
from cobaya_strings.display.tables import latex_table, text_table
from cobaya_strings.results.report.parameter_table import parameter_table
from cobaya_strings.results.report.report import Report
from cobaya_strings.results.report.text import as_text
from cobaya_strings.runs.chain import load_chain

ELL = np.arange(4101.0)
SHAPES = {"tt": np.ones_like(ELL), "te": 0.01 * np.cos(ELL / 100), "ee": 1e-5 * ELL, "bb": 1e-6 * ELL}
THEORY, DATA = f"{__name__}.ToyStrings", f"{__name__}.ToyData"


def f10_of(gmu, xi=0.13):
    ratio = 0.01 * (gmu / 1e-7) ** 2 * 0.13 / xi * np.exp(0.13 - xi)
    return ratio / (1 + ratio)


class ToyStrings(Theory):
    """The interface of `Strings`, with an f10 that is known exactly."""

    params = {"Gmu": None, "string_xi": None, "height": None}

    def calculate(self, state, want_derived=True, *, Gmu, string_xi, height, string_v=0):
        f10 = f10_of(Gmu * np.exp(string_v), string_xi)
        state.update(inflation=1000 * height, strings=1000 * f10 / (1 - f10), derived={"f10": f10})

    def get_allow_agnostic(self):
        return True  # like CAMB, it takes every parameter that no one else claims, and rejects strangers

    def get_can_support_params(self):
        return ["string_v"]

    def get_can_provide_params(self):
        return ["f10"]

    def get_string_Cl(self, ell_factor=False, units="muK2"):
        return {name: self.current_state["strings"] * shape for name, shape in SHAPES.items()}

    def get_Cl(self, ell_factor=False, units="muK2"):
        total = self.current_state["strings"] + self.current_state["inflation"]
        return {name: total * shape for name, shape in SHAPES.items()}


class ToyData(Likelihood):
    """Gaussian in Gmu^2, as CMB data are."""

    params = {"calibration": {"prior": {"dist": "norm", "loc": 1, "scale": 0.1}, "proposal": 0.1}}
    sigma = 10.0

    def get_requirements(self):
        return {"string_Cl": {"tt": 10}}

    def logp(self, **params):
        return -0.5 * (self.provider.get_string_Cl()["tt"][10] / self.sigma) ** 2


class ToyBandpowers(Likelihood):
    """TT at a few multipoles, from a sky of height 1 without strings."""

    params = {"gain": None}
    ell = np.array([100, 1000, 4000])

    def get_requirements(self):
        return {"Cl": {"tt": 4000}}

    def logp(self, **params):
        return 0.0

    def bandpowers(self, spectra, gain):
        return {"tt": Binned(self.ell, np.full(3, 1000.0), np.full(3, 20.0), spectra["tt"][self.ell] / gain)}


GRID = np.geomspace(1e-12, 1e-6, 20001)


def cdf(density, centre=0.0, sigma=1.0):
    posterior = density * stats.norm.pdf((GRID / 1e-7) ** 2, centre, sigma)
    area = integrate.cumulative_trapezoid(posterior, GRID, initial=0)
    return area / area[-1]


def true_limit(density, **likelihood):
    return np.interp(0.95, cdf(density, **likelihood), GRID)


def draw(density, rows=40000, **likelihood):
    return np.interp(np.random.default_rng(1).random(rows), cdf(density, **likelihood), GRID)


def flat(low, high):
    return {"prior": {"min": low, "max": high}}


def write_chain(root, params, columns, files=2, **blocks):
    info = {
        "theory": {THEORY: None},
        "likelihood": {"one": {"type": "CMB"}},
        "params": {"height": 1, "string_xi": 0.13, **params},
        "sampler": {"mcmc": None},
        **blocks,
    }
    yaml_dump_file(f"{root}.updated.yaml", info, error_if_exists=False)
    table = np.column_stack(list(columns.values()))
    for number, part in enumerate(np.array_split(table, files), 1):
        rows = np.c_[np.ones(len(part)), part]
        np.savetxt(f"{root}.{number}.txt", rows, fmt="%.8g", header=" ".join(["weight", *columns]))
    return str(root)


def report_of(root, burn_in=0, to_draw=True):
    return Report.of(load_chain(str(root), burn_in), to_draw)


def text_of(root):
    return as_text(report_of(root, to_draw=False))


def outputs_of(root):
    """The text, the JSON, and the table as text and as LaTeX."""
    report = report_of(root, to_draw=False)
    table = parameter_table([report], ["c"])
    return as_text(report), report.as_data(), text_table(*table), latex_table(*table)


def printed(text, line, name="Gmu"):
    """Return the limit and the error that follow `line`."""
    return [
        float(x) for x in re.search(rf"{re.escape(line)}\s.*?{name} < (\S+) \+- (\S+)", text, re.S).groups()
    ]
