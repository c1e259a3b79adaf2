"""The seam between the local search and the route rules: the cost of a route, and of an insertion into it.

Ruin, recreate and annealing know no rule. `profile` is None where loads simply add up, and `risk` is None
unless probabilities are needed; numba then compiles those branches away.
"""

import math
from typing import NamedTuple

import numpy as np

from island_de.search.compiling import inlined
from island_de.search.integers import int64, uint16, uint32
from island_de.search.plan import DWELL_SUM, EXCESS, LENGTH, MARGIN, PRICE, SERVICE_SUM, Plan
from island_de.search.region import LENGTH_MASK, LOCKED, POSITIONS, Region
from island_de.search.risk import Risk
from island_de.search.risk_estimate import estimated_overload
from island_de.search.rules import DELIVERY, DWELL, ONBOARD, PICKUP, SERVICE, Rules, overtime, random_overload

# `profile[route, leg]` holds the leg's load, the peak up to it, and the most that the load rises after it.
LOAD, PEAK, RISE = range(3)
# Of the capacity. A route that is a hair past a limit would otherwise be all but free, and the search would stay there.
_LEAST_EXCESS = 1e-3


class Prices(NamedTuple):
    """In the region's units of distance."""

    vehicle: float
    caution: float
    """The share of each route's margin that this move respects."""


@inlined
def route_cost(plan: Plan, prices: Prices, route: int) -> float:
    fixed = prices.vehicle if plan.sizes[route] > 0 else 0.0
    return plan.totals[route, LENGTH] + plan.totals[route, PRICE] * plan.totals[route, EXCESS] + fixed


@inlined
def trace_loads(region: Region, rules: Rules, plan: Plan, profile: np.ndarray | None, route: int) -> None:
    if profile is not None:
        size, load = int64(plan.sizes[route]), 0.0
        rise = profile[route, size, RISE] = 0.0
        for leg in range(size - 1, -1, -1):
            stop = plan.stops[route, uint32(leg + 1)]
            load += region.amounts[stop, DELIVERY]
            rise = max(0.0, rise + region.amounts[stop, PICKUP] - region.amounts[stop, DELIVERY])
            profile[route, uint32(leg), RISE] = rise
        peak = load = 0.0 if rules.load_rule == ONBOARD else load
        for leg in range(size + 1):
            stop = plan.stops[route, leg]
            load = max(0.0, load - region.amounts[stop, DELIVERY]) + region.amounts[stop, PICKUP]
            peak = max(peak, load)
            profile[route, leg, LOAD], profile[route, leg, PEAK] = load, peak
        plan.loads[route] = peak


@inlined
def _overtime(rules: Rules, plan: Plan, route: int) -> float:
    if not rules.timed:
        return 0.0
    return overtime(rules, plan.totals[route, LENGTH], plan.totals[route, SERVICE_SUM], plan.totals[route, DWELL_SUM])


@inlined
def _capacity(rules: Rules, plan: Plan, profile: np.ndarray | None, prices: Prices, route: int) -> float:
    if profile is not None:
        return rules.capacity - prices.caution * plan.totals[route, MARGIN]
    return rules.capacity


@inlined
def _rate(region: Region, rules: Rules, plan: Plan, profile: np.ndarray | None, prices: Prices, route: int) -> None:
    trace_loads(region, rules, plan, profile, route)
    overload = max(0.0, plan.loads[route] - _capacity(rules, plan, profile, prices, route))
    excess = overload + _overtime(rules, plan, route)
    plan.totals[route, EXCESS] = max(excess, _LEAST_EXCESS * rules.capacity) if excess > 0 else 0.0


@inlined
def refresh(region: Region, rules: Rules, plan: Plan, profile: np.ndarray | None, prices: Prices, route: int) -> None:
    """Works out everything about a route from its stops."""
    length, load = 0, 0.0
    for leg in range(plan.sizes[route] + 1):
        stop = plan.stops[route, leg]
        plan.legs[route, leg] = region.outward[stop, plan.stops[route, leg + 1]]
        length += plan.legs[route, leg]
        load += region.amounts[stop, DELIVERY]
    plan.totals[route, LENGTH], plan.loads[route] = length & LENGTH_MASK, load
    if rules.timed:
        service, dwell = 0.0, 0.0
        for leg in range(plan.sizes[route] + 1):
            service += region.amounts[plan.stops[route, leg], SERVICE]
            dwell += region.amounts[plan.stops[route, leg], DWELL]
        plan.totals[route, SERVICE_SUM], plan.totals[route, DWELL_SUM] = service, dwell
    _rate(region, rules, plan, profile, prices, route)


@inlined
def settle(
    region: Region,
    rules: Rules,
    plan: Plan,
    amounts: np.ndarray,
    risk: Risk | None,
    scratch: np.ndarray,
    route: int,
    exactly: bool,
) -> None:
    """Judges a route's risk by more than its peak load, and learns the route's margin from that."""
    if risk is not None:
        stops = scratch[: plan.sizes[route]]
        for i in range(len(stops)):
            stops[i] = region.nodes[plan.stops[route, i + 1]]
        near_limit = 0 <= rules.capacity - plan.loads[route] < math.sqrt(risk.capacity + 1)
        if exactly or len(risk.weights) == 0:
            overload = random_overload(rules, amounts, risk, stops, plan.loads[route])
        elif near_limit:
            overload = estimated_overload(rules, amounts, risk, stops, plan.loads[route])
        else:
            overload = plan.loads[route] - rules.capacity
        plan.totals[route, EXCESS] = max(0.0, overload) + _overtime(rules, plan, route)
        if plan.loads[route] <= rules.capacity:
            plan.totals[route, MARGIN] = max(0.0, overload - plan.loads[route] + rules.capacity)


