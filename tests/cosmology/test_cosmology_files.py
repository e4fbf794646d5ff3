"""The files and mappings that a cosmology is given as, against what CAMB and Cobaya make of them."""

import inspect
import json
import math
import re
import shutil
from pathlib import Path

import camb
import numpy as np
import pytest
import yaml
from cobaya.input import update_info
from cobaya.model import get_model
from cobaya.yaml import yaml_dump_file, yaml_load, yaml_load_file
from tools.paths import TESTS

from cobaya_strings import InputError
from cobaya_strings.commands.main import main
from cobaya_strings.cosmology.camb_objects import arguments_of
from cobaya_strings.cosmology.model import PLANCK_2018, Cosmology
from cobaya_strings.runs.chain import load_chain

CAMB = tuple(map(int, camb.__version__.split(".")[:3]))  # its messages differ between versions
HERE = TESTS
CASES = Path(__file__).parent / "files"
INI = (CASES / "camb_style.ini").read_text()
PLAIN = "H0: 67.36\nombh2: 0.02237\nomch2: 0.12\ntau: 0.0544\n"
REDSHIFTS = np.array([0.1, 0.5, 2, 3.4, 5, 7, 8, 12, 50, 300, 900, 1100, 1500, 2000, 1e4])


@pytest.fixture
def saved(tmp_path):
    def save(content, name="cosmology.yaml"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return save


def refusal(given):
    """The message, which must be one short line."""
    with pytest.raises(InputError) as caught:
        Cosmology.of(given).results  # noqa: B018
    message = str(caught.value)
    assert message.isprintable() and len(message) < 500
    return message


def assert_same_history(results, params, rtol=1e-6):
    wanted = camb.get_background(params)
    np.testing.assert_allclose(results.hubble_parameter(REDSHIFTS), wanted.hubble_parameter(REDSHIFTS), rtol)
    found, truth = (r.get_background_redshift_evolution(REDSHIFTS, ["x_e"])["x_e"] for r in (results, wanted))
    np.testing.assert_allclose(found, truth, 100 * rtol)


BOMB = "a0: &a0 [1, 1, 1, 1, 1, 1, 1, 1]\n" + "".join(
    f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 8)}]\n" for n in range(1, 12)
)
EXCESSES = {
    "size": ("#" * 4_000_001, "is larger than"),
    "keys": ("".join(f"{n}:\n" for n in range(2001)), "more than 2000 keys"),
    "depth": ("H0: " + "[" * 32 + "]" * 32, "more than 32 levels"),
    "depth past Python's stack": ("- " * 5000, "more than 32 levels"),
    "aliases": (BOMB, "more than 100000 values"),
    "aliased depth": (
        "a0: &a0 [1]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}]\n" for n in range(40)),
        "32 levels",
    ),
    "loop": ("H0: &a [*a]", "more than 32 levels"),
}


@pytest.mark.parametrize("excess", EXCESSES)
def test_files_past_a_limit_are_refused(saved, excess):
    text, message = EXCESSES[excess]
    assert message in refusal(saved(text))
    with pytest.raises(InputError, match=message):
        load_chain(str(saved(text, "chain.updated.yaml")))


@pytest.mark.parametrize("ending", ["input.yaml", "checkpoint"])
def test_a_chains_other_files_have_the_limits_too(tmp_path, ending):
    shutil.copytree(HERE / "released" / "717aee2" / "chains", tmp_path / "chains")
    (tmp_path / "chains" / f"table.{ending}").write_text(BOMB)
    with pytest.raises(InputError, match="more than 100000 values"):
        load_chain(str(tmp_path / "chains" / "table")).unfinished  # noqa: B018


