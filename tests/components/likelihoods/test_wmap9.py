"""The WMAP9 likelihood: its values, its posterior and its installer."""

import io
import os
import shutil
import threading
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import camb
import numpy as np
import pytest
from cobaya.bib import bib_script
from cobaya.component import ComponentNotInstalledError
from cobaya.doc import doc_script
from cobaya.install import install
from cobaya.log import LoggedError
from cobaya.model import get_model
from cobaya.theory import Theory

from cobaya_strings import WMAP9, InputError
from cobaya_strings.components.likelihoods.wmap9 import read_tables
from cobaya_strings.components.likelihoods.wmap9_spectra import _BEST_FIT, TE, TT, Measurement

NAME = "cobaya_strings.WMAP9"


@pytest.fixture(scope="module")
def folder():
    packages = os.environ.get("COBAYA_PACKAGES_PATH")
    if not packages or not (Path(packages) / "data" / "wmap9").is_dir():
        pytest.skip("needs the WMAP9 data in COBAYA_PACKAGES_PATH")
    return Path(packages) / "data" / "wmap9"


@pytest.fixture(scope="module")
def release_model(folder):
    """TT, TE and EE of the test model in WMAP's likelihood archive, from l = 2."""
    if not (folder / "test_cls_v5.dat").exists():
        pytest.skip("needs the files of WMAP's likelihood archive, which cobaya-install does not fetch")
    _, tt, ee, _, te, _ = np.loadtxt(folder / "test_cls_v5.dat").T
    return tt[TT], te[TE], ee[TE]


@pytest.fixture(scope="module")
def measurement(folder):
    return Measurement.from_tables(read_tables(folder))


@pytest.fixture(scope="module")
def archive(folder, release_model, measurement):
    """The measurement with the noise and sky fractions that WMAP's own code reads."""
    ell, tt, noise, fsky = np.loadtxt(folder / "wmap_likelihood_inputs_tt.p4v6.wmap9.kq85.cinv_v3.dat").T
    _, te, _, noise_t, noise_e, fsky_te = np.loadtxt(folder / "wmap_likelihood_inputs_te.p5_final.dat").T
    modes = {"tt_modes": (2 * ell + 1) * fsky**2, "te_modes": (2 * ell[TE] + 1) * fsky_te**2}
    return replace(measurement, tt=tt, tt_noise=noise, te=te, te_noise_t=noise_t, te_noise_e=noise_e, **modes)


