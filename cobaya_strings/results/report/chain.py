"""Reading the output of Cobaya's `mcmc` sampler, or of its post-processing.

Cobaya finds the files, parses the YAML and interprets the parameters. We decode the text, within our limits,
and hand the rows to numpy, because `cobaya.load_samples` would lose chains that we read: it opens the files
itself, as UTF-8 without tabs; it takes a half-written last row for a sample; it needs every χ² column; and
it unpickles `updated.dill_pickle` if there is one, which ties a chain to the Python that made it.
"""

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from cobaya.log import LoggedError
from cobaya.output import OutputReadOnly
from cobaya.parameterization import Parameterization, get_literal_param_range
from cobaya.yaml import InputImportError, yaml_load_file

from ...components.base.stored_chain import is_mcmc
from ...components.strings.names import ParameterNames
from ...components.strings.options import each_network
from ...errors import InputError, quoted, require_number
from ...numerics.estimates import DEFAULT_BURN_IN
from ...storage.user_files import MEGABYTE, check_yaml, read_text

WAVE_LIKELIHOODS = ("PulsarTiming", "LVK")
_MAX_YAML = 4 * MEGABYTE
_MAX_TABLE = 2000 * MEGABYTE
_POST = ".post."  # Cobaya names a post-processed chain ROOT.post.SUFFIX
_MIN_ROWS = 50  # per file, after burn-in
_ENDING = re.compile(r"(\.\d+\.txt|\.txt|\.(updated|input)\.yaml|\.ya?ml|\.checkpoint|\.progress|\.covmat)$")


@dataclass(frozen=True)
class Chain:
    """The rows left after burn-in, with the files joined end to end."""

    root: Path
    info: dict[str, Any]  # the contents of updated.yaml
    parameterization: Parameterization
    columns: dict[str, np.ndarray]
    lengths: tuple[int, ...]  # rows from each file
    burn_in: float
    unfinished: bool  # the sampler's checkpoint says that it has not converged
    post_processed: bool = False
    original: Path | None = None  # the chain that it was post-processed from, if that lies beside it
    names: ParameterNames = ParameterNames()  # of the network that is being looked at

    def _network_options(self) -> Mapping[ParameterNames, Mapping[str, Any]]:
        return each_network(self.component("theory", "Strings") or {})

    def networks(self) -> list["Chain"]:
        """The chain as it concerns each of its networks. There are none if no amplitude is an input."""
        every = [replace(self, names=names) for names in self._network_options()]
        given = self.parameterization.input_params().keys()
        return every if any(given & one.names.amplitudes.keys() for one in every) else []

    def others(self) -> list["Chain"]:
        return [chain for chain in self.networks() if chain.names != self.names]

    @property
    def network_options(self) -> Mapping[str, Any]:
        return self._network_options()[self.names]

    @property
    def has_tension(self) -> bool:
        """A template has a Gμ only if the input says which one its file was made for."""
        options = self.network_options
        return options.get("network") != "template" or options.get("file_Gmu") is not None

    @property
    def network_inputs(self) -> list[str]:
        """The input parameters that describe the network and its loops, apart from the amplitude."""
        loops = [f"{self.names.name or 'string'}_loop_{own}" for own in ("size", "fraction")]
        known = {*self.names.parameters(), *loops}
        return [name for name in self.parameterization.input_params() if name in known]

    @property
    def string_inputs(self) -> set[str]:
        """Those of all networks, with every name that their amplitudes can have."""
        return {name for one in self.networks() for name in (*one.names.amplitudes, *one.network_inputs)}

    @property
    def has_waves(self) -> bool:
        return any(self.component("likelihood", name) is not None for name in WAVE_LIKELIHOODS)

    @property
    def has_cmb(self) -> bool:
        """False if the data are gravitational waves and nothing that needs a Boltzmann code."""
        alone = all(is_class(*entry, "Strings") for entry in self.info["theory"].items())
        only_waves = all(is_class(*entry, *WAVE_LIKELIHOODS) for entry in self.info["likelihood"].items())
        return not (self.has_waves and (alone or only_waves))

    @property
    def weights(self) -> np.ndarray:
        return self.columns["weight"]

    @property
    def sampled(self) -> list[str]:
        return list(self.parameterization.sampled_params())

    def sources(self, inputs: Iterable[str]) -> list[str]:
        """The sampled parameters that these inputs are, or are functions of."""
        wanted, dependence = set(inputs), self.parameterization.sampled_input_dependence()
        return [name for name in self.sampled if wanted & {name, *dependence[name]}]

    def bounds(self, name: str) -> tuple[float, float]:
        """The range of a prior, or a derived parameter's `min` and `max`."""
        low, high = get_literal_param_range(self.info["params"].get(name))
        return -np.inf if low is None else float(low), np.inf if high is None else float(high)

    @cached_property
    def inputs(self) -> dict[str, np.ndarray]:
        """Each input parameter in each row, whether or not it was stored."""
        given = self.parameterization.input_params()
        found = {name: self.columns[name] for name in given if name in self.columns}
        for name, value in self.parameterization.constant_params().items():
            found[name] = np.broadcast_to(value, self.weights.shape + np.shape(value))
        if missing := [name for name in given if name not in found]:
            points = np.column_stack([self.columns[name] for name in self.sampled]).tolist()
            rows = [[row[name] for name in missing] for row in map(self.parameterization.to_input, points)]
            found |= {
                name: np.array(column) for name, column in zip(missing, zip(*rows, strict=True), strict=True)
            }
        return {name: found[name] for name in given}

    def component(self, kind: str, class_name: str) -> dict[str, Any] | None:
        """Return the options of the theory or likelihood of that class, if the chain used one."""
        for name, options in self.info[kind].items():
            if is_class(name, options, class_name):
                return dict(options or {})
        return None


