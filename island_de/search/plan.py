"""The routes of a region while they are being changed, with an undo for one move."""

from typing import NamedTuple

import numpy as np

from island_de.search.compiling import inlined
from island_de.search.integers import int64, uint32
from island_de.search.random import below

# The columns of `Plan.totals`. MARGIN is the load that a route keeps free against random demand, and
# ADDED_COST is for its reloads and its folded stretches. No route with RECOURSE has a margin, so that column serves.
LENGTH, EXCESS, LATENESS, SERVICE_SUM, DWELL_SUM, MARGIN, ADDED_COST, RECOURSE = range(8)
OVERLOAD_COST, TOTALS = MARGIN, 8
# The columns of `Plan.terms`: the prices of excess and of lateness, and the route's vehicle.
PRICE, TIME_PRICE, CAPACITY, FIXED_COST, DISTANCE_COST, KIND = range(6)


class Plan(NamedTuple):
    """Row r of `stops` is the route's stops between its two terminals, which without a fleet are both 0.

    legs[r, i] leads from stops[r, i] to stops[r, i + 1]. The second half of the rows holds the copies for an undo.
    """

    routes: int
    stops: np.ndarray
    legs: np.ndarray
    sizes: np.ndarray
    loads: np.ndarray
    totals: np.ndarray
    terms: np.ndarray
    route_of: np.ndarray
    last_positions: np.ndarray
    """Where each stop was last seen in its route. Most moves are undone, so it is mostly still there."""


class Move(NamedTuple):
    """What the move under way has touched."""

    counts: np.ndarray
    touched: np.ndarray
    is_touched: np.ndarray
    tried_at: np.ndarray
    """The last insertion for which each route was looked at."""
    cuts: np.ndarray
    """The leg that closed the gap in each ruined route, in the order of `touched`."""
    removed: np.ndarray
    sort_keys: np.ndarray
    scratch: np.ndarray


# The entries of `Move.counts`.
TOUCHED, REMOVED, INSERTIONS = range(3)


def empty_plan(routes: int, nodes: int, longest: int) -> tuple[Plan, Move]:
    """`longest` is the most nodes that a route can hold between its terminals."""
    plan = Plan(
        routes=routes,
        stops=np.empty((2 * routes, longest + 3), np.uint16),
        legs=np.empty((2 * routes, longest + 3), np.int64),
        sizes=np.zeros(2 * routes, np.uint32),
        loads=np.zeros(2 * routes),
        totals=np.zeros((2 * routes, TOTALS)),
        terms=np.zeros((routes, KIND + 1)),
        route_of=np.zeros(nodes, np.uint16),
        last_positions=np.zeros(nodes, np.uint16),
    )
    move = Move(
        counts=np.zeros(3, np.int64),
        touched=np.zeros(routes, np.uint16),
        is_touched=np.zeros(routes, np.bool_),
        tried_at=np.zeros(routes, np.int64),
        cuts=np.zeros(routes, np.int64),
        removed=np.zeros(nodes, np.uint16),
        sort_keys=np.zeros(nodes),
        scratch=np.zeros(longest + 3, np.int32),
    )
    return plan, move


@inlined
def _copy_route(plan: Plan, source: int, target: int) -> None:
    source_row, target_row = uint32(source), uint32(target)
    for i in range(plan.sizes[source_row] + 2):
        plan.stops[target_row, i] = plan.stops[source_row, i]
        plan.legs[target_row, i] = plan.legs[source_row, i]
    plan.sizes[target_row], plan.loads[target_row] = plan.sizes[source_row], plan.loads[source_row]
    for column in range(TOTALS):
        plan.totals[target_row, column] = plan.totals[source_row, column]


@inlined
def touch(plan: Plan, move: Move, route: int) -> None:
    """Must come before any change to a route."""
    if not move.is_touched[route]:
        move.is_touched[route] = True
        move.touched[move.counts[TOUCHED]] = route
        move.counts[TOUCHED] += 1
        _copy_route(plan, route, plan.routes + route)


@inlined
def claim_stops(plan: Plan, route: int) -> None:
    for i in range(1, plan.sizes[route] + 1):
        plan.route_of[plan.stops[route, i]] = route


@inlined
def fill(plan: Plan, move: Move, tour: np.ndarray, stops: int) -> int:
    """Loads a tour into the plan, and counts its routes. The nodes below `stops` that it lacks count as removed."""
    for route in range(plan.routes):
        plan.stops[route, 0] = plan.stops[route, 1] = 0
    route, routed = 0, 0
    for node in tour:
        plan.stops[route, plan.sizes[route] + 1] = node
        if node == 0:
            claim_stops(plan, route)
            route += 1
        else:
            plan.sizes[route] += 1
            routed += node < stops
    for node in range(routed + 1, stops):
        move.removed[move.counts[REMOVED]] = node
        move.counts[REMOVED] += 1
    return route


@inlined
def write_tour(plan: Plan, tour: np.ndarray) -> None:
    """With its empty routes. Zeros fill the room of any stops that are left out."""
    size = 0
    for route in range(plan.routes):
        for i in range(1, plan.sizes[route] + 2):
            tour[size] = plan.stops[route, i]
            size += 1
        tour[size - 1] = 0
    for rest in range(size, len(tour)):
        tour[rest] = 0


@inlined
def restore(plan: Plan, route: int) -> None:
    _copy_route(plan, plan.routes + route, route)
    claim_stops(plan, route)


@inlined
def end_move(move: Move) -> None:
    for i in range(move.counts[TOUCHED]):
        move.is_touched[move.touched[i]] = False
    move.counts[TOUCHED] = move.counts[REMOVED] = 0


@inlined
def untouched_empty_route(plan: Plan, move: Move, stream: np.ndarray) -> int:
    """A random one; -1 if there is none."""
    chosen, count = -1, 0
    for route in range(plan.routes):
        if plan.sizes[route] == 0 and not move.is_touched[route]:
            count += 1
            chosen = route if below(stream, count) == 0 else chosen
    return chosen


@inlined
def stop_at(plan: Plan, route: int, position: int) -> int:
    return plan.stops[uint32(route), uint32(position)]


@inlined
def position_of(plan: Plan, route: int, stop: int) -> int:
    position = plan.last_positions[uint32(stop)]
    if position > plan.sizes[uint32(route)] or stop_at(plan, route, position) != stop:
        for at in range(1, plan.sizes[uint32(route)] + 1):
            plan.last_positions[stop_at(plan, route, at)] = at
    return int64(plan.last_positions[uint32(stop)])
