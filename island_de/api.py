"""Reading and solving from Python."""

import multiprocessing
import os
import signal
import warnings
from pathlib import Path
from typing import Any

from island_de.evolution.settings import Algorithm
from island_de.formats.catalogue import find_instances, load_instance
from island_de.formats.instance_file import FileOptions
from island_de.islands.mpi.failure import guarding, joined
from island_de.islands.mpi.launcher import detect_launch
from island_de.islands.study.signals import Signals
from island_de.problem.errors import InputError, StoppedError
from island_de.problem.instance import Instance, Routes
from island_de.problem.options import PROBLEM_OPTIONS, problem_options
from island_de.problem.values import require_known
from island_de.results.records import InstanceResults


def read_instance(
    source: str | os.PathLike[str],
    *,
    depot: str | None = None,
    matrix: str | os.PathLike[str] | None = None,
    encoding: str | None = None,
    duration_matrix: str | os.PathLike[str] | None = None,
    vehicles: str | os.PathLike[str] | None = None,
    **options: Any,
) -> Instance:
    """Reads one instance from a file, or by its catalogue name.

    Parameters
    ----------
    depot, matrix, encoding, duration_matrix, vehicles, **options
        The problem options of `island-de run`, such as `capacity=70` or `demand="poisson"`.

    Raises
    ------
    InputError
        With the file, the line and the cause.
    """
    require_known(options, PROBLEM_OPTIONS)
    paths = find_instances(os.fspath(source))
    if len(paths) > 1:
        raise InputError(f"{source} holds {len(paths)} instances; read them one by one")
    given = {"matrix": matrix, "duration_matrix": duration_matrix, "vehicles": vehicles}
    for name, value in given.items():
        if not isinstance(value, str | os.PathLike | None):
            raise InputError(f"{name} must be the path of a file; build_instance takes it as data")
    others = {name: Path(value) for name, value in given.items() if value}
    return load_instance(paths[0], FileOptions(depot, encoding=encoding, **others), problem_options(options))


def solve(
    instance: Instance,
    *,
    algorithm: Algorithm | None = None,
    runs: int = 30,
    seed: int = 1,
    generations: int | None = None,
    time_limit: float | None = None,
    islands: int | None = None,
    initial: Routes | None = None,
    output: str | os.PathLike[str] | None = None,
    comm: Any = None,
    **options: Any,
) -> InstanceResults:
    """Runs a study, as `island-de run` does, and returns its results on every rank.

    Parameters
    ----------
    output
        A result file to keep. Without one, the results live in memory alone.
    comm
        An mpi4py communicator, all of whose ranks must call this. By default: all ranks under mpirun,
        and otherwise this process without MPI. Only rank 0's instance and options count, and a rank that
        gives others is warned; with `MPI.COMM_SELF`, each rank solves its own.
    **options
        Any other option of `island-de run` for the problem or the search, such as `fitness="fit2"`,
        and `resume`, `overwrite` and `checkpoint_interval`.

    Raises
    ------
    InputError, RunError
        On every rank alike: for bad input, and for a failure while running.
    StoppedError
        After a signal, once the checkpoint is written. Without `output`, the signal has its usual effect
        first, so Ctrl-C raises KeyboardInterrupt.
    """
    options |= {"algorithm": algorithm, "runs": runs, "seed": seed, "generations": generations}
    options |= {"time_limit": time_limit, "islands": islands, "initial": initial}
    signals, stop = Signals(), None
    try:
        with signals, guarding(comm := joined(detect_launch()) if comm is None else comm):
            from island_de.islands.study.calling import solve_together

            results = solve_together(comm, instance, options, Path(output) if output else None, signals)
    except StoppedError as error:
        stop = error if output else StoppedError("stopped by a signal; give `output` to keep finished runs and resume")
    finally:
        # A pool's worker would pass an exception on and live, and `Pool.terminate` would wait for it for ever.
        is_terminated_worker = signals.received == signal.SIGTERM and multiprocessing.parent_process() is not None
        if signals.received and (not output or is_terminated_worker):
            signal.raise_signal(signals.received)
    if stop or signals.received:
        raise stop or StoppedError("a signal came as the study finished", Path(output) if output else None)
    for warning in results.best.warnings if results.best else ():
        warnings.warn(warning, stacklevel=2)
    return results
