"""The option `trust_file`, which the kinds that are read from a file share."""

from .network import Option

HOW = "`trust_file: true` (--trust-file true on the command line)"


def true_or_false(text: str) -> bool:
    return bool(["false", "true"].index(text.lower()))


OPTION = Option(False, "true uses the file even if it would probably give a wrong result", true_or_false)