def test_the_command_refuses_a_large_file(saved, capsys):
    path = saved("#" * 250_001)
    assert main(["spectra", "--output", str(path.with_name("out.txt")), "--cosmology", str(path)]) == 2
    assert capsys.readouterr().err.endswith("is larger than 250 kB, the limit for such a file\n")
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("H0: " + "x" * 9000, "H0 must be a finite number"),
        ("H0: " + "9" * 9000, "H0 must be a finite number"),
        ("H0: 1:10", "not '1:10'"),
        ("H0: 67,3", "not '67,3'"),
        ("H0: 67²", "not '67²'"),
        ("H0: " + str(list(range(100))), "not [0, 1,"),
        ("H0: !!bool 3", "not valid YAML"),
        ("H0: !!python/object/apply:float ['67']", "H0 must be a finite number"),
        ("H0: 70\n" + "".join(f"key{n}: 1\n" for n in range(100)), " more. Keys are"),
        ('H0: 70\n"\\e[2J' + "k" * 900 + '": 1', "unknown key"),
        ("H0: 70\nombh2 0.02\ntau: 0.05", "at line 2: 'ombh2 0.02'"),
        ("params:\n  H0:\n\tombh2: 0.02", "at line 3"),
        ("H0: 70\nyhe: 0.24", "did you mean YHe?"),
        ("H0: 70\ncopy: 1", "unknown key in the cosmology: copy"),
        ("H0: 70\nAccuracy.Boost: 1", "unknown key"),
        ("H0: 70\nReion.Reionization: F", "must be a boolean" if CAMB >= (2, 0, 5) else "CAMB rejects"),
        ("H0: 70\nnonlinear: F", "must be true or false"),
        ("H0: 70\nneutrino_hierarchy: " + "n" * 900, "CAMB rejects"),
        ("H0: 70\ntau:", "tau has no value"),
        ("H0: 70\nmnu: 0.1\nomnuh2_active: 0.001", "both mnu and omnuh2_active"),
        ("H0: 70\nomnuh2_active: 0.1", "up to 0.5 eV"),
        ("H0: 70\nw: -0.9\ncs2: 0", "cs2 must be 1"),
        ("H0: 70\nw: -0.5\nwa: 0.6", "w + wa = 0.1"),
        ("H0: 70\nw: -0.8\nwa: -0.7\ndark_energy_model: fluid", "set dark_energy_model to ppf"),
        ("H0: 70\nwde_a_array: [0.1, 1]\nwde_w_array: [-1, -0.9]", "tabulated dark energy"),
        ("H0: 70\ndark_energy_model: AxionEffectiveFluid", "is not modelled"),
    ],
    ids=lambda value: ascii(value[:30]),
)
def test_a_refusal_names_the_cause_in_one_line(saved, text, message):
    assert message in refusal(saved(text))


def test_accuracy_settings_are_listed_in_one_line_and_change_nothing(caplog):
    path = CASES / "accuracy_settings.yaml"
    items = list(yaml.safe_load(path.read_text()).items())
    assert Cosmology.of(path).text == Cosmology.of(dict(items[:4])).text
    (line,) = caplog.messages
    assert "no effect" in line and all(name in line for name, _ in items[4:])


def test_the_range_of_the_search_for_h0_changes_nothing():
    given = yaml.safe_load((CASES / "theta_range.yaml").read_text())
    del given["theta_H0_range"]
    assert Cosmology.of(CASES / "theta_range.yaml") == Cosmology.of(given)
    theta = camb.get_background(camb.set_params(**PLANCK_2018 | {"H0": 120})).cosmomc_theta()
    high = Cosmology.of({"cosmomc_theta": theta, "theta_H0_range": [20, 140]})
    assert pytest.approx(120, abs=0.01) == high.results.Params.H0


def test_every_argument_of_set_params_is_taken_at_its_default():
    cp = camb.CAMBparams()
    setters = [cp.set_accuracy, cp.set_classes, cp.Recomb.set_params, cp.DarkEnergy.set_params]
    setters += [cp.Reion.set_extra_params, cp.set_cosmology, cp.set_matter_power, cp.set_for_lmax]
    setters += [cp.InitPower.set_params, cp.NonLinearModel.set_params]
    defaults = {n: p.default for setter in setters for n, p in inspect.signature(setter).parameters.items()}
    everything = defaults | PLANCK_2018 | {"lmax": 2000, "verbose": False}
    assert_same_history(Cosmology.of(everything).results, camb.set_params(**PLANCK_2018))


