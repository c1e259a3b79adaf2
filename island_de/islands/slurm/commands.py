"""Talks to SLURM's commands."""

import re
import shutil
import subprocess
from pathlib import Path

from island_de.islands.mpi.library import LaunchError, is_open_mpi
from island_de.problem.errors import InputError, RunError

_TIMEOUT_SECONDS, _QUERY_SECONDS = 60, 5


def require_slurm() -> None:
    if shutil.which("sbatch") is None:
        raise InputError("sbatch was not found: submit from a SLURM login node, or use --dry-run to see the script")


def mpi_plugin() -> str:
    """Open MPI starts through PMIx; MPICH and its relatives through PMI-2, or Cray's own. No library needs none."""
    try:
        if is_open_mpi():
            return "pmix"
    except LaunchError:
        return "none"
    is_cray = Path("/opt/cray").exists() and "cray_shasta" in _answer("srun", "--mpi=list")
    return "cray_shasta" if is_cray else "pmi2"


def largest_array() -> int | None:
    """The most tasks that the site allows in an array numbered from 0; None if it does not say."""
    limits = re.findall(r"\b(?:MaxArraySize|max_array_tasks)\s*=\s*(\d+)", _answer("scontrol", "show", "config"))
    return min(map(int, limits), default=None)


def _answer(*command: str) -> str:
    try:
        done = subprocess.run(command, capture_output=True, text=True, timeout=_QUERY_SECONDS, check=False)
    except (OSError, subprocess.TimeoutExpired):
        return ""
    return done.stdout + done.stderr


def submit_script(script: Path, part: range | None = None) -> str:
    """Returns the job's id. `part` holds the tasks of a further array, where one may not have them all."""
    path = str(script.absolute())
    words = [path] if part is None else [f"--array=0-{len(part) - 1}", path, str(part[0])]
    try:
        command = ["sbatch", "--parsable", *words]
        answer = subprocess.run(command, capture_output=True, text=True, timeout=_TIMEOUT_SECONDS, check=False)
    except subprocess.TimeoutExpired:
        raise RunError(
            f"sbatch did not answer in {_TIMEOUT_SECONDS} s; look at squeue before submitting again"
        ) from None
    if answer.returncode or not answer.stdout.strip():
        what = script if part is None else f"tasks {part[0]} to {part[-1]} of {script}"
        raise RunError(f"sbatch refused {what}: {' '.join(answer.stderr.split())}")
    return answer.stdout.split()[-1].split(";")[0]