@inlined
def least_surcharge(
    region: Region, rules: Rules, plan: Plan, profile: np.ndarray | None, prices: Prices, route: int, stop: int
) -> float:
    """A quick lower bound on what overload adds to any insertion of the stop into the route."""
    delivery = region.amounts[stop, DELIVERY]
    if profile is not None:
        if rules.load_rule == ONBOARD:
            return 0.0
        at_end = profile[route, plan.sizes[route], LOAD] + region.amounts[stop, PICKUP]
        peak = max(profile[route, 0, LOAD] + delivery, at_end)
        return plan.totals[route, PRICE] * max(0.0, peak - max(plan.loads[route], rules.capacity))
    return plan.totals[route, PRICE] * max(0.0, min(delivery, plan.loads[route] + delivery - rules.capacity))


@inlined
def _shortest_detour(region: Region, plan: Plan, route: int, stop: int, skipped: int) -> int:
    """The least detour plus its leg's number: one minimum finds both, without a branch."""
    best = -LOCKED
    if region.symmetric and skipped < 0:
        behind = region.outward[stop, 0]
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
def _added_overtime(region: Region, rules: Rules, plan: Plan, route: int, stop: int, detour: float) -> float:
    service = plan.totals[route, SERVICE_SUM] + region.amounts[stop, SERVICE]
    dwell = plan.totals[route, DWELL_SUM] + region.amounts[stop, DWELL]
    return overtime(rules, plan.totals[route, LENGTH] + detour, service, dwell) - _overtime(rules, plan, route)


@inlined
def cheapest_insertion(
    region: Region,
    rules: Rules,
    plan: Plan,
    profile: np.ndarray | None,
    prices: Prices,
    route: int,
    stop: int,
    skipped: int,
) -> tuple[float, int]:
    """The cost and the leg of the best place for a stop in a route, the leg `skipped` aside."""
    if profile is not None:
        delivery, pickup = region.amounts[stop, DELIVERY], region.amounts[stop, PICKUP]
        paid_for = max(plan.loads[route], _capacity(rules, plan, profile, prices, route))
        cost, detour, best_leg = np.inf, 0.0, 0
        for leg in range(plan.sizes[route] + 1):
            both = region.inward[stop, plan.stops[route, leg]] + region.outward[stop, plan.stops[route, leg + 1]]
            extra = float(both - plan.legs[route, leg])
            if extra >= cost or leg == skipped or plan.legs[route, leg] == LOCKED:
                continue
            load, peak = profile[route, leg, LOAD], profile[route, leg, PEAK] + delivery
            if rules.load_rule == ONBOARD:
                load, peak = max(0.0, load - delivery), 0.0
            peak = max(peak, load + pickup + profile[route, leg, RISE])
            here = extra + plan.totals[route, PRICE] * max(0.0, peak - paid_for)
            if here < cost:
                cost, detour, best_leg = here, extra, leg
    else:
        packed = _shortest_detour(region, plan, route, stop, skipped)
        best_leg = packed & (POSITIONS - 1)
        detour = float(packed - best_leg)
        cost = detour + least_surcharge(region, rules, plan, profile, prices, route, stop)
        if packed >= -LOCKED // 2:
            cost = np.inf
    if rules.timed:
        cost += plan.totals[route, PRICE] * _added_overtime(region, rules, plan, route, stop, detour)
    return cost + (prices.vehicle if plan.sizes[route] == 0 else 0.0), best_leg


@inlined
def insert(
    region: Region,
    rules: Rules,
    plan: Plan,
    profile: np.ndarray | None,
    prices: Prices,
    route: int,
    stop: int,
    leg: int,
) -> None:
    arriving = region.inward[stop, plan.stops[route, leg]]
    leaving = region.outward[stop, plan.stops[route, leg + 1]]
    plan.totals[route, LENGTH] += arriving + leaving - plan.legs[route, leg]
    plan.legs[route, leg] = arriving
    carried_stop, carried_leg = uint16(stop), leaving
    for i in range(leg + 1, plan.sizes[route] + 3):
        at = uint32(i)
        plan.stops[route, at], carried_stop = carried_stop, plan.stops[route, at]
        plan.legs[route, at], carried_leg = carried_leg, plan.legs[route, at]
    plan.sizes[route] += 1
    plan.route_of[stop] = route
    plan.loads[route] += region.amounts[stop, DELIVERY]
    if rules.timed:
        plan.totals[route, SERVICE_SUM] += region.amounts[stop, SERVICE]
        plan.totals[route, DWELL_SUM] += region.amounts[stop, DWELL]
    _rate(region, rules, plan, profile, prices, route)
