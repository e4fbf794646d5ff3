"""Resuming and `check-chain` use the CAMB that Cobaya chooses, and a chain notices a fork of CAMB."""

import json
import re
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest
from cobaya import run

STEP = "import json, sys, cobaya; cobaya.run(json.loads(sys.argv[1]))"
CHEAP = {"lens_potential_accuracy": 0, "num_massive_neutrinos": 0, "min_l_logl_sampling": 300}
CHEAP |= {"Accuracy.AccurateReionization": False, "Accuracy.SourcekAccuracyBoost": 0.3}
DOUBLED = """
_plain = CAMBdata.get_cmb_power_spectra
CAMBdata.get_cmb_power_spectra = lambda *a, **k: {name: 2 * cl for name, cl in _plain(*a, **k).items()}
"""


@pytest.mark.slow
def test_a_chain_keeps_to_the_camb_that_cobaya_chooses(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    site, fork = Path(find_spec("camb").origin).parents[1], tmp_path / "packages" / "code" / "CAMB"
    for name in ("camb", "camb.libs"):
        if (site / name).exists():
            shutil.copytree(site / name, fork / name)
    with open(fork / "camb" / "__init__.py", "a") as file:
        file.write(DOUBLED)
    Path("template.txt").write_text("".join(f"{ell} 100 1 0.5 0\n" for ell in range(2, 400)))
    Path("fiducial.yaml").write_text("H0: 67.32")
    strings = {
        "network": "template",
        "file": "template.txt",
        "file_Gmu": 1e-7,
        "lensed": False,
        "fiducial": "fiducial.yaml",
    }
    data = {"cobaya_strings.SimulatedCMB": {"lmax": 30, "fsky": 0.01, "cosmology": {"mnu": 0, **CHEAP}}}
    info = {
        "likelihood": data,
        "theory": {"cobaya_strings.Strings": strings, "camb": {"extra_args": CHEAP}},
        "params": {"H0": 67.32, "mnu": 0, "log10Gmu": {"prior": [-7, -6], "ref": -6.5, "proposal": 0.1}},
        "sampler": {"mcmc": {"max_samples": 12, "max_tries": 1e4, "seed": 1, "measure_speeds": False}},
        "output": "chain",
    }
    run(info)
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")  # a template needs no kernel

    def with_fork(step):
        """In a new process, since this one has its CAMB already."""
        step = json.dumps(step | {"packages_path": str(tmp_path / "packages")})
        return subprocess.run([sys.executable, "-c", STEP, step], capture_output=True, text=True).stdout

    log = with_fork(info | {"resume": True})
    assert f"loaded successfully from {fork.resolve()}" in log
    assert re.search(r"CAMB [\d.]+\+[0-9a-f]{16}.*check-chain", log)
    check = [Path(sys.executable).with_name("cobaya-strings"), "check-chain", "chain", "-p", "packages"]
    assert "have moved by" in subprocess.run(check, capture_output=True, text=True).stderr
