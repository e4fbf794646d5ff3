"""The correlators as a sum of coherent sources: the weighted eigendecomposition of arXiv:1209.2461."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.linalg import eigh

from ..accuracy import Accuracy
from ..compiled import kernel
from ..nodes import Nodes
from .correlators import alpha_weights
from .history import History
from .ridge import PARTS, Ridge, band, lower_block, ridge_terms

GAMMA = 0.25
_X_MIN = 1e-3


@kernel
def _transposed_spline(first: np.ndarray, weights: np.ndarray, values: np.ndarray) -> np.ndarray:
    """From (node, column) to (coefficient, column)."""
    result = np.zeros((first[len(values) - 1] + weights.shape[1], values.shape[1]), np.float32)
    for node in range(len(values)):
        for n in range(weights.shape[1]):
            row, weight = np.uint32(first[node] + n), weights[node, n]
            for column in range(values.shape[1]):
                result[row, column] += weight * values[node, column]
    return result


@dataclass(frozen=True)
class Eigenmodes:
    """The modes of one helicity, as splines with fewer coefficients than a response has nodes.

    At each node they are the `weights` (node, n) times the coefficients from `first`. Past those they vanish.
    """

    coefficients: np.ndarray  # (coefficient, part, mode)
    first: np.ndarray
    weights: np.ndarray

    def project(self, response: np.ndarray) -> np.ndarray:
        """From (node × part, ...) to (mode, ...)."""
        _, parts, count = self.coefficients.shape
        by_node = response.reshape(len(response) // parts, -1)[: len(self.first)]
        coarse = _transposed_spline(self.first, self.weights, by_node)
        modes = self.coefficients[: len(coarse)].reshape(-1, count)
        return (modes.T @ coarse.reshape(len(modes), -1)).reshape(count, *response.shape[1:])


def _mode_nodes(history: History, count: int, x_max: float, accuracy: Accuracy) -> tuple[Nodes, int]:
    """Nodes for `count` modes. A mode takes up about π/ω of x, so slow networks need few nodes, far apart."""
    frequency = history.extremes()[1]
    x_max = min(x_max, accuracy.mode_reach * np.pi * max(count, 128) / frequency)
    nodes = Nodes(accuracy.mode_log_step, accuracy.mode_phase_step / frequency, _X_MIN)
    finer = min(nodes.count(x_max) / (2 * count), 1)
    log_step, step = (
        max(finer * nodes.log_step, accuracy.node_log_step),
        max(finer * nodes.step, accuracy.node_step),
    )
    nodes = Nodes(log_step, step, _X_MIN)
    return nodes, nodes.count(x_max)


def eigenmodes(
    history: History, alpha: float, k: float, count: int, x_max: float, accuracy: Accuracy
) -> list[Eigenmodes]:
    """For scalars, vectors and tensors, the leading modes up to x_max, largest first.

    The sum of their outer products approximates the correlator over k. The matrix that is diagonalised is
    (x1 x2)^γ √(τ1 τ2) <ΘΘ>, in the measure d ln x, with the two scalars together.
    """
    nodes, size = _mode_nodes(history, count, x_max, accuracy)
    ridge = Ridge.build(nodes, size, history.extremes()[0], accuracy)
    terms = ridge_terms(history, k, ridge, replace(accuracy, cusp_correction=True))
    bands = band(ridge, np.tensordot(alpha_weights(alpha), terms, 1))
    node_weight = (ridge.x**GAMMA * np.sqrt(nodes.spacing(ridge.x))).astype(np.float32)

    wanted = Nodes.of(accuracy)
    position = nodes.index(wanted.x(np.arange(int(wanted.index(ridge.x[-1])))))
    modes = []
    for m, parts in enumerate(map(len, PARTS)):
        weight = np.repeat(node_weight, parts)
        lower = lower_block(bands, m, range(size), range(size)) * np.outer(weight, weight)
        leading = (max(len(weight) - count, 0), len(weight) - 1)
        values, vectors = eigh(lower + lower.T, subset_by_index=leading, overwrite_a=True)
        sources = (vectors * np.sqrt(np.maximum(values, 0)) / weight[:, None])[:, ::-1]
        spline = make_interp_spline(np.arange(size), sources.reshape(size, -1), k=11)
        at_nodes = spline.design_matrix(np.maximum(position, 0), spline.t, spline.k)
        modes.append(
            Eigenmodes(
                np.ascontiguousarray(spline.c, np.float32).reshape(size, parts, -1),
                at_nodes.indices[:: spline.k + 1].astype(np.int64),
                (at_nodes.data.reshape(len(position), -1) * (position >= 0)[:, None]).astype(np.float32),
            )
        )
    return modes
