"""Reads and checks benchmark instances without any island-de code, so that no solver marks its own work."""

import csv
import math
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import vrplib

if TYPE_CHECKING:
    import pyvrp

# Their files say EUC_2D, but their published costs are of exact distances.
_UNROUNDED_SETS = ("Golden_", "Li_")


@dataclass
class Reference:
    coordinates: np.ndarray | None
    matrix: np.ndarray | None
    rounded: bool
    delivery: np.ndarray
    pickup: np.ndarray
    capacity: int
    vehicles: int | None
    best_known: float
    timed: Path | None = None
    """The file, if it has time windows. PyVRP then reads it and judges the routing."""
    max_length: float = math.inf

    def distance(self, a: int, b: int) -> float:
        if self.matrix is not None:
            return float(self.matrix[a, b])
        exact = math.dist(self.coordinates[a], self.coordinates[b])
        return math.floor(exact + 0.5) if self.rounded else exact

    def full_matrix(self) -> np.ndarray:
        if self.matrix is not None:
            return self.matrix
        exact = np.linalg.norm(self.coordinates[:, None] - self.coordinates[None], axis=2)
        return np.floor(exact + 0.5) if self.rounded else exact

    def cost(self, routes: list[list[int]]) -> float | None:
        """The length of a routing, or None if it breaks a rule."""
        if self.timed:
            return _timed_cost(self.timed, routes)
        if sorted(stop for route in routes for stop in route) != list(range(1, len(self.delivery))):
            return None
        if self.vehicles and len(routes) > self.vehicles:
            return None
        for route in routes:
            change = self.pickup[route] - self.delivery[route]
            if self.delivery[route].sum() + max(0, change.cumsum().max()) > self.capacity:
                return None
        lengths = [sum(self.distance(a, b) for a, b in pairwise([0, *route, 0])) for route in routes]
        return sum(lengths) if max(lengths) <= self.max_length * (1 + 1e-9) else None


def timed_data(path: Path) -> "pyvrp.ProblemData":
    import pyvrp

    return pyvrp.read(path, round_func="dimacs")


def _timed_cost(path: Path, routes: list[list[int]]) -> float | None:
    import pyvrp

    solution = pyvrp.Solution(timed_data(path), [[stop - 1 for stop in route] for route in routes])
    return solution.distance() / 10 if solution.is_feasible() else None


@dataclass
class ExactWindows:
    """As the records that rank by vehicles first read a file: no distance or time is rounded."""

    untimed: Reference
    windows: np.ndarray
    service: float

    @property
    def best_known(self) -> float:
        return self.untimed.best_known

    def _is_on_time(self, route: list[int]) -> bool:
        clock = self.windows[0, 0]
        for a, b in pairwise([0, *route, 0]):
            clock = max(clock + self.service * (a != 0) + self.untimed.distance(a, b), self.windows[b, 0])
            if clock > self.windows[b, 1] + 1e-9:
                return False
        return True

    def cost(self, routes: list[list[int]]) -> float | None:
        return self.untimed.cost(routes) if all(map(self._is_on_time, routes)) else None


def fewest_vehicles_record(path: Path) -> tuple[int, float]:
    with open(path.parent / "fewest-vehicles.csv") as table:
        row = next(row for row in csv.DictReader(table) if row["instance"] == path.stem.lower())
    return int(row["vehicles"]), float(row["best_known"])


def read_exact_windows(path: Path, best_known: float) -> ExactWindows:
    data = vrplib.read_instance(path, compute_edge_weights=False)
    untimed = replace(read_reference(path, best_known), rounded=False, timed=None)
    return ExactWindows(untimed, data["time_window"], data["service_time"])


def read_reference(path: Path, best_known: float | None = None) -> Reference:
    data = vrplib.read_instance(path, compute_edge_weights=False)
    if not best_known and path.with_suffix(".sol").exists():
        best_known = vrplib.read_solution(path.with_suffix(".sol"))["cost"]
    elif not best_known:
        with open(path.parent / "best-known.csv") as table:
            row = next(row for row in csv.DictReader(table) if row["instance"] == path.stem)
        best_known = float(row["best_known"]) * float(row.get("file_units_per_published_unit", 1))
    if path.suffix == ".vrpspd":
        pickup, delivery = data["pickup_and_delivery"][:, -2:].T
    else:
        delivery = data["demand"]
        pickup = np.zeros_like(delivery)
    return Reference(
        coordinates=data.get("node_coord"),
        matrix=data.get("edge_weight"),
        rounded=data["edge_weight_type"] == "EUC_2D" and not path.stem.startswith(_UNROUNDED_SETS),
        delivery=delivery,
        pickup=pickup,
        capacity=data["capacity"],
        vehicles=data.get("vehicles"),
        best_known=best_known,
        timed=path if "time_window" in data else None,
        max_length=data.get("distance") or math.inf,
    )
