"""Runs, post-processing and resuming, with and without sight of Cobaya's stack. The model is a cheap one."""

import inspect
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from cobaya import Likelihood, Theory, run
from cobaya.log import LoggedError
from getdist import loadMCSamples
from tools.stored_chains import files, own_log, record, table

from cobaya_strings import Strings, accuracy
from cobaya_strings.commands.main import main
from cobaya_strings.components.base import inspection, resuming
from cobaya_strings.components.strings.network_spectra import TemplateSpectra

STRINGS, ELL = "cobaya_strings.Strings", np.arange(401)
pytestmark = pytest.mark.slow


class Flat(Theory):
    params = {"height": None}

    def calculate(self, state, want_derived=True, **params):
        state["height"] = params["height"]

    def get_Cl(self, ell_factor=False, units="FIRASmuK2"):
        level = self.current_state["height"] / (2.7255e6**2 if units == "1" else 1)
        return {"ell": ELL, "tt": np.full(len(ELL), level)}


class Level(Likelihood):
    def get_requirements(self):
        return {"Cl": {"tt": 20}}

    def logp(self, **_):
        return -((self.provider.get_Cl(ell_factor=True)["tt"][10] - 1000) ** 2) / 2e4


def write_template(level=100):
    np.savetxt("template.txt", np.column_stack([ELL, np.outer(ELL > 1, [level, 1, 0.5, 0])]))


def given(rows=20, **options):
    template = {"network": "template", "file": "template.txt", "file_Gmu": 1e-7}
    return {
        "theory": {
            f"{__name__}.Flat": None,
            STRINGS: template | {"cosmology": "fiducial", "lensed": False} | options,
        },
        "likelihood": {f"{__name__}.Level": None},
        "params": {
            "height": 900,
            "log10Gmu": {"prior": [-8, -6], "ref": -7, "proposal": 0.1},
            "Gmu": None,
            "f10": None,
        },
        "sampler": {"mcmc": {"max_samples": rows, "seed": 1, "measure_speeds": False}},
        "output": "chains/a",
    }


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_template()


@pytest.fixture
def sight(monkeypatch):
    """Take away what the package may see of Cobaya."""

    def limit(how):
        if how == "wrapped":
            for module in map(import_module, ["cobaya.run", "cobaya.post", "cobaya.model"]):
                plain = module.update_info
                monkeypatch.setattr(module, "update_info", lambda *a, plain=plain, **k: plain(*a, **k))
        elif how != "whole":
            monkeypatch.setattr(inspection, "inspect", SimpleNamespace(currentframe=lambda: None))
        if how == "nothing":
            monkeypatch.setattr(resuming, "input_holding", lambda options: None)

    assert inspection.inspect is inspect
    return limit


@pytest.fixture
def change(monkeypatch):
    """Stand in for a later release, or for another CAMB, whose string spectra are larger by `share`."""
    spectra = TemplateSpectra.spectra

    def apply(what, share=0.0):
        if what == "physics":
            monkeypatch.setattr(accuracy, "PHYSICS_VERSION", accuracy.PHYSICS_VERSION + 1)
        else:
            monkeypatch.setattr(resuming, "camb_identity", lambda: "2.0.5+0123456789abcdef")
        monkeypatch.setattr(TemplateSpectra, "spectra", lambda *args: (1 + share) * spectra(*args))

    return apply


def post(**block):
    run({"output": "chains/a", "force": True, "post": {"suffix": "new", **block}})
    return table("a.post.new")


AGAIN = {"remove": {"likelihood": [f"{__name__}.Level"]}, "add": {"likelihood": {f"{__name__}.Level": None}}}


@pytest.mark.parametrize("how", ["wrapped", "no stack", "nothing"])
def test_a_new_run_an_unchanged_resume_and_post_need_no_stack(sight, how):
    sight(how)
    run(given())
    run(given(24), resume=True)
    run("chains/a", override={"sampler": {"mcmc": {"max_samples": 28}}})
    assert len(table("a")) == 28
    assert post(**AGAIN)["chi2"] == pytest.approx(table("a")["chi2"], abs=1e-4)
    if how != "nothing":
        ranges = loadMCSamples("chains/a").ranges
        assert ranges.getLower("Gmu") == ranges.getLower("f10") == 0
        added = AGAIN["add"] | {"theory": {STRINGS: {"file_Gmu": 2e-7}}}  # the other options are the chain's
        new = post(remove=AGAIN["remove"], add=added)
        assert new["chi2"] == pytest.approx((25 * 100 ** (new["log10Gmu"] + 7) - 100) ** 2 / 1e4, abs=1e-4)


