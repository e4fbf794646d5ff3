"""The look-up of products that depend on redshift, in the form that Cobaya's getters read."""

from typing import Any

import numpy as np
from cobaya.theories.camb.camb import Collector
from cobaya.tools import Pool1D, Pool2D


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


def redshift_key(product: str) -> str:
    """The name under which a request for `product` lists its redshifts."""
    return "z_pairs" if product == "angular_diameter_distance_2" else "z"


def collector(product: str, redshifts: list[Any]) -> Collector:
    pool = _RememberingPool(redshifts) if redshift_key(product) == "z" else Pool2D(redshifts)
    return Collector(method=None, z_pool=pool)
