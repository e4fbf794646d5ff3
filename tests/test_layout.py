"""The folders show how data flow, so imports go one way."""

import ast
import graphlib
import subprocess
import sys
import tomllib

import pytest
from tools.paths import ROOT

PACKAGE = ROOT / "cobaya_strings"
# Each may import those of earlier lines only.
LAYERS = [
    {"errors", "accuracy", "progress"},
    {"__init__"},
    {"storage", "display"},
    {"numerics"},
    {"cosmology"},
    {"sources", "response"},
    {"spectra", "waves"},
    {"tables"},
    {"engine"},
    {"api"},
    {"components", "paper"},
    {"runs"},
    {"results"},
    {"commands"},
]
LEVELS = {name: level for level, names in enumerate(LAYERS) for name in names}


def imports(path):
    folder = path.relative_to(ROOT).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (tuple(alias.name.split(".")) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            start = folder[: len(folder) - node.level + 1] if node.level else ()
            module = (*start, *(node.module.split(".") if node.module else ()))
            yield from ((*module, alias.name) for alias in node.names)


def test_imports_follow_the_flow_of_data_and_the_physics_imports_no_cobaya():
    wrong = []
    for path in PACKAGE.rglob("*.py"):
        own = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        for top, part, *_ in ((*names, "") for names in imports(path)):
            if top == "cobaya" and own not in ("components", "runs", "results"):
                wrong.append(f"{path.name} of {own} imports Cobaya")
            other = part if part in LEVELS else "__init__"
            if top == "cobaya_strings" and other != own and LEVELS[other] >= LEVELS[own]:
                wrong.append(f"{path.name} of {own} imports {other}")
    assert not wrong


@pytest.mark.parametrize("folder", ["storage", "cosmology"])
def test_the_files_of_a_folder_form_no_circle(folder):
    files = (PACKAGE / folder).glob("*.py")
    needs = {f.stem: {names[2] for names in imports(f) if names[1:2] == (folder,)} for f in files}
    assert set(graphlib.TopologicalSorter(needs).static_order()) == set(needs)


def test_every_folder_is_installed():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    found = {".".join(path.relative_to(ROOT).parts[:-1]) for path in PACKAGE.rglob("__init__.py")}
    assert set(listed) == found | {"cobaya_strings.input_yamls"}


@pytest.mark.slow
def test_every_export_loads_without_camb(monkeypatch):
    """Cobaya can only choose a CAMB while none is imported."""
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")  # nothing is computed
    code = "import sys; from cobaya_strings import *; assert 'camb' not in sys.modules"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
