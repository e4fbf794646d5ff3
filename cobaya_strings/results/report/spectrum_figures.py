"""The CMB spectra of the strings at the limit: beside inflation's, and beside the data's residuals."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from textwrap import wrap
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.linalg import block_diag

from ...components.likelihoods.bandpowers import Bandpowers, Binned, SpectraByName, plik_lite_windows
from ...display.style import COLOURS, SYMBOLS, in_figure, scientific
from ...numerics.estimates import deviation, quantiles
from .labels import data_name, symbol
from .mean_model import SPECTRA, MeanModel, ModelSpectra, Point
from .summary import Summary

_STRINGS = COLOURS[1]
_DATA_COLOURS = (COLOURS[0], COLOURS[2], *COLOURS[3:])
_FLOOR = 1e-9  # of each panel's peak
_MERGED = 5  # plik_lite's bins in each point
_TICKS = (2, 30, 100, 1000, 1500, 2000, 3000, 4000, 5000, 6000, 8000, 10000)


def _caption(summary: Summary, theory: MeanModel, spectra: ModelSpectra) -> str:
    chain = summary.chain
    values = {SYMBOLS["Gmu"]: theory.point[chain.names.of("Gmu")]} if chain.has_tension else {}
    values |= {} if chain.others() and values else {SYMBOLS["f10"]: spectra.odds / (1 + spectra.odds)}
    for name in chain.network_inputs:
        if name in chain.names.parameters() and (latex := symbol(chain, name)):
            values[latex] = theory.point.get(name, chain.inputs[name][0])
    where = "the median" if summary.peaked else "the 95% limit"
    return f"Strings at {where}: " + ", ".join(f"${latex} = {scientific(x)}$" for latex, x in values.items())


def spectra_figure(summary: Summary, theory: MeanModel) -> Figure:
    spectra = theory.spectra({})
    figure = Figure(figsize=(8, 5.8), layout="constrained")
    names = [name for name in spectra.inflation if spectra.total[name].any()]
    for index, name in enumerate(names):
        panel = figure.add_subplot((len(names) + 1) // 2, min(len(names), 2), index + 1)
        shown = slice(2, theory.lmax + 1)
        inflation, strings = spectra.inflation[name][shown], spectra.strings[name][shown]
        ell, label = np.arange(len(strings)) + 2, "strings"
        if name == "te" and strings.any():  # on a linear axis they would not be seen
            factor = 10 ** max(0, int(np.log10(np.abs(inflation).max() / np.abs(strings).max() or 1)))
            strings, label = factor * strings, rf"strings $\times\,{scientific(factor)}$"
        panel.plot(ell, inflation, color=COLOURS[0], linewidth=1.2, label="inflation")
        panel.plot(ell, strings, color=_STRINGS, linewidth=1.2, label=label)
        panel.set(xscale="log", xlim=(2, ell[-1]), xlabel=r"$\ell$")
        panel.set_ylabel(rf"$D_\ell^{{{name.upper()}}}$ [$\mu\mathrm{{K}}^2$]")
        if name != "te":
            panel.set_yscale("log", nonpositive="mask")
            bottom, top = panel.get_ylim()
            panel.set_ylim(max(bottom, _FLOOR * top), top)
        if name in ("tt", "te"):
            panel.legend(frameon=False, loc="lower left")
    figure.supxlabel(_caption(summary, theory, spectra), fontsize="medium")
    figure.align_ylabels()
    return figure


def _plik_lite(likelihood: Any, spectra: SpectraByName, **params: float) -> dict[str, Binned]:
    """Cobaya's plik_lite, with its narrow bins merged. Their errors follow from the whole covariance."""
    windows, merges = {}, []
    for name, own in plik_lite_windows(likelihood).items():
        groups = np.arange(len(own)) // _MERGED
        merges.append((groups == np.unique(groups)[:, None]) / own.sum(axis=1))
        windows[name] = merges[-1] @ own
    merge = block_diag(*merges)
    merged = Bandpowers(windows, merge @ likelihood.X_data, merge @ likelihood.cov @ merge.T)
    return merged.binned(spectra, dict.fromkeys(windows, params[likelihood.calibration_param] ** 2))


def data_sets(theory: MeanModel) -> Iterator[tuple[str, Callable[..., dict[str, Binned]], list[str]]]:
    """Yield the name, the `bandpowers` and the input parameters of each likelihood that has bandpowers."""
    for name, likelihood in theory.model.likelihood.items():
        method = getattr(likelihood, "bandpowers", None)
        if hasattr(likelihood, "used_bins"):  # importing the class PlanckPlikLite would cost seconds
            method = partial(_plik_lite, likelihood)
        if callable(method):
            yield name, method, likelihood.input_params


class Residuals(NamedTuple):
    """Bandpowers less the best model without strings, as D_l in muK^2."""

    ell: np.ndarray
    data: np.ndarray
    error: np.ndarray
    refitted: np.ndarray  # the model with strings, in which the other parameters have made room for them


