"""The three ways to give the strings' amplitude."""

import math

from ..errors import InputError, require_number

RANGES = {"Gmu": (0.0, 1.0), "log10Gmu": (-math.inf, 0.0), "f10": (0.0, 1.0)}


def amplitudes(name: str, value: float, odds: float) -> dict[str, float]:
    """Gmu, log10Gmu and f10 from one of them. `odds` is f10/(1 − f10) for Gμ = 1."""
    value = require_number(name, value, *RANGES[name])
    if name == "f10":
        if value == 1:
            raise InputError("f10 must be below 1")
        gmu = math.sqrt(value / (1 - value) / odds)
    else:
        gmu = value if name == "Gmu" else 10**value
    found = {"Gmu": gmu, "log10Gmu": math.log10(gmu) if gmu else -math.inf}
    return found | {"f10": gmu**2 * odds / (1 + gmu**2 * odds), name: value}
