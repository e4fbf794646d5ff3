"""Messages arrive whatever the encoding of the output, which importing the package leaves alone."""

import ast
import io
import sys
from importlib import import_module, reload

import pytest
from tools.paths import ROOT

from cobaya_strings.commands.main import main

# These print only through the command line, which sets up its own output.
PRINTED = ("commands", "paper", "results")


def test_what_can_reach_cobayas_log_is_ascii():
    wrong = []
    for path in (package := ROOT / "cobaya_strings").rglob("*.py"):
        if path.relative_to(package).parts[0] in PRINTED or (text := path.read_text("utf-8")).isascii():
            continue
        for node in ast.walk(ast.parse(text)):
            logs = isinstance(node, ast.Call) and ast.unparse(node.func).endswith(("warning", "info"))
            if (logs or isinstance(node, ast.Raise | ast.Yield)) and not ast.unparse(node).isascii():
                wrong.append(f"{path.name}, line {node.lineno}")
    assert not wrong


def test_only_the_command_line_changes_standard_output(monkeypatch):
    monkeypatch.setattr("sys.stdout", io.TextIOWrapper(written := io.BytesIO(), "ascii", write_through=True))
    reload(import_module("cobaya_strings.components"))
    assert sys.stdout.errors == "strict"
    with pytest.raises(SystemExit):
        main(["--version"])
    print("Gμ")
    assert rb"G\u03bc" in written.getvalue()
