"""`network: template` in Cobaya."""

import numpy as np
import pytest
from cobaya.log import LoggedError
from tools.strings_models import NETWORK, assert_same, expected, model, strings

from cobaya_strings import Network


@pytest.fixture(scope="module")
def write(tmp_path_factory):
    """A file of the default network's spectra at Gμ = 1e-7."""

    def written(lmax):
        path = tmp_path_factory.mktemp("template") / "spectra.txt"
        np.savetxt(path, np.column_stack([np.arange(lmax + 1), *expected(Network(), lmax, interpolate=True)]))
        return {"network": "template", "file": str(path)}

    return written


@pytest.mark.slow
def test_it_is_lensed_like_the_network_that_it_came_from(write, warnings):
    options = write(3000) | {"file_Gmu": 1e-7, "lensed": True}
    built = model({"Gmu": 2e-7, "f10": {"min": 0}}, options, 800, {})
    network = model({"Gmu": 2e-7, "f10": {"min": 0}}, {"lensed": True}, 800)
    assert np.allclose(strings(built)[:3, :801], strings(network)[:3, :801], rtol=2e-3, atol=0)
    assert built.loglike({})[1] == pytest.approx(network.loglike({})[1], rel=1e-3)
    assert not warnings


@pytest.mark.slow
def test_f10_sets_its_amplitude_beside_another_network(write):
    networks = {"mine": write(90), "string": {}}
    built = model({"mine_f10": 0.1, "string_Gmu": 1e-7, "string_f10": None}, {"networks": networks})
    (share,) = built.loglike({})[1]
    assert_same(strings(built), (1 + 0.1 / share) * expected(Network(), interpolate=True))
    assert built.provider.get_Cl()["ell"][-1] == 90


@pytest.mark.parametrize(
    ("lmax", "params", "message"),
    [
        (70, {"f10": 0.1}, "ends at l = 70, but spectra are needed to l = 80"),
        (90, {"Gmu": 1e-7}, "file_Gmu"),
        (90, {"f10": 0.1, "Gmu": None}, "file_Gmu"),
        (90, {"f10": 0.1, **NETWORK}, "takes only an amplitude"),
    ],
)
def test_what_it_cannot_give_is_refused(write, lmax, params, message):
    with pytest.raises(LoggedError, match=message):
        model(params, write(lmax), network={})


def test_a_spectrum_that_is_asked_for_must_be_in_the_file_and_reach_far_enough_to_be_lensed(write, tmp_path):
    np.savetxt(path := tmp_path / "tt.txt", np.loadtxt(write(90)["file"])[:, :2], header="l TT")
    with pytest.raises(LoggedError, match="no column for EE"):
        model({"f10": 0.1}, {"network": "template", "file": str(path)}, network={})
    with pytest.raises(LoggedError, match="Extend it to l = 2000"):
        model({"f10": 0.1}, write(90) | {"lensed": True}, network={})
