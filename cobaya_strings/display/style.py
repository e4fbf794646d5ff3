"""The style of every figure: colours, fonts, and how parameters and numbers are written."""

import io
import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from matplotlib import rc_context
from matplotlib.figure import Figure
from matplotlib.mathtext import MathTextParser

# Okabe and Ito's, which colour-blind readers can tell apart
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
SYMBOLS = {"Gmu": r"G\mu", "log10Gmu": r"\log_{10} G\mu", "f10": "f_{10}"}
NETWORK_SYMBOLS = {
    "v": "v", "xi": r"\xi", "alpha": r"\alpha", "c_loop": r"\tilde{c}", "gs": "g_s", "w": "w",
    "loop_size": r"\alpha_L", "loop_fraction": "F", "loop_q": "q", "loop_gamma": r"\Gamma",
}  # fmt: skip
COSMOLOGY_SYMBOLS = {
    "ombh2": r"\Omega_\mathrm{b} h^2", "omch2": r"\Omega_\mathrm{c} h^2", "omega_b": r"\Omega_\mathrm{b} h^2",
    "omega_cdm": r"\Omega_\mathrm{c} h^2", "theta_MC_100": r"100\theta_\mathrm{MC}", "H0": "H_0",
    "cosmomc_theta": r"\theta_\mathrm{MC}", "thetastar": r"\theta_*", "tau": r"\tau", "tau_reio": r"\tau",
    "logA": r"\ln(10^{10} A_\mathrm{s})", "As": r"A_\mathrm{s}", "A_s": r"A_\mathrm{s}", "r": "r",
    "ns": r"n_\mathrm{s}", "n_s": r"n_\mathrm{s}", "mnu": r"\sum m_\nu", "nnu": r"N_\mathrm{eff}",
    "omegam": r"\Omega_\mathrm{m}", "sigma8": r"\sigma_8", "w": "w_0", "wa": "w_a", "Gmu7": r"10^7 G\mu",
}  # fmt: skip


@contextmanager
def styled() -> Iterator[None]:
    """Draw in this. Users' settings for LaTeX would change what labels mean; journals refuse Type 3 fonts."""
    with rc_context({"text.usetex": False, "text.parse_math": True, "pdf.fonttype": 42, "ps.fonttype": 42}):
        yield


@styled()
def rendered(figure: Figure, form: str, dpi: int = 200) -> bytes:
    """The content of a file of this form, such as "png" or "pdf"."""
    logging.getLogger("fontTools").setLevel(logging.WARNING)  # Cobaya would print its every step
    figure.savefig(content := io.BytesIO(), format=form, dpi=dpi)
    return content.getvalue()


@cache
def is_mathematics(latex: str) -> bool:
    """Matplotlib knows only the commands that make symbols, so what it can draw is safe in a table too."""
    try:
        MathTextParser("path").parse(f"${latex}$")
    except (ValueError, RecursionError):
        return False
    return bool(latex.strip()) and not re.search(r"(?<!\\)[$%&#]", latex)


def in_figure(text: str) -> str:
    """Text that Matplotlib will not take for mathematics."""
    return text.replace("$", r"\$")


def scientific(value: float) -> str:
    """Three digits, as LaTeX."""
    if not value or 1e-3 <= abs(value) < 1e3:
        return f"{value:.3g}"
    mantissa, exponent = f"{value:.2e}".split("e")
    return rf"{float(mantissa):g}\times10^{{{int(exponent)}}}".removeprefix(r"1\times")
