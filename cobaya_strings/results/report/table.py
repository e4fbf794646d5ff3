"""The table of all parameters, for one chain or several, as text and as LaTeX."""

import math
from collections.abc import Sequence

from ...display.style import SYMBOLS, scientific
from ...numerics.estimates import Estimate
from .labels import in_latex
from .parameters import Marginal
from .priors import Unreliable
from .report import PULSAR_CAUTION, Report

_KEY = "Means with standard deviations, or one-sided 95% limits."
_SHIFTS = (
    "A shift is the change in the mean from the chain with no strings, in that chain's standard deviations, "
    "with its Monte Carlo error."
)
_BAYES = "B is the Bayes factor in favour of strings."
_VOLUME = "* Set by the prior's volume, not by the data."


def _digits(values: Sequence[float], last: float, latex: bool) -> str:
    """A number, or a number and its error, down to the digit in which `last` has its leading one."""
    size = max(map(abs, values))
    exponent = math.floor(math.log10(size)) if size and not 1e-3 <= size < 1e5 else 0
    decimals = max(0, exponent - math.floor(math.log10(last))) if last else 6
    text = (r" \pm " if latex else " +- ").join(f"{x / 10.0**exponent:.{min(decimals, 9)}f}" for x in values)
    if exponent:
        text = f"({text})" if len(values) > 1 else text
        text += rf" \times 10^{{{exponent}}}" if latex else f"e{exponent:03d}"
    return text


def _cell(marginal: Marginal, latex: bool) -> str:
    if marginal.quoted == "unconstrained":
        return marginal.quoted
    if marginal.quoted == "mean":
        text = _digits([marginal.mean, marginal.std], marginal.std / 10, latex)
    else:
        sign, limit = (
            ("<", marginal.upper_limit) if marginal.quoted == "upper_limit" else (">", marginal.lower_limit)
        )
        text = f"{sign} {_digits([limit], min(abs(limit) / 100, marginal.std / 10), latex)}"
    return f"${text}$" if latex else text


def _shift(shift: Estimate, latex: bool) -> str:
    return (r"${:+.2f} \pm {:.2f}$" if latex else "{:+.2f} +- {:.2f}").format(shift.value, shift.error)


def _rows(reports: Sequence[Report], titles: Sequence[str], latex: bool) -> tuple[list[list[str]], list[str]]:
    """The table's cells, with the heading first, and the notes that go below."""
    ordered = sorted(reports, key=lambda report: not report.networks)
    names: dict[str, str] = {}
    for report in ordered:
        for name, marginal in report.parameters.items():
            symbol = f"${marginal.latex}$" if marginal.latex else in_latex(name)
            names.setdefault(name, symbol if latex else name)
    strings = {name for report in reports for name in report.string_parameters}
    names = dict(sorted(names.items(), key=lambda item: item[0] not in strings))
    notes, math_of = [_KEY], "${}$".format if latex else str
    columns = [{"": "Parameter", **names}]
    for report, title in zip(reports, titles, strict=True):
        cells = {"": title, **{name: _cell(marginal, latex) for name, marginal in report.parameters.items()}}
        for one in report.networks:
            notes += [PULSAR_CAUTION] * one.has_pulsars
            for name in one.set_by_volume:
                cells[name] += " *"
                notes.append(_VOLUME)
            if not isinstance(bayes := one.bayes_factor, Unreliable) and one.sampling:
                key = f"ln B {one.chain.names.name}".strip()
                columns[0][key] = rf"$\ln B$ {in_latex(one.chain.names.name)}".strip() if latex else key
                cells[key] = math_of(_digits([bayes.value, bayes.error], max(bayes.error / 10, 0.01), latex))
                quantity, top = one.sampling.quantity, one.sampling.high
                columns[0][f"{key} prior"] = "its prior's range"
                bound = rf"${SYMBOLS[quantity]} < {scientific(top)}$" if latex else f"{quantity} < {top:.3g}"
                cells[f"{key} prior"] = bound if math.isfinite(top) else "unbounded"
                notes.append(_BAYES)
        if not report.converged:
            columns[0]["has converged"], cells["has converged"] = "Converged", "NO"
        columns.append(cells)
        if report.shifts:
            columns.append({"": "Shift", **{p: _shift(shift, latex) for p, shift in report.shifts.items()}})
            notes.append(_SHIFTS)
    return [[column.get(key, "") for column in columns] for key in columns[0]], list(dict.fromkeys(notes))


def text_table(reports: Sequence[Report], titles: Sequence[str]) -> str:
    rows, notes = _rows(reports, titles, latex=False)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["   ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    return "\n".join([lines[0], "-" * max(map(len, lines)), *lines[1:], "", *notes, ""])


def latex_table(reports: Sequence[Report], titles: Sequence[str]) -> str:
    """A `tabular` that needs no package. The notes are comments, for the caption."""
    (heading, *rows), notes = _rows(reports, [in_latex(title) for title in titles], latex=True)
    start = rf"\begin{{tabular}}{{l{'c' * (len(heading) - 1)}}}"
    first, *lines = (" & ".join(row) + r" \\" for row in (heading, *rows))
    body = [start, r"\hline", first, r"\hline", *lines, r"\hline", r"\end{tabular}"]
    return "\n".join([*(f"% {note}" for note in notes), *body, ""])
