"""The expected distance of a routing with restocking, worked out without any island-de code."""

import csv
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import vrplib
from scipy.stats import poisson

from bench.reference import Reference, read_reference

OPTIONS = "--demand poisson --recourse restock"


class RestockingCase(NamedTuple):
    reference: Reference
    best_known: float

    def cost(self, routes: list[list[int]]) -> float | None:
        return self.reference.cost(routes) and sum(map(self.expected, routes))

    def expected(self, route: list[int]) -> float:
        capacity, way = self.reference.capacity, self.reference.distance
        loads = np.arange(capacity + 1)
        to_go = np.full(capacity + 1, float(way(route[-1], 0)))
        for before, stop in reversed(list(zip([0, *route], route, strict=False))):
            mean, arriving = self.reference.delivery[stop], np.zeros(capacity + 1)
            demands = np.arange(poisson.ppf(1e-15, mean), poisson.isf(1e-15, mean) + 1, dtype=int) if mean else [0]
            for demand, chance in zip(demands, poisson.pmf(demands, mean), strict=True):
                trips = np.ceil(np.maximum(0, demand - loads) / capacity).astype(int)
                arriving += chance * (2 * trips * way(stop, 0) + to_go[loads + trips * capacity - demand])
            to_go = np.minimum(way(before, stop) + arriving, way(before, 0) + way(0, stop) + arriving[capacity])
        return float(to_go[capacity])


def optima(folder: Path) -> dict[tuple[str, int | None], float]:
    """By instance and fleet limit."""
    with open(folder / "optima.csv") as table:
        rows = list(csv.DictReader(table))
    return {(row["instance"], int(row["max_vehicles"] or 0) or None): float(row["expected_distance"]) for row in rows}


def restocking_case(path: Path, options: list[str]) -> RestockingCase:
    """Without a proven optimum, the mark is the best-known routes for fixed demand, each in its better direction."""
    if path.with_suffix(".sol").exists():
        case, routes = RestockingCase(read_reference(path), 0), vrplib.read_solution(path.with_suffix(".sol"))["routes"]
        return case._replace(best_known=sum(min(case.expected(route), case.expected(route[::-1])) for route in routes))
    vehicles = int(options[options.index("--max-vehicles") + 1]) if "--max-vehicles" in options else None
    optimum = optima(path.parent)[path.stem, vehicles]
    return RestockingCase(replace(read_reference(path, optimum), rounded=False, vehicles=vehicles), optimum)
