"""The figures of a chain that has gravitational-wave data."""

from collections.abc import Iterable
from itertools import cycle
from typing import Any

import numpy as np
from cobaya.model import as_requirement_list
from cobaya.prior import Prior
from matplotlib.figure import Figure
from scipy.special import logsumexp

from ...components.strings.loop_waves import LoopWaves
from ...display.style import COLOURS, in_figure, scientific
from ...runs.chain import Chain
from .labels import data_name, data_names
from .mean_model import MeanModel
from .refit import refitted_ratios
from .summary import Summary

_DRAWS = 300  # of the chain's rows, for the bands
_BLACK_HOLES = ("bh_log10A", "bh_gamma")
_PRIOR_DRAWS = 1500  # of those
_EDGE = np.log(0.1)  # of a data set's likelihood, over that for no strings


def _waves(theory: MeanModel, f: np.ndarray, points: Iterable[dict[str, float]]) -> np.ndarray:
    """h²Ω of the network that is looked at, as (point, f). The cosmology is that of the mean model."""
    names, first = theory.chain.names, {name: rows[0] for name, rows in theory.chain.inputs.items()}
    strings: Any = theory.model.theory[theory.chain.run.strings]
    (options,) = (options for options, _ in strings.amplitudes() if options.names == names)
    theory.evaluate({})
    waves, hubble, every = LoopWaves([options]), strings.hubble_of_waves(), (first | one for one in points)
    return np.array([waves.at(f, [options.network(at)], [at[names.of("Gmu")]], at, hubble) for at in every])


def _rows(chain: Chain, count: int) -> np.ndarray:
    """Rows of equal weight."""
    return np.searchsorted(np.cumsum(chain.weights), (np.arange(count) + 0.5) / count * chain.weights.sum())


def _data(theory: MeanModel) -> tuple[dict[str, Any], ...]:
    """Likelihoods that offer a free spectrum, those that offer a measured one, and all others of waves."""
    every = {name: theory.model.likelihood[name] for name in theory.chain.run.wave_likelihoods}
    arrays, measured = (
        {name: one for name, one in every.items() if all(hasattr(one, has) for has in offer.split())}
        for offer in ("log_likelihood rho2_per_h2Omega", "log_likelihood nodes measured")
    )
    return arrays, measured, {name: one for name, one in every.items() if name not in arrays | measured}


def _violins(axes: Any, array: Any, colour: str) -> None:
    edges = np.arange(array.log10_rho[0], array.log10_rho[-1], 0.05)
    for k, (f, log_density) in enumerate(zip(array.f, array.log_density, strict=True)):
        p = np.diff(np.interp(edges, array.log10_rho, np.cumsum(np.exp(log_density))))
        width = np.where(p > 0.003 * p.max(), 0.45 * min(array.f[0], 0.2 * f) * p / p.max(), np.nan)
        h2Omega = 10 ** (edges[1:] + edges[:-1]) / array.rho2_per_h2Omega[k]
        label = None if k else array.label
        axes.fill_betweenx(h2Omega, f - width, f + width, color=colour, alpha=0.6, lw=0.5, label=label)


def _upper_limits(axes: Any, lvk: Any, colour: str) -> None:
    edges = 20 * 2 ** np.arange(0, 4, 0.5)
    weight, total = (np.histogram(lvk.f, edges, weights=x / lvk.sigma**2)[0] for x in (1, lvk.measured))
    limits, f = np.maximum(total / weight, 0) + 2 / np.sqrt(weight), np.sqrt(edges[1:] * edges[:-1])
    axes.plot(f, limits, "v", color=colour, label=r"LVK, $2\sigma$ limits")


def wave_spectrum(summary: Summary, theory: MeanModel) -> Figure:
    """The posterior's spectra over the data: at all frequencies, and in the pulsars' band."""
    chain, (pulsars, measured, others) = theory.chain, _data(theory)
    arrays, rows, f = list(pulsars.values()), _rows(chain, _DRAWS), np.geomspace(1e-10, 1e3, 131)
    points = (theory.row(row) | {theory.amplitude: summary.amplitudes["Gmu"][row]} for row in rows)
    sources = {"strings": _waves(theory, f, points)}
    bottom = min(1e-13, 0.01 * np.median(sources["strings"], axis=0).max() or 1)
    for array in [array for array in arrays if array.black_holes is True][:1]:
        drawn = (chain.inputs[name][rows, None] for name in _BLACK_HOLES)
        sources["black holes"] = np.where(f < 1e-7, array.black_hole_waves(f, *drawn), np.nan)
    figure = Figure(figsize=(9, 4), layout="constrained")
    panels = figure.subplots(1, 2 if arrays else 1, sharey=True, squeeze=False)[0]
    for axes in panels:
        for (name, spectra), colour in zip(sources.items(), (COLOURS[0], "0.35"), strict=False):
            low, median, high = np.quantile(spectra, [0.05, 0.5, 0.95], axis=0)
            axes.fill_between(f, low, high, color=colour, alpha=0.2, lw=0)
            axes.plot(f, median, color=colour, label=f"{name}: median, 5% to 95%")
        for array, colour in zip(arrays, COLOURS[1::2], strict=False):
            _violins(axes, array, colour)
        for lvk in measured.values():
            _upper_limits(axes, lvk, COLOURS[2])
        for (name, other), colour in zip(others.items(), cycle(COLOURS[3:])):  # only its band is known
            for need in as_requirement_list(other.get_requirements() or {}):
                if need.name == "string_waves":
                    band, label = np.sort(need.options["f"], None), f"{data_name(chain, name)}: its band"
                    axes.axvspan(*band[[0, -1]], color=colour, alpha=0.4, lw=2, label=in_figure(label))
        axes.set(xscale="log", yscale="log", xlabel="$f$ [Hz]", xlim=f[[0, -1]], ylim=(bottom, 1e-6))
    if arrays:
        ticks = 2e-9, 5e-9, 2e-8, 5e-8
        panels[0].set_xticks(ticks, [f"${scientific(tick)}$" for tick in ticks], minor=True)
        panels[0].set_xlim(0.7 * min(one.f[0] for one in arrays), 1.15 * max(one.f[-1] for one in arrays))
    panels[0].set_ylabel(r"$h^2\Omega$")
    figure.legend(*panels[-1].get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False)
    return figure


