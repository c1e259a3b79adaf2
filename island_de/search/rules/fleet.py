"""The kinds of vehicle. Each route has one, which sets its depots, what it may carry, and what it costs."""

from typing import NamedTuple

import numpy as np

from island_de.search.compiling import hot_kernel, inlined
from island_de.search.compiling.declared import Floats, Int64s, Int64s2
from island_de.search.compiling.integers import int64, uint32
from island_de.search.marks import KIND_SHIFT
from island_de.search.metric import Metric, way_along
from island_de.search.plan import LENGTH, RELOADING, Plan, set_terminals
from island_de.search.rules.cut import Columns, Cut, Segments
from island_de.search.rules.load import rooms_of
from island_de.search.rules.record import Forbids, Rule, Source

# An open route starts or ends NOWHERE, which is no distance from anywhere.
NOWHERE = -1
# The entries of `LocalFleet.spare`.
TRIPS, DAYS = range(2)


class VehicleKinds(NamedTuple):
    capacities: Floats
    """Under Poisson demand, the greatest mean load that one leg can carry at the service level."""
    fixed_costs: Floats
    distance_costs: Floats
    max_trips: Int64s
    counts: Int64s
    depots: Int64s2
    """[kind, START, END, or RELOADING plus its choice]. They keep their numbers in a sector."""
    reload_choices: Int64s
    """The depot that each choice from 1 on stands for, if the kind may take it."""


class LocalFleet(NamedTuple):
    """For a region, in which each route keeps its vehicle, and a change of vehicle moves the stops to another route.

    A route's one total is the way along its folded segments, which it pays for at its own rate.
    """

    hidden_ways: Floats
    """The way along the segment that each node stands for; empty if none is folded."""
    trip_cost: Floats
    trips: Int64s
    """Each route's."""
    spare: Int64s
    """How many more TRIPS and DAYS the whole plan may have."""
    columns: Columns


def _made(source: Source) -> VehicleKinds:
    fleet, kinds = source.instance.fleet, source.instance.fleet.kinds
    depots = [(kind.start, kind.end, *fleet.reloads_of(kind)) for kind in kinds]
    return VehicleKinds(
        capacities=rooms_of(source.instance),
        fixed_costs=np.array([kind.fixed_cost for kind in kinds], float),
        distance_costs=np.array([kind.distance_cost for kind in kinds], float),
        max_trips=np.array([kind.max_trips for kind in kinds], np.int64),
        counts=np.array([sum(map(len, numbers)) for numbers in kinds.values()]),
        depots=np.array([[NOWHERE if depot is None else depot for depot in row] for row in depots], np.int64),
        reload_choices=np.array(fleet.reload_choices, np.int64),
    )


@inlined
def kind_marked(rule: VehicleKinds | None, marked: int) -> int:
    if rule is None:
        return int64(0)
    return (marked >> KIND_SHIFT) % len(rule.counts)


@inlined
def role_of_reload(marked: int, kinds: int) -> int:
    """The column of the depot at which a marked stop's trip is loaded."""
    return RELOADING + (marked >> KIND_SHIFT) // kinds


def _folded(_: VehicleKinds, cut: Cut, columns: Columns) -> LocalFleet:
    """With no trips to spare, and no cost for one."""
    ways = np.zeros(len(cut.nodes) if len(cut.segments.firsts) else 0)
    _hide_ways(cut.metric, cut.segments, ways)
    trips = np.zeros(len(cut.kinds), np.int64)
    return LocalFleet(ways * cut.unit, np.zeros(1), trips, np.array([0, len(trips)]), columns)


@hot_kernel
def _hide_ways(metric: Metric, segments: Segments, ways: Floats) -> None:
    for at in range(len(segments.firsts)):
        ways[segments.firsts[at]] = way_along(metric, segments.tour[segments.starts[at] : segments.ends[at]])


@inlined
def claim(rule: LocalFleet | None, plan: Plan, route: int) -> None:
    """The route's stops may have come from another."""
    if rule is not None:
        set_terminals(plan, route)


@inlined
def refresh(rule: LocalFleet | None, plan: Plan, route: int) -> None:
    if rule is not None:
        way = 0.0
        for at in range(1, int64(plan.sizes[route]) + 1 if len(rule.hidden_ways) else 0):
            way += rule.hidden_ways[plan.stops[route, uint32(at)]]
        plan.totals[route, uint32(rule.columns.totals)] = way
        if plan.sizes[route] == 0:
            # A vehicle without stops does not drive from its start to its end.
            plan.legs[route, 0] = plan.totals[route, LENGTH] = 0


@inlined
def count_trips(rule: LocalFleet | None, plan: Plan, route: int, trips: int) -> None:
    if rule is not None:
        trips *= plan.sizes[route] > 0
        rule.spare[TRIPS] += rule.trips[route] - trips
        rule.spare[DAYS] += int64(rule.trips[route] > 0) - int64(trips > 0)
        rule.trips[route] = trips


@inlined
def spare_trips(rule: LocalFleet | None) -> int:
    if rule is None:
        return 1
    return rule.spare[TRIPS]


@inlined
def spare_vehicles(rule: LocalFleet | None) -> int:
    """Each of which would make a trip."""
    if rule is None:
        return 1
    return min(rule.spare[TRIPS], rule.spare[DAYS])


@inlined
def hidden_way(rule: LocalFleet | None, plan: Plan, route: int) -> float:
    if rule is None:
        return -0.0  # Adding this is no operation at all.
    return plan.totals[route, uint32(rule.columns.totals)]


@inlined
def trip_cost(rule: LocalFleet | None, trips: int) -> float:
    if rule is None:
        return -0.0
    return rule.trip_cost[0] * trips


RULE = Rule(
    name="fleet",
    applies=lambda instance: instance.is_rich,
    make=_made,
    fold=_folded,
    totals=1,
    forbids=Forbids.LENDING,
)
