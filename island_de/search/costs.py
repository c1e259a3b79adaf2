"""The seam between the local search and the rules: the cost of a route in a plan, and of an insertion into it.

Ruin, recreate and annealing know no rule. A new one adds a line to each function here that it bears on.
"""

import numpy as np

from island_de.search.compiling import inlined
from island_de.search.integers import int64, uint16, uint32
from island_de.search.plan import (
    CAPACITY,
    DISTANCE_COST,
    EXCESS,
    FIXED_COST,
    LATENESS,
    LENGTH,
    MARGIN,
    PRICE,
    Plan,
    restore,
)
from island_de.search.region import LENGTH_MASK, LOCKED, POSITIONS, Region
from island_de.search.rules import length, load, recourse_estimate, trips, vehicles, windows
from island_de.search.rules.load import DELIVERY, Load
from island_de.search.rules.risk import Risk
from island_de.search.rules.risk_estimate import steering_overload
from island_de.search.rules.trips import NEW_TRIP, Trips
from island_de.search.rules.vehicles import RELOADING, LocalFleet
from island_de.search.surcharges import surcharge
from island_de.search.trip_insertion import best_among_trips

# Of the capacity. A route that is a hair past a limit would otherwise be all but free, and the search would stay there.
_LEAST_EXCESS = 1e-3


@inlined
def route_cost(region: Region, plan: Plan, route: int, row: int) -> float:
    """With the prices of broken rules. `row` is the route's own, or that of its copy."""
    cost = (
        plan.terms[route, DISTANCE_COST] * plan.totals[row, LENGTH]
        + plan.terms[route, PRICE] * plan.totals[row, EXCESS]
    )
    cost += windows.price_of(region.windows, plan, route, plan.totals[row, LATENESS])
    cost += vehicles.added_cost(region.fleet, plan, row) + recourse_estimate.recourse_in(region.recourse, plan, row)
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
        plan.totals[route, LATENESS] = _noticeable(
            region, windows.excess_in(rule, plan, route) * (plan.sizes[route] > 0)
        )


@inlined
def _trace(rule: Trips | None, region: Region, plan: Plan, route: int) -> None:
    """Works out what the rules keep about a route outside the plan, which an undo does not restore."""
    if rule is None:
        load.trace(region.profile, region.load, plan, route)
        vehicles.count_trips(region.fleet, plan, route, int64(0))
    else:
        reloads = trips.trace(rule, region.profile, region.load, plan, route)
        vehicles.count_trips(region.fleet, plan, route, reloads)
        trips.trace_times(region.windows, rule, plan, route)


@inlined
def _beside_load(region: Region, plan: Plan, route: int) -> float:
    return length.excess_in(region.length, plan, route) + vehicles.excess_in(region.fleet, plan, route)


@inlined
def _rate(region: Region, plan: Plan, route: int, caution: float) -> None:
    _trace(region.trips, region, plan, route)
    overload = trips.overload_in(region.trips, plan, route, _room(region.risk, plan, route, caution))
    plan.totals[route, EXCESS] = _noticeable(region, overload + _beside_load(region, plan, route))
    _rate_time(region.windows, region, plan, route)
    recourse_estimate.estimate(region.recourse, plan, route, caution)


@inlined
def refresh(region: Region, plan: Plan, route: int, caution: float) -> None:
    """Works out everything about a route from its stops."""
    vehicles.set_terminals(region.fleet, plan, route)
    trips.tidy(region.trips, plan, route)
    distance, carried = 0, 0.0
    for leg in range(plan.sizes[route] + 1):
        stop = plan.stops[route, leg]
        plan.legs[route, leg] = region.outward[stop, plan.stops[route, leg + 1]]
        distance += plan.legs[route, leg]
        carried += region.load.amounts[stop, DELIVERY]
    plan.totals[route, LENGTH], plan.loads[route] = distance & LENGTH_MASK, carried
    vehicles.stay_at_home(region.fleet, plan, route)
    length.refresh(region.length, plan, route)
    windows.forget(region.windows, plan, route)
    _rate(region, plan, route, caution)


@inlined
def undo(region: Region, plan: Plan, route: int) -> None:
    windows.forget(region.windows, plan, route)
    restore(plan, route)
    _trace(region.trips, region, plan, route)


