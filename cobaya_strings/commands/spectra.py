"""`cobaya-strings spectra`: the spectra of one network, as a table or a plot."""

import argparse

from .shared import results
from .shared.network_flags import network_of

PURPOSE = "write or plot the CMB spectra of a string network"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    results.add_arguments(parser, solver=True)
    parser.add_argument("--f10", type=float, help="the strings' share of TT at l = 10, in place of --gmu")


def run(args: argparse.Namespace) -> None:
    results.check_files(args)
    network, modes = network_of(args), results.modes_of(args)

    from ..api import string_spectra
    from ..cosmology.model import Cosmology
    from ..sources.template import Template

    cosmology = Cosmology.of(args.cosmology)
    spectra = string_spectra(
        network,
        results.gmu_of(args) if args.f10 is None and network.has_tension else args.gmu,
        f10=args.f10,
        lmax=3000 if args.lmax is None else args.lmax,
        modes=modes,
        cosmology=cosmology,
        interpolate=args.interpolate,
        refined=args.refined,
        lensed=args.lensed,
        progress=True,
    )
    summed = None if isinstance(network, Template) else "all" if args.interpolate else modes
    results.write(
        args,
        f"{'lensed' if args.lensed else 'unlensed'} D_l = l(l+1)C_l/2pi in muK^2",
        results.title(network, spectra.gmu, modes=summed, f10=args.f10),
        cosmology,
        {name: values[2:] for name, values in {"ell": spectra.ell, **spectra}.items()},
        spectra.plot,
    )
