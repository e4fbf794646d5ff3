"""The plain truncation of arXiv:1209.2461, which keeps a source's leading eigenmodes and nothing else.

It loses power, so it serves only to reproduce the paper. The matrix that is diagonalised is
(x1 x2)^γ √(τ1 τ2) <ΘΘ>, in the measure d ln x, with the two scalars together.
"""

from dataclasses import replace

import numpy as np
from scipy.interpolate import NdBSpline, make_interp_spline

from ..accuracy import Accuracy
from ..numerics.nodes import Nodes
from ..sources.segments.networks import Network
from ..sources.source import CORRELATORS, Source
from ..spectra.direct import direct_spectra
from ..spectra.eigenmodes import leading_modes, outer_products
from ..spectra.ridge import CORRELATORS_OF, Ridge
from ..spectra.solver import Solver

_GAMMA = 0.25
_FIRST_X = 1e-3
_DEGREE = 11  # of the splines between the nodes
# Nodes for a lower frequency than this would miss ripples along the ridge. But a source's frequency is
# raised by no more than the factor _CROWDING, or the nodes would end before its modes do.
_LEAST_FREQUENCY, _CROWDING = 0.5, 1.5
_FEW_MODES = 128  # fewer get the range of nodes of this many, and leave ripples along the ridge


def _mode_nodes(frequency: float, count: int, accuracy: Accuracy) -> tuple[Nodes, int]:
    """Nodes for `count` modes. A mode takes up about π/ω of x, so slow sources need few nodes, far apart."""
    frequency = min(max(frequency, _LEAST_FREQUENCY), _CROWDING * frequency)
    x_max = min(accuracy.mode_range, accuracy.mode_reach * np.pi * max(count, _FEW_MODES) / frequency)
    # Nodes that end up far apart get there slowly, since the ripples are strongest at x below 100.
    log_step = accuracy.mode_log_step * float(np.interp(frequency / _LEAST_FREQUENCY, (0.75, 1), (0.5, 1)))
    nodes = Nodes(log_step, accuracy.mode_phase_step / frequency, _FIRST_X)
    return nodes, nodes.count(x_max)


class Truncated(Source):
    """The leading `count` modes of each helicity of a scaling source, which oscillates at `frequency`."""

    scaling = True

    def __init__(self, source: Source, frequency: float, count: int, accuracy: Accuracy) -> None:
        self.reach = source.reach
        self._nodes, self._size = _mode_nodes(frequency, count, accuracy)
        index = np.arange(self._size)
        ridge = Ridge(self._nodes, range(self._size), max(accuracy.max_lag, source.reach), accuracy)
        band, x = ridge.band(ridge.values(source, 1.0)), self._nodes.x(index)
        weight, splines = x**_GAMMA * np.sqrt(self._nodes.spacing(x)), []
        for m, names in enumerate(CORRELATORS_OF):
            modes = leading_modes(band, m, np.tile(weight, (len(names), 1)), count) * np.sqrt(x)[:, None]
            splines.append(make_interp_spline(index, modes, _DEGREE, axis=1))
        products = outer_products([spline.c.swapaxes(0, 1) for spline in splines])
        self._surfaces = NdBSpline((splines[0].t,) * 2, np.moveaxis(products, 0, -1), _DEGREE)

    def correlators(self, k: float, x1: np.ndarray, x2: np.ndarray) -> np.ndarray:
        found, places = np.zeros((len(CORRELATORS), len(x1))), self._nodes.index(np.column_stack([x1, x2]))
        inside = (places[:, 1] >= 0) & (places[:, 0] <= self._size - 1)
        found[:, inside] = self._surfaces(places[inside]).T
        return found


def truncated_spectra(network: Network, count: int, solver: Solver) -> np.ndarray:
    """D_ℓ in μK² for Gμ = 1 at `solver.ells`, from `count` modes of a constant network: (column, ℓ)."""
    frequency = network.history(solver.background).extremes()[1]
    source = Truncated(network.source(solver.background), frequency, count, solver.accuracy)
    if count >= _FEW_MODES:
        return solver.spectra(source)
    every_node = replace(solver.accuracy, every_node_until=np.inf)
    return direct_spectra(source, replace(solver.response, accuracy=every_node))
