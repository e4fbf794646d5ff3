"""A table that is built in parts. Each part is cached, so a build resumes and MPI ranks can share it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ..accuracy import LMAX_TIERS
from ..cosmology.camb_code import camb, camb_identity
from ..cosmology.histories import Histories
from ..cosmology.model import Cosmology
from ..storage.arrays import read_arrays
from ..storage.cache import Entry, get_all

FORMAT = 2
SHIPPED = Path(__file__).parent / "shipped"
SHIPPED_HISTORIES = SHIPPED / "histories.npy"  # of the cosmology and the CAMB that the tables were made with
_AGREEMENT = 0.002  # in the spectra, roughly


@cache
def camb_agrees() -> bool:
    """Whether the shipped tables hold for the CAMB in use. A modified one may have other histories."""
    if camb_identity() == camb.__version__:
        return True
    shipped = Histories(**read_arrays(SHIPPED_HISTORIES)[0])
    return shipped.rough_error(Histories.of(Cosmology.of().results)) < _AGREEMENT


@dataclass(frozen=True)
class Plan:
    """`settings` holds all that the values depend on, with the `lmax` and `camb` of `stored.settings`."""

    kind: str
    settings: dict[str, Any]
    part_count: int
    build_part: Callable[[int], np.ndarray]

    def _key(self, **changes: Any) -> dict[str, Any]:
        return {**self.settings, "table_format": FORMAT, **changes}

    @property
    def parts(self) -> list[Entry]:
        def part(i: int) -> Entry:
            return Entry(f"{self.kind}_part", self._key(part=i), lambda: {"values": self.build_part(i)})

        return [part(i) for i in range(self.part_count)]

    def shipped(self, lmax: int | None = None) -> Entry:
        """The entry's name in the package, where it serves every CAMB that `camb_agrees` accepts."""
        return Entry(self.kind, self._key(camb=None, lmax=lmax or self.settings["lmax"]), dict)

    def find(self) -> np.ndarray | None:
        """The values, shipped or cached, to this lmax or a larger one."""
        for lmax in (tier for tier in LMAX_TIERS if tier >= self.settings["lmax"]):
            shipped, cached = self.shipped(lmax), Entry(self.kind, self._key(lmax=lmax), dict)
            if arrays := (camb_agrees() and shipped.read(SHIPPED / shipped.file_name)) or cached.load():
                return arrays["values"]
        return None

    def build(self, progress: bool = False) -> np.ndarray:
        """Join the parts along their first axis, and store the table."""
        parts = get_all(self.parts, self.kind.capitalize() if progress else None)
        whole = Entry(
            self.kind, self._key(), lambda: {"values": np.concatenate([p["values"] for p in parts])}
        )
        return whole.get()["values"]

    def get(self, progress: bool = False) -> np.ndarray:
        found = self.find()
        return self.build(progress) if found is None else found
