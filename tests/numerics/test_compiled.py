"""Stored machine code is never stale, and a kernel runs where nothing can be written."""

import importlib
import sys

import numba
import pytest

from cobaya_strings.numerics import compiled

KERNEL = """
from cobaya_strings.numerics.compiled import kernel
from .inner import WIDTH

@kernel
def scaled(x):
    return WIDTH * x
"""


@pytest.fixture
def installed(tmp_path, monkeypatch):
    """A package whose kernel includes a constant from another file."""
    (folder := tmp_path / "toy_kernels" / "numerics").mkdir(parents=True)
    (folder / "outer.py").write_text(KERNEL)
    (folder / "inner.py").write_text("WIDTH = 32")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(compiled, "_PACKAGE", folder.parent)
    return folder


def run():
    """As a new process would: the kernel's result, and whether it was read from a file."""
    compiled._edition.cache_clear()
    try:
        scaled = importlib.import_module("toy_kernels.numerics.outer").scaled
        return scaled(1), bool(scaled.stats.cache_hits)
    finally:
        compiled._edition.cache_clear()
        for name in [name for name in sys.modules if name.startswith("toy_kernels")]:
            del sys.modules[name]


def test_a_change_to_an_included_file_is_compiled(installed):
    assert [run(), run()] == [(32, False), (32, True)]
    (installed / "inner.py").write_text("WIDTH = 16")
    assert [run(), run()] == [(16, False), (16, True)]


def test_a_read_only_installation_uses_the_home_folder_or_compiles_each_time(
    installed, tmp_path, monkeypatch
):
    """A file stands where each folder would be made, which stops even the superuser."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    (blocked := installed / "__pycache__").touch()
    for home, is_kept in (tmp_path / "home", True), (blocked, False):
        for variable in "HOME", "XDG_CACHE_HOME":
            monkeypatch.setenv(variable, str(home))
        assert [run(), run()] == [(32, False), (32, is_kept)]


def test_the_checksum_covers_every_file_with_a_kernel():
    covered = {file for pattern in compiled._SOURCES for file in compiled._PACKAGE.glob(pattern)}
    users = {file for file in compiled._PACKAGE.rglob("*.py") if b"\n@kernel" in file.read_bytes()}
    assert users and users <= covered