def is_class(name: str, options: Mapping[str, Any] | None, *class_names: str) -> bool:
    """Tell whether an entry of a block is of one of these classes: by name, by alias or passed as a class."""
    given = (options or {}).get("external") or (options or {}).get("class") or name
    names = [base.__name__ for base in given.__mro__] if isinstance(given, type) else [str(given)]
    return any(one.split(".")[-1] in class_names for one in names)


def _read_yaml(path: Path) -> dict[str, Any]:
    text = read_text(path, _MAX_YAML)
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
    return content


def _components(path: Path, info: Mapping[str, Any], kind: str) -> dict[str, Any]:
    block = info.get(kind) or {}
    if not isinstance(block, dict) or not all(isinstance(options, dict | None) for options in block.values()):
        raise InputError(f"the {kind} block of {path} is not as Cobaya wrote it")
    return block


def _output(root: Path) -> OutputReadOnly | None:
    """The chain's files, if there is one. A root can be a folder."""
    outputs = OutputReadOnly(os.path.join(root, "")), OutputReadOnly(str(root))
    return next((output for output in outputs if os.path.isfile(output.file_updated)), None)


def _find(name: str) -> tuple[Path, OutputReadOnly]:
    path = Path(name)
    candidates = [path, Path(_ENDING.sub("", name))]
    if re.fullmatch(r"\d+\.txt|(updated|input)\.yaml", path.name):
        candidates.append(path.parent)
    for root in candidates:
        if output := _output(root):
            return root, output
    raise InputError(f"no chain at {name}: {candidates[1]}.updated.yaml does not exist")


def _is_unfinished(checkpoint: Path) -> bool:
    states = _components(checkpoint, _read_yaml(checkpoint), "sampler") if checkpoint.is_file() else {}
    return any((state or {}).get("converged") is False for state in states.values())


