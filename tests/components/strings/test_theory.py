"""The `Strings` theory, through Cobaya as a user runs it."""

from importlib.metadata import entry_points

import numpy as np
import pytest
from cobaya import get_model
from cobaya.log import LoggedError
from cobaya.yaml import yaml_load_file
from tools.paths import INPUTS
from tools.strings_models import (
    COSMOLOGY,
    FREE,
    NETWORK,
    ROUGH,
    SPECTRA,
    STRINGS,
    assert_same,
    expected,
    model,
    solved_in,
    strings,
)

from cobaya_strings import Network, VOSNetwork
from cobaya_strings.cosmology.model import PLANCK_2018

pytestmark = pytest.mark.usefixtures("shared_responses")


@pytest.mark.slow
def test_spectra_are_cambs_plus_the_strings_in_every_unit():
    stock, ours = model(options=False, products=("Cl", "unlensed_Cl")), model()
    stock.loglike({})
    assert_same(strings(ours), expected(Network(), interpolate=True))
    ell = np.arange(2, 81)
    T = 2.7255
    for units, factor in {
        "1": 1 / (T * 1e6) ** 2,
        "muK2": 1,
        "K2": 1e-12,
        "FIRASmuK2": 1,
        "FIRASK2": 1e-12,
    }.items():
        for ell_factor in (True, False):
            added = strings(ours)[:, ell] * factor * (1 if ell_factor else 2 * np.pi / (ell * (ell + 1)))
            for getter in ("get_Cl", "get_unlensed_Cl"):
                plain, total = (getattr(m.provider, getter)(ell_factor, units) for m in (stock, ours))
                assert plain.keys() == total.keys() and np.array_equal(total["et"], total["te"])
                for name, part in zip(SPECTRA, added, strict=True):
                    np.testing.assert_allclose(total[name][ell], plain[name][ell] + part, rtol=1e-9)
            assert np.array_equal(*(m.provider.get_Cl(ell_factor, units)["pp"][ell] for m in (stock, ours)))


@pytest.mark.slow
def test_the_three_amplitudes_agree():
    lensed = {"lensed": True}
    first = model({"Gmu": 1e-7, "f10": None, "log10Gmu": None}, lensed)
    derived = first.loglike({}, return_derived=True)[1]
    derived = dict(zip(first.parameterization.derived_params(), derived, strict=True))
    share = first.provider.get_string_Cl()["tt"][10] / first.provider.get_Cl()["tt"][10]
    assert derived == pytest.approx({"f10": share, "log10Gmu": -7}, rel=1e-9, abs=0)
    for name, value in derived.items():
        assert model({name: value, "Gmu": None}, lensed).loglike({})[1] == pytest.approx(
            [1e-7], rel=1e-9, abs=0
        )


@pytest.mark.slow
def test_each_step_recomputes_only_what_it_must():
    built = model({"Gmu": FREE, "string_v": FREE, "tau": FREE}, {"interpolate": False, "n_modes": 16})
    start = {"Gmu": 1e-7, "string_v": 0.65, "tau": PLANCK_2018["tau"]}
    assert_same(strings(built, start), expected(Network(), modes=16))
    parts = [built.theory[name] for name in ("camb.transfers", "camb", f"{STRINGS}.network")]
    for step, runs in [
        ({"Gmu": 2e-7}, [1, 1, 1]),
        ({"string_v": 0.5}, [1, 1, 2]),
        ({"tau": 0.06}, [2, 2, 2]),
    ]:
        built.loglike(start | step)
        assert [part.timer.n for part in parts] == runs


@pytest.mark.slow
def test_a_vos_network():
    found = strings(model(options={"network": "vos"}, network={"string_c_loop": 0.3, "string_alpha": 1.2}))
    assert_same(found, expected(VOSNetwork(0.3, 1.2), interpolate=True))


@pytest.mark.slow
def test_fiducial_is_frozen_and_exact_follows_the_cosmology():
    other = {"omch2": 0.1, "tau": 0.09, "mnu": 0.2, "w": -0.8, "wa": 0.2}
    direct = {"interpolate": False, "n_modes": "all"}
    wanted = expected(Network(), modes="all", cosmology=PLANCK_2018 | other)
    exact = strings(model(other | {"Gmu": 1e-7}, direct | {"cosmology": "exact"}))
    frozen = strings(model(options=direct | {"cosmology": "fiducial", "fiducial": PLANCK_2018 | other}))
    assert_same(exact, wanted)
    assert_same(frozen, wanted)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("point", "rows", "tolerance"),
    [
        ({"ombh2": 0.02312, "omch2": 0.114, "H0": 70.3, "tau": 0.018}, slice(3), 0.01),
        ({"ombh2": 0.0211, "omch2": 0.127, "H0": 63.0, "tau": 0.131}, slice(1), 0.03),
    ],
    ids=["Planck 5 sigma", "WMAP 3 sigma"],
)
def test_the_expansion_follows_the_cosmology(point, rows, tolerance):
    found = strings(model(point | {"Gmu": 1e-7, "tau": FREE}, lmax=1500), {"tau": point["tau"]})[rows, 2:1501]
    wanted = solved_in(PLANCK_2018 | point, Network(), 1500)[rows, 2:]
    assert np.abs(found / wanted - 1).max() < tolerance


