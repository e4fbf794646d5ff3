"""Any number of eigenmodes, with the late part, against the sum of all modes."""

import gc
import weakref
from functools import cache

import numpy as np
import pytest
from tools.measures import reference_module, solver_at

from cobaya_strings import Correlators, Network, Superstrings, VOSNetwork, string_matter_power
from cobaya_strings.accuracy import DEFAULT
from cobaya_strings.cosmology.model import PLANCK_2018, Cosmology
from cobaya_strings.engine import Method, solved_spectra
from cobaya_strings.sources.source import CORRELATORS
from cobaya_strings.spectra import eigenmodes
from cobaya_strings.spectra.eigenmodes import Eigenmodes, leading_modes, outer_products
from cobaya_strings.spectra.ridge import response_ridge
from cobaya_strings.spectra.spectra import totals

ELLS = (2, 16, 45, 500, 1400, 3000)  # slow networks' EE at 45 is the hardest to hold
RANDOM = np.exp(np.random.default_rng(0).uniform(np.log((0.1, 0.05, 1)), np.log((0.9, 0.6, 100)), (6, 3)))
CONSTANT = [Network(v, xi, alpha) for v in (0.1, 0.25, 0.9) for xi in (0.05, 0.6) for alpha in (1, 100)]
CONSTANT += [Network(*point) for point in RANDOM]


@cache
def solver(other=False):
    changes = {"tau": 0.1, "omch2": 0.1, "nnu": 4} if other else {}
    return solver_at(Cosmology.of(PLANCK_2018 | changes).background, ELLS, DEFAULT)


def summed(network, modes, other=False):
    return totals(solved_spectra(network, solver(other), Method(modes)))[:3]


def misses(network, counts, other=False):
    """The largest error in TT, EE and BB for each number of modes."""
    whole = summed(network, "all", other)
    return [np.abs(summed(network, count, other) / whole - 1).max() for count in counts]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("network", "other"),
    [(network, i % 2 == 1) for i, network in enumerate(CONSTANT)]
    + [(VOSNetwork(0.1, 100), False), (VOSNetwork(1, 1), True), (Superstrings(0.01, 0.01, 0.1), False)],
    ids=str,
)
def test_the_modes_converge_on_the_whole_sum(network, other):
    few, many = misses(network, (64, 256), other)
    assert many < few < 0.005 and many < 0.0005


@pytest.mark.slow
@pytest.mark.parametrize("network", [Network(), Network(0.1, 0.6, 1), Network(0.25, 0.6, 100)], ids=str)
def test_very_few_modes_are_right_too(network):
    assert max(misses(network, (1, 2, 3, 5, 8, 13, 21, 34))) < 0.005


@pytest.mark.slow
def test_correlators_that_lack_a_part():
    whole = reference_module("smooth").smooth(8, 3)
    network = Correlators(lambda x1, x2: {n: c * (n in ("SS", "VV")) for n, c in whole(x1, x2).items()})
    assert max(misses(network, (16, 64))) < 0.005


@pytest.mark.slow
@pytest.mark.parametrize("network", [Network(0.1, 0.6, 100), VOSNetwork()], ids=str)
def test_the_matter_power_converges(network):
    whole, *found = (
        string_matter_power(network, k=[1e-4, 0.01, 0.3], modes=n).P for n in ("all", 8, 64, 256)
    )
    few, some, many = np.abs(np.array(found) / whole - 1).max(axis=1)
    assert many < some < few < 0.02 and some < 0.005 and many < 0.0005


@pytest.mark.slow
@pytest.mark.parametrize("network", [Network(0.61), VOSNetwork()], ids=str)
def test_the_modes_carry_the_early_power(network, monkeypatch):
    """Polarisation at l = 500 is made by recombination, at x of about 10."""
    whole = summed(network, "all")
    monkeypatch.setattr(eigenmodes, "leading_modes", lambda *args: leading_modes(*args)[..., :0])
    assert np.all(summed(network, 63)[1:, ELLS.index(500)] < 0.05 * whole[1:, ELLS.index(500)])


@pytest.mark.slow
def test_a_network_is_diagonalised_once_for_all_cosmologies(monkeypatch):
    found = []

    def recorded(*args):
        found.append(leading_modes(*args))
        return found[-1]

    monkeypatch.setattr(eigenmodes, "leading_modes", recorded)
    for network, other in (Network(0.62), False), (Network(0.63), False), (Network(0.62), True):
        summed(network, 64, other)
    assert [modes.shape[-1] for modes in found] == [64] * 6  # three helicities of two networks


def test_the_modes_are_the_best_of_their_rank():
    random, size, lags, count = np.random.default_rng(1), 9, 4, 5
    band, weight = random.normal(size=(6, size, lags)), random.uniform(0.5, 2, (2, size))
    blocks = {
        name: sum(np.diag(values[: size - lag, lag], -lag) for lag in range(lags))
        for name, values in zip(CORRELATORS, band, strict=True)
    }
    lower = np.block([[blocks["SS"], blocks["S0"]], [blocks["0S"], blocks["00"]]])
    scale = np.outer(weight, weight)
    values, vectors = np.linalg.eigh((lower + lower.T) * scale)
    wanted = (vectors * values)[:, -count:] @ vectors[:, -count:].T / scale
    others = [np.zeros((1, size, count))] * 2
    found = dict(
        zip(CORRELATORS, outer_products([leading_modes(band, 0, weight, count), *others]), strict=True)
    )
    np.testing.assert_allclose(
        np.block([[found["SS"], found["S0"]], [found["0S"], found["00"]]]), wanted, atol=1e-4
    )


def test_eigenmodes_are_freed_without_the_garbage_collector():
    source, ridge = Network().source(None), response_ridge(range(-20, 20), DEFAULT)
    for _ in range(2):  # numba holds on to the callers that make it load a kernel
        modes = Eigenmodes(source, 8, DEFAULT)
        assert modes.values(ridge, ridge.values(source, 1.0)).any()
    alive = weakref.ref(modes)
    gc.disable()
    try:
        del modes
        assert alive() is None
    finally:
        gc.enable()
