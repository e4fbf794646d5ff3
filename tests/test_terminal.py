"""Messages arrive whatever the encoding of the output."""

import os
import subprocess
import sys

import pytest


@pytest.mark.parametrize("encoding", ["latin-1", "ascii"])
def test_a_log_spells_what_it_cannot_encode(encoding):
    code = (
        "import logging, sys, cobaya_strings.components\n"
        "logging.basicConfig(stream=sys.stdout, format='%(message)s')\n"
        f"logging.warning({'0.1 ≤ ξ at ℓ = 2 for Gμ, Ω and c̃ 日'!a})"
    )
    environment = os.environ | {"PYTHONIOENCODING": encoding}
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, env=environment)
    assert (done.stdout.strip(), done.stderr) == (rb"0.1 <= xi at l = 2 for Gmu, Omega and c~ \u65e5", b"")
