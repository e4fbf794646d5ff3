"""At its first point `Strings` measures what its approximations cost, and warns only if that matters."""

import re

import numpy as np
import pytest
from cobaya import get_model
from tools.strings_models import COSMOLOGY, NETWORK, STRINGS, expected

from cobaya_strings import Network
from cobaya_strings.cosmology.histories import Histories
from cobaya_strings.cosmology.model import PLANCK_2018, Cosmology
from cobaya_strings.inference.strings import mismatch
from cobaya_strings.spectra.sensitivity import relative_errors

pytestmark = pytest.mark.slow

WIDE = {"Reion.delta_redshift": 2.0}


def evaluate(extra=None, params=None, point=None, lmax=80, spectra=("tt", "ee"), **options):
    built = get_model(
        {
            "theory": {
                "camb": {"extra_args": {"lens_potential_accuracy": 0, **(extra or {})}},
                STRINGS: {"interpolate": True, "lensed": False, **options},
            },
            "likelihood": {"one": {"requires": {"Cl": dict.fromkeys(spectra, lmax)}}},
            "params": COSMOLOGY | NETWORK | {"Gmu": {"prior": {"min": 0, "max": 1}}} | (params or {}),
        }
    )
    for gmu in 2e-7, 1e-7:
        derived = built.loglike({"Gmu": gmu, **(point or {})})[1]
    return built.theory[STRINGS].get_string_Cl(ell_factor=True), derived


def size(warning):
    return float(re.search(r"about ([\d.]+)%", warning)[1]) / 100


def test_the_size_in_the_warning_is_the_real_error(warnings):
    found, _ = evaluate(WIDE)
    true = expected(Network(), modes="all", cosmology=PLANCK_2018 | WIDE)[1]
    (warning,) = warnings
    assert size(warning) == pytest.approx(np.abs(found["ee"][2:81] / true[2:] - 1).max(), rel=0.1)
    assert "EE" in warning and "`fiducial`" in warning and "`cosmology: exact`" in warning


def test_a_setting_in_the_fiducial_alone_is_noticed_too(warnings):
    evaluate(cosmology="fiducial", fiducial=PLANCK_2018 | WIDE, interpolate=False, n_modes="all")
    assert len(warnings) == 1 and 0.1 < size(warnings[0]) < 0.15
    evaluate(WIDE, cosmology="fiducial", fiducial=PLANCK_2018 | WIDE, interpolate=False, n_modes="all")
    assert len(warnings) == 1


def test_only_the_spectra_that_are_asked_for_count(warnings):
    evaluate(WIDE, spectra=("tt",))
    assert not warnings


def test_desis_dark_energy_passes_in_silence(warnings):
    evaluate({"dark_energy_model": "ppf"}, {"H0": None, "thetastar": 0.010411, "w": -0.75, "wa": -0.86})
    assert not warnings


def test_early_dark_energy_is_measured(warnings):
    early = {
        "dark_energy_model": "AxionEffectiveFluid",
        "w_n": 0.5,
        "fde_zc": 0.1,
        "zc": 3500,
        "theta_i": 2.8,
    }
    evaluate(early, {"H0": 72})
    (measured,) = [warning for warning in warnings if "off by about" in warning]
    assert size(measured) > 0.01


def test_a_comparison_that_fails_is_reported_and_the_run_goes_on(warnings, monkeypatch):
    monkeypatch.setattr(mismatch, "relative_errors", lambda *_: 1 / 0)
    assert evaluate(WIDE)[0]["tt"][10] > 0
    assert len(warnings) == 1 and "could not be compared" in warnings[0]


def test_neutrinos_that_are_not_followed_are_measured(warnings):
    evaluate(params={"mnu": 0.3}, follow_neutrinos=False)
    assert len(warnings) == 1 and size(warnings[0]) > 0.01


def test_a_sampled_parameter_is_tried_a_few_proposal_widths_out(warnings):
    def sampled(width):
        params = {"deltazrei": {"prior": {"min": 0.1, "max": 3}, "proposal": width}}
        return evaluate(
            params=params | {"twice": {"derived": "lambda deltazrei: 2 * deltazrei"}},
            point={"deltazrei": 0.5},
        )

    sampled(0.003)
    assert not warnings
    assert sampled(0.07)[1] == [1.0]  # the trials leave the model's own point alone
    assert "sampled deltazrei. At deltazrei = 0.71" in warnings[0] and 0.01 < size(warnings[0]) < 0.03
    assert "you may leave it" in warnings[0] and "exact" not in warnings[0]


@pytest.mark.parametrize("mode", ["expanded", "fiducial"])
def test_with_nothing_amiss_nothing_is_solved(mode, warnings, monkeypatch):
    monkeypatch.setattr(mismatch, "relative_errors", lambda *_: pytest.fail("solved the equations"))
    planck = {"recfast_approx_model": "planck", "bbn_predictor": "PArthENoPE_880.2_standard.dat"}
    free = {"prior": {"min": 0, "max": 4}}
    point = {"omch2": 0.125, "tau": 0.07, "nnu": 3.3, "mnu": 0.2}
    evaluate(planck, dict.fromkeys(point, free), point, cosmology=mode)
    assert not warnings


@pytest.mark.parametrize("change", [{"YHe": 0.252}, {"deltazrei": 0.62}, {"nnu": 3.12}], ids=str)
def test_the_rough_error_bounds_the_solved_one_and_imposed_histories_give_it(change):
    usual = {name: value for name, value in PLANCK_2018.items() if name != "H0"} | {"thetastar": 0.010411}
    assumed, real = Cosmology.of(usual), Cosmology.of(usual | change)
    histories = Histories.of(real.results)
    solved = relative_errors(assumed.background, real.background).max()
    assert 0.005 < solved < Histories.of(assumed.results).rough_error(histories)
    if "nnu" not in change:  # imposed energy is smooth, and neutrinos are not
        imposed = relative_errors(assumed.background, histories.imposed_on(assumed.results)).max()
        assert imposed == pytest.approx(solved, rel=0.3)
