"""The simulated likelihood, against Cobaya's own forecast likelihood and stock CAMB."""

import camb
import numpy as np
import pytest
from cobaya.likelihoods.base_classes import CMBlikes, make_forecast_cmb_dataset
from cobaya.log import LoggedError
from cobaya.model import get_model
from cobaya.run import run
from cobaya.theory import Theory

import cobaya_strings
from cobaya_strings import Network, Superstrings, VOSNetwork
from cobaya_strings.components.likelihoods import simulated_sky

NAME = "cobaya_strings.SimulatedCMB"
PLANCK = {"ombh2": 0.022383, "omch2": 0.12011, "H0": 67.32, "tau": 0.0543, "As": 2.1005e-9, "ns": 0.96605}
QUICK = {"lens_potential_accuracy": 0, "min_l_logl_sampling": 300}
SPECTRA = ("tt", "ee", "bb", "te")


@pytest.fixture(scope="module", autouse=True)
def one_camb_call_for_each_sky():
    known, compute = {}, simulated_sky.inflationary_sky
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            simulated_sky,
            "inflationary_sky",
            lambda *a: known.get(repr(a)) or known.setdefault(repr(a), compute(*a)),
        )
        yield


@pytest.fixture(scope="module")
def injected():
    results = camb.get_results(camb.set_params(lmax=2500, **PLANCK, **QUICK))
    return dict(zip(SPECTRA, results.get_total_cls(2500, CMB_unit="muK").T, strict=True))


def model_of(spectra, likelihoods):
    class Fixed(Theory):
        params = {"unused": 0}

        def get_Cl(self, ell_factor=False, units="FIRASmuK2"):
            return spectra

    return get_model({"theory": {"fixed": Fixed}, "likelihood": likelihoods})


def chi2(model, point=None):
    return -2 * model.loglikes(point or {}, return_derived=False)


@pytest.mark.slow
def test_equals_cobayas_exact_likelihood(injected, tmp_path):
    lmin, lmax, fsky = 5, 900, 0.7
    data = {name: injected[name][: lmax + 1] for name in SPECTRA}
    make_forecast_cmb_dataset(
        data, "sim", str(tmp_path), 2, 3, fwhm_arcmin=30, lmin=lmin, lmax=lmax, fsky=fsky
    )
    reference = {"dataset_file": str(tmp_path / "sim.dataset")}
    options = {"fields": ["T", "E", "B"], "lmin": lmin, "lmax": lmax, "fsky": fsky, "beam_fwhm": 30}
    options |= {"noise_T": 2, "noise_P": 3, "cosmology": QUICK}
    scales = {"tt": 1.05, "ee": 0.93, "bb": 1.3, "te": 0.9}
    trial = {name: scales[name] * injected[name] for name in SPECTRA}
    ours, cobayas = chi2(model_of(trial, {NAME: options, "reference": {"external": CMBlikes, **reference}}))
    assert ours > 100
    assert ours == pytest.approx(cobayas, rel=1e-5)


@pytest.mark.slow
def test_stock_camb_fits_at_the_injected_point_and_the_log_says_simulated(caplog):
    options = {"fields": ["T", "E"], "lmax": 400, "beam_fwhm": 30, "noise_T": 1.6, "noise_P": 2.2}
    info = {
        "theory": {"camb": {"extra_args": QUICK}},
        "likelihood": {NAME: {**options, "cosmology": {"r": 0.5, **QUICK}}},
        "params": {**PLANCK, "r": {"prior": {"min": 0, "max": 1}}},
    }
    model = get_model(info)
    assert "SIMULATED" in caplog.text
    assert chi2(model, {"r": 0.5})[0] < 1e-3
    assert chi2(model, {"r": 0.0})[0] > 25


@pytest.mark.slow
@pytest.mark.parametrize(
    ("strings", "network"),
    [
        ({"Gmu": 1e-7, "v": 0.5}, Network(v=0.5, xi=0.13, alpha=1.9)),
        ({"network": "vos", "f10": 0.1, "c_loop": 0.3, "alpha": 1}, VOSNetwork(c_loop=0.3, alpha=1)),
        (
            {"network": "superstrings", "Gmu": 3e-8, "gs": 0.3, "w": 0.5, "c_loop": 0.23, "alpha": 1.9},
            Superstrings(g_s=0.3, w=0.5, c_loop=0.23, alpha=1.9),
        ),
        ({"network": "template", "f10": 0.1}, Network(v=0.5, xi=0.13, alpha=1.9)),
    ],
)
def test_injected_strings_are_in_the_data(injected, strings, network, tmp_path):
    unit = cobaya_strings.string_spectra(network, lmax=2500, interpolate=True)
    if strings.get("network") == "template":
        table = np.transpose([np.arange(2501), *(1e-14 * unit[name.upper()] for name in SPECTRA)])
        strings = strings | {"file": saved(tmp_path / "own.txt", table)}
    power = strings["Gmu"] ** 2 if "Gmu" in strings else injected["tt"][10] / unit["TT"][10] / 9
    spectra = {name: injected[name] + power * unit[name.upper()] for name in SPECTRA}
    model = model_of(spectra, {NAME: {"cosmology": QUICK, "strings": strings, "lensed_strings": False}})
    assert chi2(model)[0] < 1e-6
    spectra.update(injected)
    assert -2 * model.loglike({}, return_derived=False, cached=False) > 25


