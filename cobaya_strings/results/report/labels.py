"""How parameters, numbers and data sets are written in figures and in LaTeX."""

import re
from collections.abc import Mapping
from functools import cache
from typing import Any

from cobaya.tools import ensure_nolatex
from matplotlib.mathtext import MathTextParser

from ...runs.chain import Chain
from ...runs.components import is_class

# Okabe and Ito's, which colour-blind readers can tell apart
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
SYMBOLS = {"Gmu": r"G\mu", "log10Gmu": r"\log_{10} G\mu", "f10": "f_{10}"}
NETWORK_SYMBOLS = {
    "v": "v", "xi": r"\xi", "alpha": r"\alpha", "c_loop": r"\tilde{c}", "gs": "g_s", "w": "w",
    "loop_size": r"\alpha_L", "loop_fraction": "F",
}  # fmt: skip
_COSMOLOGY = {
    "ombh2": r"\Omega_\mathrm{b} h^2", "omch2": r"\Omega_\mathrm{c} h^2", "omega_b": r"\Omega_\mathrm{b} h^2",
    "omega_cdm": r"\Omega_\mathrm{c} h^2", "theta_MC_100": r"100\theta_\mathrm{MC}", "H0": "H_0",
    "cosmomc_theta": r"\theta_\mathrm{MC}", "thetastar": r"\theta_*", "tau": r"\tau", "tau_reio": r"\tau",
    "logA": r"\ln(10^{10} A_\mathrm{s})", "As": r"A_\mathrm{s}", "A_s": r"A_\mathrm{s}", "r": "r",
    "ns": r"n_\mathrm{s}", "n_s": r"n_\mathrm{s}", "mnu": r"\sum m_\nu", "nnu": r"N_\mathrm{eff}",
    "omegam": r"\Omega_\mathrm{m}", "sigma8": r"\sigma_8", "w": "w_0", "wa": "w_a", "Gmu7": r"10^7 G\mu",
}  # fmt: skip
_DATA = {
    "ACTDR6": "ACT DR6", "PlanckCut": "Planck", "SPT3G": "SPT-3G", "WMAP9": "WMAP9", "LVK": "LVK",
    "SimulatedCMB": "simulated data", "PulsarTiming": "pulsars",
}  # fmt: skip
_STOCK_DATA = {
    "planck": "Planck",
    "bicep": "BICEP/Keck",
    "bao.desi": "DESI",
    "bao": "BAO",
    "sn.": "supernovae",
}
_KINDS = {"constant": "strings", "vos": "VOS strings", "superstrings": "superstrings"}
_TEX = {"\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\~{}", "<": "$<$", ">": "$>$", "|": "$|$"}


@cache
def is_mathematics(latex: str) -> bool:
    """Matplotlib knows only the commands that make symbols, so what it can draw is safe in a table too."""
    try:
        MathTextParser("path").parse(f"${latex}$")
    except (ValueError, RecursionError):
        return False
    return bool(latex.strip()) and not re.search(r"(?<!\\)[$%&#]", latex)


def symbol(chain: Chain, name: str) -> str | None:
    """A parameter as LaTeX without dollars: its `latex` label, or else the usual symbol if there is one."""
    info = chain.info["params"].get(name)
    if isinstance(info, Mapping) and is_mathematics(given := ensure_nolatex(str(info.get("latex") or ""))):
        return given
    for one in chain.networks():
        prefix = one.names.name
        known = {one.names.of(own): latex for own, latex in SYMBOLS.items()}
        known |= {f"{prefix or 'string'}_{own}": latex for own, latex in NETWORK_SYMBOLS.items()}
        if name in known:
            return known[name] + (rf"\ (\mathrm{{{prefix.replace('_', '-')}}})" if prefix else "")
    return (SYMBOLS | _COSMOLOGY).get(name)


def in_figure(text: str) -> str:
    """Text that Matplotlib will not take for mathematics."""
    return text.replace("$", r"\$")


def in_latex(text: str) -> str:
    escaped = (_TEX.get(c, rf"\{c}" if c in "$%&#_{}" else c if c.isprintable() else " ") for c in text)
    return "".join(escaped).replace("Λ", r"$\Lambda$")


def scientific(value: float) -> str:
    """Three digits, as LaTeX."""
    if not value or 1e-3 <= abs(value) < 1e3:
        return f"{value:.3g}"
    mantissa, exponent = f"{value:.2e}".split("e")
    return rf"{float(mantissa):g}\times10^{{{int(exponent)}}}".removeprefix(r"1\times")


def data_name(name: str, options: Mapping[str, Any] | None) -> str:
    """What a paper would call the data of this entry of the `likelihood` block."""
    if is_class(name, options, "PulsarTiming") and not (options or {}).get("folder"):
        return str((options or {}).get("dataset") or "NANOGrav")
    ours = (label for cls, label in _DATA.items() if is_class(name, options, cls))
    stock = (label for start, label in _STOCK_DATA.items() if str(name).startswith(start))
    return next(ours, None) or next(stock, str(name))


def description(chain: Chain) -> str:
    """The model and the data, such as "VOS strings, ACT DR6 + Planck", for a chain that has strings."""
    kind = _KINDS.get(chain.network_options.get("network", "constant"), "defects")
    return f"{chain.names.name or kind}, {data_names(chain)}"


def data_names(chain: Chain) -> str:
    return " + ".join(dict.fromkeys(data_name(*entry) for entry in chain.info["likelihood"].items()))