@pytest.mark.parametrize(
    "more",
    [
        {"mnu": None, "omnuh2_active": 0.002, "num_massive_neutrinos": 3},
        {"mnu": 0.1, "neutrino_hierarchy": "normal", "nnu": 3.5},
        {"tau": None, "zrei": 9, "Reion.helium_redshift": 3},
        {"reionization_model": "ExpReionization", "reion_exp_power": 1.5},
        {"recfast_approx_model": "planck", "redshifts": [0, 1], "NonLinear": "NonLinear_both"},
        {"w": -0.8, "wa": 0.2},
        {"w": -1.2},
    ],
    ids=lambda more: ",".join(more),
)
def test_arguments_mean_what_they_mean_to_camb(saved, more):
    given = PLANCK_2018 | more
    assert_same_history(Cosmology.of(saved(yaml.safe_dump(given))).results, camb.set_params(**given))


@pytest.mark.parametrize(("w", "wa"), [(-0.75, -0.86), (-1.2, 0.5), (-1.1, -0.2)])
def test_dark_energy_that_goes_below_minus_one_gets_ppf(w, wa):
    cosmology = Cosmology.of(PLANCK_2018 | {"w": w, "wa": wa})
    assert cosmology.arguments["dark_energy_model"] == "ppf"
    assert Cosmology.of(cosmology.arguments) == cosmology and Cosmology.of(cosmology) is cosmology
    then, now = cosmology.results.get_background_densities(np.array([0.5, 1]))["de"] / [0.5**4, 1]
    assert then / now == pytest.approx(0.5 ** (-3 * (1 + w + wa)) * np.exp(-1.5 * wa), rel=1e-6)


def test_keys_tell_cosmologies_apart_and_the_released_ones_stay():
    changes = [{}, {"w": -0.9}, {"wa": 0.1}, {"w": -0.9, "wa": 0.1}, {"nnu": 3.5}, {"mnu": 0.1}]
    assert len({Cosmology.of(PLANCK_2018 | change).text for change in changes}) == len(changes)
    released = '{"H0": 67.32, "mnu": 0.06, "nnu": 3.044, "ombh2": 0.022383, "omch2": 0.12011, "tau": 0.0543}'
    assert Cosmology.of().text == released


@pytest.mark.parametrize(
    "content",
    [
        (CASES / "no_break_space.yaml").read_bytes(),
        *(PLAIN.replace(" ", space) for space in ("\u202f", "\u2009", "\u3000", "\t", "", " \u200b")),
        PLAIN.replace(" ", "\xa0").encode("cp1252"),
        PLAIN.replace("0.0544", "5.44e\u22122").replace("0.12", "“0.12”"),
        PLAIN.replace("\n", "\r"),
        PLAIN.encode("utf-32"),
        PLAIN.replace("\n", "\t# mine\n\t\n\t# next\n"),
    ],
    ids=range(12),
)
def test_pasted_text_reads_as_typed(saved, content):
    assert Cosmology.of(saved(content)) == Cosmology.of(yaml.safe_load(PLAIN))


def test_a_leading_zero_is_not_octal(saved):
    assert Cosmology.of(saved("H0: 070")).arguments["H0"] == 70


OUTPUT_KEYS = """
get_vector_cls = F
get_tensor_cls = F
get_transfer = F
l_sample_boost = 1
"""
INFLATION = "scalar_amp = 2.1005e-09\nscalar_spectral_index = 0.96605\n"


