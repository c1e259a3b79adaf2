"""Loads the kernels on every rank. They are compiled once for each cache, not once for each rank."""

import socket
import time
from collections.abc import Callable

from island_de.evolution.kernels import Need
from island_de.islands.mpi.local import own_cores
from island_de.islands.mpi.world import World
from island_de.islands.study.compiler import compiling
from island_de.islands.study.listener import Listener
from island_de.islands.study.signals import Interruption, Signals
from island_de.problem.errors import RunError, describe_failure
from island_de.search.compiling.kernels import OBSTACLE

_POLL_SECONDS = 0.1


def warm(
    world: World,
    need: Need,
    listener: Listener,
    signals: Signals,
    rehearse: Callable[[], None] = lambda: None,
    *,
    natively: bool = False,
) -> bool:
    """Rank 0 compiles first, then one rank of each node that still lacks a kernel, then any rank that does.

    `natively` also compiles those that the wheel has. Returns False, on every rank, if a signal reaches one of them.
    """
    builds = need.builds()
    for turn, may_compile in enumerate((world.rank == 0, world.node is None or world.node.rank == 0, True)):
        missing = [at for at, build in enumerate(builds) if not (build.is_native() if natively else build.is_at_hand())]
        if not any(world.gather(bool(missing))):
            break
        if turn == 0:
            listener.note(f"compiling the kernels ({', '.join(need.variants)}); this is done once")
        host = socket.gethostname()
        cores = set().union(*(cores for other, cores in world.gather((host, own_cores())) if other == host))
        with compiling(need, missing if may_compile else [], cores) as is_busy:
            if not _wait_for_compilers(world, is_busy, listener, signals):
                return False
    # Without a cache, or if the compiler has failed, each rank compiles for itself.
    failure = None
    try:
        with signals.interrupting():
            for build in builds:
                build.loaded()
            if OBSTACLE:
                listener.note(f"{OBSTACLE}, so the kernels are slower, and are compiled at every start")
            rehearse()
    except (Exception, Interruption) as error:
        failure = describe_failure(error, world.rank)
    if any(world.gather(signals.received)):
        return False
    if failures := [each for each in world.gather(failure) if each]:
        raise RunError(failures[0])
    return True


def _wait_for_compilers(world: World, is_busy: Callable[[], bool], listener: Listener, signals: Signals) -> bool:
    started = time.monotonic()
    while True:
        busy, received = map(any, zip(*world.gather((is_busy(), signals.received)), strict=True))
        if received or not busy:
            return not received
        listener.compiling(time.monotonic() - started)
        time.sleep(_POLL_SECONDS)
