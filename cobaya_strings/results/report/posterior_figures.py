"""The posterior of the amplitude, and the triangle of the parameters, for one chain or several."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from getdist import MCSamples
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FixedLocator, MaxNLocator, ScalarFormatter

from ...components.base.messages import unheard
from ...display.style import COLOURS, SYMBOLS, in_figure, scientific
from ...errors import InputError, listed
from ...numerics.estimates import LEVEL, interval
from .amplitudes import FlatPrior, amplitude_inputs
from .labels import symbol
from .rebuild import nuisance_inputs
from .report import Report
from .summary import Summary

_MAX_TRIANGLE = 12  # parameters, unless they are chosen; the amplitude and the network come first
_PANEL = 1.05  # inches
_SHOWN = 0.999  # of each posterior


@dataclass(frozen=True)
class Posterior:
    """A chain as it is drawn. Gmu and f10 are those of `network`, which is None if it has no strings."""

    report: Report
    network: Summary | None
    label: str = ""

    def own(self, name: str) -> str | None:
        """Gmu or f10, if the name means that of this network."""
        if not (one := self.network):
            return None
        return next((own for own in one.amplitudes if name in (own, one.chain.names.of(own))), None)

    def parameter(self, name: str) -> tuple[np.ndarray, tuple[float, float]] | None:
        """Its values and bounds, if it varies in this chain."""
        chain = self.report.chain
        if self.network and (own := self.own(name)):
            sampling = self.network.sampling
            bounds = (sampling.low, sampling.high) if sampling and sampling.quantity == own else (0, np.inf)
            return self.network.amplitudes[own], bounds
        values = chain.columns.get(name)
        varies = values is not None and np.isfinite(values).all() and np.ptp(values) > 0
        return chain.unwrapped(name) if varies else None

    def usual_parameters(self) -> list[str]:
        """The amplitude, the network, and the other sampled parameters that the theory takes."""
        chain = self.network.chain if self.network else self.report.chain
        unused = nuisance_inputs(chain) | chain.parameterization.dropped_param_set()
        names = chain.sources(chain.parameterization.input_params().keys() - unused)
        if not self.network:
            return names or chain.sampled
        others = [name for name in names if name not in amplitude_inputs(chain)[1]]
        return [self.network.amplitude, *chain.sources(chain.network_inputs), *others]


class _Axis:
    """One parameter as it is drawn: its label, and each posterior's values and bounds along it."""

    def __init__(self, name: str, posteriors: Sequence[Posterior]) -> None:
        found = {i: given for i, one in enumerate(posteriors) if (given := one.parameter(name))}
        having = [posteriors[i] for i in found]
        own = having[0].own(name)
        latex = SYMBOLS[own] if own else symbol(having[0].report.chain, name)
        priors = [one.network.prior for one in having if one.network and one.own(name)]
        self.log = any(prior and prior.power == 0 for prior in priors)
        self.log &= all(values.min() > 0 for values, _ in found.values())
        size = max(np.quantile(np.abs(values), LEVEL) for values, _ in found.values())
        exponent = -math.floor(math.log10(size)) if latex and size and not 1e-2 <= size < 1e4 else 0
        self._scale = 10.0**exponent
        factor = r"\log_{10} " if self.log else rf"10^{{{exponent}}}\," if exponent else ""
        self.label = f"${factor}{latex}$" if latex else in_figure(name)
        self.values = {i: self.place(values) for i, (values, _) in found.items()}
        self.bounds = {i: tuple(self.place(np.array(bounds))) for i, (_, bounds) in found.items()}
        ends = []
        for i, values in self.values.items():
            low, high = interval(values, posteriors[i].report.chain.weights, _SHOWN)
            ends += np.clip([low - (high - low) / 20, high + (high - low) / 20], *self.bounds[i]).tolist()
        self.range = min(ends), max(ends)

    def ticks(self) -> list[float]:
        """None lies so near an end that its number would meet the next panel's."""
        (low, high), margin = self.range, np.ptp(self.range) / 12
        every = MaxNLocator(4, steps=[1, 2, 4, 5, 10], min_n_ticks=2).tick_values(low + margin, high - margin)
        return [tick for tick in every if low + margin <= tick <= high - margin]

    def place(self, values: np.ndarray) -> np.ndarray:
        with np.errstate(divide="ignore"):
            return np.log10(values) if self.log else values * self._scale


def _colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


@unheard()
def _density(index: int, posteriors: Sequence[Posterior], *axes: _Axis) -> Any:
    """Along one axis or two, from getdist. It sees numbers only, and never a user's text."""
    bounds = ([x if np.isfinite(x) else None for x in axis.bounds[index]] for axis in axes)
    ranges = dict(zip("xy", bounds, strict=False))
    samples = MCSamples(
        samples=np.column_stack([axis.values[index] for axis in axes]),
        weights=posteriors[index].report.chain.weights,
        names=list(ranges),
        ranges=ranges,
        settings={"ignore_rows": 0, "min_weight_ratio": -1, "fine_bins_2D": 128},
    )
    return (samples.get1DDensity if len(axes) == 1 else samples.get2DDensity)(*ranges)


def _curves(panel: Axes, axis: _Axis, posteriors: Sequence[Posterior]) -> dict[int, Line2D]:
    lines = {}
    for i in axis.values:
        density = _density(i, posteriors, axis)
        (lines[i],) = panel.plot(density.x, density.P, color=_colour(i), linewidth=1.2)
    panel.set(xlim=axis.range, ylim=(0, 1.08))
    return lines


