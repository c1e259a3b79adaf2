"""What a cluster adds: the cost of a slow link, and rank 0's time, memory and file for each island."""

import argparse
import json
import os
import pickle
import subprocess
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path
from statistics import median

from bench.common import BIN, command, data_folder, verdict

from island_de import Instance, read_instance
from island_de.evolution.factory import make_island
from island_de.evolution.island import Budget
from island_de.evolution.settings import Settings, make_settings
from island_de.islands.host import Host
from island_de.islands.ring import Ring
from island_de.islands.verdict import run_record
from island_de.islands.world import World
from island_de.results.store import Store
from island_de.search.model import Model

DELAYS = (0, 5)
BUDGETS = {"memetic": ("--generations", 200), "classic": ("--preset", "paper-cvrp", "--migration-interval", 100)}


def linked(delay: int, *arguments: object) -> dict:
    link = [Path(__file__).with_name("delayed-link.sh"), str(delay), *command(*arguments, "--json")]
    environment = os.environ | {"PATH": f"{BIN}:{os.environ['PATH']}"}
    return json.loads(subprocess.check_output(link, env=environment, stderr=subprocess.DEVNULL))


def delay(folder: Path) -> list[bool]:
    trips = {delay: linked(delay, "doctor")["ring_round_trip_ms"] for delay in DELAYS}
    met = [verdict(f"the delay is in effect: round trips by delay, in ms: {trips}", trips[5] >= 10)]
    for algorithm, budget in BUDGETS.items():
        study = ("run", data_folder() / "A/A-n80-k10.vrp", *budget, "--runs", 3, "--output", folder / "a.h5")
        seconds: dict[int, list[float]] = {delay: [] for delay in DELAYS}
        for delay in DELAYS * 2:
            seconds[delay] += [run["seconds"] for run in linked(delay, *study, "--overwrite")["instances"][0]["runs"]]
        cost = 100 * (median(seconds[5]) / median(seconds[0]) - 1)
        met.append(verdict(f"{algorithm}: 5 ms each way costs {cost:.1f} %; target under 5", cost < 5))
    return met


def island_states(instance: Instance, settings: Settings) -> list[tuple[bytes, bytes]]:
    """What each island of a real run would send to rank 0: late in the run, and at its end."""
    ring, model = Ring(World(), range(1), range(settings.islands)), Model(instance)
    budget = Budget(settings.generations, None, time.monotonic())
    hosts = [Host(make_island(model, settings, 0, index), index, settings, ring) for index in ring.inboxes]
    paused = {}
    while not all(host.finished for host in hosts):
        ring.collect()
        for host in (host for host in hosts if not host.finished):
            if host.island.generation == settings.generations - 1:
                paused[host] = pickle.dumps(host.state())
            host.step(budget)
    return [(paused[host], pickle.dumps(host.state())) for host in hosts]


def rank_0(folder: Path) -> list[bool]:
    """Times rank 0's work on the states of a real run of 64 islands; beyond 64, the states repeat."""
    instance, costs = read_instance(data_folder() / "A/A-n80-k10.vrp"), {}
    states = island_states(instance, make_settings({"islands": 64}))
    print("| Islands | Saving a run, ms | A checkpoint, ms | Peak memory, MB | File a run, kB | Checkpoint, kB |")
    print("|" + " ---: |" * 6)
    for islands in (1, 4, 16, 64, 1024):
        settings = make_settings({"islands": islands})
        store = Store(folder / f"{islands}.h5", resume=False, overwrite=False)
        store.begin([instance], settings, {}, own_islands=True)
        empty, saves, checkpoints = store.path.stat().st_size, [], []
        for run in range(6):
            if run == 5:
                tracemalloc.start()
            started = time.perf_counter()
            store.checkpoint[0, run] = {index: pickle.loads(states[index % 64][0]) for index in range(islands)}
            store.save_checkpoint()
            checkpoints.append(time.perf_counter() - started)
            final = {index: pickle.loads(states[index % 64][1]) for index in range(islands)}
            store.add(0, run_record(instance, settings, run, final))
            store.save_runs()
            saves.append(time.perf_counter() - started - checkpoints[-1])
        peak, costs[islands] = tracemalloc.get_traced_memory()[1], median(saves)
        tracemalloc.stop()
        sizes = (store.path.stat().st_size - empty) / 6, Path(f"{store.path}.checkpoint").stat().st_size
        cells = [islands, 1e3 * median(saves), 1e3 * median(checkpoints), peak / 1e6, sizes[0] / 1e3, sizes[1] / 1e3]
        print(f"| {' | '.join(f'{cell:,.0f}' for cell in cells)} |")
        store.close(complete=True)
    return [verdict("saving grows no faster than the islands", costs[64] < 4.5 * costs[16])]


PARTS = {part.__name__: part for part in (delay, rank_0)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=PARTS, nargs="+", default=PARTS)
    with tempfile.TemporaryDirectory() as scratch:
        verdicts = [met for part in parser.parse_args().only for met in PARTS[part](Path(scratch))]
    sys.exit(not all(verdicts))
