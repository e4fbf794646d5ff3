"""What the command line does to start quickly. A program that imports the package gets none of it."""

import atexit
import gc
from importlib import import_module

_WITHOUT_SAMPLER = ("report", "profile", "check-chain")  # these build a run's model, and sample nothing


def tune_own_process(command: str) -> None:
    gc.set_threshold(50_000)  # numba and scipy make many lasting objects, which are slow to collect
    atexit.register(gc.freeze)
    if command in _WITHOUT_SAMPLER:
        # Planck's likelihoods import this module, which compiles the proposals of Cobaya's sampler at once.
        # That would double the cost of a report, so numba's switch is off for this one import.
        from numba import config

        before, config.DISABLE_JIT = config.DISABLE_JIT, 1
        try:
            import_module("cobaya.functions")
        except ImportError:  # a later Cobaya may keep them elsewhere
            pass
        finally:
            config.DISABLE_JIT = before
