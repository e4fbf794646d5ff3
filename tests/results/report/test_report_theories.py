"""Reports on chains of the real `Strings`: beside an emulator, with a template, and with FastCAMB."""

import shutil

import numpy as np
import pytest
from cobaya import run
from cobaya.theory import Theory
from tools.paths import RELEASED
from tools.toy_chains import flat, report_of

from cobaya_strings.results.report.figures import figures

pytestmark = pytest.mark.slow


class OnlyTT(Theory):
    params = {"level": None}

    def calculate(self, state, want_derived=True, level=None):
        state["level"] = level

    def get_Cl(self, ell_factor=False, units="FIRASmuK2"):
        return {"ell": np.arange(301), "tt": np.full(301, 1000 * self.current_state["level"])}


@pytest.mark.parametrize("file_gmu", [None, 1e-6])
def test_a_template_beside_an_emulator(tmp_path, file_gmu):
    ell, file, root = np.arange(2, 3000), tmp_path / "template.txt", tmp_path / "c"
    np.savetxt(file, np.c_[ell, np.outer(np.ones(len(ell)), [100, 1, 0.1, 1])], header="ell TT EE BB TE")
    strings = {"network": "template", "file": str(file), "file_Gmu": file_gmu}
    info = {
        "theory": {
            "emulator": OnlyTT,
            "cobaya_strings.Strings": {**strings, "cosmology": "fiducial", "lensed": False},
        },
        "likelihood": {"one": {"requires": {"Cl": {"tt": 300}}}},
        "params": {"level": flat(0.999, 1.001), "f10": flat(0, 0.1)},
        "sampler": {"mcmc": {"max_samples": 200, "seed": 1, "measure_speeds": False}},
        "output": str(root),
    }
    run(info)
    report, said = report_of(root, None), []
    assert list(dict(figures(report, "", ["none"], said.append))) == ["posterior", "spectra"]
    assert "none of the likelihoods gives its bandpowers (one)" in said[0]
    found = report.as_data()
    odds = found["f10_limit"] / (1 - found["f10_limit"])
    expected = file_gmu and pytest.approx(file_gmu * np.sqrt(odds * 1000 / 100), rel=2e-3, abs=0)
    assert found["Gmu_limit"] == expected


def test_fast_camb_makes_no_new_fit(tmp_path, monkeypatch):
    """The fit of this chain does not ship, and its CAMB settings are changed so that none is cached."""
    import camb

    shutil.copytree(RELEASED / "aa198ac" / "chains", tmp_path, dirs_exist_ok=True)
    record = tmp_path / "classes.updated.yaml"
    text = record.read_text().replace("min_l_logl_sampling: 300", "min_l_logl_sampling: 299", 1)
    record.write_text(text.replace("lmin: 2\n", "lmin: 0\n"))  # so that its data do not load
    calls, transfers = [], camb.get_transfer_functions
    monkeypatch.setattr(camb, "get_transfer_functions", lambda *a, **k: calls.append(1) or transfers(*a, **k))
    (summary,) = report_of(record).networks
    assert len(calls) == 1 and summary.theory.lmax == 250
    columns = summary.chain.columns
    odds = columns["f10"] / (1 - columns["f10"]) / columns["Gmu"] ** 2 * columns["As"]
    point = summary.theory.point
    assert summary.theory.spectra({}).odds == pytest.approx(
        odds.mean() * point["Gmu"] ** 2 / point["As"], rel=2e-3
    )
