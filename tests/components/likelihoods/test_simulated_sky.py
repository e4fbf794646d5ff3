"""The simulated sky is the run's own theory at the truth, so χ² is zero there."""

import math

import camb
import numpy as np
import pytest
from cobaya import Likelihood, Theory, get_model, run
from cobaya.log import LoggedError
from cobaya.yaml import yaml_load_file
from tools.paths import INPUTS
from tools.strings_models import ROUGH, ROUGH_CLASS

import cobaya_strings

DATA, STRINGS, FAST = (f"cobaya_strings.{name}" for name in ("SimulatedCMB", "Strings", "FastCAMB"))
PLANCK = {"ombh2": 0.022383, "omch2": 0.12011, "H0": 67.32, "tau": 0.0543, "As": 2.1005e-9, "ns": 0.96605}
CHEAP = ROUGH | {"num_massive_neutrinos": 0}
CAMB = {"camb": {"extra_args": CHEAP}}
FIXED = PLANCK | {"mnu": 0}
NETWORK = {"string_v": 0.5, "string_xi": 0.2, "string_alpha": 1.5}
SHARP = {"lmax": 300, "noise_T": 1, "noise_P": 1, "beam_fwhm": 1}
ZERO = 1e-6


def free(low, high):
    return {"prior": {"min": low, "max": high}}


def model_of(theory, params, options=None, **others):
    likelihood = {DATA: SHARP | (options or {}), **others}
    return get_model({"theory": theory, "likelihood": likelihood, "params": params})


def chi2(model, **point):
    return -2 * model.loglike(point, return_derived=False)


class Emulator(Theory):
    params = {"h": None, "logA": None, "tilt": None}

    def get_Cl(self, ell_factor=False, units="FIRASmuK2"):
        values, ell = self.current_state["params"], np.arange(301)
        tt = 50 * math.exp(values["logA"]) * (1 + ell / 300) ** (values["h"] + values["tilt"])
        return {"ell": ell, "tt": tt, "ee": 1e-3 * tt, "bb": 1e-5 * tt, "te": 1e-2 * tt}


EMULATOR = {"emulator": Emulator}
EMULATED = {"h": free(0.5, 0.9), "logA": free(2, 4), "tilt": 0.1}
LOG_A = math.log(21.005)


class Growth(Likelihood):
    def get_requirements(self):
        return {"Pk_grid": {"z": [0, 1], "k_max": 2, "nonlinear": True}}

    def logp(self, **_):
        return 0.0


@pytest.mark.slow
def test_it_has_the_fixed_parameters_and_the_settings_that_other_requests_change():
    params = FIXED | {"H0": 70, "YHe": 0.26, "sigma8": None, "ns": free(0.9, 1)}
    model = model_of(CAMB, params, {"lmax": 1500}, growth=Growth)
    assert chi2(model, ns=PLANCK["ns"]) < ZERO and chi2(model, ns=0.97) > 1
    model.add_requirements({"sigma_R": {"z": [2], "R": [8]}})
    assert chi2(model, ns=PLANCK["ns"]) < ZERO


@pytest.mark.slow
@pytest.mark.parametrize("name", ["camb", FAST])
def test_the_truth_may_be_given_in_other_parameters_than_the_run_samples(name):
    params = {p: FIXED[p] for p in FIXED if p != "H0"} | {"cosmomc_theta": free(0.01, 0.011), "H0": None}
    theory = {name: {"extra_args": CHEAP} | ({"order": 2} if name == FAST else {})}
    model = model_of(theory, params, {"cosmology": {"H0": 67.9}})
    theta = camb.get_background(camb.set_params(**FIXED | {"H0": 67.9}, **CHEAP, lmax=300)).cosmomc_theta()
    assert chi2(model, cosmomc_theta=theta) < 1e-4 and chi2(model, cosmomc_theta=1.005 * theta) > 1


@pytest.mark.slow
@pytest.mark.parametrize("name", ["camb", FAST])
def test_what_the_run_lacks_or_fixes_can_be_injected(name):
    """The data are compared with those of a run that has these values."""
    told = {"r": 0.1, "tau": 0.07, "nnu": 3.3}
    theory = {name: {"extra_args": CHEAP} | ({"order": 2} if name == FAST else {})}
    params = {p: FIXED[p] for p in FIXED if p != "H0"} | {"cosmomc_theta": free(0.01, 0.011), "H0": None}
    data = model_of(theory, params, {"cosmology": told}).likelihood[DATA]
    other = model_of(CAMB, FIXED | told)
    other.loglike({})
    for found in data.bandpowers(other.provider.get_Cl(ell_factor=True, units="muK2")).values():
        assert found.data == pytest.approx(found.model, rel=1e-6)


@pytest.mark.slow
def test_beside_class():
    pytest.importorskip("classy")
    params = {"omega_b": 0.023, "omega_cdm": 0.12, "tau_reio": 0.06, "A_s": free(1e-9, 3e-9), "n_s": 0.96}
    params |= {"theta_s_100": free(1, 1.1), "H0": None}
    told = {"theta_s_100": 1.042, "As": 2e-9, "lens_potential_accuracy": 1}
    model = model_of({"classy": {"extra_args": {"N_ur": 3.3} | ROUGH_CLASS}}, params, {"cosmology": told})
    assert chi2(model, A_s=2e-9, theta_s_100=1.042) < ZERO


def test_beside_an_emulator():
    model = model_of(EMULATOR, EMULATED)
    assert chi2(model, h=0.6732, logA=LOG_A) < ZERO and chi2(model, h=0.7, logA=LOG_A) > 1
    model = model_of(EMULATOR, EMULATED | {"tilt": free(0, 1)}, {"cosmology": {"H0": 70, "tilt": 0.3}})
    assert chi2(model, h=0.7, logA=LOG_A, tilt=0.3) < ZERO