@pytest.mark.slow
def test_formulae_give_the_values_of_pywmap(archive, release_model):
    assert archive.terms(*release_model)["tt"] == pytest.approx(1213.353, abs=1e-3)
    variance = archive.variances(*release_model)[1]
    assert np.sum((archive.te - release_model[1]) ** 2 / variance) == pytest.approx(831.787, abs=1e-3)
    wmap_offset = 3584.277805
    assert np.log(variance).sum() - wmap_offset == pytest.approx(3605.526, abs=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("scale", [0.9, 1.0, 1.1])
def test_noise_recovered_from_the_error_bars_matches_the_archive(measurement, archive, release_model, scale):
    model = [scale * spectrum for spectrum in release_model]
    (tt, te), (archive_tt, archive_te) = measurement.variances(*model), archive.variances(*model)
    np.testing.assert_allclose(tt[33 - 2 :], archive_tt[33 - 2 :], rtol=0.01)
    np.testing.assert_allclose(te[24 - 2 :], archive_te[24 - 2 :], rtol=0.01)


@pytest.mark.slow
def test_the_best_fit_has_the_published_derived_parameters():
    """Those of the maximum-likelihood model of Hinshaw et al."""
    results = camb.get_results(camb.set_params(**_BEST_FIT, redshifts=[0], WantCls=False))
    assert results.get_Omega("de") == pytest.approx(0.7185, abs=2e-4)
    assert results.get_derived_params()["age"] == pytest.approx(13.76, abs=0.01)
    assert results.get_sigma8_0() == pytest.approx(0.820, abs=0.002)


def fixed_model(spectra, options=None, params=("tau",)):
    priors = {name: {"prior": {"min": 0, "max": 1}} for name in params}

    class Fixed(Theory):
        params = {"unused": 0, **priors}

        def get_Cl(self, ell_factor=False, units="FIRASmuK2"):
            return {name: np.r_[0, 0, dl] for name, dl in zip(("tt", "te", "ee"), spectra, strict=True)}

    return get_model({"theory": {"fixed": Fixed}, "likelihood": {NAME: options}})


@pytest.mark.slow
def test_tau_prior_and_sz_template_count(folder, measurement, release_model):
    model = fixed_model(release_model)
    tt, te, ee = release_model
    sz = np.loadtxt(folder / "wmap_sz_spectrum_61GHz_v5.txt")[TT, 1]
    expected = sum(measurement.terms(tt + 1.5 * sz, te, ee).values())
    for tau, penalty in [(0.089, 0), (0.089 - 2 * 0.014, 4)]:
        chi2 = -2 * model.loglike({"tau": tau, "wmap_A_sz": 1.5}, return_derived=False)
        assert chi2 == pytest.approx(expected + penalty, abs=1e-3)


@pytest.mark.slow
def test_bandpowers_match_wmaps_own_binning(folder, release_model):
    spectra = {name: np.r_[0, 0, dl] for name, dl in zip(("tt", "te", "ee"), release_model, strict=True)}
    found = fixed_model(release_model).likelihood[NAME].bandpowers(spectra, wmap_A_sz=1)
    for one in found.values():
        assert 0.4 < np.mean(((one.data - one.model) / one.error) ** 2) < 2
    if (file := folder / "wmap_binned_tt_spectrum_9yr_v5.txt").exists():
        ell, low, high, _, error = np.loadtxt(file).T[:5]
        ours, used = found["tt"], (found["tt"].ell > 100) & (found["tt"].ell < 1000)
        theirs = np.interp(ours.ell, ell, error * np.sqrt(high - low + 1)) / np.sqrt(np.gradient(ours.ell))
        assert ours.error[used] == pytest.approx(theirs[used], rel=0.15)


@pytest.mark.slow
def test_tau_prior_cannot_be_lost_silently(release_model):
    with pytest.raises(LoggedError, match="tau"):
        fixed_model(release_model, params=())
    for bad in (None, 0.089, [0.089, 0]):
        with pytest.raises(LoggedError, match="tau_prior"):
            fixed_model(release_model, {"tau_prior": bad})
    without = fixed_model(release_model, {"tau_prior": False}, params=())
    assert "tau" not in without.likelihood[NAME].get_requirements()


def test_the_parts_of_the_error_cannot_be_swapped(folder, tmp_path):
    shutil.copytree(folder, tmp_path, dirs_exist_ok=True, copy_function=shutil.copyfile)
    file = tmp_path / "wmap_tt_spectrum_9yr_v5.txt"
    np.savetxt(file, np.loadtxt(file)[:, [0, 1, 2, 4, 3]])
    with pytest.raises(InputError, match="noise part before"):
        read_tables(tmp_path)


@pytest.mark.slow
def test_recovers_the_published_lcdm_parameters(folder, measurement):
    """One Newton step from the published means, with the Fisher matrix, at the SZ prior's centre."""
    published = {"ombh2": (0.02264, 0.0005), "omch2": (0.1138, 0.0045), "ns": (0.972, 0.013), "H0": (70, 2.2)}
    start = {"As": (2.2e-9, 0.07e-9), "ns": None, **published, "tau": (0.089, 0.014)}  # fast ones first
    centre, sigma = np.array(list(start.values())).T
    info = {
        "theory": {"camb": {"extra_args": {"lens_potential_accuracy": 0, "num_massive_neutrinos": 0}}},
        "likelihood": {NAME: None},
        "params": {**{name: {"prior": {"min": 0, "max": 100}} for name in start}, "mnu": 0, "wmap_A_sz": 1},
    }
    model = get_model(info)

    def evaluate(point):
        loglike = model.loglike(point, return_derived=False)
        dl = model.provider.get_Cl(ell_factor=True)
        return loglike, (dl["tt"][2:][TT], dl["te"][2:][TE], dl["ee"][2:][TE])

    step = 0.1
    loglike, spectra = evaluate(centre)
    errors = np.sqrt(np.concatenate(measurement.variances(*spectra)))
    used = np.r_[np.ones(len(spectra[0]), bool), np.arange(len(spectra[1])) + 2 >= 24]
    slopes, jacobian = [], []
    for shift in np.diag(step * sigma):
        new_loglike, new_spectra = evaluate(centre + shift)
        slopes.append((new_loglike - loglike) / step)
        change = np.concatenate(new_spectra[:2]) - np.concatenate(spectra[:2])
        jacobian.append((change / errors)[used] / step)
    fisher = np.inner(jacobian, jacobian) + np.diag([name == "tau" for name in start])
    covariance = np.linalg.inv(fisher)
    offsets = covariance @ (slopes + step * np.diag(fisher) / 2)
    np.testing.assert_allclose(offsets[1:5], 0, atol=0.5)
    np.testing.assert_allclose(np.sqrt(np.diag(covariance))[1:5], 1, atol=0.25)


def test_cobaya_doc_and_bib_find_the_class(capsys):
    doc_script([NAME])
    assert "tau_prior: [0.089, 0.014]" in capsys.readouterr().out
    bib_script([NAME])
    assert "astro-ph/0302218" in capsys.readouterr().out


def table(lmax, row):
    text = io.BytesIO()
    np.savetxt(text, [[ell, *row] for ell in range(2, lmax + 1)], fmt="%.4f", header="made up")
    return text.getvalue()


TT_FILE = "/spectra/wmap_tt_spectrum_9yr_v5.txt"
SZ_FILE = "/sz_spectra/wmap_sz_spectrum_61GHz_v5.txt"
FILES = {
    TT_FILE: table(1200, [1, 50, 30, 40]),
    "/spectra/wmap_te_spectrum_9yr_v5.txt": table(1000, [1, 50, 30, 40]),
    "/spectra/wmap_ee_spectrum_9yr_v5.txt": table(1024, [1, 50, 30, 40]),
    SZ_FILE: table(10000, [1]),
}


@pytest.fixture
def replies(monkeypatch):
    """Point the installer at a local server, and return its (status, body, declared length) by path."""
    replies = {path: (200, body, len(body)) for path, body in FILES.items()}

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            status, body, length = replies[self.path]
            self.send_response(status)
            self.send_header("Content-Length", str(length))
            self.end_headers()
            self.wfile.write(body)

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setitem(WMAP9.install_options, "download_url", f"http://127.0.0.1:{server.server_port}/")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield replies
        server.shutdown()


def test_install_fetches_the_files_and_repairs_a_damaged_one(replies, tmp_path):
    packages = tmp_path / "wmap9"  # named like the data folder, which must not confuse the installer
    data = packages / "data" / "wmap9"
    for _ in range(2):
        assert not WMAP9.is_installed(path=str(packages))
        assert install({"likelihood": {NAME: None}}, path=str(packages), no_set_global=True)
        assert WMAP9.is_installed(path=str(packages))
        assert {f.name: f.read_bytes() for f in data.iterdir()} == {Path(p).name: b for p, b in FILES.items()}
        (data / Path(TT_FILE).name).write_bytes(FILES[TT_FILE][:-7])


@pytest.mark.parametrize(
    "reply",
    [
        (404, b"", 0),
        (200, b"", 0),
        (200, b"<html>Down for maintenance</html>", 33),
        (200, FILES[SZ_FILE][:5000], len(FILES[SZ_FILE])),
        (200, FILES[SZ_FILE][:5000], 5000),
    ],
    ids=["missing", "empty", "web page", "connection lost", "short file"],
)
def test_failed_download_leaves_nothing(replies, tmp_path, reply):
    replies[SZ_FILE] = reply
    with pytest.raises(LoggedError, match="failed"):
        install(NAME, path=str(tmp_path), no_set_global=True)
    assert not list((tmp_path / "data").iterdir())
    with pytest.raises(ComponentNotInstalledError, match="cobaya-install"):
        get_model({"likelihood": {NAME: None}}, packages_path=str(tmp_path))
