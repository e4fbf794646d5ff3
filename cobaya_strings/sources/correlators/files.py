"""Files of correlators: NumPy's .npz, and MATLAB's .mat."""

import io
import math
import os
import zipfile
from collections.abc import Callable, Collection
from typing import BinaryIO

import numpy as np
from numpy.lib import format as npy

from ...errors import InputError, quoted
from ..source import Source
from .arrays import spellings
from .sampling import sampled_source, windows

FORMAT = 1
_LARGEST = 10**9  # bytes, unpacked

Arrays = dict[str, np.ndarray]

_MATLAB_HDF5 = (
    "it is MATLAB's format 7.3, which is HDF5 and is not read. "
    "Convert it in MATLAB with save('mine.mat', '-v7')"
)
_HDF5 = (
    "it is HDF5, which is not read. Convert it to .npz with h5py: "
    "numpy.savez('mine.npz', **{name: data[()] for name, data in h5py.File(path).items()})"
)
_TEXT = (
    "it is text, not a whole .npz or .mat file. Convert it: read x and each n x n array with numpy.loadtxt, "
    "then call numpy.savez('mine.npz', x=x, **{'00': U00, '0S': U0S, 'SS': USS, 'VV': UVV, 'TT': UTT})"
)


def _require_small(size: int) -> None:
    if size > _LARGEST:
        raise InputError(f"it is too large: {size / 1e9:.4g} GB unpacked, and the limit is 1 GB")


def _declared_size(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> int:
    """The bytes that an array will take, from its header alone."""
    with archive.open(member) as file:
        first = npy.read_magic(file) == (1, 0)
        shape, _, dtype = (npy.read_array_header_1_0 if first else npy.read_array_header_2_0)(file)
    if dtype.hasobject:
        raise InputError(f"{member.filename} holds pickled Python objects, which are never loaded")
    return abs(math.prod(shape)) * max(dtype.itemsize, 4)


def _needed(names: Collection[str], read: Callable[[list[str]], Arrays]) -> Arrays:
    """The arrays that the format names, under its own spelling."""
    for name in (name for name in names if name.lower() == "format"):
        if (version := read([name])[name].ravel()[:2].tolist()) != [FORMAT]:
            raise InputError(f"its format is {quoted(version)}, but this release reads format {FORMAT}")
    spelt = spellings(names)
    arrays = read(list(spelt.values()))
    return {name: arrays[given] for name, given in spelt.items()}


def _from_npz(archive: zipfile.ZipFile) -> Arrays:
    _require_small(sum(member.file_size for member in archive.infolist()))
    members = {member.filename.removesuffix(".npy"): member for member in archive.infolist()}

    def read(names: list[str]) -> Arrays:
        _require_small(sum(_declared_size(archive, members[name]) for name in names))
        arrays = {}
        for name in names:
            with archive.open(members[name]) as file:
                arrays[name] = npy.read_array(file, allow_pickle=False)
        return arrays

    return _needed(members, read)


def _from_mat(file: BinaryIO) -> Arrays:
    from scipy.io import loadmat, whosmat

    declared = {name: (math.prod(shape), kind) for name, shape, kind in whosmat(file)}

    def read(names: list[str]) -> Arrays:
        for name in names:
            if not (kind := declared[name][1]).startswith(("double", "single", "int", "uint")):
                raise InputError(f"{name} must be a full array of numbers, not of MATLAB's class {kind}")
        _require_small(8 * sum(declared[name][0] for name in names))
        return loadmat(file, variable_names=names)

    return _needed(declared, read)


def read_correlators(path: str | os.PathLike[str]) -> Arrays:
    """The arrays that the format names, in the shapes that the file gives them. Others are not unpacked."""
    kind = ".npz file, as numpy.savez writes"
    try:
        with open(os.path.expanduser(path), "rb") as file:
            start = file.read(512)
            if start.startswith(b"MATLAB 7.3"):
                raise InputError(_MATLAB_HDF5)
            if start.startswith(b"\x89HDF"):
                raise InputError(_HDF5)
            if start.startswith(b"MATLAB"):
                kind = ".mat file"
                return _from_mat(file)
            if start and (b"\0" not in start or start.startswith((b"\xff\xfe", b"\xfe\xff"))):
                raise InputError(_TEXT)
            with zipfile.ZipFile(file) as archive:
                return _from_npz(archive)
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"it cannot be read: {quoted(error.strerror or error)}") from error
    except Exception as error:  # zipfile, zlib, NumPy and SciPy raise many kinds on damaged bytes
        raise InputError(f"it is not a whole {kind}: {quoted(error)}") from error


def packed_correlators(source: Source) -> bytes:
    """The file for a source whose correlators depend on x1 and x2 alone."""
    if not source.scaling:
        raise InputError("only a constant network can be stored: an evolving one's correlators depend on k")
    file, arrays = io.BytesIO(), {"format": np.array(FORMAT), **sampled_source(source, windows())}
    np.savez_compressed(file, **arrays)  # type: ignore[arg-type]
    return file.getvalue()
