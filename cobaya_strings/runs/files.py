"""Finding and reading the files that Cobaya writes.

`cobaya.load_samples` would lose chains that we read: it takes a half-written last row for a sample, needs
every χ² column, and fails on a record that names a class which cannot be imported.
"""

import os
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from cobaya.output import OutputReadOnly
from cobaya.yaml import InputImportError, yaml_load_file

from ..errors import InputError, quoted
from ..storage.user_files import MEGABYTE, check_yaml, read_text
from .migration import Unpickler, with_exported_names

Table = dict[str, np.ndarray]  # the rows of one file, by column

_MAX_YAML = 4 * MEGABYTE
_MAX_TABLE = 2000 * MEGABYTE
_ENDING = re.compile(r"(\.\d+\.txt|\.txt|\.(updated|input)\.yaml|\.ya?ml|\.checkpoint|\.progress|\.covmat)$")


def output_at(root: Path) -> OutputReadOnly | None:
    """The names of a chain's files, if there is one. A root can be a folder."""
    outputs = OutputReadOnly(os.path.join(root, "")), OutputReadOnly(str(root))
    return next((output for output in outputs if os.path.isfile(output.file_updated)), None)


def name_of(output: OutputReadOnly) -> str:
    """What `cobaya-run` and `find` take for these files. That of a folder ends in a separator."""
    return os.path.join(output.folder, output.prefix).removeprefix(f".{os.sep}")


def find(name: str) -> tuple[Path, OutputReadOnly]:
    """From a chain's root, or any of its files."""
    path = Path(name)
    candidates = [path, stem := Path(_ENDING.sub("", name))]
    if re.fullmatch(r"\d+\.txt|(updated|input)\.yaml", path.name):
        candidates.append(path.parent)
    for root in candidates:
        if output := output_at(root):
            return root, output
    raise InputError(
        f"no chain at {name}: {stem}.updated.yaml does not exist. Only Cobaya's chains can be read, and not "
        "those of CosmoMC or MontePython"
    )


def read_yaml(path: Path) -> dict[str, Any]:
    text = with_exported_names(read_text(path, _MAX_YAML))
    if "!defaults" in check_yaml(path, text):
        raise InputError(f"{path} takes in other files with !defaults, so it is not as Cobaya wrote it")
    try:
        try:
            content = yaml_load_file(str(path), text)
        except InputImportError:  # such as a class of the script that ran the chain; its name will do
            content = yaml_load_file(str(path), re.sub(r"!!python/name:([\w.]+) ''", r"\1", text))
    except Exception as error:  # its tags can build any Python object
        raise InputError(f"cannot read {path} as YAML: {quoted(error)}") from error
    if not isinstance(content, dict):
        raise InputError(f"{path} is not a Cobaya file")
    entry = object if path.name.endswith("input.yaml") else dict | None  # an input may give a function alone
    for kind in ("theory", "likelihood", "sampler"):
        block = content.get(kind) or {}
        if not isinstance(block, dict) or not all(isinstance(one, entry) for one in block.values()):
            raise InputError(f"the {kind} block of {path} is not as Cobaya wrote it")
    if not isinstance(content.get("post") or {}, dict):
        raise InputError(f"the post block of {path} is not as Cobaya wrote it")
    return content


def _with_objects(written: Any, pickled: Any) -> Any:
    """In YAML a function or an instance has become `true`, and a class may be only a name."""
    if isinstance(written, dict) and isinstance(pickled, dict):
        return {key: _with_objects(value, pickled.get(key, value)) for key, value in written.items()}
    return pickled if written is True or isinstance(pickled, type) else written


def read_record(output: OutputReadOnly) -> dict[str, Any]:
    """ROOT.updated.yaml. The run's own functions and classes come from Cobaya's pickle of it."""
    record = read_yaml(Path(output.file_updated))
    if not all(isinstance(record.get(block), dict) for block in ("params", "likelihood")):
        raise InputError(f"{output.file_updated} has no params or no likelihood block")
    with suppress(Exception), open(output.dump_file_updated, "rb") as file:  # it may be another Python's
        return _with_objects(record, Unpickler(file).load())
    return record


def table_files(output: OutputReadOnly) -> list[Path]:
    """Cobaya lists ROOT_1.txt too, which is getdist's name for a copy."""
    return [Path(file) for file in output.find_collections() if not re.search(r"_\d+\.txt$", file)]


def read_table(path: Path, burn_in: float) -> Table:
    """Without this share of its first rows, and without a last one that was still being written."""
    header, *rows = read_text(path, _MAX_TABLE).split("\n")[:-1] or [""]
    names, kept = header.lstrip("#").split(), rows[round(burn_in * len(rows)) :]
    if not kept:
        return {"weight": np.empty(0)}
    try:
        values = np.loadtxt(kept, ndmin=2)
    except ValueError as error:
        raise InputError(f"cannot read {path} as a chain: {quoted(error)}") from error
    if names[:1] != ["weight"] or len(names) != values.shape[1]:
        raise InputError(f"the header of {path} does not name its columns")
    return dict(zip(names, values.T, strict=True))


def joined(tables: list[Table]) -> Table:
    """End to end."""
    return {name: np.concatenate([table[name] for table in tables]) for name in (tables[0] if tables else ())}
