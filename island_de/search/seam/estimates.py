"""Quick figures, mostly by load and distance, with which a move is chosen. It is then priced in full."""

import numpy as np

from island_de.search.compiling import helper, inlined
from island_de.search.compiling.integers import uint32
from island_de.search.plan import CAPACITY, DISTANCE_COST, OVERLOAD, PENALTY, Plan
from island_de.search.region.region import Region
from island_de.search.rules import length, route_times
from island_de.search.rules.load import DELIVERY, ONBOARD


@inlined
def load_of(region: Region, stop: int) -> float:
    return region.rules.load.amounts[stop, DELIVERY]


@inlined
def spare_load(plan: Plan, route: int) -> float:
    """Less than none on an overloaded route."""
    return plan.terms[uint32(route), CAPACITY] - plan.loads[uint32(route)]


@inlined
def estimated_change(region: Region, plan: Plan, route: int, added_load: float, added_way: float) -> float:
    """In a route's cost, when it trades stops."""
    overload, row = -spare_load(plan, route), uint32(route)
    penalty = plan.weights[row, OVERLOAD] * (max(0.0, overload + added_load) - max(0.0, overload))
    penalty += length.penalty_for_way(region.rules.length, plan, row, added_way)
    return plan.terms[row, DISTANCE_COST] * added_way + penalty


@inlined
def most_relief(plan: Plan, route: int) -> float:
    """What a route pays for its excess."""
    return plan.totals[uint32(route), PENALTY]


@inlined
def is_timed(region: Region) -> bool:
    return region.rules.windows is not None


@inlined
def is_too_late(region: Region, stop: int, following: int, way: int) -> bool:
    """Whether their windows alone forbid one to follow the other, or for a way of -1 to precede it."""
    first, second = (stop, following) if way > 0 else (following, stop)
    return route_times.closes_before(region.rules.windows, second, first)


@inlined
def lateness_at_seam(region: Region, plan: Plan, route: int, position: int, way: int, stop: int) -> float:
    """The least that it costs more if the stop comes right after this position, or for a way of -1 right before."""
    return route_times.penalty_at_seam(region.rules.windows, plan, route, position, way, stop)


@inlined
def lateness_of_trade(region: Region, plan: Plan, leaving: tuple, arriving: tuple) -> float:
    """What a route pays more, or less, if one `String` takes the place of another."""
    return route_times.penalty_with_string(region.rules.windows, plan, leaving, arriving)


@inlined
def facing_cut(region: Region, plan: Plan, a: int, cut_a: int, b: int, cut_b: int) -> int:
    """The leg at which route b should exchange tails with a. Both have been ruined, and are about to change again."""
    return route_times.timely_cut(region.rules.windows, plan, a, cut_a, b, cut_b)


@helper
def _split_load(region: Region, plan: Plan, route: int, cut: int) -> tuple[float, float]:
    head, whole = 0.0, 0.0
    for i in range(plan.sizes[route] + 1):
        whole += load_of(region, plan.stops[route, i])
        head = whole if i == cut else head
    return head, whole - head


@inlined
def ways_to_rejoin(region: Region, plan: Plan, a: int, cut_a: int, b: int, cut_b: int) -> tuple[bool, bool]:
    """Whether two routes have a chance if they exchange their tails; and if the two heads make one route."""
    rules = region.rules
    head_a, tail_a = _split_load(region, plan, a, cut_a)
    head_b, tail_b = _split_load(region, plan, b, cut_b)
    beyond = np.inf if rules.load.kind == ONBOARD or rules.trips is not None else 0.0
    room_a, room_b = plan.terms[a, CAPACITY] + beyond, plan.terms[b, CAPACITY] + beyond
    turned = region.symmetric and rules.windows is None and head_a + head_b <= room_a and tail_a + tail_b <= room_b
    return head_a + tail_b <= room_a and head_b + tail_a <= room_b, turned
