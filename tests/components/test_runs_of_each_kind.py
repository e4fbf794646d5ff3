"""Each way in which Cobaya uses a model, in one process and under MPI. Run as a script, this is one rank."""

import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from cobaya import mpi, run
from cobaya.log import LoggedError
from getdist import loadMCSamples

from cobaya_strings import accuracy
from cobaya_strings.components.strings.network_spectra import NetworkSpectra
from cobaya_strings.cosmology.model import PLANCK_2018

STRINGS, DATA = "cobaya_strings.Strings", "cobaya_strings.SimulatedCMB"
CHEAP = {"lens_potential_accuracy": 0, "num_massive_neutrinos": 0, "min_l_logl_sampling": 300}
LIKELIHOOD = {DATA: {"lmax": 200, "cosmology": CHEAP | {"mnu": 0}}}
MODEL = {
    "theory": {"camb": {"extra_args": CHEAP}, STRINGS: {"interpolate": True}},
    "likelihood": LIKELIHOOD,
    "params": {
        **PLANCK_2018,
        **{"mnu": 0, "As": 2.1005e-9, "ns": 0.96605},
        **{"string_v": 0.65, "string_xi": {"prior": {"min": 0.1, "max": 0.5}}, "string_alpha": 1.9},
        "Gmu7": {"prior": {"min": 0, "max": 5}, "ref": [0.3, 0.05], "proposal": 0.3, "drop": True},
        "Gmu": "lambda Gmu7: 1e-7 * Gmu7",
        "f10": None,
    },
    "prior": {"slope": "lambda Gmu7: -0.1 * Gmu7"},
}
POSTS = {
    "prior": {"add": {"prior": {"squared": "lambda Gmu7: np.log(Gmu7)"}}},
    "thin": {"skip": 0.3, "thin": 2},
    "no_prior": {"remove": {"prior": ["slope"]}},
    "no_f10": {"remove": {"params": ["f10"]}},
    "log": {"add": {"params": {"log10Gmu": None}}},
    "again": {"remove": {"likelihood": [DATA]}, "add": {"likelihood": LIKELIHOOD}},
}
ROWS = 300


def use_in_every_way(sampler):
    def chain(rows):
        mcmc = {"max_samples": rows, "seed": 1, "measure_speeds": False, "Rminus1_stop": 1e-9}
        mcmc |= {} if sampler == "mcmc" else {"limit_error_stop": 0.01}
        return MODEL | {
            "output": "chain",
            "sampler": {sampler: mcmc | {"learn_every": 100, "oversample_power": 0}},
        }

    run(chain(ROWS) | {"test": True})  # as a flag, it would turn MPI off
    xi = mpi.share(run(chain(ROWS), force=True)[1].samples().data["string_xi"].iloc[0])
    run(MODEL | {"output": "point", "sampler": {"evaluate": {"override": {"Gmu7": 1, "string_xi": xi}}}})
    for suffix, block in POSTS.items():
        run({"output": "chain", "post": {"suffix": suffix, **block}})
    run(chain(ROWS), minimize=True)

    accuracy.PHYSICS_VERSION += 1
    spectra, NetworkSpectra.spectra = NetworkSpectra.spectra, lambda *args: 2 * spectra(*args)
    with pytest.raises(LoggedError, match="The chain is untouched"):
        run(chain(2 * ROWS), resume=True)
    NetworkSpectra.spectra = spectra
    run(chain(2 * ROWS), resume=True)


@pytest.mark.slow
@pytest.mark.parametrize(("ranks", "sampler"), [(1, "mcmc"), (2, "cobaya_strings.PowerMCMC")])
def test_each_kind_of_run(ranks, sampler, tmp_path, monkeypatch):
    command = [sys.executable, __file__, sampler]
    if ranks > 1:
        pytest.importorskip("mpi4py", reason="needs the mpi extra")
        if not (mpirun := shutil.which("mpirun", path=Path(sys.executable).parent) or shutil.which("mpirun")):
            pytest.skip("needs mpirun")
        command = [mpirun, "-n", str(ranks), *command]
    monkeypatch.chdir(tmp_path)
    done = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, timeout=600)
    assert done.returncode == 0, done.stdout[-5000:]
    assert done.stdout.count("Going on") == 1
    assert all((text in done.stdout) == (sampler != "mcmc") for text in ("Whole draws", "error of the limit"))

    def table(root, rank=ranks):
        return np.genfromtxt(f"{root}.{rank}.txt", names=True, deletechars="")

    def odds(rows):
        return rows["f10"] / (1 - rows["f10"]) / rows["Gmu7"] ** 2

    old, new = table("chain"), {suffix: table(f"chain.post.{suffix}") for suffix in POSTS}
    assert len(old) > ROWS
    old = old[: len(new["prior"])]
    for suffix, factor in {"prior": old["Gmu7"], "no_prior": np.exp(0.1 * old["Gmu7"]), "again": 1}.items():
        assert np.ptp(np.log(new[suffix]["weight"] / old["weight"] / factor)) < 1e-3, suffix
        assert np.array_equal(new[suffix]["f10"], old["f10"]), suffix
    assert len(new["thin"]) < len(old) and "f10" not in new["no_f10"].dtype.names
    assert new["log"]["log10Gmu"] == pytest.approx(np.log10(old["Gmu"]))
    assert odds(table("point", 1)) == pytest.approx(odds(table("chain", 1)[0]), rel=1e-5)
    assert np.genfromtxt("chain.minimum.txt", names=True)["Gmu7"] < 0.01  # the data hold no strings

    for root in ("chain", "chain.post.thin"):
        samples = loadMCSamples(str(tmp_path / root))
        for name in ("Gmu", "f10"):
            assert "<" in samples.getInlineLatex(name, limit=2) and samples.get1DDensity(name).x[0] == 0


if __name__ == "__main__":
    use_in_every_way(sys.argv[1])
