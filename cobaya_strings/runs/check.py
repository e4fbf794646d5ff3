"""Measures a stored chain against today's code and data, and renews its record so that Cobaya resumes it."""

import json
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

import dill
import numpy as np
from cobaya.conventions import get_chi2_name
from cobaya.model import Model
from cobaya.output import OutputReadOnly
from cobaya.tools import deepcopy_where_possible
from cobaya.yaml import yaml_dump

from ..components.base.messages import unheard
from ..errors import InputError, listed
from ..numerics.estimates import DEFAULT_BURN_IN
from ..storage.outputs import write_all
from . import files
from .components import KINDS, our_components
from .migration import newer_defaults, params_as_given, recorded_changes
from .run import Run

TOLERANCE = 0.1  # in differences of χ² between points
# A resumed chain starts from its last point's stored χ². If all others are higher by more, it sticks.
_MAX_SHIFT = 10.0
# A derived parameter may move by this share of its standard deviation, or else of its value.
_DERIVED_WIDTHS, _DERIVED_SHARE = 0.1, 1e-3
_POINTS = 6

Options = Mapping[tuple[str, str, str], Any]  # by block, component and name
Changes = list[list[int]]  # the lengths of the chain's files, each time that its code changed


class _Moved(InputError):
    """Today's model does not reproduce the chain."""


def _longest_stretch(tables: list[files.Table], changes: Changes) -> files.Table:
    """The rows past the burn-in, of the version that wrote most of those."""
    kept, versions = [], []
    for number, table in enumerate(tables):
        if length := len(table["weight"]):
            rows = np.arange(int(DEFAULT_BURN_IN * length), length)
            cuts = sorted(lengths[number] if number < len(lengths) else 0 for lengths in changes)
            kept.append({name: column[rows] for name, column in table.items()})
            versions += np.searchsorted(cuts, rows, "right").tolist()
    chosen = np.equal(versions, np.bincount(versions or [0]).argmax())
    return {name: column[chosen] for name, column in files.joined(kept).items()}


def _measure(model: Model, rows: files.Table) -> str:
    """Say how well the model reproduces a few of the rows, or raise if not well enough."""
    if (length := len(rows.get("weight", ()))) < 2:
        raise _Moved("It has too few rows to be measured")
    sampled, columns = model.parameterization.sampled_params(), list(map(get_chi2_name, model.likelihood))
    if missing := [name for name in (*sampled, *columns) if name not in rows]:
        raise _Moved(f"Its rows lack {listed(missing)}")
    chosen = np.linspace(0, length - 1, min(_POINTS, length)).astype(int)
    points = ({name: rows[name][i] for name in sampled} for i in chosen)
    now: Any = [model.logposterior(point, as_dict=True) for point in points]
    chi2 = np.array([-2 * sum(one["loglikes"].values()) if one["loglikes"] else np.inf for one in now])
    moved = chi2 - sum(rows[name][chosen] for name in columns)
    spread, shift = np.ptp(moved) if np.isfinite(moved).all() else np.inf, moved.mean()
    found = f"At {len(chosen)} of its points the differences of chi2"
    if not spread <= TOLERANCE:
        raise _Moved(f"{found} have moved by up to {spread:.2g}, and {TOLERANCE} is allowed")
    if shift > _MAX_SHIFT:
        raise _Moved(f"{found} agree, but all have risen by {shift:.3g}, so it would stick at its last point")
    for name in [
        name for name in now[0]["derived"] if name in rows and not name.startswith(get_chi2_name(""))
    ]:
        stored = rows[name][chosen]
        change = np.abs([one["derived"][name] for one in now] - stored)
        if (change > np.maximum(_DERIVED_WIDTHS * rows[name].std(), _DERIVED_SHARE * np.abs(stored))).any():
            raise _Moved(f"{found} agree, but the derived {name} has moved by up to {change.max():.2g}")
    return f"{found} agree to {spread:.2g} ({TOLERANCE} is allowed), with a common shift of {shift:.2g}."


