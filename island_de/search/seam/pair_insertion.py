"""The best two places for a shipment in a route.

The pickup's places are tried in turn, each with the delivery's from there on. Lateness, overload and the ride only
grow on the way. Two ends apart are no less late than either alone, and the least that the delivery costs further on
is known. So most pairs are ruled out unseen.
"""

import numpy as np

from island_de.search.compiling import helper, inlined
from island_de.search.compiling.integers import int64, uint16, uint32
from island_de.search.plan import CAPACITY, DISTANCE_COST, LOCKED, OVERLOAD, Plan
from island_de.search.region.region import Region
from island_de.search.rules import further_loads, load_order, rides, route_times, trips
from island_de.search.rules.load import PICKUP
from island_de.search.rules.shipments import LocalShipments
from island_de.search.rules.trips import Trips
from island_de.search.seam.placing import addition_of, price_of_place
from island_de.search.seam.trip_insertion import best_new_trip

# A shipment's place is its pickup's leg, plus this for each leg by which its delivery's is later.
LATER_LEG = 1 << 32
Placing = tuple[float, float, int]
"""A cost, its detour and its place, which is -1 while there is none."""


# The columns of `LocalShipments.legs`: the delivery's detour, and from this leg on its least detour and least cost.
_DETOUR, _LEAST_DETOUR, _LEAST_COST = range(3)


@inlined
def _list_detours(
    rule: LocalShipments, region: Region, plan: Plan, route: int, stop: int, first: int, last: int, bound: float
) -> None:
    times, rate, least_cost = region.rules.windows, plan.terms[route, DISTANCE_COST], np.inf
    rule.legs[uint32(last), _LEAST_DETOUR] = least = float(-LOCKED)
    rule.legs[uint32(last), _LEAST_COST] = least_cost
    for leg in range(last - 1, first - 1, -1):
        at = uint32(leg)
        both = region.inward[stop, plan.stops[route, at]] + region.outward[stop, plan.stops[route, at + 1]]
        rule.legs[at, _DETOUR] = detour = float(both - plan.legs[route, at])
        rule.legs[at, _LEAST_DETOUR] = least = min(least, detour)
        cost = rate * detour
        if cost < min(least_cost, bound):
            cost += route_times.penalty_of(times, plan, route, route_times.whole_with(times, plan, route, stop, leg))
        rule.legs[at, _LEAST_COST] = least_cost = min(least_cost, cost)


@inlined
def _best_from(
    rule: LocalShipments,
    region: Region,
    plan: Plan,
    route: int,
    pickup: int,
    trip: int,
    leg: int,
    end: int,
    skipped: int,
    best: Placing,
) -> Placing:
    """With the pickup on this leg, and the delivery before `end`."""
    rules, rate, delivery = region.rules, plan.terms[route, DISTANCE_COST], uint16(rule.partners[pickup])
    before, after = plan.stops[route, uint32(leg)], plan.stops[route, uint32(leg + 1)]
    fetching = region.inward[pickup, before] - plan.legs[route, uint32(leg)]
    alone = float(fetching + region.outward[pickup, after])
    detour = float(fetching + region.outward[pickup, delivery] + region.outward[delivery, after])
    apart = rate * alone + rule.legs[uint32(leg + 1), _LEAST_COST]
    if min(rate * detour, apart) >= best[0]:
        return best
    _, _, peak = trips.trip_in(rules.trips, plan, route, trip)
    spare = max(peak, plan.terms[route, CAPACITY]) - rules.load.amounts[pickup, PICKUP]
    head = route_times.extended(
        rules.windows, route, route_times.head_in(rules.windows, plan, route, leg), before, pickup
    )
    if apart < best[0]:
        apart = rate * (alone + rule.legs[uint32(leg + 1), _LEAST_DETOUR])
        whole = route_times.whole_from(rules.windows, plan, route, head, pickup, leg)
        apart += route_times.penalty_of(rules.windows, plan, route, whole)
    last, carried, ride = uint16(pickup), 0.0, 0.0
    for later in range(leg, end if apart < best[0] else leg + 1):
        at = uint32(later)
        if later > leg:
            stop, detour = plan.stops[route, at], alone + rule.legs[at, _DETOUR]
            head = route_times.extended(rules.windows, route, head, last, stop)
            last, ride = stop, ride + rides.time_to_pass(rules.rides, route, last, stop)
        carried = max(carried, load_order.load_on(rules.load_order, route, at))
        for_load = plan.weights[route, OVERLOAD] * max(0.0, carried - spare)
        unavoidable = for_load + route_times.least_penalty(rules.windows, plan, route, head)
        unavoidable += rides.least_penalty(rules.rides, plan, route, delivery, ride)
        place = leg + (later - leg) * LATER_LEG
        if rate * detour + unavoidable < best[0] and plan.legs[route, at] != LOCKED and place != skipped:
            there = route_times.extended(rules.windows, route, head, last, delivery)
            whole = route_times.whole_from(rules.windows, plan, route, there, delivery, later)
            cost, addition = rate * detour + for_load, addition_of(pickup, leg, delivery, later)
            if cost + route_times.penalty_of(rules.windows, plan, route, whole) < best[0]:
                cost += further_loads.penalty_for_shipment(rules.further_loads, plan, route, pickup, trip, leg, later)
                cost += price_of_place(region, plan, route, whole, addition, best[0] - cost)
                best = (cost, detour, place) if cost < best[0] else best
        further = rule.legs[uint32(later + 1)]
        if rate * alone + max(rate * further[_LEAST_DETOUR] + unavoidable, further[_LEAST_COST]) >= best[0]:
            break
    return best


@inlined
def _or_a_new_trip(
    days: Trips | None, region: Region, plan: Plan, route: int, pickup: int, delivery: int, skipped: int, best: Placing
) -> Placing:
    if days is None:
        return best
    alone = best_new_trip(days, region, plan, route, pickup, delivery, best[0], plan.terms[route, CAPACITY])
    return alone if alone[2] >= 0 and alone[2] != skipped else best


@helper
def best_pair(
    rule: LocalShipments, region: Region, plan: Plan, route: int, pickup: int, skipped: int, bound: float
) -> Placing:
    best, delivery, times = (bound, 0.0, int64(-1)), uint16(rule.partners[pickup]), region.rules.windows
    for trip in range(trips.count_in(region.rules.trips, route)):
        start, end, _ = trips.trip_in(region.rules.trips, plan, route, trip)
        first, last = route_times.timely_legs(times, plan, route, pickup, int64(start), int64(end), best[0])
        if first < last:
            _, end = route_times.timely_legs(times, plan, route, delivery, first, int64(end), best[0])
            _list_detours(rule, region, plan, route, delivery, first, end, best[0])
            for leg in range(first, min(last, end)):
                if plan.legs[route, uint32(leg)] != LOCKED:
                    best = _best_from(rule, region, plan, route, pickup, trip, leg, end, skipped, best)
    best = _or_a_new_trip(region.rules.trips, region, plan, route, pickup, delivery, skipped, best)
    return best if best[2] >= 0 else (np.inf, 0.0, int64(0))
