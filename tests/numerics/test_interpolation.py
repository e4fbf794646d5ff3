"""The quick form of the spline in ℓ against SciPy's own evaluation."""

import numpy as np
import pytest
from scipy.interpolate import make_interp_spline

from cobaya_strings.numerics.interpolation import splined


@pytest.mark.parametrize("lmax", [2, 30, 199, 200, 201, 399, 400, 2508, 10000])
def test_splined_is_scipys_spline(lmax):
    random = np.random.default_rng(lmax)
    ells = np.unique(np.geomspace(2, lmax + random.integers(10, 300), random.integers(20, 120)).astype(int))
    values = random.normal(size=(3, len(ells)))
    wanted = make_interp_spline(np.log(ells), values, k=5, axis=1)(np.log(np.maximum(np.arange(lmax + 1), 2)))
    np.testing.assert_allclose(splined(ells, values, lmax), wanted, rtol=0, atol=1e-11)
