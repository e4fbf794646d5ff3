"""Tables as text and as LaTeX, and results as JSON."""

import json
import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from pylatexenc.latexencode import UnicodeToLatexEncoder

_SPECIAL = {"\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\~{}", "<": "$<$", ">": "$>$", "|": "$|$"}
_ACCENTS = {"\u0302": "hat", "\u0303": "tilde", "\u0304": "bar", "\u0307": "dot"}
_NOT_ASCII = re.compile(rf"[^\W\d_][{''.join(_ACCENTS)}]|[^ -~]")
# What LaTeX can print with no package, and three signs that physicists use all the same
_IN_LATEX = re.compile(
    r"(?![«»ÐÞðþĄąĐđĘęĮįŉŊŋŲų])[A-Za-z\xa0-žΑ-ωϑϕϵ‐‒-―‘’“”†-•…‰′″⁰-₎€ℏℓ™←-↕⇒∂∆∇∈∑−∓√∝∞∼≃≈≠≡≤≥≪≫⊙⟨⟩]"
)
_OWN = {"≲": r"$\stackrel{<}{\sim}$", "≳": r"$\stackrel{>}{\sim}$", "☉": r"$\odot$"}
_encoded = UnicodeToLatexEncoder(unknown_char_policy="replace", unknown_char_warning=False).unicode_to_latex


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
    return "\n".join([*(f"% {_NOT_ASCII.sub(_sign, note)}" for note in notes), *body])


def _in_latex(cell: str | Cell) -> str:
    return escaped(cell) if isinstance(cell, str) else _NOT_ASCII.sub(_sign, cell.latex)


def escaped(text: str) -> str:
    """LaTeX that prints this text."""
    plain = (_SPECIAL.get(c, rf"\{c}" if c in "$%&#_{}" else " " if c.isspace() else c) for c in text)
    return _NOT_ASCII.sub(_sign, unicodedata.normalize("NFC", "".join(plain)))


def _sign(match: re.Match[str]) -> str:
    """For text or mathematics. A letter that would need a package loses its accent, or becomes "?"."""
    sign = match[0]
    if sign[1:] in _ACCENTS:
        return rf"\ensuremath{{\{_ACCENTS[sign[1:]]}{{{_NOT_ASCII.sub(_sign, sign[0])}}}}}"
    if sign.isalpha() and not _IN_LATEX.match(sign):
        sign = unicodedata.normalize("NFKD", sign)[0]
    latex = _encoded(sign) if _IN_LATEX.match(sign) else _OWN.get(sign, "?")
    return latex if re.fullmatch(r"\\ensuremath{\\\w+}", latex) else rf"\mbox{{{latex}}}"


def plain(value: Any) -> Any:
    """As strict JSON can hold it: with lists for arrays, and None for NaN and infinity."""
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | np.ndarray):
        return [plain(item) for item in value]
    return (float(value) if math.isfinite(value) else None) if isinstance(value, float) else value


def json_text(content: Any) -> str:
    return json.dumps(plain(content), indent=2) + "\n"
