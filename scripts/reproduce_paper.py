"""Runs the paper's Table I in full and draws its Figures 1 and 2. It resumes where it was stopped."""

import argparse
import csv
import os
import subprocess
from pathlib import Path
from statistics import fmean

from bench.common import command, data_folder, island_de

from island_de import load

PAPER_TABLE = Path(__file__).with_name("paper-table-1.csv")
CVRP = ("--preset", "paper-cvrp")
# Four islands of a quarter of the generations each make the paper's number of trials.
STUDIES = {
    "fit1": (*CVRP, "--fitness", "fit1", "--islands", 1),
    "fit2": (*CVRP, "--fitness", "fit2", "--islands", 1),
    "ring": (*CVRP, "--fitness", "fit2", "--islands", 4, "--generations", 6250, "--migration-interval", 100),
    "memetic": ("--rounding", "exact", "--islands", 1),
}


def run(output: Path, ranks: int, *arguments: object) -> None:
    launch = command("run", *arguments, "--output", output, "--resume", ranks=ranks)
    if status := subprocess.run(launch, stdout=subprocess.DEVNULL, check=False).returncode:
        raise SystemExit(status)


def table(folder: Path) -> str:
    """Per cent above the optimum: the paper's one figure, and the best and the mean of our runs."""
    studies, lines, figures = {name: load(folder / f"{name}.h5") for name in STUDIES}, [], []
    with PAPER_TABLE.open() as file:
        for row in csv.DictReader(line for line in file if not line.startswith("#")):
            paper = [100 * (float(row[name]) / float(row["optimum"]) - 1) for name in ("fit1", "fit2")]
            ours = [study[row["instance"]].statistics for study in studies.values()]
            figures.append([*paper, *(each[key] for each in ours for key in ("best_gap", "mean_gap"))])
            lines.append((row["instance"], figures[-1]))
    lines.append(("**mean**", [fmean(column) for column in zip(*figures, strict=True)]))
    rows = [["error %", "paper fit1", "paper fit2", *STUDIES], ["---", *["---:"] * (2 + len(STUDIES))]]
    for name, values in lines:
        pairs = [f"{best:z.1f} / {mean:z.1f}" for best, mean in zip(values[2::2], values[3::2], strict=True)]
        rows.append([name, *(f"{value:.1f}" for value in values[:2]), *pairs])
    return "\n".join(f"| {' | '.join(cells)} |" for cells in rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folder", type=Path, default=Path("paper-results"))
    parser.add_argument("--ranks", type=int, default=len(os.sched_getaffinity(0)))
    parser.add_argument("--extra-runs", type=int, default=5, help="for the ring and memetic columns")
    options = parser.parse_args()
    folder, ranks = options.folder, options.ranks
    folder.mkdir(exist_ok=True)
    for name, arguments in STUDIES.items():
        runs = 30 if name.startswith("fit") else options.extra_runs
        run(folder / f"{name}.h5", ranks, data_folder() / "A", *arguments, "--runs", runs)
    run(folder / "buses.h5", ranks, "addis-ababa", "--preset", "paper-svrpspd", "--islands", 1)
    island_de("plot", folder / "buses.h5", "--output", folder / "figure-1.png")
    for name in ("A-n32-k5", "A-n80-k10"):
        figure = folder / f"figure-2-{name}.png"
        island_de("plot", folder / "fit2.h5", "--kind", "routes", "--instance", name, "--output", figure)
    files = (folder / "fit1.h5", folder / "fit2.h5")
    (folder / "table-1.md").write_text(island_de("summary", *files, "--paper-table", "--format", "markdown"))
    print(table(folder))


if __name__ == "__main__":
    main()
