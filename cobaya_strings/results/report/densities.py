"""Smooth densities of weighted samples, from getdist. It sees numbers only, and never a user's text."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import getdist.chains
import numpy as np
from getdist import MCSamples
from getdist.densities import Density1D, Density2D

Bounds = tuple[float, float]  # of the prior; they may be infinite


@contextmanager
def quiet() -> Iterator[None]:
    """Silence Cobaya and getdist. The run has given their warnings already, and the report has its own."""
    before = logging.root.manager.disable, getdist.chains.print_load_details
    logging.disable(logging.CRITICAL)
    getdist.chains.print_load_details = False
    try:
        yield
    finally:
        logging.disable(before[0])
        getdist.chains.print_load_details = before[1]


@quiet()
def as_samples(*bounds: Bounds, **arrays: Any) -> MCSamples:
    ranges = {
        f"p{i}": [x if x is not None and np.isfinite(x) else None for x in ends]
        for i, ends in enumerate(bounds)
    }
    settings = {"ignore_rows": 0, "min_weight_ratio": -1, "fine_bins_2D": 128}
    return MCSamples(**arrays, names=list(ranges) or None, ranges=ranges, settings=settings)


@quiet()
def density_1d(x: np.ndarray, weights: np.ndarray, bounds: Bounds) -> Density1D:
    return as_samples(bounds, samples=x[:, None], weights=weights).get1DDensity("p0")


@quiet()
def density_2d(
    x: np.ndarray, y: np.ndarray, weights: np.ndarray, x_bounds: Bounds, y_bounds: Bounds
) -> Density2D:
    samples = as_samples(x_bounds, y_bounds, samples=np.column_stack([x, y]), weights=weights)
    return samples.get2DDensity("p0", "p1")
