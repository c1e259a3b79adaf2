"""Solving from Python."""

import contextlib
import multiprocessing
import signal
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, Literal, Never

from island_de.api.progress import progress_display
from island_de.api.reading import FilePath, Routing
from island_de.evolution.settings import Algorithm
from island_de.islands.mpi.failure import guarding, joined
from island_de.islands.mpi.launcher import detect_launch
from island_de.islands.study.listener import Improvement, Listener
from island_de.islands.study.signals import Signals
from island_de.problem.errors import InputError, RunError, StoppedError
from island_de.problem.fitness import Fitness
from island_de.problem.instance import Departure, Instance, LoadRule, Recourse
from island_de.results.records import InstanceResults


def solve(
    instance: Instance,
    *,
    algorithm: Algorithm | None = None,
    runs: int = 30,
    seed: int = 1,
    generations: int | None = None,
    time_limit: float | None = None,
    stall_generations: int | None = None,
    initial: "Routing | None" = None,
    progress: bool = False,
    callback: Callable[[Improvement], bool | None] | None = None,
    fitness: Fitness | None = None,
    vehicle_cost: float | None = None,
    islands: int | None = None,
    migration_interval: int | None = None,
    migrants: int | None = None,
    topology: Literal["ring", "exponential"] | None = None,
    preset: Literal["paper-cvrp", "paper-svrpspd"] | None = None,
    population: int | None = None,
    scale: float | None = None,
    crossover: float | None = None,
    differential: bool | None = None,
    penalty: float | None = None,
    initialisation: Literal["random", "spread"] | None = None,
    capacity: float | None = None,
    max_vehicles: int | None = None,
    open_routes: bool | None = None,
    serve_most: bool | None = None,
    rounding: Literal["nearest", "exact", "dimacs"] | None = None,
    max_length: float | None = None,
    service_time: float | None = None,
    load_rule: LoadRule | None = None,
    demand: Literal["fixed", "poisson"] | None = None,
    service_level: float | None = None,
    recourse: Recourse | None = None,
    speed: float | None = None,
    dwell: float | None = None,
    horizon: float | None = None,
    max_duration: float | None = None,
    depart: Departure | None = None,
    output: FilePath | None = None,
    resume: bool | None = None,
    overwrite: bool | None = None,
    checkpoint_interval: float | None = None,
    comm: Any = None,
    **unknown: Never,
) -> InstanceResults:
    """Runs a study, as `island-de run` does, and returns its results on every rank.

    Parameters
    ----------
    instance
        From `read_instance` or `build_instance`.
    algorithm
        By default the memetic DE; "classic" is the paper's DE, and "savings" Clarke and Wright's method.
    runs, seed
        How many independent runs, and the seed of all their random streams.
    generations, time_limit, stall_generations
        A run ends after so many generations, seconds, or generations without improvement, whichever comes
        first. By default it has 100 generations, or 25,000 of the classic DE.
    initial
        A routing to start from: lists of stops, a `Run`, a `Solution`, or the path of a .sol file. Stops that it
        lacks are added.
    progress
        Whether to show the best cost, gap and routes on standard error while it runs.
    callback
        Gets an `Improvement` for each new best of a run, on rank 0. If it returns true, that run ends.
    fitness, vehicle_cost
        What is minimised: the distance, or the paper's fit1 and fit2, which divide and multiply it by the number
        of routes; and a price for each route.
    islands, migration_interval, migrants, topology
        The islands of each run, by default one on each rank; the generations between migrations; how many
        vectors an island sends; and where to.
    preset
        The paper's settings, which other options override.
    population, scale, crossover, differential
        The DE's size on each island, its F and C, and False to switch the memetic DE's step off.
    penalty, initialisation
        For the classic DE: the distance added for each unit of overload, and its first vectors.
    capacity, max_vehicles, open_routes, serve_most, rounding, max_length, service_time, load_rule
        Change the problem, as in `read_instance`.
    demand, service_level, recourse, speed, dwell, horizon, max_duration, depart
        Likewise.
    output, resume, overwrite, checkpoint_interval
        A result file to keep; whether to continue or replace the study in it; and the seconds between its
        checkpoints. Without `output`, the results live in memory alone.
    comm
        An mpi4py communicator, all of whose ranks must call this. By default: all ranks under mpirun,
        and otherwise this process without MPI. Only rank 0's instance and options count, and a rank that
        gives others is warned; with `MPI.COMM_SELF`, each rank solves its own.

    Raises
    ------
    InputError, RunError
        On every rank alike: for bad input, and for a failure while running. The callback's own exception is
        raised as it is on rank 0.
    StoppedError
        After a signal, once the checkpoint is written. Without `output`, the signal has its usual effect
        first, so Ctrl-C raises KeyboardInterrupt.
    """
    arguments = dict(locals())
    options = {
        name: value for name, value in arguments.items() if name not in ("instance", "comm", "unknown")
    } | unknown
    signals, stop, display = Signals(), None, Listener()
    if comm is not None and not hasattr(comm, "Get_rank"):
        raise InputError(f"comm must be an mpi4py communicator, not {type(comm).__name__}")
    try:
        with signals, guarding(comm := joined(detect_launch()) if comm is None else comm):
            from island_de.islands.study.calling import solve_together

            is_shown = bool(progress) and (comm is None or comm.rank == 0)
            with progress_display() if is_shown else contextlib.nullcontext(display) as display:
                if callback is not None:
                    display.callback, display.news_seconds = callback, 0.0
                results = solve_together(comm, instance, options, display, signals)
    except RunError as error:
        raise display.callback_error or error from None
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
