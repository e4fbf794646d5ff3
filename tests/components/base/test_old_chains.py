"""Chains of release 0.1.0 (tests/released) must report, post-process and resume."""

import re
from pathlib import Path

import camb
import numpy as np
import pytest
import yaml
from cobaya import get_model, run
from cobaya.log import LoggedError
from cobaya.yaml import yaml_load_file
from getdist import loadMCSamples
from tools.stored_chains import files, own_log, record, remembering, table, unpack

from cobaya_strings import Strings, accuracy
from cobaya_strings.commands.main import main
from cobaya_strings.components.likelihoods import simulated
from cobaya_strings.components.likelihoods.simulated_sky import Injection
from cobaya_strings.components.strings.network_spectra import NetworkSpectra
from cobaya_strings.cosmology.model import PLANCK_2018
from cobaya_strings.storage.arrays import read_arrays
from cobaya_strings.storage.cache import Entry

STRINGS, FAST, DATA = (f"cobaya_strings.{name}" for name in ("Strings", "FastCAMB", "SimulatedCMB"))
ROWS = 90


pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    unpack("717aee2", tmp_path, monkeypatch)


@pytest.fixture(autouse=True, scope="module")
def no_repeated_work():
    with remembering():
        yield


@pytest.fixture
def logged():
    with own_log() as lines:
        yield lines


@pytest.fixture
def change_code(monkeypatch):
    """Stand in for a later release, whose string spectra are larger by `share`, in simulated data too."""
    spectra, injected = NetworkSpectra.spectra, Injection.unit_spectra

    def change(share):
        monkeypatch.setattr(accuracy, "PHYSICS_VERSION", accuracy.PHYSICS_VERSION + 1)
        monkeypatch.setattr(NetworkSpectra, "spectra", lambda *args: (1 + share) * spectra(*args))
        monkeypatch.setattr(Injection, "unit_spectra", lambda *args: (1 + share) * injected(*args))

    return change


def resume(source="table.yaml", rows=ROWS + 4, override=None, **flags):
    override = {"sampler": {"mcmc": {"max_samples": rows}}, **(override or {})}
    return run(source, resume=True, override=override, **flags)[1]


def post(root="table", **block):
    run({"output": f"chains/{root}", "force": True, "post": {"suffix": "new", **block}})
    return table(f"{root}.post.new")


def measured(lines):
    return [line for line in lines if "differences of -2 ln P" in line]


@pytest.mark.parametrize("source", ["chains/modes.updated.yaml", "table.yaml"])
def test_they_resume_unlensed_and_are_measured_once(source, logged):
    root = Path(source).name.split(".")[0]
    before = table(root)
    model = resume(source, override={"params": {"f10": {"min": 0}}} if root == "modes" else None).model
    assert np.array_equal(table(root)[:ROWS], before) and len(table(root)) == ROWS + 4
    assert model.theory[STRINGS].lensed is model.likelihood[DATA].lensed_strings is False
    assert record(root)["theory"][STRINGS]["fingerprint"] == Strings.current_fingerprint({})
    (line,) = measured(logged)
    assert "Going on" in line
    if root == "table":
        assert resume("table.yaml", ROWS + 8).model.theory[STRINGS].lensed is False
        assert measured(logged) == [line] and len(table(root)) == ROWS + 8


def test_an_input_that_now_names_the_other_sampler_is_told_how_to_resume():
    info, before = yaml_load_file("table.yaml"), files()
    info["sampler"] = {"cobaya_strings.PowerMCMC": info["sampler"]["mcmc"]}
    with pytest.raises(LoggedError, match="made by mcmc.*`cobaya-run chains/table`"):
        run(info, resume=True)
    assert files() == before
    assert (
        len(run("chains/table", override={"sampler": {"mcmc": {"max_samples": ROWS + 2}}})[1].samples())
        > ROWS
    )


def test_their_record_gives_their_model_and_their_input_a_lensed_one():
    row = table("table")[-1]
    point = {name: row[name] for name in ("A9", "f10", "string_v")}
    assert -2 * get_model("chains/table.updated.yaml").loglike(point)[0] == pytest.approx(
        row["chi2"], abs=0.1
    )
    run("table.yaml", force=True, test=False, override={"sampler": {"mcmc": {"max_samples": 2}}})
    assert record("table")["theory"][STRINGS]["lensed"] is True
    assert record("table")["likelihood"][DATA].items() >= {"lensed_strings": None, "own_sky": False}.items()


@pytest.mark.parametrize("root", ["modes", "table"])
def test_they_report(root, capsys):
    assert not main(["report", f"chains/{root}"])
    assert "f10" in capsys.readouterr().out.replace("_", "").replace("{", "")


def test_post_computes_no_spectra_that_nothing_needs_and_keeps_the_amplitudes(monkeypatch):
    monkeypatch.setattr(NetworkSpectra, "__init__", lambda *_: pytest.fail("prepared the spectra"))
    monkeypatch.setattr("camb.get_transfer_functions", lambda *_, **__: pytest.fail("ran CAMB"))
    distance = {"external": "lambda _self: 0", "requires": {"Hubble": {"z": [1]}}}
    for root in ("modes", "table"):
        old = table(root)
        new = post(
            root,
            add={
                "prior": {
                    "steep": "lambda f10, A9: np.log(A9)" if root == "table" else "lambda A9: np.log(A9)"
                }
            },
        )
        assert np.ptp(np.log(new["weight"] / old["weight"] / old["A9"])) < 1e-6
        assert np.array_equal(new["f10"], old["f10"]) and np.allclose(new["Gmu"], old["Gmu"], 1e-6, 0)
        assert len(post(root, thin=2)) < ROWS
    assert np.array_equal(post("modes", add={"likelihood": {"H": distance}})["f10"], table("modes")["f10"])
    ranges = loadMCSamples("chains/modes.post.new").ranges
    assert ranges.getLower("Gmu") == ranges.getLower("f10") == 0


