"""Recourse during a move. Insertions go by an estimate from the load, and a completed move by the route's stops.

The estimate is the chance of an overload, times what one has lately cost on this route.
"""

from typing import NamedTuple

import numpy as np

from island_de.search.compiling import inlined
from island_de.search.integers import uint32
from island_de.search.plan import DISTANCE_COST, OVERLOAD_COST, RECOURSE, Plan
from island_de.search.rules import trips
from island_de.search.rules.recourse import STEPS, Recourse, steering_recourse
from island_de.search.rules.stretches import Stretches
from island_de.search.rules.trips import Trips
from island_de.search.rules.vehicles import kind_in

# A route with less chance of an overload tells too little of what one would cost.
_TELLING_CHANCE = 0.01


class LocalRecourse(NamedTuple):
    rule: Recourse
    unit: float
    overload_chances: np.ndarray
    steps: np.ndarray
    """These two are for each route: its vehicle's table, and the steps of that in a unit of load."""
    tour: np.ndarray
    """The region's nodes, and then the whole of its routes, in the instance's numbers."""
    places: np.ndarray
    """[node]: where it is in `tour`, and where the other end of its stretch is."""
    stops: np.ndarray


def local_recourse(
    rule: Recourse, nodes: np.ndarray, stretches: Stretches, kinds: np.ndarray, unit: float
) -> LocalRecourse:
    places, tour = np.tile(np.arange(len(nodes))[:, None], 2), np.append(nodes, stretches.tour).astype(np.int32)
    places[stretches.firsts] = len(nodes) + np.column_stack([stretches.starts, stretches.ends - 1])
    places[stretches.firsts + 1] = places[stretches.firsts, ::-1]
    chances, steps = rule.overload_chances[kinds], STEPS / rule.seats[kinds]
    return LocalRecourse(rule, unit, chances, steps, tour, places, np.empty_like(tour))


@inlined
def _chance(local: LocalRecourse, route: int, load: float) -> float:
    return local.overload_chances[route, uint32(min(2.0 * STEPS, load * local.steps[route] + 0.5))]


@inlined
def recourse_in(local: LocalRecourse | None, plan: Plan, row: int) -> float:
    if local is None:
        return -0.0  # Adding this is no operation at all.
    return plan.totals[row, RECOURSE]


@inlined
def estimate(local: LocalRecourse | None, plan: Plan, route: int, caution: float) -> None:
    """`caution` is the share of the estimate that this move believes."""
    if local is not None:
        plan.totals[route, RECOURSE] = (
            caution * plan.totals[route, OVERLOAD_COST] * _chance(local, route, plan.loads[route])
        )


@inlined
def added_by(local: LocalRecourse | None, plan: Plan, route: int, amount: float, caution: float) -> float:
    if local is None:
        return -0.0
    chance = _chance(local, route, plan.loads[route] + amount)
    return caution * plan.totals[route, OVERLOAD_COST] * chance - plan.totals[route, RECOURSE]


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
def work_out(local: LocalRecourse | None, days: Trips | None, plan: Plan, route: int) -> None:
    """Takes the place of the estimate, and teaches the next one. A day of several trips has none."""
    if local is not None:
        way, count = 0.0, trips.count_in(days, route) if plan.sizes[route] > 0 else 0
        for trip in range(count):
            first, last, _ = trips.trip_in(days, plan, route, trip)
            stops = local.stops[: _unfold(local, plan, route, first, last)]
            way += steering_recourse(local.rule, kind_in(plan, route), stops)
        cost = plan.totals[route, RECOURSE] = way * local.unit * plan.terms[route, DISTANCE_COST]
        chance = _chance(local, route, plan.loads[route])
        if chance > _TELLING_CHANCE:
            plan.totals[route, OVERLOAD_COST] = max(0.0, cost / chance) if count == 1 else 0.0
