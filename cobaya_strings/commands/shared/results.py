"""What `spectra` and `matter` share: their flags, and their table and plot."""

import argparse
import io
import json
import sys
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ... import __version__
from ...errors import InputError
from ...sources.network import BaseNetwork
from ...storage.outputs import require_writable, write_all
from .network_flags import add_network_flags, described, network_files

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ...cosmology.model import Cosmology

_PLOT_FORMATS = (".png", ".pdf", ".svg", ".eps", ".jpg", ".jpeg")
COSMOLOGY_HELP = "arguments of camb.set_params in YAML, a Cobaya input or CAMB's .ini (default Planck 2018)"


def add_arguments(parser: argparse.ArgumentParser, solver: bool = False, kinds: Sequence[str] = ()) -> None:
    """`solver` adds the flags of the spectra's solver, and `kinds` limits the kinds of network."""
    add_network_flags(parser, *kinds)
    add = parser.add_argument
    add("--gmu", type=float, help="tension; 1 gives the unit spectra (default 2e-7)")
    add("--cosmology", metavar="FILE", help=COSMOLOGY_HELP)
    if solver:
        add("--modes", default="all", metavar="N|all", help="number of eigenmodes (default all)")
        add("--lmax", type=int, help="last multipole, at most 10000 (default 3000)")
        add(
            "--interpolate",
            action=argparse.BooleanOptionalAction,
            help="always read the CMB spectra from a table, which is built if need be, or never "
            "(default: if one is at hand)",
        )
        add("--lensed", action="store_true", help="lens the CMB spectra")
        add("--refined", action="store_true", help="use finer and slower settings, to check convergence")
    add("--output", type=Path, metavar="FILE", help="the table (default: the screen, unless --plot)")
    add("--plot", type=Path, metavar="FILE", help=f"a plot: {', '.join(_PLOT_FORMATS)}")


def modes_of(args: argparse.Namespace) -> Any:
    return int(args.modes) if args.modes.isdecimal() else args.modes


def check_files(args: argparse.Namespace) -> None:
    outputs = [path for path in (args.output, args.plot) if path]
    for path in outputs:
        require_writable(path)
    files = {"--output": args.output, "--plot": args.plot, "--cosmology": args.cosmology}
    flags: dict[Path, str] = {}
    for flag, path in (files | network_files(args)).items():
        if path and (first := flags.setdefault(Path(path).expanduser().resolve(), flag)) != flag:
            raise InputError(f"{first} and {flag} must be different files")
    if args.plot and args.plot.suffix.lower() not in _PLOT_FORMATS:
        raise InputError(f"--plot {args.plot} must end in one of {', '.join(_PLOT_FORMATS)}")


def gmu_of(args: argparse.Namespace) -> float:
    return 2e-7 if args.gmu is None else args.gmu


def title(network: BaseNetwork, gmu: float | None, **settings: object) -> str:
    """`Template` reads the tension back from the start of this line."""
    parts = [f"{name} = {value}" for name, value in settings.items() if value is not None]
    return ", ".join([*([] if gmu is None else [f"Gmu = {gmu}"]), described(network), *parts])


def write(
    args: argparse.Namespace,
    content: str,
    title: str,
    cosmology: "Cosmology",
    columns: Mapping[str, np.ndarray],
    draw: Callable[["Figure"], object],
) -> None:
    text = io.StringIO()
    header = [
        f"cobaya_strings {__version__}: {content}",
        title,
        f"cosmology: {json.dumps(cosmology.arguments, sort_keys=True)}",
        " ".join(columns),
    ]
    formats = ["%d" if column.dtype.kind == "i" else "%.6e" for column in columns.values()]
    np.savetxt(text, np.column_stack(list(columns.values())), fmt=formats, header="\n".join(header))

    def plot(path: Path) -> None:
        from matplotlib.figure import Figure

        figure = Figure(figsize=(9, 6.5), layout="constrained")
        figure.suptitle(title, parse_math=False)
        draw(figure)
        figure.savefig(path, format=args.plot.suffix.lower()[1:])

    writers: dict[Path, Callable[[Path], object]] = {}
    if args.output:
        writers[args.output] = lambda path: path.write_text(text.getvalue(), encoding="utf-8")
    if args.plot:
        writers[args.plot] = plot
    write_all(writers)
    if not writers:
        sys.stdout.write(text.getvalue())
        sys.stdout.flush()
