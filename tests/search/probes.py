"""Kernels through which tests call the parts that only compiled code can."""

from island_de.search.compiling import hot_kernel
from island_de.search.compiling.declared import Floats, Index, Int32s, UInt64s
from island_de.search.moves.cross import cross
from island_de.search.moves.strings import TURNED, String, cheapest_place, detour_of, trade
from island_de.search.moves.swap import swap
from island_de.search.plan import Move, Plan, end_move, fill, touch
from island_de.search.region.region import Region
from island_de.search.rules.recourse_exact import Restocking, steering_recourse
from island_de.search.seam.insertion import cheapest_insertion
from island_de.search.seam.routes import insert, refresh, undo


@hot_kernel
def load(region: Region, plan: Plan, move: Move, tour: Int32s) -> None:
    fill(plan, move, tour)
    for route in range(plan.routes):
        refresh(region, plan, route, 0.0)


@hot_kernel
def put(region: Region, plan: Plan, move: Move, route: Index, stop: Index, caution: float) -> float:
    """Into the route's cheapest place, if it has one. Returns the cost that was foretold."""
    cost, leg = cheapest_insertion(region, plan, route, stop, -1, 1e300, caution)
    if cost < 1e300:
        touch(plan, move, route)
        insert(region, plan, route, stop, leg, caution)
    return cost


@hot_kernel
def take_back(region: Region, plan: Plan, route: Index) -> None:
    undo(region, plan, route)


@hot_kernel
def finish(move: Move) -> None:
    end_move(move)


@hot_kernel
def place(region: Region, plan: Plan, first: int, end: int, gone_first: int, gone_end: int, found: Floats) -> None:
    """Of a string of route 0 in route 1: the detour, the position, and whether it is turned."""
    packed = cheapest_place(region, plan, String(0, first, end), String(1, gone_first, gone_end))
    found[0], found[1], found[2] = detour_of(packed) / region.unit, packed & (TURNED - 1), packed & TURNED != 0


@hot_kernel
def swap_with_1(region: Region, plan: Plan, move: Move, first: int, end: int, longest: int, threshold: float) -> bool:
    return swap(region, plan, move, String(0, first, end), 1, longest, threshold, 1e300)


@hot_kernel
def cross_at(region: Region, plan: Plan, move: Move, stream: UInt64s, stop: int, near: int, threshold: float) -> bool:
    return cross(region, plan, move, stream, stop, near, threshold, 1e300)


@hot_kernel
def give_to_1(region: Region, plan: Plan, move: Move, first: int, end: int, position: int) -> bool:
    return trade(region, plan, move, String(0, first, end), position, String(1, 1, 1), 0)


@hot_kernel
def steering_figure(rule: Restocking, stops: Int32s) -> float:
    return steering_recourse(rule, 0, stops)
