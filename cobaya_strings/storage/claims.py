"""Marks that say which process is building a cache file, so that MPI ranks share work without messages.

A mark only saves time. If two processes build one file all the same, both get the right result.

A mark is a plain file, because some clusters refuse flock. filelock's SoftFileLease will not do: version 4.7
takes over from a dead owner only where the file system can exchange two names at once.
"""

import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_BEAT = 1.0  # seconds between the touches that show that a mark's owner lives
_PATIENCE = 15.0  # seconds without one, after which it is taken for dead

# For each of the others' marks, its last time stamp and when that was first seen: nodes' clocks may differ.
_seen: dict[Path, tuple[int, float]] = {}


def _is_dead(mark: Path) -> bool:
    with mark.open("rb") as file:  # opening it makes NFS fetch its time stamp
        stamp = os.fstat(file.fileno()).st_mtime_ns
    if _seen.get(mark, (None,))[0] != stamp:
        _seen[mark] = stamp, time.monotonic()
    return time.monotonic() - _seen[mark][1] > _PATIENCE


def _is_taken(mark: Path) -> bool:
    """Make the mark, unless a living process has."""
    try:
        mark.touch(exist_ok=False)
    except FileExistsError:
        try:
            if not _is_dead(mark):
                return True
            mark.touch()
        except OSError as error:
            return isinstance(error, FileNotFoundError)  # its owner has just finished
    except OSError:
        pass
    return False


@contextmanager
def claimed(path: Path) -> Iterator[bool]:
    """Yield whether this process should build `path`. It should not while another is doing so."""
    mark, done = path.with_name(f".{path.name}.claim"), threading.Event()
    if _is_taken(mark):
        yield False
        return

    def beat() -> None:
        while not done.wait(_BEAT):
            with suppress(OSError):
                os.utime(mark)

    threading.Thread(target=beat, daemon=True).start()
    try:
        yield True
    finally:
        done.set()
        with suppress(OSError):
            mark.unlink()
