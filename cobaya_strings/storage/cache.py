"""The disk cache. It only ever saves time: an entry that is missing, damaged or stale is built again."""

import contextlib
import hashlib
import json
import logging
import os
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import platformdirs

from ..progress import tracked
from .arrays import SCRATCH_PATTERN, Arrays, Contents, DamagedFile, read_arrays, write_arrays
from .claims import claimed

log = logging.getLogger("cobaya_strings")

_ABANDONED_AFTER = 3600  # seconds without a write
_WAIT = 0.1  # seconds between looks at what other processes are building


def cache_folders() -> Iterator[Path]:
    """The user's cache folder, then a private temporary one for when that cannot be written."""
    chosen = os.environ.get("COBAYA_STRINGS_CACHE")
    yield Path(os.path.expanduser(chosen)) if chosen else platformdirs.user_cache_path("cobaya_strings")
    with contextlib.suppress(OSError):
        user = os.getuid() if hasattr(os, "getuid") else 0
        spare = Path(tempfile.gettempdir()) / f"cobaya_strings-{user}"
        spare.mkdir(mode=0o700, exist_ok=True)
        if spare.lstat().st_uid == user:
            yield spare


def writable_folder() -> Path | None:
    """The first cache folder in which a file can be made."""
    for folder in cache_folders():
        with contextlib.suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


def remove_abandoned() -> None:
    """Remove the scratch files of processes that were killed while they wrote."""
    for folder in cache_folders():
        with contextlib.suppress(OSError):
            for path in folder.glob(SCRATCH_PATTERN):
                if time.time() - path.stat().st_mtime > _ABANDONED_AFTER:
                    path.unlink()


@dataclass(frozen=True)
class Entry:
    """One cached item. `key` is plain JSON data and holds everything that the result depends on."""

    kind: str
    key: Mapping[str, Any]
    build: Callable[[], Contents]

    @property
    def file_name(self) -> str:
        digest = hashlib.sha256(json.dumps(self.key, sort_keys=True).encode()).hexdigest()
        return f"{self.kind}-{digest[:24]}.npy"

    def read(self, path: Path, just_written: bool = False) -> Arrays | None:
        """The arrays in `path` if it is whole and was made for this key."""
        try:
            arrays, key = read_arrays(path, just_written)
        except (OSError, DamagedFile):
            return None
        return arrays if key == json.loads(json.dumps(self.key)) else None

    def load(self) -> Arrays | None:
        """The stored arrays, memory-mapped, or None."""
        for folder in cache_folders():
            if (arrays := self.read(folder / self.file_name)) is not None:
                return arrays
        return None

    def store(self, arrays: Contents) -> Path | None:
        """Write to the first cache folder that takes the file, and return its path."""
        for folder in cache_folders():
            try:
                folder.mkdir(parents=True, exist_ok=True)
                write_arrays(folder / self.file_name, arrays, self.key)
            except OSError as error:
                log.warning("Cannot write to the cache folder %s (%s).", folder, error.strerror)
            else:
                return folder / self.file_name
        return None

    def keep_newest(self, count: int) -> None:
        """Remove all but the newest `count` entries of this kind."""
        for folder in cache_folders():
            with contextlib.suppress(OSError):
                paths = folder.glob(f"{self.kind}-{'[0-9a-f]' * 24}.npy")
                for path in sorted(paths, key=lambda path: -path.stat().st_mtime)[count:]:
                    path.unlink()

    def get(self) -> Arrays:
        """The stored arrays, built and stored first if need be."""
        return get_all([self])[0]

    def build_unless_claimed(self) -> Arrays | None:
        """None while another process is building it."""
        folder = writable_folder()
        with claimed(folder / self.file_name) if folder else contextlib.nullcontext(True) as ours:
            if not ours:
                return None
            if (arrays := self.load()) is not None:  # the other has just finished
                return arrays
            contents = self.build()
            path = self.store(contents)
        return (path and self.read(path, just_written=True)) or dict(contents)


def get_all(entries: Sequence[Entry], progress: str | None = None) -> list[Arrays]:
    """Every entry's arrays. Processes that share a cache folder, as MPI ranks do, each build a part.

    `progress` labels a report of the progress.
    """

    def arrivals() -> Iterator[tuple[int, Arrays]]:
        waiting = dict(enumerate(entries))
        while waiting:
            for i, entry in list(waiting.items()):
                if (arrays := entry.load() or entry.build_unless_claimed()) is not None:
                    del waiting[i]
                    yield i, arrays
            if waiting:
                time.sleep(_WAIT)

    found = dict(tracked(arrivals(), progress, len(entries)))
    return [found[i] for i in range(len(entries))]
