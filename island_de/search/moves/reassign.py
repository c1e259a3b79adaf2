"""Moves on a ruined route that only a fleet has: another vehicle, and other trips."""

import numpy as np

from island_de.search.compiling import helper, inlined
from island_de.search.compiling.declared import Switch
from island_de.search.compiling.integers import int64, uint16
from island_de.search.plan import TOUCHED, Move, Plan, claim_stops, kind_in, set_terminals, touch
from island_de.search.random import below, uniform
from island_de.search.region.region import Region
from island_de.search.seam.permissions import any_reload, may_part, may_reload_elsewhere

# The shares of moves that change a vehicle, that split or join trips, and that move or exchange whole trips.
_VEHICLE, _RELOAD, _TRIP = 0.15, 0.1, 0.1


@helper
def _partner(plan: Plan, move: Move, stream: np.ndarray) -> int:
    """The place in `touched` of another ruined route, or of any route, which is then touched."""
    if move.counts[TOUCHED] > 1 and below(stream, 2) == 0:
        return 1 + below(stream, move.counts[TOUCHED] - 1)
    route, place = uint16(below(stream, plan.routes)), 0
    while place < move.counts[TOUCHED] and move.touched[place] != route:
        place += 1
    if place == move.counts[TOUCHED]:
        move.cuts[place] = below(stream, int64(plan.sizes[route]) + 1)
        touch(plan, move, route)
    return place


@inlined
def _exchange_vehicles(plan: Plan, move: Move, other: int) -> None:
    """Each route keeps its vehicle, so the stops move. The first in `touched` keeps the stops that it had."""
    a, b = move.touched[0], move.touched[other]
    if kind_in(plan, a) == kind_in(plan, b):
        return
    for at in range(1, max(plan.sizes[a], plan.sizes[b]) + 1):
        plan.stops[a, at], plan.stops[b, at] = plan.stops[b, at], plan.stops[a, at]
    plan.sizes[a], plan.sizes[b], move.touched[0], move.touched[other] = plan.sizes[b], plan.sizes[a], b, a
    for route in (a, b):
        set_terminals(plan, route)
        claim_stops(plan, route)


@helper
def _open_gap(plan: Plan, route: int, position: int, size: int) -> None:
    """Moves everything from this position on by so many places, which may be fewer than none."""
    end = int64(plan.sizes[route]) + 1
    for step in range(end - position + 1):
        at = end - step if size > 0 else position + step
        plan.stops[route, at + size] = plan.stops[route, at]
    plan.sizes[route] += size


@helper
def _trip_around(plan: Plan, route: int, leg: int) -> tuple[int, int]:
    """The positions of its two terminals."""
    first, last = int64(leg), leg + 1
    while plan.stops[route, first] < plan.first_terminal:
        first -= 1
    while plan.stops[route, last] < plan.first_terminal:
        last += 1
    return first, last


@inlined
def _move_reload(region: Region, plan: Plan, move: Move, stream: np.ndarray) -> None:
    """Splits the trip at its gap, joins it to a neighbour, or both; or reloads beside it at another depot."""
    route, cut, way = move.touched[0], move.cuts[0], below(stream, 3)
    first, last = _trip_around(plan, route, cut)
    gone = first if below(stream, 2) == 0 else last
    if may_reload_elsewhere(region) and 0 < gone <= plan.sizes[route] and below(stream, 2) == 0:
        plan.stops[route, gone] = any_reload(region, route, stream)
        return
    if way > 0 and 0 < gone <= plan.sizes[route]:
        _open_gap(plan, route, gone + 1, -1)
        cut -= gone <= cut
    if way < 2 and may_part(region, plan, route, cut):
        _open_gap(plan, route, cut + 1, 1)
        plan.stops[route, cut + 1] = any_reload(region, route, stream)


@helper
def _replace_trip(plan: Plan, route: int, first: int, last: int, nodes: np.ndarray) -> None:
    _open_gap(plan, route, last, len(nodes) - (last - first - 1))
    for at in range(len(nodes)):
        plan.stops[route, first + 1 + at] = nodes[at]
    claim_stops(plan, route)


@inlined
def _move_trip(region: Region, plan: Plan, move: Move, stream: np.ndarray, other: int) -> None:
    """The trip at the first route's gap takes the place of a trip of the other route, or a place beside it."""
    a, b, size = move.touched[0], move.touched[other], 0
    first, last = _trip_around(plan, a, move.cuts[0])
    for at in range(first + 1, last):
        move.scratch[size + 1], size = plan.stops[a, at], size + 1
    is_exchange, taken = a != b and below(stream, 2) == 0, size + 2
    if not is_exchange:
        _open_gap(plan, a, last, -size)
    start, end = _trip_around(plan, b, below(stream, int64(plan.sizes[b]) + 1))
    if is_exchange:
        for at in range(start + 1, end):
            move.scratch[taken], taken = plan.stops[b, at], taken + 1
        _replace_trip(plan, a, first, last, move.scratch[size + 2 : taken])
        _replace_trip(plan, b, start, end, move.scratch[1 : size + 1])
        return
    move.scratch[0] = move.scratch[size + 1] = any_reload(region, b, stream)
    at = start if below(stream, 2) == 0 else end - 1
    _replace_trip(plan, b, at, at + 1, move.scratch[: size + 2])


@inlined
def _retrip(may_reload: Switch, region: Region, plan: Plan, move: Move, stream: np.ndarray, draw: float) -> bool:
    if may_reload is None:
        return False
    if draw < _RELOAD:
        _move_reload(region, plan, move, stream)
    elif draw < _RELOAD + _TRIP:
        _move_trip(region, plan, move, stream, _partner(plan, move, stream))
    return draw < _RELOAD + _TRIP


@inlined
def reassign(
    may_reassign: Switch, may_reload: Switch, region: Region, plan: Plan, move: Move, stream: np.ndarray
) -> bool:
    """Returns whether the gaps of the ruined routes have moved, so that these cannot be rejoined at them."""
    if may_reassign is None:
        return False
    if move.counts[TOUCHED] == 0:
        return True
    draw = uniform(stream)
    if draw > 1 - _VEHICLE:
        _exchange_vehicles(plan, move, _partner(plan, move, stream))
    return _retrip(may_reload, region, plan, move, stream, draw)
