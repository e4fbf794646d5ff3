"""Resuming and post-processing are Cobaya's own, until the code or the data change."""

import json
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from cobaya import get_model, run
from cobaya.log import LoggedError
from tools.flat_model import LEVEL, STRINGS, Level, given, write_template
from tools.stored_chains import files, record, table

from cobaya_strings import Strings, accuracy, chain_limits
from cobaya_strings.commands.main import main
from cobaya_strings.components.strings import fingerprint
from cobaya_strings.components.strings.network_spectra import TemplateSpectra
from cobaya_strings.runs.run import Run

AGAIN = {"remove": {"likelihood": [LEVEL]}, "add": {"likelihood": {LEVEL: None}}}
CHECK = "cobaya-strings check-chain"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_template()


@pytest.fixture
def change(monkeypatch):
    """Stand in for a later release, another CAMB or other data, with spectra that are larger by `share`."""
    spectra = TemplateSpectra.spectra

    def apply(what, share=0.0):
        if what == "data":
            return write_template(100.001 * (1 + share))
        if what == "physics":
            monkeypatch.setattr(accuracy, "PHYSICS_VERSION", accuracy.PHYSICS_VERSION + 1)
        else:
            monkeypatch.setattr(fingerprint, "camb_identity", lambda: "2.0.5+0123456789abcdef")
        monkeypatch.setattr(TemplateSpectra, "spectra", lambda *args: (1 + share) * spectra(*args))

    return apply


def resume(source, rows, **flags):
    longer = {"sampler": {"mcmc": {"max_samples": rows}}}
    run(given() if source == "input" else "chains/a", resume=True, override=longer, **flags)


def post(root="a", **block):
    run({"output": f"chains/{root}", "force": True, "post": {"suffix": "new", **block}})
    return table(f"{root}.post.new")


def test_unchanged_code_resumes_and_post_processes_even_in_a_later_release(monkeypatch):
    run(given())
    monkeypatch.setattr("cobaya_strings.components.base.record.__version__", "9.0.0")
    Path("template.txt").write_text(Path("template.txt").read_text().replace(" ", ","))
    resume("input", 24)
    resume("root", 28)
    assert len(table("a")) == 28 and post(**AGAIN)["chi2"] == pytest.approx(table("a")["chi2"], abs=1e-4)
    before = files()
    assert main(["check-chain", "chains/a"]) == 0 and files() == before


@pytest.mark.parametrize(("what", "source"), [("physics", "input"), ("camb", "root"), ("data", "input")])
def test_a_change_is_refused_until_the_chain_is_checked(change, what, source):
    run(given())
    change(what)
    for _ in range(2):  # a refusal must not itself clear the way
        with pytest.raises(LoggedError, match=CHECK):
            resume(source, 24)
    with pytest.raises(LoggedError, match=CHECK):
        post(**AGAIN)
    assert len(table("a")) == len(post(add={"prior": {"none": "lambda log10Gmu: 0"}})) == 20
    assert np.isfinite(get_model("chains/a.updated.yaml").loglike({"log10Gmu": -7})[0])
    before = Path("chains/a.updated.yaml").read_bytes()
    assert main(["check-chain", "chains/a"]) == 0
    assert Path("chains/a.updated.yaml.old1").read_bytes() == before
    resume("input", 24)
    resume("root", 28)
    assert len(table("a")) == len(post(**AGAIN)) == 28


@pytest.mark.parametrize("what", ["physics", "data"])
def test_a_chain_that_fails_the_check_is_untouched_unless_that_is_overruled(change, what, capsys):
    run(given())
    before = files()
    change(what, 1.0)
    assert main(["check-chain", "chains/a.1.txt"]) == main(["check-chain", "chains/b"]) == 2
    errors = capsys.readouterr().err
    assert "have moved by" in errors and "no chain at chains/b" in errors and files() == before
    assert main(["check-chain", "chains/a", "--allow-changes"]) == 0
    resume("input", 24)
    change(what, 2.0)
    resume("root", 28, allow_changes=True)
    assert len(table("a")) == 28


