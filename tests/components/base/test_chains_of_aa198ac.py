"""What release 0.2.0 stored (tests/released) must go on working: its chains, its table and its inputs."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from cobaya import run
from cobaya.input import update_info
from cobaya.yaml import yaml_load_file
from tools.paths import RELEASED
from tools.stored_chains import own_log, remembering, table, unpack

from cobaya_strings.commands.main import main

STRINGS, ROOTS, ROWS = "cobaya_strings.Strings", ["vos", "networks", "classes"], 90
INPUTS = sorted((RELEASED / "aa198ac" / "inputs").iterdir())
pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    unpack("aa198ac", tmp_path, monkeypatch)


@pytest.fixture(autouse=True, scope="module")
def no_repeated_work():
    with remembering():
        yield


def given(root):
    return runpy.run_path("classes.py")["INFO"] if root == "classes" else yaml_load_file(f"{root}.yaml")


def longer(root, rows):
    return {"sampler": {next(iter(given(root)["sampler"])): {"max_samples": rows}}}


@pytest.mark.parametrize("root", ROOTS)
def test_they_resume_from_their_input_and_from_their_root_and_are_measured_once(root):
    before = table(root)
    with own_log() as lines:
        run(given(root), resume=True, override=longer(root, ROWS + 2))
        run(f"chains/{root}", override=longer(root, ROWS + 4))
    assert np.array_equal(table(root)[:ROWS], before) and len(table(root)) == ROWS + 4
    assert sum("Going on" in line for line in lines) == 1


@pytest.mark.parametrize("root", ROOTS)
def test_post_reproduces_their_chi2(root):
    data = given(root)["likelihood"]
    again = {"remove": {"likelihood": list(data)}, "add": {"likelihood": data}, "suffix": "new", "thin": 20}
    run({"output": f"chains/{root}", "post": again})
    old, new = table(root), table(f"{root}.post.new")
    sampled = [name for name, param in given(root)["params"].items() if "prior" in str(param)]
    stored = dict(zip(old[sampled].tolist(), old["chi2"], strict=True))
    assert len(new) > 3 and np.ptp(new["chi2"] - [stored[point] for point in new[sampled].tolist()]) < 0.1


@pytest.mark.parametrize("root", ROOTS)
def test_they_report(root, capsys, monkeypatch):
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda _, path, **__: Path(path).touch())  # dear
    assert not main(["report", f"chains/{root}"])
    assert "f10" in capsys.readouterr().out.replace("_", "").replace("{", "")


def test_check_chain_lets_one_resume_without_the_stack(monkeypatch):
    monkeypatch.setattr("inspect.currentframe", lambda: None)
    with pytest.raises(Exception, match="cobaya-strings check-chain chains/classes"):
        run(given("classes"), resume=True)
    assert main(["check-chain", "chains/classes"]) == 0
    run(given("classes"), resume=True, override=longer("classes", ROWS + 2))
    assert len(table("classes")) == ROWS + 2


def test_their_table_is_used(monkeypatch):
    (path,) = Path("cache").iterdir()
    before = path.stat().st_ino, path.read_bytes()
    monkeypatch.setenv("COBAYA_STRINGS_CACHE", str(path.parent.resolve()))
    monkeypatch.setattr(
        "cobaya_strings.spectra.solver.Solver.__init__", lambda *_: pytest.fail("solved again")
    )
    flags = "--network vos --cosmology cosmology.yaml --lmax 100 --only table"
    assert main(["tabulate", *flags.split()]) == 0
    assert (path.stat().st_ino, path.read_bytes()) == before
    assert [one.name for one in path.parent.glob("table*")] == [path.name]


@pytest.mark.parametrize("path", INPUTS, ids=lambda path: path.stem)
def test_their_example_inputs_name_only_components_and_options_that_exist(path):
    info = yaml_load_file(str(path))
    complete = update_info(info["post"]["add"] if "post" in info else info)
    assert "post" in info or complete["params"]["f10"]["min"] == 0


@pytest.mark.parametrize("name", ["strings_demo", "strings_vos"])
def test_their_example_inputs_run(name):
    """With the cosmology fixed and with few simulated multipoles, so that CAMB has little to do."""
    info, cheap = yaml_load_file(f"inputs/{name}.yaml"), given("vos")
    info["theory"] = cheap["theory"] | {STRINGS: info["theory"][STRINGS]}
    own = {
        name: param for name, param in info["params"].items() if name.startswith(("Gmu", "f10", "string_"))
    }
    info["params"] = {k: v for k, v in cheap["params"].items() if not k.startswith("string_")} | own
    (sampler,) = info["sampler"].values()
    sampler |= {"max_samples": 10, "measure_speeds": False, "seed": 1}
    assert len(run(info | {"likelihood": cheap["likelihood"]})[1].samples()) == 10