def test_a_chain_begun_with_the_stack_resumes_without_it(sight):
    run(given())
    sight("no stack")
    run(given(24), resume=True)
    assert len(table("a")) == 24


@pytest.mark.parametrize(
    ("how", "what", "source"),
    [
        ("no stack", "physics", "input"),
        ("no stack", "camb", "root"),
        ("nothing", "physics", "root"),
        ("nothing", "camb", "input"),
    ],
)
def test_without_the_stack_changed_code_is_refused_until_the_chain_is_checked(
    sight, change, how, what, source
):
    def resume():
        longer = {"sampler": {"mcmc": {"max_samples": 24}}}
        run(given() if source == "input" else "chains/a", resume=True, override=longer)

    sight(how)
    run(given())
    before = files()
    change(what)
    for _ in range(2):  # a refusal must not itself clear the way
        # If even the input is hidden, a changed fingerprint is refused in Cobaya's words.
        with pytest.raises(
            LoggedError,
            match="not compatible" if (how, what) == ("nothing", "physics") else "cobaya-strings check-chain",
        ):
            resume()
    assert len(table("a")) == 20 and (files() == before or (how, what) == ("nothing", "camb"))
    assert main(["check-chain", "chains/a"]) == 0
    assert record("a")["theory"][STRINGS]["changed_at"] == [[20]]
    source = source if how == "no stack" else "root"  # as the command advises
    resume()
    assert len(table("a")) == 24


@pytest.mark.parametrize("what", ["physics", "camb"])
def test_a_wrapper_around_update_info_does_not_turn_the_checks_off(sight, change, what):
    run(given())
    sight("wrapped")
    before = files()
    change(what, 1.0)
    with pytest.raises(LoggedError, match="have moved by"):
        run(given(24), resume=True)
    with pytest.raises(LoggedError, match="under both `remove` and `add`"):
        post(remove={"params": ["f10"]}, add={"params": {"f10": None}})
    assert before.items() <= files().items()
    change(what, 1e-6)
    with own_log() as lines:
        run(given(24), resume=True)
    assert "Going on" in lines[0] and record("a")["theory"][STRINGS]["changed_at"] == [[20]]


def test_post_without_the_stack_warns_of_changed_code(sight, change, warnings):
    run(given())
    sight("no stack")
    change("physics")
    assert len(post(**AGAIN)) == 20 and any("check-chain" in line for line in warnings)


def test_check_chain_marks_only_a_chain_that_passes(sight, change, capsys):
    run(given())
    before = files()
    change("physics", 1.0)
    assert main(["check-chain", "chains/a.1.txt"]) == main(["check-chain", "chains/b"]) == 2
    errors = capsys.readouterr().err
    assert "have moved by" in errors and "chains/b is not the root of a chain" in errors and files() == before
    assert main(["check-chain", "chains/a", "--allow-changes"]) == 0
    sight("no stack")
    run(given(24), resume=True)
    assert len(table("a")) == 24


@pytest.mark.parametrize("how", ["whole", "nothing"])
def test_a_template_is_guarded_by_its_numbers(sight, how):
    sight(how)
    run(given())
    Path("template.txt").write_text(Path("template.txt").read_text().replace(" ", ","))
    run(given(24), resume=True)
    write_template(101)
    before = files()
    for source in (given(28), "chains/a"):
        with pytest.raises(
            LoggedError, match="not compatible" if how == "nothing" else "template.txt has changed"
        ):
            run(source, resume=True)
    assert main(["check-chain", "chains/a"]) == 2 and files() == before


def test_a_theory_passed_as_a_class_resumes_without_the_stack(sight):
    sight("nothing")
    for rows in (20, 24):
        info = given(rows)
        info["theory"]["mine"] = {"external": Strings, **info["theory"].pop(STRINGS)}
        run(info, resume=True)
    assert len(table("a")) == 24


def test_an_amplitude_declared_beside_the_theory_is_bounded_too():
    for rows in (20, 24):
        info = given(rows, params={"f10": {"derived": True, "latex": "f"}})
        del info["params"]["f10"]
        run(info, resume=True)
    assert record("a")["params"]["f10"] == {"min": 0, "derived": True, "latex": "f"}
