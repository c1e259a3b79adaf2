"""Starts ranks on this machine, for a user who has typed no mpirun."""

import contextlib
import math
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import island_de

# Open MPI refuses root, counts cores and not threads, and would bind the ranks of two plans to the same cores.
_OPEN_MPI = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    "PRTE_MCA_hwloc_default_binding_policy": "none",
}
# With these, mpirun would spread the ranks over a batch job's nodes, or they would report to the launcher above.
_OF_A_SCHEDULER = ("SLURM_", "PBS_", "LSB_", "PE_HOSTFILE", "HYDRA_HOST_FILE", "PMIX_", "PMI_")
_CGROUPS = Path("/sys/fs/cgroup")


def own_cores() -> set[int]:
    return os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else set(range(os.cpu_count() or 1))


def usable_cores(among: set[int] | None = None) -> int:
    """A container or a batch job sees all of its host's cores, but may have fewer to use."""
    cores = len(among or own_cores())
    allocated = os.environ.get("SLURM_CPUS_ON_NODE", "")
    return max(1, min([cores, *_quotas(), *([int(allocated)] if allocated.isdecimal() else [])]))


def _quotas() -> Iterator[int]:
    """In cores: of this process's control groups and those above them, in versions 2 and 1."""
    groups = {Path()}
    with contextlib.suppress(OSError, ValueError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            if not controllers or "cpu" in controllers.split(","):
                groups |= {Path(name.lstrip("/")), *Path(name.lstrip("/")).parents}
    for group in groups:
        for tree, names in (("", ["cpu.max"]), ("cpu", ["cpu.cfs_quota_us", "cpu.cfs_period_us"])):
            with contextlib.suppress(OSError, ValueError):
                quota, period = (
                    int(word) for name in names for word in (_CGROUPS / tree / group / name).read_text().split()
                )
                if quota > 0:
                    yield math.ceil(quota / period)


def launchers() -> list[str]:
    """The one that was installed beside this Python comes first; one that another hides may suit the library."""
    folders = (os.path.dirname(sys.executable), *filter(os.path.isabs, os.get_exec_path()))
    # Open MPI finds its files from the launcher's folder, which therefore must not be a link such as /bin.
    found = (shutil.which(name, path=os.path.realpath(folder)) for folder in folders for name in ("mpirun", "mpiexec"))
    return list({os.path.realpath(path): path for path in found if path}.values())


def module_environment() -> dict[str, str]:
    """Under which `python -P -m` finds the same packages as this process."""
    paths = [*map(os.path.abspath, sys.path), str(Path(island_de.__file__).parent.parent)]
    return os.environ | {"PYTHONPATH": os.pathsep.join(paths)}


def start_ranks(launcher: str, ranks: int, module: str, *arguments: str) -> "subprocess.Popen[bytes]":
    """In a session of their own, as mpirun would answer Ctrl-C by killing them."""
    environment = {name: value for name, value in module_environment().items() if not name.startswith(_OF_A_SCHEDULER)}
    return subprocess.Popen(
        [launcher, "-n", str(ranks), sys.executable, "-P", "-m", module, *arguments],
        env=_OPEN_MPI | environment,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        start_new_session=True,
    )