@pytest.mark.slow
def test_the_expansion_follows_a_vos_networks_reionisation_bump():
    point = {"ombh2": 0.02312, "omch2": 0.114, "H0": 70.3, "tau": 0.018}
    built = model(
        point | {"Gmu": 1e-7, "tau": FREE},
        {"network": "vos"},
        network={"string_c_loop": 0.23, "string_alpha": 1},
    )
    wanted = solved_in(PLANCK_2018 | point, VOSNetwork(0.23, 1), 1500)
    assert np.abs(strings(built, {"tau": point["tau"]})[:3, 2:81] / wanted[:3, 2:81] - 1).max() < 0.01


@pytest.mark.slow
@pytest.mark.parametrize("boltzmann", ["camb", "cobaya_strings.FastCAMB"])
def test_the_expansion_follows_the_neutrinos_unless_told_not_to(boltzmann):
    point = {"nnu": 3.3, "mnu": 0.15}
    wanted = solved_in(PLANCK_2018 | point, Network())[:3, 2:]
    errors = []
    for follow in (True, False):
        built = model(point | {"Gmu": 1e-7, "As": FREE}, {"follow_neutrinos": follow}, boltzmann=boltzmann)
        errors.append(np.abs(strings(built, {"As": 2.1e-9})[:3, 2:81] / wanted - 1).max())
    assert errors[0] < 0.005 and errors[1] > 5 * errors[0]


@pytest.mark.slow
def test_each_warning_is_given_once(warnings):
    built = model({"Gmu": 1e-7, "string_v": FREE})
    for v in 0.92, 0.93:
        built.loglike({"string_v": v})
    for topic in "prior of string_v", "outside the tabulated range":
        assert sum(topic in text for text in warnings) == 1, topic


@pytest.mark.slow
@pytest.mark.parametrize("boltzmann", ["camb", "cobaya_strings.FastCAMB"])
def test_the_lensed_scalars_have_the_strings_too(boltzmann, warnings):
    built = model({"Gmu": 1e-6, "As": FREE}, products=("Cl", "lensed_scal_Cl"), boltzmann=boltzmann)
    built.loglike({"As": 2.1e-9})
    found, plain = (
        one.get_lensed_scal_Cl(ell_factor=True) for one in (built.provider, built.theory[boltzmann])
    )
    added = np.array([found[name][:81] - plain[name][:81] for name in SPECTRA])
    assert_same(added / 100, expected(Network()))
    assert not warnings


def test_cmb_data_that_read_only_cambs_own_results_are_refused_and_other_readers_are_named(warnings):
    def reader(kind):
        usual, other = (
            {"external": lambda _self: 0, "requires": r} for r in ({"Cl": {"tt": 80}}, {"CAMBdata": None})
        )
        likelihood = {"usual": usual, "other": other | {"type": kind}}
        params = COSMOLOGY | NETWORK | {"Gmu": 1e-7}
        get_model({"theory": {"camb": None, STRINGS: None}, "likelihood": likelihood, "params": params})

    reader("BAO")
    (warning,) = warnings
    assert warning.startswith("other asks for CAMBdata")
    with pytest.raises(LoggedError, match="It must ask for one of Cl"):
        reader("CMB")


@pytest.mark.slow
def test_with_no_option_all_modes_are_read_from_the_table(monkeypatch, warnings):
    wanted = expected(Network(), 3000, interpolate=False)
    monkeypatch.setattr("cobaya_strings.spectra.solver.Solver.__init__", lambda *_: pytest.fail("solved"))
    theory = {"camb": {"extra_args": dict(ROUGH)}, STRINGS: None}
    likelihood = {"one": {"requires": {"unlensed_Cl": {"tt": 3000}}}}
    built = get_model(
        {"theory": theory, "likelihood": likelihood, "params": COSMOLOGY | NETWORK | {"Gmu": 1e-7}}
    )
    built.loglike({})
    total, plain = (one.get_unlensed_Cl(True)["tt"][2:3001] for one in (built.provider, built.theory["camb"]))
    np.testing.assert_allclose(total - plain, wanted[0, 2:], rtol=1e-3)
    assert not warnings


@pytest.mark.slow
@pytest.mark.parametrize(("alpha", "tables"), [(1.9, 0), ({"prior": [1, 3]}, 1)])
def test_a_table_is_built_only_for_a_network_that_is_sampled(alpha, tables, monkeypatch):
    built = []
    monkeypatch.setattr("cobaya_strings.engine.Engine._table", lambda _, network: built.append(network))
    options = {"interpolate": None, "cosmology": "fiducial", "decay": 0.9}
    model({"Gmu": 1e-7, "string_alpha": alpha}, options)
    assert len(built) == tables


