"""Long calculations that tests would repeat with the very same input. Only that input finds a result."""

import hashlib
from contextlib import contextmanager

import pytest

from cobaya_strings.accuracy import DEFAULT
from cobaya_strings.components.likelihoods import simulated_sky
from cobaya_strings.cosmology.camb_code import camb
from cobaya_strings.response.response import response_arrays

_FULL, _COARSE = {}, {}  # of about 100 and 30 MB each


def remembered_response(background, ells, accuracy, progress=False):
    """`response_arrays`, which the package keeps on disk only for a fiducial cosmology."""
    key = hashlib.sha256(background.table.tobytes()).digest(), ells.tobytes(), accuracy
    kept, count = (_FULL, 2) if accuracy == DEFAULT else (_COARSE, 20)
    kept[key] = kept.pop(key, None) or response_arrays(background, ells, accuracy, progress)
    for old in list(kept)[:-count]:
        del kept[old]
    return kept[key]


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
