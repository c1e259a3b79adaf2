"""Loads MPI, and refuses a launcher that does not match it."""

import os
import sys
from types import ModuleType
from typing import Any

from island_de.islands.mpi.launcher import Launch
from island_de.problem.errors import InputError

_NO_LIBRARY = (
    "no MPI library could be loaded: load your site's MPI module, point MPI4PY_LIBMPI at its libmpi, "
    "or install one with: pip install 'island-de[mpich]'"
)


class LaunchError(InputError):
    """This process cannot join the other ranks, which may not know."""


def load_mpi() -> ModuleType:
    """Without starting it, which a wrong launcher could abort."""
    try:
        import mpi4py

        if "mpi4py.MPI" not in sys.modules:
            mpi4py.rc(initialize=False, finalize=True)
        from mpi4py import MPI
    except (ImportError, RuntimeError, OSError):
        raise LaunchError(_NO_LIBRARY) from None
    return MPI


def library_name() -> str:
    return " ".join(load_mpi().Get_library_version().replace("\0", "").splitlines()[0].split(",")[0].split())


def is_open_mpi() -> bool:
    return bool(load_mpi().get_vendor()[0] == "Open MPI")


def start_mpi(launch: Launch) -> Any:
    """The world communicator; None for a single process, which needs no MPI at all."""
    if launch.size == 1:
        return None
    mpi = load_mpi()
    if launch.is_open_mpi and not is_open_mpi() and mpi.get_vendor()[0] == "MPICH":
        raise _mismatch(launch)
    if launch.launcher == "srun" and is_open_mpi() and "PMIX_RANK" not in os.environ:
        raise _mismatch(launch)
    # A launcher that names no size may really have started one copy, but then it must suit the library.
    may_be_alone = launch.size is None and launch.rank == 0 and _suits_launcher()
    if not mpi.Is_initialized():
        mpi.Init_thread(mpi.THREAD_FUNNELED)
    if mpi.COMM_WORLD.size == 1 and not may_be_alone:
        raise _mismatch(launch)
    return mpi.COMM_WORLD


def _suits_launcher() -> bool:
    """By the environment: asked about its launcher, a lone MPICH starts one, which later kills our process group."""
    if is_open_mpi():
        return "PMIX_RANK" in os.environ
    has_own_launcher = any(maker in library_name().upper() for maker in ("CRAY", "MVAPICH"))
    return has_own_launcher or "PMI_PORT" in os.environ or "PMI_FD" in os.environ


def started_mpi() -> ModuleType | None:
    mpi = sys.modules.get("mpi4py.MPI")
    return mpi if mpi and hasattr(mpi, "Is_initialized") and mpi.Is_initialized() and not mpi.Is_finalized() else None


def finish_mpi() -> bool:
    """Waits for all ranks, and says whether there were several."""
    if mpi := started_mpi():
        mpi.Finalize()
    return mpi is not None


def _mismatch(launch: Launch) -> InputError:
    plugin = "pmix" if is_open_mpi() else "pmi2"
    fix = f"use `srun --mpi={plugin}{' --overlap' * ('SLURM_PTY_PORT' in os.environ)}`"
    if launch.launcher != "srun":
        fix += " or the mpirun that came with that library, or point MPI4PY_LIBMPI at the launcher's libmpi"
    # The wrong plugin of srun is wrong for all its ranks; a wrong library may be on one node only.
    return (InputError if launch.launcher == "srun" else LaunchError)(
        f"the launcher does not match the MPI library: {launch.launcher} started {launch.size or 'its'} copies, "
        f"but under {library_name()} each would run alone; {fix}"
    )
