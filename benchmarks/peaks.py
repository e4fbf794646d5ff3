"""Prints how often PowerMCMC and Cobaya's mcmc, with default options, report a wrong result as converged.

PYTHONPATH=tests python benchmarks/peaks.py [--seeds 6] [--random 50]

The posteriors are those of tests/tools/hard_posteriors.py, each with several seeds, and pairs of peaks
whose weights, places and widths are drawn at random, each with one seed.
"""

import argparse
from collections import Counter
from functools import cached_property

import numpy as np
from cobaya.log import LoggedError
from scipy.stats import gennorm
from tools.hard_posteriors import SAMPLER, SHAPES, Shape, bulk, free, mixed, normal

MOST_ROWS = 12_000
DRAWS = 10**6
TENSION = gennorm(4, scale=(2 * 0.45**2) ** 0.25)  # its absolute value has the density `bulk`


class RandomPeaks(Shape):
    """In 1 to 4 parameters, and perhaps 4 more, with a minor peak at 5 to 20 standard deviations."""

    def __init__(self, seed):
        def between(low, high):
            return low * (high / low) ** random.random()

        random = self.random = np.random.default_rng(seed)
        names = ["G", "x", "y", "z"][: random.integers(1, 5)]
        moved = np.isin(names, random.permutation(names)[: random.integers(1, len(names) + 1)])
        direction = moved * np.r_[abs(random.normal()), random.normal(size=len(names) - 1)]
        offset = between(5, 20) * direction / np.linalg.norm(direction)
        unit = np.r_[0.25, np.ones(len(names) - 1)]
        self.share, self.centre = between(0.03, 0.45), unit * offset + np.eye(len(names))[0] * 0.9
        self.width = unit * np.where(moved, between(0.03 ** (1 / moved.sum()), 1), 0.8)
        start = self.centre if random.random() < 0.25 else np.eye(len(names))[0] * 0.3
        params = {
            name: free(*((0, 8) if name == "G" else (-25, 25)), at, step)
            for name, at, step in zip(names, start, 0.8 * unit, strict=True)
        }
        super().__init__(self._logp, self._part, params, nuisances=4 * (random.random() < 0.2))

    def _both(self, at):
        x = [at[name] for name in self.params]
        return sum(map(normal, x, self.centre, self.width)), bulk(x[0]) + sum(
            normal(one, 0, 1) for one in x[1:]
        )

    def _logp(self, at):
        return mixed(self.share, *self._both(at))

    def _part(self, at):
        return np.greater(*self._both(at))

    @cached_property
    def exact(self):
        """From direct draws."""
        x = self.random.normal(size=(DRAWS, len(self.params)))
        major = np.c_[np.abs(TENSION.rvs(DRAWS, random_state=self.random)), x[:, 1:]]
        x = np.where(self.random.random((DRAWS, 1)) < self.share, self.centre + self.width * x, major)
        return np.quantile(x[:, 0], 0.95), self._part(dict(zip(self.params, x.T, strict=True))).mean()


def judged(shape, sampler, seed):
    """The verdict, the evaluations, and the limit's distance from the exact one in its quoted errors."""
    try:
        found = shape.run(sampler, seed=seed, max_samples=MOST_ROWS)
    except LoggedError:  # it is stuck, and says so
        return "unfinished", shape.evaluations, np.nan
    if not found.converged:
        return "unfinished", found.evaluations, np.nan
    pull = (found.limit.value - shape.exact[0]) / found.limit.error
    return "right" if shape.agrees(found) else "wrong", found.evaluations, pull


def row(title, runs, samplers, pulls):
    cells = [title]
    for sampler in samplers:
        verdicts, evaluations, distances = zip(
            *(judged(shape, sampler, seed) for shape, seed in runs), strict=True
        )
        counts = Counter(verdicts)
        cells += [" / ".join(str(counts[one]) for one in ("right", "wrong", "unfinished"))]
        cells += [f"{np.median(evaluations):.0f}"]
        pulls[sampler] += distances
    print("|", " | ".join(cells), "|", flush=True)


def main(seeds, random, samplers):
    print("| Posterior |", *(f"{one}: right / wrong / unfinished | Evaluations |" for one in samplers))
    print("| --- " * (1 + 2 * len(samplers)) + "|")
    pulls = {sampler: [] for sampler in samplers}
    for name, shape in SHAPES.items() if seeds else ():
        row(name, [(shape, seed) for seed in range(1, seeds + 1)], samplers, pulls)
    if random:
        row("random peaks", [(RandomPeaks(seed), seed) for seed in range(random)], samplers, pulls)
    for sampler, found in pulls.items():
        found = np.abs(found)[np.isfinite(found)]
        within = (f"{np.mean(found < n):.0%} within {n}" for n in (1, 2, 3))
        print(f"{sampler}: of {len(found)} converged limits,", ", ".join(within), "quoted errors")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--seeds", type=int, default=6, help="for each of the tests' posteriors")
    parser.add_argument("--random", type=int, default=50, help="the number of random posteriors")
    parser.add_argument("--samplers", nargs="+", default=[SAMPLER, "mcmc"])
    main(**vars(parser.parse_args()))