def saved(path, table, header=""):
    np.savetxt(path, table, header=header)
    return str(path)


def white(ell, level, fwhm):
    """N_l in muK^2."""
    arcmin = np.pi / 10800
    return (level * arcmin) ** 2 * np.exp(ell * (ell + 1) * (fwhm * arcmin) ** 2 / (8 * np.log(2)))


@pytest.mark.slow
def test_a_file_of_white_noise_is_white_noise(injected, tmp_path, warnings):
    ell = np.unique(np.geomspace(2, 320, 150).round())
    raw = np.transpose([ell, white(ell, 20, 30), white(ell, 5, 30), white(ell, 5, 30)])
    scaled = raw * np.transpose([np.ones(len(ell)), *[ell * (ell + 1) / 2 / np.pi] * 3])
    files = {
        "white": {"noise_T": 20, "noise_P": 5, "beam_fwhm": 30},
        "scaled": {"noise_file": saved(tmp_path / "scaled", scaled)},
        "raw": {"noise_file": saved(tmp_path / "raw", raw[:, [0, 2, 1]], "l EE TT"), "raw_cl": True},
        "mistaken": {"noise_file": saved(tmp_path / "mistaken", raw), "trust_files": True},
    }
    shared = {"class": NAME, "fields": ["T", "E", "B"], "lmax": 300, "cosmology": QUICK}
    model = model_of(
        {name: 1.1 * dl for name, dl in injected.items()}, {n: shared | o for n, o in files.items()}
    )
    expected, *found, _ = chi2(model)
    assert expected > 100 and found == pytest.approx([expected] * 2, rel=1e-3)
    assert [text for text in warnings if "raw_cl" in text and "mistaken" in text] == warnings != []


@pytest.mark.slow
def test_a_forecast_agrees_with_the_fisher_matrix(injected, tmp_path):
    """B modes, with a free foreground and a free amplitude of lensing, of which 60% is removed."""
    ell, fsky = np.arange(30, 2001), 0.4
    noise, dust = ell * (ell + 1) / 2 / np.pi * white(ell, 2, 2) * (1 + 50 / ell), 2e-4 * (ell / 80) ** -0.4
    lensed = injected

    class Lensing(Theory):
        params = {"lensing": {"prior": {"min": 0, "max": 2}}}

        def get_Cl(self, ell_factor=False, units="FIRASmuK2"):
            found = lensed | {"bb": self.current_state["params"]["lensing"] * lensed["bb"]}
            return {name: dl / (2.7255e6**2 if units == "1" else 1) for name, dl in found.items()}

        def get_unlensed_Cl(self, ell_factor=False, units="FIRASmuK2"):
            return lensed | {"bb": 0 * lensed["bb"]}

    options = {"fields": ["B"], "lmin": 30, "lmax": 2000, "fsky": fsky, "delensing": 0.6, "cosmology": QUICK}
    options["noise_file"] = saved(tmp_path / "noise", np.transpose([ell, noise]), "l BB")
    options["foreground_file"] = saved(tmp_path / "dust", np.transpose([ell, dust]), "l BB")
    strings = {"interpolate": True, "lensed": False, "cosmology": "fiducial"}
    info = {
        "theory": {"lensing": Lensing, "cobaya_strings.Strings": strings},
        "likelihood": {NAME: options},
        "params": {"Gmu": 0, "string_v": 0.65, "string_xi": 0.13, "string_alpha": 1.9},
    }
    (found,) = cobaya_strings.profile_likelihood(info).networks
    unit = cobaya_strings.string_spectra(
        Network(v=0.65, xi=0.13, alpha=1.9), 1e-7, lmax=2000, interpolate=True
    )
    slopes = np.array([unit["BB"][ell], dust, 0.4 * lensed["bb"][ell]])
    slopes /= (noise + dust + 0.4 * lensed["bb"][ell]) * np.sqrt(2 / (fsky * (2 * ell + 1)))
    sigma = np.sqrt(np.linalg.inv(slopes @ slopes.T)[0, 0])
    assert found.Gmu_limit == pytest.approx(1e-7 * np.sqrt(1.96 * sigma), rel=0.01, abs=0)
    assert found.best_fit == pytest.approx({"lensing": 1, "A_foreground": 1}, abs=0.02)
    assert found.chi2_no_strings < 0.01 and not found.warnings


