"""The look-up of products that depend on redshift, in the form that Cobaya's getters read."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from cobaya.theories.camb.camb import Collector
from cobaya.tools import Pool1D, Pool2D

from .wrapper import redshift_key


class _RememberingPool(Pool1D):
    """A BAO likelihood looks up each redshift apart at every step, which costs more than the whole fit."""

    def __init__(self, values: list[float]) -> None:
        super().__init__(values)
        self._found: dict[bytes, np.ndarray] = {}

    def find_indices(self, values: Any) -> np.ndarray:
        key = np.asarray(values, float).tobytes()
        if key not in self._found:
            self._found[key] = super().find_indices(values)
        return self._found[key]


def listed(product: str, request: Mapping[str, np.ndarray]) -> list[Any]:
    """The sorted redshifts, or pairs of them, that Cobaya has gathered in `request`."""
    return np.asarray(request[redshift_key(product)], float).tolist()


def collector(product: str, redshifts: list[Any]) -> Collector:
    pool = _RememberingPool(redshifts) if redshift_key(product) == "z" else Pool2D(redshifts)
    return Collector(method=None, z_pool=pool)
