"""The tables of docs/buses.md: each way of planning the Addis Ababa buses, whose demand is synthetic."""

import argparse
import json
import tempfile
from pathlib import Path
from statistics import fmean

from bench.common import island_de, runs_of

from island_de import load

PAPER = ("--preset", "paper-svrpspd")
RESTOCKING = ("--recourse", "restock")
PLANS = {
    "classic, fit1 (the paper's preset)": PAPER,
    "classic, fit2": (*PAPER, "--fitness", "fit2"),
    "savings": ("--algorithm", "savings", "--runs", 1),
    "memetic": (),
    "memetic, on mean demand alone": ("--demand", "fixed"),
    "memetic, least expected km with restocking": RESTOCKING,
}
DAYS = 200_000
HORIZONS = (150, 180, 210, 240, 270, 300)
BUSES = "name,count,fixed cost\nbus,unlimited,100\n"


def row(title: str, options: tuple, folder: Path, ranks: int) -> str:
    output, solution = folder / "plan.h5", folder / "plan.sol"
    files = ("--output", output, "--solution", solution, "--overwrite")
    island_de("run", "addis-ababa", "--islands", 1, *options, *files, ranks=ranks)
    results = load(output)[0]
    figures = results.statistics
    routes = json.loads(island_de("check", "addis-ababa", solution, "--simulate", DAYS, "--json"))["routes"]
    expected = json.loads(island_de("check", "addis-ababa", solution, *RESTOCKING, "--json"))["cost"]
    distances = [run.distance for run in results.runs if run.feasible]
    overloads = [100 * (1 - route["simulated_success_probability"]) for route in routes]
    cells = [
        title,
        f"{figures['feasible_runs']} of {figures['runs']}",
        f"{min(distances):.2f} / {fmean(distances):.2f}",
        f"{figures['routes_min']:.0f} / {figures['routes_mean']:.1f} / {figures['routes_max']:.0f}",
        f"{fmean(overloads):.1f} / {max(overloads):.1f}",
        f"{sum(route['simulated_left_behind'] for route in routes):.2f}",
        f"{expected:.2f}",
    ]
    return f"| {' | '.join(cells)} |"


def day_row(horizon: int, folder: Path, ranks: int) -> str:
    """The best plan's buses and kilometres: with trips packed afterwards, then planned together."""
    (folder / "buses.csv").write_text(BUSES)
    problem, cells = ("addis-ababa", "--speed", 20, "--dwell", 1, "--horizon", horizon), [str(horizon)]
    for fleet in ((), ("--vehicles", folder / "buses.csv")):
        files = ("--output", folder / "day.h5", "--overwrite")
        runs = runs_of(*problem, *fleet, "--islands", 1, "--runs", 6, "--generations", 60, *files, ranks=ranks)
        best = min((run for run in runs if run["feasible"]), key=lambda run: run["cost"])
        cells += [str(len(best["buses"])), f"{best['distance']:.1f}"]
    return f"| {' | '.join(cells)} |"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ranks", type=int, default=2)
    ranks = parser.parse_args().ranks
    print("| Plan | Feasible runs | km, best / mean | Routes, min / mean / max ", end="")
    print("| Overloaded trips %, mean / worst route | Left behind a day | Expected km |\n| --- |" + " ---: |" * 6)
    with tempfile.TemporaryDirectory() as folder:
        for title, options in PLANS.items():
            print(row(title, options, Path(folder), ranks), flush=True)
        print(
            "\n| Horizon, minutes | Packed afterwards: buses | km | Planned together: buses | km |\n|" + " ---: |" * 5
        )
        for horizon in HORIZONS:
            print(day_row(horizon, Path(folder), ranks), flush=True)
