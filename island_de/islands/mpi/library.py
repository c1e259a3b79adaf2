"""Loads MPI, and refuses a launcher that does not match it."""

import os
import sys
from types import ModuleType
from typing import Any, NoReturn

from island_de.islands.mpi.launcher import Launch
from island_de.problem.errors import InputError

_NO_LIBRARY = (
    "no MPI library could be loaded: load your site's MPI module, point MPI4PY_LIBMPI at its libmpi, "
    "or install one with: pip install 'island-de[mpich]'"
)


def load_mpi() -> ModuleType:
    """Without starting it, which a wrong launcher could abort."""
    try:
        import mpi4py

        if "mpi4py.MPI" not in sys.modules:
            mpi4py.rc(initialize=False, finalize=True)
        from mpi4py import MPI
    except (ImportError, RuntimeError, OSError):
        raise InputError(_NO_LIBRARY) from None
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
    if not mpi.Is_initialized():
        mpi.Init_thread(mpi.THREAD_FUNNELED)
    if mpi.COMM_WORLD.size == 1 and (launch.size or launch.rank):
        raise _mismatch(launch)
    return mpi.COMM_WORLD


def end_job(status: int) -> NoReturn:
    """Ends every rank at once, without the orderly shutdown that needs them all to answer."""
    mpi = sys.modules.get("mpi4py.MPI")
    if mpi is not None and hasattr(mpi, "Is_initialized") and mpi.Is_initialized() and not mpi.Is_finalized():
        mpi.COMM_WORLD.Abort(status)
    os._exit(status)


def finish_mpi() -> bool:
    """Waits for all ranks, and says whether there were several."""
    mpi = sys.modules.get("mpi4py.MPI")
    if mpi is None or not mpi.Is_initialized() or mpi.Is_finalized():
        return False
    mpi.Finalize()
    return True


def _mismatch(launch: Launch) -> InputError:
    plugin = "pmix" if is_open_mpi() else "pmi2"
    fix = f"use `srun --mpi={plugin}`"
    if launch.launcher != "srun":
        fix += " or the mpirun that came with that library, or point MPI4PY_LIBMPI at the launcher's libmpi"
    return InputError(
        f"the launcher does not match the MPI library: {launch.launcher} started {launch.size or 'several'} copies, "
        f"but under {library_name()} each would run alone; {fix}"
    )
