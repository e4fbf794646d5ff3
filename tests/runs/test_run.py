"""Reading a run: from files or from memory, and which of its rows count."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from cobaya import Likelihood, Theory, run
from cobaya.yaml import yaml_dump_file, yaml_load_file
from tools.flat_model import FLAT, LEVEL, STRINGS, given, write_template
from tools.toy_chains import flat, write_chain

from cobaya_strings import InputError, chain_limits
from cobaya_strings.commands.main import main
from cobaya_strings.runs.chain import load_chain
from cobaya_strings.runs.inputs import run_of_input

PARAMS = {"Gmu": flat(0, 1e-6)}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_template()


def gathered(*jobs):
    """Separate jobs, each given as its column of Gmu, under one root."""
    for number, rows in enumerate(jobs, 1):
        write_chain("job", PARAMS, {"Gmu": rows}, files=1)
        shutil.move("job.1.txt", f"c.{number}.txt")
    shutil.move("job.updated.yaml", "c.updated.yaml")
    return load_chain("c", 0)


@pytest.mark.parametrize("seed", range(5))
def test_rows_that_files_share_count_once(seed):
    random = np.random.default_rng(seed)
    first, second = 1e-7 * random.random((2, 2000))
    short, fork = random.integers(100, 1900, 2)
    chain = gathered(first[:short], first, np.append(first[:fork], second[fork:]), first)
    assert chain.lengths == (2000, 2000 - fork) and len(chain.warnings) == 3
    assert chain.columns["Gmu"] == pytest.approx(np.append(first, second[fork:]), rel=1e-7, abs=0)


def test_independent_files_lose_no_row_to_equal_values():
    jobs = np.round(np.random.default_rng(0).random((4, 20000)), 6) * 1e-7
    jobs[:, 0] = 5e-8  # they start at one point
    chain = gathered(*jobs)
    assert chain.lengths == (20000,) * 4 and not chain.warnings


@pytest.mark.parametrize("rows", [0, 1, 40])
def test_a_slow_rank_is_named_and_left_out(rows):
    jobs = 1e-7 * np.random.default_rng(0).random((3, 500))
    chain = gathered(jobs[0, :rows], *jobs[1:])
    assert chain.lengths == (500, 500) and f"c.1.txt has {rows} rows" in chain_limits("c", 0)["warnings"][0]


def test_a_run_in_memory_gives_the_numbers_of_the_same_run_on_disk():
    def limits(source):
        return [chain_limits(source)[key] for key in ("Gmu_limit", "f10_limit", "rows")]

    stored, in_memory = run(given(200)), run(given(200), output=False)
    wanted = pytest.approx(limits("chains/a"), rel=1e-6, abs=0)
    assert all(limits(source) == wanted for source in (stored, stored[1], in_memory, in_memory[1]))
    steep = {
        "output": "chains/a",
        "post": {"add": {"prior": {"p": "lambda log10Gmu: log10Gmu"}}, "suffix": "b"},
    }
    assert limits(run(steep)) == pytest.approx(limits("chains/a.post.b"), rel=1e-6, abs=0)
    with pytest.raises(InputError, match="or the pair that cobaya.run returns"):
        chain_limits(3)


@pytest.mark.parametrize("beside", [True, False])
def test_a_nested_sample_is_refused_after_post_processing_too(beside):
    run(given(100))
    info = yaml_load_file("chains/a.updated.yaml") | {"sampler": {"polychord": None}}
    yaml_dump_file("chains/a.updated.yaml", info, error_if_exists=False)
    run({"output": "chains/a", "post": {"suffix": "b"}})
    if not beside:
        Path("chains/a.updated.yaml").unlink()
    with pytest.raises(InputError, match="made by the sampler polychord"):
        load_chain("chains/a.post.b")


def test_a_widened_prior_is_seen_even_if_the_parent_is_made_again_or_is_lost():
    narrow, wide = given(300), {"log10Gmu": {"prior": [-8, -6]}}
    narrow["params"]["log10Gmu"] = {"prior": [-8, -7.3], "ref": -7.5, "proposal": 0.2}
    run(narrow)
    run({"output": "chains/a", "post": {"suffix": "b", "add": {"params": wide}}})
    run({"output": "chains/a.post.b", "post": {"suffix": "c"}})
    run(given(60), force=True)
    assert all(chain_limits(f"chains/a.post.{name}")["no_result"] for name in ("b", "b.post.c"))
    (stale := Path("chains/a.post.b_posterior.png")).touch()
    assert main(["report", "chains/a.post.b"]) == 0 and not stale.exists()
    for path in Path("chains").glob("a.post.b.post.c.*"):
        shutil.copy(path, ".")
    assert "widened a prior" in " ".join(chain_limits("a.post.b.post.c")["warnings"])


def test_another_programs_chain_is_told_what_can_be_read():
    Path("base_1.txt").write_text("1 2 3\n"), Path("base.paramnames").write_text("Gmu\n")
    with pytest.raises(InputError, match="Only Cobaya's chains"):
        load_chain("base_1.txt")


def test_a_likelihood_is_known_by_what_it_requires():
    class LVK(Likelihood):
        def get_requirements(self):
            return {"Cl": {"tt": 20}}

    class Detector(Likelihood):
        def get_requirements(self):
            return {"string_waves": {"f": [1e-3]}}

    class Response(Theory):
        def get_requirements(self):
            return {"string_waves": {"f": [1e-3]}}

        def get_signal(self):
            return 0

    likelihoods = {
        "through": {"external": "lambda _self: 0", "requires": ["signal"]},
        "LVK": LVK,
        "mine": Detector,
        "asks": {"external": "lambda _self: 0", "requires": {"string_waves": {"f": [1]}}},
        "fraction": "lambda f10: 0",
        "tension": "lambda Gmu: 0",
    }
    found = run_of_input(given() | {"likelihood": likelihoods, "theory": given()["theory"] | {"r": Response}})
    assert found.cmb_likelihoods == ["LVK", "fraction"] and found.wave_likelihoods == [
        "through",
        "mine",
        "asks",
    ]
    assert found.strings == STRINGS and list(run_of_input(given()).model().theory) == [FLAT, STRINGS]
    assert run_of_input(given()).requirements == {LEVEL: {"Cl"}}
