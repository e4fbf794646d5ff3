"""The response of one cosmology: everything about the spectra that does not depend on the strings."""

from dataclasses import dataclass

import numpy as np

from ..accuracy import Accuracy
from ..storage.arrays import Arrays
from ..threads import threaded_map
from . import quadrature
from .background import Background
from .bessel import tabulate_bessels
from .solve import row_counts, solve

_FIELDS = ((1, 1), (1, 2), (1, 2))  # of temperature and of polarisation, for each helicity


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
                P = arrays["values"][start : (start := start + short * lanes * _FIELDS[m][1])]
                weight = arrays["weight"][own] * (2 if m else 1)  # two helicities
                batches[m].append(Batch(k, arrays["ell_index"][own], weight, T, P.reshape(short, -1, lanes)))
        return cls(accuracy, arrays["ells"], batches)


def compute_response(background: Background, lmax: int, accuracy: Accuracy, progress: bool = False) -> Arrays:
    """Solve the equations for every lane up to lmax. `Response.from_arrays` reads the result."""
    ells = quadrature.multipoles(lmax, accuracy)
    batches = quadrature.lanes(ells, background, accuracy)
    bessels = tabulate_bessels(ells, max(b.k * background.today + b.shift.max() for b in batches))
    counts = np.array([len(b.shift) for b in batches])
    rows = np.array([row_counts(b, background, ells, accuracy) for b in batches])
    starts = np.append(0, np.cumsum(counts * np.tensordot(rows, _FIELDS)))
    values = np.empty(starts[-1], np.float32)  # filled in place, since it is too large to hold twice

    def fill(i: int) -> None:
        solutions = solve(batches[i], background, bessels, accuracy)
        parts = [part.ravel() for s in solutions for part in (s.temperature, s.polarisation)]
        np.concatenate(parts, out=values[starts[i] : starts[i + 1]])

    threaded_map(fill, range(len(batches)), "Response" if progress else None)
    ell_index = np.concatenate([b.ell_index for b in batches])
    to_microkelvin = (1e6 * background.T_cmb) ** 2 * ells * (ells + 1.0) / np.pi**2
    return {
        "ells": ells,
        "k": np.array([b.k for b in batches]),
        "lanes": counts,
        "rows": rows,
        "ell_index": ell_index,
        "weight": np.concatenate([b.weight for b in batches]) * to_microkelvin[ell_index],
        "values": values,
    }
