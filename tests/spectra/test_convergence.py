"""Refining any numerical setting must leave the spectra where they are."""

from dataclasses import fields, replace
from functools import cache

import numpy as np
import pytest
from tools.measures import errors, solver_at

from cobaya_strings import Network, Superstrings, VOSNetwork
from cobaya_strings.accuracy import DEFAULT, REFINED, Accuracy
from cobaya_strings.cosmology.model import Cosmology
from cobaya_strings.paper.truncation import Truncated
from cobaya_strings.spectra.columns import COLUMNS
from cobaya_strings.spectra.direct import direct_spectra
from cobaya_strings.spectra.spectra import TOTALS, Spectra, at_every_ell, to_shape
from cobaya_strings.spectra.stored import stored_solver

pytestmark = pytest.mark.slow

PLANCK = Cosmology.of()
ELLS = (2, 70, 1000, 3000)
MODES = dict(mode_log_step=0.07, mode_phase_step=1.6, mode_reach=3, mode_range=12000)
BEYOND_REFINED = dict(local_step=0.05, local_reach=1e6, horizon_x=0.7, split_ell=400, last_steps=6)
FINEST = replace(REFINED, **BEYOND_REFINED)


@cache
def solver(ells, accuracy=DEFAULT):
    return solver_at(PLANCK.background, ells, accuracy)


def direct(network, solved):
    return direct_spectra(network.source(PLANCK.background), solved.response)


def assert_close(found, wanted, totals, parts, **others):
    padded = (
        Spectra(dict(zip(COLUMNS, np.pad(one, ((0, 0), (2, 0))), strict=True))) for one in (found, wanted)
    )
    allowed = dict.fromkeys(TOTALS, totals) | others
    assert not {name: e for name, e in errors(*padded).items() if e > allowed.get(name, parts)}


def test_every_setting_is_refined_here():
    same = {
        field.name
        for field in fields(Accuracy)
        if getattr(FINEST, field.name) == getattr(DEFAULT, field.name)
    }
    assert same == {*MODES, "ell_step"}


@pytest.mark.parametrize(
    "network",
    [
        Network(),
        Network(0.1, 0.6, 1),
        Network(0.1, 0.05, 10),
        Network(0.98, 1, 3, 0.3),
        Network(0.98, 0.02, 1),
        VOSNetwork(0.23, 1.0),
        Superstrings(0.01, 0.01, 0.1),  # its lightest strings have ξ = 5e-4
    ],
    ids=str,
)
def test_the_defaults_are_converged(network):
    assert_close(direct(network, solver(ELLS)), direct(network, solver(ELLS, FINEST)), 0.003, 0.01)


def test_highest_multipoles():
    default, finest = (solver.__wrapped__((6000, 10000), accuracy) for accuracy in (DEFAULT, FINEST))
    for network in Network(), VOSNetwork():
        assert_close(direct(network, default), direct(network, finest), 0.005, 0.01)


def test_the_slowest_networks_get_settings_of_their_own():
    default = solver_at(PLANCK.background, (10, 2000), DEFAULT)
    finer = solver_at(PLANCK.background, (10, 2000), replace(DEFAULT, local_x=200, max_lag=200))
    for alpha in 1.9, 100:
        source = Network(0.02, 0.13, alpha).source(PLANCK.background)
        assert_close(default.spectra(source), finer.spectra(source), 0.003, 0.01)


@pytest.mark.parametrize("network", [Network(), Network(0.1, 0.6, 1), Network(0.9, 0.05, 3, 0.5)], ids=str)
def test_the_stored_products_give_the_direct_sum(network):
    found = solver(ELLS).spectra(network.source(PLANCK.background))
    assert_close(found, direct(network, solver(ELLS)), 0.001, 0.003)


def test_many_evolving_sources_give_the_direct_sums():
    networks = [VOSNetwork(c_loop, 1 + c_loop) for c_loop in (0.1, 0.2, 0.5, 1)]
    found = solver(ELLS).many_spectra([network.source(PLANCK.background) for network in networks])
    assert_close(found[-1], direct(networks[-1], solver(ELLS)), 1e-4, 1e-4)


def test_the_papers_truncation():
    """On finer nodes. Tensor BB at l = 3000 moves by 1.1%, where these modes hold only half of it."""
    source, frequency = Network().source(PLANCK.background), Network().history(None).extremes()[1]
    found, finer = (
        solver(ELLS).spectra(Truncated(source, frequency, 128, accuracy))
        for accuracy in (DEFAULT, replace(DEFAULT, **MODES))
    )
    assert_close(found, finer, 0.003, 0.01, BB_t=0.015)


def test_interpolation_in_ell():
    between = (23, 58, 65, 205, 1133, 1900, 2450, 2950)
    whole = stored_solver(PLANCK, 3000, DEFAULT)
    for network in Network(), Network(0.1, 0.6, 1):
        splined = at_every_ell(whole.ells, to_shape(direct(network, whole)), 3000)[:, between]
        assert_close(splined, direct(network, solver(between)), 0.003, 0.01)
