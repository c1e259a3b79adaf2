"""What is recorded about each start of a study: when, where, and with which versions."""

import datetime
import os
import platform
import sys
from collections import Counter
from importlib.metadata import version
from typing import Any

from island_de import __version__
from island_de.islands.mpi.library import library_name


def launch_record(hosts: list[str], submission: str | None = None, solutions: tuple[str, ...] = ()) -> dict[str, Any]:
    versions = {"island-de": __version__, "python": platform.python_version()}
    versions |= {package: version(package) for package in ("numpy", "numba", "h5py")}
    if len(hosts) > 1:
        versions |= {"mpi4py": sys.modules["mpi4py"].__version__, "mpi": library_name()}
    return {
        "started": datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds"),
        "ranks": len(hosts),
        "hosts": dict(Counter(hosts)),
        "slurm_job": os.environ.get("SLURM_JOB_ID"),
        "submission": submission,
        "solutions": list(solutions),
        "versions": versions,
    }
