"""What a chain records of the `Strings` theory."""

import os
from collections.abc import Iterator, Mapping
from typing import Any

from cobaya.input import merge_params_info

from ...cosmology.model import Cosmology
from ...sources.kinds import KINDS
from ..base.resuming import Recorded
from .fingerprint import fiducial_checksum, has_other_fiducial, numerics
from .options import compatible, each_network


def _files(options: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """For each network that is read from a file, its part of the fingerprint and the words for it."""
    for names, own in each_network(options).items():
        kind, path = KINDS.get(str(own.get("network"))), own.get("file")
        if kind and kind.file_noun and isinstance(path, str | os.PathLike):
            part = f"{names.name} {kind.file_noun} {kind.file_digest(path)}".lstrip()
            yield part, f"the {kind.file_noun} in {path} {'have' if kind.file_noun[-1] == 's' else 'has'}"


def _fiducial(options: Mapping[str, Any]) -> Cosmology | None:
    """Only if it is a file. Cobaya compares a mapping itself."""
    return Cosmology.of(path) if isinstance(path := options.get("fiducial"), str | os.PathLike) else None


class RecordedStrings(Recorded):
    """The part of `Strings` that concerns a chain's files."""

    _earlier_defaults = {"lensed": False, "follow_neutrinos": False, "n_modes": 256, "interpolate": False}

    @classmethod
    def current_fingerprint(cls, options: Mapping[str, Any]) -> str:
        return ", ".join([numerics(), *(part for part, _ in _files(options))])

    @classmethod
    def current_version(cls, options: Mapping[str, Any]) -> str:
        version, fiducial = super().current_version(options), _fiducial(options)
        return f"{version}.fiducial.{fiducial_checksum(fiducial)}" if fiducial else version

    @classmethod
    def changed_model(cls, stamp: str, options: Mapping[str, Any]) -> str | None:
        if (fiducial := _fiducial(options)) and has_other_fiducial(stamp, fiducial):
            return f"the fiducial cosmology in {options['fiducial']} has changed"
        return next(
            (f"{file} changed" for part, file in _files(options) if part not in stamp.split(", ")), None
        )

    @classmethod
    def inherited(cls, recorded: Mapping[str, Any], given: Mapping[str, Any]) -> Mapping[str, Any]:
        return compatible(recorded, given)

    @classmethod
    def complete_params(cls, info: dict[str, Any], options: Mapping[str, Any]) -> None:
        """Give a derived Gmu and f10 `min: 0`, without which getdist quotes no upper limit."""
        bounded = {"f10", *(names.of(own) for names in each_network(options) for own in ("Gmu", "f10"))}
        blocks = [one for kind in ("theory", "likelihood") for one in (info.get(kind) or {}).values()]
        lists = (block.get("params") for block in (*blocks, info) if isinstance(block, Mapping))
        declared = [
            {p: params[p] for p in params if p in bounded} for params in lists if isinstance(params, dict)
        ]
        for name, given in merge_params_info([{}, *declared]).items():
            if given.get("derived") and "min" not in given:
                info["params"] = {**(info.get("params") or {}), name: {"min": 0, **given}}
