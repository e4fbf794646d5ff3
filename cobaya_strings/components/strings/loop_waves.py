"""The part of `Strings` that provides `string_waves`.

It is no helper theory, because Cobaya warns of a helper that nothing uses and refuses one with no parameters.
"""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...errors import InputError, shown
from ...sources.network import BaseNetwork
from ...waves.expansion import expansion
from ...waves.loops import FREQUENCIES, RANGES, Loops, checked_frequencies, require_loops
from .options import Options


class LoopWaves:
    """The waves of all the networks' loops."""

    def __init__(self, networks: Sequence[Options]) -> None:
        self._options = networks
        self._names = [{own: p for p, own in one.names.loop_parameters.items()} for one in networks]
        self.ranges = {name: RANGES[own] for names in self._names for own, name in names.items()}

    def check(self, request: Any, params: Collection[str]) -> None:
        """Refuse what cannot be provided, given the names of the input parameters."""
        if not isinstance(request, Mapping) or set(request) != {"f"}:
            raise InputError(f'ask for string_waves as {{"f": [frequencies in Hz]}}, not {shown(request)}')
        checked_frequencies(request["f"])
        for options, names in zip(self._options, self._names, strict=True):
            if names["fraction"] not in params:
                try:
                    require_loops(options.example)
                except InputError as error:
                    remedy = f"Use network: vos, or leave its waves out with `{names['fraction']}: 0`"
                    raise InputError(f"{options.names.where}{error}. {remedy}") from None

    def at(
        self,
        f: ArrayLike,
        networks: Sequence[BaseNetwork],
        tensions: Sequence[float],
        params: Mapping[str, float],
        hubble: tuple[float, ...],
    ) -> np.ndarray:
        """h²Ω at f in Hz. A spectrum is kept, so several likelihoods share it.

        `hubble` is that of `expansion`. If it is empty, the cosmology is the fiducial one.
        """
        from ...waves.spectrum import spectra  # it imports numba

        f = np.asarray(f, float)
        if not np.all((f >= FREQUENCIES[0]) & (f <= FREQUENCIES[1])):
            checked_frequencies(f)
        total, history = np.zeros(f.shape), expansion(self._options[0].fiducial, hubble=hubble)
        for names, network, gmu in zip(self._names, networks, tensions, strict=True):
            loops = Loops(**{own: params[name] for own, name in names.items() if name in params})
            if loops.fraction:
                total += sum(one(f) for one in spectra(network, gmu, loops, history))
        return total
