"""The coefficients of the evolution equations: c_i for making loops and d_ab^k for making junctions."""

from collections.abc import Mapping
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from ...accuracy import SUPERSTRINGS
from ...errors import InputError, require_integer, require_number
from .collisions import TYPES, allowed, channels, reconnection, tension

RANGES = {"g_s": (0.01, 0.9), "w": (0.01, 1.0)}

_OWN_C, _OWN_D = (1e-4, 2.0), (0.0, 10.0)
_FORM = '{"c": [c_1, c_2, ...], "d": [[a, b, k, d_ab^k], ...]}'


class Coefficients(NamedTuple):
    """c_i for each type, and (a, b, k, d_ab^k) for each channel. Types count from 1, and a < b."""

    c: tuple[float, ...]
    d: tuple[tuple[int, int, int, float], ...]


def _pairs(types: int) -> list[tuple[int, int]]:
    """Each type with itself, then the pair of each channel."""
    return [(i, i) for i in range(types)] + [(a, b) for a, b, _ in channels(types)]


@lru_cache(maxsize=64)
def _averages(g_s: float, types: int) -> tuple[float, ...]:
    """<f> for each of `_pairs`, then S for each channel."""
    return (
        *(reconnection(TYPES[a], TYPES[b], g_s) for a, b in _pairs(types)),
        *(allowed(TYPES[a], TYPES[b], TYPES[k], g_s) for a, b, k in channels(types)),
    )


@cache
def _log_averages() -> CubicSpline:
    knots = np.geomspace(*RANGES["g_s"], SUPERSTRINGS.coupling_knots)
    return CubicSpline(np.log(knots), np.log([_averages(g_s, 3) for g_s in knots]))


def _assembled(averages: Any, g_s: float, w: float, c_loop: float, types: int) -> Coefficients:
    pairs, inverse = _pairs(types), [1 / tension(charges, g_s) for charges in TYPES[:types]]
    roots = [
        (f * min(1, w * (2 / (inverse[a] + inverse[b])) ** 3)) ** (1 / 3)
        for (a, b), f in zip(pairs, averages[: len(pairs)], strict=True)
    ]
    rows = zip(channels(types), roots[types:], averages[len(pairs) :], strict=True)
    return Coefficients(
        tuple(c_loop * root for root in roots[:types]),
        tuple((a + 1, b + 1, k + 1, root * S) for (a, b, k), root, S in rows),
    )


def computed(g_s: float, w: float, c_loop: float, types: int) -> Coefficients:
    """From the averages over collisions."""
    return _assembled(_averages(g_s, types), g_s, w, c_loop, types)


def splined(g_s: float, w: float, c_loop: float) -> Coefficients:
    """The same for three types, in microseconds."""
    return _assembled(np.exp(_log_averages()(np.log(g_s))).tolist(), g_s, w, c_loop, 3)


def _listed(value: object, name: str) -> list[Any]:
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if not isinstance(value, list | tuple):
        raise InputError(f"coefficients must have the form {_FORM}, but {name} is {value!r}")
    return list(value)


def checked_coefficients(given: object, types: int) -> Coefficients:
    """A user's own coefficients."""
    if isinstance(given, Coefficients):
        given = given._asdict()
    if not isinstance(given, Mapping) or set(given) != {"c", "d"}:
        raise InputError(f"coefficients must have the form {_FORM}, not {given!r}")
    c = _listed(given["c"], "c")
    if len(c) != types:
        raise InputError(f"coefficients has {len(c)} values of c, but types = {types}")
    d: dict[tuple[int, int, int], float] = {}
    for row in _listed(given["d"], "d"):
        if len(row := _listed(row, "a row of d")) != 4:
            raise InputError(f"each row of the coefficients' d must be [a, b, k, d_ab^k], not {row!r}")
        whole = (int(i) if isinstance(i, float) and i.is_integer() else i for i in row[:3])
        a, b, k = (require_integer(f"each type in the coefficients' row {row}", i, 1, types) for i in whole)
        if len({a, b, k}) < 3:
            raise InputError(f"the coefficients' row {row} must name three different types")
        if (channel := (min(a, b), max(a, b), k)) in d:
            raise InputError(f"coefficients gives the channel {a} + {b} -> {k} twice; list each pair once")
        d[channel] = require_number(f"the coefficient d_{a}{b}^{k}", row[3], *_OWN_D)
    return Coefficients(
        tuple(require_number(f"the coefficient c_{i}", value, *_OWN_C) for i, value in enumerate(c, 1)),
        tuple((*channel, value) for channel, value in sorted(d.items())),
    )
