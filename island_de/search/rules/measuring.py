"""A whole route under all the rules of a problem. Its *excess* says how far it breaks them, in units of load."""

import numpy as np

from island_de.search.compiling import inlined, vector_kernel
from island_de.search.compiling.declared import Floats, Int32s
from island_de.search.compiling.integers import int64
from island_de.search.cost import route_cost
from island_de.search.marks import RELOAD
from island_de.search.metric import Metric, distance
from island_de.search.plan import END, START
from island_de.search.rules import (
    access,
    backhauls,
    forbidden_arcs,
    further_loads,
    length,
    recourse_exact,
    rides,
    risk_exact,
    shipments,
    windows,
)
from island_de.search.rules.catalogue import Rules
from island_de.search.rules.fleet import NOWHERE, VehicleKinds, role_of_reload
from island_de.search.rules.load import peak_load
from island_de.search.rules.recourse_exact import Restocking


@inlined
def _overload(rules: Rules, kind: int, stops: np.ndarray, room: float) -> float:
    return max(0.0, risk_exact.overload_of(rules.risk, kind, rules.load, stops, peak_load(rules.load, stops), room))


@inlined
def route_excess(rules: Rules, stops: np.ndarray, way: float) -> float:
    """Of a problem without a fleet."""
    way, excess = forbidden_arcs.on_roads(rules.forbidden_arcs, way)
    excess += _overload(rules, int64(0), stops, rules.load.capacity)
    return excess + length.excess_of(rules.length, int64(0), stops, way) + windows.excess_of(rules.windows, stops)


@inlined
def _day_excess(
    fleet: VehicleKinds | None, rules: Rules, kind: int, marked: np.ndarray, stops: np.ndarray, way: float
) -> float:
    if fleet is None:
        return route_excess(rules, stops, way)
    (way, excess), first = forbidden_arcs.on_roads(rules.forbidden_arcs, way), 0
    for at in range(len(stops)):
        if at + 1 == len(stops) or marked[at + 1] & RELOAD:
            trip, first = stops[first : at + 1], at + 1
            excess += _overload(rules, kind, trip, fleet.capacities[kind])
            excess += further_loads.overload_of(rules.further_loads, kind, trip)
            excess += shipments.excess_of(rules.shipments, trip) + backhauls.excess_of(rules.backhauls, trip)
    excess += access.excess_of(rules.access, kind, stops) + length.excess_of(rules.length, kind, stops, way)
    excess += rides.day_excess_of(rules.rides, rules.windows, fleet.depots[kind], kind, marked, stops)
    return excess + windows.day_excess_of(rules.windows, fleet.depots[kind], kind, marked, stops)


@vector_kernel
def day_excess(rules: Rules, kind: int, marked: Int32s, stops: Int32s, way: float) -> float:
    """`marked` are the route's stops with their marks."""
    return _day_excess(rules.fleet, rules, kind, marked, stops, way)


@inlined
def _vehicle(fleet: VehicleKinds | None, kind: int) -> tuple[int, int, float, float]:
    """Its start, its end and its costs."""
    if fleet is None:
        return int64(0), int64(0), 0.0, 1.0
    return fleet.depots[kind, START], fleet.depots[kind, END], fleet.fixed_costs[kind], fleet.distance_costs[kind]


@inlined
def _reload_depot(fleet: VehicleKinds | None, kind: int, marked: int) -> int:
    if fleet is None:
        return int64(0)
    return fleet.depots[kind, role_of_reload(marked, len(fleet.counts))]


@inlined
def _expected(
    rule: Restocking | None, kind: int, marked: np.ndarray, stops: np.ndarray, start: int, end: int, planned: float
) -> float:
    if rule is None:
        return planned
    way = distance(rule.metric, start, int64(stops[0])) + recourse_exact.expected_way(rule, kind, marked, stops)
    return way if end == NOWHERE else way + distance(rule.metric, int64(stops[-1]), end)


@vector_kernel
def measure_route(metric: Metric, rules: Rules, kind: int, marked: Int32s, stops: Int32s, figures: Floats) -> None:
    """Writes its length, its excess and its cost."""
    start, end, fixed_cost, distance_cost = _vehicle(rules.fleet, kind)
    start = int64(stops[0]) if start == NOWHERE else start
    way, last = 0.0, start
    for at in range(len(stops)):
        if marked[at] & RELOAD:
            depot = _reload_depot(rules.fleet, kind, marked[at])
            way, last = way + distance(metric, last, depot), depot
        way, last = way + distance(metric, last, int64(stops[at])), int64(stops[at])
    way += 0.0 if end == NOWHERE else distance(metric, last, end)
    figures[0], figures[1] = way, day_excess(rules, kind, marked, stops, way)
    figures[2] = route_cost(fixed_cost, distance_cost, _expected(rules.recourse, kind, marked, stops, start, end, way))
