"""Reads and judges the instances with shipments, groups, backhauls or a second load, without any island-de code."""

import csv
import math
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

import numpy as np
import vrplib

PAIRED_SETS = ("PDPTW", "PDPTW-roads", "DARP")
_SECOND_LOAD = "-second-load"
_LEEWAY = 1e-7


@dataclass
class TaskCase:
    matrix: np.ndarray
    delivery: np.ndarray
    pickup: np.ndarray
    """[node, load]. A shipment's delivery picks up less than nothing."""
    capacity: np.ndarray
    vehicles: int | None
    best_known: float
    times: np.ndarray | None = None
    """Each node's earliest and latest start, and its service."""
    pairs: list[tuple[int, int]] = field(default_factory=list)
    groups: list[list[int]] = field(default_factory=list)
    has_backhauls: bool = False
    max_ride: float = math.inf
    max_duration: float = math.inf

    def cost(self, routes: list[list[int]]) -> float | None:
        """The length of a routing, or None if it breaks a rule."""
        first_of = {stop: group[0] for group in self.groups for stop in group}
        served = sorted(first_of.get(stop, stop) for route in routes for stop in route)
        if served != sorted({first_of.get(stop, stop) for stop in range(1, len(self.matrix))}):
            return None
        if len(routes) > (self.vehicles or math.inf) or not all(map(self._is_feasible, routes)):
            return None
        return float(sum(self.matrix[leg] for route in routes for leg in pairwise([0, *route, 0])))

    def _is_feasible(self, route: list[int]) -> bool:
        at = {stop: position for position, stop in enumerate(route, 1)}
        rides = [(at.get(pickup, math.inf), at.get(end, 0)) for pickup, end in self.pairs if pickup in at or end in at]
        rises = (self.pickup[route] - self.delivery[route]).cumsum(axis=0).max(axis=0, initial=0)
        if (
            any(first > last for first, last in rides)
            or (self.delivery[route].sum(axis=0) + rises > self.capacity).any()
        ):
            return False
        is_backhaul = self.pickup[route].any(axis=1).tolist()
        if self.has_backhauls and (is_backhaul[0] or is_backhaul != sorted(is_backhaul)):
            return False
        return self.times is None or self._has_schedule([0, *route, 0], rides)

    def _has_schedule(self, path: list[int], rides: list[tuple[int, int]]) -> bool:
        """By Bellman and Ford: each limit says how much later one start of service is at least than another."""
        starts, latest, service = self.times[path].T
        limits = [(at, at + 1, service[at] + self.matrix[leg]) for at, leg in enumerate(pairwise(path))]
        limits += [(last, first, -self.max_ride - service[first]) for first, last in rides]
        limits.append((len(path) - 1, 0, -self.max_duration))
        for _ in range(len(path) + 1):
            before = starts.copy()
            for origin, other, least in limits:
                starts[other] = max(starts[other], starts[origin] + least)
            if (starts <= before + _LEEWAY).all():
                return bool((starts <= latest + _LEEWAY).all())
        return False


def has_tasks(path: Path) -> bool:
    return path.parent.name in (*PAIRED_SETS, "GVRP", "VRPB") or path.stem.endswith(_SECOND_LOAD)


def read_tasks(path: Path) -> TaskCase:
    return _read_paired(path) if path.parent.name in PAIRED_SETS else _read_vrplib(path)


def _distances(points: np.ndarray) -> np.ndarray:
    return np.linalg.norm(points[:, None] - points, axis=2)


def _read_paired(path: Path) -> TaskCase:
    lines = [line.split() for line in path.read_text().splitlines() if line.strip()]
    with open(next(path.parent.glob("*.csv"))) as table:
        best_known = next(float(row["best_known"]) for row in csv.DictReader(table) if row["instance"] == path.stem)
    limits = {}
    if path.parent.name == "PDPTW-roads":
        first, edges = lines.index(["NODES"]) + 1, lines.index(["EDGES"])
        nodes, matrix = np.array(lines[first:edges], float), np.array(lines[edges + 1 : -1], float)
        vehicles, capacity = None, float(lines[first - 2][-1])
    else:
        (vehicles, capacity, *_), nodes = map(float, lines[0]), np.array(lines[1:], float)
        matrix, vehicles = _distances(nodes[:, 1:3]), int(vehicles)
    if path.parent.name == "DARP":
        limits["max_duration"], capacity, limits["max_ride"] = map(float, lines[0][2:])
        half = (len(nodes) - 1) // 2
        nodes[0, 6] = nodes[-1, 6] if len(nodes) % 2 == 0 else nodes[0, 6]
        nodes, matrix = nodes[: 2 * half + 1], matrix[: 2 * half + 1, : 2 * half + 1]
        loads, times, pairs = nodes[:, 4:5], nodes[:, [5, 6, 3]], [(at, at + half) for at in range(1, half + 1)]
    else:
        loads, times = nodes[:, 3:4], nodes[:, 4:7]
        pairs = [(at, int(end)) for at, end in enumerate(nodes[:, 8]) if end]
    return TaskCase(matrix, 0 * loads, loads, np.array([capacity]), vehicles, best_known, times, pairs, **limits)


def _read_vrplib(path: Path) -> TaskCase:
    data = vrplib.read_instance(path, compute_edge_weights=False)
    delivery = data["demand"].reshape(data["dimension"], -1)
    return TaskCase(
        matrix=np.floor(_distances(data["node_coord"]) + 0.5),
        delivery=delivery,
        pickup=data["backhaul"][:, None] if "backhaul" in data else 0 * delivery,
        capacity=np.atleast_2d(data["capacity"])[0],
        vehicles=data.get("vehicles"),
        best_known=vrplib.read_solution(path.with_suffix(".sol"))["cost"],
        groups=[[int(node) - 1 for node in np.atleast_1d(row)] for row in data.get("mutually_exclusive_group", ())],
        has_backhauls=data["type"] == "VRPB",
    )


def with_second_load(path: Path, folder: Path) -> Path:
    """A copy with seeded amounts of 1 to 20 that fill as many vehicles as the first load. Gaps are to the original."""
    data, own = vrplib.read_instance(path, compute_edge_weights=False), folder / f"{path.stem}{_SECOND_LOAD}.vrp"
    second = np.append(0, np.random.default_rng(data["dimension"]).integers(1, 21, data["dimension"] - 1))
    room, vehicles = math.ceil(data["capacity"] * second.sum() / data["demand"].sum()), data["dimension"] - 1
    about = {"TYPE": "CVRP", "DIMENSION": data["dimension"], "VEHICLES": vehicles, "EDGE_WEIGHT_TYPE": "EUC_2D"}
    sections = {"NODE_COORD": data["node_coord"], "DEMAND": np.column_stack([data["demand"], second])}
    sections["CAPACITY"] = np.tile([data["capacity"], max(20, room)], (vehicles, 1))
    vrplib.write_instance(
        own, about | {f"{name}_SECTION": rows for name, rows in sections.items()} | {"DEPOT_SECTION": [1]}
    )
    own.with_suffix(".sol").write_text(f"Cost {vrplib.read_solution(path.with_suffix('.sol'))['cost']}\n")
    return own
