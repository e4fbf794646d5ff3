"""Fixed spectra that users bring, such as those of Abelian-Higgs strings or textures."""

import hashlib
import os
import re
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np
from scipy.interpolate import PchipInterpolator, make_interp_spline

from ..errors import InputError, listed, quoted, require_flag, require_number, shown
from ..storage.text_tables import ORDER, SpectraTable, read_spectra
from ..storage.user_files import refuse_unless_trusted
from . import trust
from .network import BaseNetwork, FilePath, Option

if TYPE_CHECKING:
    from ..cosmology.background import Background

F10_ELL = 10  # f10 is the strings' share of TT here
_FEWEST = 6  # rows
_ROUNDING = 1e-3  # of a spectrum's peak; splines and printing leave errors below it
_DOUBT = 0.03  # the largest difference between cubic and quintic interpolation that passes
_TAIL = 0.95  # a file is continued with the slope that it has from this share of its last ℓ
_LENSABLE = 2000  # the last ℓ from which that continuation leaves lensed polarisation good to 1%
_RAW_SLOPE = -1.3  # of TT from ℓ = 10 to 100. The D_ℓ of defects rises there, so their C_ℓ has about -1.6.
_POLARISED = 0.05  # of TT, which EE and BB stay far below at ℓ = 10
_PLAUSIBLE = (1e9, 1e20)  # TT at ℓ = 10 in μK² for Gμ = 1. Strings have about 1e15.


def _impossible(ell: np.ndarray, spectra: dict[str, np.ndarray], named: bool) -> str | None:
    """Why these cannot be power spectra."""
    slack = {name: 0 if name == "TT" else _ROUNDING * np.abs(D).max() for name, D in spectra.items()}
    for name, D in spectra.items():
        if name != "TE" and (negative := -slack[name] > D).any():
            return f"{name} is negative at l = {ell[negative.argmax()]:g}"
    if not spectra["TT"][ell <= 2 * F10_ELL].all():
        return "TT is zero at low l, where f10 is defined"
    if {"EE", "TE"} <= spectra.keys():
        bound = 1.1 * np.sqrt(spectra["TT"] * (spectra["EE"] + slack["EE"]))
        if (beyond := np.abs(spectra["TE"]) > bound + slack["TE"]).any():
            return f"TE^2 is larger than TT x EE at l = {ell[beyond.argmax()]:g}"
    if not named and spectra["TT"].max() < max(spectra["EE"].max(), spectra["BB"].max()):
        return "the polarisation is larger than TT"
    return None


def _fault(table: SpectraTable) -> str | None:
    """Why this cannot be a template."""
    if "BB_s" in table.names or any(re.search(r"cobaya_strings \S+: lensed", s) for s in table.heading):
        return "its spectra are lensed, and would be lensed twice. Write it again without --lensed"
    if "TT" not in table.spectra:
        return f"it has no column TT, only {listed(table.names)}"
    if table.ell[0] > F10_ELL or table.ell[-1] < F10_ELL or len(table.ell) < _FEWEST:
        return (
            f"it needs at least {_FEWEST} rows, which span l = {F10_ELL}, where f10 is defined. "
            f"It has {len(table.ell)}, from l = {table.ell[0]:g} to {table.ell[-1]:g}"
        )
    if (reason := _impossible(table.ell, table.spectra, bool(table.names))) and not table.names:
        return (
            f"{reason}, if its columns are l, TT, EE, BB, TE. If they have another order, name them in a "
            "line above the numbers, such as '# ell TT TE EE BB'"
        )
    return reason


def _other_meanings(table: SpectraTable) -> Iterator[str]:
    """Signs that the columns are not unlensed D_ℓ of TT, EE, BB and TE."""
    yield from table.doubts
    known, spectra = table.ell, table.spectra
    at_10 = {name: np.interp(F10_ELL, known, D) for name, D in spectra.items()}
    if not (table.names or table.doubts) and max(at_10["EE"], at_10["BB"]) > _POLARISED * at_10["TT"]:
        yield (
            "it has no header, and its columns cannot be l, TT, EE, BB and TE: at l = 10 the polarisation "
            "is not far below TT. Name them in a line above the numbers"
        )
    top = min(100, known[-1])
    raw = np.interp(top, known, spectra["TT"]) < at_10["TT"] * (top / F10_ELL) ** _RAW_SLOPE
    if raw and table.forms.get("TT") != "D_l":
        yield "TT falls as steeply as a raw C_l, but the file must hold D_l = l(l+1) C_l/2pi"
    if said := [line for line in table.heading if re.search(r"(?i)(?<![a-z])(?<!not )(?<!un-)lensed", line)]:
        yield f"its header says that it is lensed ({shown(said[0])}), so it would be lensed twice"


