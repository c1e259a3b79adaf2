"""The best place for a stop in a route of several trips: on one of them, or on a new one."""

import numpy as np

from island_de.search.compiling import inlined
from island_de.search.compiling.integers import int64, uint32
from island_de.search.plan import DISTANCE_COST, LOCKED, OVERLOAD, RELOADING, Plan
from island_de.search.region.region import Region
from island_de.search.rules import fleet, load_order, route_times, trips
from island_de.search.rules.load import load_alone
from island_de.search.rules.trips import NEW_TRIP, Trips


@inlined
def _best_new_trip(
    rule: Trips, region: Region, plan: Plan, route: int, stop: int, bound: float, room: float
) -> tuple[float, float, int]:
    rules, outward, inward, rate = region.rules, region.outward, region.inward, plan.terms[route, DISTANCE_COST]
    cost, detour, best_leg, depot = bound, 0.0, -1, plan.terminals[route, RELOADING]
    for_load = plan.weights[route, OVERLOAD] * max(0.0, load_alone(rules.load, stop) - room)
    trip_cost = fleet.trip_cost(rules.fleet, 1)
    for trip in range(rule.counts[route] + 1):
        leg = min(rule.calls[route, trip], int64(plan.sizes[route]))
        before, after = plan.stops[route, uint32(leg)], plan.stops[route, uint32(leg + 1)]
        if trip < rule.counts[route]:
            way = inward[stop, before] + outward[stop, depot] + outward[depot, after]
        else:
            way = inward[depot, before] + inward[stop, depot] + outward[stop, after]
        extra = float(way - plan.legs[route, uint32(leg)])
        if rate * extra + trip_cost < cost:
            lateness = trips.lateness_with_trip(rules.windows, rule, plan, route, stop, trip)
            here = (
                rate * extra + trip_cost + (for_load + route_times.added_penalty(rules.windows, plan, route, lateness))
            )
            if here < cost:
                cost, detour, best_leg = here, extra, leg + NEW_TRIP
    return cost, detour, best_leg


@inlined
def best_among_trips(
    rule: Trips, region: Region, plan: Plan, route: int, stop: int, skipped: int, bound: float, room: float
) -> tuple[float, float, int]:
    """The cost, the detour and the leg."""
    rules, rate = region.rules, plan.terms[route, DISTANCE_COST]
    cost, detour, best_leg = bound, 0.0, -1
    for trip in range(rule.counts[route]):
        for leg in range(rule.calls[route, trip], rule.calls[route, trip + 1]):
            at = uint32(leg)
            both = region.inward[stop, plan.stops[route, at]] + region.outward[stop, plan.stops[route, at + 1]]
            extra = float(both - plan.legs[route, at])
            if rate * extra >= cost or leg == skipped or plan.legs[route, at] == LOCKED:
                continue
            overload = load_order.overload_at(
                rules.load_order, rules.load, route, stop, at, rule.peaks[route, trip], room
            )
            for_load = plan.weights[route, OVERLOAD] * overload
            if rate * extra + for_load < cost:
                lateness = trips.lateness_with(rules.windows, rule, plan, route, stop, trip, leg)
                here = rate * extra + (for_load + route_times.added_penalty(rules.windows, plan, route, lateness))
                if here < cost:
                    cost, detour, best_leg = here, extra, leg
    has_spare = rule.counts[route] < rule.max_trips[route] and fleet.spare_trips(rules.fleet) > 0
    if has_spare and plan.sizes[route] > 0 and skipped < NEW_TRIP:
        alone = _best_new_trip(rule, region, plan, route, stop, cost, room)
        if alone[2] >= 0:
            return alone
    return (cost, detour, best_leg) if best_leg >= 0 else (np.inf, 0.0, 0)
