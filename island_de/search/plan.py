"""The routes of a region while they are being changed, with an undo for one move."""

from typing import Annotated, NamedTuple

import numpy as np

from island_de.search.compiling import helper, inlined
from island_de.search.compiling.declared import (
    Bools,
    Floats,
    Floats2,
    Int32s,
    Int64s,
    Int64s2,
    UInt16s,
    UInt16s2,
    UInt32s,
    Width,
)
from island_de.search.compiling.integers import int64, uint32
from island_de.search.random import below

# The first columns of `Plan.totals`. A route drives EXTRA_WAY beyond its legs' LENGTH, and pays FIXED for its vehicle,
# its trips and its time. EXCESS is that of all rules, PENALTY what that and balance cost, and COST the route's whole.
# Then come the excess of each rule that has a penalty, and the rules' own totals.
LENGTH, EXTRA_WAY, FIXED, EXCESS, PENALTY, COST, EXCESSES = range(7)
# The columns of `Plan.terms`, which describe the route's vehicle.
CAPACITY, FIXED_COST, DISTANCE_COST, KIND = range(4)
# The columns of `Plan.terminals`.
START, END, RELOADING = range(3)
# The penalty that every plan has.
OVERLOAD = 0

# Local distances are whole multiples of POSITIONS, which leaves their low bits to carry a position in a route.
POSITIONS = 1 << 13
# No insertion pays for breaking a leg this negative, and masking a sum of legs drops it again.
LOCKED = -(1 << 60)
LENGTH_MASK = (1 << 60) - 1
# Of the capacity. A route that is a hair past a limit would otherwise be all but free, and the search would stay there.
_LEAST_EXCESS = 1e-3


class Plan(NamedTuple):
    """Row r of `stops` is the route's stops between its two terminals, which without a fleet are both 0.

    legs[r, i] leads from stops[r, i] to stops[r, i + 1]. The second half of the rows holds the copies for an undo.
    """

    routes: int
    stops: UInt16s2
    legs: Int64s2
    sizes: UInt32s
    loads: Floats
    totals: Floats2
    terms: Annotated[Floats2, Width(KIND + 1)]
    weights: Floats2
    """[route, penalty]: what a unit of that rule's excess costs."""
    excesses: Floats
    """Of the whole plan, for each penalty."""
    least_excess: float
    terminals: Annotated[UInt16s2, Width(3)]
    """[route, START, END or RELOADING]"""
    first_terminal: int
    """The nodes from here on are *terminals*: where and when a kind of vehicle starts, ends or reloads."""
    route_of: UInt16s
    last_positions: UInt16s
    """Where each stop was last seen in its route. Most moves are undone, so it is mostly still there."""


class Move(NamedTuple):
    """What the move under way has touched."""

    counts: Int64s
    touched: UInt16s
    is_touched: Bools
    tried_at: Int64s
    """The last insertion for which each route was looked at."""
    candidates: UInt16s
    cuts: Int64s
    """The leg that closed the gap in each ruined route, in the order of `touched`."""
    removed: UInt16s
    sort_keys: Floats
    scratch: Int32s
    kept: Int64s
    """For each penalty, the moves since the weights last changed that left none of its excess."""
    clock: Int64s
    """Room to read the clock into."""


# The entries of `Move.counts`.
TOUCHED, REMOVED, INSERTIONS, WORK = range(4)


class Layout(NamedTuple):
    """The room that a plan needs."""

    nodes: int
    longest: int
    """The most nodes that a route can hold between its terminals."""
    penalties: int
    totals: int


def empty_plan(layout: Layout, terminals: np.ndarray, first_terminal: int, capacity: float) -> tuple[Plan, Move]:
    """With a route for each row of `terminals`. `capacity` is the largest vehicle's."""
    routes, nodes, longest = len(terminals), layout.nodes, layout.longest
    plan = Plan(
        routes=routes,
        stops=np.empty((2 * routes, longest + 3), np.uint16),
        legs=np.empty((2 * routes, longest + 3), np.int64),
        sizes=np.zeros(2 * routes, np.uint32),
        loads=np.zeros(2 * routes),
        totals=np.zeros((2 * routes, layout.totals)),
        terms=np.zeros((routes, KIND + 1)),
        weights=np.zeros((routes, layout.penalties)),
        excesses=np.zeros(layout.penalties),
        least_excess=_LEAST_EXCESS * capacity,
        terminals=terminals,
        first_terminal=first_terminal,
        route_of=np.zeros(nodes, np.uint16),
        last_positions=np.zeros(nodes, np.uint16),
    )
    move = Move(
        counts=np.zeros(WORK + 1, np.int64),
        touched=np.zeros(routes, np.uint16),
        is_touched=np.zeros(routes, np.bool_),
        tried_at=np.zeros(routes, np.int64),
        candidates=np.zeros(routes + 1, np.uint16),
        cuts=np.zeros(routes, np.int64),
        removed=np.zeros(nodes, np.uint16),
        sort_keys=np.zeros(nodes),
        scratch=np.zeros(longest + 3, np.int32),
        kept=np.zeros(layout.penalties, np.int64),
        clock=np.zeros(2, np.int64),
    )
    return plan, move


@inlined
def set_excess(plan: Plan, route: int, penalty: int, excess: float) -> None:
    plan.totals[route, uint32(EXCESSES + penalty)] = max(excess, plan.least_excess) if excess > 0 else 0.0


@inlined
def excess_under(plan: Plan, route: int, penalty: int) -> float:
    return plan.totals[route, uint32(EXCESSES + penalty)]


@inlined
def penalty_for(plan: Plan, route: int, penalty: int, excess: float) -> float:
    return plan.weights[route, uint32(penalty)] * excess


@inlined
def kind_in(plan: Plan, route: int) -> int:
    return int(plan.terms[route, KIND])


@inlined
def set_terminals(plan: Plan, route: int) -> None:
    """For stops that have come from another route."""
    plan.stops[route, 0] = plan.terminals[route, START]
    plan.stops[route, plan.sizes[route] + 1] = plan.terminals[route, END]


@helper
def _copy_route(plan: Plan, source: int, target: int) -> None:
    source_row, target_row = uint32(source), uint32(target)
    for i in range(plan.sizes[source_row] + 2):
        plan.stops[target_row, i] = plan.stops[source_row, i]
        plan.legs[target_row, i] = plan.legs[source_row, i]
    plan.sizes[target_row], plan.loads[target_row] = plan.sizes[source_row], plan.loads[source_row]
    for column in range(plan.totals.shape[1]):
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
def fill(plan: Plan, move: Move, tour: np.ndarray) -> int:
    """Loads a tour into the plan, and counts its routes. The stops that it lacks count as removed."""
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
            routed += node < plan.first_terminal
    for node in range(routed + 1, plan.first_terminal):
        move.removed[move.counts[REMOVED]] = node
        move.counts[REMOVED] += 1
    return route


@helper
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
