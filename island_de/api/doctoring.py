"""Checks MPI and the launcher, and compiles every kernel for this processor."""

import time
from collections import Counter
from typing import Any

from island_de import __version__
from island_de.api.process import Rank
from island_de.api.progress import LogDisplay
from island_de.evolution.kernels import EVERYTHING, has_portable_kernels
from island_de.islands.mpi.failure import closing_together
from island_de.islands.mpi.launcher import detect_launch
from island_de.islands.mpi.library import library_name
from island_de.islands.mpi.round_trip import ring_round_trip
from island_de.islands.mpi.world import World
from island_de.islands.study.listener import Listener
from island_de.islands.study.warming import warm
from island_de.problem.errors import InputError, StoppedError
from island_de.search.compiling.cache import cache_folder
from island_de.search.compiling.kernels import OBSTACLE


def examine(rank: Rank) -> dict[str, Any]:
    launch = detect_launch()
    try:
        library = library_name()
    except InputError as error:
        library = f"none, so only one process can run; {error}"
    with closing_together(World(rank.comm)) as world:
        hosts, seconds, started = Counter(world.hosts()), ring_round_trip(world), time.monotonic()
        listener = LogDisplay() if world.rank == 0 else Listener()
        if not warm(world, EVERYTHING, listener, rank.signals, natively=True):
            raise StoppedError("stopped by a signal; the kernels that were compiled are kept")
    return {
        "version": __version__,
        "mpi_library": library,
        "launcher": launch.launcher or "none",
        "ranks": world.size,
        "ranks_per_host": dict(hosts),
        "ring_round_trip_ms": round(1000 * seconds, 3) if world.size > 1 else None,
        "kernels": f"plain, and compiled at every start: {OBSTACLE}" if OBSTACLE else ", ".join(EVERYTHING.variants),
        "portable_kernels": has_portable_kernels(),
        "cache": str(cache_folder() or "none is writable, so every start compiles; set ISLAND_DE_CACHE"),
        "cache_warmed_in_seconds": round(time.monotonic() - started, 1),
    }
