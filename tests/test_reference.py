"""The spectra against a separate, brute-force integration of the same equations."""

import importlib.util

import numpy as np
import pytest
from measures import REFERENCE

from cobaya_strings import Network, VOSNetwork, string_spectra

_spec = importlib.util.spec_from_file_location("compare", REFERENCE / "compare.py")
compare = importlib.util.module_from_spec(_spec)
_spec.loader.exec_module(compare)

CONSTANT = compare.read(REFERENCE / "constant_wmap7.txt")
EVOLVING = compare.read(REFERENCE / "evolving_cmbact.txt")
WMAP7, CMBACT = REFERENCE / "wmap7.yaml", REFERENCE / "cmbact.yaml"


def networks(table):
    return [tuple(row) for row in np.unique(np.transpose(list(table.values())[:3]), axis=0).tolist()]


def failures(spectra, table, point):
    found = compare.errors({"ell": spectra.ell, **spectra}, table, point)
    return {name: error for name, error in found.items() if error[0] > 1}


@pytest.mark.parametrize("point", networks(CONSTANT), ids=str)
def test_constant_networks(point):
    assert not failures(string_spectra(Network(*point), modes="all", cosmology=WMAP7), CONSTANT, point)


@pytest.mark.parametrize(
    ("modes", "shares"),
    [
        (64, [0.946, 0.937, 0.916, 0.824, 0.696]),
        (128, [0.977, 0.973, 0.961, 0.915, 0.856]),
        (256, [0.992, 0.989, 0.983, 0.960, 0.936]),
    ],
)
def test_share_of_the_power_in_the_first_modes(modes, shares):
    """The shares come from diagonalising the whole matrix, on the nodes of the reference tables."""
    ells = [10, 500, 1000, 2000, 3000]
    rows = np.isclose(np.transpose(list(CONSTANT.values())[:3]), (0.65, 0.13, 1.9)).all(axis=1)
    full = sum(CONSTANT[f"TT_{kind}"][rows & np.isin(CONSTANT["ell"], ells)] for kind in "svt")
    truncated = string_spectra(Network(), modes=modes, cosmology=WMAP7)["TT"][ells]
    assert truncated / full == pytest.approx(shares, abs=0.005)


@pytest.mark.parametrize("point", [(0.23, 1.0, 0.95), (0.23, 1.9, 1.0)], ids=str)
def test_evolving_networks(point):
    assert not failures(string_spectra(VOSNetwork(*point), modes="all", cosmology=CMBACT), EVOLVING, point)


@pytest.fixture(scope="module")
def slow_decay_failures():
    point = (0.57, 1.5, 0.5)
    return failures(string_spectra(VOSNetwork(*point), modes="all", cosmology=CMBACT), EVOLVING, point)


def test_slow_decay_in_vectors_and_scalar_polarisation(slow_decay_failures):
    assert not {"TT_v", "EE_v", "BB_v", "TE_v", "EE_s", "TE_s"} & set(slow_decay_failures)


@pytest.mark.xfail(strict=True, reason="the table's tensors are up to 5% above ours: see docs/accuracy.md")
def test_slow_decay_in_every_column(slow_decay_failures):
    assert not slow_decay_failures
