"""The Slurm script's handling of a marker that a dead run left. test_runs.py runs it under MPI."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from tools.paths import INPUTS


@pytest.mark.slow
@pytest.mark.parametrize(("owner", "runs"), [("7", True), ("8", False)])
def test_a_requeued_job_removes_its_own_marker_and_no_other(tmp_path, owner, runs):
    (tmp_path / "run.yaml").write_text("output: chain")
    (marker := tmp_path / "chain.input.yaml.locked").touch()
    Path(f"{marker}.job").write_text(owner)
    (tmp_path / "srun").write_text(f'#!/bin/sh\n[ -e {marker.name} ] || echo "$@"\n')
    (tmp_path / "srun").chmod(0o755)
    path = os.pathsep.join([str(tmp_path), str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = os.environ | {"PATH": path, "SLURM_JOB_ID": "7", "SLURM_RESTART_COUNT": "1"}
    command = ["bash", INPUTS / "strings.slurm", "run.yaml"]
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert (done.returncode == 0) == runs != marker.exists()
    assert done.stdout == ("--kill-on-bad-exit=1 cobaya-run run.yaml --resume\n" if runs else "")
