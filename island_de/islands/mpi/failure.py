"""Ends a job in which one rank has failed alone, so that the others would wait for it for ever."""

import atexit
import contextlib
import os
import signal
import stat
import sys
import time
from collections.abc import Iterator
from typing import Any, NoReturn, Protocol, TypeVar

from island_de.islands.mpi.launcher import Launch
from island_de.islands.mpi.library import LaunchError, start_mpi, started_mpi
from island_de.problem.errors import InputError, RunError, StoppedError, describe_failure, rank_and_host
from island_de.problem.wording import printable

# Wherever ranks depend on each other, they raise these together.
SHARED_ERRORS = (InputError, RunError, StoppedError)
# If rank 0 fails too, it ends the job within this time, and so speaks for all.
_GRACE_SECONDS = 3
# A launcher that kills the job may drop what the ranks wrote last.
_FORWARDING_SECONDS = 0.3


class _Closable(Protocol):
    def close(self) -> None: ...


Resource = TypeVar("Resource", bound=_Closable)


@contextlib.contextmanager
def closing_together(resource: Resource) -> Iterator[Resource]:
    """For what needs all ranks to close it. A rank that fails alone leaves it open."""
    try:
        yield resource
    except SHARED_ERRORS:
        resource.close()
        raise
    resource.close()


@contextlib.contextmanager
def guarding(comm: Any) -> Iterator[None]:
    """Among several ranks, an unforeseen exception ends the job."""
    try:
        yield
    except SHARED_ERRORS:
        raise
    except Exception as error:
        if comm is None or comm.size == 1:
            raise
        end_job(f"error: {describe_failure(error, comm.rank)}", 1, comm.rank)


def joined(launch: Launch) -> Any:
    """`start_mpi` for a user's program, which may catch the error. If it dies of it, the job ends too."""
    try:
        return start_mpi(launch)
    except LaunchError as error:
        atexit.register(_end_job_if_fatal, error, launch.rank)
        raise


def _end_job_if_fatal(error: LaunchError, rank: int) -> None:
    if getattr(sys, "last_value", None) is error:
        end_job(f"error: {rank_and_host(rank)}: {error}", 1, rank)


def end_job(message: str, status: int, rank: int) -> NoReturn:
    time.sleep(_GRACE_SECONDS if rank else 0)
    with contextlib.suppress(OSError, ValueError):
        print(printable(message), file=sys.stderr, flush=True)
    time.sleep(_FORWARDING_SECONDS)
    if (mpi := started_mpi()) is None:
        _abort_launch(status)
    elif mpi.COMM_WORLD.size > 1:
        mpi.COMM_WORLD.Abort(status)
    else:
        _abort_launch(status)
        mpi.Finalize()
    os._exit(status)


def _abort_launch(status: int) -> None:
    """MPICH's mpirun and srun ignore a rank that exits before it has joined, but not an abort in PMI's own words."""
    with contextlib.suppress(KeyError, ValueError, OSError):
        if stat.S_ISSOCK(os.fstat(launcher := int(os.environ["PMI_FD"])).st_mode):
            for line in ("cmd=init pmi_version=1 pmi_subversion=1", f"cmd=abort exitcode={status}"):
                os.write(launcher, f"{line}\n".encode())
                time.sleep(_FORWARDING_SECONDS)
    if "PMI_PORT" in os.environ and started_mpi() is None:
        os.kill(os.getpid(), signal.SIGKILL)
