"""The figures of a profile."""

import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.interpolate import RectBivariateSpline

from ...components.strings.names import ParameterNames
from ...display.style import COLOURS, NETWORK_SYMBOLS, SYMBOLS, in_figure, is_mathematics
from .feldman_cousins import RISE

if TYPE_CHECKING:
    from .results import Profile, Profiles

_WIDE = 8  # values that span more than this factor go on a logarithmic scale
_SMOOTH = 60  # points along each axis of a map


def _label(name: str, labels: Mapping[str, str], usual: str) -> str:
    """The input's `latex` if Matplotlib can draw it, or the usual symbol, or the name."""
    return next((f"${one}$" for one in (labels.get(name, ""), usual) if is_mathematics(one)), in_figure(name))


def _scaled(quantity: str, values: np.ndarray, name: str, labels: Mapping[str, str]) -> tuple[float, str]:
    """A power of ten that brings the values near one, and the symbol with it, for the network `name`."""
    exponent = -math.floor(math.log10(np.nanmax(values)))
    symbol = _label(ParameterNames(name).of(quantity), labels, SYMBOLS[quantity])
    return 10.0**exponent, rf"$10^{{{exponent}}}\,{symbol[1:]}"


def _round_values(low: float, high: float, mantissas: tuple[float, ...]) -> np.ndarray:
    """For a logarithmic scale: from the last one below `low` to the first above `high`."""
    values = np.outer(
        10.0 ** np.arange(math.floor(math.log10(low)) - 1, math.log10(high) + 2), mantissas
    ).ravel()
    return values[
        np.searchsorted(values, low * (1 + 1e-9)) - 1 : np.searchsorted(values, high * (1 - 1e-9)) + 1
    ]


def _panels(profiles: list["Profile"], ending: str, width: float) -> tuple[Figure, dict[str, Axes]]:
    """One for Gμ and one for f10, if they are known."""
    known = [q for q in ("Gmu", "f10") if any(np.isfinite(getattr(p, q + ending)).any() for p in profiles)]
    figure = Figure(figsize=(width * max(len(known), 1), 3.3), layout="constrained")
    return figure, {quantity: figure.add_subplot(1, len(known), i + 1) for i, quantity in enumerate(known)}


def _curves(profiles: list["Profile"], labels: Mapping[str, str]) -> Figure:
    figure, panels = _panels(profiles, "", 3.8)
    lone = len(profiles) == 1
    for quantity, panel in panels.items():
        every = np.concatenate([getattr(one, quantity) for one in profiles])
        unit, symbol = _scaled(quantity, every, profiles[0].name, labels)
        for one in profiles:
            values, height = getattr(one, quantity) * unit, one.delta_chi2 - one.delta_chi2_best
            panel.plot(
                values, height, color=COLOURS[0], linewidth=1.6 if lone else 0.6, alpha=1 if lone else 0.6
            )
            lower, upper = (getattr(one, f"{quantity}_{end}") * unit for end in ("lower", "limit"))
            if lone:
                panel.axvspan(lower, np.fmin(upper, values[-1]), color=COLOURS[0], alpha=0.15, linewidth=0)
            else:
                panel.plot(upper, np.interp(upper, values, height), ".", color=COLOURS[1], zorder=3)
        panel.set(xlabel=symbol, ylabel=r"$\chi^2 - \chi^2_\mathrm{min}$", xlim=(0, None), ylim=(0, RISE))
        ends = [getattr(one, quantity)[-1] * unit for one in profiles]
        if max(ends) > _WIDE * min(ends):
            panel.set(xlim=(min(ends) / 5, 1.1 * max(ends)), xscale="log")
    marked = "shading marks the 95% interval" if lone else "each network's 95% limit is a dot"
    figure.suptitle(f"Profile likelihood; {marked}", fontsize="medium")
    return figure


