"""The kinds of load beyond the leading one. Each is carried as that is, and they share one penalty."""

from typing import NamedTuple

import numpy as np

from island_de.search.compiling import helper, inlined
from island_de.search.compiling.declared import Floats, Floats2, Floats3, Floats4
from island_de.search.compiling.integers import int64
from island_de.search.plan import Plan, penalty_for, set_excess
from island_de.search.rules import capacity, load_order, trips
from island_de.search.rules.cut import Columns, Cut
from island_de.search.rules.load import (
    ADDITIVE,
    PICKUP,
    Load,
    amounts_of,
    binding_loads,
    load_alone,
    make_load,
    peak_load,
    rooms_of,
)
from island_de.search.rules.load_order import Profile
from island_de.search.rules.record import Rule, Source
from island_de.search.rules.trips import Trips


class FurtherLoads(NamedTuple):
    kind: int
    """As that of `Load`."""
    rooms: Floats2
    """[kind of vehicle, load]"""
    weights: Floats
    """Convert each into units of the leading load."""
    amounts: Floats3
    """[load, node, DELIVERY or PICKUP]"""

    def among(self, nodes: np.ndarray) -> "FurtherLoads":
        return self._replace(amounts=np.ascontiguousarray(self.amounts[:, nodes]))


class LocalLoads(NamedTuple):
    rule: FurtherLoads
    """With routes in the place of kinds."""
    peaks: Floats3
    """[route, trip, load]"""
    profiles: Floats4
    """That of each load; empty if they add up."""
    columns: Columns


def _made(source: Source) -> FurtherLoads:
    instance, loads = source.instance, binding_loads(source.instance)[1:]
    rooms = np.column_stack([rooms_of(instance, load) for load in loads])
    amounts = np.array([amounts_of(instance, load) for load in loads])
    usual = np.array(
        [room or most or 1.0 for room, most in zip(rooms.max(axis=0), amounts.max(axis=(1, 2)), strict=True)]
    )
    return FurtherLoads(make_load(instance).kind, rooms, source.capacity / usual, amounts)


def _folded(rule: FurtherLoads, cut: Cut, columns: Columns) -> LocalLoads:
    amounts = np.array([capacity.folded(Load(rule.kind, 0.0, own), cut).amounts for own in rule.amounts])
    routes, most_trips = len(cut.kinds), int(cut.whole["fleet"].max_trips.max())
    profiles = np.empty((len(amounts), routes * (rule.kind != ADDITIVE), cut.longest + 1, 3))
    local = rule._replace(rooms=rule.rooms[cut.kinds], amounts=amounts)
    return LocalLoads(local, np.zeros((routes, most_trips + 1, len(amounts))), profiles, columns)


@inlined
def _load(rule: FurtherLoads, load: int) -> Load:
    return Load(rule.kind, 0.0, rule.amounts[load])


@inlined
def overload_of(rule: FurtherLoads | None, kind: int, stops: np.ndarray) -> float:
    """Of one trip."""
    if rule is None:
        return 0.0
    excess = 0.0
    for load in range(len(rule.weights)):
        excess += rule.weights[load] * max(0.0, peak_load(_load(rule, load), stops) - rule.rooms[kind, load])
    return excess


@helper
def _trace(local: LocalLoads, days: Trips | None, plan: Plan, route: int) -> None:
    for trip in range(trips.count_in(days, route)):
        first, last, _ = trips.trip_in(days, plan, route, trip)
        for load in range(len(local.rule.weights)):
            own = _load(local.rule, load)
            if own.kind == ADDITIVE:
                peak = load_order.trace_trip(None, own, plan, route, int64(first), last)
            else:
                peak = load_order.trace_trip(Profile(local.profiles[load]), own, plan, route, int64(first), last)
            local.peaks[route, trip, load] = peak


@inlined
def trace(local: LocalLoads | None, days: Trips | None, plan: Plan, route: int) -> None:
    if local is not None:
        _trace(local, days, plan, route)


@inlined
def rate(local: LocalLoads | None, days: Trips | None, plan: Plan, route: int) -> None:
    if local is not None:
        rule, excess = local.rule, 0.0
        for trip in range(trips.count_in(days, route)):
            for load in range(len(rule.weights)):
                excess += rule.weights[load] * max(0.0, local.peaks[route, trip, load] - rule.rooms[route, load])
        set_excess(plan, route, local.columns.penalty, excess)


@helper
def _overload_at(local: LocalLoads, route: int, stop: int, trip: int, leg: int) -> float:
    rule, excess = local.rule, 0.0
    for load in range(len(rule.weights)):
        own, peak, room = _load(rule, load), local.peaks[route, trip, load], rule.rooms[route, load]
        if own.kind == ADDITIVE:
            added = load_order.overload_at(None, own, route, stop, leg, peak, room)
        else:
            added = load_order.overload_at(Profile(local.profiles[load]), own, route, stop, leg, peak, room)
        excess += rule.weights[load] * added
    return excess


@inlined
def penalty_at(local: LocalLoads | None, plan: Plan, route: int, stop: int, trip: int, leg: int) -> float:
    if local is None:
        return -0.0  # Adding this is no operation at all.
    return penalty_for(plan, route, local.columns.penalty, _overload_at(local, route, stop, int64(trip), int64(leg)))


@inlined
def least_penalty(local: LocalLoads | None, plan: Plan, route: int, stop: int) -> float:
    """For a route of one trip; exact where loads add up."""
    if local is None:
        return -0.0
    return penalty_at(local, plan, route, stop, 0, 0) if local.rule.kind == ADDITIVE else 0.0


@inlined
def penalty_alone(local: LocalLoads | None, plan: Plan, route: int, stop: int) -> float:
    """On a trip of its own."""
    if local is None:
        return -0.0
    rule, excess = local.rule, 0.0
    for load in range(len(rule.weights)):
        excess += rule.weights[load] * max(0.0, load_alone(_load(rule, load), stop) - rule.rooms[route, load])
    return penalty_for(plan, route, local.columns.penalty, excess)


@inlined
def penalty_for_shipment(
    local: LocalLoads | None, plan: Plan, route: int, pickup: int, trip: int, first: int, last: int
) -> float:
    """If it is on board from one of these legs to the other."""
    if local is None:
        return -0.0
    rule, excess = local.rule, 0.0
    for load in range(len(rule.weights) if rule.kind != ADDITIVE else 0):
        carried = 0.0
        for leg in range(first, last + 1):
            carried = max(carried, load_order.load_on(Profile(local.profiles[load]), route, leg))
        allowed = max(local.peaks[route, trip, load], rule.rooms[route, load])
        excess += rule.weights[load] * max(0.0, carried + rule.amounts[load, pickup, PICKUP] - allowed)
    return penalty_for(plan, route, local.columns.penalty, excess)


RULE = Rule(
    name="further_loads",
    applies=lambda instance: len(instance.limited_loads) > 1,
    make=_made,
    among=FurtherLoads.among,
    fold=_folded,
    has_penalty=True,
)
