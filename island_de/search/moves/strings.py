"""Strings of stops that change routes whole: what each saves where it is, what it costs elsewhere, and the trade."""

from typing import NamedTuple

import numpy as np

from island_de.search.compiling import helper, inlined
from island_de.search.compiling.integers import int64, uint32
from island_de.search.plan import LENGTH_MASK, LOCKED, POSITIONS, Move, Plan, stop_at, touch
from island_de.search.region.region import Region
from island_de.search.seam.estimates import load_of
from island_de.search.seam.insertion import shortest_detour
from island_de.search.seam.permissions import may_enter

# Beside its leg, a packed detour says whether the string is driven backwards.
TURNED = POSITIONS // 2


class String(NamedTuple):
    """The stops of a route from position `first` up to, and without, `end`."""

    route: int
    first: int
    end: int


@inlined
def saving(region: Region, plan: Plan, string: String) -> float:
    """The detour that its route makes for its two ends. Minus infinity if it would tear a folded segment."""
    route, first, end = uint32(string.route), string.first, string.end
    arriving, leaving = plan.legs[route, uint32(first - 1)], plan.legs[route, uint32(end - 1)]
    direct = region.outward[stop_at(plan, route, first - 1), stop_at(plan, route, end)]
    return float(arriving + leaving - direct) if min(arriving, leaving) > LOCKED else -np.inf


@inlined
def contents(region: Region, plan: Plan, string: String) -> tuple[float, float]:
    """Its load, and the way from its first stop to its last."""
    route, first, end = uint32(string.route), string.first, string.end
    load, way = load_of(region, stop_at(plan, route, first)), 0
    for at in range(first + 1, end):
        load += load_of(region, stop_at(plan, route, at))
        way += plan.legs[route, uint32(at - 1)]
    return load, float(way & LENGTH_MASK)


@inlined
def cheapest_place(region: Region, plan: Plan, string: String, gone: String) -> int:
    """The least detour for a string in the route that loses `gone`, which may be empty; packed as a place.

    A place is the position that the string then follows, plus TURNED if it is to be driven backwards.
    """
    head, tail = stop_at(plan, string.route, string.first), stop_at(plan, string.route, string.end - 1)
    route, first, end = uint32(gone.route), gone.first, gone.end
    before, after, best = stop_at(plan, route, first - 1), stop_at(plan, route, end), -LOCKED
    direct, broken = region.outward[before, after], uint32(end - first + 1)
    if not region.symmetric:
        for leg in range(plan.sizes[route] + 1):
            both = region.inward[head, plan.stops[route, leg]] + region.outward[tail, plan.stops[route, leg + 1]]
            best = min(best, both - plan.legs[route, leg] + leg if uint32(leg - first + 1) >= broken else best)
        return min(best, region.inward[head, before] + region.outward[tail, after] - direct + first - 1)
    to_head, to_tail = region.outward[head], region.outward[tail]
    head_behind, tail_behind = to_head[plan.stops[route, 0]], to_tail[plan.stops[route, 0]]
    for leg in range(plan.sizes[route] + 1):
        head_ahead, tail_ahead = to_head[plan.stops[route, leg + 1]], to_tail[plan.stops[route, leg + 1]]
        both = min(head_behind + tail_ahead, tail_behind + head_ahead + TURNED)
        best = min(best, both - plan.legs[route, leg] + leg if uint32(leg - first + 1) >= broken else best)
        head_behind, tail_behind = head_ahead, tail_ahead
    both = min(to_head[before] + to_tail[after], to_tail[before] + to_head[after] + TURNED)
    return min(best, both - direct + first - 1)


@inlined
def first_place(region: Region, plan: Plan, string: String, route: int) -> int:
    """The same in a route that loses nothing."""
    if string.end - string.first == 1:
        return shortest_detour(region, plan, uint32(route), stop_at(plan, string.route, string.first), -1)
    return cheapest_place(region, plan, string, String(route, 1, 1))


@inlined
def detour_of(packed: int) -> float:
    return float(packed & -POSITIONS) if packed < -LOCKED // 2 else np.inf


@helper
def _rewrite(plan: Plan, leaving: String, arriving: String, place: int) -> None:
    """Reads both routes from the copies that are kept for an undo."""
    route, own, other, size = leaving.route, plan.routes + leaving.route, plan.routes + arriving.route, 0
    for at in range(int64(plan.sizes[own]) + 2):
        plan.stops[route, uint32(size)] = stop_at(plan, own, at)
        size += (at < leaving.first) | (at >= leaving.end)
        if at == place & (TURNED - 1):
            for step in range(arriving.end - arriving.first):
                stop = stop_at(plan, other, arriving.end - 1 - step if place & TURNED else arriving.first + step)
                plan.stops[route, uint32(size)], plan.route_of[stop] = stop, route
                size += 1
    plan.sizes[route] = size - 2


@helper
def trade(region: Region, plan: Plan, move: Move, a: String, place_of_a: int, b: String, place_of_b: int) -> bool:
    """Each string goes to its place in the other's route, if it may. Leaves the routes to be refreshed."""
    for string, host in ((a, b.route), (b, a.route)):
        if not may_enter(region, plan, host, string.route, string.first, string.end - 1):
            return False
    touch(plan, move, a.route)
    touch(plan, move, b.route)
    _rewrite(plan, a, b, place_of_b)
    _rewrite(plan, b, a, place_of_a)
    return True
