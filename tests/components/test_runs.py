"""Whole runs of `cobaya-run`: under MPI, killed and resumed, and the shipped input files."""

import gc
import os
import shlex
import shutil
import signal
import subprocess
import sys
import time
import tracemalloc
from pathlib import Path

import getdist
import numpy as np
import pytest
import yaml
from cobaya import get_model
from cobaya.input import update_info
from cobaya.yaml import yaml_load_file
from tools.paths import CHAIN_INPUTS, INPUTS
from tools.strings_models import ROUGH

from cobaya_strings.commands.main import main
from cobaya_strings.cosmology.model import PLANCK_2018

TOOLS = Path(sys.executable).parent
STRINGS = "cobaya_strings.Strings"


def small_run(folder, **options):
    """Strings on a fixed cosmology, against simulated data at low l."""
    cheap = dict(ROUGH)
    return {
        "theory": {
            "camb": {"extra_args": cheap},
            STRINGS: {"cosmology": "fiducial", "lensed": False, **options},
        },
        "likelihood": {"cobaya_strings.SimulatedCMB": {"lmax": 90, "cosmology": cheap}},
        "params": {
            **PLANCK_2018,
            **{"As": 2.1005e-9, "ns": 0.96605, "string_v": 0.65, "string_xi": 0.13, "string_alpha": 1.9},
            "f10": {"prior": {"min": 0, "max": 0.5}, "ref": 0.01, "proposal": 0.01, "latex": "f_{10}"},
            "Gmu": None,
        },
        "sampler": {"mcmc": {"Rminus1_stop": 1e-9, "output_every": 20, "measure_speeds": False}},
        "output": str(folder / "chain"),
    }


def rows(path):
    return path.read_text().count("\n") - 1 if path.exists() else 0


def run_until(command, paths, count, environment):
    """Run until each chain has `count` rows, then kill it as a batch system would. Return its log."""
    log = paths[0].with_name("log")
    with log.open("w") as file:
        process = subprocess.Popen(command, stdout=file, stderr=file, env=environment, start_new_session=True)
    deadline = time.monotonic() + 240
    while min(map(rows, paths)) < count and process.poll() is None and time.monotonic() < deadline:
        time.sleep(0.2)
    alive = process.poll() is None
    if alive:
        os.killpg(process.pid, signal.SIGTERM)
    process.wait()
    time.sleep(1)
    assert alive and min(map(rows, paths)) >= count, log.read_text()
    return log.read_text()


@pytest.mark.slow
def test_the_slurm_script_under_mpi_on_a_cold_cache_then_kill_and_resume(tmp_path):
    pytest.importorskip("mpi4py", reason="needs the mpi extra")
    if not (mpirun := shutil.which("mpirun", path=TOOLS) or shutil.which("mpirun")):
        pytest.skip("needs mpirun")
    info = small_run(tmp_path, n_modes=16)
    info["sampler"]["mcmc"]["learn_every"] = 10**9  # a kill while Cobaya writes its checkpoint would empty it
    (tmp_path / "run.yaml").write_text(yaml.safe_dump(info))
    (tmp_path / "home").write_text("not a folder, so nothing can be written under it")
    (tmp_path / "srun").write_text(f'#!/bin/sh\nshift\nexec {shlex.quote(mpirun)} -n "$SLURM_NTASKS" "$@"\n')
    (tmp_path / "srun").chmod(0o755)
    environment = os.environ | {
        "COBAYA_STRINGS_CACHE": str(tmp_path / "cache"),
        "HOME": str(tmp_path / "home"),
        "PATH": os.pathsep.join([str(tmp_path), str(TOOLS), os.environ["PATH"]]),
        "SLURM_NTASKS": "2",
    }
    command = ["bash", INPUTS / "strings.slurm", tmp_path / "run.yaml"]
    chains = [tmp_path / f"chain.{n}.txt" for n in (1, 2)]

    run_until(command, chains, 200, environment)
    (response,) = (tmp_path / "cache").glob("response-*")
    before, built = [np.loadtxt(path) for path in chains], response.stat().st_mtime
    log = run_until(command, chains, max(map(len, before)) + 200, environment)

    assert "Resuming" in log and response.stat().st_mtime == built
    assert all(
        np.array_equal(np.loadtxt(path)[: len(old)], old) for path, old in zip(chains, before, strict=True)
    )
    samples = getdist.loadMCSamples(str(tmp_path / "chain"))
    assert samples.getParamNames().parWithName("f10").label == "f_{10}" and 0 < samples.mean("f10") < 0.1

    (marker := tmp_path / "chain.input.yaml.locked").touch(exist_ok=False)
    second = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert second.returncode == 1 and "Another job" in second.stderr and marker.exists()


