"""The error that bad input raises, and the checks that raise it."""

import math
import reprlib
import sys
from collections.abc import Iterable
from numbers import Integral, Real

_LINE = 160  # characters

_BRIEF = reprlib.Repr()
_BRIEF.maxstring = _BRIEF.maxother = _LINE // 2


class InputError(ValueError):
    """Input that the package cannot compute with. The message names the cause."""


def quoted(text: object) -> str:
    """Text from the input, or from an error about it, as one printable line of bounded length."""
    whole = str(text)
    line = "".join(c if c.isprintable() else "?" for c in " ".join(whole[: 8 * _LINE].split()))
    return line if len(line) <= _LINE and len(whole) <= 8 * _LINE else line[: _LINE - 3] + "..."


def shown(value: object) -> str:
    """A value from the input as Python writes it, cut to one line however large it is."""
    try:
        return quoted(_BRIEF.repr(value))
    except ValueError:  # Python refuses to print such integers
        return "a number of thousands of digits"


def listed(names: Iterable[object]) -> str:
    """Names from the input, as many as fit on a line, and the number of the others."""
    kept = [quoted(name) for name in names]
    length = 0
    for count, name in enumerate(kept):
        length += len(name) + 2
        if count and length > _LINE:
            return f"{', '.join(kept[:count])} and {len(kept) - count} more"
    return ", ".join(kept)


def require_number(name: str, value: object, low: float = -math.inf, high: float = math.inf) -> float:
    """Return `value` as a float if it is finite and within [low, high]."""
    too_large = isinstance(value, int) and abs(value) > sys.float_info.max
    if isinstance(value, bool) or not isinstance(value, Real) or too_large or not math.isfinite(value):
        raise InputError(f"{name} must be a finite number, not {shown(value)}")
    number = float(value)
    if not low <= number <= high:
        raise InputError(f"{name} = {number:g} is outside the supported range {low:g} to {high:g}")
    return number


def require_flag(name: str, value: object) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{name} must be true or false, not {shown(value)}")
    return value


def require_integer(name: str, value: object, low: int, high: int) -> int:
    """Return `value` as an int if it is a whole number within [low, high]."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise InputError(f"{name} must be a whole number from {low} to {high}, not {shown(value)}")
    return int(value)
