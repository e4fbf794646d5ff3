"""FastCAMB against Cobaya's stock CAMB wrapper, at settings cheap enough to fit in seconds."""

import logging
import math
import tempfile

import camb
import numpy as np
import pytest
from cobaya import get_model, mpi, run
from cobaya.log import LoggedError
from cobaya.theories.camb import CAMB
from tools.fast_camb_models import (
    FAST,
    LMAX,
    PRECISE,
    SETTINGS,
    SPECTRA,
    WIDE,
    assert_same_spectra,
    both,
    counted_calls,
    make_info,
)

from cobaya_strings.components.fast_camb import fitting
from cobaya_strings.components.fast_camb.fast_camb_theory import without_new_fits
from cobaya_strings.cosmology.point import Point

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module", autouse=True)
def cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("COBAYA_STRINGS_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture
def camb_calls(monkeypatch):
    return counted_calls(monkeypatch)


@pytest.fixture(scope="module")
def tilt():
    return both(["ns"], params={"TCMB": 2.7, "sigma8": None})


def test_follows_the_background():
    params = {
        "cosmomc_theta": {"value": "lambda theta: theta / 100", "derived": False},
        "theta": {**WIDE, "drop": True},
        **dict.fromkeys(["H0", "omegam", "omegal"]),
    }
    fast, stock = both(["tau"], None, PRECISE, params, order=2)
    point = {"theta": 1.0421, "tau": 0.034}
    ours, theirs = (model.logposterior(point, as_dict=True)["derived"] for model in (fast, stock))
    assert ours == pytest.approx(theirs, rel=1e-4)
    for getter in "get_Cl", "get_unlensed_Cl":
        assert_same_spectra(fast, stock, 1e-3, getter, lmin=100)
        assert_same_spectra(fast, stock, 0.05, getter)  # the reionisation bump: cosmic variance is over 10%
    theory = fast.theory[FAST]
    camb_params = theory._results.camb.run(theory.current_state["point"], strict=True).Params
    assert pytest.approx(theirs["H0"]) == camb_params.H0
    thetastar = camb.get_background(camb_params).get_derived_params()["thetastar"]
    expected = {"ombh2": 0.0224, "omch2": 0.12, "thetastar": thetastar, "tau": 0.034}
    expected |= {"mnu": 0.0, "nnu": 3.044}
    assert theory.current_point()._asdict() == pytest.approx(expected, rel=1e-6)


def test_tensors_down_to_zero():
    fast, stock = both(["r", "As"])
    for r in 0.15, 0.001, 0.0:
        for model in fast, stock:
            model.loglikes({"r": r, "As": 2.15e-9})
        for getter in "get_Cl", "get_unlensed_Cl", "get_lensed_scal_Cl":
            assert_same_spectra(fast, stock, 1e-3, getter)
    assert not fast.provider.get_unlensed_Cl()["bb"].any()


@pytest.mark.parametrize("units", ["1", "K2", "muK2", "FIRASK2", "FIRASmuK2"])
@pytest.mark.parametrize("ell_factor", [True, False])
def test_units(tilt, units, ell_factor):
    for model in tilt:
        model.loglikes({"ns": 0.97})
    tilt[0].provider.get_Cl(units=units, ell_factor=ell_factor)["tt"][:] = 0  # the caller owns its copy
    assert_same_spectra(*tilt, 3e-4, units=units, ell_factor=ell_factor)


def test_lensing_potential_comes_unasked_and_leaves_the_settings_alone(tilt, camb_calls):
    model = get_model(make_info(params={"TCMB": 2.7, "sigma8": None}, requires={"Cl": {"tt": LMAX}}))
    assert not camb_calls and "pp" not in model.theory[FAST].requested()["Cl"]
    for each in model, tilt[1]:
        each.loglikes({"ns": 0.975})
    expected = tilt[1].provider.get_Cl(ell_factor=True)["pp"][: LMAX + 1]
    assert model.theory[FAST].lensing_potential() == pytest.approx(expected, rel=3e-4, abs=0)


def test_sigma8(tilt):
    ours, theirs = (model.loglikes({"ns": 0.98})[1] for model in tilt)
    assert ours == pytest.approx(theirs, rel=1e-5)


def test_calls_camb_only_beyond_reach(tilt, camb_calls):
    fast, stock = tilt
    fast.loglikes({"ns": 1.06})
    assert not camb_calls
    fast.loglikes({"ns": 1.07})
    assert len(camb_calls) == 1
    stock.loglikes({"ns": 1.07})
    assert_same_spectra(fast, stock, 1e-12)


def test_rejects_with_a_warning_where_camb_fails(caplog):
    model = get_model(make_info())
    with caplog.at_level(logging.WARNING):
        assert model.logpost({"ns": 0.96}) > -np.inf
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(camb.CAMBdata, "power_spectra_from_transfer", lambda _: 1 / 0)
            assert model.logpost({"ns": 1.3}) == -np.inf
    assert "CAMB fails at {'ns': 1.3}" in caplog.text


def test_one_failure_in_a_long_chain_is_logged_without_a_warning(caplog, monkeypatch):
    model = get_model(make_info())
    for ns in np.linspace(0.96, 0.97, 1000):
        model.loglikes({"ns": ns})
    monkeypatch.setattr(camb.CAMBdata, "power_spectra_from_transfer", lambda _: 1 / 0)
    with caplog.at_level(logging.INFO):
        assert model.logpost({"ns": 1.3}) == model.logpost({"ns": 1.4}) == -np.inf
    assert [r.levelname for r in caplog.records if "CAMB fails" in r.getMessage()] == ["INFO", "WARNING"]


def test_stops_when_the_sampler_lives_outside_the_core():
    model = get_model(make_info())
    for ns in np.linspace(0.94, 0.995, 1000):
        model.loglikes({"ns": ns})
    with pytest.raises(LoggedError, match=r"outside the core.*ns = 1\.01 "):
        for ns in np.linspace(1.0, 1.02, 1000):
            model.loglikes({"ns": ns})


def test_cache_is_used_only_for_the_same_settings(camb_calls):
    def tt(**changes):
        camb_calls.clear()
        model = get_model(make_info(**changes))
        model.loglikes({"ns": 0.96})
        return model.provider.get_Cl()["tt"]

    first = tt()
    assert np.array_equal(tt(), first) and not camb_calls
    assert tt(params={"As": 4.2e-9})[100] == pytest.approx(2 * first[100], rel=2e-3)
    pivot = tt(extra_args={**SETTINGS, "pivot_scalar": 0.002})
    assert pivot[100] == pytest.approx(25**-0.04 * first[100], rel=1e-3)


def test_unwritable_cache(tmp_path, monkeypatch):
    (blocked := tmp_path / "file").touch()
    monkeypatch.setenv("COBAYA_STRINGS_CACHE", str(blocked / "cache"))
    monkeypatch.setattr(tempfile, "tempdir", str(blocked))
    model = get_model(make_info())
    model.loglikes({"ns": 0.965})
    assert model.provider.get_Cl(ell_factor=True)["tt"][220] == pytest.approx(5730, rel=0.01)


def test_serves_a_theory_that_asks_after_the_fit(camb_calls):
    model = get_model(make_info(requires={"lensed_scal_Cl": SPECTRA}))
    camb_calls.clear()
    theory = model.provider.requirement_providers["lensed_scal_Cl"]
    theory.must_provide(Cl=SPECTRA, unlensed_Cl={"tt": LMAX})
    model.loglikes({"ns": 0.96})
    assert 0.99 < theory.get_Cl()["tt"][220] / theory.get_unlensed_Cl()["tt"][220] < 1
    assert not camb_calls
    theory.must_provide(Cl={"tt": 2 * LMAX})
    model.loglikes({"ns": 0.96})
    assert theory.get_Cl(ell_factor=True)["tt"][540] == pytest.approx(2590, rel=0.02)  # the second peak


def test_a_sterile_neutrino_counts_in_the_background_point():
    params = {"nnu": 3.3, "meffsterile": 0.4, "mnu": 0.06}
    requires = {"Hubble": {"z": [1]}}
    fast = get_model(make_info(["omch2"], FAST, params, requires, extra_args={}))
    stock = get_model(make_info(["omch2"], "camb", params, requires | {"CAMBdata": None}, extra_args={}))
    for model in fast, stock:
        model.loglikes({"omch2": 0.122})
    expected = Point.of(stock.provider.get_CAMBdata())._asdict()
    assert expected["mnu"] > 0.4
    assert fast.theory[FAST].current_point()._asdict() == pytest.approx(expected, rel=1e-6)


def test_odd_spectra_are_accepted_and_not_returned():
    requires = {"Cl": dict.fromkeys(["tt", "te", "tb", "ee", "bb"], 60) | {"eb": LMAX}}
    models = [get_model(make_info(theory=theory, requires=requires)) for theory in (FAST, "camb")]
    for model in models:
        model.loglikes({"ns": 0.97})
    assert_same_spectra(*models, 3e-4)


def test_cobaya_alone_decides_what_a_request_for_pp_changes(monkeypatch):
    """A later Cobaya may choose another accuracy than 1. Here it chooses 0."""
    original = CAMB.must_provide

    def must_provide(self, **requirements):
        if "pp" in requirements.get("Cl", ()):
            self.extra_args.setdefault("lens_potential_accuracy", 0)
        return original(self, **requirements)

    monkeypatch.setattr(CAMB, "must_provide", must_provide)
    unset = {name: value for name, value in SETTINGS.items() if name != "lens_potential_accuracy"}
    models = [get_model(make_info(theory=theory, extra_args=unset)) for theory in (FAST, "camb")]
    for model in models:
        model.loglikes({"ns": 0.97})
    assert_same_spectra(*models, 3e-4)


def test_one_rank_alone_can_build_a_model(monkeypatch):
    for collective in "share", "share_mpi", "gather", "allgather", "sync_processes":
        monkeypatch.setattr(mpi, collective, None)
    assert get_model(make_info()).logpost({"ns": 0.96}) > -np.inf


def test_without_new_fits_takes_a_cached_fit_or_calls_camb_at_each_point(tilt, camb_calls):
    for TCMB, calls in (2.7, 0), (2.75, 1):
        with without_new_fits():
            model = get_model(make_info(params={"TCMB": TCMB, "sigma8": None}))
        assert model.logpost({"ns": 0.96}) > -np.inf and len(camb_calls) == calls


def test_a_margin_that_fails_its_check_is_left_to_camb(monkeypatch, camb_calls):
    monkeypatch.setattr(fitting, "MARGIN_TOLERANCE", 0)
    model = get_model(make_info())
    camb_calls.clear()
    for ns, calls in (0.985, 0), (0.995, 1):
        assert model.logpost({"ns": ns}) > -np.inf and len(camb_calls) == calls


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"tolerance": 1e-9}, "exceeds tolerance"),
        ({"order": 4}, "order"),
        ({"reach": math.nan}, "reach"),
        ({"varying": ["Alens"]}, "Alens varies and has no default region"),
        ({"varying": []}, "No cosmological parameter varies"),
        ({"region": [1, 2]}, "region must map"),
        ({"region": {"logA": {"centre": 3.0}}}, "logA"),
        ({"region": {"ns": {"width": 0.1}}}, "centre, sigma, min and max"),
        ({"region": {"ns": {"sigma": 0}}}, "sigma must be positive"),
        ({"region": {"ns": {"min": 1}}}, "enclose the centre"),
        ({"varying": ["w"], "region": {"w": {"centre": -0.2}}}, r"w \+ wa must be below"),
        ({"varying": ["wa"], "region": {"wa": {"correlation": 1}}}, "correlation"),
        ({"path": "no/such/folder"}, "Could not find CAMB"),
        ({"extra_args": {"no_such_setting": 1}}, "no_such_setting"),
        ({"params": {"cosmomc_theta": 0.1}}, "CAMB fails at"),
        ({"requires": {"Cl": {"tp": 100}}}, "Cannot provide tp"),
        ({"requires": {"Omega_b": {"z": [1]}}}, "Cannot provide Omega_b"),
    ],
)
def test_bad_input(changes, message):
    with pytest.raises(LoggedError, match=message):
        get_model(make_info(**changes))


