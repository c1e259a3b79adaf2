"""What a cluster adds: an epoch's exchange, a slow link, a slow rank, and the memory that a checkpoint takes."""

import argparse
import json
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import fmean, median

from bench.common import BIN, command, data_folder, peak_megabytes, verdict
from kill_and_resume import ranks_of

from island_de import load, read_instance
from island_de.evolution.crew.island import CrewIsland
from island_de.evolution.factory import IslandMaker
from island_de.evolution.island import Budget
from island_de.evolution.settings import make_settings
from island_de.islands.study.gathering import FAN_OUT, hops_among
from island_de.search.model import Model

DELAYS = (0, 5)
STUDIES = {
    "memetic": ("A/A-n80-k10.vrp", "--generations", 200),
    "classic": ("A/A-n80-k10.vrp", "--preset", "paper-cvrp", "--migration-interval", 100),
    "a crew": ("XXL/Ghent1.vrp", "--generations", 5),
}
# The projection's network: seconds for each hop and for each message, and bytes a second.
LATENCY, MESSAGE, BANDWIDTH = 1e-4, 5e-5, 1e9


def linked(delay: int, *arguments: object) -> dict:
    link = [Path(__file__).with_name("delayed-link.sh"), str(delay), *command(*arguments, "--json")]
    environment = os.environ | {"PATH": f"{BIN}:{os.environ['PATH']}"}
    return json.loads(subprocess.check_output(link, env=environment, stderr=subprocess.DEVNULL))


def delay(folder: Path) -> list[bool]:
    trips = {delay: linked(delay, "doctor")["ring_round_trip_ms"] for delay in DELAYS}
    met = [verdict(f"the delay is in effect: round trips by delay, in ms: {trips}", trips[5] >= 10)]
    for algorithm, (instance, *budget) in STUDIES.items():
        study = ("run", data_folder() / instance, *budget, "--runs", 3, "--output", folder / "a.h5")
        seconds: dict[int, list[float]] = {delay: [] for delay in DELAYS}
        for delay in DELAYS * 2:
            seconds[delay] += [run["seconds"] for run in linked(delay, *study, "--overwrite")["instances"][0]["runs"]]
        cost = 100 * (median(seconds[5]) / median(seconds[0]) - 1)
        met.append(verdict(f"{algorithm}: 5 ms each way costs {cost:.1f} %; target under 5", cost < 5))
    return met


def _timed(action: Callable[..., object], *arguments: object) -> tuple[float, object]:
    started = time.process_time()
    result = action(*arguments)
    return time.process_time() - started, result


def _epoch(islands: list[CrewIsland], budget: Budget) -> tuple[float, float, float, int]:
    """One epoch of a crew, island by island: their mean and longest work, one rank's exchange, and its bytes."""

    def work(island: CrewIsland) -> None:
        while not island.is_waiting():
            island.evolve(1, budget)

    crew = islands[0].crew
    cutting = _timed(crew.assignment, crew.islands[0])[0]
    for island in crew.islands[1 : crew.course.lineages]:
        crew.assignment(island)
    working = [_timed(work, island)[0] for island in islands]
    packed = [_timed(lambda each: pickle.dumps((0, [each.contribution(budget)]), protocol=5), one) for one in islands]
    adding = _timed(lambda: crew.add([pickle.loads(parcel)[1][0] for _, parcel in packed]) or crew.fingerprint())[0]
    for island in islands:
        island.end_epoch()
    exchanging = cutting + fmean(seconds for seconds, _ in packed) + adding
    return fmean(working), max(working), exchanging, sum(len(parcel) for _, parcel in packed)


def exchange(_: Path) -> list[bool]:
    """Each rank's work is measured on one core. Only the time on the network is assumed."""
    print(
        "| Instance | Islands | Lineages | Work, ms | Slowest, ms | Exchange, ms | kB a rank | Projected efficiency |"
    )
    print("| --- |" + " ---: |" * 7)
    met = []
    for name in ("Flanders2", "Trentino-Alto-Adige"):
        model, sizes = Model(read_instance(name)), {}
        for count in (16, 64, 1024):
            budget = Budget(10, None, time.monotonic())
            maker = IslandMaker(model, make_settings({"islands": count}), 0, None, budget)
            for index in range(count):
                maker.make(index)
            islands = next(iter(maker.crews.values()))
            # The first epoch loads the kernels; the next two are one with loans and one without.
            epochs = [_epoch(islands, budget) for _ in range(3)][1:]
            work, slowest, exchanging, sizes[count] = map(fmean, zip(*epochs, strict=True))
            hops = hops_among(len(islands))
            network = hops * (LATENCY + min(len(islands), FAN_OUT) * MESSAGE) + sizes[count] / BANDWIDTH
            cells = [count, islands[0].crew.course.lineages, 1e3 * work, 1e3 * slowest, 1e3 * exchanging]
            cells = [f"{cell:,.0f}" for cell in (*cells, sizes[count] / 1e3)]
            print(f"| {name} | {' | '.join(cells)} | {work / (slowest + exchanging + network):.0%} |", flush=True)
        met.append((f"{name}: 64 times the islands send {sizes[1024] / sizes[16]:.1f} times the bytes", sizes))
    return [verdict(f"{text}; target under 16", sizes[1024] < 16 * sizes[16]) for text, sizes in met]


def slow_rank(folder: Path) -> list[bool]:
    """The last rank is frozen for 1 s in every 2."""
    moves = []
    for frozen in (False, True):
        study = ("run", data_folder() / "XXL/Ghent1.vrp", "--runs", 1, "--time-limit", 15, "--overwrite")
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        with subprocess.Popen(command(*study, "--output", folder / "a.h5", ranks=2), **quiet) as job:
            time.sleep(3)
            rank = ranks_of(job.pid)[-1]
            for number in (signal.SIGSTOP, signal.SIGCONT) * 7 * frozen:
                os.kill(rank, number)
                time.sleep(1)
        moves.append(load(folder / "a.h5")[0].runs[0].trace["evaluations"][:, -1])
    slow, other = sorted(moves[1] / moves[0])
    return [verdict(f"the frozen rank makes {slow:.0%} of its moves, the other {other:.0%}; target 85", other >= 0.85)]


def checkpoint(folder: Path) -> list[bool]:
    """Rank 0 is the largest process."""
    study = ("run", data_folder() / "X/X-n1001-k43.vrp", "--algorithm", "classic", "--islands", 256, "--runs", 1)
    study += ("--generations", 2, "--output", folder / "a.h5", "--overwrite", "--checkpoint-interval")
    without, with_one = (peak_megabytes(*study, interval, ranks=2) for interval in (1e6, 0.5))
    extra = with_one - without
    return [verdict(f"checkpoints add {extra:,.0f} MB to rank 0's {without:,.0f}; target under 200", extra < 200)]


PARTS = {part.__name__: part for part in (exchange, delay, slow_rank, checkpoint)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=PARTS, nargs="+", default=PARTS)
    with tempfile.TemporaryDirectory() as scratch:
        verdicts = [met for part in parser.parse_args().only for met in PARTS[part](Path(scratch))]
    sys.exit(not all(verdicts))
