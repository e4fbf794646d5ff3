"""Prints the costs of the string spectra as ratios to one CAMB call, all measured in this run.

python benchmarks/speed.py [ROW ...]

With no rows, it measures all but the long ones, in about three minutes. `--long` adds those.
"""

import os

os.environ["OMP_NUM_THREADS"] = "1"

import argparse
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from itertools import chain
from pathlib import Path

import numpy as np
from cobaya import get_model
from cobaya.yaml import yaml_load_file

from cobaya_strings import Network, Superstrings, VOSNetwork, string_spectra

COMMAND = [sys.executable, "-c", "from cobaya_strings.commands.main import main; raise SystemExit(main())"]
# With the name alone, numba keeps the features of this processor, and with them its 512-bit vectors.
HASWELL = dict(NUMBA_CPU_NAME="haswell", NUMBA_CPU_FEATURES="", OPENBLAS_CORETYPE="Haswell")
INPUT = Path(__file__).parents[1] / "input_yamls" / "strings_lcdm.yaml"
STRINGS = "cobaya_strings.Strings"
POINT = dict(ombh2=0.0224, omch2=0.12, theta_MC_100=1.041, tau=0.054, logA=3.04, ns=0.965, Gmu7=0.3)
POINT |= dict(string_v=0.65, string_xi=0.13, string_alpha=1.9)


def cpu_time(work, repeats):
    """The median CPU time of work(i)."""
    times = []
    for i in range(repeats):
        start = time.process_time()
        work(i)
        times.append(time.process_time() - start)
    return statistics.median(times)


def process(command, **environment):
    """CPU time, wall time and peak memory in GB of a new process."""
    start = time.perf_counter()
    child = subprocess.Popen(
        command, env=os.environ | environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(child.pid, 0)
    assert status == 0, command
    return usage.ru_utime + usage.ru_stime, time.perf_counter() - start, usage.ru_maxrss / 1e6


def new_cosmology(*options, **environment):
    with tempfile.TemporaryDirectory() as cache:
        return process(
            [*COMMAND, "spectra", "--no-interpolate", *options], COBAYA_STRINGS_CACHE=cache, **environment
        )


def typical_cosmology(**environment):
    """The medians of three runs, after one that compiles what it must."""
    new_cosmology("--lmax", "2", **environment)
    return np.median([new_cosmology("--modes", "256", **environment) for _ in range(3)], axis=0)


def planck_model(**options):
    """The theories of strings_lcdm.yaml, asked for what Planck's likelihoods ask."""
    info = yaml_load_file(str(INPUT))
    info["theory"][STRINGS] = options
    wanted = {"Cl": {"tt": 2508, "te": 2508, "ee": 2508, "pp": 2500}}
    model = {"theory": info["theory"], "params": info["params"], "likelihood": {"one": {"requires": wanted}}}
    del model["params"]["sigma8"]
    return get_model(model | {"debug": 40})


def sample():
    model = planck_model(n_modes=256)
    for i in range(60):
        model.loglike(POINT | {"string_v": 0.6 + 0.002 * i, "omch2": 0.12 + 1e-4 * (i // 6)})


def memory_growth(model):
    """Of the peak, in MB, over 100,000 steps in the amplitude and the network."""
    random, peaks = np.random.default_rng(0), []
    for count in (1000, 100_000):
        for _ in range(count):
            model.loglike(
                POINT | {name: random.uniform(0.1, 0.6) for name in ("Gmu7", "string_v", "string_xi")}
            )
        peaks.append(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3)
    return peaks[1] - peaks[0]


def processes(rows):
    """Yields the names and CPU times of whole processes, and prints their other measures."""
    if {"cosmology", "threads"} & rows:
        cost, wall, peak = typical_cosmology()
        yield f"New cosmology: `spectra --modes 256`, whole process ({peak:.1f} GB)", cost
    if "threads" in rows:
        print(
            f"Speed-up on two threads, new cosmology: {wall / typical_cosmology(OMP_NUM_THREADS='2')[1]:.2f}"
        )
    if "haswell" in rows:
        yield "New cosmology, with 256-bit vectors", typical_cosmology(**HASWELL)[0]
    for lmax in (1500, 5000, 10000) if "growth" in rows else ():
        cost, _, peak = new_cosmology("--lmax", str(lmax))
        yield f"New cosmology to ℓ = {lmax} ({peak:.1f} GB)", cost
    if "compilation" in rows:
        with tempfile.TemporaryDirectory() as code:
            first, later = (new_cosmology("--lmax", "2", NUMBA_CACHE_DIR=code)[0] for _ in range(2))
        yield "Compilation, once per installation", first - later
    if "memory" in rows:
        peak = process([sys.executable, __file__, "--sample"])[2]
        print(f"Peak memory of a sampling process with 256 modes: {peak:.2f} GB")


def networks(rows, model):
    """Yields the names and CPU times of new networks in a known cosmology."""
    kinds = {  # each goes through its range as t goes from 0 to 1
        "constant": ("(v, ξ, α)", lambda t: Network(0.6 + 0.1 * t)),
        "vos": ("c̃", lambda t: VOSNetwork(0.2 + 0.1 * t)),
        "superstrings": ("superstring network", lambda t: Superstrings(0.1 + 0.3 * t, 0.5)),
    }
    ways = {
        "256 modes": {"modes": 256},
        "all modes": {"interpolate": False},
        "from the table": {"interpolate": True},
    }
    for row, (name, network) in kinds.items():
        for way, options in ways.items() if row in rows else ():
            repeats = 500 if way == "from the table" else 9 if row == "constant" else 3

            def work(i, network=network, options=options, repeats=repeats):
                string_spectra(network((i + 1) / repeats), **options)

            work(-1)
            yield f"New {name}, {way}", cpu_time(work, repeats)
    if "step" in rows:
        cost = cpu_time(lambda i: model.loglike(POINT | {"string_v": 0.2 + 1e-3 * i}), 500)
        yield "New (v, ξ, α) from the table, as a whole Cobaya step with the expansion", cost


def main(rows):
    # A child's peak memory counts its parent's at the start, so the processes come first.
    costs = list(processes(rows))
    model = planck_model(interpolate=True)
    unit = cpu_time(lambda i: model.loglike(POINT | {"omch2": 0.12 + 1e-4 * i}), 5)
    if "leak" in rows:
        print(f"Growth in memory over 100,000 steps from the table: {memory_growth(model):.1f} MB")
    print(f"One CAMB call: {unit:.2f} s\n\n| Work | CAMB calls | Seconds |\n| --- | --- | --- |")
    for name, cost in chain(costs, networks(rows, model)):
        shown = (np.format_float_positional(x, 2, fractional=False, trim="-") for x in (cost / unit, cost))
        print("|", " | ".join([name, *shown]), "|", flush=True)


if __name__ == "__main__":
    usual = ["cosmology", "haswell", "threads", "compilation", "constant", "vos", "superstrings", "step"]
    long = ["growth", "memory", "leak"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", help=f"any of {', '.join(usual + long)}")
    parser.add_argument("--long", action="store_true", help=f"also measure {', '.join(long)}")
    parser.add_argument("--sample", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if unknown := set(arguments.rows) - {*usual, *long}:
        parser.error(f"there is no row {', '.join(unknown)}")
    sample() if arguments.sample else main({*(arguments.rows or usual), *(long if arguments.long else ())})
