"""The checksums that a chain records of the string spectra's numerics and of their fiducial cosmology."""

import json
import re
import zlib
from dataclasses import asdict, is_dataclass

from ... import accuracy
from ...cosmology.model import PLANCK_2018, PLANCK_2018_INFLATION, Cosmology


def _checksum(text: str) -> str:
    return f"{zlib.crc32(text.encode()):08x}"


def numerics() -> str:
    """It covers the default cosmology, and every constant of accuracy.py that a run can use."""
    constants = {
        name: asdict(value) if is_dataclass(value) else value  # type: ignore[arg-type]
        for name, value in vars(accuracy).items()
        if name.isupper() and name not in ("PHYSICS_VERSION", "LMAX_LIMIT", "REFINED")
    }
    settings = json.dumps([constants, PLANCK_2018, PLANCK_2018_INFLATION], sort_keys=True)
    return f"physics {accuracy.PHYSICS_VERSION}, settings {_checksum(settings)}"


def fiducial_checksum(fiducial: Cosmology) -> str:
    return _checksum(fiducial.text)


def has_other_fiducial(stamp: str, fiducial: Cosmology) -> bool:
    """Whether a chain recorded the checksum of another fiducial cosmology than this."""
    recorded = re.search(r"fiducial[ .]([0-9a-f]{8})", stamp)
    return recorded is not None and recorded[1] != fiducial_checksum(fiducial)
