"""Cobaya compiles for seconds when `cobaya.functions` is imported, so only what needs it may import it."""

import subprocess
import sys

import pytest

import cobaya_strings

NEED_IT = {"PowerMCMC", "PlanckCut"}  # their base classes are Cobaya's
SCRIPT = """
import pkgutil, sys
from importlib import import_module
import cobaya_strings.results as results
from cobaya_strings import {names}
for module in pkgutil.walk_packages(results.__path__, "cobaya_strings.results."):
    import_module(module.name)
assert "cobaya.functions" not in sys.modules
"""


@pytest.mark.slow
def test_other_components_and_the_results_make_cobaya_compile_nothing():
    names = ", ".join(sorted(set(cobaya_strings.__all__) - NEED_IT))
    subprocess.run([sys.executable, "-c", SCRIPT.format(names=names)], check=True)
