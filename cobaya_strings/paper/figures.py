"""The paper's three figures."""

import numpy as np
from matplotlib.figure import Figure

from ..display.style import COLOURS, NETWORK_SYMBOLS
from .comparison import Comparison, K, X
from .survey import Survey

_DASHES = (":", "--", "-.", (0, (4, 1, 1, 1, 1, 1)), (0, (7, 2)))
_COMPONENTS = {"00": "00", "SS": "scalar", "VV": "vector", "TT": "tensor", "0S": "00-scalar"}
_POWER = r"$D_\ell$ [$\mu$K$^2$]"


def correlator_figure(comparison: Comparison) -> Figure:
    figure = Figure(figsize=(9, 12), layout="constrained")
    figure.suptitle(r"$\sqrt{\tau_1\tau_2}\,\langle\Theta(k,\tau_1)\,\Theta(k,\tau_2)\rangle/\mu^2$")
    grid = figure.subplots(len(_COMPONENTS), 3, sharex=True, sharey=True)
    scale, log_x = np.sqrt(np.outer(X, X)) / K, np.log10(X)
    for row, (name, label) in zip(grid, _COMPONENTS.items(), strict=True):
        simulated, analytic = scale * comparison.simulated.mean[name], scale * comparison.analytic[name]
        peak = np.abs(analytic).max()
        panels = (
            (simulated, peak, "RdBu_r"),
            (analytic, peak, "RdBu_r"),
            (comparison.deviation(name), 4, "PuOr"),
        )
        meshes = [
            axes.pcolormesh(log_x, log_x, values.T, vmin=-limit, vmax=limit, cmap=colours)
            for axes, (values, limit, colours) in zip(row, panels, strict=True)
        ]
        figure.colorbar(meshes[1], ax=row[1])
        figure.colorbar(meshes[2], ax=row[2], extend="both")
        row[0].set_ylabel(f"{label}\n" + r"$\log_{10} k\tau_2$")
    for top, bottom, title in zip(
        grid[0], grid[-1], ("Simulated", "Analytic", "Difference / error"), strict=True
    ):
        top.set_title(title)
        bottom.set_xlabel(r"$\log_{10} k\tau_1$")
    return figure


def convergence_figure(survey: Survey) -> Figure:
    figure = Figure(figsize=(13, 8), layout="constrained")
    grid = figure.subplots(3, 4, sharex=True)
    full = survey.by_modes["all"]
    ell = full.ell[2:]
    for row, kind in zip(grid, ("scalar", "vector", "tensor"), strict=True):
        row[0].set_ylabel(_POWER)
        for axes, spectrum in zip(row, ("TT", "EE", "BB", "TE"), strict=True):
            name = f"{spectrum}_{kind[0]}"
            if name not in full:
                axes.set_axis_off()
                continue
            axes.plot(ell, full[name][2:], color="black", label="all modes")
            for modes, colour, dashes in zip(survey.truncations, COLOURS, _DASHES, strict=False):
                axes.plot(
                    ell, survey.by_modes[modes][name][2:], color=colour, ls=dashes, label=f"{modes} modes"
                )
            axes.set(title=f"{kind} {spectrum}", xscale="log", xlim=(2, ell[-1]))
    for axes in grid[-1]:
        axes.set_xlabel(r"$\ell$")
    grid[0, 2].legend(*grid[0, 0].get_legend_handles_labels(), loc="center", frameon=False, handlelength=4)
    return figure


def parameter_figure(survey: Survey) -> Figure:
    figure = Figure(figsize=(12, 7), layout="constrained")
    figure.suptitle(r"Each tension is set to give the default network's TT at $\ell = 10$")
    grid = figure.subplots(2, len(survey.varied), sharex=True, sharey="row")
    for column, (name, varied) in zip(grid.T, survey.varied.items(), strict=True):
        for (value, spectra), colour, dashes in zip(
            varied.items(), ("black", *COLOURS), ("-", *_DASHES), strict=False
        ):
            ratio = survey.tension_ratio(spectra)
            label = rf"${NETWORK_SYMBOLS[name]}$ = {value}, $\mu/\mu_0$ = {ratio:.2f}"
            for axes, spectrum in zip(column, ("TT", "BB"), strict=True):
                axes.plot(
                    spectra.ell[2:], ratio**2 * spectra[spectrum][2:], color=colour, ls=dashes, label=label
                )
        column[1].legend(loc="upper left", frameon=False)
        column[1].set(xlabel=r"$\ell$", xscale="log", xlim=(2, survey.default.ell[-1]))
    for axes, spectrum in zip(grid[:, 0], ("TT", "BB"), strict=True):
        axes.set(ylabel=f"total {spectrum}, {_POWER}", ylim=(0, None))
    return figure
