"""`cobaya-strings tabulate`: build the table and the expansion for one cosmology."""

import argparse

from ..errors import InputError, require_integer
from .shared.network_flags import add_network_flags, example_network
from .shared.table_and_plot import COSMOLOGY_HELP

PURPOSE = "build the tables for a cosmology, ahead of a run"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_network_flags(parser, parameters=False)
    add = parser.add_argument
    add("--cosmology", metavar="FILE", help=COSMOLOGY_HELP)
    add("--lmax", type=int, default=3000, help="last multipole, at most 10000 (default 3000)")
    add("--only", choices=("table", "expansion"), help="build one of the two")


def run(args: argparse.Namespace) -> None:
    from ..accuracy import LMAX_LIMIT
    from ..cosmology.model import Cosmology
    from ..engine import Engine, Method
    from ..storage.cache import writable_folder
    from ..tables.expansion import expansion_plans

    cosmology = Cosmology.of(args.cosmology)
    cosmology.results  # noqa: B018  (CAMB checks the rest)
    lmax, network = require_integer("lmax", args.lmax, 2, LMAX_LIMIT), example_network(args)
    network.source(cosmology.background)  # refuses a kind that has nothing to compute
    if args.types not in (None, 3) and args.only != "expansion":
        raise InputError("the table holds three types. Remove --types, or add --only expansion")
    engine = Engine(cosmology, lmax, Method(interpolate=True), progress=True)
    plans = [] if args.only == "expansion" else [engine.table_plan(network)]
    plans += [] if args.only == "table" else expansion_plans(network, cosmology, lmax)
    for plan in plans:
        if plan.find() is not None:
            print(f"The {plan.kind} to l = {plan.settings['lmax']} is there already.")
            continue
        if (folder := writable_folder()) is not None:
            plan.build(progress=True)
        if plan.find() is None:
            raise InputError("no cache folder can be written. Set COBAYA_STRINGS_CACHE to one that can")
        print(f"Stored the {plan.kind} to l = {plan.settings['lmax']} in {folder}.")
