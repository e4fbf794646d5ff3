"""A run: its input, its record, its rows, and the model that can be built from them."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from cobaya.input import load_input_dict, update_info
from cobaya.log import LoggedError
from cobaya.model import Model
from cobaya.output import OutputReadOnly
from cobaya.parameterization import Parameterization, is_derived_param
from cobaya.post import PostResult
from cobaya.sampler import Sampler
from cobaya.tools import deepcopy_where_possible, recursive_update, resolve_packages_path, str_to_list
from cobaya.yaml import InputSyntaxError

from ..components.strings.inflation import NEEDED_FOR
from ..errors import InputError, listed, quoted, shown
from . import files
from .components import KINDS, class_names, our_components, required_by
from .migration import migrated

MODEL_BLOCKS = ("params", "prior", *KINDS)
_UNREAD: dict[str, Any] = {"one": {}}  # a likelihood that takes the parameters which nothing reads
_POST = ".post."  # Cobaya names a post-processed chain ROOT.post.SUFFIX


@dataclass(frozen=True, eq=False)
class Run:
    """Make one with `of` or `of_input`. Its `record` has the model that any post-processing leaves."""

    record: dict[str, Any]  # the input with its defaults, in today's form
    given: dict[str, Any] = field(default_factory=dict)  # the input as it was written, if that is known
    root: Path = Path("memory")
    output: OutputReadOnly | None = None  # the names of its files
    samples: tuple[Any, ...] = ()  # Cobaya's collections, if its rows are in memory

    @classmethod
    def of(cls, source: Any) -> "Run":
        """From a chain's root or one of its files, or from what `cobaya.run` returns, or its sampler."""
        if isinstance(source, str | os.PathLike):
            root, output = files.find(os.fspath(source))
            given = files.read_yaml(path) if (path := Path(output.file_input)).is_file() else {}
            return cls(migrated(files.read_record(output)), given, root, output)
        info, result = source if isinstance(source, tuple) and len(source) == 2 else (None, source)
        if isinstance(result, Sampler):
            if result.output:  # which has the rows of all MPI ranks
                return cls.of(os.path.join(result.output.folder, result.output.prefix))
            info = result.model.info() | {"sampler": {result.get_name(): result.info()}}
        elif not (isinstance(result, PostResult) and isinstance(info, Mapping)):
            raise InputError(f"give a chain's root, or the pair that cobaya.run returns, not {shown(source)}")
        samples = tuple(own) if isinstance(own := result.products().get("sample", []), list) else (own,)
        if isinstance(result, PostResult) and samples[0].root_file_name:  # only its files name its parent
            return cls.of(samples[0].root_file_name)
        return cls(migrated(info), samples=samples)

    @classmethod
    def of_input(cls, source: Any, packages_path: str | os.PathLike[str] | None = None) -> "Run":
        """A run that need not have been made, from a mapping, a file or a root that `cobaya-run` would take.

        With a `post` block, the model and the `output` of its record are those that post-processing leaves.
        """
        try:
            given = _read_input(source)
            info, post = dict(given), given.get("post") or {}
            if post and given.get("output") and not given.get("likelihood"):
                info = _as_input(cls.of(given["output"]))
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
        return cls({kind: {} for kind in KINDS} | record, given)

    # What it is

    @cached_property
    def parameterization(self) -> Parameterization:
        try:
            return Parameterization(self.record["params"], allow_renames=False, ignore_unused_sampled=True)
        except (LoggedError, TypeError, ValueError, AttributeError) as error:
            raise InputError(f"cannot interpret the parameters of {self.root}: {quoted(error)}") from error

    @cached_property
    def strings(self) -> str | None:
        """The name of the `Strings` theory, or of its subclass."""
        theories = self.record["theory"].items()
        for imported in (False, True):
            for name, options in theories:
                if "Strings" in class_names("theory", name, options, imported and "networks" in options):
                    return name
        return None

    @property
    def strings_options(self) -> dict[str, Any]:
        return self.record["theory"].get(self.strings, {})

    @property
    def packages_path(self) -> str | None:
        """A chain may have been made on another machine."""
        path = self.record.get("packages_path")
        return path if path and (self.output is None or os.path.isdir(path)) else resolve_packages_path()

    @cached_property
    def requirements(self) -> dict[str, set[str] | None]:
        """What each likelihood takes from the theories, or None if it cannot be loaded to tell."""
        return {
            name: required_by(name, self.record, self.packages_path) for name in self.record["likelihood"]
        }

    @property
    def cmb_likelihoods(self) -> list[str]:
        """Those that need CMB spectra, or f10. One that cannot tell does if a theory may give them."""
        guess = {"Cl"} if self.record["theory"].keys() - {self.strings} else set()
        needs = {name: guess if own is None else own for name, own in self.requirements.items()}
        return [name for name, own in needs.items() if any(n in NEEDED_FOR or n.endswith("f10") for n in own)]

    @property
    def wave_likelihoods(self) -> list[str]:
        """Those that need the strings' waves. One that cannot tell does if no theory gives anything else."""
        alone = self.record["theory"].keys() == {self.strings}
        return [
            name
            for name, own in self.requirements.items()
            if (alone if own is None else "string_waves" in own)
        ]

    # Where its rows come from

    @property
    def post(self) -> dict[str, Any]:
        """The block of the last post-processing, if there was any and it is known."""
        return self.record.get("post") or self.given.get("post") or {}

    @cached_property
    def parent(self) -> "Run | None":
        """The run that it was post-processed from. It has files only if that chain lies beside this one."""
        names = self.root.name.split(_POST)
        checkpoint = self.output and os.path.isfile(self.output.add_suffix("checkpoint", "."))
        if not self.post and (checkpoint or len(names) == 1):
            return None
        for length in range(len(names) - 1, 0, -1) if not self.post.get("output") else ():
            if files.output_at(root := self.root.with_name(_POST.join(names[:length]))):
                return Run.of(root)
        copied = {key: self.given[key] for key in (*MODEL_BLOCKS, "sampler") if self.given.get(key)}
        return Run(migrated({"params": self.record["params"]} | copied))  # Cobaya copies its record there

    @property
    def lineage(self) -> list["Run"]:
        """This run, and then each that it descends from. The last is the sampler's own."""
        return [self, *(self.parent.lineage if self.parent else ())]

    def tables(self, burn_in: float = 0) -> dict[str, files.Table]:
        """The rows of each file or collection, by its name, without this share of the first."""
        if self.output:
            return {str(path): files.read_table(path, burn_in) for path in files.table_files(self.output)}
        frames = (sample.data.iloc[round(burn_in * len(sample)) :] for sample in self.samples)
        return {
            f"sample {number}": {name: frame[name].to_numpy(float) for name in frame.columns}
            for number, frame in enumerate(frames, 1)
        }

    def model(self, stop_at_error: bool = False, any_data: bool = False, **blocks: Any) -> Model:
        """The run's model with today's code, with any of `MODEL_BLOCKS` replaced. Raises LoggedError.

        Unless `any_data`, it raises InputError if a file that it reads has changed since the chain was made.
        """
        info = deepcopy_where_possible({key: self.record.get(key) for key in MODEL_BLOCKS} | blocks)
        params = info.pop("params")
        inputs = Parameterization(params, ignore_unused_sampled=True).input_params()
        for kind in KINDS if "params" in blocks else ():
            for name, options in info[kind].items():
                for key in ("params", "input_params", "output_params") if name == self.strings else ():
                    options.pop(key, None)  # they would name the old amplitudes
                if (own := options.get("input_params")) is not None:
                    options["input_params"] = [p for p in str_to_list(own) if p in inputs]
                if "run_params" in options:  # a simulated sky follows the run's own parameters
                    options["run_params"] = options["run_params"] or self.record["params"]
        complete: Any = {key: block for key, block in info.items() if block}
        complete = update_info(complete, add_aggr_chi2=False)
        model = Model(
            params,
            complete.get("likelihood"),
            info["prior"] if "prior" in blocks else complete.get("prior"),
            complete.get("theory"),
            self.packages_path,
            stop_at_error=stop_at_error or self.record.get("stop_at_error", False),
        )
        for kind, name, one in our_components(model) if not any_data else ():
            if changed := one.changed_data(self.record[kind].get(name, {}).get("version")):
                raise InputError(
                    f"the numbers in the {changed[0]} of {name} have changed since the chain was made"
                )
        return model


def _as_input(chain: Run, as_written: bool = False) -> dict[str, Any]:
    """A stored chain's record, or its input, as it applies where the chain now lies."""
    assert chain.output
    info: dict[str, Any] = dict(chain.given) if as_written else chain.record | {"post": None}
    output = os.path.join(chain.output.folder, chain.output.prefix).removeprefix(f".{os.sep}")
    if info.get("post"):  # the chain's name holds the suffix already
        info["post"] = info["post"] | {"output": None, "suffix": None}
    if chain.parent:
        info["likelihood"] = _UNREAD | (info.get("likelihood") or {})
    return info | {"output": output, "packages_path": chain.packages_path}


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
        found["output"] = f"{output}{_POST}{post['suffix']}"
    return found
