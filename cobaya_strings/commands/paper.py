"""Redraw the figures of arXiv:1209.2461, and print its numbers beside this package's."""

import argparse
from pathlib import Path

from ..storage.outputs import make_folder, require_writable, write_all

PURPOSE = "redraw the figures of arXiv:1209.2461"

_FIGURES = ("paper_correlators.png", "paper_modes.png", "paper_parameters.png")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--output-dir", type=Path, default=Path(), metavar="DIR", help="for the figures (default: here)"
    )


def run(args: argparse.Namespace) -> None:
    from ..display.style import rendered, styled
    from ..paper import figures, text
    from ..paper.comparison import compare_networks
    from ..paper.published import REALISATIONS
    from ..paper.survey import survey_spectra

    make_folder(args.output_dir)
    require_writable(*(paths := [args.output_dir / name for name in _FIGURES]))

    comparisons = compare_networks(REALISATIONS, progress=True)
    survey = survey_spectra(progress=True)
    with styled():
        drawn = (
            figures.correlator_figure(next(iter(comparisons.values()))),
            figures.convergence_figure(survey),
            figures.parameter_figure(survey),
        )
    write_all({path: rendered(figure, "png", dpi=80) for path, figure in zip(paths, drawn, strict=True)})
    tables = (table(survey) for table in (text.convergence_table, text.tension_table, text.scaling_table))
    print(text.agreement_table(comparisons), *tables, sep="\n\n")
    print("\nFigures:", *paths, sep="\n  ")
