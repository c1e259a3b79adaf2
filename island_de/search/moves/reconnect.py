"""Rejoins ruined routes at their gaps in another way, which moves more stops than any string holds."""

import numpy as np

from island_de.search.compiling import helper, inlined
from island_de.search.compiling.integers import int64, uint16
from island_de.search.plan import LOCKED, TOUCHED, Move, Plan, claim_stops, touch, untouched_empty_route
from island_de.search.random import below, uniform
from island_de.search.region.region import Region
from island_de.search.seam.estimates import facing_cut, ways_to_rejoin
from island_de.search.seam.permissions import is_loose, may_cut, may_lose_tail, may_reverse

# The shares of moves that also exchange two tails, turn a part of a route round, or turn a whole route round.
_TAILS, _TURN_PART, _TURN_ROUTE = 0.15, 0.03, 0.03
# A further route seldom pays for its first stop alone, so this share of moves gives it another's tail.
_SPLIT = 0.04


@helper
def _reverse(plan: Plan, route: int, first: int, last: int) -> None:
    while first < last:
        plan.stops[route, first], plan.stops[route, last] = plan.stops[route, last], plan.stops[route, first]
        first, last = first + 1, last - 1


@helper
def _swap_tails(plan: Plan, move: Move, a: int, cut_a: int, b: int, cut_b: int) -> None:
    tail_a, tail_b = plan.sizes[a] - cut_a, plan.sizes[b] - cut_b
    for i in range(tail_a + 1):
        move.scratch[i] = plan.stops[a, cut_a + 1 + i]
    for i in range(tail_b + 1):
        plan.stops[a, cut_a + 1 + i] = plan.stops[b, cut_b + 1 + i]
    for i in range(tail_a + 1):
        plan.stops[b, cut_b + 1 + i] = move.scratch[i]
    plan.sizes[a], plan.sizes[b] = cut_a + tail_b, cut_b + tail_a
    claim_stops(plan, a)
    claim_stops(plan, b)


@inlined
def _exchange_tails(region: Region, plan: Plan, move: Move, stream: np.ndarray) -> None:
    """2-opt* between the first ruined route and another, if the loads leave it a chance."""
    other = 1 + below(stream, move.counts[TOUCHED] - 1)
    a, cut_a, b, cut_b = move.touched[0], move.cuts[0], move.touched[other], move.cuts[other]
    cut_b = facing_cut(region, plan, a, cut_a, b, cut_b)
    if not (may_lose_tail(region, plan, a, cut_a) and may_lose_tail(region, plan, b, cut_b)):
        return
    straight, turned = ways_to_rejoin(region, plan, a, cut_a, b, cut_b)
    turned = turned and may_reverse(region, plan, b, 1, int64(plan.sizes[b]))
    if turned and (not straight or below(stream, 2) == 0):
        _reverse(plan, b, 1, int64(plan.sizes[b]))
        cut_b = plan.sizes[b] - cut_b
    elif not straight:
        return
    _swap_tails(plan, move, a, cut_a, b, cut_b)


@inlined
def _split(region: Region, plan: Plan, move: Move, stream: np.ndarray) -> None:
    """Gives the first ruined route's tail to a vehicle without stops."""
    route, cut, spare = move.touched[0], move.cuts[0], untouched_empty_route(plan, move, stream)
    if spare >= 0 and may_lose_tail(region, plan, route, cut):
        touch(plan, move, uint16(spare))
        _swap_tails(plan, move, route, cut, uint16(spare), 0)


@inlined
def _turn_part(region: Region, plan: Plan, move: Move) -> None:
    """2-opt on the first ruined route: from its gap to the leg where that costs least."""
    route, cut = move.touched[0], move.cuts[0]
    if not may_cut(region, plan, route, cut):
        return
    before, after = plan.stops[route, cut], plan.stops[route, cut + 1]
    best, best_leg = -LOCKED // 2, cut
    for leg in range(plan.sizes[route] + 1):
        start, end = plan.stops[route, leg], plan.stops[route, leg + 1]
        change = region.outward[before, start] + region.outward[after, end] - region.outward[start, end]
        if change < best and abs(leg - cut) > 1:
            best, best_leg = change, leg
    first, last = min(cut, best_leg) + 1, max(cut, best_leg)
    if may_reverse(region, plan, route, first, last):
        _reverse(plan, route, first, last)


@inlined
def _turn_route(region: Region, plan: Plan, move: Move) -> None:
    """Drives the first ruined route the other way round, which changes its loads under ordered rules."""
    route = move.touched[0]
    if is_loose(region, plan, route, 0, int64(plan.sizes[route])):
        _reverse(plan, route, 1, int64(plan.sizes[route]))


@inlined
def reconnect(region: Region, plan: Plan, move: Move, stream: np.ndarray) -> None:
    draw = uniform(stream)
    if draw < _TAILS:
        if move.counts[TOUCHED] > 1:
            _exchange_tails(region, plan, move, stream)
    elif move.counts[TOUCHED] > 0:
        if draw < _TAILS + _TURN_PART:
            if region.symmetric:
                _turn_part(region, plan, move)
        elif draw < _TAILS + _TURN_PART + _SPLIT:
            if region.may_split:
                _split(region, plan, move, stream)
        elif draw > 1 - _TURN_ROUTE and (
            region.is_ordered is not None or region.may_reassign is not None or not region.symmetric
        ):
            _turn_route(region, plan, move)
