"""Prints what each effective sample of a chain has cost, in the CAMB calls of speed.py.

/usr/bin/time cobaya-run input_yamls/strings_lcdm.yaml
python benchmarks/efficiency.py chains/strings_lcdm SECONDS

SECONDS is the run's CPU time, user plus system, on one thread. Time it on the machine that runs this script.
The whole of it is charged to the samples that are left after the burn-in.
"""

from speed import POINT, cpu_time, planck_model  # isort: skip  (it sets one thread before numpy starts)

import argparse

from cobaya_strings.numerics.estimates import DEFAULT_BURN_IN, deviation, mean, quantile
from cobaya_strings.runs.chain import load_chain


def camb_call():
    """Its CPU seconds."""
    model = planck_model(interpolate=True)
    return cpu_time(lambda i: model.loglike(POINT | {"omch2": 0.12 + 1e-4 * i}), 5)


def limit(root, burn_in=DEFAULT_BURN_IN):
    """As text, with its Monte Carlo error."""
    chain = load_chain(str(root), burn_in)
    found = quantile(chain.columns["Gmu"], chain.weights)
    return f"{1e7 * found.value:.3g} ± {found.error / found.value:.2%}"


def main(root, seconds, burn_in):
    chain, calls = load_chain(root, burn_in), seconds / camb_call()
    print(f"The run cost {calls:.0f} CAMB calls, and gives 10⁷ Gμ < {limit(root, burn_in)}.\n")
    print("| Parameter | Effective samples | CAMB calls for each |\n| --- | --- | --- |")
    for name in chain.parameterization.sampled_params():
        column = chain.columns[name], chain.weights
        samples = (deviation(*column) / mean(*column).error) ** 2
        print(f"| {name} | {samples:.0f} | {calls / samples:.2f} |")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("root")
    parser.add_argument("seconds", type=float)
    parser.add_argument("--burn-in", type=float, default=DEFAULT_BURN_IN, help="the share of rows to drop")
    main(**vars(parser.parse_args()))
