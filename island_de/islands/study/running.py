"""Runs a study on all ranks, from the request to the closed result file."""

import contextlib
from collections.abc import Callable
from pathlib import Path

from island_de.evolution.factory import kernel_sets, kernel_variant
from island_de.evolution.settings import Settings
from island_de.islands.mpi.sharing import SharedInstances
from island_de.islands.mpi.world import World, wait_until
from island_de.islands.study.coordinator import Coordinator
from island_de.islands.study.listener import Listener
from island_de.islands.study.provenance import launch_record
from island_de.islands.study.request import Request
from island_de.islands.study.signals import on_signal
from island_de.islands.study.warming import warm
from island_de.islands.study.worker import Worker
from island_de.problem.errors import InputError, RunError, StoppedError, describe_failure
from island_de.results.store import Store


def run_study(world: World, make_request: Callable[[], Request], listener: Listener) -> Path:
    """Every rank calls this, and gets the result file's path or the same error. Only rank 0 makes the request."""
    hosts = world.hosts()
    request = store = coordinator = None
    opening: Settings | Exception | None = None
    with contextlib.ExitStack() as cleanup:
        if world.rank == 0:
            try:
                request = make_request()
                store = Store(request.output, resume=request.resume, overwrite=request.overwrite)
                cleanup.callback(lambda: store.close(complete=coordinator is not None and coordinator.complete))
                opening = store.begin(request.instances, request.settings, launch_record(hosts), request.own_islands)
                listener.began(request.instances, opening, world.size, len(store.finished))
            except Exception as error:
                opening = error if isinstance(error, InputError) else RunError(describe_failure(error, 0))
        start, path = (request.start, request.output) if request else (None, None)
        settings, start, path = world.broadcast((opening, start, path))
        if not isinstance(settings, Settings):
            raise settings or RunError("rank 0 sent no settings")
        shared = SharedInstances(world, request.instances if request else [])
        cleanup.callback(shared.close)
        for kernel_set in kernel_sets(settings, shared.instances):
            warm(world, kernel_set, map(kernel_variant, shared.instances), listener)

        if request and store:
            coordinator = Coordinator(world, shared.instances, settings, store, request.checkpoint_interval, listener)
        worker = Worker(world, shared.instances, settings, start, coordinator.handle if coordinator else lambda _: None)
        cleanup.enter_context(on_signal(worker.interrupt))
        worker.serve()
        if coordinator:
            wait_until(coordinator.is_everyone_gone)
        world.drain()
        failure, complete = world.broadcast(
            (coordinator.failure, coordinator.complete) if coordinator else (None, False)
        )
    if failure:
        raise RunError(failure)
    if not complete:
        raise StoppedError(
            f"stopped by a signal; {path} has the finished runs, and --resume continues from the checkpoint"
        )
    assert path is not None
    return path
