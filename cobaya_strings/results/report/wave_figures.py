"""The figures of a chain that has gravitational-wave data."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from cobaya.prior import Prior
from matplotlib.figure import Figure
from scipy.special import logsumexp

from ...components.likelihoods.lvk import LVK
from ...components.likelihoods.pulsar_timing import PulsarTiming
from ...components.strings.waves import LoopWaves
from ...display.style import COLOURS, in_figure, scientific
from ...runs.chain import Chain
from .labels import data_name
from .theory import RebuiltTheory

_DRAWS = 300  # of the chain's rows, for the bands
_BLACK_HOLES = ("bh_log10A", "bh_gamma")
_PRIOR_DRAWS = 1500  # of those
_EDGE = np.log(0.1)  # of a data set's likelihood, over that for no strings


def _waves(theory: RebuiltTheory, f: np.ndarray, points: Iterable[dict[str, float]]) -> np.ndarray:
    """h²Ω of the network that is looked at, as (point, f). The cosmology is that of the mean model."""
    names, first = theory.chain.names, {name: rows[0] for name, rows in theory.chain.inputs.items()}
    (strings,) = (one for one in theory.model.theory.values() if hasattr(one, "amplitudes"))
    (options,) = (options for options, _ in strings.amplitudes() if options.names == names)
    theory.evaluate({})
    waves, hubble, every = LoopWaves([options]), strings.hubble_of_waves(), (first | one for one in points)
    return np.array([waves.at(f, [options.network(at)], [at[names.of("Gmu")]], at, hubble) for at in every])


def _rows(chain: Chain, count: int) -> np.ndarray:
    """Rows of equal weight."""
    return np.searchsorted(np.cumsum(chain.weights), (np.arange(count) + 0.5) / count * chain.weights.sum())


def _data(theory: RebuiltTheory, kind: type) -> list[Any]:
    return [one for one in theory.model.likelihood.values() if isinstance(one, kind)]


def _violins(axes: Any, array: PulsarTiming, colour: str) -> None:
    edges = np.arange(array.log10_rho[0], array.log10_rho[-1], 0.05)
    for k, (f, log_density) in enumerate(zip(array.f, array.log_density, strict=True)):
        p = np.diff(np.interp(edges, array.log10_rho, np.cumsum(np.exp(log_density))))
        width = np.where(p > 0.003 * p.max(), 0.45 * min(array.f[0], 0.2 * f) * p / p.max(), np.nan)
        h2Omega = 10 ** (edges[1:] + edges[:-1]) / array.rho2_per_h2Omega[k]
        label = None if k else array.label
        axes.fill_betweenx(h2Omega, f - width, f + width, color=colour, alpha=0.6, lw=0.5, label=label)


def _upper_limits(axes: Any, lvk: LVK, colour: str) -> None:
    edges = 20 * 2 ** np.arange(0, 4, 0.5)
    weight, total = (np.histogram(lvk.f, edges, weights=x / lvk.sigma**2)[0] for x in (1, lvk.measured))
    limits, f = np.maximum(total / weight, 0) + 2 / np.sqrt(weight), np.sqrt(edges[1:] * edges[:-1])
    axes.plot(f, limits, "v", color=colour, label=r"LVK, $2\sigma$ limits")


def wave_spectrum(theory: RebuiltTheory) -> Figure:
    """The posterior's spectra over the data: at all frequencies, and in the pulsars' band."""
    chain, arrays = theory.chain, _data(theory, PulsarTiming)
    rows = _rows(chain, _DRAWS)
    f = np.geomspace(1e-10, 1e3, 131)
    sources = {"strings": _waves(theory, f, map(theory.row, rows))}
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
        for lvk in _data(theory, LVK):
            _upper_limits(axes, lvk, COLOURS[2])
        axes.set(
            xscale="log", yscale="log", xlabel=r"$f\ [\mathrm{Hz}]$", xlim=f[[0, -1]], ylim=(1e-13, 1e-6)
        )
    if arrays:
        ticks = 2e-9, 5e-9, 2e-8, 5e-8
        panels[0].set_xticks(ticks, [f"${scientific(tick)}$" for tick in ticks], minor=True)
        panels[0].set_xlim(0.7 * min(one.f[0] for one in arrays), 1.15 * max(one.f[-1] for one in arrays))
    panels[0].set_ylabel(r"$h^2\Omega$")
    figure.legend(*panels[-1].get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False)
    return figure


def _ratios(theory: RebuiltTheory, gmu: np.ndarray, F: np.ndarray, fraction: str) -> dict[str, np.ndarray]:
    """ln of each data set's likelihood over that for no strings, as (F, Gμ).

    The black holes are integrated over their prior, and all other parameters are held.
    """
    chain, amplitude, ratios = theory.chain, theory.chain.names.of("Gmu"), {}
    drawn = Prior(chain.parameterization).sample(_PRIOR_DRAWS, random_state=np.random.default_rng(0))
    inputs = [dict(chain.parameterization.to_input(row)) for row in drawn]
    for data in _data(theory, PulsarTiming) + _data(theory, LVK):
        pulsars = isinstance(data, PulsarTiming)
        f = data.f if pulsars else data.nodes
        others, weights = (data.backgrounds, data.log_weights) if pulsars else (np.zeros((1, len(f))), 0)
        if pulsars and data.black_holes is True:
            others = data.black_hole_waves(
                f, *(np.c_[[row[name] for row in inputs]] for name in _BLACK_HOLES)
            )
        strings = _waves(theory, f, (theory.point | {amplitude: one, fraction: 1.0} for one in gmu))
        found = np.array(
            [[logsumexp(data.log_likelihood(others + x * one) + weights) for one in strings] for x in F]
        )
        ratios[data.label if pulsars else "LVK"] = found - logsumexp(data.log_likelihood(others) + weights)
    if chain.has_cmb:
        used = chain.info["likelihood"]
        rest = [name for name in used if not isinstance(theory.model.likelihood[name], PulsarTiming | LVK)]
        rows = (
            theory.evaluate(theory.without_strings | {amplitude: one, fraction: 0.0}) for one in (0.0, *gmu)
        )
        found = np.array([sum(row[name] for name in rest) for row in rows])
        label = " + ".join(dict.fromkeys(data_name(name, used[name]) for name in rest))
        ratios[in_figure(label)] = np.tile(found[1:] - found[0], (len(F), 1))
    return ratios


def _logarithm(chain: Chain, values: np.ndarray) -> tuple[np.ndarray, tuple[float, float]]:
    """log10 of a parameter, and the range to show: the prior's, if that logarithm was sampled."""
    logs = np.log10(np.maximum(values, 1e-6 * np.median(values)))
    for sampled in chain.sampled:
        if np.allclose(10 ** chain.columns[sampled].clip(max=1), values, rtol=1e-4, atol=0) and np.all(
            np.isfinite(chain.bounds(sampled))
        ):
            return chain.columns[sampled], chain.bounds(sampled)
    return logs, (logs.min(), min(logs.max() + 0.5, 0))


