"""The run that an input describes, after any `post` block."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cobaya.input import load_input_dict, update_info
from cobaya.log import LoggedError
from cobaya.parameterization import is_derived_param
from cobaya.tools import recursive_update, str_to_list
from cobaya.yaml import InputSyntaxError

from ..errors import InputError, listed, quoted
from . import files
from .components import KINDS
from .migration import migrated
from .run import MODEL_BLOCKS, POST, Run

_UNREAD: dict[str, Any] = {"one": {}}  # a likelihood that takes the parameters which nothing reads


def _as_input(chain: Run, as_written: bool = False) -> dict[str, Any]:
    """A stored chain's record, or its input, as it applies where the chain now lies."""
    assert chain.output
    info: dict[str, Any] = dict(chain.given) if as_written else chain.record | {"post": None}
    if info.get("post"):  # the chain's name holds the suffix already
        info["post"] = info["post"] | {"output": None, "suffix": None}
    if chain.parent:
        info["likelihood"] = _UNREAD | (info.get("likelihood") or {})
    return info | {"output": files.name_of(chain.output), "packages_path": chain.packages_path}


def _read_input(source: Any) -> dict[str, Any]:
    """Cobaya alone cannot read the files that it wrote for a chain if they name a class that has moved."""
    name = os.fspath(source) if isinstance(source, str | os.PathLike) else ""
    root = re.sub(r"\.(input|updated)\.yaml$", "", name)
    if name and not root.endswith((".yaml", ".yml")) and "\n" not in name and files.output_at(Path(root)):
        return _as_input(Run.of(root), name.endswith(".input.yaml"))
    return dict(load_input_dict(source))


def _post_processed(info: dict[str, Any], post: Mapping[str, Any]) -> dict[str, Any]:
    """The input of the model that a `post` block leaves, with the root of the chain that it makes."""
    found = {key: value for key, value in info.items() if key != "post"}
    remove, add = post.get("remove") or {}, post.get("add") or {}
    if unknown := (remove.keys() | add.keys()) - set(MODEL_BLOCKS):
        raise InputError(
            f"`post` can add and remove {listed(MODEL_BLOCKS)}, but not {listed(sorted(unknown))}"
        )
    gone: dict[str, Any] = {}
    for kind in MODEL_BLOCKS:
        kept, added = dict(info.get(kind) or {}), add.get(kind) or {}
        gone[kind] = {name: kept.pop(name) for name in str_to_list(remove.get(kind) or []) if name in kept}
        if kind in ("prior", "likelihood") and (twice := kept.keys() & added.keys() - {"one"}):
            raise InputError(f"`post` adds the {kind} {listed(sorted(twice))}, which it must then remove too")
        found[kind] = kept | added
        for name in kept.keys() & added.keys() if kind == "theory" else ():
            options = added[name] or {}
            found[kind][name] = recursive_update(kept[name], options)
            if "stated" not in options:  # these were typed, and hold over any that the chain inherited
                found[kind][name].pop("stated", None)
    found["params"] = {name: one for name, one in found["params"].items() if not name.startswith("chi2__")}
    if gone["likelihood"]:  # CAMB would take the parameters that they leave behind
        theirs = update_info({"likelihood": gone["likelihood"]}, False)["params"]
        left = [name for name in theirs if name in found["params"] and not is_derived_param(theirs[name])]
        stand_in = {"removed": {"external": "lambda **_: 0", "input_params": left}} if left else {}
        found["likelihood"] |= _UNREAD | stand_in
    if (output := post.get("output") or info.get("output")) and post.get("suffix"):
        found["output"] = f"{output}{POST}{post['suffix']}"
    return found


def run_of_input(source: Any, packages_path: str | os.PathLike[str] | None = None) -> Run:
    """A run that need not have been made, from a mapping, a file or a root that `cobaya-run` would take.

    With a `post` block, the model and the `output` of its record are those that post-processing leaves.
    """
    try:
        given = _read_input(source)
        info, post = dict(given), given.get("post") or {}
        if post and given.get("output") and not given.get("likelihood"):
            info = _as_input(Run.of(given["output"]))
            info |= {key: given[key] for key in given.keys() - set(MODEL_BLOCKS)}
        info = migrated(_post_processed(migrated(info), post) if post else info)
        if path := packages_path or post.get("packages_path"):
            info["packages_path"] = os.fspath(path)
        info.pop("sampler", None)
        record: Any = update_info(info, add_aggr_chi2=False)  # type: ignore[arg-type]
    except InputError:
        raise
    except (OSError, ValueError, TypeError, AttributeError, InputSyntaxError, LoggedError) as error:
        raise InputError(f"cannot read {quoted(source)} as a Cobaya input: {quoted(error)}") from error
    return Run({kind: {} for kind in KINDS} | record, given)
