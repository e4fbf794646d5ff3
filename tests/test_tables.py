"""The shipped tables against direct computation."""

import numpy as np
import pytest
from measures import worst

from cobaya_strings import Network, VOSNetwork, api, string_spectra
from cobaya_strings.tables.families import CONSTANT, VOS
from cobaya_strings.tables.plan import SHIPPED
from cobaya_strings.tables.ship import shipped_plans


def error(network):
    return worst(string_spectra(network, interpolate=True), string_spectra(network, modes="all"))


def test_exactly_the_current_tables_ship():
    """If this fails, run `python -m cobaya_strings.tables.ship`."""
    files = list(SHIPPED.iterdir())
    assert {path.name for path in files} == {plan.shipped().file_name for plan in shipped_plans()}
    assert sum(path.stat().st_size for path in files) < 10e6


def test_nodes_of_the_tables_are_fresh():
    assert error(Network(*CONSTANT.points()[0, 7], 1.4)) < 1e-4
    assert error(VOSNetwork(VOS.points()[2, 0, 0], 2.2)) < 1e-4


@pytest.mark.parametrize("index", [1, 2, 4], ids=["constant, low l", "constant", "vos, low l"])
def test_a_cosmology_of_the_expansions_is_fresh(index):
    plan = shipped_plans()[index]
    fresh, shipped = plan.build_part(10), plan.find()[10]
    assert np.all(np.abs(fresh - shipped) < 1e-3 * np.abs(shipped).max(axis=(1, 2), keepdims=True))


@pytest.mark.parametrize("seed", range(4))
def test_random_constant_networks(seed):
    assert error(Network(*np.random.default_rng(seed).uniform((0.1, 0.05, 1), (0.9, 0.6, 4)))) < 0.003


def test_a_vos_network_between_nodes():
    assert error(VOSNetwork(0.23, 1.0)) < 0.003


def test_a_network_outside_the_table_is_computed_with_one_warning(caplog):
    api._warn_outside.cache_clear()
    for network in Network(v=0.95), Network(xi=0.7):
        assert string_spectra(network, lmax=50, interpolate=True) == string_spectra(
            network, lmax=50, modes="all"
        )
    assert caplog.text.count("outside the table") == 1