def changed(**changes):
    kept = [line for line in INI.splitlines() if line.partition("=")[0].strip() not in changes]
    return (
        "\n".join(kept + [f"{key} = {value}" for key, value in changes.items() if value is not None]) + "\n"
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    "changes",
    [
        {"helium_fraction": None, "temp_cmb": "2.7d0", "re_delta_redshift": 1.5, "re_helium_redshift": 4},
        {"re_use_optical_depth": "F", "re_redshift": 9, "RECFAST_fudge": 1.2, "RECFAST_fudge_He": 0.86},
        {"reionization": "F", "RECFAST_Hswitch": "F"},
        {"omnuh2": 0, "massive_neutrinos": 0, "massless_neutrinos": 3.3},
        {"omnuh2": 0, "reionization_model": "ExpReionization", "reion_exp_power": 1.5},
        {"omnuh2": 0.003, "massless_neutrinos": 2.8},
        {"omnuh2": 0.003, "nu_mass_eigenstates": 2, "massive_neutrinos": "2 1", "massless_neutrinos": 0.044}
        | {"nu_mass_fractions": "0.2 0.8"},
        {"share_delta_neff": "F", "nu_mass_degeneracies": 0.5},
        {"dark_energy_model": "PPF", "w": -0.8, "wa": -0.7, "hubble": None, "thetastar": 0.0104},
    ],
    ids=lambda changes: ",".join(changes),
)
def test_an_ini_file_means_what_it_means_to_camb(saved, changes):
    whole = saved(changed(**changes) + OUTPUT_KEYS + INFLATION, "whole.ini")
    cosmology = Cosmology.of(saved(changed(**changes), "any name"))
    assert_same_history(cosmology.results, camb.read_ini(str(whole), no_validate=True))
    assert Cosmology.of(cosmology.arguments).text == cosmology.text


@pytest.mark.slow
@pytest.mark.parametrize("key", ["scalar_amp", "scalar_amp(1)"])
def test_an_ini_file_is_read_in_any_spelling_and_whatever_it_says_of_outputs(saved, key, caplog):
    loose = {
        "reionization": ".true.",
        "massive_neutrinos": "1.0",
        "get_transfer": "T",
        "l_max_scalar": "many",
    }
    cosmology = Cosmology.of(saved(changed(**loose, re_delta_redshfit=1, **{key: "3d-9"})))
    assert json.loads(cosmology.lensing) == {"As": 3e-9} and "re_delta_redshfit" in caplog.text
    # As release 0.2.0 read it. Caches and chains know a cosmology by this text.
    assert cosmology.arguments == {
        **{"H0": 67.36, "TCMB": 2.7255, "YHe": 0.2454, "ombh2": 0.02237, "omch2": 0.12, "omk": 0.0},
        **{
            "mnu": pytest.approx(0.0600093628, rel=1e-6),
            "nnu": 3.044,
            "num_massive_neutrinos": 1,
            "tau": 0.0544,
        },
    }


@pytest.mark.slow
def test_an_ini_file_that_camb_wrote(tmp_path):
    params = camb.set_params(**PLANCK_2018, As=3e-9, w=-0.9, lmax=2000, halofit_version="takahashi")
    camb.write_ini(params, tmp_path / "written.ini", validate=False)
    cosmology = Cosmology.of(tmp_path / "written.ini")
    assert_same_history(cosmology.results, params)
    assert cosmology.arguments["mnu"] == pytest.approx(0.06) and "nu_mass_numbers" not in cosmology.arguments
    assert json.loads(cosmology.lensing).items() >= {"As": 3e-9, "halofit_version": "takahashi"}.items()


