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
_SET_BY_MPIRUN = ("OMPI_COMM_WORLD_RANK", "MPI_LOCALNRANKS")
_LAUNCHERS = ("mpirun", "mpiexec", "orterun", "prterun")


@dataclass(frozen=True)
class Launch:
    launcher: str | None
    rank: int = 0
    size: int | None = 1

    @property
    def is_open_mpi(self) -> bool:
        return self.launcher == _SIGNS[0][0]


def detect_launch() -> Launch:
    if is_typed_in_srun_shell():
        return Launch(None)
    for launcher, rank, size in _SIGNS:
        if os.environ.get(rank, "").isdigit() and os.environ.get(size, "").isdigit():
            return Launch(launcher, int(os.environ[rank]), int(os.environ[size]))
    for rank in _RANKS_WITHOUT_SIZE:
        if os.environ.get(rank, "").isdigit():
            return Launch(f"a launcher that sets {rank}", int(os.environ[rank]), None)
    return Launch(None)


def is_typed_in_srun_shell() -> bool:
    """The shell of `srun -n 2 --pty bash` is task 0 of two, but a command in it has no fellow ranks."""
    if "SLURM_PTY_PORT" not in os.environ or any(name in os.environ for name in _SET_BY_MPIRUN):
        return False
    arguments = _words_of(Path("/proc", os.environ.get("SLURM_TASK_PID", "none")))[1:]
    return all(argument.startswith("-") for argument in arguments)


def launcher_has_terminal() -> bool:
    """A rank writes to a pipe, so it asks where the mpirun above it writes."""
    with contextlib.suppress(OSError):
        if launcher := _mpirun_above():
            return os.readlink(launcher / "fd/2").startswith(("/dev/pts", "/dev/tty"))
    return False


def mpirun_words() -> list[str]:
    """The command line of the mpirun above this rank; empty if it is not to be seen."""
    return _words_of(launcher) if (launcher := _mpirun_above()) else []


def _mpirun_above() -> Path | None:
    """Only Linux tells."""
    process = Path("/proc", str(os.getppid()))
    with contextlib.suppress(OSError):
        for _ in range(3):
            name, _, rest = (process / "stat").read_text(errors="replace").partition("(")[2].rpartition(")")
            if name.startswith(_LAUNCHERS):
                return process
            process = Path("/proc", rest.split()[1])
    return None


def _words_of(process: Path) -> list[str]:
    try:
        return os.fsdecode((process / "cmdline").read_bytes()).split("\0")[:-1]
    except OSError:
        return []


def hold_threads_to_one() -> None:
    """Must come before numpy is imported."""
    for pool in ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMBA", "NUMEXPR"):
        os.environ[f"{pool}_NUM_THREADS"] = "1"
    os.environ["VECLIB_MAXIMUM_THREADS"] = "1"
