"""What a move may do to a route. All is read from the route's stops, so a ruin may come first."""

import numpy as np

from island_de.search.compiling import helper, inlined
from island_de.search.plan import LOCKED, Move, Plan, stop_at
from island_de.search.random import below
from island_de.search.region.region import Region
from island_de.search.rules import groups, shipments
from island_de.search.rules.shipments import LocalShipments
from island_de.search.rules.trips import Trips
from island_de.search.unassigned import recall, recall_partners


@inlined
def may_remove(region: Region, node: int) -> bool:
    return region.pinned[node] == 0


@inlined
def may_cut(region: Region, plan: Plan, route: int, leg: int) -> bool:
    """So that its two sides go separate ways."""
    return region.outward[stop_at(plan, route, leg), stop_at(plan, route, leg + 1)] != LOCKED


@inlined
def may_part(region: Region, plan: Plan, route: int, leg: int) -> bool:
    """So that its two sides are on different trips. The ends of a pinned shipment must stay together."""
    return may_cut(region, plan, route, leg) and not shipments.carries_pinned(region.rules.shipments, plan, route, leg)


@helper
def is_loose(region: Region, plan: Plan, route: int, first: int, last: int) -> bool:
    """Whether every leg between these two positions may be cut, and no shipment starts or ends there."""
    rule = region.rules.shipments
    while first < last and may_cut(region, plan, route, first) and not shipments.has_end_at(rule, plan, route, first):
        first += 1
    return first >= last and not shipments.has_end_at(rule, plan, route, last)


@inlined
def may_reverse(region: Region, plan: Plan, route: int, first: int, last: int) -> bool:
    """Where order matters, the ends of a folded segment stand for it in one direction only."""
    return region.is_ordered is None or is_loose(region, plan, route, first, last)


@inlined
def may_lose_tail(region: Region, plan: Plan, route: int, leg: int) -> bool:
    """A borrowed segment, which is known by its locked way from the depot, must keep both its ends."""
    return may_part(region, plan, route, leg) and may_cut(region, plan, route, 0)


@inlined
def may_enter(region: Region, plan: Plan, route: int, home: int, first: int, last: int) -> bool:
    """With the stops of `home` between these positions. A borrowed segment takes no folded one, which may be lent."""
    return may_cut(region, plan, route, 0) or is_loose(region, plan, home, first, last)


@inlined
def _has_choice(days: Trips | None) -> bool:
    if days is None:
        return False
    return days.reloads.shape[1] > 1


@inlined
def _any_reload(days: Trips | None, route: int, stream: np.ndarray) -> int:
    if days is None:
        return 0
    return days.reloads[route, below(stream, days.reloads.shape[1]) if days.reloads.shape[1] > 1 else 0]


@inlined
def any_reload(region: Region, route: int, stream: np.ndarray) -> int:
    """One of the terminals at which the route's vehicle may reload."""
    return _any_reload(region.rules.trips, route, stream)


@inlined
def may_reload_elsewhere(region: Region) -> bool:
    return _has_choice(region.rules.trips)


@inlined
def _complete_shipments(rule: LocalShipments | None, region: Region, plan: Plan, move: Move) -> None:
    if rule is not None:
        shipments.remove_torn(rule, plan, move)
        recall_partners(region.unassigned, move, rule.partners)


@inlined
def take_along(region: Region, plan: Plan, move: Move, centre: int, stream: np.ndarray) -> None:
    """Adds to the removed stops the unassigned ones near the ruin's centre, and the rest of each task."""
    recall(region.unassigned, move, region.neighbours[centre], stream)
    _complete_shipments(region.rules.shipments, region, plan, move)
    groups.release(region.rules.groups, move)
