"""What a move may do to a route. All is read from the route's stops, so a ruin may come first."""

import numpy as np

from island_de.search.compiling import helper, inlined
from island_de.search.plan import LOCKED, Move, Plan, stop_at
from island_de.search.region.region import Region
from island_de.search.unassigned import recall


@inlined
def may_remove(region: Region, node: int) -> bool:
    return region.pinned[node] == 0


@inlined
def may_cut(region: Region, plan: Plan, route: int, leg: int) -> bool:
    """So that its two sides go separate ways."""
    return region.outward[stop_at(plan, route, leg), stop_at(plan, route, leg + 1)] != LOCKED


@helper
def is_loose(region: Region, plan: Plan, route: int, first: int, last: int) -> bool:
    """Whether every leg between these two positions may be cut."""
    while first < last and may_cut(region, plan, route, first):
        first += 1
    return first >= last


@inlined
def may_reverse(region: Region, plan: Plan, route: int, first: int, last: int) -> bool:
    """Where order matters, the ends of a folded segment stand for it in one direction only."""
    return region.is_ordered is None or is_loose(region, plan, route, first, last)


@inlined
def may_lose_tail(region: Region, plan: Plan, route: int, leg: int) -> bool:
    """A borrowed segment, which is known by its locked way from the depot, must keep both its ends."""
    return may_cut(region, plan, route, leg) and may_cut(region, plan, route, 0)


@inlined
def may_enter(region: Region, plan: Plan, route: int, home: int, first: int, last: int) -> bool:
    """With the stops of `home` between these positions. A borrowed segment takes no folded one, which may be lent."""
    return may_cut(region, plan, route, 0) or is_loose(region, plan, home, first, last)


@inlined
def take_along(region: Region, move: Move, centre: int, stream: np.ndarray) -> None:
    """Adds to the removed stops whatever is to move with them: the unassigned stops near the ruin's centre."""
    recall(region.unassigned, move, region.neighbours[centre], stream)