@inlined
def has_estimates(risk: Risk | None, recourse: recourse_estimate.LocalRecourse | None) -> bool:
    """Whether a move must be settled before it is judged."""
    return risk is not None or recourse is not None


@inlined
def settle(risk: Risk | None, region: Region, plan: Plan, scratch: np.ndarray, route: int, exactly: bool) -> None:
    """Judges each trip's recourse or risk by more than its load, and learns the route's margin from that."""
    recourse_estimate.work_out(region.recourse, region.trips, plan, route)
    if risk is not None:
        capacity, kind = plan.terms[route, CAPACITY], vehicles.kind_in(plan, route)
        means, excess, margin = Load(region.load.kind, capacity, risk.means), _beside_load(region, plan, route), -1.0
        for trip in range(trips.count_in(region.trips, route)):
            first, last, peak = trips.trip_in(region.trips, plan, route, trip)
            stops = scratch[: last - first - 1]
            for i in range(len(stops)):
                stops[i] = region.nodes[plan.stops[route, first + i + 1]]
            overload = steering_overload(risk, kind, means, stops, peak, exactly)
            excess += max(0.0, overload)
            margin = max(margin, 0.0, overload - peak + capacity) if peak <= capacity else margin
        plan.totals[route, EXCESS] = excess
        if margin >= 0:
            plan.totals[route, MARGIN] = margin


@inlined
def _least_overload(rule: Trips | None, region: Region, plan: Plan, route: int, stop: int) -> float:
    if rule is None:
        return load.least_overload(region.profile, region.load, plan, route, stop, plan.terms[route, CAPACITY])
    return 0.0


@inlined
def least_surcharge(region: Region, plan: Plan, route: int, stop: int) -> float:
    """A quick lower bound on what broken rules add to any insertion of the stop into the route."""
    excess = _least_overload(region.trips, region, plan, route, stop) + vehicles.barred_excess(
        region.fleet, route, stop
    )
    return plan.terms[route, PRICE] * excess


@inlined
def spare_load(plan: Plan, route: int) -> float:
    """Less than none on an overloaded route."""
    return plan.terms[uint32(route), CAPACITY] - plan.loads[uint32(route)]


@inlined
def estimated_change(region: Region, plan: Plan, route: int, added_load: float, added_way: float) -> float:
    """In a route's cost, by load and distance alone. It only chooses trades, which are then priced in full."""
    overload = -spare_load(plan, route)
    excess = max(0.0, overload + added_load) - max(0.0, overload)
    excess += length.added_by_way(region.length, plan, route, added_way)
    return plan.terms[uint32(route), DISTANCE_COST] * added_way + plan.terms[uint32(route), PRICE] * excess


@inlined
def most_relief(plan: Plan, route: int) -> float:
    """What a route pays for its excess."""
    return plan.terms[uint32(route), PRICE] * plan.totals[uint32(route), EXCESS]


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
def _broken_rules(region: Region, plan: Plan, route: int, stop: int, leg: int, room: float) -> float:
    """Their price, if the stop is put on this leg."""
    overload = load.overload_at(region.profile, region.load, route, stop, leg, plan.loads[route], room)
    return surcharge(region, plan, route, overload, windows.excess_with(region.windows, plan, route, stop, leg))


@inlined
def _best_leg(
    ordered: bool | None, region: Region, plan: Plan, route: int, stop: int, skipped: int, bound: float, caution: float
) -> tuple[float, float, int]:
    """The cost, the detour and the leg. The shortest detour is the best, unless its place breaks a rule."""
    packed = shortest_detour(region, plan, route, stop, skipped)
    rate, best_leg = plan.terms[route, DISTANCE_COST], packed & (POSITIONS - 1)
    detour = float(packed - best_leg)
    overload = load.least_overload(region.profile, region.load, plan, route, stop, plan.terms[route, CAPACITY])
    unavoidable = plan.terms[route, PRICE] * overload
    least = rate * detour + unavoidable if packed < -LOCKED // 2 else np.inf
    if ordered is None or least >= bound:
        return least, detour, best_leg
    room, shortest = _room(region.risk, plan, route, caution), best_leg
    cost = rate * detour + _broken_rules(region, plan, route, stop, shortest, room)
    for leg in range(plan.sizes[route] + 1 if cost > least else 0):
        both = region.inward[stop, plan.stops[route, leg]] + region.outward[stop, plan.stops[route, leg + 1]]
        extra, is_open = float(both - plan.legs[route, leg]), plan.legs[route, leg] != LOCKED
        if rate * extra + unavoidable < min(cost, bound) and is_open and leg != skipped and leg != shortest:
            here = rate * extra + _broken_rules(region, plan, route, stop, leg, room)
            if here < cost:
                cost, detour, best_leg = here, extra, leg
    return cost, detour, best_leg


