"""`cobaya-strings matter`: the linear matter power of one network today."""

import argparse
from typing import TYPE_CHECKING

from .shared import results
from .shared.network_flags import network_of

PURPOSE = "write or plot the linear matter power of a string network"

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def add_arguments(parser: argparse.ArgumentParser) -> None:
    results.add_arguments(parser, solver=True)


def run(args: argparse.Namespace) -> None:
    from ..api import log, string_matter_power
    from ..cosmology.model import Cosmology

    results.check_files(args)
    network, cosmology, modes = network_of(args), Cosmology.of(args.cosmology), results.modes_of(args)
    if idle := [f"--{name}" for name in ("lmax", "interpolate", "lensed") if getattr(args, name)]:
        log.warning("%s: no effect on the matter power.", ", ".join(idle))
    gmu = results.gmu_of(args)
    k, P = string_matter_power(
        network, gmu, modes=modes, cosmology=cosmology, refined=args.refined, progress=True
    )

    def draw(figure: "Figure") -> None:
        axes = figure.subplots()
        axes.plot(k, P, "k-")
        axes.set(xscale="log", yscale="log" if P.any() else "linear")
        axes.set(xlabel=r"$k\ [\mathrm{Mpc}^{-1}]$", ylabel=r"$P\ [\mathrm{Mpc}^3]$")

    content = "linear power of baryons and dark matter today; k in 1/Mpc, P in Mpc^3"
    results.write(args, content, results.title(network, gmu, modes=modes), cosmology, {"k": k, "P": P}, draw)
