"""Errors and warnings, as Cobaya's users should see them."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from logging import Logger

from cobaya.log import LoggedError

from ...errors import InputError


@contextmanager
def stopping(log: Logger) -> Iterator[None]:
    """Make any error stop the run. Cobaya would take most for a likelihood of zero, and go on."""
    try:
        yield
    except LoggedError:
        raise
    except InputError as error:
        raise LoggedError(log, "%s.", str(error).rstrip(".")) from None
    except Exception as error:
        raise LoggedError(log, "The string spectra could not be computed: %r", error) from error


@contextmanager
def unheard() -> Iterator[None]:
    """For a second model beside the run's own, which has given its warnings. Errors are still raised."""
    before = logging.root.manager.disable
    logging.disable(max(before, logging.ERROR))
    try:
        yield
    finally:
        logging.disable(before)


class Warnings:
    """Logs the first warning on each topic."""

    def __init__(self, log: Logger) -> None:
        self._log = log
        self._given: set[str] = set()

    def once(self, topic: str, message: str) -> None:
        if topic not in self._given:
            self._given.add(topic)
            self._log.warning("%s", message)
