"""Reading and solving from Python."""

import contextlib
import os
import tempfile
from pathlib import Path
from typing import Any

from island_de.evolution.settings import SETTING_NAMES, Algorithm, with_preset
from island_de.formats.catalogue import find_instances, load_instance
from island_de.formats.instance_file import FileOptions
from island_de.islands.mpi.launcher import detect_launch
from island_de.islands.mpi.library import start_mpi
from island_de.islands.mpi.world import World
from island_de.islands.study.listener import Listener
from island_de.islands.study.request import Request, make_request
from island_de.problem.errors import InputError, StoppedError
from island_de.problem.instance import Instance, Routes
from island_de.problem.options import PROBLEM_OPTIONS, problem_options
from island_de.problem.values import require_known
from island_de.results.reader import in_memory, load
from island_de.results.records import InstanceResults


def read_instance(
    source: str | os.PathLike[str],
    *,
    depot: str | None = None,
    matrix: str | os.PathLike[str] | None = None,
    encoding: str | None = None,
    **options: Any,
) -> Instance:
    """Reads one instance from a file, or by its catalogue name.

    Parameters
    ----------
    depot, matrix, encoding, **options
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
    files = FileOptions(depot, None if matrix is None else Path(matrix), encoding)
    return load_instance(paths[0], files, problem_options(options))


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
        and otherwise this process without MPI. Only rank 0's instance and options count.
    **options
        Any other option of `island-de run` for the problem or the search, such as `fitness="fit2"`,
        and `resume`, `overwrite` and `checkpoint_interval`.

    Raises
    ------
    InputError, RunError, StoppedError
        On every rank alike: for bad input, a failure while running, and a signal.
    """
    from island_de.islands.study.running import run_study

    require_known(options, (*SETTING_NAMES, *PROBLEM_OPTIONS, "resume", "overwrite", "checkpoint_interval"))
    options |= {"algorithm": algorithm, "runs": runs, "seed": seed, "generations": generations}
    options |= {"time_limit": time_limit, "islands": islands, "initial": initial}
    world = World(start_mpi(detect_launch()) if comm is None else comm)
    with contextlib.closing(world), contextlib.ExitStack() as cleanup:

        def request() -> Request:
            if not isinstance(instance, Instance):
                raise InputError("solve needs an Instance, from read_instance or build_instance")
            given = with_preset(options)
            path = Path(output or Path(cleanup.enter_context(tempfile.TemporaryDirectory()), "results.h5"))
            return make_request([problem_options(given).apply(instance)], given, world.size, path)

        try:
            path = run_study(world, request, Listener())
        except StoppedError:
            if output is None:
                raise StoppedError("stopped by a signal; give `output` to keep finished runs and resume") from None
            raise
        study = None
        if world.rank == 0:
            study = load(path) if output else in_memory(load(path))
        study = world.broadcast(study)
        assert study is not None
        return study[0]
