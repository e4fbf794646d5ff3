"""`Strings` beside whatever provides the inflationary spectra: a user's own CAMB, CLASS or an emulator."""

import json
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
from cobaya import get_model, run
from cobaya.log import LoggedError
from cobaya.theories.camb import CAMB as CambTheory
from cobaya.theory import Theory
from tools.strings_models import (
    COSMOLOGY,
    FREE,
    NETWORK,
    ROUGH,
    ROUGH_CLASS,
    STRINGS,
    assert_same,
    expected,
    model,
    strings,
)

from cobaya_strings import Network
from cobaya_strings.commands.main import main
from cobaya_strings.cosmology.model import Cosmology
from cobaya_strings.cosmology.potential import lensing_potential

pytestmark = pytest.mark.usefixtures("shared_responses")

PARAMS = NETWORK | {"Gmu": 1e-7}


def beside(theory, params, lmax=300, spectra=("tt", "ee"), **options):
    theories = theory | {STRINGS: {"interpolate": True, **options}}
    likelihood = {"one": {"requires": {"Cl": dict.fromkeys(spectra, lmax)}}}
    return get_model({"theory": theories, "likelihood": likelihood, "params": PARAMS | params})


class Emulator(Theory):
    params = {"level": None}
    potential = None

    def calculate(self, state, want_derived=True, level=None):
        state["level"] = level

    def get_Cl(self, ell_factor=False, units="FIRASmuK2"):
        flat = np.full(301, self.current_state["level"])
        lensing = {} if self.potential is None else {"pp": self.potential}
        return {"ell": np.arange(301), "tt": 500 * flat, "ee": flat, **lensing}


@pytest.mark.slow
@pytest.mark.parametrize("first", [True, False])
def test_an_emulator_gets_the_strings_lensed_by_the_fiducial_potential(first, warnings):
    blocks = [("emulator", Emulator), (STRINGS, {"interpolate": True, "cosmology": "fiducial"})]
    built = get_model(
        {
            "theory": dict(blocks if first else blocks[::-1]),
            "likelihood": {"one": {"requires": {"Cl": {"tt": 300, "ee": 300}}}},
            "params": PARAMS | {"level": FREE, "f10": {"min": 0}},
        }
    )
    wanted = expected(Network(), 300, interpolate=True, lensed=True)
    for level in 1.0, 0.5, 1.0:
        (f10,) = built.loglike({"level": level})[1]
        total = built.provider.get_Cl(ell_factor=True)
        assert total.keys() == {"ell", "tt", "ee"}
        np.testing.assert_allclose(total["tt"][2:] - 500 * level, wanted[0, 2:], rtol=1e-3)
        np.testing.assert_allclose(total["ee"][2:] - level, wanted[1, 2:], rtol=1e-3)
        assert f10 == pytest.approx(wanted[0, 10] / total["tt"][10], rel=1e-3)
    assert not warnings


@pytest.mark.slow
def test_an_emulators_own_potential_is_used_and_checked(monkeypatch):
    def lensed_bb(factor, end=None):
        potential = factor * lensing_potential(Cosmology.of(), 300)
        potential[end or len(potential) :] = np.nan
        monkeypatch.setattr(Emulator, "potential", potential)
        built = beside({"emulator": Emulator}, {"level": 1}, cosmology="fiducial")
        built.loglike({})
        return built.theory[STRINGS].get_string_Cl(ell_factor=True)["bb"][100]

    unlensed = expected(Network(), 100, interpolate=True)[2, 100]
    assert (lensed_bb(2) - unlensed) / (lensed_bb(1) - unlensed) == pytest.approx(2, rel=0.1)
    assert lensed_bb(1, end=2400) == pytest.approx(lensed_bb(1), rel=1e-3)
    for wrong in (1e-6,), (1 / (2 * np.pi),), (2 * np.pi,), (1, 200):
        with pytest.raises(LoggedError, match="pp of emulator"):
            lensed_bb(*wrong)