@inlined
def _for_length(rule: length.Length | None, plan: Plan, route: int, stop: int, detour: float) -> float:
    if rule is None:
        return -0.0
    return plan.terms[route, PRICE] * length.added_excess(rule, plan, route, stop, detour)


@inlined
def _for_fleet(rule: LocalFleet | None, plan: Plan, route: int, stop: int, detour: float) -> float:
    if rule is None:
        return -0.0
    return plan.terms[route, PRICE] * (rule.barred[route, stop] + vehicles.added_excess(rule, plan, route, detour))


@inlined
def _best_in_day(
    rule: Trips | None, region: Region, plan: Plan, route: int, stop: int, skipped: int, bound: float, caution: float
) -> tuple[float, float, int]:
    if rule is None:
        return _best_leg(region.ordered, region, plan, route, stop, skipped, bound, caution)
    return best_among_trips(rule, region, plan, route, stop, skipped, bound, _room(region.risk, plan, route, caution))


@inlined
def cheapest_insertion(
    region: Region, plan: Plan, route: int, stop: int, skipped: int, bound: float, caution: float
) -> tuple[float, int]:
    """The cost and the leg of the best place for a stop in a route, the leg `skipped` aside, if it is below `bound`."""
    opening = recourse_estimate.added_by(region.recourse, plan, route, region.load.amounts[stop, DELIVERY], caution)
    if plan.sizes[route] == 0:
        opening += plan.terms[route, FIXED_COST] if vehicles.spare_trips(region.fleet) > 0 else np.inf
    cost, detour, leg = _best_in_day(region.trips, region, plan, route, stop, skipped, bound - opening, caution)
    cost += opening + _for_length(region.length, plan, route, stop, detour)
    return cost + _for_fleet(region.fleet, plan, route, stop, detour), leg


@inlined
def _put(region: Region, plan: Plan, route: int, node: int, leg: int) -> None:
    arriving = region.inward[node, plan.stops[route, leg]]
    leaving = region.outward[node, plan.stops[route, leg + 1]]
    plan.totals[route, LENGTH] += arriving + leaving - plan.legs[route, leg]
    plan.legs[route, leg] = arriving
    carried_node, carried_leg = uint16(node), leaving
    for i in range(leg + 1, plan.sizes[route] + 3):
        at = uint32(i)
        plan.stops[route, at], carried_node = carried_node, plan.stops[route, at]
        plan.legs[route, at], carried_leg = carried_leg, plan.legs[route, at]
    plan.sizes[route] += 1


@inlined
def _with_reload(rule: Trips | None, region: Region, plan: Plan, route: int, leg: int) -> int:
    """Makes the reload that a new trip needs. Returns the leg for its stop."""
    if rule is None:
        return leg
    if leg < NEW_TRIP:
        return leg
    leg = uint32(leg - NEW_TRIP)
    is_last = leg == plan.sizes[route]
    _put(region, plan, route, rule.fleet.terminals[route, RELOADING], leg)
    return uint32(leg + is_last)


@inlined
def insert(region: Region, plan: Plan, route: int, stop: int, leg: int, caution: float) -> None:
    leg = _with_reload(region.trips, region, plan, route, leg)
    windows.open_at(region.windows, plan, route, leg)
    _put(region, plan, route, stop, leg)
    plan.route_of[stop] = route
    plan.loads[route] += region.load.amounts[stop, DELIVERY]
    length.add(region.length, plan, route, stop)
    _rate(region, plan, route, caution)