@pytest.mark.slow
def test_bandpowers_hold_the_foregrounds_and_their_errors_give_chi2(injected, tmp_path):
    file = saved(tmp_path / "dust", [[2, 1, 1e-4, 1e-4, 0], [400, 1, 1e-4, 1e-4, 0]])
    options = {"fields": ["T"], "lmax": 400, "foreground_file": file, "foreground_param": "dust"}
    model = model_of(injected, {NAME: options | {"cosmology": QUICK | {"lmax": 2500}}})
    (found,) = model.likelihood[NAME].bandpowers(injected, dust=4).values()
    (usual,) = model.likelihood[NAME].bandpowers(injected, dust=1).values()
    assert found.model - usual.model == pytest.approx(3) and found.data == pytest.approx(usual.model)
    assert np.sum((3 / found.error) ** 2) == pytest.approx(chi2(model, {"dust": 4})[0], rel=0.25)


class Flat(Theory):
    params = {"unused": 0}

    def get_Cl(self, ell_factor=False, units="FIRASmuK2"):
        return {"tt": np.full(31, 1000.0), "ee": np.full(31, 0.02), "te": np.zeros(31)}


@pytest.mark.slow
def test_a_changed_file_stops_a_chain_from_resuming(tmp_path):
    file = tmp_path / "noise.txt"
    file.write_text("2 1 1 1\n50 100 100 100\n")
    info = {
        "theory": {"fixed": {"external": Flat}},
        "likelihood": {
            NAME: {"lmax": 30, "cosmology": QUICK, "noise_file": str(file), "foreground_file": str(file)}
        },
        "sampler": {"mcmc": {"max_samples": 20, "measure_speeds": False, "seed": 1}},
        "output": str(tmp_path / "chain"),
    }
    run(info)
    file.write_text("l,TT,EE,BB\r\n2,1,1,1\r\n50,1e2,1e2,1e2\r\n")  # the same numbers
    run(info, resume=True)
    file.write_text("2 1 1 1\n50 101 100 100\n")
    with pytest.raises(LoggedError, match="noise_file .*check-chain"):
        run(info, resume=True)


@pytest.mark.parametrize(
    ("option", "text", "message"),
    [
        ("noise_file", None, "noise_file: .*absent"),
        ("noise_file", "", "noise_file"),
        ("noise_file", "2 1 1 1\n99 1 1 1", "runs from l = 2 to 99"),
        ("noise_file", "2 1 1 1\n200 1 -1 1", "EE is negative at l = 200"),
        ("noise_file", "2 1 1 1\n200 nan 1 1", "TT is nan in line 2"),
        ("noise_file", "2 0 0 0\n30 0 0 0\n200 1 1 1", "padded with zeros"),
        ("noise_file", "l TT\n2 1\n200 1", "no column EE"),
        ("noise_file", "2 1 1 1 0\n200 1 inf 1 0", "EE is inf in line 2"),
        ("noise_file", "2 1\n200 1", "2 columns"),
        ("foreground_file", "l BB\n2 1\n200 1", "no power in TT, EE, TE"),
        ("foreground_file", "2 1 1 1 2\n200 1 1 1 2", "is larger than TT x EE"),
    ],
)
def test_bad_files_are_named(option, text, message, tmp_path):
    file = tmp_path / ("absent" if text is None else "file")
    if text is not None:
        file.write_text(text)
    with pytest.raises(LoggedError, match=message):
        model_of({}, {NAME: {"lmax": 100, option: str(file)}})


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:invalid value")
def test_unphysical_spectra_stop_the_run():
    model = model_of({"tt": np.full(101, np.nan)}, {NAME: {"fields": ["T"], "lmax": 100, "cosmology": QUICK}})
    with pytest.raises(LoggedError, match="not finite"):
        chi2(model)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fields": ["T", "Q"]}, "fields must"),
        ({"fields": ["T", "T"]}, "fields must"),
        ({"fields": []}, "fields must"),
        ({"lmin": 3000}, "lmin"),
        ({"lmax": 20000}, "lmax"),
        ({"fsky": 0}, "fsky"),
        ({"noise_P": -1}, "noise_P"),
        ({"beam_fwhm": 300}, "beam_fwhm"),
        ({"cosmology": {"hubble": 70}}, "hubble"),
        ({"cosmology": {"ns": float("nan")}}, "ns"),
        ({"cosmology": {"r": -0.1}}, "cosmology: r"),
        ({"cosmology": "planck"}, "cosmology must be a mapping"),
        ({"strings": {"gmu": 1e-7}}, "not gmu"),
        ({"lensed_strings": "no"}, "lensed_strings must"),
        ({"strings": {"v": 0.5}}, "needs Gmu"),
        ({"strings": {"Gmu": -1e-7}}, "Gmu"),
        ({"strings": {"Gmu": 1e-7, "f10": 0.1}}, "not both"),
        ({"strings": {"Gmu": 1e-7, "network": "loops"}}, "network must be one of"),
        ({"strings": {"Gmu": 1e-7, "network": "vos", "alpha": 1}}, "needs c_loop"),
        ({"strings": {"Gmu": 1e-7, "network": "vos", "v": 0.5}}, "not v"),
        ({"delensing": 1.2}, "delensing"),
        ({"delensing": 0.5}, "has no B"),
        ({"noise_file": 3}, "noise_file must be the path"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(LoggedError, match=message):
        model_of({}, {NAME: options})
