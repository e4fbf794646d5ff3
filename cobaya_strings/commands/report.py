"""Print the limits that chains give, and write their tables and figures."""

import argparse
import json
import os
import sys
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from ..errors import InputError

PURPOSE = "print the limits of one or more chains, and write their tables and figures"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "chains", nargs="+", metavar="CHAIN", help="a chain's root, or one of its .txt or .yaml files"
    )
    parser.add_argument(
        "--burn-in",
        type=float,
        metavar="FRACTION",
        help="share of each file to drop (default: 0.3, or 0 if post-processing skipped rows)",
    )
    parser.add_argument(
        "--params",
        nargs="+",
        default=[],
        metavar="NAME",
        help="the parameters of the triangle (default: those sampled, without nuisance parameters)",
    )
    parser.add_argument(
        "--labels", nargs="+", metavar="TEXT", help="one for each chain (default: its model and its data)"
    )
    parser.add_argument("--output-dir", type=Path, metavar="DIR", help="for the files (default: the chain's)")
    parser.add_argument(
        "--format", choices=("png", "pdf"), default="png", help="of the figures (default: png)"
    )


def _distinct(names: Sequence[str], pattern: str) -> list[str]:
    """Number those that occur more than once, by their place on the command line."""
    return [pattern.format(name, i) if names.count(name) > 1 else name for i, name in enumerate(names, 1)]


def _warn(text: str) -> None:
    print(f"WARNING: {text}", file=sys.stderr)


def _write(files: Iterable[tuple[Path, Any]]) -> None:
    """Write texts and figures. No file replaces an old one until all of them are ready."""
    from ..storage.arrays import replacing

    paths = []
    try:
        with ExitStack() as ready:
            for path, content in files:
                paths.append(path)
                scratch = ready.enter_context(replacing(path))
                if isinstance(content, str):
                    scratch.write_text(content, encoding="utf-8", errors="replace")
                else:
                    content.savefig(scratch, dpi=200)
    except OSError as error:
        raise InputError(f"cannot write {paths[-1]}: {error.strerror or error}") from error
    print("\nFiles:", *paths, sep="\n  ")


def run(args: argparse.Namespace) -> None:
    from matplotlib import rc_context

    from ..results.report.figures import STYLE, figures, overlays, posteriors
    from ..results.report.posterior_figures import check_parameters
    from ..results.report.report import Report, add_shifts
    from ..results.report.table import latex_table, text_table
    from ..results.report.text import as_text
    from ..runs.chain import load_chain

    # A pattern such as chains/run.*.txt names one chain several times.
    loaded = (load_chain(name, args.burn_in) for name in args.chains)
    chains = list({chain.root.resolve(): chain for chain in loaded}.values())
    if args.labels and len(args.labels) != len(chains):
        raise InputError(f"--labels needs one label for each of the {len(chains)} chains")
    folders = [args.output_dir or chain.root.parent for chain in chains]
    for folder in folders:
        if not folder.is_dir() or not os.access(folder, os.W_OK):
            raise InputError(f"{folder} is not a writable folder; choose one with --output-dir")
    titles = _distinct([chain.root.name for chain in chains], "{}_{}")
    stems = [
        folder / (title if args.output_dir else chain.root.name)
        for folder, title, chain in zip(folders, titles, chains, strict=True)
    ]

    reports = [Report.of(chain) for chain in chains]
    add_shifts(reports)
    labels = args.labels or _distinct([report.label for report in reports], "{} ({})")
    params = [name for word in args.params for name in word.replace(",", " ").split()]
    check_parameters(params, [one for report in reports for one in posteriors(report, "")])
    for report in reports:
        print(as_text(report), end="\n\n", flush=True)
        for warning in report.warnings:
            _warn(warning if len(reports) == 1 else f"{report.chain.root}: {warning}")
    print(text_table(reports, args.labels or titles), end="", flush=True)

    def files() -> Iterable[tuple[Path, Any]]:
        for report, label, title, stem in zip(reports, labels, args.labels or titles, stems, strict=True):
            yield Path(f"{stem}_report.json"), json.dumps(report.as_data(), indent=2) + "\n"
            yield Path(f"{stem}_table.txt"), text_table([report], [title])
            yield Path(f"{stem}_table.tex"), latex_table([report], [label])
            for name, figure in figures(report, label, params, print):
                yield Path(f"{stem}_{name}.{args.format}"), figure
        if len(reports) > 1:
            yield Path(f"{stems[0]}_comparison_table.txt"), text_table(reports, args.labels or titles)
            yield Path(f"{stems[0]}_comparison_table.tex"), latex_table(reports, labels)
            for name, figure in overlays(reports, labels, params, print):
                yield Path(f"{stems[0]}_comparison_{name}.{args.format}"), figure

    with rc_context(STYLE):
        _write(files())