def test_a_common_shift_in_an_earlier_change_is_not_held_against_the_chain(change, monkeypatch, capsys):
    run(given())
    logp = Level.logp
    change("physics")
    monkeypatch.setattr(Level, "logp", lambda self, **_: logp(self) - 20)
    assert main(["check-chain", "chains/a"]) == 2 and "would stick" in capsys.readouterr().err
    monkeypatch.setattr(Level, "logp", lambda self, **_: logp(self) - 0.5)
    assert main(["check-chain", "chains/a"]) == 0
    resume("input", 40)
    change("physics")
    assert main(["check-chain", "chains/a"]) == 0
    assert json.loads(Path("chains/a.changes.json").read_text()) == [[20], [40]]
    assert Path("chains/a.updated.yaml.old2").exists()


def test_a_report_computes_nothing_from_a_changed_file():
    write_template(lmax=2600)  # a report's model asks for as much
    info = given(100)
    del info["params"]["f10"]
    info["likelihood"][LEVEL] = {"type": "CMB"}
    run(info)
    assert chain_limits("chains/a")["f10_limit"]
    write_template(200, lmax=2600)
    found = chain_limits("chains/a")
    assert (
        found["f10_limit"] is None
        and "have changed since the run: cobaya_strings.Strings's template" in found["warnings"][0]
    )


def test_a_chain_whose_derived_amplitude_has_moved_fails_the_check(change, capsys):
    """With f10 sampled, the template's scale leaves every chi2 as it was."""
    info = given()
    info["params"] = {
        "height": 900,
        "f10": {"prior": [0, 0.5], "ref": 0.1, "proposal": 0.05},
        "Gmu": {"min": 0},
    }
    run(info)
    change("data", 0.2)
    assert main(["check-chain", "chains/a"]) == 2 and "the derived Gmu has moved" in capsys.readouterr().err


def test_post_may_give_the_theory_another_file():
    run(given())
    np.savetxt("other.txt", np.loadtxt("template.txt") * [1, 4, 4, 4, 4])
    new = post(remove=AGAIN["remove"], add=AGAIN["add"] | {"theory": {STRINGS: {"file": "other.txt"}}})
    assert new["chi2"] == pytest.approx((400 * 100 ** (new["log10Gmu"] + 7) - 100) ** 2 / 1e4, abs=1e-3)


def test_the_command_that_the_check_prints_resumes_a_chain_in_a_folder(change, capsys):
    run(given() | {"output": "chains/"})
    change("physics")
    assert main(["check-chain", "chains"]) == 0
    root = re.search("`cobaya-run (.*)`", capsys.readouterr().out)[1]
    assert run(root, override={"sampler": {"mcmc": {"max_samples": 24}}})[1].n() == 24


def test_a_changed_option_is_refused():
    run(given())
    before = files()
    with pytest.raises(LoggedError, match="not compatible"):
        run(given(24, file_Gmu=2e-7), resume=True)
    assert files() == before


def test_a_changed_fiducial_file_is_refused():
    Path("fiducial.yaml").write_text("H0: 67.32")
    run(given(fiducial="fiducial.yaml"))
    Path("fiducial.yaml").write_text("H0: 67.33")
    with pytest.raises(LoggedError, match=f"fiducial.*{CHECK}"):
        resume("root", 24)


def test_a_theory_passed_as_a_class_resumes():
    for rows in (20, 24):
        info = given(rows)
        info["theory"]["mine"] = {"external": Strings, **info["theory"].pop(STRINGS)}
        run(info, resume=True)
    assert len(table("a")) == 24


def test_a_theory_that_post_adds_keeps_the_options_that_it_is_not_given():
    def chi2(rows, file_gmu):
        return (100 * (10 ** rows["log10Gmu"] / file_gmu) ** 2 - 100) ** 2 / 1e4

    run(given())
    resume("root", 24)
    for root, options, file_gmu in [("a", {"file_Gmu": 2e-7}, 2e-7), ("a.post.new", {"speed": 9}, 2e-7)]:
        new = post(root, remove=AGAIN["remove"], add=AGAIN["add"] | {"theory": {STRINGS: options}})
        assert new["chi2"] == pytest.approx(chi2(new, file_gmu), abs=1e-4)
    kept = {"network": "template", "lensed": False, "cosmology": "fiducial"}.items()
    assert Run.of("chains/a.post.new").strings_options.items() >= kept
    assert vars(get_model("chains/a.post.new.updated.yaml").theory[STRINGS]).items() >= kept


