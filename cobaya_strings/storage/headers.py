"""What the text above a table of spectra says of its columns: which is which, their form and their unit."""

import re
from collections.abc import Iterator, Sequence
from typing import Literal

from ..errors import InputError, listed

Form = Literal["D_l", "C_l"]  # with the factor ℓ(ℓ+1)/2π, and without it

_L = r"(?:\\?ell|l|ℓ)"
_FACTOR = rf"\[?{_L}[ *]*\( *{_L} *\+ *1 *\)"
_TWO_PI = r" */ *(?:\( *2[ *]*(?:\\?pi|π) *\)|2[ *]*(?:\\?pi|π))\]?"
_FORMULA = re.compile(
    rf"{_FACTOR}(?:{_TWO_PI}[ *]*[CN]|[ *]*[CN]([^\s/]*(?: [TEB]{{2}})?){_TWO_PI})", re.IGNORECASE
)
_BRACKETS = re.compile(r"\[[^][]*\]|\([^()]*\)")
_AROUND = r"(?:noise)?(?:(?P<before>[cdn])l?)?(?:noise)?{}(?:(?P<after>[cdn])l|tot|total|noise)?"
_UNIT_SUFFIX = r"(?:(?:mu|micro|[umμµ])?k[2²])?"
_SPECTRUM = re.compile(_AROUND.format("(?P<pair>tx?t|ex?e|bx?b|tx?e|ext)") + _UNIT_SUFFIX)
_FIELD = re.compile(_AROUND.format("(?P<field>[teb])(?:modes?)?") + _UNIT_SUFFIX)
_MENTION = re.compile(r"(?<![a-z])(?:[cdn](?:el)?l)?(tt|ee|bb|te)(?![a-z])", re.IGNORECASE)
_NO_SPECTRUM = re.compile(
    r"(?<!un)lens|curl|err|sig|std|var|ratio|log|ln|sqrt|scal|vec|tens|arcmin|[+/*]|_[svt]$", re.IGNORECASE
)
_OTHER_SPECTRUM = re.compile(r"dd|pp|kk|yy|phi|kappa|tx?b|ex?b|[te]x?p\b|lens|defl", re.IGNORECASE)
_PROSE = re.compile(r"[=<>]|\b(?:the|of|from|for|to|in|with|by|at|on|is|et al)\b", re.IGNORECASE)
_COLUMN_WORD = re.compile(
    r"\b(?:tot|total|sum|scalars?|vectors?|tensors?|dust|sync\w*|ilc|goal|baseline|[sv])\b|\w[_^]|[a-z]-?\d|ghz",
    re.IGNORECASE,
)
_ANNOUNCES = re.compile(r"\bcol(?:umn)?s? *(?:\d+ *)?(?:[:=]|are\b)", re.IGNORECASE)
_MICRO = re.compile(r"(?:mu|micro|[uμµ])[\W_]*(?:(?:math)?rm\W*)?k", re.IGNORECASE)
# What a line may say that no unit can mend, with the remedy.
_NO_POWERS = {
    re.compile(
        r"(?i)(?:tt|ee|bb) *[\[(][^\])]*(?:arcmin|deg)"
        r"|^\D*\b(?:in|units?:?) \(?\S*k(?:\^?2|²)?[ *.·-]*(?:arcmin|deg)\D*2?\D*$"
    ): "its columns have arcminutes or degrees in their unit. Give powers in muK^2, with angles in radians",
    re.compile(
        r"(?i)(?:sqrt|√) *[({]? *[cdn]_?(?:el)?l|(?:tt|ee|bb) *[\[(](?:mu|micro|[uμµ]) ?k[])]"
    ): "its header gives square roots, or the unit muK. Give powers in muK^2, and say so",
    re.compile(
        rf"(?i){_FACTOR}[ *]*[CN](?!.*(?:/|\bover\b|divided))"
    ): "its header has l(l+1) C_l with no division by 2pi. Give l(l+1) C_l/2pi, and say so",
}
_SQUARED = r"K(?:elvin|_?CMB)?[])}]* *(?:\^|\*\*)?\{?[2²]"
_UNITS = {  # in μK²
    re.compile(rf"(?<![A-Za-z]){_SQUARED}"): 1e12,
    re.compile(rf"(?<![A-Za-z])m{_SQUARED}"): 1e6,
    re.compile(rf"(?<![A-Za-z])n{_SQUARED}"): 1e-6,
    re.compile(r"(?i)dimensionless\b[^.]*\b[CDN]_?(el)?l"): 2.7255e6**2,  # as CLASS writes by default
}


def _plain(name: str) -> str:
    name = _BRACKETS.sub("", name).lower().replace("ℓ", "l")
    return re.sub(r"^\d+|[\W_]|mathrm|\\rm", "", name).replace("ell", "l")


def _meaning(name: str) -> str | None:
    """Which of ell, TT, EE, BB and TE a name stands for by itself, as in L, D_l^TT, cl_ee, TxE or 2:BB."""
    if _plain(name) in ("l", "ls", "leff", "multipole", "multipoles", "multipolel"):
        return "ell"
    found = _SPECTRUM.fullmatch("te" if name == "ET" else _plain(name))
    return found["pair"].replace("x", "").upper().replace("ET", "TE") if found else None


def mentioned(name: str) -> str | None:
    """The spectrum that a longer name speaks of, as in BB_dust."""
    return found[1].upper() if (found := _MENTION.search(name)) else None