def residuals(summary: Summary, theory: MeanModel) -> list[tuple[str, dict[str, Residuals]]]:
    """For each data set and spectrum."""
    limit, best = theory.spectra({}), theory.spectra(theory.without_strings)
    fixed = theory.model.parameterization.constant_params()
    # With a free network, the drawn strings are not quite as strong as those of the samples around them.
    f10 = summary.amplitudes["f10"]
    pull = limit.odds / np.average(f10 / (1 - f10), weights=theory.weights)
    found = []
    for likelihood, bandpowers, inputs in data_sets(theory):
        cases: list[tuple[Mapping[str, np.ndarray], Point]] = [
            (best.inflation, theory.without_strings),
            (limit.inflation, theory.point),
            (limit.total, theory.point),
        ]
        zero, moved, whole = (bandpowers(dl, **{p: (fixed | at)[p] for p in inputs}) for dl, at in cases)
        sets = {}
        for name, (ell, data, error, model) in zero.items():
            refitted = whole[name].model - moved[name].model + pull * (moved[name].model - model)
            sets[name] = Residuals(ell, data - model, error, refitted)
        found.append((data_name(theory.chain, likelihood), sets))
    return found


def _residuals_panel(
    panel: Axes, name: str, sets: Mapping[int, Residuals], strings: np.ndarray
) -> dict[Any, Any]:
    """Draw one spectrum, and return the legend's handles. `sets` are keyed by their place in the legend."""
    ell, data, error, _ = np.hstack(list(sets.values()))
    gaps = [np.diff(one.ell**0.5, prepend=0.9 * one.ell[0] ** 0.5) for one in sets.values()]
    room = np.abs(np.hstack(gaps))
    # Everything is multiplied by the power of l that best brings the error bars to one size.
    power = min(range(-2, 3), key=lambda n: deviation(np.log(error * ell**n), room))
    factor = {0: "", 1: r"(\ell/1000)\,"}.get(power, rf"(\ell/1000)^{{{power}}}\,")
    panel.set_ylabel(rf"${factor}\Delta D_\ell^{{{name.upper()}}}$ [$\mu\mathrm{{K}}^2$]", fontsize=9)
    reach, every = (np.abs(data) + error) * (ell / 1000) ** power, np.arange(2, len(strings))
    curve = strings[2:] * (every / 1000) ** power
    # The noisiest points may leave the panel, or they would flatten all the others.
    (usual,) = quantiles(reach, room, 0.5)
    (high,) = quantiles(np.abs(np.interp(ell, every, curve)), room, 0.9)
    top = max(3.3 * usual, 1.3 * high)
    bottom = -min(top, 1.1 * reach.max())
    panel.axhline(0, color="0.6", linewidth=0.6)
    handles: dict[Any, Any] = {}
    for index, one in sets.items():
        data, error, refitted = np.array(one[1:]) * (one.ell / 1000) ** power
        colour = _DATA_COLOURS[index % len(_DATA_COLOURS)]
        handles[index] = panel.errorbar(one.ell, data, error, fmt="o", color=colour, ms=2.5, elinewidth=0.8)
        for outside, edge, marker in (data > top, top, "^"), (data < bottom, bottom, "v"):
            panel.plot(one.ell[outside], np.full(outside.sum(), 0.96 * edge), marker, color=colour, ms=4)
        (thin,) = panel.plot(one.ell, refitted, color="black", linewidth=0.8, zorder=4)
    (thick,) = panel.plot(every, curve, color=_STRINGS, linewidth=2, zorder=3)
    panel.set_ylim(bottom, top)
    return handles | {"strings": thick, "strings + refitted parameters": thin}


def residuals_figure(summary: Summary, theory: MeanModel, left_out: Sequence[str]) -> Figure:
    spectra, found = theory.spectra({}), residuals(summary, theory)
    names = [name for name in SPECTRA if any(name in sets for _, sets in found)]
    figure = Figure(figsize=(8, 1.2 + 1.9 * len(names)), layout="constrained")
    panels = figure.subplots(len(names), sharex=True, squeeze=False)[:, 0]
    handles: dict[Any, Any] = dict.fromkeys(range(len(found)))
    for panel, name in zip(panels, names, strict=True):
        own = {index: sets[name] for index, (_, sets) in enumerate(found) if name in sets}
        handles |= _residuals_panel(panel, name, own, spectra.strings[name])
    centres = np.concatenate([one.ell for _, sets in found for one in sets.values()])
    panel.set_xscale("function", functions=(lambda ell: np.sqrt(np.abs(ell)), np.square))
    panel.set_xticks([*_TICKS, *([10, 200, 400, 750] if centres.max() < 1300 else [250, 500])])
    last = min(1.03 * centres.max(), len(spectra.strings["tt"]) - 1)
    panel.set(xlim=(max(0.7 * centres.min(), 1), last), xlabel=r"$\ell$")
    labels = [key if isinstance(key, str) else in_figure(found[key][0]) for key in handles]
    place = {"loc": "lower center", "bbox_to_anchor": (0.5, 1), "ncols": 4, "columnspacing": 1.5}
    panels[0].legend(handles.values(), labels, frameon=False, fontsize=9, **place)
    caption = r"Residuals from the best $\Lambda$CDM. " + _caption(summary, theory, spectra)
    for line in wrap(f"Not shown: {', '.join(left_out)}", 120) if left_out else ():
        caption += f"\n{in_figure(line)}"
    figure.supxlabel(caption, fontsize=9)
    figure.align_ylabels()
    return figure
