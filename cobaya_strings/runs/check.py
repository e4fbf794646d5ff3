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
_POINTS = 6

Row = dict[str, float]
Options = Mapping[tuple[str, str, str], Any]  # by block, component and name
Changes = list[list[int]]  # the lengths of the chain's files, each time that its code changed


class _Moved(InputError):
    """Today's model does not reproduce the chain."""


def _spread_rows(tables: list[files.Table], changes: Changes) -> list[Row]:
    """A few rows past the burn-in, from the longest stretch that one version wrote."""
    stretches: list[list[tuple[files.Table, int]]] = [[] for _ in range(len(changes) + 1)]
    for number, table in enumerate(tables):
        cuts = sorted(lengths[number] if number < len(lengths) else 0 for lengths in changes)
        rows = np.arange(int(DEFAULT_BURN_IN * len(table["weight"])), len(table["weight"]))
        for row, stretch in zip(rows, np.searchsorted(cuts, rows, "right"), strict=True):
            stretches[stretch].append((table, row))
    longest = max(stretches, key=len)
    chosen = (longest[int(i)] for i in np.linspace(0, len(longest) - 1, min(_POINTS, len(longest))))
    return [{name: column[row] for name, column in table.items()} for table, row in chosen]


def _measure(model: Model, rows: list[Row]) -> str:
    """Say how well the model reproduces the rows, or raise if not well enough."""
    if len(rows) < 2:
        raise _Moved("It has too few rows to be measured")
    sampled, columns = model.parameterization.sampled_params(), list(map(get_chi2_name, model.likelihood))
    if missing := [name for name in (*sampled, *columns) if name not in rows[0]]:
        raise _Moved(f"Its rows lack {listed(missing)}")
    points = ({name: row[name] for name in sampled} for row in rows)
    now = -2 * np.array([model.loglike(point, return_derived=False) for point in points], float)
    moved = now - [sum(row[name] for name in columns) for row in rows]
    spread, shift = np.ptp(moved) if np.isfinite(moved).all() else np.inf, moved.mean()
    found = f"At {len(rows)} of its points the differences of chi2"
    if not spread <= TOLERANCE:
        raise _Moved(f"{found} have moved by up to {spread:.2g}, and {TOLERANCE} is allowed")
    if shift > _MAX_SHIFT:
        raise _Moved(f"{found} agree, but all have risen by {shift:.3g}, so it would stick at its last point")
    return f"{found} agree to {spread:.2g} ({TOLERANCE} is allowed), with a common shift of {shift:.2g}."


def _renewed(run: Run, rows: list[Row] | None) -> tuple[dict[str, Any], str]:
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
    run: Run, choices: Sequence[Options], rows: list[Row] | None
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
    rows = None if allow_changes else _spread_rows(tables, changes)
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
    lines = [outcome, f"It is marked as resumable. Resume it with `cobaya-run {shlex.quote(str(run.root))}`."]
    if newer:
        own = "Its own input resumes it only if it states the options that the chain was made with:"
        lines += ["It passed with today's defaults, and takes them:" if taken else own]
        lines += [f"  {name}: {o}: {json.dumps(record[kind][name][o])}" for kind, name, o in newer]
    return "\n".join(lines)
