"""Times a message once round all ranks."""

import statistics
import time

import numpy as np

from island_de.islands.mpi.world import World, wait_until

_LAPS = 5


def ring_round_trip(world: World) -> float:
    """The median of a few laps, in seconds, as rank 0 sees it."""
    laps, following, token = [], (world.rank + 1) % world.size, np.zeros(128)
    world.barrier()
    for _ in range(_LAPS):
        started = time.perf_counter()
        if world.rank == 0:
            world.letters.send([following], token)
        wait_until(world.letters.receive)
        if world.rank != 0:
            world.letters.send([following], token)
        laps.append(time.perf_counter() - started)
    world.drain()
    return statistics.median(laps)
