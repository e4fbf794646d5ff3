"""Which figures a report has."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from matplotlib.figure import Figure

from ...errors import quoted
from .labels import description
from .posterior_figures import Posterior, amplitude_posterior, triangle
from .report import Report
from .spectrum_figures import data_sets, residuals_figure, spectra_figure
from .summary import Summary

Drawings = dict[str, Callable[[], Figure | None]]


def posteriors(report: Report, label: str) -> list[Posterior]:
    """One for each network, or one for a chain with no strings."""
    if len(report.networks) > 1:
        return [Posterior(report, one, description(one.chain)) for one in report.networks]
    return [Posterior(report, next(iter(report.networks), None), label)]


def _of_theory(summary: Summary, say: Callable[[str], None]) -> Drawings:
    chain, theory = summary.chain, summary.theory
    if not theory:
        return {}
    found: Drawings = {"spectra": partial(spectra_figure, summary, theory)} if chain.has_cmb else {}
    if summary.no_data:
        which = ["residuals"] * chain.has_cmb + ["waves"] * chain.has_waves
        say(f"No figure of the {' or the '.join(which)} without the likelihoods' data: {summary.no_data}")
        return found
    drawn = [name for name, *_ in data_sets(theory)]
    left_out = [name for name in chain.run.cmb_likelihoods if name not in drawn]
    if drawn:
        found["residuals"] = partial(residuals_figure, summary, theory, left_out)
    if left_out:
        start = "Left out of the figure of the residuals, for want of bandpowers"
        start = start if drawn else "No figure of the residuals: none of the likelihoods gives its bandpowers"
        say(f"{start} ({', '.join(left_out)}).")
    if chain.has_waves:
        from .wave_figures import allowed_region, wave_spectrum

        found["waves"] = partial(wave_spectrum, summary, theory)
        if chain.sources(name for name in chain.network_inputs if name.endswith("loop_fraction")):
            found["loops"] = partial(allowed_region, summary, theory)
    return found


def _drawn(
    drawings: Drawings, reports: Sequence[Report], say: Callable[[str], None]
) -> Iterator[tuple[str, Figure]]:
    flags = ["SIMULATED DATA"] * any(report.injected for report in reports)
    flags += ["NOT CONVERGED"] * any(not report.converged for report in reports)
    flags += ["LIMIT SET BY THE PRIOR"] * any(one.set_by_prior for each in reports for one in each.networks)
    for name, draw in drawings.items():
        try:
            figure = draw()
        except Exception as error:  # getdist or a likelihood may fail, and the rest stands without it
            say(f"No figure of the {name}: {quoted(repr(error))}")
            continue
        if figure:
            if flags:
                figure.suptitle(", ".join(flags), fontsize="medium")
            yield name, figure


def figures(
    report: Report, label: str, params: Sequence[str], say: Callable[[str], None]
) -> Iterator[tuple[str, Figure]]:
    """Yield each of a chain's figures with a name for its file. `say` is told of those that are left out."""
    for one in [] if report.no_result else posteriors(report, label):
        drawings: Drawings = {"triangle": partial(triangle, [one], params)}
        if one.network:
            drawings |= {"posterior": partial(amplitude_posterior, [one]), **_of_theory(one.network, say)}
            drawings = {one.network.chain.names.of(name): draw for name, draw in drawings.items()}
        yield from _drawn(drawings, [report], say)


def overlays(
    reports: Sequence[Report], labels: Sequence[str], params: Sequence[str], say: Callable[[str], None]
) -> Iterator[tuple[str, Figure]]:
    """The same for the figures that compare several chains."""
    each = [(posteriors(*one), one[1]) for one in zip(reports, labels, strict=True) if not one[0].no_result]
    firsts = [replace(own[0], label=label) for own, label in each]
    drawings: Drawings = {
        "triangle": partial(triangle, firsts, params),
        "posterior": partial(amplitude_posterior, [one for own, _ in each for one in own]),
    }
    return _drawn(drawings, reports, say)


def earlier_figures(report: Report, stem: Path) -> list[Path]:
    """Those that a report of this chain has left."""
    kinds = ("triangle", "posterior", "spectra", "residuals", "waves", "loops")
    names = [one.names.of(kind) for one in report.chain.networks() for kind in kinds]
    return [
        path for name in names for end in ("png", "pdf") if (path := Path(f"{stem}_{name}.{end}")).is_file()
    ]
