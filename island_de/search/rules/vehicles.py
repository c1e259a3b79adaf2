"""The kinds of vehicle. Each route has one, which sets its depots, what it may carry and serve, and what it costs."""

from typing import NamedTuple

import numpy as np

from island_de.problem.instance import TOLERANCE, Instance
from island_de.search.compiling import inlined
from island_de.search.integers import int64, uint32
from island_de.search.plan import ADDED_COST, DISTANCE_COST, KIND, LENGTH, Plan
from island_de.search.rules.load import room_of

# The columns of `Fleet.depots`. An open route ends NOWHERE, which is no distance from anywhere.
START, END, RELOADING = range(3)
NOWHERE = -1
# In vehicle loads. No price is so low that it pays to serve a stop with a vehicle that is barred from it.
BARRED_EXCESS = 1e4


class Fleet(NamedTuple):
    capacities: np.ndarray
    """Under Poisson demand, the greatest mean load that one leg can carry at the service level."""
    fixed_costs: np.ndarray
    distance_costs: np.ndarray
    max_distances: np.ndarray
    max_trips: np.ndarray
    counts: np.ndarray
    depots: np.ndarray
    barred: np.ndarray
    """[kind, node]"""

    def among(self, nodes: np.ndarray) -> "Fleet":
        """The depots must keep their numbers."""
        return self._replace(barred=np.ascontiguousarray(self.barred[:, nodes]))


def make_fleet(instance: Instance) -> Fleet | None:
    if not instance.is_rich:
        return None
    kinds, stops = instance.fleet.kinds, np.arange(instance.depots, instance.nodes)
    barred = np.zeros((len(kinds), instance.nodes), bool)
    for row, kind in zip(barred, kinds, strict=True):
        row[stops[~instance.may_serve(kind, stops)]] = True
    return Fleet(
        capacities=np.array([room_of(instance, kind.capacity) for kind in kinds]),
        fixed_costs=np.array([kind.fixed_cost for kind in kinds], float),
        distance_costs=np.array([kind.distance_cost for kind in kinds], float),
        max_distances=np.array([kind.max_distance for kind in kinds]) * (1 + TOLERANCE / 2),
        max_trips=np.array([kind.max_trips for kind in kinds]),
        counts=np.array([sum(map(len, numbers)) for numbers in kinds.values()]),
        depots=np.array([(kind.start, NOWHERE if kind.end is None else kind.end, kind.reload_depot) for kind in kinds]),
        barred=barred,
    )


class LocalFleet(NamedTuple):
    """For a region, in which each route keeps its vehicle, and a change of vehicle moves the stops to another route."""

    first_terminal: int
    """The nodes from here on are *terminals*: where and when a kind of vehicle starts, ends or reloads."""
    terminals: np.ndarray
    """[route, START, END or RELOADING]"""
    barred: np.ndarray
    """[route, node], as excess."""
    has_barred: bool
    hidden_ways: np.ndarray
    """The way along the stretch that each node stands for."""
    has_hidden_ways: bool
    extras: np.ndarray
    """The sums of these two on each route."""
    max_distances: np.ndarray
    distance_weights: np.ndarray
    """Convert distance beyond the limit into units of load."""
    max_trips: np.ndarray
    trip_cost: np.ndarray
    trips: np.ndarray
    """Each route's; then, last, how many more the whole plan may have."""

    def in_units(self, unit: float) -> "LocalFleet":
        scaled = {"hidden_ways": self.hidden_ways * unit, "max_distances": self.max_distances * unit}
        return self._replace(distance_weights=self.distance_weights / unit, **scaled)


_BARRED, _HIDDEN_WAY = range(2)


@inlined
def stop_count(rule: LocalFleet | None, plan: Plan) -> int:
    """Of the nodes that are no terminals, 0 included."""
    if rule is None:
        return len(plan.route_of)
    return rule.first_terminal


@inlined
def set_terminals(rule: LocalFleet | None, plan: Plan, route: int) -> None:
    """For stops that have come from another route."""
    if rule is not None:
        plan.stops[route, 0] = rule.terminals[route, START]
        plan.stops[route, plan.sizes[route] + 1] = rule.terminals[route, END]


@inlined
def stay_at_home(rule: LocalFleet | None, plan: Plan, route: int) -> None:
    """A vehicle without stops does not drive from its start to its end."""
    if rule is None or plan.sizes[route] > 0:
        return
    plan.legs[route, 0] = plan.totals[route, LENGTH] = 0


@inlined
def count_trips(rule: LocalFleet | None, plan: Plan, route: int, reloads: int) -> None:
    if rule is not None:
        trips = reloads + 1 if plan.sizes[route] > 0 else 0
        rule.trips[-1] += rule.trips[route] - trips
        rule.trips[route] = trips
        barred, way = 0.0, 0.0
        for at in range(1, int64(plan.sizes[route]) + 1 if rule.has_barred or rule.has_hidden_ways else 0):
            stop = plan.stops[route, uint32(at)]
            barred, way = barred + rule.barred[route, stop], way + rule.hidden_ways[stop]
        rule.extras[route, _BARRED], rule.extras[route, _HIDDEN_WAY] = barred, way
        plan.totals[route, ADDED_COST] = plan.terms[route, DISTANCE_COST] * way + rule.trip_cost[0] * reloads


@inlined
def spare_trips(rule: LocalFleet | None) -> int:
    if rule is None:
        return 1
    return rule.trips[-1]


@inlined
def added_cost(rule: LocalFleet | None, plan: Plan, row: int) -> float:
    if rule is None:
        return -0.0  # Adding this is no operation at all.
    return plan.totals[row, ADDED_COST]


@inlined
def _beyond(rule: LocalFleet, plan: Plan, route: int, detour: float) -> float:
    driven = plan.totals[route, LENGTH] + rule.extras[route, _HIDDEN_WAY] + detour
    return rule.distance_weights[route] * max(0.0, driven - rule.max_distances[route])


@inlined
def excess_in(rule: LocalFleet | None, plan: Plan, route: int) -> float:
    if rule is None:
        return -0.0
    return rule.extras[route, _BARRED] + _beyond(rule, plan, route, 0.0)


@inlined
def has_barred_stops(rule: LocalFleet | None) -> bool:
    if rule is None:
        return False
    return rule.has_barred


@inlined
def barred_excess(rule: LocalFleet | None, route: int, stop: int) -> float:
    if rule is None:
        return -0.0
    return rule.barred[route, stop]


@inlined
def added_excess(rule: LocalFleet, plan: Plan, route: int, detour: float) -> float:
    return _beyond(rule, plan, route, detour) - _beyond(rule, plan, route, 0.0)


@inlined
def kind_in(plan: Plan, route: int) -> int:
    return int(plan.terms[route, KIND])
