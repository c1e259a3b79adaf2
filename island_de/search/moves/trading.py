"""Moves that choose their two strings by distance and load, before they touch a route.

Between full routes, few random ruins can be put back in any other way. A trade that fits costs far less to find.
"""

import numpy as np

from island_de.search.compiling import hot_kernel, inlined
from island_de.search.compiling.declared import Switch, UInt64s
from island_de.search.compiling.integers import int64, uint16, uint32
from island_de.search.moves.cross import cross
from island_de.search.moves.strings import String
from island_de.search.moves.swap import swap
from island_de.search.plan import EXCESS, Move, Plan, position_of, stop_at
from island_de.search.random import below, uniform
from island_de.search.region.region import Region
from island_de.search.seam.estimates import is_timed, most_relief
from island_de.search.seam.tasks import is_off_the_plan

# The shares of all moves that are swaps, and CROSS exchanges.
_SWAPS, _CROSSES = 0.4, 0.45
# Under time windows a stop's shortest detour is seldom on time, so there are no swaps.
_TIMED_CROSSES = 0.5
# A move looks at up to so many pairs of stops.
_PAIRS = 10
_NEAR_STOPS = 10
# Routes also meet on their long legs, so this share of swaps takes any route as the partner.
_ANY_ROUTE = 0.3
# This share of swaps trades strings, of up to so many stops on either side; the others trade single stops.
_STRINGS, _LONGEST_GIVEN, _LONGEST_TAKEN = 0.3, 4, 8
# While a rule is broken, this share of moves starts from a route that breaks it. Overload then travels from route to
# route until it finds room, as in an ejection chain.
_FROM_OFFENDER = 0.6
# One half of a trade adds at most half of what the whole may, so it is enough to start from such halves.
_OPENING_SHARE = 0.5


@inlined
def _offender(plan: Plan, stream: np.ndarray) -> int:
    """A random route with excess; -1 if there is none."""
    chosen, count = -1, 0
    for route in range(plan.routes):
        if plan.totals[route, EXCESS] > 0:
            count += 1
            chosen = route if below(stream, count) == 0 else chosen
    return chosen


@inlined
def _string_around(plan: Plan, stream: np.ndarray, stop: int, longest: int) -> String:
    route = int64(plan.route_of[uint16(stop)])
    size = int64(plan.sizes[uint16(route)])
    count = min(size, 1 + below(stream, longest))
    first = max(1, min(position_of(plan, route, stop) - below(stream, count), size - count + 1))
    return String(route, first, first + count)


@inlined
def _traded(
    may_trade: Switch, region: Region, plan: Plan, move: Move, stream: np.ndarray, threshold: float, excess: float
) -> bool:
    if may_trade is None:
        return False
    draw = uniform(stream)
    if draw >= (_TIMED_CROSSES if is_timed(region) else _SWAPS + _CROSSES):
        return False
    is_cross, has_strings = draw < _CROSSES or is_timed(region), uniform(stream) < _STRINGS
    offender = _offender(plan, stream) if excess > 0 and uniform(stream) < _FROM_OFFENDER else -1
    near_stops, has_met = min(_NEAR_STOPS, region.neighbours.shape[1] - 1), False
    for _ in range(_PAIRS):
        stop = int64(region.centres[uint32(below(stream, len(region.centres)))])
        if offender >= 0:
            stop = int64(stop_at(plan, offender, 1 + below(stream, plan.sizes[offender])))
        near = int64(region.neighbours[uint16(stop), uint32(1 + below(stream, near_stops))])
        if not is_cross and uniform(stream) < _ANY_ROUTE:
            near = int64(region.centres[uint32(below(stream, len(region.centres)))])
        home, host = plan.route_of[uint16(stop)], int64(plan.route_of[uint16(near)])
        if near == 0 or home == host or is_off_the_plan(region, stop) or is_off_the_plan(region, near):
            continue
        opening, has_met = _OPENING_SHARE * (threshold + most_relief(plan, home)), True
        if is_cross:
            is_made = cross(region, plan, move, stream, stop, near, threshold, opening)
        else:
            given = _string_around(plan, stream, stop, _LONGEST_GIVEN if has_strings else 1)
            is_made = swap(region, plan, move, given, host, _LONGEST_TAKEN if has_strings else 1, threshold, opening)
        if is_made:
            break
    return has_met


@hot_kernel
def traded(region: Region, plan: Plan, move: Move, stream: UInt64s, threshold: float, excess: float) -> bool:
    """Whether this move is a trade. If it finds none that seems to be below the threshold, it touches no route.

    One that meets no second route is left to ruin and recreate, which thus gets more moves the longer the routes are.
    """
    return _traded(region.may_trade, region, plan, move, stream, threshold, excess)