@pytest.mark.slow
def test_ini_files_take_in_others(saved):
    saved(INI, "base.ini")
    wanted = Cosmology.of(saved(changed(hubble=70), "wanted.ini"))
    assert Cosmology.of(saved("DEFAULT(base.ini)\nhubble = 70  # mine", "mine.ini")) == wanted
    assert "'hubble' is given twice" in refusal(saved("INCLUDE(base.ini)\nhubble = 70", "mine.ini"))
    assert "more than 16 files" in refusal(saved("DEFAULT(mine.ini)", "mine.ini"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (changed(omnuh2=None, massless_neutrinos=None), "CAMB would also need omnuh2, massless_neutrinos"),
        (changed(re_optical_depth=None), "CAMB would also need re_optical_depth"),
        (changed(hubble="67,36"), "hubble must be one number or word, not '67,36'"),
        pytest.param(changed(reionization="maybe"), '"reionization"', marks=pytest.mark.slow),
        pytest.param(changed(use_physical="F"), "Use ombh2", marks=pytest.mark.slow),
        (changed(use_tabulated_w="T", wafile="table.txt"), "tabulated dark energy"),
        (changed(mnu=0.3), "CAMB would ignore mnu"),
        (INI + "w: -0.9\n", "is not 'key = value': 'w: -0.9'"),
        (PLAIN.replace(":", " ="), "as YAML"),
    ],
    ids=range(9),
)
def test_a_bad_ini_file_is_named_as_one(saved, text, message):
    found = refusal(saved(text, "bad.ini"))
    assert "CAMB .ini file" in found and message in found


COBAYA = """
theory:
  camb: {extra_args: {nnu: 3.3, num_massive_neutrinos: 1, lens_potential_accuracy: 0}}
likelihood:
  one:
params:
  theta: {value: 1.0409, drop: true}
  cosmomc_theta: "lambda theta: 1e-2 * theta"
  omegabh2: 0.0221
  omch2: {value: 121e-3}
  tau: 0.06
  logA: {value: 3.05, drop: true}
  As: {value: "lambda logA: 1e-10 * np.exp(logA)"}
  nuisance: [0, 1]
  H0: {latex: H_0}
"""


@pytest.mark.slow
def test_a_cobaya_input_means_what_it_means_to_cobaya(saved, tmp_path, caplog):
    cosmology = Cosmology.of(saved(COBAYA))
    assert "nuisance" in caplog.text
    model = get_model(yaml_load(COBAYA))
    model.add_requirements({"CAMBdata": None})
    model.logposterior([0.5])
    params = model.provider.get_CAMBdata().Params
    assert_same_history(cosmology.results, params)
    assert json.loads(cosmology.lensing)["As"] == pytest.approx(1e-10 * np.exp(3.05), rel=1e-12, abs=0)
    yaml_dump_file(str(tmp_path / "run.updated.yaml"), model.info())
    assert Cosmology.of(tmp_path / "run.updated.yaml") == cosmology


@pytest.mark.parametrize("seed", range(12))
def test_parameters_beside_a_component_are_merged_as_cobaya_merges_them(saved, seed):
    info, random = yaml_load((CASES / "params_in_camb_block.yaml").read_text()), np.random.default_rng(seed)
    forms = [
        0.07,
        {"value": 0.08},
        {"prior": {"min": 0, "max": 1}},
        None,
        {"latex": "x"},
        {"value": 0.1, "drop": True},
    ]
    if seed:
        info["theory"]["camb"]["params"]["tau"], info["params"]["tau"] = (
            forms[i] for i in random.integers(6, size=2)
        )
    path, tau = saved(yaml.safe_dump(info)), update_info(info)["params"]["tau"]
    if "prior" in tau and not tau.get("drop"):
        assert "samples tau" in refusal(path)
    else:
        arguments = Cosmology.of(path).arguments
        assert (arguments.get("tau"), arguments["mnu"]) == (
            PLANCK_2018["tau"] if tau.get("drop") else tau.get("value", PLANCK_2018["tau"]),
            0.3,
        )


def test_a_formula_has_the_value_that_python_gives_it(saved):
    random = np.random.default_rng(0)
    forms = ["({} + {})", "{} * {}", "{} / ({})", "np.power({}, -.5) * {}", "max({}, {})**2e-1"]
    forms += ["np.sqrt({}) + math.tanh({})", "abs(numpy.log10({}) - 9) + {}"]

    def formula(depth):
        if not depth:
            return random.choice(["tau", "3", "np.pi", "1.5e-1"])
        return random.choice(forms).format(formula(depth - 1), formula(depth - 1))

    for _ in range(20):
        info = {
            "theory": {"camb": None},
            "params": {"tau": 0.05, "As": (text := f"lambda tau: {formula(3)}")},
        }
        wanted = eval(text, {"np": np, "numpy": np, "math": math})(0.05)
        assert json.loads(Cosmology.of(saved(json.dumps(info))).lensing)["As"] == pytest.approx(wanted, 1e-13)


