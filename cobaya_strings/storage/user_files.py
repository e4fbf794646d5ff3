"""Reading the files that users hand us, within limits on their size and nesting."""

import json
import re
from collections.abc import Sequence
from itertools import chain
from pathlib import Path

import yaml

from ..errors import InputError, quoted, shown

KILOBYTE = 1000
MEGABYTE = 1000 * KILOBYTE

MAX_DEPTH = 32  # of YAML's mappings and lists
MAX_KEYS = 2000  # in one mapping
MAX_VALUES = 100_000  # in one file, counting an alias as all that it stands for

_INVISIBLE = "\xad\u200b\u200c\u200d\u200e\u200f\u202a\u202b\u202c\u2060\ufeff"
_KEYBOARD = str.maketrans("‐‑‒–−－‘’“”：＝\u2028\u2029", "------''\"\":=\n\n", _INVISIBLE)


def read_bytes(path: Path, limit: int) -> bytes:
    """The content of a file or a pipe, if it has at most `limit` bytes."""
    try:
        with path.open("rb") as file:
            fits = path.stat().st_size <= limit
            if fits and len(content := file.read(-1 if path.is_file() else limit + 1)) <= limit:
                return content
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {quoted(path)}: {getattr(error, 'strerror', error)}") from error
    allowed = f"{limit / MEGABYTE:g} MB" if limit >= MEGABYTE else f"{limit / KILOBYTE:g} kB"
    raise InputError(f"{quoted(path)} is larger than {allowed}, the limit for such a file")


def read_text(path: Path, limit: int) -> str:
    """Text in UTF-8, -16 or -32, or as Windows saves it, with its lines ended by line feeds."""
    content = read_bytes(path, limit)
    try:
        text = content.decode(json.detect_encoding(content))
    except UnicodeDecodeError:  # not charset-normalizer, which can turn a header's K² into KÂ²
        text = content.decode("cp1252", "replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def read_typed(path: Path, limit: int) -> str:
    """Text that a person typed or pasted, with the spaces, dashes and quotes of a keyboard."""
    text = re.sub(r"[^\S\n\t ]", " ", read_text(path, limit).translate(_KEYBOARD).removesuffix("\x1a"))
    if found := re.search(r"[\x00-\x08\x0e-\x1f\x7f-\x9f]", text):
        line = text.count("\n", 0, found.start()) + 1
        raise InputError(f"line {line} of {quoted(path)} holds {found[0]!r}: save it as plain text in UTF-8")
    return text


def yaml_error(path: Path, text: str, error: Exception) -> InputError:
    """Say in one line what a YAML parser found wrong, and where."""
    problem = quoted(getattr(error, "problem", None) or error)
    # For a line that lacks its colon, the problem's own mark is on the next one.
    if mark := getattr(error, "context_mark" if "could not find" in problem else "problem_mark", None):
        line = "".join(text.split("\n")[mark.line : mark.line + 1]).strip()
        problem += f", at line {mark.line + 1}" + (f": {shown(line)}" if line else "")
    return InputError(f"cannot read {quoted(path)} as YAML: it is not valid YAML ({problem})")


def check_yaml(path: Path, text: str) -> set[str]:
    """Refuse YAML that is malformed or past the limits, before anything is built from it. Return its tags."""
    tags: list[str] = []

    def excess(what: str) -> InputError:
        return InputError(f"{quoted(path)} has more than {what}, the limit for a YAML file")

    def visit(node: yaml.Node, depth: int) -> None:
        tags.append(node.tag)
        if len(tags) > MAX_VALUES:
            raise excess(f"{MAX_VALUES} values")
        if isinstance(node, yaml.ScalarNode):
            return
        if depth > MAX_DEPTH:
            raise RecursionError
        if (is_mapping := isinstance(node, yaml.MappingNode)) and len(node.value) > MAX_KEYS:
            raise excess(f"{MAX_KEYS} keys in one block")
        for child in chain.from_iterable(node.value) if is_mapping else node.value:
            visit(child, depth + 1)

    try:
        if root := yaml.compose(text, yaml.SafeLoader):
            visit(root, 1)
    except RecursionError:  # which the parser raises too
        raise excess(f"{MAX_DEPTH} levels of nesting") from None
    except yaml.YAMLError as error:
        raise yaml_error(path, text, error) from error
    return set(tags)


def refuse_unless_trusted(where: str, doubts: Sequence[str], trusted: bool, how: str) -> list[str]:
    """A file that would probably give a wrong result is refused, unless the user vouches for it with `how`.

    The doubts are then returned as warnings.
    """
    if doubts and not trusted:
        raise InputError(f"{where}: {'. Also, '.join(doubts)}. Only if it is right as it is read, set {how}")
    return [f"{where}: {text}." for text in doubts]
