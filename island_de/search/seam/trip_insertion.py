"""The best place for a stop in a route of several trips: on one of them, or on a new one."""

import numpy as np

from island_de.search.compiling import inlined
from island_de.search.compiling.integers import int64, uint32
from island_de.search.plan import DISTANCE_COST, LOCKED, OVERLOAD, Plan
from island_de.search.region.region import Region
from island_de.search.rules import backhauls, fleet, further_loads, load_order, trips
from island_de.search.rules.load import load_alone
from island_de.search.rules.trips import NEW_TRIP, Trips
from island_de.search.seam.placing import NONE, addition_of, price_of_place


@inlined
def best_new_trip(
    rule: Trips, region: Region, plan: Plan, route: int, stop: int, last: int, bound: float, room: float
) -> tuple[float, float, int]:
    """`last` is the stop's delivery, if it is a pickup, and otherwise itself. The leg is -1 if there is none."""
    rules, outward, inward, rate = region.rules, region.outward, region.inward, plan.terms[route, DISTANCE_COST]
    cost, detour, best_leg = bound, 0.0, -1
    if rule.counts[route] >= rule.max_trips[route] or fleet.spare_trips(rules.fleet) <= 0 or plan.sizes[route] == 0:
        return cost, detour, best_leg
    for_load = plan.weights[route, OVERLOAD] * max(0.0, load_alone(rules.load, stop) - room)
    for_load += further_loads.penalty_alone(rules.further_loads, plan, route, stop)
    for_load += backhauls.penalty_alone(rules.backhauls, plan, route, stop)
    trip_cost, inside = fleet.trip_cost(rules.fleet, 1), outward[stop, last] if last != stop else 0
    for choice in range(rule.reloads.shape[1]):
        depot = rule.reloads[route, choice]
        for trip in range(rule.counts[route] + 1 if choice == 0 or depot != rule.reloads[route, 0] else 0):
            leg = min(rule.calls[route, trip], int64(plan.sizes[route]))
            before, after = plan.stops[route, uint32(leg)], plan.stops[route, uint32(leg + 1)]
            if trip < rule.counts[route]:
                way = inward[stop, before] + outward[last, depot] + outward[depot, after]
            else:
                way = inward[depot, before] + inward[stop, depot] + outward[last, after]
            extra = float(way + inside - plan.legs[route, uint32(leg)])
            if rate * extra + trip_cost < cost:
                whole = trips.whole_with_trip(rules.windows, rule, plan, route, stop, last, trip, depot)
                addition = addition_of(stop, leg, NONE if last == stop else last, NONE if last == stop else leg, depot)
                most = cost - (rate * extra + trip_cost + for_load)
                penalty = for_load + price_of_place(region, plan, route, whole, addition, most)
                if rate * extra + trip_cost + penalty < cost:
                    cost, detour, best_leg = rate * extra + trip_cost + penalty, extra, leg + NEW_TRIP * (1 + choice)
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
            for_load += further_loads.penalty_at(rules.further_loads, plan, route, stop, trip, leg)
            for_load += backhauls.penalty_at(rules.backhauls, plan, route, stop, leg)
            if rate * extra + for_load < cost:
                whole, most = (
                    trips.whole_with(rules.windows, rule, plan, route, stop, trip, leg),
                    cost - rate * extra - for_load,
                )
                here = rate * extra + (
                    for_load + price_of_place(region, plan, route, whole, addition_of(stop, leg), most)
                )
                if here < cost:
                    cost, detour, best_leg = here, extra, leg
    if skipped < NEW_TRIP:
        alone = best_new_trip(rule, region, plan, route, stop, stop, cost, room)
        if alone[2] >= 0:
            return alone
    return (cost, detour, best_leg) if best_leg >= 0 else (np.inf, 0.0, 0)
