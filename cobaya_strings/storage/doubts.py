"""A file that would probably give a wrong result is refused, unless the user vouches for it."""

from collections.abc import Sequence

from ..errors import InputError


def refuse_unless_trusted(where: str, doubts: Sequence[str], trusted: bool, how: str) -> list[str]:
    """Return the doubts as warnings if the file is `trusted`. `how` is the option that says so."""
    if doubts and not trusted:
        raise InputError(f"{where}: {'. Also, '.join(doubts)}. Only if it is right as it is read, set {how}")
    return [f"{where}: {text}." for text in doubts]