def allowed_region(theory: RebuiltTheory) -> Figure:
    """Where the likelihood is over a tenth of that for no strings, for all the data and for each set.

    The posterior is a plateau, on which a credible contour would be noise, so the chain is shown as points.
    """
    chain = theory.chain
    (fraction,) = (name for name in chain.network_inputs if name.endswith("loop_fraction"))
    (gmu, x_range), (F, y_range) = (_logarithm(chain, one) for one in (theory.gmu, chain.inputs[fraction]))
    x, y = np.linspace(*x_range, 61), np.linspace(*y_range, 51)
    ratios = _ratios(theory, 10**x, 10**y, fraction)
    figure = Figure(figsize=(6.5, 5.6), layout="constrained")
    axes = figure.subplots()
    axes.contourf(
        x, y, np.clip(sum(ratios.values()), -8, None), [_EDGE, np.inf], colors=COLOURS[5], alpha=0.3
    )
    axes.fill([], [], color=COLOURS[5], alpha=0.3, label="allowed")
    rows = _rows(chain, 5 * _DRAWS)
    axes.plot(gmu[rows], F[rows], ".", color=COLOURS[0], markersize=2, label="the chain's samples")
    for (label, ratio), colour in zip(
        ratios.items(), (*COLOURS[1:3], COLOURS[6], *COLOURS[3:5]), strict=False
    ):
        if ratio.min() < _EDGE:
            axes.contour(x, y, ratio.clip(-8), [_EDGE], colors=colour, linestyles="-")
            axes.plot([], [], color=colour, label=label)
    axes.set(xlabel=r"$\log_{10} G\mu$", ylabel=r"$\log_{10} F$", xlim=x_range, ylim=y_range)
    title = "At each edge, the likelihood is 1/10 of that without strings"
    figure.legend(loc="outside lower center", ncols=3, frameon=False, title=title)
    return figure