def _interpolated(known: np.ndarray, D: np.ndarray, ell: np.ndarray, degree: int = 3) -> np.ndarray:
    """An auto-spectrum: a spline in ln ℓ and ln D_ℓ, or a monotonic one if it has zeros."""
    if (D > 0).all():
        return np.exp(make_interp_spline(np.log(known), np.log(D), degree)(np.log(ell)))
    return PchipInterpolator(np.log(known), np.maximum(D, 0))(np.log(ell))


class Template(BaseNetwork):
    """Fixed, unlensed spectra from a text file. They do not follow the cosmology. See docs/templates.md.

    Args:
        file: A table of D_ℓ = ℓ(ℓ+1) C_ℓ/2π in μK², with the columns ℓ, TT, EE, BB and TE, or those that
            a header names.
        file_Gmu: The tension Gμ for which the file was made. Without it, only f10 sets the amplitude.
        trust_file: Whether to use a file that would probably give a wrong result, with a warning.

    Attributes:
        last_ell: The last multipole of the file.
        has_tension: Whether `file_Gmu` was given.
    """

    options = {
        "file": Option(None, "fixed spectra, as a text table of unlensed D_l in muK^2", str, "--template"),
        "file_Gmu": Option(None, "the tension for which the template was made"),
        "trust_file": trust.OPTION,
    }
    file_noun = "template"

    def __init__(self, file: FilePath, file_Gmu: float | None = None, trust_file: bool = False) -> None:
        if not isinstance(file, str | os.PathLike):
            raise InputError(f"a template is the path of a text file, not {shown(file)}")
        self._label = quoted(os.fspath(file))
        self.file_Gmu = None if file_Gmu is None else require_number("file_Gmu", file_Gmu, 1e-30, 1)
        self.trust_file = require_flag("trust_file", trust_file)
        self._table = table = read_spectra(file)
        if fault := _fault(table):
            raise InputError(f"template {self._label}: {fault}")
        self.last_ell, self.has_tension = int(table.ell[-1]), file_Gmu is not None
        self._rows = np.array([table.spectra.get(name, 0 * table.ell) for name in ORDER]) + 0.0  # no −0
        self._digest = hashlib.sha256(table.ell.tobytes() + self._rows.tobytes()).hexdigest()[:16]
        self._rows *= table.unit
        # `cobaya-strings spectra` notes its tension. The numbers may have been rescaled since, so it only
        # serves as a hint and a check.
        noted = re.search(r"^\W*Gmu = (\d[\d.]*(?:e[-+]\d+)?),", "\n".join(table.heading), re.MULTILINE)
        self._noted_gmu = float(noted[1]) if noted and noted[1].count(".") < 2 else None

    @classmethod
    def file_digest(cls, path: FilePath) -> str:
        return cls(path)._digest

    def require_tension(self) -> None:
        """Refuse to go on unless Gμ can set the amplitude."""
        if not self.has_tension:
            hint = f" Its header says {self._noted_gmu}." if self._noted_gmu else ""
            raise InputError(
                f"template {self._label}: its amplitude is f10. To use Gmu, give the tension for which the "
                f"file was made, as file_Gmu (--file-gmu on the command line).{hint}"
            )

    def require_columns(self, names: Iterable[str]) -> None:
        """Refuse to let zeros stand for a spectrum that data are compared with. Any letter case will do."""
        wanted = {name.upper().replace("ET", "TE") for name in names} - self._table.spectra.keys()
        if absent := " or ".join(name for name in ORDER if name in wanted):
            self._judge([f"it has no column for {absent}, which a likelihood asks for, and it would be zero"])

    def require_lensable(self) -> None:
        """Refuse a file that lacks too many of the multipoles that lensing draws on."""
        if self.last_ell < _LENSABLE and self._rows[1:3].any():
            short = f"it ends at l = {self.last_ell}, so its lensed polarisation would be wrong by up to 3%"
            self._judge([f"{short}. Extend it to l = {_LENSABLE}"])

    def _judge(self, doubts: list[str]) -> list[str]:
        return refuse_unless_trusted(f"Template {self._label}", doubts, self.trust_file, trust.HOW)

    def unit_spectra(self, lmax: int) -> np.ndarray:
        """D_ℓ in μK² for Gμ = 1, or the file's own without `file_Gmu`: ([TT, EE, BB, TE], ℓ from 0)."""
        if lmax > self.last_ell:
            raise InputError(
                f"template {self._label}: it ends at l = {self.last_ell}, but spectra are needed to "
                f"l = {lmax}. Extend the file, or use fewer multipoles"
            )
        known, ell = self._table.ell, np.maximum(np.arange(lmax + 1), self._table.ell[0])
        TT, EE, BB = (_interpolated(known, D, ell) for D in self._rows[:3])
        TE = make_interp_spline(np.log(known), self._rows[3])(np.log(ell))
        spectra = np.array([TT, EE, BB, TE]) / (self.file_Gmu or 1) ** 2
        spectra[:, :2] = 0
        return spectra

    def continued_spectra(self, lmax: int) -> np.ndarray:
        """As `unit_spectra`, but past `last_ell` as power laws that do not rise, for lensing only."""
        spectra = self.unit_spectra(min(lmax, self.last_ell))
        if lmax <= self.last_ell:
            return spectra
        start, end = spectra[:3, int(_TAIL * self.last_ell)], spectra[:3, -1]
        fall = np.divide(end, start, out=np.ones(3), where=(end > 0) & (end < start))
        slopes = np.log([*fall, np.sqrt(fall[0] * fall[1])]) / -np.log(_TAIL)
        beyond = np.arange(self.last_ell + 1, lmax + 1) / self.last_ell
        return np.hstack([spectra, spectra[:, -1:] * beyond ** slopes[:, None]])

    def source(self, background: "Background") -> NoReturn:
        raise InputError(
            "a template holds CMB spectra alone, so it has no correlators, table or matter power"
        )

    def warnings(self, lmax: int, background: "Background | None" = None) -> list[str]:
        """It is judged here, where its spectra are wanted, so that any old chain can be post-processed."""
        found = self._judge([*_other_meanings(self._table), *self._gaps(lmax), *self._wrong_tension()])
        if absent := " or ".join(name for name in ORDER if name not in self._table.spectra):
            found.append(f"Template {self._label}: it has no column for {absent}, which counts as zero.")
        return found

    def _gaps(self, lmax: int) -> Iterator[str]:
        known = self._table.ell
        if known[0] >= 3:
            yield f"it starts at l = {known[0]:g}, and D_l would be held constant below that. Start it at 2"
        if not (TT := self._rows[0, : np.searchsorted(known, lmax) + 1]).all():
            yield f"TT is zero at l = {known[TT.argmin()]:g}, as if the file were padded with zeros"
        ell = np.arange(np.ceil(known[0]), min(lmax, self.last_ell) + 1)
        for name, D in zip(ORDER[:3], self._rows, strict=False):
            cubic, quintic = (_interpolated(known, D, ell, degree) for degree in (3, 5))
            if (doubt := np.abs(quintic - cubic) / (cubic + 1e-300)).max(initial=0) > _DOUBT:
                yield (
                    f"its rows are too far apart: {name} at l = {ell[doubt.argmax()]:g} is uncertain by "
                    f"roughly {min(doubt.max(), 1):.0%}"
                )

    def _wrong_tension(self) -> Iterator[str]:
        at_10 = np.interp(F10_ELL, self._table.ell, self._rows[0])
        if self.file_Gmu and self._noted_gmu and abs(self.file_Gmu / self._noted_gmu - 1) > 1e-3:
            yield f"file_Gmu is {self.file_Gmu:g}, but its header says Gmu = {self._noted_gmu:g}"
        elif self.file_Gmu and not _PLAUSIBLE[0] < at_10 / self.file_Gmu**2 < _PLAUSIBLE[1]:
            yield (
                f"TT at l = 10 is {at_10:.3g} muK^2, far from what defects of Gmu = {self.file_Gmu:g} give. "
                "Check file_Gmu, and the file's unit"
            )

    def settings(self) -> dict[str, Any]:
        return {
            "network": "Template",
            "content": self._digest,
            "file_Gmu": self.file_Gmu,
            "unit": self._table.unit,
        }

    def __repr__(self) -> str:
        return f"Template({self._label}{f', file_Gmu={self.file_Gmu}' if self.has_tension else ''})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Template) and other.settings() == self.settings()

    def __hash__(self) -> int:
        return hash(self._digest)