def _contours(panel: Axes, x: _Axis, y: _Axis, posteriors: Sequence[Posterior]) -> None:
    """The first posterior is filled, and the others are outlined."""
    for i in [i for i in x.values if i in y.values]:
        density = _density(i, posteriors, x, y)
        levels = np.unique(density.getContourLevels([LEVEL, 0.68]))
        if i == 0:
            colours = [to_rgba(_colour(i), alpha) for alpha in (0.3, 0.7)]
            panel.contourf(density.x, density.y, density.P, [*levels, np.inf], colors=colours)
        else:
            panel.contour(density.x, density.y, density.P, levels, colors=_colour(i), linewidths=1)
    panel.set(xlim=x.range, ylim=y.range)


def check_parameters(names: Sequence[str], posteriors: Sequence[Posterior]) -> None:
    if unknown := [name for name in names if not any(one.parameter(name) for one in posteriors)]:
        known = dict.fromkeys(name for one in posteriors for name in one.report.parameters)
        raise InputError(f"--params: no chain varies {listed(unknown)}. Choose from {listed(known)}")


def triangle(posteriors: Sequence[Posterior], chosen: Sequence[str] = ()) -> Figure | None:
    """The 68% and 95% regions of each pair of parameters. None if the chains have none of those chosen."""
    ordered = sorted(posteriors, key=lambda one: not one.network)
    strings = {*SYMBOLS, *(name for one in posteriors for name in one.report.string_parameters)}
    usual = [name for one in ordered for name in one.usual_parameters()]
    usual.sort(key=lambda name: name not in strings)
    names = dict.fromkeys(chosen or usual)
    varying = [name for name in names if any(one.parameter(name) for one in posteriors)]
    if not (axes := [_Axis(name, posteriors) for name in varying[: None if chosen else _MAX_TRIANGLE]]):
        return None
    # The layout is fixed, because Matplotlib's automatic ones draw every panel twice more.
    count, margin = len(axes), 0.85
    side = max(count * _PANEL, 4.0) + margin + 0.35
    figure = Figure(figsize=(side, side))
    edges = {"left": margin / side, "bottom": margin / side, "right": 1 - 0.35 / side, "top": 1 - 0.35 / side}
    grid = figure.add_gridspec(count, count, wspace=0.06, hspace=0.06, **edges)
    for row, y in enumerate(axes):
        for column, x in enumerate(axes[: row + 1]):
            panel = figure.add_subplot(grid[row, column])
            if row == column:
                _curves(panel, x, posteriors)
            else:
                _contours(panel, x, y, posteriors)
            for drawn, axis, outer in (panel.xaxis, x, row == count - 1), (panel.yaxis, y, column == 0 < row):
                drawn.set_major_locator(FixedLocator(axis.ticks() if outer else []))
                if outer:
                    drawn.set_major_formatter(ScalarFormatter(useOffset=False))
                    drawn.set_tick_params(labelsize=8, labelrotation=45 if drawn is panel.xaxis else 0)
                    drawn.set_label_text(axis.label, fontsize=11)
            panel.set_title("", y=1)  # spares the search for a free place
    figure.align_labels()
    if len(posteriors) > 1:
        lines = [Line2D([], [], color=_colour(i)) for i in range(len(posteriors))]
        labels = [in_figure(one.label) for one in posteriors]
        corner = (edges["right"], edges["top"])
        figure.legend(lines, labels, frameon=False, bbox_to_anchor=corner, fontsize=min(6 + count, 12))
    return figure


def _prior_label(prior: FlatPrior) -> str:
    latex = SYMBOLS[prior.quantity]
    form = {0.0: rf"\log {latex}", 1.0: latex}.get(prior.power, f"({latex})^{{{prior.power:g}}}")
    return f"prior flat in ${form}$, for ${scientific(prior.low)} < {latex} < {scientific(prior.high)}$"


def amplitude_posterior(posteriors: Sequence[Posterior]) -> Figure | None:
    """The amplitude that they share, with each one's 95% region. None if there is no such amplitude."""
    networks = {i: one.network for i, one in enumerate(posteriors) if one.network}
    shared = [name for name in ("Gmu", "f10") if all(name in one.amplitudes for one in networks.values())]
    if not (networks and shared):
        return None
    name, figure = shared[0], Figure(figsize=(5.5, 3.9), layout="constrained")
    axis, panel, lines, labels = _Axis(name, posteriors), figure.subplots(), [], []
    for i, line in _curves(panel, axis, posteriors).items():
        if not (network := networks.get(i)):
            continue
        low, high = 0.0, network.quantile(name, LEVEL).value
        result = f"{SYMBOLS[name]} < {scientific(high)}"
        if network.peaked:
            low, high = interval(network.amplitudes[name], network.chain.weights)
            result = f"{scientific(low)} < {SYMBOLS[name]} < {scientific(high)}"
        (x, y), (start, end) = np.array(line.get_data()), axis.place(np.array([low, high]))
        panel.fill_between(x, y, where=(start <= x) & (x <= end), color=_colour(i), alpha=0.2, linewidth=0)
        lines.append(line)
        whose = ", set by the prior" * network.set_by_prior
        labels.append(f"{in_figure(posteriors[i].label)}: ${result}$ (95%{whose})")
    if injected := sorted({one.report.injected.get(name, 0) for one in posteriors} - {0}):
        lines += [panel.axvline(x, color="black", linestyle="--") for x in axis.place(np.array(injected))][:1]
        labels.append("injected")
    priors = {one.prior and _prior_label(one.prior) for one in networks.values()}
    panel.set_title((len(priors) == 1 and priors.pop()) or "", fontsize=9)
    panel.set(xlabel=axis.label, ylabel=r"$P/P_\mathrm{max}$")
    figure.legend(lines, labels, loc="outside lower center", frameon=False, fontsize=9)
    return figure
