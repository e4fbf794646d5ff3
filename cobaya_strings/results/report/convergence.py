"""Whether a chain has converged, and what to do if it has not."""

from typing import Any

import numpy as np

from ...runs.chain import Chain
from .densities import as_samples
from .priors import MAX_RELATIVE_ERROR

MAX_R_MINUS_1 = 0.05
_SINGLE_CHAIN_PIECES = 4  # as in Cobaya's own test of a single chain


def r_minus_1(chain: Chain) -> float:
    """Return the Gelman-Rubin R - 1 of the worst direction. A single chain is split into pieces."""
    if any(np.ptp(chain.columns[name]) == 0 for name in chain.sampled):
        return np.inf
    values = np.column_stack([chain.columns[name] / chain.columns[name].std() for name in chain.sampled])
    cuts: Any = np.cumsum(chain.lengths)[:-1] if len(chain.lengths) > 1 else _SINGLE_CHAIN_PIECES
    pieces = as_samples(
        samples=np.array_split(values, cuts),
        weights=np.array_split(chain.weights, cuts),
        loglikes=np.array_split(np.zeros(len(values)), cuts),  # unused, but getdist needs them
    )
    eigenvalues = pieces.getGelmanRubinEigenvalues()
    return np.inf if eigenvalues is None else float(np.max(eigenvalues))


def unconverged(chain: Chain, spread: float, noisy: bool) -> str | None:
    """Return a warning if there is cause, given R - 1 and whether a result is too noisy."""
    reasons = []
    if not spread <= MAX_R_MINUS_1:
        reasons.append(f"R-1 = {spread:.3g} exceeds {MAX_R_MINUS_1}")
    if chain.unfinished:
        whose = "the original chain's" if chain.run.parent else "the"
        reasons.append(f"{whose} sampler has not met its own stopping rule")
    if noisy:
        reasons.append(f"the Monte Carlo error exceeds {MAX_RELATIVE_ERROR:.0%}")
    resume = (
        "with cobaya-run --resume (if it stopped by itself, first lower Rminus1_stop or limit_error_stop)"
    )
    advice = f"Continue it {resume}."
    if chain.run.parent:
        first = chain.run.lineage[-1]
        original = first.root if first.output else "the original chain"
        advice = (
            f"A post-processed chain cannot be resumed. Continue {original} "
            f"{resume}, and post-process it again with --force. If the post-processing moves the posterior "
            "far, run a new chain with its priors and likelihoods instead."
        )
    return f"the chain has NOT CONVERGED: {'; '.join(reasons)}. {advice}" if reasons else None