def _read_table(path: Path, burn_in: float, sampled: Iterable[str]) -> dict[str, np.ndarray]:
    # What follows the last newline is a row that the sampler was still writing.
    header, *rows = read_text(path, _MAX_TABLE).split("\n")[:-1] or [""]
    if len(kept := rows[round(burn_in * len(rows)) :]) < _MIN_ROWS:
        raise InputError(f"{path} has {len(kept)} rows after burn-in; at least {_MIN_ROWS} are needed")
    try:
        values = np.loadtxt(kept, ndmin=2)
    except ValueError as error:
        raise InputError(f"cannot read {path} as a chain: {quoted(error)}") from error
    names = header.lstrip("#").split()
    if names[:1] != ["weight"] or len(names) != values.shape[1]:
        raise InputError(f"the header of {path} does not name its columns")
    table = dict(zip(names, values.T, strict=True))
    for column in ["weight", *sampled]:
        if column not in table or not np.isfinite(table[column]).all():
            raise InputError(f"the column {quoted(column)} of {path} is missing or not finite")
    if table["weight"].min() < 0 or not table["weight"].any():
        raise InputError(f"the weights in {path} are negative or all zero")
    return table


def _check_sampler(root: Path, samplers: Mapping[str, Any]) -> None:
    for name, options in samplers.items():
        if not is_mcmc(str(name)):
            raise InputError(
                f"{root} was made by the sampler {quoted(name)}; only mcmc chains can be reported"
            )
        if (options or {}).get("temperature") not in (None, 1):
            raise InputError(f"{root} is tempered; report it after Cobaya's post-processing has cooled it")


def load_chain(name: str, burn_in: float | None = None) -> Chain:
    """Load the chain with this root, or to which this file belongs.

    By default the first 30% of each file is dropped, unless post-processing has already skipped rows.
    """
    root, output = _find(name)
    updated, given = Path(output.file_updated), Path(output.file_input)
    info = _read_yaml(updated)
    if not all(isinstance(info.get(block), dict) for block in ("params", "likelihood")):
        raise InputError(f"{updated} has no params or no likelihood block")
    info |= {kind: _components(updated, info, kind) for kind in ("theory", "likelihood")}
    post = info.get("post") or (_read_yaml(given).get("post") if given.is_file() else None) or {}
    if not isinstance(post, dict):
        raise InputError(f"the post block of {root} is not as Cobaya wrote it")
    if not post:
        _check_sampler(root, _components(updated, info, "sampler"))
    post_processed = bool(post) or (
        _POST in root.name and not os.path.isfile(output.add_suffix("checkpoint", "."))
    )
    # The sampler's own chain, through any number of post-processings that kept its name
    original = root.parent / root.name.partition(_POST)[0]
    first = _output(original) if post_processed and _POST in root.name and not post.get("output") else None
    if burn_in is None:
        burn_in = 0.0 if post.get("skip") else DEFAULT_BURN_IN
    burn_in = require_number("the burn-in fraction", burn_in, 0, 0.99)
    try:
        parameterization = Parameterization(info["params"], allow_renames=False, ignore_unused_sampled=True)
    except (LoggedError, TypeError, ValueError, AttributeError) as error:
        raise InputError(f"cannot interpret the parameters in {updated}: {quoted(error)}") from error

    # Cobaya lists ROOT_1.txt too, which is getdist's name for a copy.
    files = [Path(file) for file in output.find_collections() if not re.search(r"_\d+\.txt$", file)]
    if not files:
        raise InputError(f"{root} has no samples: {output.add_suffix('1.txt', '.')} does not exist")
    tables = [_read_table(path, burn_in, parameterization.sampled_params()) for path in files]
    for path, table in zip(files, tables, strict=True):
        if table.keys() != tables[0].keys():
            raise InputError(f"{path} and {files[0]} have different columns")
    return Chain(
        root=root,
        info=info,
        parameterization=parameterization,
        columns={column: np.concatenate([table[column] for table in tables]) for column in tables[0]},
        lengths=tuple(len(table["weight"]) for table in tables),
        burn_in=burn_in,
        unfinished=_is_unfinished(Path((first or output).add_suffix("checkpoint", "."))),
        post_processed=post_processed,
        original=original if first else None,
    )
