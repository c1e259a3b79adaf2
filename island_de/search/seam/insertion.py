"""What it costs to put a stop into a route, and where that is least."""

import numpy as np

from island_de.search.compiling import inlined
from island_de.search.compiling.declared import Switch
from island_de.search.plan import CAPACITY, DISTANCE_COST, FIXED_COST, LOCKED, OVERLOAD, POSITIONS, Plan
from island_de.search.region.region import Region
from island_de.search.rules import access, fleet, length, load_order, recourse, risk, route_times
from island_de.search.rules.load import DELIVERY
from island_de.search.rules.trips import Trips
from island_de.search.seam.trip_insertion import best_among_trips


@inlined
def _least_for_load(days: Trips | None, region: Region, plan: Plan, route: int, stop: int) -> float:
    if days is None:
        rules, room = region.rules, plan.terms[route, CAPACITY]
        overload = load_order.least_overload(rules.load_order, rules.load, plan, route, stop, room)
        return plan.weights[route, OVERLOAD] * overload
    return 0.0


@inlined
def least_penalty(region: Region, plan: Plan, route: int, stop: int) -> float:
    """A quick lower bound on what broken rules add to any insertion of the stop into the route."""
    for_load = _least_for_load(region.rules.trips, region, plan, route, stop)
    return for_load + access.added_penalty(region.rules.access, plan, route, stop)


@inlined
def has_barred_stops(region: Region) -> bool:
    """Whether some routes cannot take some stops at all."""
    return access.has_barred_stops(region.rules.access)


@inlined
def shortest_detour(region: Region, plan: Plan, route: int, stop: int, skipped: int) -> int:
    """The least detour plus its leg's number: one minimum finds both, without a branch."""
    best = -LOCKED
    if region.symmetric and skipped < 0:
        behind = region.outward[stop, plan.stops[route, 0]]
        for leg in range(plan.sizes[route] + 1):
            ahead = region.outward[stop, plan.stops[route, leg + 1]]
            best = min(best, behind + ahead - plan.legs[route, leg] + leg)
            behind = ahead
        return best
    for leg in range(plan.sizes[route] + 1):
        if leg != skipped:
            both = region.inward[stop, plan.stops[route, leg]] + region.outward[stop, plan.stops[route, leg + 1]]
            best = min(best, both - plan.legs[route, leg] + leg)
    return best


@inlined
def _penalty_at(region: Region, plan: Plan, route: int, stop: int, leg: int, room: float) -> float:
    """Under the rules to which the place matters."""
    rules = region.rules
    overload = load_order.overload_at(rules.load_order, rules.load, route, stop, leg, plan.loads[route], room)
    lateness = route_times.excess_with(rules.windows, plan, route, stop, leg)
    return plan.weights[route, OVERLOAD] * overload + route_times.added_penalty(rules.windows, plan, route, lateness)


@inlined
def _best_leg(
    is_ordered: Switch, region: Region, plan: Plan, route: int, stop: int, skipped: int, bound: float, caution: float
) -> tuple[float, float, int]:
    """The cost, the detour and the leg. The shortest detour is the best, unless its place breaks a rule."""
    packed = shortest_detour(region, plan, route, stop, skipped)
    rate, best_leg = plan.terms[route, DISTANCE_COST], packed & (POSITIONS - 1)
    detour = float(packed - best_leg)
    unavoidable = _least_for_load(None, region, plan, route, stop)
    least = rate * detour + unavoidable if packed < -LOCKED // 2 else np.inf
    if is_ordered is None or least >= bound:
        return least, detour, best_leg
    room, shortest = risk.room_in(region.rules.risk, plan, route, caution), best_leg
    cost = rate * detour + _penalty_at(region, plan, route, stop, shortest, room)
    for leg in range(plan.sizes[route] + 1 if cost > least else 0):
        both = region.inward[stop, plan.stops[route, leg]] + region.outward[stop, plan.stops[route, leg + 1]]
        extra, is_open = float(both - plan.legs[route, leg]), plan.legs[route, leg] != LOCKED
        if rate * extra + unavoidable < min(cost, bound) and is_open and leg != skipped and leg != shortest:
            here = rate * extra + _penalty_at(region, plan, route, stop, leg, room)
            if here < cost:
                cost, detour, best_leg = here, extra, leg
    return cost, detour, best_leg


@inlined
def _best_in_day(
    days: Trips | None, region: Region, plan: Plan, route: int, stop: int, skipped: int, bound: float, caution: float
) -> tuple[float, float, int]:
    if days is None:
        return _best_leg(region.is_ordered, region, plan, route, stop, skipped, bound, caution)
    room = risk.room_in(region.rules.risk, plan, route, caution)
    return best_among_trips(days, region, plan, route, stop, skipped, bound, room)


@inlined
def cheapest_insertion(
    region: Region, plan: Plan, route: int, stop: int, skipped: int, bound: float, caution: float
) -> tuple[float, int]:
    """The cost and the leg of the best place for a stop in a route, the leg `skipped` aside, if it is below `bound`."""
    rules, anywhere = region.rules, -0.0
    if plan.sizes[route] == 0:
        anywhere = plan.terms[route, FIXED_COST] if fleet.spare_vehicles(rules.fleet) > 0 else np.inf
    anywhere += recourse.added_cost(rules.recourse, plan, route, rules.load.amounts[stop, DELIVERY], caution)
    anywhere += access.added_penalty(rules.access, plan, route, stop)
    cost, detour, leg = _best_in_day(rules.trips, region, plan, route, stop, skipped, bound - anywhere, caution)
    return cost + (anywhere + length.added_penalty(rules.length, plan, route, detour, stop)), leg
