"""Talks to SLURM's commands."""

import re
import shutil
import subprocess
from pathlib import Path

from island_de.islands.mpi.library import is_open_mpi
from island_de.problem.errors import InputError, RunError

_TIMEOUT_SECONDS = 60


def require_slurm() -> None:
    if shutil.which("sbatch") is None:
        raise InputError("sbatch was not found: submit from a SLURM login node, or use --dry-run to see the script")


def mpi_plugin() -> str:
    """Open MPI starts through PMIx; MPICH and its relatives through PMI-2, or Cray's own."""
    if is_open_mpi():
        return "pmix"
    try:
        offered = subprocess.run(["srun", "--mpi=list"], capture_output=True, text=True, timeout=3, check=False)
    except (OSError, subprocess.TimeoutExpired):
        return "pmi2"
    plugins = set(re.findall(r"\w+", offered.stdout + offered.stderr))
    return "cray_shasta" if "cray_shasta" in plugins and Path("/opt/cray").exists() else "pmi2"


def submit_script(script: Path) -> str:
    """Returns the job's id."""
    try:
        command = ["sbatch", "--parsable", str(script.absolute())]
        answer = subprocess.run(command, capture_output=True, text=True, timeout=_TIMEOUT_SECONDS, check=False)
    except subprocess.TimeoutExpired:
        raise RunError(
            f"sbatch did not answer in {_TIMEOUT_SECONDS} s; look at squeue before submitting again"
        ) from None
    if answer.returncode or not answer.stdout.strip():
        raise RunError(f"sbatch refused {script}: {' '.join(answer.stderr.split())}")
    return answer.stdout.split()[-1].split(";")[0]
