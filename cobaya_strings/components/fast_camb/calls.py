"""CAMB's results at many points: cached, and shared between processes."""

from collections.abc import Sequence
from functools import partial
from logging import Logger

import numpy as np
from cobaya import mpi

from ...cosmology.camb_code import camb_digest
from ...errors import InputError
from ...storage.arrays import Arrays
from ...storage.cache import Entry, get_all
from .polynomial import Polynomial
from .region import CORE
from .wrapper import Wrapper

_FORMAT = 2  # of the cached results, which do not depend on how they are fitted


class NotCached(Exception):
    """A result is not in the cache, and must not be computed."""


def gather(
    wrapper: Wrapper, polynomial: Polynomial, groups: Sequence[np.ndarray], log: Logger, cached: bool = False
) -> list[Arrays | None]:
    """CAMB's result at each of the groups' offsets; None where it fails in the margin.

    Each group is a cache entry. With `cached`, only the cache may supply spectra.
    """
    region, lmax = polynomial.region, wrapper.settings.lmax
    announce = bool(lmax) and len(groups) > 1 and mpi.is_main_process()

    def build(group: np.ndarray) -> Arrays:
        nonlocal announce
        if cached and lmax:
            raise NotCached
        if announce:
            count = sum(map(len, groups))
            log.info("Calling CAMB to l = %d at up to %d points. The results are cached.", lmax, count)
            announce = False
        arrays = {"points": np.array([len(group)])}
        for i, offsets in enumerate(group):
            point = region.point(offsets)
            try:
                result = wrapper.result(point, strict=bool(np.linalg.norm(offsets[~polynomial.fast]) <= CORE))
            except Exception as error:
                raise InputError(
                    f"CAMB fails at {point}: {error}. Check extra_args; if the point is unphysical, "
                    "correct the fixed parameters, or move or narrow the `region`"
                ) from error
            arrays.update({f"{i} {name}": array for name, array in (result or {}).items()})
        return arrays

    code = [_FORMAT, wrapper.received(region.point(np.zeros(len(polynomial.fast)))), camb_digest()]
    key = {**wrapper.settings.key(), "code": code}
    entries = [
        Entry("camb", {**key, "points": [region.point(x) for x in group]}, partial(build, group))
        for group in groups
    ]
    return [
        {name.split()[1]: array for name, array in arrays.items() if name.startswith(f"{i} ")} or None
        for arrays in get_all(entries, "CAMB" if announce else None)
        for i in range(arrays["points"][0])
    ]
