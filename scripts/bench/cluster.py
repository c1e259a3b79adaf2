"""What a cluster adds: an epoch's exchange, a slow link, a slow rank, and the memory that a checkpoint takes."""

import json
import os
import pickle
import signal
import subprocess
import sys
import time
from pathlib import Path
from statistics import median

from kill_and_resume import ranks_of

from bench.common import BIN, SCRIPTS, command, data_folder, peak_megabytes, verdict
from bench.epoch import measured_epoch
from island_de import load, read_instance
from island_de.islands.study.gathering import FAN_OUT, hops_among
from island_de.search.model import Model

DELAYS = (0, 5)
STUDIES = {
    "memetic": ("A/A-n80-k10.vrp", "--generations", 200),
    "classic": ("A/A-n80-k10.vrp", "--preset", "paper-cvrp", "--migration-interval", 100),
    "a crew": ("XXL/Ghent1.vrp", "--generations", 5),
}
# Islands and their generations; 200 take about a minute.
CREWS = ((16, 10), (64, 10), (1024, 200))
# The projection's network: seconds for each hop and for each message, and bytes a second.
LATENCY, MESSAGE, BANDWIDTH = 1e-4, 5e-5, 1e9


def linked(delay: int, *program: object) -> dict:
    link = [SCRIPTS / "delayed-link.sh", str(delay), *map(str, program)]
    environment = os.environ | {"PATH": f"{BIN}:{os.environ['PATH']}"}
    return json.loads(subprocess.check_output(link, env=environment, cwd=SCRIPTS, stderr=subprocess.DEVNULL))


def delay(folder: Path) -> list[bool]:
    trips = {delay: linked(delay, *command("doctor", "--json"))["ring_round_trip_ms"] for delay in DELAYS}
    met = [verdict(f"the delay is in effect: round trips by delay, in ms: {trips}", trips[5] >= 10)]
    for algorithm, (instance, *budget) in STUDIES.items():
        study = command("run", data_folder() / instance, *budget, "--runs", 3, "--output", folder / "a.h5", "--json")
        seconds: dict[int, list[float]] = {delay: [] for delay in DELAYS}
        for delay in DELAYS * 2:
            seconds[delay] += [run["seconds"] for run in linked(delay, *study, "--overwrite")["instances"][0]["runs"]]
        cost = 100 * (median(seconds[5]) / median(seconds[0]) - 1)
        met.append(verdict(f"{algorithm}: 5 ms each way costs {cost:.1f} %; target under 5", cost < 5))
    return met


def exchange(folder: Path) -> list[bool]:
    """Each rank's work is measured on one core. The projection assumes only the time on the network."""
    print(
        "| Instance | Islands | Generations | Crew | Work | Slowest | Exchange | kB | Link, 0 ms | 5 ms | Efficiency |"
    )
    print("| --- |" + " ---: |" * 10)
    met = []
    for name in ("Flanders2", "Trentino-Alto-Adige"):
        model, sizes = Model(read_instance(name)), {}
        for count, generations in CREWS:
            epoch = measured_epoch(model, count, generations)
            crew, sizes[count] = len(epoch.contributions), epoch.size
            (folder / "epoch").write_bytes(pickle.dumps(epoch.contributions))
            links = [linked(delay, sys.executable, "-m", "bench.epoch", folder / "epoch") for delay in DELAYS]
            network = hops_among(crew) * (LATENCY + min(crew, FAN_OUT) * MESSAGE) + epoch.size / BANDWIDTH
            times = [1e3 * seconds for seconds in (epoch.work, epoch.slowest, epoch.exchange)]
            cells = [count, generations, crew, *times, epoch.size / 1e3, *(1e3 * link["seconds"] for link in links)]
            efficiency = epoch.work / (epoch.slowest + epoch.exchange + network)
            print(f"| {name} | {' | '.join(f'{cell:,.0f}' for cell in cells)} | {efficiency:.0%} |", flush=True)
            print(f"{links[-1]['bytes'] / 1e3:,.0f} kB crossed the link", file=sys.stderr)
            if count == 64:
                met.append((f"{name}: 64 ranks would be {efficiency:.0%} efficient; target 80", efficiency >= 0.8))
        growth = sizes[1024] / sizes[16]
        met.append((f"{name}: 64 times the islands send {growth:.1f} times the bytes; target under 16", growth < 16))
    return [verdict(*each) for each in met]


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
