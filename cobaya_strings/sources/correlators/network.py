"""The correlators that users bring."""

import hashlib
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ...errors import InputError, quoted, require_flag
from ...storage.user_files import refuse_unless_trusted
from .. import trust
from ..network import BaseNetwork, FilePath, Option
from ..source import CORRELATORS, Source
from .arrays import SquareGrid, checked_grids
from .coverage import Coverage
from .eras import Mixing, TwoEras, default_mixing, equality, tabulated_mixing
from .files import read_correlators
from .isotropy import anisotropy
from .positive import without_negative_modes
from .regrid import equal_time_cross, regridded, resolved
from .sampling import Function, called, sampled_function, windows
from .table import CorrelatorTable, later, rows

if TYPE_CHECKING:
    from ...cosmology.background import Background

Given = Function | Mapping[str, Any] | FilePath

_FUNCTION_RANGE = (1e-4, 4e5)  # of x
_UNNOTICED = 1e-5  # a share of the power
_NOISY = 0.05  # the share of it that moves a spectrum by about 1%; see docs/accuracy.md


class _Era(NamedTuple):
    coverage: Coverage
    moved: dict[str, float]


def _from_grid(grid: SquareGrid) -> _Era:
    grid, moved = without_negative_modes(grid)
    return _Era(Coverage(regridded(grid), grid.x, grid.x[resolved(grid)], equal_time_cross(grid)), moved)


def _from_function(function: Function) -> _Era:
    """It fills the table itself, unless it has negative eigenvalues. Then it is treated as a file."""
    unbroken, *rest = windows()
    [trial] = checked_grids(sampled_function(function, [unbroken, *(x[:10] for x in rest)]))
    _, moved = without_negative_modes(trial)
    if max(moved.values()) > _UNNOTICED:
        return _from_grid(*checked_grids(sampled_function(function, windows())))
    x = rows(*_FUNCTION_RANGE)
    x1, x2 = np.broadcast_arrays(later(x), x[:, None])
    values = {**called(function, x1, x2), "S0": called(function, x2, x1)["0S"]}
    table = CorrelatorTable(x, np.stack([values[name] for name in CORRELATORS], axis=-1))
    return _Era(Coverage(table, x, x), dict.fromkeys(moved, 0.0))


def _label(given: Given) -> str:
    if isinstance(given, str | os.PathLike):
        return quoted(os.fspath(given))
    return quoted(getattr(given, "__name__", "a function")) if callable(given) else "arrays"


@contextmanager
def _naming(given: Given) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"correlators from {_label(given)}: {error}") from error


def _eras(given: Given) -> list[_Era]:
    with _naming(given):
        if isinstance(given, str | os.PathLike):
            return [_from_grid(grid) for grid in checked_grids(read_correlators(given))]
        if isinstance(given, Mapping):
            return [_from_grid(grid) for grid in checked_grids(given)]
        if callable(given):
            return [_from_function(given)]
    raise InputError(
        f"correlators are a function of (x1, x2), a file or its arrays, not {quoted(repr(given))}"
    )


class Correlators(BaseNetwork):
    """A scaling source, given by its unequal-time correlators in units of μ². See docs/correlators.md.

    Args:
        radiation: The correlators of the radiation era: a function of the arrays x1 = kτ1 and x2 = kτ2 that
            returns a mapping of 00, 0S, SS, VV and TT, or an .npz or .mat file, or a mapping of such a
            file's arrays. Without `matter` they hold at all times, or the file holds both eras.
        matter: Those of the matter era, in any of the same forms.
        mixing: The radiation era's share, from 0 to 1, as a function of an array of √(τ1 τ2)/τ_eq.
        trust_file: Whether to use correlators that would probably give a wrong result, with a warning.

    Attributes:
        moved: The share of each kind's power that was added by dropping negative eigenvalues.
        key: Text that is equal for equal correlators, wherever they came from.
    """

    options = {
        "file": Option(None, "your own correlators, as an .npz or .mat file", str, "--correlators"),
        "trust_file": trust.OPTION,
    }
    file_noun = "correlators"

    def __init__(
        self,
        radiation: Given,
        matter: Given | None = None,
        mixing: Mixing | None = None,
        trust_file: bool = False,
    ) -> None:
        self.trust_file = require_flag("trust_file", trust_file)
        given = [radiation] if matter is None else [radiation, matter]
        eras = [era for each in given for era in _eras(each)]
        if len(eras) > 2:
            raise InputError("a file that holds both eras must be given alone, without `matter`")
        if len(eras) == 1 and mixing is not None:
            raise InputError("mixing needs correlators for two eras, but there is one set")
        self._label = " and ".join(map(_label, given))
        self._shares = tabulated_mixing(default_mixing if mixing is None else mixing)
        self._eras = dict(zip([""] if len(eras) == 1 else ["radiation ", "matter "], eras, strict=True))
        self.moved = {name + kind: v for name, era in self._eras.items() for kind, v in era.moved.items()}
        keys = " ".join(str(era.coverage.table.key) for era in eras).encode()
        self.key = hashlib.sha256(keys + self._shares.tobytes() * (len(eras) - 1)).hexdigest()

    @classmethod
    def file_digest(cls, path: FilePath) -> str:
        with _naming(path):
            arrays = read_correlators(path)
        digest = hashlib.sha256()
        for name, values in sorted(arrays.items()):
            digest.update(f"{name} {values.shape} {values.dtype}".encode())
            digest.update(np.ascontiguousarray(values).data)
        return digest.hexdigest()[:16]

    def settings(self) -> dict[str, Any]:
        return {"network": "Correlators", "content": self.key}

    def __repr__(self) -> str:
        return f"Correlators({self._label})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Correlators) and other.key == self.key

    def __hash__(self) -> int:
        return hash(self.key)

    def source(self, background: "Background") -> Source:
        first, *rest = (era.coverage.table for era in self._eras.values())
        return TwoEras((first, rest[0]), self._shares, equality(background)) if rest else first

    def warnings(self, lmax: int, background: "Background") -> list[str]:
        return self._warnings(lambda coverage: coverage.warnings(lmax, background))

    def matter_warnings(self, k: float, background: "Background") -> list[str]:
        return self._warnings(lambda coverage: coverage.matter_warnings(k, background))

    def _warnings(self, shortfalls: Callable[[Coverage], list[str]]) -> list[str]:
        """Much noise, arrays with a wrong factor, and a grid that falls short are refused, unless trusted."""
        label, doubts, notes = f"Correlators from {self._label}", [], []
        if moved := [f"{100 * v:.2g}% of the {kind}" for kind, v in self.moved.items() if v > _UNNOTICED]:
            text = f"dropping negative eigenvalues moved {', '.join(moved)} power"
            if max(self.moved.values()) > _NOISY:
                doubts.append(f"{text}, so they are too noisy for spectra that are good to 1%")
            else:
                notes.append(f"{label}: {text}.")
        for name, era in self._eras.items():
            where = f"in the {name}era, " if name else ""
            doubts += [where + text for text in (*anisotropy(era.coverage.table), *shortfalls(era.coverage))]
        return notes + refuse_unless_trusted(label, doubts, self.trust_file, trust.HOW)
