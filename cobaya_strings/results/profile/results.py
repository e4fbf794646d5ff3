"""What a profile gives, as objects, as JSON and as text."""

import json
import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from operator import attrgetter
from typing import TYPE_CHECKING, Any

import numpy as np

from ... import __version__

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMAT = 1
_COLUMNS = ("Gmu_best", "delta_chi2_best", "Gmu_lower", "Gmu_limit", "f10_lower", "f10_limit", "Gmu_expected")


@dataclass(frozen=True)
class Profile:
    """The profile χ² of one fixed network, and its Feldman-Cousins 95% interval. What is unknown is NaN."""

    name: str  # the network's key in the theory's `networks`, or ""
    params: dict[str, float]  # the network's, by Cobaya's names
    Gmu: np.ndarray  # rising from 0
    delta_chi2: np.ndarray  # from Gμ = 0
    f10: np.ndarray
    Gmu_best: float
    f10_best: float
    delta_chi2_best: float  # zero or negative
    Gmu_lower: float
    Gmu_limit: float
    f10_lower: float
    f10_limit: float
    Gmu_expected: float  # the median limit if there are no strings; only for a Gaussian profile
    chi2_no_strings: float
    best_fit: dict[str, float]  # the parameters that were minimised over, at Gmu_best
    warnings: list[str]

    def __repr__(self) -> str:
        return f"Profile({self.params}, Gmu_limit={self.Gmu_limit:.3g}, f10_limit={self.f10_limit:.3g})"


def _plain(value: Any) -> Any:
    """JSON has no arrays of NumPy's and no NaN."""
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | np.ndarray):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _interval(symbol: str, lower: float, upper: float) -> str:
    if math.isnan(upper):
        return f"{symbol} > {lower:.3g}" if lower > 0 else f"no limit on {symbol}"
    return f"{lower:.3g} < {symbol} < {upper:.3g}" if lower else f"{symbol} < {upper:.3g}"


def _where(profile: Profile, names: Any) -> str:
    return ", ".join(f"{name} = {profile.params[name]:.3g}" for name in names)


def _summary(profile: Profile) -> Iterator[str]:
    values = vars(profile)
    known = [symbol for symbol in ("Gmu", "f10") if math.isfinite(values[f"{symbol}_best"])]
    yield "Best fit: " + ", ".join(f"{symbol} = {values[f'{symbol}_best']:.3g}" for symbol in known)
    without = "none of this network" if profile.name else "no strings"
    yield f"Delta chi2 against {without}: {profile.delta_chi2_best:z.2f}"
    yield "Feldman-Cousins 95% interval:"
    yield from (
        "  " + _interval(symbol, values[f"{symbol}_lower"], values[f"{symbol}_limit"]) for symbol in known
    )
    if math.isfinite(profile.Gmu_expected):
        yield f"Median limit of such data without strings: Gmu < {profile.Gmu_expected:.3g}"


def _table(profiles: list[Profile], axes: dict[str, np.ndarray]) -> Iterator[str]:
    yield "Feldman-Cousins 95% intervals, from Gmu_lower to Gmu_limit, for each network:"
    rows = [[*axes, *_COLUMNS]]
    for one in profiles:
        numbers = [one.params[name] for name in axes] + [getattr(one, column) for column in _COLUMNS]
        rows.append([f"{number:.3g}" for number in numbers])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    yield from ("  ".join(map(str.rjust, row, widths)) for row in rows)
    for column in ("Gmu_limit", "f10_limit"):
        if known := [one for one in profiles if math.isfinite(getattr(one, column))]:
            low, high = (end(known, key=attrgetter(column)) for end in (min, max))
            yield (
                f"{column} runs from {getattr(low, column):.3g} ({_where(low, axes)}) "
                f"to {getattr(high, column):.3g} ({_where(high, axes)})."
            )
    if (best := min(profiles, key=lambda one: one.delta_chi2_best)).Gmu_best:
        yield (
            f"The best of these fits has Gmu = {best.Gmu_best:.3g} ({_where(best, axes)}), and Delta chi2 = "
            f"{best.delta_chi2_best:z.2f} against no strings, with no allowance for the search over networks."
        )


@dataclass(frozen=True)
class Profiles:
    """One `Profile` for each fixed network, and for each point of a free one's map. Print it to read it."""

    networks: list[Profile]
    axes: dict[str, dict[str, np.ndarray]]  # each named network's grid; empty for a fixed one
    labels: dict[str, str]  # the parameters' LaTeX
    warnings: list[str]  # those of all the profiles too
    evaluations: int  # of the likelihood

    def named(self, name: str) -> list[Profile]:
        return [profile for profile in self.networks if profile.name == name]

    def as_json(self) -> str:
        content = {"format": FORMAT, "version": __version__, "networks": list(map(asdict, self.networks))}
        return json.dumps(
            _plain(content | {"warnings": self.warnings, "evaluations": self.evaluations}), indent=1
        )

    def figures(self) -> dict[str, "Figure"]:
        """The profiles of each network, and its map if it is free, by the endings of their files' names."""
        from .plots import figures

        return dict(figures(self))

    def __str__(self) -> str:
        blocks = []
        for name, axes in self.axes.items():
            first, *_ = profiles = self.named(name)
            fixed = [
                p for p, value in first.params.items() if all(one.params[p] == value for one in profiles)
            ]
            title = f"Network {name}".strip() + (f" with {_where(first, fixed)}" if fixed else "")
            lines = _table(profiles, axes) if axes else _summary(first)
            blocks.append("\n".join([title, *lines] if name or fixed else lines))
        return "\n\n".join(blocks)

    __repr__ = __str__
