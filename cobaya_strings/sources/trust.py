"""The option `trust_file`, which the kinds that are read from a file share."""

from ..errors import InputError, shown
from .network import Option

HOW = "`trust_file: true` (--trust-file true on the command line)"


def true_or_false(text: str) -> bool:
    return bool(["false", "true"].index(text.lower()))


OPTION = Option(False, "true uses the file even if it would probably give a wrong result", true_or_false)


def checked(trust_file: object) -> bool:
    if not isinstance(trust_file, bool):
        raise InputError(f"trust_file must be true or false, not {shown(trust_file)}")
    return trust_file
