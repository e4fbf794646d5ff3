"""A chain on disk, and how well today's code reproduces its χ²."""

import logging
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from cobaya import mpi
from cobaya.conventions import get_chi2_name
from cobaya.model import get_model
from cobaya.output import OutputReadOnly
from cobaya.yaml import InputImportError, yaml_dump

from ...errors import InputError
from ...storage.arrays import replacing
from .messages import unheard

MODEL_BLOCKS = ("theory", "likelihood", "params", "prior")
_POINTS = 6
_BURN_IN = 0.3


class Drift(NamedTuple):
    """Today's −2 ln P minus the stored one."""

    points: int
    spread: float  # the largest change in the difference between two points
    offset: float  # the mean


def is_mcmc(sampler: str) -> bool:
    """Whether this name in a `sampler` block is Cobaya's Metropolis sampler, or ours."""
    return sampler.split(".")[-1] in ("mcmc", "PowerMCMC")


@dataclass(frozen=True)
class StoredChain:
    """All MPI ranks must make the same calls. Only the first touches the files."""

    prefix: str
    info: dict[str, Any]  # its record, ROOT.updated.yaml
    files: list[str]

    @staticmethod
    @mpi.from_root
    def at(prefix: str) -> "StoredChain | None":
        output = OutputReadOnly(prefix)
        try:
            info: Any = output.get_updated_info()
        except InputImportError:  # Cobaya too goes on as if there were no chain
            return None
        return StoredChain(prefix, info, output.find_collections()) if info else None

    @property
    def begun(self) -> bool:
        """Nested samplers keep their state in files of their own, and write the sample at the end."""
        sampler = next(iter(self.info.get("sampler") or ["mcmc"]))
        started = self.files or not (is_mcmc(sampler) or self.info.get("test"))
        return bool(started) and sampler not in ("evaluate", "minimize")

    @mpi.from_root
    def rewrite(self, info: Mapping[str, Any]) -> None:
        """Replace the record, and the pickle of it that Cobaya keeps if it holds Python objects."""
        output = OutputReadOnly(self.prefix)
        if (pickle := Path(output.dump_file_updated)).exists():
            import dill

            with replacing(pickle) as scratch:
                scratch.write_bytes(dill.dumps(info))
        with replacing(Path(output.file_updated)) as scratch:
            scratch.write_text(yaml_dump(info), "utf-8")

    def _lines(self) -> list[list[bytes]]:
        """Each file's header and rows. What follows the last newline was still being written."""
        return [Path(path).read_bytes().split(b"\n")[:-1] or [b""] for path in self.files]

    @mpi.from_root
    def lengths(self) -> list[int]:
        return [len(lines) - 1 for lines in self._lines()]

    @mpi.from_root
    def _spread_rows(self, changed_at: Sequence[Sequence[int]]) -> list[tuple[bytes, bytes]]:
        """A few rows past the burn-in, with headers, from the longest stretch that one version wrote."""
        stretches: list[list[tuple[bytes, bytes]]] = [[] for _ in range(len(changed_at) + 1)]
        for number, (header, *rows) in enumerate(self._lines()):
            cuts = [0, *(lengths[number] if number < len(lengths) else 0 for lengths in changed_at), None]
            for stretch, start, end in zip(stretches, cuts, cuts[1:], strict=False):
                stretch += [(header, row) for row in rows[max(start or 0, int(_BURN_IN * len(rows))) : end]]
        longest = max(stretches, key=len)
        return [longest[int(i)] for i in np.linspace(0, len(longest) - 1, min(_POINTS, len(longest)))]

    def drift(
        self, info: Mapping[str, Any], likelihoods: Collection[str], changed_at: Sequence[Sequence[int]]
    ) -> Drift | None:
        """Recompute these likelihoods with the model of `info`. None if there are not two rows to compare."""
        if len(rows := self._spread_rows(changed_at)) < 2:
            return None
        blocks: Any = {key: info[key] for key in (*MODEL_BLOCKS, "packages_path") if info.get(key)}
        changes = []
        with unheard(), get_model(blocks, debug=logging.root.level) as model:
            for header, line in rows:
                try:
                    row = dict(zip(header.decode()[1:].split(), map(float, line.split()), strict=True))
                    point = {name: row[name] for name in model.parameterization.sampled_params()}
                    stored = sum(row[get_chi2_name(name)] for name in likelihoods)
                except (KeyError, ValueError):
                    raise InputError(f"the rows of {self.prefix} are not points of its model") from None
                now: Any = model.loglikes(point, as_dict=True, return_derived=False)
                changes.append(-2 * sum(now[name] for name in likelihoods) - stored)
        spread = float(np.ptp(changes)) if np.isfinite(changes).all() else np.inf
        return mpi.share(Drift(len(rows), spread, float(np.mean(changes))))
