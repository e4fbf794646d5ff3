"""The four public WMAP nine-year files: finding, checking and reading them."""

import io
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...storage.user_files import MEGABYTE, read_bytes

# Each table's address below LAMBDA's data folder, its last multipole and its number of columns.
_FILES = {
    "tt": ("spectra/wmap_tt_spectrum_9yr_v5.txt", 1200, 5),
    "te": ("spectra/wmap_te_spectrum_9yr_v5.txt", 1000, 5),
    "ee": ("spectra/wmap_ee_spectrum_9yr_v5.txt", 1024, 5),
    "sz": ("sz_spectra/wmap_sz_spectrum_61GHz_v5.txt", 10000, 2),
}
ADDRESSES = {Path(address).name: address for address, _, _ in _FILES.values()}
_ROUNDING = 1e-3  # muK^2; the files print four decimals of single-precision numbers
_MAX_SIZE = 2 * MEGABYTE


def _parse(key: str, content: bytes, origin: object) -> np.ndarray:
    _, lmax, columns = _FILES[key]
    problem = InputError(f"{origin} is not a whole WMAP table of {columns} columns for l = 2 to {lmax}")
    if not content.strip():
        raise problem
    try:
        table = np.loadtxt(io.BytesIO(content), ndmin=2)
    except ValueError as error:
        raise problem from error
    if not (
        table.shape == (lmax - 1, columns)
        and np.array_equal(table[:, 0], np.arange(2, lmax + 1))
        and np.isfinite(table).all()
        and (key == "sz" or np.allclose(np.hypot(*table[:, 3:].T), table[:, 2], rtol=0, atol=_ROUNDING))
    ):
        raise problem
    return table


def read_tables(folder: Path) -> dict[str, np.ndarray]:
    """Return the tables `tt`, `te`, `ee` and `sz`, whose rows start at l = 2. Raises InputError.

    The columns are l, D_l and, except in `sz`, its error and the error's noise and cosmic-variance parts.
    """
    tables = {}
    for key, (address, _, _) in _FILES.items():
        path = folder / Path(address).name
        tables[key] = _parse(key, read_bytes(path, _MAX_SIZE), path)
        if key != "sz" and tables[key][-1, 3] < tables[key][-1, 4]:  # noise dominates at the last l
            raise InputError(f"{path} must give the error's noise part before its cosmic-variance part")
    return tables


def is_table(name: str, content: bytes) -> bool:
    """Whether this is the whole of the file with one of the names in `ADDRESSES`."""
    try:
        _parse(dict(zip(ADDRESSES, _FILES, strict=True))[name], content, name)
    except InputError:
        return False
    return True
