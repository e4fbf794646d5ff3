"""The response of one cosmology: everything about the spectra that does not depend on the strings."""

from dataclasses import dataclass

import numpy as np

from ..accuracy import Accuracy
from ..storage.arrays import Arrays
from ..threads import threaded_map
from . import quadrature
from .background import Background
from .bessel import tabulate_bessels
from .solve import Solution, solve


@dataclass(frozen=True)
class Batch:
    """The response of one helicity in the lanes of one wavenumber.

    `temperature` is (node × part, lane) and `polarisation` is (node × part, E or B, lane). A lane adds
    weight × (its response) · (the correlator of the sources, over k) · (its response) to D_ℓ in μK².
    """

    k: float
    ell_index: np.ndarray
    weight: np.ndarray
    temperature: np.ndarray
    polarisation: np.ndarray


@dataclass(frozen=True)
class Response:
    accuracy: Accuracy
    ells: np.ndarray
    batches: tuple[list[Batch], ...]  # scalars, vectors, tensors

    @property
    def node_count(self) -> int:
        return max(len(batch.temperature) for batch in self.batches[1])

    @classmethod
    def from_arrays(cls, arrays: Arrays, accuracy: Accuracy) -> "Response":
        """Views into the arrays of `compute_response`, which may be memory-mapped."""
        batches: tuple[list[Batch], ...] = ([], [], [])
        lane = start = 0
        for k, lanes, rows in zip(arrays["k"], arrays["lanes"], arrays["rows"], strict=True):
            own = slice(lane, lane := lane + lanes)
            for m, (long, short) in enumerate(rows):
                T = arrays["values"][start : (start := start + long * lanes)].reshape(long, lanes)
                P = arrays["values"][start : (start := start + short * lanes * (2 if m else 1))]
                weight = arrays["weight"][own] * (2 if m else 1)  # two helicities
                batches[m].append(Batch(k, arrays["ell_index"][own], weight, T, P.reshape(short, -1, lanes)))
        return cls(accuracy, arrays["ells"], batches)


def _join(solved: list[list[Solution]]) -> np.ndarray:
    """All responses in one array. `solved` is emptied on the way, so that they are never held twice."""
    starts = np.cumsum(
        [0, *(sum(s.temperature.size + s.polarisation.size for s in three) for three in solved)]
    )
    values = np.empty(starts[-1], np.float32)

    def move(i: int) -> None:
        parts = [part.ravel() for s in solved[i] for part in (s.temperature, s.polarisation)]
        np.concatenate(parts, out=values[starts[i] : starts[i + 1]])
        solved[i].clear()

    threaded_map(move, range(len(solved)))
    return values


def compute_response(background: Background, lmax: int, accuracy: Accuracy, progress: bool = False) -> Arrays:
    """Solve the equations for every lane up to lmax. `Response.from_arrays` reads the result."""
    ells = quadrature.multipoles(lmax, accuracy)
    batches = quadrature.lanes(ells, background, accuracy)
    bessels = tabulate_bessels(ells, max(b.k * background.today + b.shift.max() for b in batches))
    solved = threaded_map(
        lambda lanes: solve(lanes, background, bessels, accuracy), batches, "Response" if progress else None
    )
    ell_index = np.concatenate([b.ell_index for b in batches])
    to_microkelvin = (1e6 * background.T_cmb) ** 2 * ells * (ells + 1.0) / np.pi**2
    return {
        "ells": ells,
        "k": np.array([b.k for b in batches]),
        "lanes": np.array([len(b.shift) for b in batches]),
        "rows": np.array([[(len(s.temperature), len(s.polarisation)) for s in three] for three in solved]),
        "ell_index": ell_index,
        "weight": np.concatenate([b.weight for b in batches]) * to_microkelvin[ell_index],
        "values": _join(solved),
    }
