"""What the environment says about how this process was started. It needs no MPI, so it answers at once."""

import contextlib
import os
from dataclasses import dataclass
from pathlib import Path

# The most specific first: an mpirun inside a SLURM job leaves SLURM's variables in place too.
_SIGNS = (
    ("Open MPI's mpirun", "OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"),
    ("a PMI launcher (MPICH's mpirun, or srun --mpi=pmi2)", "PMI_RANK", "PMI_SIZE"),
    ("srun", "SLURM_PROCID", "SLURM_STEP_NUM_TASKS"),
)
_RANKS_WITHOUT_SIZE = ("PMIX_RANK", "PMI_RANK", "PMI_ID", "PALS_RANKID", "ALPS_APP_PE", "MV2_COMM_WORLD_RANK")


@dataclass(frozen=True)
class Launch:
    launcher: str | None
    rank: int = 0
    size: int | None = 1

    @property
    def is_open_mpi(self) -> bool:
        return self.launcher == _SIGNS[0][0]


def detect_launch() -> Launch:
    for launcher, rank, size in _SIGNS:
        if os.environ.get(rank, "").isdigit() and os.environ.get(size, "").isdigit():
            return Launch(launcher, int(os.environ[rank]), int(os.environ[size]))
    for rank in _RANKS_WITHOUT_SIZE:
        if os.environ.get(rank, "").isdigit():
            return Launch(f"a launcher that sets {rank}", int(os.environ[rank]), None)
    return Launch(None)


def launcher_has_terminal() -> bool:
    """A rank writes to a pipe, so it asks where the mpirun above it writes. Only Linux tells."""
    process = Path("/proc", str(os.getppid()))
    with contextlib.suppress(OSError):
        for _ in range(3):
            name, _, rest = (process / "stat").read_text().partition("(")[2].rpartition(")")
            if name.startswith(("mpirun", "mpiexec", "orterun", "prterun")):
                return os.readlink(process / "fd/2").startswith(("/dev/pts", "/dev/tty"))
            process = Path("/proc", rest.split()[1])
    return False


def hold_threads_to_one() -> None:
    """Must come before numpy is imported."""
    for pool in ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMBA", "NUMEXPR"):
        os.environ[f"{pool}_NUM_THREADS"] = "1"
    os.environ["VECLIB_MAXIMUM_THREADS"] = "1"
