"""Writes the two instances in data/: make_examples.py ADDIS-ABABA-STOPS.csv"""

import csv
import sys
from pathlib import Path

import numpy as np

DATA = Path(__file__).resolve().parent.parent / "data"
# A bus of 70 takes a mean of 57.4 pickups at a service level of 0.95, so five buses take 287.
TOTAL_PICKUPS = 270
TITLE = (
    "Addis Ababa: real stop positions with SYNTHETIC demand (Poisson means). "
    "Positions © OpenStreetMap contributors / AddisMapTransit.com (ODbL)"
)


def write_addis_ababa(positions: Path) -> None:
    with open(positions, encoding="utf-8") as file:
        depot, *stops = csv.DictReader(file)
    rng = np.random.default_rng(2013)
    busyness = rng.gamma(3, size=len(stops))
    pickups, dropoffs = (busyness * rng.uniform(0.5, 1.5, len(stops)) for _ in range(2))
    pickups, dropoffs = (np.round(means * TOTAL_PICKUPS / means.sum(), 1) for means in (pickups, dropoffs))
    with open(DATA / "addis-ababa-synthetic.csv", "w", newline="", encoding="utf-8") as file:
        table = csv.writer(file, lineterminator="\n")
        table.writerows([[TITLE], ["id", "name", "lat", "lon", "pickup", "dropoff", "depot"]])
        table.writerow([*depot.values(), 0, 0, "yes"])
        table.writerows([*stop.values(), on, off, "no"] for stop, on, off in zip(stops, pickups, dropoffs, strict=True))


def write_example() -> None:
    rng = np.random.default_rng(30)
    points, demands = [(50, 50), *rng.integers(0, 101, (30, 2))], [0, *rng.integers(3, 26, 30)]
    lines = ["NAME : example", "COMMENT : 30 random stops", "TYPE : CVRP", "DIMENSION : 31", "CAPACITY : 100"]
    lines += ["EDGE_WEIGHT_TYPE : EUC_2D", "NODE_COORD_SECTION"]
    lines += [f"{node} {x} {y}" for node, (x, y) in enumerate(points, 1)]
    lines += ["DEMAND_SECTION", *(f"{node} {demand}" for node, demand in enumerate(demands, 1))]
    (DATA / "example.vrp").write_text("\n".join([*lines, "DEPOT_SECTION", "1", "-1", "EOF", ""]))


if __name__ == "__main__":
    write_addis_ababa(Path(sys.argv[1]))
    write_example()