def meanings(names: Sequence[str]) -> list[str | None]:
    """Of all the names of a header. If none is a plain spectrum, T, E and B count, or one shared affix."""
    found = list(map(_meaning, names))
    if set(found) - {"ell", None}:
        return found
    affixes = {_MENTION.sub("", name) for name in names if mentioned(name)}
    if len(affixes) == 1 and not _NO_SPECTRUM.search(_BRACKETS.sub("", affixes.pop())):
        return [own or mentioned(name) for own, name in zip(found, names, strict=True)]
    if {"s", "v"} & set(map(_plain, names)):  # T is then the tensors
        return found
    fields = (_FIELD.fullmatch(_plain(name)) for name in names)
    return [own or (one and 2 * one["field"].upper()) for own, one in zip(found, fields, strict=True)]


def is_other_spectrum(name: str) -> bool:
    """Whether a column is known to hold none of TT, EE, BB and TE, as those of lensing are."""
    return bool(_OTHER_SPECTRUM.search(name))


def _tidied(line: str) -> str:
    """With D in place of any formula for ℓ(ℓ+1) C/2π."""
    line = _FORMULA.sub(lambda found: f"D{(found[1] or '').replace(' ', '_')}", line.lstrip("#%!/ "))
    return re.sub(r"\((TT|EE|BB|TE)\)", r"\1", line).strip()


def _splits(line: str) -> Iterator[list[str]]:
    """The ways in which a line may list names."""
    for text in dict.fromkeys([line, re.sub(r"^[A-Za-z ]+[:=] ", "", line)]):
        for separator in (";", ",", r"\|", "  +"):
            parts = re.split(rf"{separator}(?![^][()]*[])])", text.strip("| "))
            if len(parts) > 1:
                yield [part.strip(" \"'") for part in parts]
        words = re.findall(r"[^\s,;|\"']+", _BRACKETS.sub(" ", text))
        yield words
        yield next((words[i:] for i, word in enumerate(words) if _meaning(word) == "ell"), [])
        yield re.findall(r"\[([^][]*)\]", text)


def column_names(heading: Sequence[str], count: int) -> list[str]:
    """The names of the `count` columns, if ℓ and a spectrum are among them.

    They come from the lowest line that gives them, or from all lines together.
    """
    for line in map(_tidied, [*reversed(heading), " ".join(heading)]):
        words = re.findall(r"[^\s,;|\"']+", _BRACKETS.sub(" ", line))
        known = [word for word in words if _meaning(word)]
        for names in (known, *_splits(line)):
            if len(names) == count and "ell" in (found := meanings(names)) and len(set(found) - {None}) > 1:
                return names
        rest = words[-(count - 1) :]  # the first column may have any name, or none
        found, fits = meanings(rest), count > 1 and len(words) in (count - 1, count) and words[0][-1] != ":"
        if (
            fits
            and any(found)
            and all(own or is_other_spectrum(w) for own, w in zip(found, rest, strict=True))
        ):
            return ["" if "ell" in found else "ell", *rest]
    return []


def unknown_names(heading: Sequence[str], count: int) -> list[str]:
    """The names in a line that is no title, but that `column_names` did not understand."""
    lines = [line for line in map(_tidied, heading) if re.search(r"\w", line)]
    for line in reversed(lines):
        for names in sorted(_splits(line), key=lambda names: len(names) != count):
            has_ell = "ell" in map(_meaning, names if len(names) == count else names[:1])
            if has_ell and len(names) == count and " " in "".join(names):  # phrases, between separators
                return names
            if len(names) < 2 or _PROSE.search(line if has_ell and len(names) != count else " ".join(names)):
                continue
            if has_ell and (len(names) >= count or not re.search(r"\b\d", line)):
                return names
            spectra = [name for name in names if _meaning(name) or _FIELD.fullmatch(_plain(name))]
            telling = _COLUMN_WORD.search(line) or len(spectra) > 1
            if line is lines[-1] and len(names) in (count - 1, count) and telling:
                return ["ell", *names][-count:]
    return next(([line] for line in lines if _ANNOUNCES.search(line)), [])


def order_in(line: str) -> list[str]:
    """The spectra that a line speaks of."""
    found = re.findall("(?<![A-Z])(?:T[X×]?[TE]|E[X×]?E|B[X×]?B)(?![A-Z])", line.upper())
    return list(dict.fromkeys(name[0] + name[-1] for name in found))


def form_of_column(name: str) -> Form | None:
    found = re.search(r"(?i)(?<![a-z])(?:([cdn])[\W_]*(?:ell|l|ℓ)|(d)[\W_]*[teb]{2}(?![a-z]))", name)
    return None if not found else "D_l" if (found[1] or found[2]).lower() == "d" else "C_l"


def form_of_heading(heading: Sequence[str]) -> Form | None:
    """If it speaks of one form alone."""
    text = " ".join(map(_tidied, heading))
    letters = {letter.upper() for letter in re.findall(rf"\b([CDN])_?\{{?{_L}(?![a-z])", text)}
    if re.search(_FACTOR, text, re.IGNORECASE) or not letters or {"D"} < letters:
        return None
    return "D_l" if "D" in letters else "C_l"


def unit(heading: Sequence[str]) -> float:
    """In μK². The lowest line that names a unit decides, and μK² is the default."""
    for pattern, fault in _NO_POWERS.items():
        if any(pattern.search(_tidied(line)) for line in heading):
            raise InputError(fault)
    for line in map(_tidied, reversed(heading)):
        others = {size for pattern, size in _UNITS.items() if pattern.search(_MICRO.sub("", line))}
        found = others | ({1.0} if _MICRO.search(line) else set())
        if len(found) > 1 and len(_MENTION.findall(line)) > 1:
            raise InputError(f"its columns have different units: {listed([line])}. Give them all in muK^2")
        if found:
            return min(found)
    return 1.0
