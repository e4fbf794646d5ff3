"""The long strings that make the loops, from the VOS equations."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..sources.network import BaseNetwork
from ..sources.segments.networks import VOSNetwork
from ..sources.superstrings.coefficients import Coefficients, splined
from ..sources.superstrings.evolution import evolve
from ..sources.superstrings.network import StringType, Superstrings
from .expansion import Expansion
from .loops import require_loops


class LongStrings(NamedTuple):
    """One type of string, at the times of an `Expansion`. Lengths are in seconds."""

    tension: float  # over the network's Gμ
    length: np.ndarray  # the comoving correlation length ξτ
    chopping: np.ndarray  # c v


@lru_cache(maxsize=16)
def long_strings(network: BaseNetwork, history: Expansion) -> list[LongStrings]:
    """Solve the VOS equations. Those of ordinary strings are the superstrings' for one type."""
    require_loops(network)
    if isinstance(network, StringType):
        return [long_strings(network.network, history)[network.index]]
    if isinstance(network, Superstrings):
        quick = network.types == 3 and network.coefficients is None
        coefficients = splined(network.g_s, network.w, network.c_loop) if quick else network.interactions()
        tensions = [string.tension for string in network.strings()]
    else:
        assert isinstance(network, VOSNetwork)
        coefficients, tensions = Coefficients((network.c_loop,), ()), [1.0]
    v, log_xi = evolve(coefficients, history.dt / (history.a * history.tau), history.H_tau)
    lengths = np.exp(log_xi, order="C") * history.tau
    if np.any(np.diff(lengths) <= 0):
        raise InputError(f"the loops of {network} are not modelled: a comoving correlation length shrinks")
    return [LongStrings(*one) for one in zip(tensions, lengths, np.c_[list(coefficients.c)] * v, strict=True)]
