"""Speed on one core: the search by size and rule, reading, and the analysis of a large study."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from statistics import median

import numpy as np
from bench.common import command, data_folder, island_de, peak_megabytes, verdict

from island_de import Instance, build_instance, load, read_instance, solve
from island_de.evolution.settings import make_settings
from island_de.formats.solution import read_solution
from island_de.islands.study.provenance import launch_record
from island_de.results.records import Ready
from island_de.results.writer import ResultWriter

SEEDS = (1, 2, 3)
RELEASE = "a7079f3"
FIRST_RUNS = {
    "time windows": ("R101",),
    "a fleet, trips and windows": ("delivery-day",),
    "restocking": ("addis-ababa", "--recourse", "restock"),
}
RATE_WORK = (("X-n251-k28", 40), ("X-n469-k138", 20), ("X-n1001-k43", 10))


def seconds_of(action: Callable[[], object], repeats: int = 3) -> float:
    def once() -> float:
        started = time.perf_counter()
        action()
        return time.perf_counter() - started

    return median(once() for _ in range(repeats))


def move_rate(instance: Instance, seconds: float) -> float:
    """Ruin-and-recreate moves a second, from the first routing on."""
    runs = solve(instance, runs=len(SEEDS), time_limit=seconds).runs
    return median(run.evaluations / (run.seconds - run.first_feasible_seconds) for run in runs)


def sizes() -> list[bool]:
    rates, bytes_a_stop = [], []
    for name in ("X-n1001-k43", "Leuven1", "Ghent1", "Trentino-Alto-Adige"):
        instance = read_instance(name)
        rates.append(move_rate(instance, 3 + instance.stops / 10_000))
        tracemalloc.start()
        solve(instance, runs=1, generations=2)
        bytes_a_stop.append(tracemalloc.get_traced_memory()[1] / instance.stops)
        tracemalloc.stop()
        print(f"{name}: {1e6 / rates[-1]:.2f} µs a move, {bytes_a_stop[-1] / 1024:.1f} kB a stop at the peak")
    slower, larger = rates[0] / rates[-1], bytes_a_stop[2] / bytes_a_stop[0]
    return [
        verdict(f"a move takes {slower:.2f} times as long at 100,000 stops as at 1,000; target 1.3", slower <= 1.3),
        verdict(f"a stop takes {larger:.2f} times the memory at 10,000 as at 1,000; target under 1.5", larger < 1.5),
    ]


def _write_random_stops(path: Path, stops: int) -> None:
    """Evenly over a square, about 20 to a route."""
    rng, ids = np.random.default_rng(1), np.arange(1, stops + 2)
    with open(path, "w") as file:
        file.write(f"DIMENSION : {stops + 1}\nEDGE_WEIGHT_TYPE : EUC_2D\nCAPACITY : 100\nNODE_COORD_SECTION\n")
        np.savetxt(file, np.column_stack([ids, rng.integers(100_000, size=(stops + 1, 2))]), "%d")
        file.write("DEMAND_SECTION\n")
        np.savetxt(file, np.column_stack([ids, np.append(0, rng.integers(1, 10, stops))]), "%d")


def million() -> list[bool]:
    with tempfile.TemporaryDirectory() as folder:
        stops, output = Path(folder, "million.vrp"), Path(folder, "million.h5")
        _write_random_stops(stops, 1_000_000)
        study = ("run", stops, "--runs", 1, "--output", output, "--overwrite")
        first = seconds_of(lambda: island_de(*study, "--generations", 0), repeats=1)
        feasible = load(output)[0].runs[0].feasible
        megabytes = peak_megabytes(*study, "--time-limit", 60)
        [run] = load(output)[0].runs
    move = (run.seconds - run.first_feasible_seconds) / run.evaluations
    slower = move * move_rate(read_instance("X-n1001-k43"), 3)
    return [
        verdict(f"a whole command that saves a first routing takes {first:.0f} s; target 40", feasible and first <= 40),
        verdict(f"a run of 60 s peaks at {megabytes:,.0f} MB; target under 2,000", megabytes < 2000),
        verdict(f"a move takes {1e6 * move:.2f} µs, {slower:.2f} times as long as at 1,000; target 2", slower <= 2),
    ]


def poisson() -> list[bool]:
    met = []
    for rule, capacity in (("cumulative", 70), ("simultaneous", 70), ("onboard", 70), ("onboard", 30)):
        fixed, random = (
            move_rate(read_instance("addis-ababa", load_rule=rule, capacity=capacity, demand=demand), 1)
            for demand in ("fixed", "poisson")
        )
        rates = f"{random:,.0f} moves a second under Poisson demand, {random / fixed:.2f} of the rate under fixed"
        met.append(verdict(f"{rule}, capacity {capacity}: {rates}; target a third", random >= fixed / 3))
    return met


def reading() -> list[bool]:
    each = []
    for name in ("Leuven1", "Flanders2"):
        seconds = seconds_of(lambda name=name: read_instance(name))
        each.append(seconds / read_instance(name).stops)
        print(f"{name}: read in {seconds:.3f} s, {1e6 * each[-1]:.1f} µs a stop")
    growth = each[1] / each[0]
    return [verdict(f"a stop takes {growth:.2f} times as long at 30,000 as at 3,000; target under 1.5", growth < 1.5)]


def _write_large_study(path: Path) -> None:
    """Each instance has one real run of 64 islands, which stands for 30."""
    instances = [read_instance(file) for file in sorted((data_folder() / "A").glob("*.vrp"))]
    writer, rng = ResultWriter(path), np.random.default_rng(1)
    writer.create("large", instances, make_settings({"islands": 64}), launch_record(["localhost"]))
    for index, instance in enumerate(instances):
        run = solve(instance, algorithm="classic", population=10, generations=2000, runs=1, islands=64).runs[0]
        copies = []
        for number in range(30):
            trace = run.trace | {"best_fitness": run.trace["best_fitness"] * rng.uniform(1, 1.1)}
            copies.append(replace(run, run=number, _details=Ready(replace(run._details(), trace=trace))))
        writer.add({index: copies})
    writer.close()


def analysis() -> list[bool]:
    with tempfile.TemporaryDirectory() as folder:
        study, page = Path(folder, "study.h5"), Path(folder, "report.html")
        _write_large_study(study)
        samples = load(study)[0].runs[0].trace["generation"].shape
        print(f"27 instances, 30 runs, traces of {samples}: {study.stat().st_size / 1e6:.0f} MB")
        summary = seconds_of(lambda: island_de("summary", study))
        report = seconds_of(lambda: island_de("report", study, "--output", page), repeats=1)
        megabytes = page.stat().st_size / 1e6
    help_seconds = seconds_of(lambda: island_de("--help"))
    return [
        verdict(f"summary takes {summary:.1f} s; target under 3", summary < 3),
        verdict(
            f"report takes {report:.0f} s and {megabytes:.1f} MB; target 30 and 10", report < 30 and megabytes < 10
        ),
        verdict(f"--help takes {help_seconds:.2f} s; target under 0.5", help_seconds < 0.5),
    ]


def missing_roads() -> list[bool]:
    """A-n45-k7 with 80 % of the pairs that its optimum does not use forbidden."""
    path = data_folder() / "A/A-n45-k7.vrp"
    instance, met = read_instance(path), []
    nodes = np.arange(instance.stops + 1)
    barred = np.triu(np.random.default_rng(1).random((len(nodes), len(nodes))) < 0.8, 1)
    for route in read_solution(path.with_suffix(".sol")).routes:
        barred[[0, *route], [*route, 0]] = barred[[*route, 0], [0, *route]] = False
    for mark in (1e5, np.inf):
        matrix = np.where(barred | barred.T, mark, instance.distances.between(nodes[:, None], nodes))
        sparse = build_instance(matrix=matrix, demand=instance.delivery, capacity=instance.capacity)
        hits = sum(run.distance == instance.best_known for run in solve(sparse, runs=3, time_limit=3).runs)
        met.append(verdict(f"forbidden by {mark:g}: the optimum in {hits} of 3 runs of 3 s; target all", hits == 3))
    return met


def restocking() -> list[bool]:
    """A capacity of 1,000 and 1,000 random stops, on routes from a few stops to all of them."""
    rng, met = np.random.default_rng(1), []
    for most in (400, 100, 10, 1.9):
        problem = {"coordinates": rng.uniform(0, 1000, (1001, 2)), "demand": [0, *rng.uniform(0, most, 1000)]}
        instance = build_instance(**problem, capacity=1000, poisson=True, recourse="restock")
        run = solve(instance, runs=1, time_limit=5).best
        pace = f"{len(run.routes)} routes, {1e6 * run.seconds / run.evaluations:.0f} µs a move"
        met.append(verdict(f"{pace}: a run of 5 s takes {run.seconds:.2f} s; target 5.25", run.seconds <= 5.25))
    return met


def released() -> list[bool]:
    """The first run's time and the moves a second, beside the first release, which comes from the git history."""
    with tempfile.TemporaryDirectory() as scratch:
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=Path(__file__).parent.parent)
        subprocess.run(["tar", "-x", "-C", scratch], input=archive, check=True)
        now = {"ISLAND_DE_CACHE": f"{scratch}/cache"}
        then = now | {"PYTHONPATH": scratch}

        def run(version: dict[str, str], name: str, generations: int, *options: str) -> tuple[float, float]:
            study = ("run", name, "--runs", 1, "--generations", generations, *options, "--json", "--overwrite")
            started = time.perf_counter()
            quiet = {"cwd": scratch, "stderr": subprocess.DEVNULL}
            printed = subprocess.check_output(command(*study), env=os.environ | version, **quiet)
            [result] = json.loads(printed)["instances"][0]["runs"]
            return time.perf_counter() - started, result["evaluations"] / result["seconds"]

        old, plain = (run(version, "example", 1)[0] for version in (then, now))
        others = {
            rules: run({"ISLAND_DE_CACHE": f"{scratch}/{rules}"}, name, 1, *options)[0]
            for rules, (name, *options) in FIRST_RUNS.items()
        }
        pairs = [[run(version, *work)[1] for version in (then, now)] for work in RATE_WORK * 4]
    share = median(new / before for before, new in pairs)
    return [
        verdict(f"a first run takes {plain:.0f} s, {plain / old:.2f} of {old:.0f} s; target 1.3", plain <= 1.3 * old),
        *(
            verdict(f"with {rules} {seconds:.0f} s, {seconds / old:.2f} of that; target 2", seconds <= 2 * old)
            for rules, seconds in others.items()
        ),
        verdict(f"plain CVRP makes {share:.2f} of the moves a second; target 0.97", share >= 0.97),
    ]


PARTS = {
    part.__name__: part for part in (sizes, million, poisson, reading, analysis, missing_roads, restocking, released)
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=PARTS, nargs="+", default=PARTS)
    parts = parser.parse_args().only
    data_folder()
    verdicts = [met for part in parts for met in PARTS[part]()]
    sys.exit(not all(verdicts))
