"""Recreate: puts each removed stop back at its cheapest place, now and then overlooking one."""

import numpy as np

from island_de.search.compiling import hot_kernel, inlined
from island_de.search.compiling.declared import UInt64s
from island_de.search.compiling.integers import uint16, uint32
from island_de.search.plan import COST, INSERTIONS, REMOVED, TOUCHED, WORK, Move, Plan, touch
from island_de.search.random import below, uniform
from island_de.search.region.region import Region
from island_de.search.seam.insertion import cheapest_insertion, has_barred_stops, least_penalty
from island_de.search.seam.routes import insert
from island_de.search.seam.tasks import leave_task_out, needs_a_place, next_alternative, prize_of_task
from island_de.search.unassigned import hope

# Most moves try only the routes of so many nearest stops, besides the ruined ones.
_NEAR_STOPS = 10
# The share of moves that try all routes; a greater one where many of the near routes may be barred.
_SCAN_ALL_ROUTES, _SCAN_ALL_IF_BARRED = 0.1, 0.4
_OVERLOOK = 0.01
# Stops go back at random in four moves for each order that `Region.orders` lists.
_RANDOM_ORDERS = 4


@inlined
def _order_removed(region: Region, move: Move, stream: np.ndarray) -> None:
    way = below(stream, _RANDOM_ORDERS + len(region.orders)) - _RANDOM_ORDERS
    for count in range(move.counts[REMOVED]):
        stop = move.removed[count]
        if way < 0:
            other = below(stream, count + 1)
            move.removed[count], move.removed[other] = move.removed[other], stop
            continue
        key, at = region.orders[uint32(way), stop] * (1 + 1e-3 * uniform(stream)), count
        while at > 0 and move.sort_keys[uint32(at - 1)] > key:
            here, before = uint32(at), uint32(at - 1)
            move.sort_keys[here], move.removed[here] = move.sort_keys[before], move.removed[before]
            at -= 1
        move.sort_keys[at], move.removed[at] = key, stop


@inlined
def _untried_routes(region: Region, plan: Plan, move: Move, stop: int, near: int) -> int:
    """Lists those of so many nearest stops, or else all, in `move.candidates`. Returns their number."""
    count, insertion = 0, move.counts[INSERTIONS]
    for turn in range(near if near else plan.routes):
        route = plan.route_of[region.neighbours[stop, uint32(turn + 1)]] if near else uint16(turn)
        move.candidates[uint32(count)] = route
        count += (move.tried_at[route] != insertion) & ~move.is_touched[route]
        move.tried_at[route] = insertion
    return count


@inlined
def _best_place(
    region: Region, plan: Plan, move: Move, stop: int, bound: float, near: int, skipped: tuple[int, int], caution: float
) -> tuple[int, int, int]:
    """The route, the place and the stop of a task's cheapest insertion below `bound`; the route is -1 without one."""
    best_route, best_place, best_stop = -1, 0, stop
    while True:
        move.counts[INSERTIONS] += 1
        # The touched routes have room and lie near, so they come first and their cost rules out most others.
        routes, count = move.touched, move.counts[TOUCHED]
        for is_second_round in range(2):
            if is_second_round:
                routes = move.candidates
                count = _untried_routes(region, plan, move, stop, 0 if region.round_trips[stop] < bound else near)
            for turn in range(count):
                route = routes[uint32(turn)]
                if least_penalty(region, plan, route, stop) < bound:
                    move.counts[WORK] += plan.sizes[route]
                    skipped_place = skipped[1] if route == skipped[0] else -1
                    cost, place = cheapest_insertion(region, plan, route, stop, skipped_place, bound, caution)
                    if cost < bound:
                        bound, best_route, best_place, best_stop = cost, route, place, stop
        stop = uint16(next_alternative(region, stop))
        if stop == 0:
            return best_route, best_place, best_stop


@hot_kernel
def recreate(region: Region, plan: Plan, move: Move, stream: UInt64s, allowance: float, caution: float) -> bool:
    """Gives up as soon as the insertions, and the prizes of stops that are left out, cost more than the allowance."""
    _order_removed(region, move, stream)
    scan_all = _SCAN_ALL_IF_BARRED if has_barred_stops(region) else _SCAN_ALL_ROUTES
    near = 0 if uniform(stream) < scan_all else min(_NEAR_STOPS, region.neighbours.shape[1] - 1)
    worth = hope(region.unassigned, stream)
    for i in range(move.counts[REMOVED]):
        stop = move.removed[i]
        if not needs_a_place(region, stop):
            continue
        route, place, served, prize = -1, 0, stop, prize_of_task(region, stop)
        for _ in range(2 if allowance < np.inf and uniform(stream) < _OVERLOOK else 1):
            route, place, served = _best_place(
                region, plan, move, stop, min(allowance, worth * prize), near, (route, place), caution
            )
            if route < 0:
                break
        if route < 0:
            if prize >= allowance:
                return False
            leave_task_out(region, stop)
            allowance -= prize
            continue
        chosen = uint16(route)
        touch(plan, move, chosen)
        allowance += plan.totals[chosen, COST]
        insert(region, plan, chosen, served, place, caution)
        allowance -= plan.totals[chosen, COST]
    return allowance >= 0
