"""All the rules of a problem together. A route's *excess* says how far it breaks them, in units of load."""

from typing import NamedTuple

import numpy as np

from island_de.problem.fitness import penalties
from island_de.problem.instance import Instance
from island_de.search.compiling import helper, inlined
from island_de.search.integers import int64
from island_de.search.marks import RELOAD
from island_de.search.metric import Metric, distance
from island_de.search.rules import length, risk, windows
from island_de.search.rules.length import Length, make_length
from island_de.search.rules.load import ADDITIVE, Load, make_load, peak_load
from island_de.search.rules.recourse import Recourse, expected_way, make_recourse
from island_de.search.rules.risk import Risk, make_risk
from island_de.search.rules.risk_estimate import with_estimate
from island_de.search.rules.vehicles import BARRED_EXCESS, END, NOWHERE, RELOADING, START, Fleet, make_fleet
from island_de.search.rules.windows import Windows, make_windows


class Rules(NamedTuple):
    fleet: Fleet | None
    load: Load
    length: Length | None
    windows: Windows | None
    risk: Risk | None
    recourse: Recourse | None
    prizes: np.ndarray | None
    """What leaving each node out costs; infinite if it must be served. None without a fleet."""
    missing_road: float
    """The length that stands for one."""

    def among(self, nodes: np.ndarray) -> "Rules":
        """For these nodes alone, numbered from 0."""
        own = {name: getattr(self, name) for name in ("fleet", "load", "length", "windows", "risk", "recourse")}
        rules = self._replace(**{name: rule.among(nodes) for name, rule in own.items() if rule is not None})
        return rules if self.prizes is None else rules._replace(prizes=self.prizes[nodes])

    @property
    def is_ordered(self) -> bool:
        """Whether the order of a route's stops matters beyond its length."""
        return self.load.kind != ADDITIVE or self.windows is not None


def make_rules(instance: Instance, metric: Metric, huge: float, vehicle_cost: float) -> Rules:
    load, fleet = make_load(instance), make_fleet(instance)
    return Rules(
        fleet=fleet,
        load=load,
        length=make_length(instance, load.capacity),
        windows=make_windows(instance, metric, load.capacity),
        risk=with_estimate(load, make_risk(instance), fleet.capacities if fleet else np.array([load.capacity])),
        recourse=make_recourse(instance, metric, huge),
        prizes=penalties(instance, vehicle_cost) if fleet else None,
        missing_road=metric.missing,
    )


@inlined
def _overload(rules: Rules, kind: int, stops: np.ndarray, capacity: float) -> float:
    return max(0.0, risk.overload_of(rules.risk, kind, rules.load, stops, peak_load(rules.load, stops), capacity))


@inlined
def _on_roads(rules: Rules, way: float) -> tuple[float, float]:
    """The way along roads that exist, and the excess for those that do not."""
    if way < rules.missing_road:
        return way, 0.0
    missing = np.floor(way / rules.missing_road)
    return way - missing * rules.missing_road, missing * rules.load.capacity


@inlined
def route_excess(rules: Rules, stops: np.ndarray, way: float) -> float:
    """Of a problem without a fleet."""
    way, excess = _on_roads(rules, way)
    excess += _overload(rules, int64(0), stops, rules.load.capacity)
    return excess + length.excess_of(rules.length, stops, way) + windows.excess_of(rules.windows, stops)


@inlined
def _day_length(metric: Metric, fleet: Fleet, kind: int, marked: np.ndarray, stops: np.ndarray) -> float:
    way, last, depot = 0.0, fleet.depots[kind, START], fleet.depots[kind, RELOADING]
    for at in range(len(stops)):
        if marked[at] & RELOAD:
            way, last = way + distance(metric, last, depot), depot
        way, last = way + distance(metric, last, int64(stops[at])), int64(stops[at])
    return way if fleet.depots[kind, END] == NOWHERE else way + distance(metric, last, fleet.depots[kind, END])


@helper
def day_excess(
    fleet: Fleet | None, rules: Rules, kind: int, marked: np.ndarray, stops: np.ndarray, way: float
) -> float:
    """`marked` are the route's stops with their marks."""
    if fleet is None:
        return route_excess(rules, stops, way)
    (way, excess), first, largest = _on_roads(rules, way), 0, rules.load.capacity
    for at in range(len(stops)):
        excess += BARRED_EXCESS * largest * fleet.barred[kind, stops[at]]
        if at + 1 == len(stops) or marked[at + 1] & RELOAD:
            excess, first = excess + _overload(rules, kind, stops[first : at + 1], fleet.capacities[kind]), at + 1
    excess += largest * max(0.0, way / fleet.max_distances[kind] - 1) + length.excess_of(rules.length, stops, way)
    return excess + windows.day_excess_of(rules.windows, fleet.depots[kind], kind, marked, stops)


@inlined
def _expected(
    recourse: Recourse | None, kind: int, marked: np.ndarray, stops: np.ndarray, start: int, end: int, planned: float
) -> float:
    if recourse is None:
        return planned
    way = distance(recourse.metric, start, int64(stops[0])) + expected_way(recourse, kind, marked, stops)
    return way if end == NOWHERE else way + distance(recourse.metric, int64(stops[-1]), end)


@inlined
def measured(
    fleet: Fleet | None, metric: Metric, rules: Rules, kind: int, marked: np.ndarray, stops: np.ndarray
) -> tuple[float, float, float]:
    """A route's length, its excess and its cost."""
    if fleet is None:
        way, last = 0.0, int64(0)
        for stop in stops:
            way, last = way + distance(metric, last, int64(stop)), int64(stop)
        way += distance(metric, last, int64(0))
        cost = _expected(rules.recourse, kind, marked, stops, int64(0), int64(0), way)
    else:
        way = _day_length(metric, fleet, kind, marked, stops)
        driven = _expected(rules.recourse, kind, marked, stops, fleet.depots[kind, START], fleet.depots[kind, END], way)
        cost = fleet.fixed_costs[kind] + fleet.distance_costs[kind] * driven
    return way, day_excess(fleet, rules, kind, marked, stops, way), cost
