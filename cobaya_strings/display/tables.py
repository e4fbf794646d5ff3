"""Tables as text and as LaTeX, and results as JSON."""

import json
import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from pylatexenc.latexencode import unicode_to_latex


class Cell(NamedTuple):
    """An entry that is written differently in the two forms. A plain string is the same in both."""

    text: str
    latex: str


Rows = Sequence[Sequence[str | Cell]]  # the heading first


def text_table(rows: Rows, notes: Iterable[str] = ()) -> str:
    """Aligned columns with a rule under the heading, and the notes below. It has no final newline."""
    cells = [[cell if isinstance(cell, str) else cell.text for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = ["   ".join(map(str.ljust, row, widths)).rstrip() for row in cells]
    return "\n".join([lines[0], "-" * max(map(len, lines)), *lines[1:], "", *notes]).rstrip()


def latex_table(rows: Rows, notes: Iterable[str] = ()) -> str:
    """A `tabular` in ASCII. The notes are comments, for the caption."""
    first, *lines = (" & ".join(map(_in_latex, row)) + r" \\" for row in rows)
    start = rf"\begin{{tabular}}{{l{'c' * (len(rows[0]) - 1)}}}"
    body = [start, r"\hline", first, r"\hline", *lines, r"\hline", r"\end{tabular}"]
    return "\n".join([*(f"% {note}" for note in notes), *body])


def _in_latex(cell: str | Cell) -> str:
    text = cell if isinstance(cell, str) else cell.latex
    return unicode_to_latex(text, not isinstance(cell, str), unknown_char_policy="replace")


def plain(value: Any) -> Any:
    """As strict JSON can hold it: with lists for arrays, and None for NaN and infinity."""
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | np.ndarray):
        return [plain(item) for item in value]
    return (float(value) if math.isfinite(value) else None) if isinstance(value, float) else value


def json_text(content: Any) -> str:
    return json.dumps(plain(content), indent=2) + "\n"