def test_defaults_are_taken_in_as_cobaya_takes_them(saved):
    saved("H0: 60\ntau: {value: 0.05}\nombh2: 0.02", "first.yaml")
    saved("H0: 70\ntau: {latex: t}\nombh2:", "second.yml")
    path = saved("theory: {camb: }\nparams: !defaults [first, second]\nsampler: !defaults absent")
    assert Cosmology.of(path).arguments == {"H0": 70, "tau": 0.05, "ombh2": 0.02, "omch2": 0.12011}
    whole = saved("theory: {camb: }\nparams: !defaults [first, second]", "whole.yaml")
    assert Cosmology.of(saved(yaml.safe_dump(yaml_load_file(str(whole))), "flat.yaml")) == Cosmology.of(path)
    saved("!defaults loop", "loop.yaml")
    assert "more than 64 files" in refusal(saved("theory: {camb: }\nparams: !defaults loop"))


def test_the_inputs_of_real_runs():
    assert "samples ombh2, omch2" in refusal(HERE.parent / "input_yamls" / "strings_act.yaml")
    examples = HERE.parent / "input_yamls"
    message = refusal(examples / "strings_lcdm.yaml")
    assert "is a Cobaya input" in message
    assert "samples ombh2, omch2, theta_MC_100, tau, logA, ns." in message
    assert "samples A9." in refusal(HERE / "released" / "717aee2" / "chains" / "table.updated.yaml")
    fixed = {"H0": 67.32, "ombh2": 0.022383, "omch2": 0.12011, "tau": 0.0543}
    assert Cosmology.of(CASES / "post_chain.yaml").arguments == fixed


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("camb:", "classy:", "no camb or FastCAMB theory"),
        (r"\{extra_args.*", "!defaults [mine]", "give the .updated.yaml"),
        (r"1e-2 \* theta", "open('ran', 'w')", "cosmomc_theta needs a number"),
        (r"1e-2 \* theta", "9**9**9**9", "cosmomc_theta needs a number"),
        *(
            (r"1e-2 \* theta", body, "cosmomc_theta needs a number")
            for body in ["exit()", "np.__dict__", "theta.real", "np.load(1)", "np", "1 << 9", "1, 2", "1j"]
            + ["(-1)**.5", "1/0", "other", "theta theta", "-" * 499 + "x", "(" * 240 + ")" * 240]
        ),
        ("lambda theta: ", "lambda cosmomc_theta: ", "depends on itself"),
        ("lambda theta: ", "lambda H0: ", "needs H0, which has no value"),
        ("tau:", "nnu:", "gives nnu twice"),
    ],
)
def test_a_cobaya_input_that_cannot_be_read_is_named_as_one(saved, monkeypatch, tmp_path, old, new, message):
    monkeypatch.chdir(tmp_path)
    found = refusal(saved(re.sub(old, new, COBAYA)))
    assert "is a Cobaya input" in found and message in found
    assert not Path("ran").exists()


@pytest.mark.parametrize(
    "more",
    [
        {"mnu": 0.1, "neutrino_hierarchy": "normal", "nnu": 3.5, "TCMB": 2.7},
        {"nnu": 3.3, "meffsterile": 0.3, "YHe": 0.26},
        {"mnu": 0, "tau": None, "zrei": 9, "Reion.helium_redshift": 3, "deltazrei": 1.5},
        {"reionization_model": "ExpReionization", "reion_exp_power": 1.5, "recfast_approx_model": "planck"},
        {"H0": None, "thetastar": 0.0104, "w": -0.8, "wa": -0.7, "dark_energy_model": "ppf"},
    ],
    ids=lambda more: ",".join(more),
)
def test_camb_params_give_arguments_that_make_them_again(more):
    params = camb.set_params(**PLANCK_2018 | more, r=0.1, nt=0, nrun=0.01, halofit_version="takahashi")
    cosmology = Cosmology.of(arguments_of(params))
    assert_same_history(cosmology.results, params)
    again = camb.set_params(H0=70, **json.loads(cosmology.lensing))
    assert repr((again.InitPower, again.NonLinearModel)) == repr((params.InitPower, params.NonLinearModel))