def test_an_input_that_is_a_function_follows_the_truth_of_its_arguments():
    params = EMULATED | {"x": free(0, 9) | {"drop": True}, "tilt": "lambda h, x: x * h"}
    assert chi2(model_of(EMULATOR, params, {"cosmology": {"x": 2}}), h=0.6732, logA=LOG_A, x=2) < ZERO


def test_a_theory_that_the_cmb_does_not_depend_on_needs_no_truth():
    class Nuisance(Theory):
        params = {"gain": free(0, 1)}

        def get_gain_squared(self):
            return 0.0

    other = {"external": lambda _self: 0.0, "requires": {"gain_squared": None}}
    model = model_of(EMULATOR | {"nuisance": Nuisance}, EMULATED, other=other)
    assert chi2(model, h=0.6732, logA=LOG_A, gain=0.2) < ZERO


@pytest.mark.parametrize(
    ("params", "told", "message"),
    [
        ({"tilt": free(0, 1)}, {}, "needs the true value of tilt"),
        ({}, {"r": 0.1}, "emulator does not take r"),
        ({}, {"H0": 70, "h": 0.7}, "H0 and h set the same thing"),
    ],
)
def test_a_truth_that_cannot_be_had_is_refused(params, told, message):
    with pytest.raises(LoggedError, match=message):
        model_of(EMULATOR, EMULATED | params, {"cosmology": told})


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "params", "told", "point"),
    [
        ({}, NETWORK | {"Gmu": free(0, 1e-5), "omch2": 0.125}, {"Gmu": 1e-6}, {"Gmu": 1e-6}),
        (
            {"network": "vos", "lensed": False},
            {"string_c_loop": free(0.1, 1), "string_alpha": 1, "f10": free(0, 1)},
            {"f10": 0.5, "c_loop": 0.4},
            {"f10": 0.5, "string_c_loop": 0.4},
        ),
        (
            {"networks": {"a": {"network": "vos"}, "b": {}}},
            {"a_c_loop": 0.3, "a_alpha": 1, "a_Gmu": 0, "b_v": 0.4, "b_xi": 0.3, "b_alpha": 1, "b_Gmu": 1e-6},
            {"network": "constant", "Gmu": 1e-6},
            {},
        ),
    ],
)
def test_injected_strings_are_the_runs_in_the_runs_cosmology(options, params, told, point):
    """The first is solved there, and the others are near enough to be expanded."""
    theory = CAMB | {STRINGS: {"interpolate": True, **options}}
    model = model_of(theory, FIXED | {"omch2": 0.121, "tau": 0.07} | params, {"strings": told})
    assert chi2(model, **point) < ZERO


@pytest.mark.slow
def test_strings_can_be_injected_into_a_run_that_has_none():
    data = model_of(CAMB, PLANCK | {"mnu": 0}, {"strings": {"Gmu": 1e-6}}).likelihood[DATA]
    inflation = camb.get_results(camb.set_params(lmax=300, **FIXED, **CHEAP)).get_total_cls(300, "muK")
    strings = cobaya_strings.string_spectra(cobaya_strings.Network(), 1e-6, lmax=300, lensed=True).to_camb()
    found = data.bandpowers(dict(zip(("tt", "ee", "bb", "te"), (inflation + strings).T, strict=True)))["tt"]
    assert found.data == pytest.approx(found.model, rel=0.02)


@pytest.mark.slow
def test_the_demo_fits_its_truth():
    info = yaml_load_file(str(INPUTS / "strings_demo.yaml"))
    theta = camb.get_background(camb.set_params(**FIXED | {"H0": 67.9}, **CHEAP, lmax=300)).cosmomc_theta()
    point = {name: PLANCK[name] for name in ("ombh2", "omch2", "tau", "ns")}
    model = get_model({block: info[block] for block in ("theory", "likelihood", "params")})
    assert chi2(model, **point, theta_MC_100=100 * theta, logA=LOG_A, Gmu7=0.8) < ZERO


def test_instruments_see_one_sky_or_are_refused():
    second = {"class": DATA, **SHARP, "fields": ["B"], "cosmology": {"h": 0.8}}
    assert chi2(model_of(EMULATOR, EMULATED, second=second), h=0.8, logA=LOG_A) < ZERO
    with pytest.raises(LoggedError, match="a run has one sky"):
        model_of(EMULATOR, EMULATED, {"cosmology": {"h": 0.7}}, second=second)


@pytest.mark.slow
def test_an_instrument_that_post_processing_adds_is_given_the_chains_sky(tmp_path):
    data = {"class": DATA, "lmax": 30}
    info = {"theory": EMULATOR, "params": EMULATED | {"logA": 3, "h": free(0.5, 0.9) | {"ref": 0.8}}}
    info |= {"likelihood": {"first": data | {"cosmology": {"h": 0.8}}}, "output": str(tmp_path / "chain")}
    run(info | {"sampler": {"mcmc": {"max_samples": 20, "measure_speeds": False, "seed": 1}}})
    post = {"suffix": "more", "add": {"likelihood": {"second": info["likelihood"]["first"]}}}
    found = run({"output": info["output"], "post": post})[1].samples(combined=True)
    assert np.allclose(found["chi2__second"], found["chi2__first"], atol=1e-6)


def test_the_inputs_own_parameters_keep_the_sky_where_they_were_rewritten():
    model = model_of(EMULATOR, EMULATED | {"h": 0.8}, {"run_params": EMULATED})
    assert chi2(model, logA=LOG_A) == pytest.approx(chi2(model_of(EMULATOR, EMULATED), h=0.8, logA=LOG_A))
