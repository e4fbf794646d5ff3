"""The example of docs/adding_a_source.md: one file and one line give a kind of source everything."""

import inspect
import re
import sys
import types

import numpy as np
import pytest
from cobaya import get_model
from tools.fast_camb_models import SETTINGS
from tools.measures import worst
from tools.paths import ROOT

from cobaya_strings import string_spectra
from cobaya_strings.commands.main import main
from cobaya_strings.sources.kinds import KINDS, option_defaults


@pytest.fixture
def bursts(monkeypatch):
    page = (ROOT / "docs" / "adding_a_source.md").read_text(encoding="utf-8")
    module = types.ModuleType("bursts")
    monkeypatch.setitem(sys.modules, "bursts", module)
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], vars(module))
    monkeypatch.setitem(KINDS, "bursts", module.Bursts)
    return module.Bursts


@pytest.mark.slow
def test_its_table_and_modes_agree_with_its_sum(bursts):
    whole = string_spectra(bursts(2.7), lmax=60, interpolate=False)
    assert worst(string_spectra(bursts(2.7), lmax=60, interpolate=True), whole) < 0.003
    assert worst(string_spectra(bursts(2.7), lmax=60, modes=64), whole) < 0.003


@pytest.mark.slow
def test_it_has_flags(bursts, capsys):
    assert (
        main(["spectra", "--width", "2.7", "--shear", "3", "--gmu", "1", "--modes", "all", "--lmax", "60"])
        == 0
    )
    printed = np.loadtxt(capsys.readouterr().out.splitlines())
    usual = string_spectra(bursts(2.7), lmax=60, modes="all")
    assert printed[:, 14] == pytest.approx(1.5 * usual["BB"][2:], rel=1e-4)  # B modes go as the shear


def test_its_help_and_defaults_come_from_its_declarations(bursts, capsys):
    with pytest.raises(SystemExit):
        main(["spectra", "--help"])
    text = " ".join(capsys.readouterr().out.split())
    assert "--width WIDTH duration of a burst in kτ, from 2 to 4 (default 3.0)" in text
    assert "--shear SHEAR power of the anisotropic stress (default 2.0)" in text
    assert option_defaults()["shear"] == 2.0
    assert main(["spectra", "--shear", "3", "--v", "0.5"]) == 2
    assert "remove --v" in capsys.readouterr().err


def test_every_kind_agrees_on_the_default_of_each_of_its_options(bursts):
    for kind in KINDS.values():
        arguments = inspect.signature(kind).parameters
        for name, option in kind.options.items():
            assert option.default == option_defaults()[name]
            assert name == "file" or option.default == arguments[name].default


@pytest.mark.slow
def test_it_has_parameters_in_cobaya(bursts):
    options = {"network": "bursts", "shear": 3, "n_modes": "all", "cosmology": "fiducial", "lensed": False}
    model = get_model(
        {
            "theory": {"camb": {"extra_args": SETTINGS}, "cobaya_strings.Strings": options},
            "likelihood": {"one": {"requires": {"string_Cl": {"tt": 60}}}},
            "params": {"H0": 67.3, "mnu": 0, "Gmu": 1e-7, "string_width": {"prior": {"min": 2, "max": 4}}},
        }
    )
    model.loglike({"string_width": 2.7})
    wanted = string_spectra(bursts(2.7, shear=3), 1e-7, lmax=60, modes="all")["TT"]
    assert model.provider.get_string_Cl(ell_factor=True)["tt"][:61] == pytest.approx(wanted, rel=1e-4)