def test_camb_params_of_the_default_cosmology_are_that_cosmology():
    params = camb.set_params(**PLANCK_2018, As=3e-9, ns=0.9, lmax=2000)
    assert arguments_of(params) == PLANCK_2018 | {"As": 3e-9, "ns": 0.9}


def test_camb_params_that_arguments_cannot_describe_are_refused():
    tabulated, splined = (camb.set_params(**PLANCK_2018) for _ in range(2))
    tabulated.DarkEnergy.set_w_a_table(np.geomspace(1e-4, 1, 9), np.linspace(-0.8, -0.9, 9))
    splined.set_initial_power_function(lambda k: 2e-9 + 0 * k)
    early = camb.set_params(
        **PLANCK_2018, dark_energy_model="AxionEffectiveFluid", w_n=0.5, fde_zc=0.01, zc=3e3
    )
    causes = {"tabulated": tabulated, "Splined": splined, "Axion": early, "set_cosmology": camb.CAMBparams()}
    for cause, params in causes.items():
        with pytest.raises(InputError, match=cause):
            arguments_of(params)


@pytest.mark.parametrize(("H0", "omch2"), [(34, 0.12), (20, 0.12), (20, 1)])
def test_a_universe_that_will_collapse_has_its_past(H0, omch2):
    """Ω_m is 1.2, 3.6 and 26, so Λ is negative and the expansion ends before a = 2."""
    cosmology = Cosmology.of({"H0": H0, "ombh2": 0.0224, "omch2": omch2, "tau": 0.055})
    background, results = cosmology.background, cosmology.results
    assert np.isfinite(background.table).all()
    assert background.today == pytest.approx(results.tau0, rel=1e-3)
    rate = background.at(results.conformal_time(REDSHIFTS))[0]
    np.testing.assert_allclose(rate, results.h_of_z(REDSHIFTS) / (1 + REDSHIFTS), rtol=1e-4)


@pytest.mark.parametrize(
    "content", ["H0: 67.32", "theory: {camb: }\nparams: {H0: 67.32, tau: {derived: true}}"]
)
def test_what_is_left_out_is_plancks(saved, content, warnings):
    for given in saved(content), {"H0": 67.32}:
        assert_same_history(Cosmology.of(given).results, camb.set_params(**PLANCK_2018))
        assert "tau = 0.0543" in warnings.pop()


@pytest.mark.parametrize(
    ("given", "same"),
    [
        ({"zrei": 10}, {"zrei": 10}),
        ({"Reion.redshift": 8}, {"zrei": 8}),
        ({"Reion.optical_depth": 0.07, "Reion.use_optical_depth": True}, {"tau": 0.07}),
        ({"Reion.Reionization": False}, {"Reion.Reionization": False}),
    ],
)
def test_other_ways_to_time_reionisation_are_kept(given, same, warnings):
    rest = {name: value for name, value in PLANCK_2018.items() if name != "tau"}
    assert_same_history(Cosmology.of(rest | given).results, camb.set_params(**rest, **same))
    assert not warnings


def test_nothing_reionises_at_cambs_default(saved):
    assert "no tau" in refusal(camb.set_params(H0=67, ombh2=0.022, omch2=0.12))
    for keys in {"Reion.optical_depth": 0.07}, {"Reion.use_optical_depth": False, "tau": 0.05}:
        assert "give tau or zrei" in refusal({"H0": 67} | keys)
    without = re.sub(r"(?m)^re(ionization|_\w+) *=.*", "", INI)
    for word in "T", "Tr", ".true.":
        assert "re_optical_depth" in refusal(saved(f"{without}\nreionization = {word}\n"))