@pytest.mark.slow
def test_a_wrapper_with_no_results_to_give_gets_the_fiducial_potential():
    class Blended(CambTheory):
        def must_provide(self, **asked):
            if "CAMBdata" in asked:
                raise ValueError("this wrapper has no CAMBdata")
            return super().must_provide(**asked)

    built = beside({"blended": {"external": Blended, "extra_args": dict(ROUGH)}}, COSMOLOGY)
    built.loglike({})
    found = built.theory[STRINGS].get_string_Cl(ell_factor=True)["bb"][2:301]
    np.testing.assert_allclose(found, expected(Network(), 300, lensed=True)[2, 2:], rtol=1e-3)


@pytest.mark.parametrize(
    ("theory", "options", "message"),
    [
        ({"emulator": Emulator}, {}, "Set `cosmology: fiducial`"),
        ({"emulator": Emulator}, {"cosmology": "exact", "interpolate": False}, "Set `cosmology: fiducial`"),
        ({}, {}, "needs a theory beside it that provides Cl"),
    ],
)
def test_a_mode_that_cannot_be_served_says_what_to_set(theory, options, message):
    with pytest.raises(LoggedError, match=message):
        beside(theory, {"level": 1}, **options)


@pytest.mark.slow
@pytest.mark.parametrize(("lmax", "own"), [(300, 3500), (2508, 0)])
def test_the_spectra_go_as_far_as_cambs_own(lmax, own):
    camb = {"camb": {"extra_args": ROUGH | {"lmax": own}}}
    built = beside(camb, COSMOLOGY, lmax)
    built.loglike({})
    assert built.provider.get_Cl()["ell"][-1] == built.theory["camb"].get_Cl()["ell"][-1] >= max(lmax, own)


@pytest.mark.slow
def test_parameters_may_stand_in_the_theorys_block(tmp_path):
    own = PARAMS | {"string_v": {"prior": {"min": 0.5, "max": 0.7}}, "f10": {"derived": True}}
    info = {
        "theory": {"camb": {"extra_args": dict(ROUGH)}},
        "likelihood": {"one": {"requires": {"Cl": {"tt": 80}}}},
        "params": COSMOLOGY,
        "output": str(tmp_path / "chain"),
    }
    info["theory"][STRINGS] = {"interpolate": True, "lensed": False, "params": own}
    for rows in 3, 5:
        sampler = run(
            info | {"sampler": {"mcmc": {"max_samples": rows, "measure_speeds": False}}}, resume=True
        )[1]
    assert len(sampler.samples()) == 5
    sampler.model.loglike({"string_v": 0.65})
    found = sampler.model.theory[STRINGS].get_string_Cl(ell_factor=True)
    assert_same(
        np.array([found[name] for name in ("tt", "ee", "bb", "te")]), expected(Network(), interpolate=True)
    )


@pytest.fixture
def class_block():
    pytest.importorskip("classy", reason="needs the extra [class]")
    return {"classy": {"path": "global", "extra_args": {"N_ncdm": 1, "non_linear": "hmcode"}}}


CLASS = dict(omega_b=0.0228, omega_cdm=0.124, H0=66.0, tau_reio=0.07, A_s=2.1e-9, n_s=0.966)
CLASS |= dict(m_ncdm=0.15, N_ur=2.2308)
CAMB = dict(ombh2=0.0228, omch2=0.124, H0=66.0, tau=0.07, As=2.1e-9, ns=0.966, mnu=0.15, nnu=3.244)


@pytest.mark.slow
def test_beside_class_the_strings_are_those_beside_camb(class_block, warnings):
    spectra, found = ("tt", "ee", "bb", "te"), []
    for theory, params in (
        (
            {"camb": {"extra_args": {"lens_potential_accuracy": 4, "Accuracy.AccurateReionization": False}}},
            CAMB,
        ),
        (class_block, CLASS),
    ):
        tau = "tau" if "tau" in params else "tau_reio"  # sampled, so that high l are expanded and not solved
        built = beside(theory, params | {tau: {"prior": [0.01, 0.2]}}, 2500, spectra)
        built.loglike({tau: params[tau]})
        ours = built.theory[STRINGS].get_string_Cl(ell_factor=True)
        found.append(np.array([ours[name][2:2501] for name in spectra]))
    scale = [*found[0][:3], np.sqrt(found[0][0] * found[0][1])]
    assert np.abs((found[1] - found[0]) / scale).max() < 0.003
    assert not warnings