def test_post_recomputes_with_their_model_unless_told_otherwise(logged):
    old, data = table("table"), yaml_load_file("table.yaml")["likelihood"]
    again = {"remove": {"likelihood": {DATA: None}}, "add": {"likelihood": data}}
    assert np.ptp(post(**again)["chi2"] - old["chi2"]) < 0.2
    again["add"]["theory"] = {STRINGS: None, FAST: None}
    assert np.ptp(post(**again)["chi2"] - old["chi2"]) < 0.2
    theories = record("table.post.new")["theory"]
    assert theories[STRINGS]["interpolate"] is True and theories[FAST]["order"] == 2
    again["add"]["theory"][STRINGS] = {"lensed": True}
    assert np.ptp(post(**again)["chi2"] - old["chi2"]) > 1
    assert not measured(logged)  # no stored χ² is kept


def test_post_adds_a_derived_parameter_from_the_fit():
    found = post(add={"params": {"rdrag": None}})["rdrag"]
    fixed = {"H0": 67.32, "ombh2": 0.022383, "omch2": 0.12011, "mnu": 0, "num_massive_neutrinos": 0}
    wanted = camb.get_background(camb.set_params(**fixed)).get_derived_params()["rdrag"]
    assert found == pytest.approx(wanted, rel=1e-5)


def test_post_measures_the_chi2_that_it_keeps(logged, change_code):
    block = {"remove": {"params": ["Gmu"]}, "add": {"params": {"Gmu": None}}}
    assert post(**block)["Gmu"] == pytest.approx(table("table")["Gmu"], rel=0.01, abs=0)
    assert len(measured(logged)) == 1
    change_code(1.0)
    with pytest.raises(LoggedError, match="under both `remove` and `add`"):
        post(**block)


def test_a_small_change_goes_on_and_a_large_one_leaves_the_chain_untouched(change_code, logged):
    root, before = "modes", files()
    change_code(1.0)
    with pytest.raises(LoggedError, match="start a new chain") as caught:
        resume(f"{root}.yaml")
    assert float(re.search(r"moved by up to (\S+),", str(caught.value))[1]) > 0.1
    assert files() == before
    change_code(0.0005)
    resume(f"{root}.yaml")
    assert "Going on" in measured(logged)[-1] and len(table(root)) == ROWS + 4


def test_a_common_shift_in_an_earlier_change_is_not_held_against_the_chain(change_code, monkeypatch):
    logp = simulated.SimulatedCMB.logp
    monkeypatch.setattr(simulated.SimulatedCMB, "logp", lambda self, **_: logp(self) - 20)
    with pytest.raises(LoggedError, match="would stick"):
        resume()
    monkeypatch.setattr(simulated.SimulatedCMB, "logp", lambda self, **_: logp(self) - 0.5)
    resume(rows=ROWS + 40)
    change_code(0)
    resume(rows=ROWS + 44)
    assert len(table("table")) == ROWS + 44


def test_allow_changes_resumes_anyway(change_code, logged):
    change_code(1.0)
    assert resume(allow_changes=True).model.theory[STRINGS].lensed is False
    assert any("no check" in line for line in logged) and len(table("table")) == ROWS + 4


@pytest.mark.parametrize(
    "override",
    [
        {"theory": {STRINGS: {"lensed": True}}},
        {"theory": {STRINGS: {"cosmology": "fiducial"}}},
        {"theory": {FAST: {"order": 3}}},
        {"likelihood": {DATA: {"lensed_strings": True}}},
    ],
    ids=str,
)
def test_a_changed_option_is_refused(override):
    before = files()
    with pytest.raises(LoggedError, match="not compatible"):
        resume(override=override)
    assert files() == before


def test_a_changed_fiducial_file_is_refused():
    fiducial, updated = Path("fiducial.yaml"), Path("chains/table.updated.yaml")
    updated.write_text(updated.read_text().replace("fiducial: null", f"fiducial: {fiducial}"))
    fiducial.write_text(yaml.safe_dump(PLANCK_2018))
    resume(str(updated))  # which records today's fingerprint
    fiducial.write_text(yaml.safe_dump(PLANCK_2018 | {"tau": 0.0544}))
    before = files()
    for attempt in (resume, get_model):
        with pytest.raises(LoggedError, match="fiducial.yaml has changed"):
            attempt(str(updated))
    assert files() == before


def test_forgetting_resume_does_not_change_what_the_chain_recorded():
    before = record("table")["theory"][STRINGS]["fingerprint"]
    with pytest.raises(LoggedError, match="Delete the previous output"):
        run("table.yaml")
    strings = record("table")["theory"][STRINGS]
    assert "lensed" not in strings and strings["fingerprint"] == before


def test_minimize_finds_the_best_fit_of_the_chains_own_model():
    before = files()
    sampler = run("table.yaml", minimize=True)[1]
    assert sampler.model.theory[STRINGS].lensed is False
    assert sampler.products()["minimum"]["chi2"] < table("table")["chi2"].min()
    assert before.items() <= files().items()


def test_a_cache_file_of_format_1_is_read():
    (path,) = Path("cache").iterdir()
    arrays, key = read_arrays(path)
    entry = Entry("expansion_part", key, dict)
    assert entry.file_name == path.name and np.array_equal(entry.read(path)["values"], arrays["values"])