@pytest.mark.slow
def test_memory_is_flat_and_chi2_does_not_depend_on_history(tmp_path):
    info = small_run(tmp_path, interpolate=True, cosmology="expanded", lensed=True)
    info["params"]["string_v"] = {"prior": {"min": 0.1, "max": 0.9}}
    model = get_model({key: info[key] for key in ("theory", "likelihood", "params")})
    random, point = np.random.default_rng(0), {"f10": 0.02, "string_v": 0.5}
    first = model.loglike(point)[0]
    sizes = []
    tracemalloc.start()
    for count in (100, 1000):
        for f10, v in random.uniform(0.1, 0.4, (count, 2)):
            model.loglike({"f10": f10, "string_v": v})
        gc.collect()  # it also empties Python's own lists of spare tuples
        sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert sizes[1] - sizes[0] < 50_000
    assert model.loglike(point)[0] == pytest.approx(first, abs=1e-9)


@pytest.fixture(scope="module")
def examples(tmp_path_factory):
    main(["examples", str(folder := tmp_path_factory.mktemp("examples"))])
    return folder


@pytest.mark.parametrize("name", [path.name for path in CHAIN_INPUTS])
def test_copied_inputs_have_known_options_and_a_valid_covariance(name, examples):
    info = update_info(yaml_load_file(str(examples / name)))
    (sampler,) = info["sampler"].values()
    sampled = {name for name, param in info["params"].items() if "prior" in param}
    assert all(info["params"][p]["min"] == 0 for p in ("Gmu", "f10") if p in info["params"].keys() - sampled)
    names, matrix = sampler["covmat_params"], sampler["covmat"]
    if isinstance(matrix, str):
        names = (examples / matrix).read_text().partition("\n")[0].lstrip("#").split()
        matrix = np.loadtxt(examples / matrix)
    if matrix is not None:
        known = sampled.union(*(np.atleast_1d(info["params"][p].get("renames", p)) for p in sampled))
        assert set(names) <= known and np.linalg.eigvalsh(matrix).min() > 0


@pytest.mark.parametrize("name", ["strings_lcdm.yaml", "strings_demo.yaml"])
def test_two_inputs_need_no_other_file(name):
    (sampler,) = yaml.safe_load((INPUTS / name).read_text())["sampler"].values()
    assert isinstance(sampler["covmat"], list)


def test_the_fast_input_has_the_same_data_parameters_and_priors():
    slow, fast = (yaml_load_file(str(INPUTS / f"strings_lcdm{kind}.yaml")) for kind in ("", "_fast"))
    post = yaml_load_file(str(INPUTS / "strings_lcdm_reweight.yaml"))["post"]["add"]
    assert slow["params"] == fast["params"] and slow["likelihood"] == fast["likelihood"] == post["likelihood"]
    assert slow["theory"]["camb"] == fast["theory"]["cobaya_strings.FastCAMB"] == post["theory"]["camb"]


@pytest.mark.slow
def test_b_modes_see_strings_and_tensors(packages):
    """strings_bicep.yaml, with stock CAMB and the 2015 joint data."""
    if not Path(packages, "data", "bicep_keck_2018", "BKPlanck").is_dir():
        pytest.skip("needs the BKPlanck data in COBAYA_PACKAGES_PATH")
    info = yaml_load_file(str(INPUTS / "strings_bicep.yaml"))
    camb = {"extra_args": info["theory"]["cobaya_strings.FastCAMB"]["extra_args"] | ROUGH}
    theory = {"camb": camb, STRINGS: info["theory"][STRINGS]}
    data = {
        "dataset_file": "BKPlanck/BKPlanck_detset_comb_dust.dataset",
        "dataset_params": {"maps_use": ["B2K_B", "P217_B", "P353_B"], "use_min": 1, "use_max": 5},
    }
    dust = dict(BBdust=3.3, BBalphadust=-0.42, BBbetadust=1.59, BBsync=0, BBdustsynccorr=0)
    run_info = {"theory": theory, "likelihood": {"bicep_keck_2018": data}, "params": info["params"] | dust}
    model = get_model(run_info, packages_path=packages)
    point = dict(ombh2=0.022383, omch2=0.12011, theta_MC_100=1.040909, tau=0.0543, logA=3.0448, ns=0.96605)
    point |= dict(BBalphasync=-0.6, BBbetasync=-3.1)
    chi2 = [-2 * model.loglike(point | {"r": r, "Gmu7": gmu7})[0] for r, gmu7 in [(0, 0), (0, 5), (0.2, 0)]]
    params = {
        p: block for p, block in run_info["params"].items() if not p.startswith(("Gmu", "f10", "string_"))
    }
    stock = get_model(
        run_info | {"theory": {"camb": theory["camb"]}, "params": params}, packages_path=packages
    )
    assert chi2[0] == pytest.approx(-2 * stock.loglike(point | {"r": 0})[0], abs=1e-3)
    assert min(chi2[1:]) > chi2[0] + 5
