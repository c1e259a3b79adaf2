"""An epoch of a crew: its work, simulated on one core, and as a program, its exchange between two real ranks."""

import gc
import json
import pickle
import sys
import time
from collections.abc import Callable
from pathlib import Path
from statistics import fmean, median
from typing import NamedTuple

from island_de.evolution.crew.contribution import Contribution
from island_de.evolution.crew.island import CrewIsland
from island_de.evolution.factory import IslandMaker
from island_de.evolution.island import Budget
from island_de.evolution.kernels import Need
from island_de.evolution.settings import make_settings
from island_de.islands.mpi.launcher import detect_launch
from island_de.islands.mpi.library import start_mpi
from island_de.islands.mpi.world import World, wait_until
from island_de.islands.study.gathering import Gathering, Group
from island_de.islands.study.post import Post
from island_de.islands.study.topology import make_topology
from island_de.search.model import Model

_REPEATS = 21


class Epoch(NamedTuple):
    work: float
    slowest: float
    exchange: float
    """In seconds: an island's mean work, the longest, and what each rank then spends."""
    size: float
    contributions: list[Contribution]


def _timed(action: Callable[..., object], *arguments: object) -> tuple[float, object]:
    started = time.process_time()
    result = action(*arguments)
    return time.process_time() - started, result


def _epoch(islands: list[CrewIsland], budget: Budget) -> Epoch:
    def work(island: CrewIsland) -> None:
        while not island.is_waiting():
            island.evolve(1, budget)

    def add(parcels: list[bytes]) -> list[Contribution]:
        crew.add(contributions := [pickle.loads(parcel)[1][0] for parcel in parcels])
        crew.fingerprint()
        return contributions

    crew = islands[0].crew
    cutting = _timed(crew.assignment, crew.islands[0])[0]
    for island in crew.islands[1 : crew.schedule.chains]:
        crew.assignment(island)
    working = [_timed(work, island)[0] for island in islands]
    packed = [_timed(lambda each: pickle.dumps((0, [each.contribution(budget)]), protocol=5), one) for one in islands]
    packing, parcels = zip(*packed, strict=True)
    adding, contributions = _timed(add, parcels)
    for island in islands:
        island.end_epoch()
    return Epoch(fmean(working), max(working), cutting + fmean(packing) + adding, sum(map(len, parcels)), contributions)


def measured_epoch(model: Model, count: int, generations: int) -> Epoch:
    """The mean of the first crew's first two epochs, of which one has loans."""
    for build in Need(("savings", "memetic", "sectors"), (model.rule_set.variant,)).builds():
        build.loaded()
    budget = Budget(generations, None, time.monotonic())
    maker = IslandMaker(model, make_settings({"islands": count, "generations": generations}), 0, None, budget)
    for index in range(count):
        maker.make(index)
    islands = next(iter(maker.crews.values()))
    islands[0].crew.assignment(0)
    gc.freeze()  # A real rank does not have all these islands for the garbage collector to walk through.
    *measures, contributions = zip(*(_epoch(islands, budget) for _ in range(2)), strict=True)
    return Epoch(*map(fmean, measures), contributions[-1])


def exchange_halves(contributions: list[Contribution]) -> None:
    """Each of two ranks hands in half, as `Exchange` does, again and again. Rank 0 prints the median."""
    world = World(start_mpi(detect_launch()))
    post = Post(world, (0, 0), range(2), make_topology("ring", len(contributions)))
    group, moments = Group(post, range(2)), []
    for epoch in range(_REPEATS):
        gathering = Gathering(group, (epoch,), contributions[world.rank :: 2])
        wait_until(lambda gathering=gathering: post.collect() or gathering.advance())
        gathering.parcels()
        moments.append(time.perf_counter())
    sent = sum(world.gather(world.letters.bytes_sent))
    world.drain()
    if world.rank == 0:
        # A rank that is ahead has a short exchange and then a long one, so they are timed in pairs.
        seconds = median(later - earlier for earlier, later in zip(moments, moments[2:], strict=False)) / 2
        print(json.dumps({"seconds": seconds, "bytes": sent / _REPEATS}))


if __name__ == "__main__":
    exchange_halves(pickle.loads(Path(sys.argv[1]).read_bytes()))
