"""Long calculations that tests would repeat with the very same input. Only that input finds a result."""

import hashlib
from contextlib import contextmanager

import pytest

from cobaya_strings.components.likelihoods import simulated_sky
from cobaya_strings.cosmology.camb_code import camb
from cobaya_strings.response.response import response_arrays

_ROOM = 6e8  # bytes
_responses = {}


def remembered_response(background, ells, accuracy, progress=False):
    """`response_arrays`, which the package keeps on disk only for a fiducial cosmology."""
    key = hashlib.sha256(background.table.tobytes()).digest(), ells.tobytes(), accuracy
    found = _responses.pop(key, None) or response_arrays(background, ells, accuracy, progress)
    _responses[key] = found
    while sum(one["values"].nbytes for one in _responses.values()) > _ROOM:
        del _responses[next(iter(_responses))]
    return found


@contextmanager
def remembering_camb():
    """For tests that build one model again and again, as resuming and post-processing do."""
    known = {}

    def once(function, *args, **options):
        if (key := repr((function, args, options))) not in known:
            known[key] = function(*args, **options)
        return known[key]

    sky, transfers = simulated_sky.inflationary_sky, camb.get_transfer_functions
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(simulated_sky, "inflationary_sky", lambda *a: once(sky, *a))
        patch.setattr("camb.get_transfer_functions", lambda *a, **k: once(transfers, *a, **k).copy())
        yield
