"""Progress of long work: a bar on a terminal, and now and then a plain line in a log."""

import sys
from collections.abc import Iterable
from types import SimpleNamespace
from typing import Any, TypeVar

Item = TypeVar("Item")

_QUIET = 20.0  # seconds before each line in a log
_LINE = "{desc}: {n} of {total} after {elapsed}, with {remaining} to go"


def _log(text: str) -> None:
    """Without the carriage returns by which tqdm redraws a bar."""
    if text.strip():
        print(text.strip(), file=sys.stderr, flush=True)


def tracked(items: Iterable[Item], label: str | None, total: int | None = None) -> Iterable[Item]:
    """The items, with a report on standard error of how many are done. With no label there is none."""
    if not label or sys.stderr is None:
        return items
    from tqdm import tqdm

    log: Any = SimpleNamespace(write=_log)
    lines = {"file": log, "bar_format": _LINE, "delay": _QUIET, "mininterval": _QUIET, "miniters": 1}
    return tqdm(items, label, total, leave=False, **({} if sys.stderr.isatty() else lines))