@pytest.mark.slow
def test_beside_class_the_rest_is_its_own(class_block):
    class_block["classy"]["extra_args"] |= ROUGH_CLASS
    built = beside(
        class_block, CLASS | {"Gmu": FREE}, 100, spectra := ("tt", "ee", "bb", "te"), cosmology="fiducial"
    )
    wanted = {"one": {"requires": {"Cl": dict.fromkeys(spectra, 100)}}}
    alone = get_model({"theory": class_block, "likelihood": wanted, "params": CLASS})
    built.loglike({"Gmu": 0}), alone.loglike({})
    total, plain = built.provider.get_Cl(), alone.provider.get_Cl()
    assert total.keys() == plain.keys() and all(np.array_equal(total[name], plain[name]) for name in plain)


@pytest.mark.slow
def test_a_chain_beside_class_runs_post_processes_and_reports(class_block, tmp_path, capsys):
    def data(sigma):
        chi2 = f"lambda _self: -0.5 * (_self.provider.get_string_Cl(True)['tt'][10] / {sigma}) ** 2"
        return {"external": chi2, "requires": {"string_Cl": {"tt": 30}}}

    root, free = str(tmp_path / "c"), {"prior": {"min": 0, "max": 0.3}, "ref": 0.02, "proposal": 0.03}
    info = {
        "theory": {
            "classy": {"path": "global", "extra_args": dict(ROUGH_CLASS)},
            STRINGS: {"interpolate": True},
        },
        "likelihood": {"data": data(50)},
        "params": NETWORK | {"H0": 67.3, "f10": free, "Gmu": None},
        "sampler": {"cobaya_strings.PowerMCMC": {"max_samples": 150, "seed": 1, "measure_speeds": False}},
        "output": root,
    }
    old = run(info)[1].samples()
    new = run({"output": root, "post": {"suffix": "new", "add": {"likelihood": {"more": data(100)}}}})[1]
    assert np.allclose(new.samples(combined=True)["chi2__more"], old["chi2__data"] / 4, rtol=1e-5)
    capsys.readouterr()
    assert not main(["report", root])
    out, err = capsys.readouterr()
    assert "Gmu < " in out and "cannot be rebuilt" not in err and (tmp_path / "c_spectra.png").exists()


DOUBLING = """
_plain = CAMBdata.get_cmb_power_spectra
CAMBdata.get_cmb_power_spectra = lambda *a, **k: {n: 2 * cl for n, cl in _plain(*a, **k).items()}
"""
OPAQUE = """
_plain = CAMBdata.get_background_time_evolution
CAMBdata.get_background_time_evolution = lambda *a, **k: {n: 1.05 * x for n, x in _plain(*a, **k).items()}
"""
REPORT = """
import json, sys
from cobaya import get_model
model = get_model(json.loads(sys.argv[1]))
model.loglike({})
from cobaya_strings.cosmology.camb_code import camb_identity
from cobaya_strings.tables.plan import camb_agrees
print(json.dumps([model.provider.get_Cl(ell_factor=True)["tt"][10], camb_identity(), bool(camb_agrees())]))
"""


def fork(packages, change):
    """A copy of CAMB with a change, where cobaya-install would put it."""
    site = Path(find_spec("camb").origin).parents[1]
    for name in "camb", "camb.libs":
        if (site / name).exists():
            shutil.copytree(site / name, packages / "code" / "CAMB" / name)
    with open(packages / "code" / "CAMB" / "camb" / "__init__.py", "a") as file:
        file.write(change)
    return str(packages / "code" / "CAMB")


def in_new_process(theory, lmax=80, **more):
    wanted = {"one": {"requires": {"Cl": {"tt": lmax}}}}
    params = COSMOLOGY | (PARAMS | {"Gmu": 0} if STRINGS in theory else {})
    info = json.dumps({"theory": theory, "likelihood": wanted, "params": params, "debug": 40, **more})
    return subprocess.run([sys.executable, "-c", REPORT, info], capture_output=True, text=True)


