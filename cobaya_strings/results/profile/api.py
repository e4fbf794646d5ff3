"""Limits that need no prior on the tension, and no chain."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from cobaya.input import load_input_dict
from cobaya.log import LoggedError, get_logger
from cobaya.yaml import InputSyntaxError

from ...errors import InputError, listed, quoted, require_integer
from .objective import Objective
from .profiler import Profiler, axes
from .results import Profile, Profiles

log = get_logger("profile")


def read_input(source: Mapping[str, Any] | str | os.PathLike[str]) -> dict[str, Any]:
    """As `cobaya-run` reads it."""
    try:
        return dict(load_input_dict(source))  # type: ignore[arg-type]
    except (OSError, ValueError, TypeError, InputSyntaxError, LoggedError) as error:
        raise InputError(f"cannot read {quoted(source)} as a Cobaya input: {quoted(error)}") from error


@contextmanager
def _as_input_errors() -> Iterator[None]:
    try:
        yield
    except LoggedError as error:
        raise InputError(str(error)) from error


def _gathered(profiles: list[Profile], grid: Mapping[str, Any], where: str) -> Iterator[str]:
    for profile in profiles:
        at = ", ".join(f"{name} = {profile.params[name]:.3g}" for name in grid)
        yield from (f"{where}{at}{': ' if at else ''}{warning}" for warning in profile.warnings)


def profile_likelihood(
    info: Mapping[str, Any] | str | os.PathLike[str],
    *,
    fixed: Mapping[str, float] | None = None,
    points: int | None = None,
    packages_path: str | os.PathLike[str] | None = None,
) -> Profiles:
    """The profile χ² against Gμ and its Feldman-Cousins 95% interval, mapped over a free network.

    Args:
        info: A Cobaya input with the `Strings` theory, as a mapping or a YAML file. Its sampler, its
            output and its prior on the amplitude are ignored, and no file is written.
        fixed: Values at which to hold some of its parameters, such as `{"string_alpha": 1}`.
        points: The number of values of each free parameter of a network. The default is 9 for one such
            parameter, 5 for two and 3 for more.
        packages_path: The folder of the likelihoods' data, if it is not the input's or Cobaya's own.

    Returns:
        `Profiles`, whose `networks` lists a `Profile` for each network. Read its `warnings`.

    Raises:
        InputError: If the input cannot be read, has no strings, or gives a model that cannot be evaluated.
    """
    info = read_input(info) | ({"packages_path": os.fspath(packages_path)} if packages_path else {})
    points = None if points is None else require_integer("points", points, 2, 100)
    networks, grids, warnings = [], {}, []
    with _as_input_errors():
        objective = Objective(info, fixed or {})
        if objective.left_out:
            warnings.append(
                f"The prior {listed(objective.left_out)} involves the amplitude, and is left out."
            )
        with objective.model:
            for tension in objective.tensions:
                where, found = tension.names.where, []
                grid = grids[tension.names.name] = axes(objective.shape(tension), points)
                if held := {p for other in objective.tensions for p in objective.shape(other)} - grid.keys():
                    values = ", ".join(f"{name} = {objective.start[name]:g}" for name in sorted(held))
                    warnings.append(f"{where}The other networks' tensions are free, but {values} is held.")
                for profile in Profiler(objective, tension).profiles(grid):
                    found.append(profile)
                    log.info("%s%s", where, profile or "A network that is not allowed is skipped.")
                if not (allowed := [profile for profile in found if profile]):
                    raise InputError(f"{where}the theory or the priors allow no network of the map")
                if skipped := len(found) - len(allowed):
                    warnings.append(
                        f"{where}The theory or the priors exclude {skipped} of the map's networks."
                    )
                networks += allowed
                warnings += _gathered(allowed, grid, where)
    for warning in warnings:
        log.warning("%s", warning)
    return Profiles(networks, grids, objective.labels, warnings, objective.evaluations)