def _ratios(theory: MeanModel, gmu: np.ndarray, F: np.ndarray, fraction: str) -> dict[str, np.ndarray]:
    """ln of each data set's likelihood over that for no strings, as (F, Gμ).

    The black holes are integrated over their prior. The cosmology is refitted to the CMB, and else held.
    """
    chain, amplitude, ratios = theory.chain, theory.amplitude, {}
    arrays, measured, unknown = _data(theory)
    drawn = Prior(chain.parameterization).sample(_PRIOR_DRAWS, random_state=np.random.default_rng(0))
    inputs = [dict(chain.parameterization.to_input(row)) for row in drawn]
    for name, data in (arrays | measured).items():
        pulsars = name in arrays
        f = data.f if pulsars else data.nodes
        others, weights = (data.backgrounds, data.log_weights) if pulsars else (np.zeros((1, len(f))), 0)
        if pulsars and data.black_holes is True:
            drawn = np.array([[row[p] for row in inputs] for p in _BLACK_HOLES])
            others = data.black_hole_waves(f, *drawn[..., None])
        strings = _waves(theory, f, (theory.point | {amplitude: one, fraction: 1.0} for one in gmu))
        found = [[logsumexp(data.log_likelihood(others + x * one) + weights) for one in strings] for x in F]
        ratios[data_name(chain, name)] = np.array(found) - logsumexp(data.log_likelihood(others) + weights)
    if unknown:
        grid = [[theory.evaluate({amplitude: one, fraction: x}) for x in F] for one in (0.0, *gmu)]
        total = np.array([[sum(point[name] for name in unknown) for point in row] for row in grid])
        ratios[data_names(chain, unknown)] = (total[1:] - total[0]).T
    if cmb := [name for name in chain.run.cmb_likelihoods if name not in chain.run.wave_likelihoods]:
        ratios[data_names(chain, cmb)] = np.tile(refitted_ratios(theory, gmu, {fraction: 0.0}), (len(F), 1))
    return ratios


def _logarithm(chain: Chain, values: np.ndarray) -> tuple[np.ndarray, tuple[float, float]]:
    """log10 of a parameter, and the range to show: the prior's, if that logarithm was sampled."""
    logs = np.log10(np.maximum(values, 1e-6 * np.median(values)))
    for x, bounds in map(chain.unwrapped, chain.sampled):
        if np.allclose(10 ** x.clip(max=1), values, rtol=1e-4, atol=0) and np.isfinite(bounds).all():
            return x, bounds
    return logs, (logs.min(), min(logs.max() + 0.5, 0))


def _depth(ratio: Any) -> Any:
    """Nearly linear in log Gμ, so that a contour falls in the right place between the nodes."""
    return np.log(-np.clip(ratio, -20, -0.3))


def allowed_region(summary: Summary, theory: MeanModel) -> Figure:
    """Where the likelihood is over a tenth of that for no strings, for all the data and for each set.

    The posterior is a plateau, on which a credible contour would be noise, so the chain is shown as points.
    """
    chain = theory.chain
    (fraction,) = (name for name in chain.network_inputs if name.endswith("loop_fraction"))
    gmu, x_range = _logarithm(chain, summary.amplitudes["Gmu"])
    F, y_range = _logarithm(chain, chain.inputs[fraction])
    x, y = np.linspace(*x_range, 61), np.linspace(*y_range, 51)
    ratios = _ratios(theory, 10**x, 10**y, fraction)
    figure = Figure(figsize=(6.5, 5.6), layout="constrained")
    axes = figure.subplots()
    edge, total = _depth(_EDGE), _depth(sum(ratios.values()))
    axes.contourf(x, y, total, [-np.inf, edge], colors=COLOURS[5], alpha=0.3)
    axes.fill([], [], color=COLOURS[5], alpha=0.3, label="allowed")
    rows = _rows(chain, 5 * _DRAWS)
    axes.plot(gmu[rows], F[rows], ".", color=COLOURS[0], markersize=2, label="the chain's samples")
    for (label, ratio), colour in zip(ratios.items(), cycle((*COLOURS[1:3], COLOURS[6], *COLOURS[3:5]))):
        if ratio.min() < _EDGE:
            axes.contour(x, y, _depth(ratio), [edge], colors=colour, linestyles="-")
            axes.plot([], [], color=colour, label=in_figure(label))
    axes.set(xlabel=r"$\log_{10} G\mu$", ylabel=r"$\log_{10} F$", xlim=x_range, ylim=y_range)
    title = "At each edge, the likelihood is 1/10 of that without strings"
    figure.legend(loc="outside lower center", ncols=3, frameon=False, title=title)
    return figure
