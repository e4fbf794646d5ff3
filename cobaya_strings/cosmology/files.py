"""Cosmology files: YAML with arguments of `camb.set_params`, Cobaya inputs, and CAMB's .ini files."""

import os
import re
from pathlib import Path
from typing import Any

import yaml

from ..errors import InputError, quoted, shown
from ..storage.user_files import check_yaml, read_typed, yaml_error
from .cobaya_input import Tagged, cobaya_arguments, is_cobaya_input
from .ini import MAX_SIZE, ini_arguments, is_ini

MAX_FILES = 64  # that one YAML file takes in, with itself


class _Loader(yaml.SafeLoader):
    path: Path
    files: list[Path]  # all that have been read

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key in (key for key, _ in node.value if isinstance(key, yaml.ScalarNode)):
            if key.value in seen:
                problem = f"the key {shown(key.value)} is given twice"
                raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
            seen.add(key.value)
        return super().construct_mapping(node, deep)


def _decimal(loader: _Loader, node: yaml.ScalarNode) -> int | str:
    """YAML 1.1 would read 070 as 56, and 1:10 as 70."""
    return int(node.value) if re.fullmatch(r"[-+]?[0-9]{1,18}", str(node.value)) else node.value


_Loader.add_constructor("tag:yaml.org,2002:int", _decimal)
_Loader.add_multi_constructor("", lambda loader, tag, node: Tagged(tag))


def _merged(old: Any, new: Any) -> Any:
    """As Cobaya lays one file of defaults over another."""
    if isinstance(old, dict) and isinstance(new, dict):
        return old | {key: _merged(old.get(key), value) for key, value in new.items()}
    return old if new is None or isinstance(old, Tagged) else new


def _defaults(loader: _Loader, node: Any) -> Any:
    """Cobaya's `!defaults`. A failure counts only if the cosmology needs this block."""
    found = None
    try:
        for name in [node] if isinstance(node, yaml.ScalarNode) else node.value:
            stem = loader.path.parent / str(name.value)
            path = next(filter(os.path.isfile, [str(stem), f"{stem}.yaml", f"{stem}.yml"]), None)
            if path is None:
                raise InputError(f"there is no file {quoted(stem)}")
            if len(loader.files) >= MAX_FILES:
                raise InputError(f"it takes in more than {MAX_FILES} files, the limit, or takes in itself")
            found = _merged(found, _load_yaml(Path(path), read_typed(Path(path), MAX_SIZE), loader.files))
    except InputError as error:
        return Tagged(f"!defaults, but {error}")
    return found


_Loader.add_constructor("!defaults", _defaults)


def _load_yaml(path: Path, text: str, files: list[Path]) -> Any:
    # A tab that indents a setting stays, for YAML to refuse: its width would decide what that belongs to.
    text = re.sub(r"(?m)(?<=\S) *\t[ \t]*|^[ \t]+(?=#|$)", " ", text)
    text = re.sub(r"(?m)^( *[A-Za-z_][\w.]* *):(?=[-+.0-9])", r"\1: ", text)  # H0:67.3
    check_yaml(path, text)
    loader = _Loader(text)
    loader.path, loader.files = path, files
    files.append(path)
    try:
        return loader.get_single_data()
    except (yaml.YAMLError, ValueError, TypeError, AttributeError, LookupError) as error:  # as !!bool 3 does
        raise yaml_error(path, text, error) from error


def read_cosmology(path: Path) -> tuple[dict[Any, Any], list[str]]:
    """The arguments of `camb.set_params` in a file, and the names of its other settings."""
    text = read_typed(path, MAX_SIZE)
    if is_ini(text):
        return ini_arguments(path, text)
    content = _load_yaml(path, text, [])
    if not isinstance(content, dict) or not content:
        raise InputError(f"the cosmology file {quoted(path)} must hold lines like 'H0: 67.3'")
    return cobaya_arguments(path, content) if is_cobaya_input(content) else (content, [])
