"""Small Cobaya models with `Strings`."""

from functools import cache

import numpy as np
from cobaya import get_model

from cobaya_strings import string_spectra
from cobaya_strings.accuracy import DEFAULT, lmax_tier
from cobaya_strings.cosmology.model import PLANCK_2018, Cosmology
from cobaya_strings.spectra.direct import direct_spectra
from cobaya_strings.spectra.solver import Solver
from cobaya_strings.spectra.spectra import at_every_ell, to_shape, totals
from cobaya_strings.tables import expansion
from tools.measures import worst

STRINGS = "cobaya_strings.Strings"
NETWORK = {"string_v": 0.65, "string_xi": 0.13, "string_alpha": 1.9}
COSMOLOGY = {**PLANCK_2018, "As": 2.1e-9, "ns": 0.966}
FREE = {"prior": {"min": 0, "max": 1}}
# For CAMB, where the precision of inflation's spectra does not matter. The histories stay as they are.
ROUGH = {"lens_potential_accuracy": 0, "min_l_logl_sampling": 300, "Accuracy.AccurateReionization": False}
ROUGH |= {"Accuracy.SourcekAccuracyBoost": 0.3, "Accuracy.IntkAccuracyBoost": 0.5}
ROUGH |= {"Accuracy.TimeStepBoost": 0.5}
ROUGH_CLASS = {"l_max_ncdm": 6, "k_step_sub": 0.5, "k_step_super": 0.01, "q_linstep": 2, "delta_l_max": 100}
ROUGH_CLASS |= {"k_per_decade_for_pk": 3, "k_per_decade_for_bao": 10, "l_linstep": 150, "l_logstep": 1.3}
ROUGH_CLASS |= {"perturbations_sampling_stepsize": 0.3, "hyper_sampling_flat": 4, "background_Nloga": 4000}
SPECTRA = ("tt", "ee", "bb", "te")


def model(
    params=None,
    options=None,
    lmax=80,
    network=NETWORK,
    products=("Cl", "unlensed_Cl", "string_Cl"),
    boltzmann="camb",
):
    requires = {product: dict.fromkeys(SPECTRA, lmax) for product in products}
    requires["Cl"]["pp"] = lmax
    theory = {boltzmann: {"extra_args": dict(ROUGH)}}
    info = {"theory": theory, "likelihood": {"one": {"requires": requires}}, "timing": True}
    if options is False:
        return get_model(info | {"params": COSMOLOGY})
    theory[STRINGS] = {"interpolate": True, "lensed": False, **(options or {})}
    return get_model(info | {"params": COSMOLOGY | network | (params or {"Gmu": 1e-7})})


def expand_in_tau_alone(monkeypatch):
    """Cut the stencil of a new expansion to two cosmologies, with tau = 0.05 and 0.06."""
    tau, own = expansion.Axis("tau", 0.05, 0.06, 2), expansion._Polynomial.stencil

    class InTau(expansion._Polynomial):
        def stencil(self, fiducial):
            return own(self, fiducial)[:2]

        def terms(self, offset, tau):
            return super().terms(offset, tau)[:2]

    monkeypatch.setattr(expansion, "_POLYNOMIALS", [InTau(tau, tau, expansion.COARSE)] * 2)


def strings(built, point=None):
    built.loglike(point or {})
    found = built.provider.get_string_Cl(ell_factor=True, units="muK2")
    return np.array([found[name] for name in SPECTRA])


def expected(network, lmax=80, **options):
    found = string_spectra(network, 1e-7, lmax=lmax, **options)
    return np.array([found[name.upper()] for name in SPECTRA])


def solved_in(cosmology, network, lmax=80):
    """As `expected`, by the direct sum over a full solution. It stores nothing, which would take 130 MB."""
    return _solved_in(Cosmology.of(cosmology).text, network, lmax)


@cache
def _solved_in(text, network, lmax):
    solver = Solver(Cosmology(text).background, lmax_tier(lmax), DEFAULT)
    spectra = totals(direct_spectra(network.source(solver.background), solver.response))
    return 1e-7**2 * at_every_ell(solver.ells, to_shape(spectra), lmax)


def assert_same(found, wanted):
    """The theory splines the totals in l and the API their parts, so the two differ a little."""
    names = [name.upper() for name in SPECTRA]
    assert worst(dict(zip(names, found[:, :81], strict=True)), dict(zip(names, wanted, strict=True))) < 1e-3