def _limits(profiles: list["Profile"], axes: Mapping[str, np.ndarray], quantity: str) -> np.ndarray:
    """On the grid of `axes`; the weakest, where other parameters vary too."""
    limits = np.full([len(axis) for axis in axes.values()], np.nan)
    for one in profiles:
        at = tuple(np.searchsorted(axis, one.params[name]) for name, axis in axes.items())
        limits[at] = np.fmax(limits[at], getattr(one, f"{quantity}_limit"))
    return limits


def _smoothed(x: np.ndarray, y: np.ndarray, limits: np.ndarray) -> tuple[np.ndarray, ...]:
    """The logarithm of the limit is interpolated between the nodes, which are evenly spaced as drawn."""
    if not np.isfinite(limits).all():
        return x, y, limits
    nodes = [np.arange(len(axis)) for axis in (x, y)]
    spline = RectBivariateSpline(*nodes, np.log(limits), kx=min(2, len(x) - 1), ky=min(2, len(y) - 1))
    fine = [
        (np.geomspace if _is_geometric(axis) else np.linspace)(axis[0], axis[-1], _SMOOTH) for axis in (x, y)
    ]
    smooth = np.exp(spline(*(np.linspace(0, node[-1], _SMOOTH) for node in nodes)))
    return *fine, np.clip(smooth, limits.min(), limits.max())


def _is_geometric(axis: np.ndarray) -> bool:
    return not np.allclose(np.diff(axis), axis[1] - axis[0], atol=0)


def _map(profiles: list["Profile"], axes: dict[str, np.ndarray], labels: Mapping[str, str]) -> Figure:
    figure, panels = _panels(profiles, "_limit", 4.3)
    drawn = dict(list(axes.items())[:2])
    names = [_label(name, labels, NETWORK_SYMBOLS.get(name.removeprefix("string_"), "")) for name in axes]
    for quantity, panel in panels.items():
        unit, symbol = _scaled(
            quantity, limits := _limits(profiles, drawn, quantity), profiles[0].name, labels
        )
        title = f"95% limit on {symbol}"
        if len(drawn) == 1:
            panel.plot(*drawn.values(), limits * unit, "o-", color=COLOURS[0], markersize=4)
            panel.set(ylabel=title, ylim=(0, None))
        else:
            x, y, smooth = _smoothed(*drawn.values(), limits * unit)  # type: ignore[call-arg]
            scale: dict[str, Any] = {"levels": 10}
            if (high := np.nanmax(smooth)) > _WIDE * (low := np.nanmin(smooth)):
                scale = {"levels": _round_values(low, high, (1, 1.5, 2, 3, 5, 7)), "norm": "log"}
            filled = panel.contourf(x, y, smooth.T, cmap="viridis", **scale)
            ticks = filled.levels if "norm" in scale else None
            figure.colorbar(filled, ax=panel, label=title, ticks=ticks, format="{x:g}").minorticks_off()
            panel.plot(*np.meshgrid(*drawn.values()), ".", color="black", markersize=2, clip_on=False)
        for letter, axis, name in zip("xy", drawn.values(), names, strict=False):
            panel.set(
                **{f"{letter}label": name, f"{letter}scale": "log" if _is_geometric(axis) else "linear"}
            )
            if _is_geometric(axis) and axis[-1] < 1000 * axis[0]:
                ticks = _round_values(axis[0], axis[-1], (1, 2, 5))
                ticks = ticks[(ticks > 0.999 * axis[0]) & (ticks < 1.001 * axis[-1])]
                getattr(panel, f"set_{letter}ticks")(ticks, [f"{tick:g}" for tick in ticks])
                getattr(panel, f"{letter}axis").set_minor_formatter("")
    if names[2:]:
        figure.suptitle(f"The weakest limit over {', '.join(names[2:])}", fontsize="medium")
    return figure


def figures(found: "Profiles") -> Iterator[tuple[str, Figure]]:
    with rc_context({"text.usetex": False, "text.parse_math": True}):
        for name, axes in found.axes.items():
            stem, profiles = f"{name}_profile".lstrip("_"), found.named(name)
            yield stem, _curves(profiles, found.labels)
            if varied := {param: axis for param, axis in axes.items() if len(axis) > 1}:
                yield f"{stem}_map", _map(profiles, varied, found.labels)