@pytest.mark.slow
@pytest.mark.parametrize("way", ["path", "packages"])
def test_the_camb_that_cobaya_chose_serves_the_whole_run(way, tmp_path):
    path, camb = fork(tmp_path, DOUBLING), {"extra_args": dict(ROUGH)}
    if way == "path":
        done = in_new_process({STRINGS: {"interpolate": True}, "camb": camb | {"path": path}})
    else:
        done = in_new_process({"camb": camb, STRINGS: {"interpolate": True}}, packages_path=str(tmp_path))
    power, identity, agrees = json.loads(done.stdout.splitlines()[-1])
    stock = model(options=False, products=("Cl",))
    stock.loglike({})
    assert power == pytest.approx(2 * stock.provider.get_Cl(ell_factor=True)["tt"][10], rel=2e-3)
    assert "+" in identity and agrees  # it has caches of its own, and the stock histories


@pytest.mark.slow
def test_the_shipped_tables_do_not_serve_a_camb_with_other_histories(tmp_path):
    done = in_new_process({"camb": {"path": fork(tmp_path, OPAQUE), "extra_args": dict(ROUGH)}})
    assert json.loads(done.stdout.splitlines()[-1])[2] is False


@pytest.mark.slow
def test_a_camb_that_is_too_old_is_named(tmp_path):
    done = in_new_process({STRINGS: None, "camb": {"path": fork(tmp_path, "\n__version__ = '1.6.0'\n")}})
    assert done.returncode and "is version 1.6.0, and cobaya_strings needs 2.0.1" in done.stdout + done.stderr


@pytest.mark.slow
def test_one_rank_alone_can_build_a_model():
    mpirun = shutil.which("mpirun", path=Path(sys.executable).parent) or shutil.which("mpirun")
    if not mpirun or not find_spec("mpi4py"):
        pytest.skip("needs mpirun and mpi4py")
    theory = {"camb": {"extra_args": dict(ROUGH)}, STRINGS: {"interpolate": True}}
    info = {
        "theory": theory,
        "likelihood": {"one": {"requires": {"Cl": {"tt": 80}}}},
        "params": COSMOLOGY | PARAMS,
    }
    code = (
        "from cobaya import get_model, mpi\n"
        f"if mpi.is_main_process(): print('found', get_model({info!r}).loglike({{}})[0])\n"
        "mpi.sync_processes()"
    )
    done = subprocess.run(
        [mpirun, "-n", "2", sys.executable, "-c", code], capture_output=True, text=True, timeout=300
    )
    assert "found 0.0" in done.stdout


@pytest.mark.slow
def test_curvature_on_request_gives_flat_strings_at_the_same_acoustic_angle(warnings):
    angle = {"H0": None, "thetastar": 0.010411, "Gmu": 1e-7}
    flat = strings(model(angle))
    built = model(angle | {"omk": {"prior": {"min": -0.02, "max": 0.02}}}, {"allow_curvature": True})
    assert np.allclose(strings(built, {"omk": -0.015})[:3], flat[:3], rtol=1e-4, atol=0)
    assert not warnings
    wide = model(angle | {"omk": {"prior": {"min": -0.3, "max": 0.3}}}, {"allow_curvature": True})
    assert "The prior of omk goes outside -0.02 to 0.02" in warnings[0]
    with pytest.raises(LoggedError, match="not omk = 0.03"):
        wide.loglike({"omk": 0.03})


@pytest.mark.parametrize(
    ("omk", "allowed", "message"),
    [
        (0.001, False, "allow_curvature: true"),
        (FREE, False, "allow_curvature: true"),
        (-0.021, True, "not omk"),
    ],
)
def test_other_curvature_is_refused(omk, allowed, message):
    with pytest.raises(LoggedError, match=message):
        model({"Gmu": 1e-7, "omk": omk}, {"allow_curvature": allowed})


@pytest.mark.parametrize("curvature", [-0.1, FREE])
def test_curvature_under_another_name_is_refused_too(curvature):
    with pytest.raises(LoggedError, match="allow_curvature: true"):
        beside({"camb": {"renames": {"bend": "omk"}}}, COSMOLOGY | {"bend": curvature})