def test_an_edited_record_is_obeyed():
    info = run(given(follow_neutrinos=False))[0]
    info["theory"][STRINGS]["follow_neutrinos"] = True
    assert get_model(info).theory[STRINGS].follow_neutrinos is True


def test_an_amplitude_without_a_lower_bound_gets_a_warning(warnings):
    info = {key: given()[key] for key in ("theory", "likelihood", "params")}
    get_model(info)
    assert not warnings
    get_model(info | {"params": info["params"] | {"f10": None}})
    assert "Give f10 `min: 0`" in warnings[0]


def test_a_model_that_hides_its_theories_fails_loudly(monkeypatch):
    monkeypatch.setattr("gc.get_referrers", lambda *_: [])
    with pytest.raises(LoggedError, match="needs a TheoryCollection"):
        get_model(given())


def alter(path):
    """Change the data, and keep the file's form."""
    if path.suffix == ".npy":
        return np.save(path, np.load(path) + 0.01)
    lines = path.read_bytes().splitlines(keepends=True)
    if path.suffix == ".fits":
        return path.write_bytes(b"".join(lines) + bytes(2880))
    words = lines[-50].split()
    place = min(1, len(words) - 1)
    words[place] = b"%r" % (1.5 * float(words[place]))
    lines[-50] = b" ".join(words) + b"\n"
    path.write_bytes(b"".join(lines))


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("name", "changed"),
    [
        ("PulsarTiming", "pta/ng15_hd/log10rhogrid.npy"),
        ("LVK", "lvk/C_O1_O2_O3.dat"),
        ("WMAP9", "wmap9/wmap_te_spectrum_9yr_v5.txt"),
        ("ACTDR6", "ACTDR6CMBonly/v1.0/dr6_data_cmbonly.fits"),
        ("PlanckCut", "planck_2018_pliklite_native/bweight.dat"),
        ("SPT3G", "candl_data/SPT3G_2018_TTTEEE_v0/spt3g_2018_ttteee_bdp_lite.txt"),
    ],
)
def test_the_version_of_each_likelihood_covers_its_data(name, changed, packages):
    import cobaya_strings

    top = changed.partition("/")[0] if name != "SPT3G" else Path(changed).parent
    if not Path(packages, "data", changed).exists():
        pytest.skip(f"needs {changed} in COBAYA_PACKAGES_PATH")
    shutil.copytree(Path(packages, "data", top), Path("data", top), copy_function=shutil.copyfile)

    def version(path):
        return getattr(cobaya_strings, name)(packages_path=path).get_version()

    assert version(".") == (before := version(packages))
    alter(Path("data", changed))
    assert version(".") != before


@pytest.mark.slow
def test_a_chain_does_not_resume_on_other_pulsar_data(packages):
    shutil.copytree(Path(packages, "data", "pta"), "data/pta", copy_function=shutil.copyfile)
    tension = {"log10Gmu": {"prior": [-14, -6], "ref": -10.2, "proposal": 0.05}}
    info = given() | {
        "theory": {STRINGS: {"network": "vos"}},
        "likelihood": {"cobaya_strings.PulsarTiming": {"black_holes": False}},
        "params": {"string_c_loop": 0.23, "string_alpha": 1, **tension},
        "packages_path": ".",
    }
    run(info)
    np.save(grid := "data/pta/ng15_hd/log10rhogrid.npy", np.load(grid) + np.log10(0.92))
    with pytest.raises(LoggedError, match=CHECK):
        run(info, resume=True)
    assert main(["check-chain", "chains/a"]) == 2
    assert "data" in record("a")["likelihood"]["cobaya_strings.PulsarTiming"]["version"]
