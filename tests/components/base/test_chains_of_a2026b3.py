"""What release 0.3.0 stored (tests/released). Some of its numbers were wrong, and are now corrected."""

import json
from pathlib import Path

import numpy as np
import pytest
from cobaya import LoggedError, run
from cobaya.yaml import yaml_load_file
from tools.stored_chains import files, own_log, record, table, unpack

from cobaya_strings import Network, chain_limits, string_spectra
from cobaya_strings.cosmology.model import PLANCK_2018

STRINGS, ROWS = "cobaya_strings.Strings", 90
ROOTS = ["faint", "table", "modes", "reionisation", "pulsars"]
pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def folder(root, request, tmp_path, monkeypatch):
    if root == "pulsars":
        request.getfixturevalue("packages")
    unpack("a2026b3", tmp_path, monkeypatch)


def resume(root, source):
    (sampler,) = yaml_load_file(f"{root}.yaml")["sampler"]
    run(source, resume=True, override={"sampler": {sampler: {"max_samples": ROWS + 2}}})


@pytest.mark.parametrize("root", ROOTS)
def test_they_report_the_numbers_that_the_release_gave(root):
    stored, found = json.loads(Path(f"chains/{root}_report.json").read_text()), chain_limits(f"chains/{root}")
    numbers = {key: value for key, value in stored.items() if key.startswith(("Gmu", "f10")) and value}
    numbers = {key: value for key, value in numbers.items() if "error" not in key}  # those may have grown
    assert numbers and not any("cannot be rebuilt" in text for text in found["warnings"])
    for key, value in numbers.items():
        assert found[key] == pytest.approx(value, rel=1e-6, abs=0), key


@pytest.mark.parametrize("root", ["faint", "table"])
def test_those_whose_chi2_has_not_moved_resume_with_their_own_options(root):
    before, options = table(root), record(root)["theory"][STRINGS]
    with own_log() as lines:
        resume(root, f"{root}.yaml")
    assert np.array_equal(table(root)[:ROWS], before) and len(table(root)) == ROWS + 2
    assert sum("Going on" in line for line in lines) == 1
    assert all(record(root)["theory"][STRINGS][name] == options[name] for name in ("n_modes", "interpolate"))


@pytest.mark.parametrize("root", ROOTS[2:])
def test_those_that_are_corrected_do_not_resume(root):
    before = files()
    with pytest.raises(LoggedError, match="differences of -2 ln P have moved"):
        resume(root, f"{root}.yaml")
    assert files() == before


@pytest.mark.parametrize(("root", "width"), [("modes", 0.5), ("reionisation", 3)])
def test_the_changelogs_reweighting_gives_the_right_chi2(root, width):
    """The sky holds strings of Gmu = 5e-7, so chi2 is 0 there, and grows as a parabola."""
    data = yaml_load_file(f"{root}.yaml")["likelihood"]
    data["cobaya_strings.SimulatedCMB"]["own_sky"] = False
    remove, add = {"likelihood": list(data), "params": ["f10"]}, {"likelihood": data, "params": {"f10": None}}
    run({"output": f"chains/{root}", "post": {"remove": remove, "add": add, "suffix": "new"}})
    new, sky = table(f"{root}.post.new"), PLANCK_2018 | {"mnu": 0, "deltazrei": width}
    tension = string_spectra(Network(), f10=new["f10"][0], lmax=10, cosmology=sky, lensed=True).gmu
    assert tension == pytest.approx(1e-7 * new["Gmu7"][0], rel=1e-3, abs=0)
    parabola = np.polynomial.Polynomial.fit(new["Gmu7"], new["chi2"], 2)
    assert parabola.deriv().roots()[0] == pytest.approx(5, rel=1e-3) and abs(parabola(5)) < 0.05
