"""Saves the seconds that Cobaya spends compiling, in every process, when it finds numba."""

import logging
import sys
from contextlib import suppress
from importlib import import_module
from typing import Any

import numba

_MODULE = "cobaya.functions"


def import_cobaya_uncompiled() -> None:
    """Import Cobaya's module as it is imported where numba is not installed, unless it is there already.

    scipy then draws the random directions of ordinary steps, from the same distribution. The one other user
    of that module's numba is Cobaya's DES likelihood, which then runs its numpy code.
    """
    if _MODULE in sys.modules:
        return
    modules: dict[str, Any] = sys.modules
    modules["numba"] = None  # which makes `import numba` fail
    # The module then logs to the root logger, which would add a handler that repeats every later line.
    logging.root.addHandler(handler := logging.NullHandler())
    try:
        with suppress(ImportError):  # a later Cobaya may do this differently, and then nothing is saved
            import_module(_MODULE)
    finally:
        modules["numba"] = numba
        logging.root.removeHandler(handler)
