"""Threads for independent pieces of work. The kernels and BLAS release the GIL."""

import os
import re
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import TypeVar

from threadpoolctl import ThreadpoolController

from ..progress import tracked

Item = TypeVar("Item")
Result = TypeVar("Result")

_WORKER = "cobaya_strings"
_LOCAL_RANKS = ("OMPI_COMM_WORLD_LOCAL_SIZE", "MPI_LOCALNRANKS", "SLURM_STEP_TASKS_PER_NODE")


def _positive(variable: str) -> int | None:
    first = re.split("[,(]", os.environ.get(variable, ""))[0].strip()  # Slurm writes 4(x2),3
    return int(first) if first.isdecimal() and int(first) > 0 else None


def thread_count() -> int:
    """OMP_NUM_THREADS, or else this rank's share of the job's cores. It never exceeds the CPU affinity."""
    cores = _positive("SLURM_CPUS_ON_NODE") or os.cpu_count() or 1
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else cores
    ranks = next(filter(None, map(_positive, _LOCAL_RANKS)), 1)
    return max(1, min(allowed, _positive("OMP_NUM_THREADS") or cores // ranks))


@cache
def _libraries() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  (the controller only sees libraries that are loaded)

    return ThreadpoolController()


def threaded_map(
    function: Callable[[Item], Result], items: Sequence[Item], progress: str | None = None
) -> list[Result]:
    """`function` of each item, in order. `progress` labels a report of the progress."""
    if threading.current_thread().name.startswith(_WORKER):  # the threads are all in use already
        return list(map(function, items))
    with _libraries().limit(limits=1, user_api="blas"):
        if thread_count() == 1 or len(items) < 2:
            return list(tracked(map(function, items), progress, len(items)))
        pool = ThreadPoolExecutor(thread_count(), _WORKER)
        try:
            return list(tracked(pool.map(function, items), progress, len(items)))
        finally:
            pool.shutdown(cancel_futures=True)
