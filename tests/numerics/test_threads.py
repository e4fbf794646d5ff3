"""How many threads a process takes, on a node of 128 cores."""

import os

import pytest

from cobaya_strings.numerics.threads import thread_count


@pytest.mark.parametrize(
    ("affinity", "environment", "expected"),
    [
        (128, {}, 128),
        (4, {}, 4),
        (4, {"OMP_NUM_THREADS": "128"}, 4),
        (8, {"OMP_NUM_THREADS": "2,1", "OMPI_COMM_WORLD_LOCAL_SIZE": "8"}, 2),
        (128, {"MPI_LOCALNRANKS": "4"}, 32),
        (8, {"SLURM_CPUS_ON_NODE": "8", "OMPI_COMM_WORLD_LOCAL_SIZE": "4"}, 2),  # the ranks share one mask
        (8, {"SLURM_CPUS_ON_NODE": "8", "SLURM_STEP_TASKS_PER_NODE": "4(x2),3"}, 2),
        (2, {"SLURM_CPUS_ON_NODE": "8", "SLURM_STEP_TASKS_PER_NODE": "4"}, 2),  # each has its own
        (2, {"SLURM_CPUS_ON_NODE": "2", "MPI_LOCALNRANKS": "4"}, 1),
    ],
)
def test_threads_stay_within_the_cores_of_the_job(affinity, environment, expected, monkeypatch):
    monkeypatch.setattr(os, "environ", environment)
    monkeypatch.setattr(os, "cpu_count", lambda: 128)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(affinity)), raising=False)
    assert thread_count() == expected