@pytest.mark.slow
def test_nothing_is_computed_until_something_asks():
    theory = {"camb": {"extra_args": dict(ROUGH)}, STRINGS: {"interpolate": True, "lensed": False}}
    likelihood = {"one": {"requires": {"Hubble": {"z": [1]}}}}
    built = get_model(
        {"theory": theory, "likelihood": likelihood, "params": COSMOLOGY | NETWORK | {"Gmu": 1e-7}}
    )
    assert built.loglike({})[0] == 0 and list(built.requested()["camb"][0])[0] == "Hubble"
    assert len(built.requested()["camb"]) == 1
    with pytest.raises(LoggedError, match="nothing requires them"):
        built.theory[STRINGS].get_Cl()
    built.add_requirements({"string_Cl": {"tt": 80}})
    assert_same(strings(built), expected(Network(), interpolate=True))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"params": {"Gmu": 1e-7, "f10": 0.1}}, "exactly one of Gmu, log10Gmu and f10"),
        ({"params": {"tau": 0.05}}, "exactly one of Gmu, log10Gmu and f10"),
        ({"params": {"Gmu": -1e-7}}, "Gmu = -1e-07"),
        ({"params": {"f10": 1.0}}, "f10 must be below 1"),
        ({"params": {"Gmu": 1e-7, "string_v": 1.0}}, "string_v = 1"),
        ({"params": {"Gmu": 1e-7, "string_xi": float("nan")}}, "string_xi must be a finite number"),
        ({"params": {"Gmu": 1e-7, "omk": 0.01}}, "curvature"),
        (
            {
                "params": {"Gmu": 1e-7, "w": -0.9, "cs2": 0.1},
                "options": {"cosmology": "exact", "interpolate": False},
            },
            "cs2 must be 1",
        ),
        ({"network": {"string_v": 0.5, "string_alpha": 1}}, "needs a value or a prior for string_xi"),
        ({"options": {"network": "vos"}}, "remove string_v, string_xi"),
        ({"options": {"network": "loops"}}, "network must be one of constant, vos"),
        ({"options": {"n_mode": 64}}, "n_mode"),
        ({"options": {"n_modes": 64}}, "n_modes: 64 cannot apply"),
        ({"options": {"n_modes": 2.5, "interpolate": False}}, "n_modes must be"),
        ({"options": {"lensed": "yes"}}, "lensed must be true or false"),
        ({"options": {"decay": 0}}, "decay = 0"),
        ({"options": {"cosmology": "exact"}}, "uses no table"),
        ({"options": {"fiducial": "missing.yaml"}}, "missing.yaml"),
        ({"options": {"fiducial": {"H0": 70, "hubble": 1}}}, "hubble"),
        ({"lmax": 10001}, "limit of 10000"),
    ],
)
def test_bad_input_stops_the_run(changes, message):
    with pytest.raises(LoggedError, match=message):
        strings(model(**changes))


@pytest.mark.slow
def test_a_bad_sampled_value_is_an_error_and_not_a_zero_likelihood():
    with pytest.raises(LoggedError, match="string_v = 0.999"):
        model({"Gmu": 1e-7, "string_v": FREE}).loglike({"string_v": 0.999})


@pytest.mark.slow
def test_cobaya_doc_and_bib(monkeypatch, capsys):
    for tool, text in ("cobaya-doc", "n_modes: all"), ("cobaya-bib", "1209.2461"):
        monkeypatch.setattr("sys.argv", [tool, STRINGS])
        assert not entry_points(group="console_scripts")[tool].load()()
        assert text in capsys.readouterr().out


@pytest.mark.slow
def test_with_no_strings_planck_gives_stock_cobayas_chi2(packages):
    info = yaml_load_file(str(INPUTS / "strings_lcdm.yaml"))
    del info["sampler"], info["output"]
    info["theory"]["camb"]["extra_args"]["Accuracy.AccurateReionization"] = False  # for both, and quicker
    point = dict(ombh2=0.022383, omch2=0.12011, theta_MC_100=1.040909, tau=0.0543, logA=3.0448, ns=0.96605)
    point["A_planck"] = 1.00044
    ours = get_model(info, packages_path=packages)
    chi2, with_strings = (-2 * ours.loglikes(point | NETWORK | {"Gmu7": gmu7})[0] for gmu7 in (0, 1))
    del info["theory"][STRINGS]
    info["params"] = {k: v for k, v in info["params"].items() if k not in (*NETWORK, "Gmu7", "Gmu", "f10")}
    assert chi2 == pytest.approx(-2 * get_model(info, packages_path=packages).loglikes(point)[0], abs=1e-3)
    assert with_strings[0] > chi2[0] + 100
