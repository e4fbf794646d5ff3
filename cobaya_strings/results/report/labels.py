"""How parameters, numbers and data sets are written in figures and in LaTeX."""

from collections.abc import Mapping
from typing import Any

from cobaya.tools import ensure_nolatex

from ...display.style import COSMOLOGY_SYMBOLS, NETWORK_SYMBOLS, SYMBOLS, is_mathematics
from ...runs.chain import Chain
from ...runs.components import is_class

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
    return (SYMBOLS | COSMOLOGY_SYMBOLS).get(name)


def in_latex(text: str) -> str:
    escaped = (_TEX.get(c, rf"\{c}" if c in "$%&#_{}" else c if c.isprintable() else " ") for c in text)
    return "".join(escaped).replace("Λ", r"$\Lambda$")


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
