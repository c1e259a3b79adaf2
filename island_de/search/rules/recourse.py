"""Recourse during a move. Insertions go by an estimate from the load, and a completed move by the route's stops.

The estimate is the chance of an overload, times what one has lately cost on this route.
"""

from typing import NamedTuple

import numpy as np

from island_de.search.compiling import inlined
from island_de.search.compiling.declared import Floats, Floats2, Int32s, Int64s2
from island_de.search.compiling.integers import uint32
from island_de.search.plan import DISTANCE_COST, Plan, kind_in
from island_de.search.rules import trips
from island_de.search.rules.cut import Columns, Cut
from island_de.search.rules.record import Forbids, Rule
from island_de.search.rules.recourse_exact import STEPS, Restocking, make_restocking, steering_recourse
from island_de.search.rules.trips import Trips

# A route with less chance of an overload tells too little of what one would cost.
_TELLING_CHANCE = 0.01
# A route's totals: the way that recourse adds, and the way that an overload has lately added.
_WAY, _OVERLOAD_WAY = range(2)


class LocalRecourse(NamedTuple):
    rule: Restocking
    unit: float
    overload_chances: Floats2
    steps: Floats
    """These two are for each route: its vehicle's table, and the steps of that in a unit of load."""
    tour: Int32s
    """The region's nodes, and then the whole of its routes, in the instance's numbers."""
    places: Int64s2
    """[node]: where it is in `tour`, and where the other end of its segment is."""
    stops: Int32s
    columns: Columns


def _folded(rule: Restocking, cut: Cut, columns: Columns) -> LocalRecourse:
    nodes, segments, kinds = cut.nodes, cut.segments, cut.kinds
    places, tour = np.tile(np.arange(len(nodes))[:, None], 2), np.append(nodes, segments.tour).astype(np.int32)
    places[segments.firsts] = len(nodes) + np.column_stack([segments.starts, segments.ends - 1])
    places[segments.firsts + 1] = places[segments.firsts, ::-1]
    chances, steps = rule.overload_chances[kinds], STEPS / rule.seats[kinds]
    return LocalRecourse(rule, cut.unit, chances, steps, tour, places, np.empty_like(tour), columns)


@inlined
def _chance(local: LocalRecourse, route: int, load: float) -> float:
    return local.overload_chances[route, uint32(min(2.0 * STEPS, load * local.steps[route] + 0.5))]


@inlined
def expected_way(local: LocalRecourse | None, plan: Plan, route: int) -> float:
    if local is None:
        return -0.0  # Adding this is no operation at all.
    return plan.totals[route, uint32(local.columns.totals + _WAY)]


@inlined
def _estimate(local: LocalRecourse, plan: Plan, route: int, added_load: float, caution: float) -> float:
    """`caution` is the share of it that this move believes."""
    chance = _chance(local, route, plan.loads[route] + added_load)
    return caution * plan.totals[route, uint32(local.columns.totals + _OVERLOAD_WAY)] * chance


@inlined
def rate(local: LocalRecourse | None, plan: Plan, route: int, caution: float) -> None:
    if local is not None:
        plan.totals[route, uint32(local.columns.totals + _WAY)] = _estimate(local, plan, route, 0.0, caution)


@inlined
def added_cost(local: LocalRecourse | None, plan: Plan, route: int, amount: float, caution: float) -> float:
    if local is None:
        return -0.0
    way = _estimate(local, plan, route, amount, caution) - expected_way(local, plan, route)
    return plan.terms[route, DISTANCE_COST] * way


@inlined
def _unfold(local: LocalRecourse, plan: Plan, route: int, first: int, last: int) -> int:
    """Writes out the stops between these two positions, with those that are folded away, and counts them."""
    size, at = 0, first + 1
    while at < last:
        start, end = local.places[plan.stops[route, uint32(at)], 0], local.places[plan.stops[route, uint32(at)], 1]
        for step in range(abs(end - start) + 1):
            local.stops[size + step] = local.tour[start + step if start < end else start - step]
        size, at = size + abs(end - start) + 1, at + 1 + (start != end)
    return size


@inlined
def settle(local: LocalRecourse | None, days: Trips | None, plan: Plan, route: int) -> None:
    """Takes the place of the estimate, and teaches the next one. A day of several trips has none."""
    if local is not None:
        way, count = 0.0, trips.count_in(days, route) if plan.sizes[route] > 0 else 0
        for trip in range(count):
            first, last, _ = trips.trip_in(days, plan, route, trip)
            stops = local.stops[: _unfold(local, plan, route, first, last)]
            way += steering_recourse(local.rule, kind_in(plan, route), stops)
        way, first = way * local.unit, uint32(local.columns.totals)
        plan.totals[route, first + _WAY], chance = way, _chance(local, route, plan.loads[route])
        if chance > _TELLING_CHANCE:
            plan.totals[route, first + _OVERLOAD_WAY] = max(0.0, way / chance) if count == 1 else 0.0


RULE = Rule(
    name="recourse",
    applies=lambda instance: instance.recourse is not None and instance.additive_load is not None,
    make=make_restocking,
    among=Restocking.among,
    fold=_folded,
    totals=2,
    forbids=Forbids.TRADING | Forbids.LENDING,
    moves_a_second=150_000,
)