def _renewed(run: Run, rows: files.Table | None) -> tuple[dict[str, Any], str]:
    """The record that today's code would write for this run, and the measurement if there are `rows`."""
    with unheard(), run.model(any_data=True) as model:
        outcome = "The chain was not measured." if rows is None else _measure(model, rows)
        record = {key: value for key, value in run.record.items() if value != {} and key != "test"}
        now: Any = model.info()
        for kind, name, _ in our_components(model):
            record[kind][name] = {key: value for key, value in now[kind][name].items() if key != "params"}
    return record, outcome


def _changed(record: Mapping[str, Any], options: Options) -> dict[str, Any]:
    changed = deepcopy_where_possible(dict(record))
    for (kind, name, option), value in options.items():
        changed[kind][name][option] = value
    return changed


def _store(output: OutputReadOnly, record: Mapping[str, Any], side_files: Mapping[Path, str]) -> None:
    """Replace the record, and Cobaya's pickle of it if there is one. Each is kept, as NAME.oldN."""
    contents = {Path(output.file_updated): yaml_dump(record).encode()}
    if (pickle := Path(output.dump_file_updated)).exists():
        contents[pickle] = dill.dumps(record)
    number = next(n for n in count(1) if not any(Path(f"{path}.old{n}").exists() for path in contents))
    copies = {Path(f"{path}.old{number}"): path.read_bytes() for path in contents}
    write_all({**contents, **side_files, **copies})  # they are put in place from the last to the first


def _first_to_pass(
    run: Run, choices: Sequence[Options], rows: files.Table | None
) -> tuple[Options, dict[str, Any], str]:
    """The first of these changes of options under which the rows are reproduced, and `_renewed` of it."""
    for options in choices:
        try:
            return options, *_renewed(replace(run, record=_changed(run.record, options)), rows)
        except Exception as error:  # Cobaya and the chain's own components raise many kinds
            last = error
    if not isinstance(last, _Moved):
        raise InputError(f"cannot build the model of {run.root}: {last}") from last
    raise InputError(
        f"today's code and data do not reproduce {run.root}. {last}. The chain is untouched. Finish it with "
        "the versions that made it, or start a new one from its covmat. `--allow-changes` marks it anyway"
    )


def _versions(record: Mapping[str, Any]) -> list[Any]:
    return [(one or {}).get("version") for kind in KINDS for one in (record.get(kind) or {}).values()]


def check_chain(root: str, packages_path: str | None = None, allow_changes: bool = False) -> str:
    """If the chain passes, mark it as resumable, and return what to tell the user. Else raise InputError."""
    run = Run.of(root)
    assert run.output
    stored, log = files.read_record(run.output), Path(run.output.add_suffix("changes.json", "."))
    changes = json.loads(log.read_bytes()) if log.exists() else recorded_changes(stored)
    tables = list(run.tables().values())
    rows = None if allow_changes else _longest_stretch(tables, changes)
    here: dict[str, Any] = {
        "params": params_as_given(run.record, run.given),
        "packages_path": packages_path or run.packages_path,
    }
    # With today's defaults the user's own input resumes the chain, so they are tried first.
    newer = newer_defaults(run.record, run.given)
    choices = [newer, {}] if newer and rows else [{}]
    taken, record, outcome = _first_to_pass(Run(run.record | here, root=run.root), choices, rows)
    record["packages_path"] = stored.get("packages_path")
    if _versions(record) != _versions(stored) or stored.get("test"):
        lengths = [len(table["weight"]) for table in tables]
        _store(run.output, record, {log: json.dumps([*changes, lengths])})
    again = shlex.quote(files.name_of(run.output))
    resume = f"It is marked as resumable. Resume it with `cobaya-run {again}`."
    lines = [outcome, "It can now be post-processed further." if run.parent else resume]
    if newer:
        own = "Its own input resumes it only if it states the options that the chain was made with:"
        lines += ["It passed with today's defaults, and takes them:" if taken else own]
        lines += [f"  {name}: {o}: {json.dumps(record[kind][name][o])}" for kind, name, o in newer]
    return "\n".join(lines)
