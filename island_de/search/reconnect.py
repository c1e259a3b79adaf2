"""Rejoins ruined routes at their gaps in another way, which moves more stops than any string holds."""

import numpy as np

from island_de.search.compiling import inlined
from island_de.search.integers import int64, uint16
from island_de.search.locks import has_lock, is_borrowed, is_locked
from island_de.search.plan import CAPACITY, TOUCHED, Move, Plan, claim_stops, touch, untouched_empty_route
from island_de.search.random import below, uniform
from island_de.search.region import LOCKED, Region
from island_de.search.rules.load import DELIVERY, ONBOARD
from island_de.search.rules.windows import timely_cut

# The shares of moves that also exchange two tails, turn a part of a route round, or turn a whole route round.
_TAILS, _TURN_PART, _TURN_ROUTE = 0.15, 0.03, 0.03
# A further route seldom pays for its first stop alone, so this share of moves gives it another's tail.
_SPLIT = 0.04


@inlined
def _reverse(plan: Plan, route: int, first: int, last: int) -> None:
    while first < last:
        plan.stops[route, first], plan.stops[route, last] = plan.stops[route, last], plan.stops[route, first]
        first, last = first + 1, last - 1


@inlined
def _may_turn(region: Region, plan: Plan, route: int, first: int, last: int) -> bool:
    """Under an ordered rule, the ends of a folded stretch stand for it in one direction only."""
    return region.ordered is None or not has_lock(region, plan, route, first, last)


@inlined
def _split_load(region: Region, plan: Plan, route: int, cut: int) -> tuple[float, float]:
    head, whole = 0.0, 0.0
    for i in range(plan.sizes[route] + 1):
        whole += region.load.amounts[plan.stops[route, i], DELIVERY]
        head = whole if i == cut else head
    return head, whole - head


@inlined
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
    cut_b = timely_cut(region.windows, plan, a, cut_a, b, cut_b)
    if is_locked(region, plan, a, cut_a) or is_locked(region, plan, b, cut_b):
        return
    # A borrowed stretch must keep both its ends.
    if is_borrowed(region, plan, a) or is_borrowed(region, plan, b):
        return
    head_a, tail_a = _split_load(region, plan, a, cut_a)
    head_b, tail_b = _split_load(region, plan, b, cut_b)
    beyond = np.inf if region.load.kind == ONBOARD or region.trips is not None else 0.0
    room_a, room_b = plan.terms[a, CAPACITY] + beyond, plan.terms[b, CAPACITY] + beyond
    straight = head_a + tail_b <= room_a and head_b + tail_a <= room_b
    turned = region.symmetric and region.windows is None and head_a + head_b <= room_a and tail_a + tail_b <= room_b
    turned = turned and _may_turn(region, plan, b, int64(1), int64(plan.sizes[b]))
    if turned and (not straight or below(stream, 2) == 0):
        _reverse(plan, b, int64(1), int64(plan.sizes[b]))
        cut_b = plan.sizes[b] - cut_b
    elif not straight:
        return
    _swap_tails(plan, move, a, cut_a, b, cut_b)


@inlined
def _split(applies: bool | None, region: Region, plan: Plan, move: Move, stream: np.ndarray) -> None:
    """Gives the first ruined route's tail to a vehicle without stops."""
    if applies is not None:
        route, cut, spare = move.touched[0], move.cuts[0], untouched_empty_route(plan, move, stream)
        if spare >= 0 and not (is_locked(region, plan, route, cut) or is_borrowed(region, plan, route)):
            touch(plan, move, uint16(spare))
            _swap_tails(plan, move, route, cut, uint16(spare), int64(0))


@inlined
def _turn_part(region: Region, plan: Plan, move: Move) -> None:
    """2-opt on the first ruined route: from its gap to the leg where that costs least."""
    route, cut = move.touched[0], move.cuts[0]
    if is_locked(region, plan, route, cut):
        return
    before, after = plan.stops[route, cut], plan.stops[route, cut + 1]
    best, best_leg = -LOCKED // 2, cut
    for leg in range(plan.sizes[route] + 1):
        start, end = plan.stops[route, leg], plan.stops[route, leg + 1]
        change = region.outward[before, start] + region.outward[after, end] - region.outward[start, end]
        if change < best and abs(leg - cut) > 1:
            best, best_leg = change, leg
    first, last = min(cut, best_leg) + 1, max(cut, best_leg)
    if _may_turn(region, plan, route, first, last):
        _reverse(plan, route, first, last)


@inlined
def _turn_route(region: Region, plan: Plan, move: Move) -> None:
    """Drives the first ruined route the other way round, which changes its loads under ordered rules."""
    route = move.touched[0]
    if not has_lock(region, plan, route, int64(0), int64(plan.sizes[route])):
        _reverse(plan, route, int64(1), int64(plan.sizes[route]))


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
            _split(region.may_split, region, plan, move, stream)
        elif draw > 1 - _TURN_ROUTE and (
            region.ordered is not None or region.fleet is not None or not region.symmetric
        ):
            _turn_route(region, plan, move)
