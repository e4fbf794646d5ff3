"""The decorators for numba kernels. numba keeps their machine code on disk."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
from llvmlite.binding import get_host_cpu_name

# Every fast-math licence but the assumption that there are no NaNs or infinities.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract", "reassoc", "arcp", "nsz"},
}
_PACKAGE = Path(__file__).parents[1]
_SOURCES = ("accuracy.py", "numerics/*.py", "response/*.py", "sources/**/*.py", "spectra/*.py", "waves/*.py")


@cache
def _edition() -> str:
    """A checksum of all that kernels can include, and of the kind of processor."""
    sources = [file.read_bytes() for pattern in _SOURCES for file in sorted(_PACKAGE.glob(pattern))]
    return hashlib.sha256(b"".join(sources) + get_host_cpu_name().encode()).hexdigest()[:12]


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first use, and keep the machine code.

    numba watches only the file that defines a kernel, so an upgrade of an included file would leave stale
    code in use. It names its files after the function, whose name therefore gets the `_edition`.
    """
    function.__qualname__ += f"_{_edition()}"
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # neither the installation nor the home folder can be written
        return numba.njit(**_OPTIONS)(function)


def inline(function: Callable[..., Any]) -> Any:
    """A helper that is compiled into the kernels that call it."""
    return numba.njit(inline="always", **_OPTIONS)(function)
