"""The search's speed on one core: by size, by length of route and by rule."""

import tracemalloc
from pathlib import Path
from statistics import median

import numpy as np

from bench.common import data_folder, island_de, peak_megabytes, seconds_of, verdict
from island_de import Instance, build_instance, load, read_instance, solve
from island_de.formats.benchmarks.solution import read_solution

SEEDS = (1, 2, 3)


def move_rate(instance: Instance, seconds: float) -> float:
    """Moves a second, from the first routing on."""
    runs = solve(instance, runs=len(SEEDS), time_limit=seconds).runs
    return median(run.evaluations / (run.seconds - run.first_feasible_seconds) for run in runs)


def sizes(folder: Path) -> list[bool]:
    rates, bytes_a_stop = [], []
    for name in ("X-n1001-k43", "Leuven1", "Ghent1", "Trentino-Alto-Adige"):
        instance = read_instance(name)
        rates.append(move_rate(instance, 3 + instance.stops / 10_000))
        tracemalloc.start()
        solve(instance, runs=1, generations=2)
        bytes_a_stop.append(tracemalloc.get_traced_memory()[1] / instance.stops)
        tracemalloc.stop()
        print(f"{name}: {1e6 / rates[-1]:.2f} µs a move, {bytes_a_stop[-1] / 1024:.1f} kB a stop at the peak")
    slower, larger = rates[0] / rates[-1], bytes_a_stop[2] / min(bytes_a_stop[:2])
    return [
        verdict(f"a move takes {slower:.2f} times as long at 100,000 stops as at 1,000; target 1.3", slower <= 1.3),
        verdict(f"a stop takes {larger:.2f} times the memory at 10,000 as on fewer; target under 1.5", larger < 1.5),
    ]


def long_routes(folder: Path) -> list[bool]:
    long, short = (1e6 / move_rate(read_instance(name), 10) for name in ("XL-n2634-k17", "XL-n3194-k161"))
    text = f"a move takes {long:.2f} µs on routes of 155 stops, and {short:.2f} on routes of 20"
    return [verdict(f"{text}: {long / short:.2f} times; target 1.5", long <= 1.5 * short)]


def _write_random_stops(path: Path, stops: int) -> None:
    """Evenly over a square, about 20 to a route."""
    rng, ids = np.random.default_rng(1), np.arange(1, stops + 2)
    with open(path, "w") as file:
        file.write(f"DIMENSION : {stops + 1}\nEDGE_WEIGHT_TYPE : EUC_2D\nCAPACITY : 100\nNODE_COORD_SECTION\n")
        np.savetxt(file, np.column_stack([ids, rng.integers(100_000, size=(stops + 1, 2))]), "%d")
        file.write("DEMAND_SECTION\n")
        np.savetxt(file, np.column_stack([ids, np.append(0, rng.integers(1, 10, stops))]), "%d")


def million(folder: Path) -> list[bool]:
    stops, output = folder / "million.vrp", folder / "million.h5"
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


def poisson(folder: Path) -> list[bool]:
    met = []
    for rule, capacity in (("cumulative", 70), ("simultaneous", 70), ("onboard", 70), ("onboard", 30)):
        fixed, random = (
            move_rate(read_instance("addis-ababa", load_rule=rule, capacity=capacity, demand=demand), 1)
            for demand in ("fixed", "poisson")
        )
        rates = f"{random:,.0f} moves a second under Poisson demand, {random / fixed:.2f} of the rate under fixed"
        met.append(verdict(f"{rule}, capacity {capacity}: {rates}; target a third", random >= fixed / 3))
    return met


def missing_roads(folder: Path) -> list[bool]:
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


def restocking_speed(folder: Path) -> list[bool]:
    """A capacity of 1,000 and 1,000 random stops, on routes from a few stops to all of them."""
    rng, met = np.random.default_rng(1), []
    for most in (400, 100, 10, 1.9):
        problem = {"coordinates": rng.uniform(0, 1000, (1001, 2)), "demand": [0, *rng.uniform(0, most, 1000)]}
        instance = build_instance(**problem, capacity=1000, poisson=True, recourse="restock")
        run = solve(instance, runs=1, time_limit=5).best
        pace = f"{len(run.routes)} routes, {1e6 * run.seconds / run.evaluations:.0f} µs a move"
        met.append(verdict(f"{pace}: a run of 5 s takes {run.seconds:.2f} s; target 5.25", run.seconds <= 5.25))
    return met
