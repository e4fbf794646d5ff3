"""A chain's limits, from Python."""

from typing import Any

from ...runs.chain import load_chain
from .report import Report


def chain_limits(chain: Any, burn_in: float | None = None) -> dict[str, Any]:
    """Return what `cobaya-strings report` writes to ROOT_report.json. It writes and draws nothing.

    Args:
        chain: the root of a chain of `mcmc` or `PowerMCMC`, one of its files, or what `cobaya.run` returns.
        burn_in: the share of each file to drop. The default is 0.3, or 0 if post-processing skipped rows.

    Returns:
        A dict with the 95% upper limits `Gmu_limit` and `f10_limit` (both dimensionless), their Monte Carlo
        errors `Gmu_limit_error` and `f10_limit_error`, `ln_bayes_factor` against no strings, `parameters`,
        `converged` and `warnings`. A result that the chain cannot give is None. See docs/report.md.

    Raises:
        InputError: if there is no such chain, or it cannot be read.
    """
    return Report.of(load_chain(chain, burn_in), to_draw=False).as_data()
