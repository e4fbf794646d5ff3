"""`cobaya-strings spectra`: the spectra of one network, as a table or a plot."""

import argparse

from .shared import table_and_plot
from .shared.network_flags import network_of

PURPOSE = "write or plot the CMB spectra of a string network"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    table_and_plot.add_arguments(parser)
    table_and_plot.add_solver_arguments(parser)
    add = parser.add_argument
    add("--f10", type=float, help="the strings' share of TT at l = 10, in place of --gmu")
    add("--lmax", type=int, default=3000, help="last multipole, at most 10000 (default 3000)")
    add("--lensed", action="store_true", help="lens the spectra")
    add(
        "--interpolate",
        action=argparse.BooleanOptionalAction,
        help="always read a table, which is built if need be, or never (default: if one is at hand)",
    )


def run(args: argparse.Namespace) -> None:
    table_and_plot.check_files(args)
    network = network_of(args)

    from ..api import string_spectra
    from ..cosmology.model import Cosmology
    from ..sources.template import Template

    cosmology = Cosmology.of(args.cosmology)
    spectra = string_spectra(
        network,
        table_and_plot.gmu_of(args) if args.f10 is None and network.has_tension else args.gmu,
        f10=args.f10,
        lmax=args.lmax,
        modes=args.modes,
        cosmology=cosmology,
        interpolate=args.interpolate,
        refined=args.refined,
        lensed=args.lensed,
        progress=True,
    )
    summed = None if isinstance(network, Template) else args.modes
    table_and_plot.write(
        args,
        f"{'lensed' if args.lensed else 'unlensed'} D_l = l(l+1)C_l/2pi in muK^2",
        table_and_plot.title(network, spectra.gmu, modes=summed, f10=args.f10),
        cosmology,
        {name: values[2:] for name, values in {"ell": spectra.ell, **spectra}.items()},
        spectra.plot,
    )
