"""Working with chains in the folder `chains` of the current directory."""

import logging
import shutil
from contextlib import contextmanager
from pathlib import Path

import cobaya
import numpy as np
from cobaya.yaml import yaml_load_file

from tools.paths import RELEASED


def unpack(release, folder, monkeypatch):
    """Work in a copy of what a release stored."""
    shutil.copytree(RELEASED / release, folder, dirs_exist_ok=True)
    monkeypatch.chdir(folder)
    monkeypatch.setattr("cobaya.output.get_version", lambda: max(cobaya.__version__, "3.6.2"))


@contextmanager
def own_log():
    """The package's own lines."""
    lines, handler = [], logging.Handler()
    handler.emit = lambda record: lines.append(record.getMessage())
    logging.getLogger("cobaya_strings").addHandler(handler)
    try:
        yield lines
    finally:
        logging.getLogger("cobaya_strings").removeHandler(handler)


def files():
    return {path.name: path.read_bytes() for path in Path("chains").iterdir()}


def table(root):
    return np.genfromtxt(f"chains/{root}.1.txt", names=True, deletechars="")


def record(root):
    return yaml_load_file(f"chains/{root}.updated.yaml")
