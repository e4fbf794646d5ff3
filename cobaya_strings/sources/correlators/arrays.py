"""Correlators on a square grid, and the checks on them."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...errors import InputError, quoted

STORED = ("00", "0S", "SS", "VV", "TT")
SYMMETRIC = ("00", "SS", "VV", "TT")
ERAS = ("radiation_", "matter_")

_FEWEST = 8  # points
_X_RANGE = (1e-12, 1e9)
_LARGEST = 1e25  # sums of correlators must fit single precision


@dataclass(frozen=True)
class SquareGrid:
    """`values[name][i, j]` is a correlator at (x[i], x[j])."""

    x: np.ndarray
    values: dict[str, np.ndarray]


def _prefixes(names: Collection[str]) -> tuple[str, ...]:
    """What comes before the names of each set of correlators, given the names of all arrays."""
    two = any(era + name in names for era in ERAS for name in STORED)
    if two and any(name in names for name in STORED):
        raise InputError("there are arrays both for one set (00, ...) and for two eras (radiation_00, ...)")
    return ERAS if two else ("",)


def spellings(names: Collection[str]) -> dict[str, str]:
    """From the format's name of each array that is needed to the one among `names` that stands for it.

    Case does not matter, and a correlator's name may start with U or U_, as MATLAB's cannot with a digit.
    """
    usual = {name.lower(): name for name in ("x", *(era + name for era in ("", *ERAS) for name in STORED))}
    meant = {name: usual.get(re.sub("u_?(?=..$)", "", str(name).lower()), "") for name in names}
    exact = set(usual.values()) & set(names)
    sets = _prefixes(exact if exact - {"x"} else set(meant.values()))
    wanted = ["x", *(prefix + name for prefix in sets for name in STORED)]
    found = {name: [name] if name in exact else [n for n in names if meant[n] == name] for name in wanted}
    if missing := [name for name in wanted if not found[name]]:
        present = quoted(", ".join(map(str, names))) or "none"
        raise InputError(f"missing array: {', '.join(missing)}. The arrays found are: {present}")
    if twice := [name for name in wanted if len(found[name]) > 1]:
        raise InputError(f"{' and '.join(found[twice[0]])} both stand for the array {twice[0]}")
    return {name: given for name, [given] in found.items()}


def real(name: str, given: Any) -> np.ndarray:
    """An array of floats. Single precision is kept, to save memory."""
    try:
        array = np.asarray(given)
    except ValueError as error:
        raise InputError(f"{name} is not an array of numbers: {quoted(error)}") from error
    if array.dtype.kind not in "fiu":
        raise InputError(f"{name} must hold real numbers, not {quoted(array.dtype)}")
    return array.astype(np.float32 if array.itemsize <= 4 else float, copy=False)


def require_finite(name: str, values: np.ndarray, x1: np.ndarray, x2: np.ndarray) -> None:
    if not (fine := np.abs(values) < _LARGEST).all():
        value, first, second = (a.flat[fine.argmin()] for a in np.broadcast_arrays(values, x1, x2))
        raise InputError(
            f"{name} is {'NaN' if np.isnan(value) else f'{value:g}'} at x1 = {first:.6g}, x2 = {second:.6g}; "
            f"correlators must be finite, and below {_LARGEST:g} in units of mu^2"
        )


def _checked_x(given: Any) -> np.ndarray:
    """Rising or falling, from a list, a row or a column."""
    x = real("x", given).astype(float).squeeze()
    if x.ndim != 1 or len(x) < _FEWEST:
        raise InputError(
            f"x must be a list of at least {_FEWEST} values of k tau, but has the shape {x.shape}"
        )
    if not np.isfinite(x).all():
        raise InputError(f"x must be finite, but x[{np.isfinite(x).argmin()}] is NaN or infinite")
    if not (ordered := np.diff(x) * np.sign(x[-1] - x[0]) > 1e-9 * np.abs(x[1:])).all():
        i = int(ordered.argmin())
        raise InputError(
            f"the grid x is unsorted: it must be strictly increasing or decreasing, "
            f"but x[{i}] = {x[i]:g} and x[{i + 1}] = {x[i + 1]:g}"
        )
    if x.min() < _X_RANGE[0] or x.max() > _X_RANGE[1]:
        low, high = _X_RANGE
        raise InputError(f"x must be positive, from {low:g} to {high:g}, but runs from {x[0]:g} to {x[-1]:g}")
    return x


def _require_symmetric(name: str, U: np.ndarray, x: np.ndarray) -> None:
    """Up to rounding to five digits."""
    size = np.sqrt(np.abs(np.diagonal(U)))
    for i, row in enumerate(U):
        if (wrong := np.abs(row - U[:, i]) > 1e-4 * np.abs(row) + 1e-6 * size[i] * size).any():
            j = int(wrong.argmax())
            raise InputError(
                f"{name} is not symmetric: it is {U[i, j]:.6g} at x1 = {x[i]:.6g}, x2 = {x[j]:.6g}, "
                f"but {U[j, i]:.6g} with the two exchanged. Only 0S may be asymmetric"
            )


def checked_grids(arrays: Mapping[str, Any]) -> list[SquareGrid]:
    """One set, or those of the radiation and matter eras, from arrays with the names of the file format."""
    arrays = {name: arrays[given] for name, given in spellings(arrays).items()}
    x, grids = _checked_x(arrays["x"]), []
    order = slice(None, None, 1 if x[0] < x[-1] else -1)
    for prefix in _prefixes(arrays):
        values = {name: real(prefix + name, arrays[prefix + name]) for name in STORED}
        for name, U in values.items():
            if U.shape != (len(x), len(x)):
                raise InputError(
                    f"{prefix + name} has the shape {U.shape}, but x has {len(x)} values, "
                    f"so it must be {(len(x), len(x))}"
                )
            require_finite(prefix + name, U, x[:, None], x)
            if name in SYMMETRIC:
                _require_symmetric(prefix + name, U, x)
        grids.append(SquareGrid(x[order].copy(), {name: U[order, order] for name, U in values.items()}))
    return grids