def first_peak(_self):
    return -0.5 * ((_self.provider.get_Cl(ell_factor=True)["tt"][220] - 5730) / 30) ** 2


@pytest.fixture
def chain(tmp_path):
    info = make_info(params={"ns": {**WIDE, "ref": 0.965, "proposal": 0.003}, "H0": None})
    info["likelihood"] = {"peak": {"external": first_peak, "requires": {"Cl": SPECTRA}}}
    info["sampler"] = {"mcmc": {"max_samples": 10, "seed": 1}}
    info["output"] = str(tmp_path / "chain")
    return info, run(info)[1].samples()


def test_resuming_refuses_a_new_option_and_a_new_camb(chain, monkeypatch):
    info, _ = chain
    run(info, resume=True)
    with pytest.raises(LoggedError, match="not compatible"):
        run(info, resume=True, override={"theory": {FAST: {"order": 2}}})
    monkeypatch.setattr("cobaya_strings.components.fast_camb.fast_camb_theory.camb_identity", lambda: "99.0")
    with pytest.raises(LoggedError, match="CAMB 99.0.*check-chain"):
        run(info, resume=True)


def test_reweighting_with_stock_camb(chain, camb_calls):
    info, before = chain
    post = {
        "suffix": "exact",
        "remove": {"theory": {FAST: None}, "likelihood": {"peak": None}},
        "add": {"theory": {"camb": {"extra_args": SETTINGS}}, "likelihood": info["likelihood"]},
    }
    after = run({"output": info["output"], "post": post})[1].samples(combined=True)
    assert len(camb_calls) == len(before)
    assert after["chi2"].to_numpy() == pytest.approx(before["chi2"].to_numpy(), abs=0.02)
