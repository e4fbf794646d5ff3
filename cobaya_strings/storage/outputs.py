"""The writer of every command's files: checked before the work, and written whole or not at all."""

import os
import tempfile
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from pathlib import Path

from ..errors import InputError
from .arrays import replacing

Content = str | bytes | Callable[[Path], object]  # or a function that writes it to the path that it is given


def _is_stream(path: Path) -> bool:
    """A pipe or a device, such as /dev/stdout, which must not be replaced."""
    return path.exists() and not path.is_file()


def require_writable(path: Path) -> None:
    try:
        if path.is_dir():
            raise InputError(f"cannot write {path}: it is a folder")
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError(f"cannot write {path}: it is read-only")
        if not _is_stream(path):
            tempfile.TemporaryFile(dir=path.resolve().parent).close()
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error


def write_all(contents: Mapping[Path, Content]) -> None:
    """No file replaces an old one until all of them are ready. Text is written as UTF-8."""
    try:
        with ExitStack() as stack:
            for path, content in contents.items():
                require_writable(path)
                scratch = path if _is_stream(path) else stack.enter_context(replacing(path.resolve()))
                if callable(content):
                    content(scratch)
                else:
                    scratch.write_bytes(content.encode() if isinstance(content, str) else content)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error
