"""The writer of every command's files: checked before the work, and written all or none.

A link is followed, and a pipe or a device is written into. A folder, a read-only file and a file that the
command reads are refused.
"""

import os
import re
import shutil
import tempfile
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from ..errors import InputError

# Text for UTF-8, bytes, a function that writes to the path that it is given, or None to remove the file
Content = str | bytes | Callable[[Path], object] | None
Inputs = Iterable[str | Path | None]


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error


def _is_stream(path: Path) -> bool:
    """/dev/stdout is one even if the shell has sent it to a file."""
    return bool(re.match("/dev/(std|fd/)", os.path.abspath(path))) or (path.exists() and not path.is_file())


def _identity(path: str | Path) -> object:
    """The same for all names of a file."""
    found = os.stat(path) if os.path.exists(path) else None
    return (found.st_dev, found.st_ino) if found else os.path.realpath(path)


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {folder}: {error.strerror}") from error


def require_writable(*paths: Path, inputs: Inputs = ()) -> None:
    """Call this before long work, with the files that the command reads."""
    taken = {_identity(os.path.expanduser(path)): f"the input {path}" for path in inputs if path}
    for path in paths:
        with _writing(path):
            with suppress(FileNotFoundError):
                mode = path.stat().st_mode
                if path.is_dir():
                    raise OSError("it is a folder")
                if not (mode & 0o222 and os.access(path, os.W_OK)):  # the second is always true for root
                    raise OSError("it is read-only")
            if not _is_stream(path):
                if other := taken.get(_identity(path)):
                    raise OSError(f"it and {other} must be different files")
                taken[_identity(path)] = f"the output {path}"
                tempfile.TemporaryFile(dir=path.resolve().parent).close()


def _as_bytes(path: Path, content: Content) -> bytes | None:
    if not callable(content):
        return content.encode(errors="replace") if isinstance(content, str) else content
    with _writing(path), tempfile.TemporaryDirectory() as folder:
        content(draft := Path(folder, path.name))
        return draft.read_bytes()


def write_all(contents: Mapping[Path, Content], inputs: Inputs = ()) -> None:
    """No file changes until all are ready. After a failure or an interruption, each is as it was."""
    require_writable(*contents, inputs=inputs)
    ready = {path: _as_bytes(path, content) for path, content in contents.items()}
    streams = {path: ready.pop(path) for path in contents if _is_stream(path)}
    with ExitStack() as scratch, ExitStack() as undo:
        moves = []
        for path, content in ready.items():
            target = path if content is None else path.resolve()
            new, old = (target.with_name(f".{uuid.uuid4().hex}") for _ in range(2))
            with _writing(path):
                for one in new, old:
                    scratch.callback(one.unlink, missing_ok=True)
                if content is not None:
                    new.write_bytes(content)
                if os.path.lexists(target):
                    shutil.copy2(target, old, follow_symlinks=False)
                    if content is not None:
                        shutil.copymode(old, new)
            moves.append((new, old, target))
        for path, content in streams.items():
            # A reader such as `head` may leave early.
            with _writing(path), suppress(BrokenPipeError), path.open("ab") as stream:
                stream.write(content or b"")
        for new, old, target in reversed(moves):
            undo.callback(_move, old, target)
            _move(new, target)
        undo.pop_all()


def _move(source: Path, target: Path) -> None:
    """If there is no source, there is to be no target."""
    with _writing(target):
        if os.path.lexists(source):
            os.replace(source, target)
        else:
            target.unlink(missing_ok=True)
