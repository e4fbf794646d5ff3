"""Redraw the figures of arXiv:1209.2461, and print its numbers beside this package's."""

import argparse
from functools import partial
from pathlib import Path

from ..errors import InputError

PURPOSE = "redraw the figures of arXiv:1209.2461"

_FIGURES = ("paper_correlators.png", "paper_modes.png", "paper_parameters.png")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--output-dir", type=Path, default=Path(), metavar="DIR", help="for the figures (default: here)"
    )


def run(args: argparse.Namespace) -> None:
    import matplotlib

    from ..paper import figures, text
    from ..paper.comparison import compare_networks
    from ..paper.published import REALISATIONS
    from ..paper.survey import survey_spectra
    from ..storage.outputs import require_writable, write_all

    try:
        args.output_dir.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {args.output_dir}: {error.strerror}") from error
    paths = [args.output_dir / name for name in _FIGURES]
    for path in paths:
        require_writable(path)

    comparisons = compare_networks(REALISATIONS, progress=True)
    survey = survey_spectra(progress=True)
    with matplotlib.rc_context({"text.usetex": False, "text.parse_math": True}):
        drawn = (
            figures.correlator_figure(next(iter(comparisons.values()))),
            figures.convergence_figure(survey),
            figures.parameter_figure(survey),
        )
        write_all({path: partial(figure.savefig, dpi=80) for path, figure in zip(paths, drawn, strict=True)})
    tables = (table(survey) for table in (text.convergence_table, text.tension_table, text.scaling_table))
    print(text.agreement_table(comparisons), *tables, sep="\n\n")
    print("\nFigures:", *paths, sep="\n  ")
