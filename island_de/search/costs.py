"""The seam between the local search and the rules: the cost of a route in a plan, and of an insertion into it.

Ruin, recreate and annealing know no rule. A new one adds a line to each function here that it bears on.
"""

import numpy as np

from island_de.search.compiling import inlined
from island_de.search.integers import uint16, uint32
from island_de.search.plan import (
    CAPACITY,
    DISTANCE_COST,
    EXCESS,
    FIXED_COST,
    LATENESS,
    LENGTH,
    MARGIN,
    PRICE,
    TIME_PRICE,
    Plan,
    restore,
)
from island_de.search.region import LENGTH_MASK, LOCKED, POSITIONS, Region
from island_de.search.rules import length, load, windows
from island_de.search.rules.load import DELIVERY, Load
from island_de.search.rules.risk import Risk
from island_de.search.rules.risk_estimate import steering_overload

# Of the capacity. A route that is a hair past a limit would otherwise be all but free, and the search would stay there.
_LEAST_EXCESS = 1e-3


@inlined
def _for_lateness(rule: windows.LocalWindows | None, plan: Plan, route: int, lateness: float) -> float:
    if rule is None:
        return -0.0  # Adding this is no operation at all.
    return plan.terms[route, TIME_PRICE] * lateness


@inlined
def route_cost(region: Region, plan: Plan, route: int, row: int) -> float:
    """With the prices of broken rules. `row` is the route's own, or that of its copy."""
    cost = (
        plan.terms[route, DISTANCE_COST] * plan.totals[row, LENGTH]
        + plan.terms[route, PRICE] * plan.totals[row, EXCESS]
    )
    cost += _for_lateness(region.windows, plan, route, plan.totals[row, LATENESS])
    return cost + (plan.terms[route, FIXED_COST] if plan.sizes[row] > 0 else 0.0)


@inlined
def _room(risk: Risk | None, plan: Plan, route: int, caution: float) -> float:
    """`caution` is the share of the route's margin that this move respects."""
    if risk is None:
        return plan.terms[route, CAPACITY]
    return plan.terms[route, CAPACITY] - caution * plan.totals[route, MARGIN]


@inlined
def _noticeable(region: Region, excess: float) -> float:
    return max(excess, _LEAST_EXCESS * region.load.capacity) if excess > 0 else 0.0


@inlined
def _rate_time(rule: windows.LocalWindows | None, region: Region, plan: Plan, route: int) -> None:
    if rule is not None:
        plan.totals[route, LATENESS] = _noticeable(region, windows.excess_in(rule, plan, route))


@inlined
def _rate(region: Region, plan: Plan, route: int, caution: float) -> None:
    load.trace(region.profile, region.load, plan, route)
    overload = max(0.0, plan.loads[route] - _room(region.risk, plan, route, caution))
    plan.totals[route, EXCESS] = _noticeable(region, overload + length.excess_in(region.length, plan, route))
    _rate_time(region.windows, region, plan, route)


@inlined
def refresh(region: Region, plan: Plan, route: int, caution: float) -> None:
    """Works out everything about a route from its stops."""
    distance, carried = 0, 0.0
    for leg in range(plan.sizes[route] + 1):
        stop = plan.stops[route, leg]
        plan.legs[route, leg] = region.outward[stop, plan.stops[route, leg + 1]]
        distance += plan.legs[route, leg]
        carried += region.load.amounts[stop, DELIVERY]
    plan.totals[route, LENGTH], plan.loads[route] = distance & LENGTH_MASK, carried
    length.refresh(region.length, plan, route)
    windows.forget(region.windows, plan, route)
    _rate(region, plan, route, caution)


@inlined
def undo(region: Region, plan: Plan, route: int) -> None:
    windows.forget(region.windows, plan, route)
    restore(plan, route)
    load.trace(region.profile, region.load, plan, route)


@inlined
def settle(risk: Risk | None, region: Region, plan: Plan, scratch: np.ndarray, route: int, exactly: bool) -> None:
    """Judges a route's risk by more than its peak load, and learns the route's margin from that."""
    if risk is not None:
        stops, peak, capacity = scratch[: plan.sizes[route]], plan.loads[route], plan.terms[route, CAPACITY]
        for i in range(len(stops)):
            stops[i] = region.nodes[plan.stops[route, i + 1]]
        overload = steering_overload(risk, Load(region.load.kind, capacity, risk.means), stops, peak, exactly)
        plan.totals[route, EXCESS] = max(0.0, overload) + length.excess_in(region.length, plan, route)
        if peak <= capacity:
            plan.totals[route, MARGIN] = max(0.0, overload - peak + capacity)


@inlined
def least_surcharge(region: Region, plan: Plan, route: int, stop: int) -> float:
    """A quick lower bound on what broken rules add to any insertion of the stop into the route."""
    overload = load.least_overload(region.profile, region.load, plan, route, stop, plan.terms[route, CAPACITY])
    return plan.terms[route, PRICE] * overload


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
def _best_leg(
    ordered: bool | None, region: Region, plan: Plan, route: int, stop: int, skipped: int, bound: float, caution: float
) -> tuple[float, float, int]:
    """The cost, the detour and the leg. Unless the order of the stops matters, the shortest detour is the best."""
    rate = plan.terms[route, DISTANCE_COST]
    if ordered is None:
        packed = _shortest_detour(region, plan, route, stop, skipped)
        best_leg = packed & (POSITIONS - 1)
        detour = float(packed - best_leg)
        cost = rate * detour + least_surcharge(region, plan, route, stop) if packed < -LOCKED // 2 else np.inf
        return cost, detour, best_leg
    cost, detour, best_leg, room = bound, 0.0, -1, _room(region.risk, plan, route, caution)
    for leg in range(plan.sizes[route] + 1):
        both = region.inward[stop, plan.stops[route, leg]] + region.outward[stop, plan.stops[route, leg + 1]]
        extra = float(both - plan.legs[route, leg])
        if rate * extra >= cost or leg == skipped or plan.legs[route, leg] == LOCKED:
            continue
        overload = load.overload_at(region.profile, region.load, plan, route, stop, leg, room)
        lateness = max(0.0, windows.excess_with(region.windows, plan, route, stop, leg) - plan.totals[route, LATENESS])
        here = rate * extra + plan.terms[route, PRICE] * overload + _for_lateness(region.windows, plan, route, lateness)
        if here < cost:
            cost, detour, best_leg = here, extra, leg
    return (cost, detour, best_leg) if best_leg >= 0 else (np.inf, 0.0, 0)


@inlined
def _for_length(rule: length.Length | None, plan: Plan, route: int, stop: int, detour: float) -> float:
    if rule is None:
        return -0.0
    return plan.terms[route, PRICE] * length.added_excess(rule, plan, route, stop, detour)


@inlined
def cheapest_insertion(
    region: Region, plan: Plan, route: int, stop: int, skipped: int, bound: float, caution: float
) -> tuple[float, int]:
    """The cost and the leg of the best place for a stop in a route, the leg `skipped` aside, if it is below `bound`."""
    opening = plan.terms[route, FIXED_COST] if plan.sizes[route] == 0 else 0.0
    cost, detour, leg = _best_leg(region.ordered, region, plan, route, stop, skipped, bound - opening, caution)
    return cost + opening + _for_length(region.length, plan, route, stop, detour), leg


@inlined
def insert(region: Region, plan: Plan, route: int, stop: int, leg: int, caution: float) -> None:
    windows.open_at(region.windows, plan, route, leg)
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
    plan.loads[route] += region.load.amounts[stop, DELIVERY]
    length.add(region.length, plan, route, stop)
    _rate(region, plan, route, caution)
