"""The unconnected segment model as a Monte Carlo simulation (arXiv:1209.2461, sections II B and II C).

This is the independent check of the analytic correlators, so it shares no formula with them. It draws
segments, adds up their stress tensors, and averages products of the sums.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation

from ...errors import InputError, require_integer, require_number
from ...progress import tracked
from .history import History

_PAIRS = {"00": ("0", "0"), "0S": ("0", "S"), "SS": ("S", "S"), "VV": ("V", "V"), "TT": ("T", "T")}
_EPOCHS_PER_FADE = 8  # at least this many epochs of decay fall within the time that a segment takes to fade
_LONGEST_EPOCH = 0.04  # in ln τ
_SEGMENTS_PER_BATCH = 2**15


@dataclass(frozen=True)
class Simulated:
    """<Θ(k, τ1) Θ(k, τ2)> in μ²/Mpc and its standard error, each as (τ1, τ2).

    The keys are "00", "SS", "VV", "TT", and "0S", which has Θ_00 at τ1 and Θ_S at τ2.
    """

    mean: dict[str, np.ndarray]
    error: dict[str, np.ndarray]


def _switch_off(tau: np.ndarray, death: np.ndarray, decay: float) -> np.ndarray:
    """The paper's T_off: 1 until τ = L_f τ_i, and 0 from the time of death τ_i."""
    if decay == 1:
        return (tau < death).astype(float)
    y = np.clip(2 * np.log(decay * death / tau) / np.log(decay) - 1, -1, 1)
    return 0.5 + 0.25 * (y**3 - 3 * y)


def _epoch_edges(times: np.ndarray, decay: float) -> np.ndarray:
    """Bounds of the epochs in which segments die. They are close only where one of `times` sees a fade."""
    if decay == 1:
        return np.unique(times)
    fade = -np.log(decay)
    steps = max(_EPOCHS_PER_FADE, int(np.ceil(fade / _LONGEST_EPOCH)))
    lattice = np.unique(np.floor(np.log(times) * steps / fade)[:, None] + np.arange(steps + 2))
    return np.exp(lattice * fade / steps)


def _weights(history: History, times: np.ndarray) -> np.ndarray:
    """√(C N_d) T_off per unit volume, as (time, consolidated segment), in the order in which they die."""
    edges = _epoch_edges(times, history.decay)
    alive = (history.xi(edges) * edges) ** -3.0
    dying = alive - np.append(alive[1:], 0)  # the last segment stands for all that outlive the last time
    if np.any(dying < 0):
        raise InputError("segments only decay, so the correlation length xi tau must not shrink")
    deaths = np.append(np.sqrt(edges[:-1] * edges[1:]), 2 * edges[-1])
    switch = _switch_off(times[:, None], deaths, history.decay)
    # C(τ) keeps one segment in each correlation volume, counting those that fade by their T_off.
    C = (history.xi(times) * times) ** -3.0 / (switch @ dying)
    return np.sqrt(np.outer(C, dying)) * switch


def _stress(
    history: History,
    alpha: float,
    k: float,
    times: np.ndarray,
    weights: np.ndarray,
    count: int,
    random: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """Θ_00 as (realisation, time) and Θ_ij as (realisation, time, i, j), for k along the third axis."""
    shape = (count, weights.shape[1])
    frames = Rotation.random(count * shape[1], random).as_matrix().reshape(*shape, 3, 3)
    tangent, heading = frames[..., 0], frames[..., 1]  # orthogonal unit vectors, in random directions
    phase = random.uniform(0, 2 * np.pi, shape)
    dyads = np.concatenate(
        [np.einsum("rsi,rsj->rsij", e, e).reshape(*shape, 9) for e in (heading, tangent)], -1
    )
    half_k_along, k_across = k * tangent[..., 2] / 2, k * heading[..., 2]

    density, stress = np.empty((count, len(times))), np.empty((count, len(times), 9))
    for t, (tau, v, xi) in enumerate(zip(times, history.v(times), history.xi(times), strict=True)):
        live = np.s_[..., np.flatnonzero(weights[t])[0] :]
        profile = np.sin(half_k_along[live] * (xi * tau)) / half_k_along[live]
        # This is the real part of the Fourier transform, which has half of the power.
        wave = np.sqrt(2) * np.cos(phase[live] + k_across[live] * (v * tau))
        energy = alpha / np.sqrt(1 - v**2) * weights[t][live] * profile * wave
        moments = (energy[:, None, :] @ dyads[:, live[1]])[:, 0]
        density[:, t] = energy.sum(axis=1)
        # The paper prints α in the tension's term. It must be α², as in its next equations.
        stress[:, t] = v**2 * moments[:, :9] - (1 - v**2) / alpha**2 * moments[:, 9:]
    return density, stress.reshape(count, len(times), 3, 3)


def _project(density: np.ndarray, stress: np.ndarray) -> dict[str, np.ndarray]:
    scalar = (2 * stress[..., 2, 2] - stress[..., 0, 0] - stress[..., 1, 1]) / 2
    return {"0": density, "S": scalar, "V": stress[..., 0, 2], "T": stress[..., 0, 1]}


def _checked_times(times: ArrayLike) -> np.ndarray:
    message = "times must be a list of positive, finite conformal times"
    try:
        values = np.asarray(times, float)
    except (TypeError, ValueError) as error:
        raise InputError(message) from error
    if values.ndim != 1 or not values.size or not np.all(np.isfinite(values) & (values > 0)):
        raise InputError(message)
    return values


def simulate(
    history: History,
    alpha: float,
    k: float,
    times: ArrayLike,
    realisations: int = 20000,
    seed: int = 0,
    progress: bool = False,
) -> Simulated:
    """The correlators between all pairs of `times` (Mpc) at the wavenumber `k` (1/Mpc)."""
    alpha = require_number("alpha", alpha, 1)
    if require_number("k", k) <= 0:
        raise InputError(f"k must be positive, not {k!r}")
    tau = _checked_times(times)
    realisations = require_integer("realisations", realisations, 2, 10**9)
    random = np.random.default_rng(require_integer("seed", seed, 0, 2**63))
    weights = _weights(history, tau)

    sums = {name: np.zeros((2, len(tau), len(tau))) for name in _PAIRS}  # of products, and of their squares
    batch = max(_SEGMENTS_PER_BATCH // weights.shape[1], 1)
    starts = range(0, realisations, batch)
    for start in tracked(starts, "Simulation" if progress else None):
        parts = _project(*_stress(history, alpha, k, tau, weights, min(batch, realisations - start), random))
        for name, (first, second) in _PAIRS.items():
            sums[name] += [parts[first].T @ parts[second], parts[first].T ** 2 @ parts[second] ** 2]
    mean = {name: total[0] / realisations for name, total in sums.items()}
    variance = {name: total[1] / realisations - mean[name] ** 2 for name, total in sums.items()}
    return Simulated(mean, {name: np.sqrt(value / (realisations - 1)) for name, value in variance.items()})
