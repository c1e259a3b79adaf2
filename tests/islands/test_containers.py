"""A container or a batch job has fewer cores and less shared memory than its host."""

import os
from pathlib import Path

import numpy as np
import pytest

from tests.support import PROGRAM, in_own_mounts, island_de, needs, write_stops

pytestmark = pytest.mark.mpi

PLAN = ("plan", "example", "--time-limit", 0.1)


@pytest.mark.parametrize(
    ("quota", "cores"),
    [
        ("echo 100000 100000 >cpu.max", 1),
        ("mkdir cpu && echo 100000 | tee cpu/cpu.cfs_quota_us >cpu/cpu.cfs_period_us", 1),
        ("echo max 100000 >cpu.max && mkdir cpu && echo -1 >cpu/cpu.cfs_quota_us && echo 9 >cpu/cpu.cfs_period_us", 2),
    ],
)
def test_plan_keeps_to_a_quota(mpich, quota, cores):
    needs(len(os.sched_getaffinity(0)) > 1, "there is only one core")
    program = in_own_mounts("x /sys/fs/cgroup", f"(cd /sys/fs/cgroup && {quota})")
    assert f"on {cores} core" in island_de(*PLAN, program=program, env={"SLURM_CPUS_ON_NODE": "2"}).stderr


def test_plan_keeps_to_its_allocation():
    assert "on 1 core" in island_de(*PLAN, env={"SLURM_JOB_ID": "7", "SLURM_CPUS_ON_NODE": "1"}).stderr


def test_plan_starts_its_own_ranks_inside_one_task_of_srun(mpich):
    task = {"SLURM_PROCID": "0", "SLURM_STEP_NUM_TASKS": "1", "PMIX_RANK": "0", "PMIX_NAMESPACE": "slurm.pmix.7.0"}
    assert "on 2 cores" in island_de(*PLAN, "--cores", 2, env=task).stderr


def test_a_matrix_larger_than_the_shared_memory_is_copied_to_each_rank(mpirun):
    write_stops(2200)
    points = np.loadtxt("stops.csv", int, delimiter=",", skiprows=1)[:, :2]
    rows = np.abs(points[:, None] - points).sum(axis=2).tolist()
    Path("roads.csv").write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
    program = in_own_mounts("-o size=32m x /dev/shm", program=mpirun.command([], 2, (PROGRAM,)))
    words = ("run", "stops.csv", "--capacity", 99, "--matrix", "roads.csv", "--runs", 1, "--generations", 1)
    assert "run 0 finished" in island_de(*words, program=program, env=mpirun.environment).stderr
