"""The paper's numbers beside ours, as tables of text."""

from collections.abc import Sequence

import numpy as np

from ..display.tables import text_table
from .comparison import Comparison
from .published import NETWORK, TENSION_RATIOS, scaling_law
from .survey import Survey

_LAW_COLUMNS = (("EE_v", 100), ("BB_v", 100), ("EE_t", 100), ("BB_t", 100), ("TT_v", 10), ("TT_t", 10))
_SHARE_ELLS = (10, 100, 500, 1000, 2000, 3000)


def _table(title: str, header: Sequence[str], rows: dict[str, list[float]], digits: int) -> str:
    cells = ([label, *(f"{value:.{digits}f}" for value in row)] for label, row in rows.items())
    return f"{title}\n{text_table([header, *cells])}"


def agreement_table(comparisons: dict[str, Comparison]) -> str:
    rows = {}
    for label, comparison in comparisons.items():
        size = np.abs(comparison.distinct_deviations())
        rows[label] = [
            np.sqrt(np.mean(size**2)),
            size.max(),
            100 * np.mean(size < 1),
            100 * np.mean(size < 2),
        ]
    title = "Simulated less analytic correlators, in standard errors of the simulation"
    return _table(title, ("network", "rms", "largest", "% within 1", "% within 2"), rows, 2)


def convergence_table(survey: Survey) -> str:
    full = survey.by_modes["all"]["TT"]
    ells = [ell for ell in _SHARE_ELLS if ell < len(full)]
    rows = {str(modes): list(survey.by_modes[modes]["TT"][ells] / full[ells]) for modes in survey.truncations}
    return _table(
        "Share of the TT power that the first modes hold", ("modes", *(f"l={e}" for e in ells)), rows, 3
    )


def tension_table(survey: Survey) -> str:
    rows = {
        f"{name} = {value}": [
            TENSION_RATIOS[name][value],
            *(survey.tension_ratio(spectra, n) for n in (1, 2)),
        ]
        for name, varied in survey.varied.items()
        for value, spectra in varied.items()
    }
    title = "mu/mu0 that gives the default network's TT at l = 10 (the paper's two misprints corrected)"
    return _table(title, ("network", "paper", "ours", "ours, vector power doubled"), rows, 2)


def scaling_table(survey: Survey) -> str:
    default = {name: getattr(NETWORK, name) for name in TENSION_RATIOS}
    rows = {
        f"{name} = {value}": [
            scaling_law(**{**default, name: value}) / scaling_law(**default),
            *(spectra[column][ell] / survey.default[column][ell] for column, ell in _LAW_COLUMNS),
        ]
        for name, varied in survey.varied.items()
        for value, spectra in varied.items()
    }
    title = "Vector and tensor power over the default network's: the paper's law, and ours at (l)"
    return _table(title, ("network", "law", *(f"{name}({ell})" for name, ell in _LAW_COLUMNS)), rows, 3)
