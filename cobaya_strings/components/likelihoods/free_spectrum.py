"""A timing array's posterior of the residual ρ at each frequency, from files in the format of ceffyl."""

import hashlib
import io
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.constants import day

from ...errors import InputError, quoted, require_integer, require_number
from ...storage.user_files import MEGABYTE, read_bytes

FILES = ("freqs.npy", "log10rhogrid.npy", "density.npy")

_EMPTY = -36.0  # ln p where the collaboration's chain had no sample
_LAST_USUAL = 28e-9  # Hz. It gives the 14 frequencies that NANOGrav uses, and EPTA's 9.
_ROUNDING = 0.05  # by which a frequency may be off, in steps
# The published frequencies of PPTA's DR3 are those of the first span, but its analysis had the second.
_PPTA_FILE_DAYS, _PPTA_DAYS, _PPTA_COUNT = 6904.324, 6605, 10
_SUPERSEDED = "2845ec3c5af217a47451c31fea613cbb92cd017f1b71db180c9f51b4656f1eee"  # SHA-256 of a density.npy


class FreeSpectrum(NamedTuple):
    f: np.ndarray  # Hz
    span: float  # seconds; each ρ² is the power in a band of 1/span
    log10_rho: np.ndarray
    log_density: np.ndarray  # (f, log10_rho)
    is_superseded: bool  # NANOGrav's files from before their correction


def numbers(name: object, content: bytes) -> np.ndarray:
    try:
        array = np.lib.format.read_array(io.BytesIO(content), allow_pickle=False)
    except Exception as error:  # a damaged header raises many kinds
        raise InputError(f"{quoted(name)} is not a whole .npy file of numbers ({quoted(error)})") from error
    if array.dtype.kind not in "fiu":
        raise InputError(f"{quoted(name)} must hold real numbers, not {quoted(array.dtype)}")
    return array.astype(float)


def _check(folder: Path, f: np.ndarray, grid: np.ndarray, density: np.ndarray) -> None:
    are_lists = f.ndim == grid.ndim == 1 and f.size > 0 and grid.size > 1
    if not are_lists or density.shape != (1, f.size, grid.size):
        raise InputError(
            f"in {quoted(folder)}, {', '.join(FILES)} must have the shapes (F,), (G,) and (1, F, G), "
            f"not {f.shape}, {grid.shape} and {density.shape}"
        )
    for name, values, low, high in ((FILES[0], f, 1e-12, 1e-4), (FILES[1], grid, -30, 5)):
        if not (np.all(np.diff(values) > 0) and low <= values[0] and values[-1] <= high):
            raise InputError(f"the values in {quoted(folder / name)} must rise, between {low} and {high}")
    if np.any(density == np.inf) or not np.all(np.isfinite(density).any(axis=2) & (density < 0).any(axis=2)):
        raise InputError(f"{quoted(folder / FILES[2])} must hold ln p for every frequency")


def _span(every: np.ndarray, used: int, days: object) -> float:
    """One over the step between the frequencies in use, which need not start at the first harmonic."""
    f = every[: max(used, 2)]
    if days is not None:
        span = require_number("span_days", days, 100, 1e6) * day
        if np.abs(f * span - np.maximum(np.rint(f * span), 1)).max() > _ROUNDING:
            raise InputError(f"the frequencies are not whole multiples of one over span_days = {days}")
        return span
    step = (f[-1] - f[0]) / max(len(f) - 1, 1)
    harmonics = f / (step or np.nan)
    uneven = not np.abs(harmonics - np.rint(harmonics[0]) - np.arange(len(f))).max() <= _ROUNDING
    if uneven or (np.diff(every) < 0.75 * step).any():
        raise InputError(
            f"{FILES[0]} does not rise in equal steps of which each frequency is a multiple, so it does not "
            "show the band that each rho stands for. If each band is one over the span, give span_days"
        )
    return float(1 / step)


def _filled(grid: np.ndarray, density: np.ndarray) -> np.ndarray:
    """A NaN is the logarithm of an empty cell's rounding error, unless it lies within the posterior."""
    for number, row in enumerate(density, 1):
        known = np.isfinite(row)
        around = np.interp(grid[np.isnan(row)], grid[known], row[known], -np.inf, -np.inf)
        if np.any(around > row[known].max() - 5):
            raise InputError(f"{FILES[2]} holds NaNs within the posterior of frequency number {number}")
    return np.nan_to_num(density, nan=_EMPTY, neginf=_EMPTY)


def _continued(grid: np.ndarray, density: np.ndarray) -> np.ndarray:
    """Carry the densities on below the collaboration's prior, where empty cells would rule weak signals out.

    The prior's edge shows as a density that rises from nothing to a plateau, as the likelihood of a ρ far
    below the noise is constant. A quarter of a decade clears the smoothing of that edge.
    """

    def above(edge: float, low: float, high: float) -> np.ndarray:
        return (grid >= edge + low) & (grid <= edge + high)

    edges = []
    for row in density:
        start = grid[np.argmax(row > _EMPTY + 1)]
        plateau = row[above(start, 0.25, 1)]
        if start > grid[0] and plateau.size and plateau.min() > row.max() - 2:
            edges.append(start)
    if not edges or not (sampled := above(edge := float(np.median(edges)), 0.25, 0.6)).any():
        return density
    level = np.logaddexp.reduce(density[:, sampled], axis=1, keepdims=True) - np.log(sampled.sum())
    return np.where(grid < edge + 0.25, level, density)


def read_free_spectrum(folder: Path, count: object = None, span_days: object = None) -> FreeSpectrum:
    """The lowest `count` frequencies, by default those at which the background stands out of the noise."""
    contents = {folder / name: read_bytes(folder / name, 200 * MEGABYTE) for name in FILES}
    f, grid, density = (numbers(*item) for item in contents.items())
    _check(folder, f, grid, density)
    last = _LAST_USUAL
    if np.allclose(harmonics := f * _PPTA_FILE_DAYS * day, np.rint(harmonics), rtol=1e-6, atol=0):
        f, last = np.rint(harmonics) / (_PPTA_DAYS * day), (_PPTA_COUNT + 0.5) / (_PPTA_DAYS * day)
    if count is None and not (count := np.count_nonzero(f < last)):
        raise InputError(f"{quoted(folder)} has no frequency below {last * 1e9:.0f} nHz: give n_frequencies")
    used = require_integer("n_frequencies", count, 1, f.size)
    span = _span(f, used, span_days)
    superseded = hashlib.sha256(contents[folder / FILES[2]]).hexdigest() == _SUPERSEDED
    return FreeSpectrum(f[:used], span, grid, _continued(grid, _filled(grid, density[0]))[:used], superseded)
