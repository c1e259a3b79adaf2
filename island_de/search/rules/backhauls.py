"""Backhauls come after all the linehauls of their trip. Each pair in the wrong order counts as excess.

Under the strict rule, so does each *bare* trip: one with backhauls and no linehaul.
"""

from typing import Annotated, NamedTuple

import numpy as np

from island_de.search.compiling import helper, inlined
from island_de.search.compiling.declared import Int32s2, Int32s3, Int64s2, Width
from island_de.search.compiling.integers import int64, uint32
from island_de.search.plan import Plan, penalty_for, set_excess
from island_de.search.rules import trips
from island_de.search.rules.cut import Columns, Cut
from island_de.search.rules.record import Forbids, Rule, Source
from island_de.search.rules.trips import Trips

_LINEHAULS, _BACKHAULS = range(2)
# `LocalBackhauls.legs[route, leg]` holds the trip's linehauls after the leg, its backhauls before it, and then these.
_IS_BARE, _IS_IDLE = 2, 3
# The columns of `LocalBackhauls.faults`.
_WRONG_PAIRS, _BARE_TRIPS = range(2)


class Backhauls(NamedTuple):
    counts: Annotated[Int32s2, Width(2)]
    """[node, _LINEHAULS or _BACKHAULS]"""
    is_strict: bool
    excess: float
    """Of each fault."""


class LocalBackhauls(NamedTuple):
    rule: Backhauls
    legs: Annotated[Int32s3, Width(4)]
    faults: Annotated[Int64s2, Width(2)]
    """Of each route."""
    columns: Columns


def _made(source: Source) -> Backhauls:
    instance = source.instance
    counts = np.column_stack([instance.is_linehaul, instance.is_backhaul]).astype(np.int32)
    return Backhauls(counts, instance.backhauls == "strict", source.capacity)


def _folded(rule: Backhauls, cut: Cut, columns: Columns) -> LocalBackhauls:
    """A segment's ends get its linehauls and its backhauls; in the wrong order if any of its own are."""
    counts = rule.counts[cut.nodes]
    for first, stops in cut.segments.each():
        linehauls, backhauls = rule.counts[stops].T
        step = -1 if linehauls @ backhauls.cumsum() else 1
        counts[first : first + 2] = [(linehauls.sum(), 0), (0, backhauls.sum())][::step]
    legs, faults = np.empty((len(cut.kinds), cut.longest + 1, 4), np.int32), np.zeros((len(cut.kinds), 2), np.int64)
    return LocalBackhauls(rule._replace(counts=counts), legs, faults, columns)


@inlined
def excess_of(rule: Backhauls | None, stops: np.ndarray) -> float:
    """Of one trip."""
    if rule is None:
        return 0.0
    linehauls, backhauls, faults = 0, 0, 0
    for stop in stops:
        faults += rule.counts[stop, _LINEHAULS] * backhauls
        linehauls, backhauls = linehauls + rule.counts[stop, _LINEHAULS], backhauls + rule.counts[stop, _BACKHAULS]
    return rule.excess * (faults + (rule.is_strict and backhauls > 0 and linehauls == 0))


@helper
def _trace(local: LocalBackhauls, days: Trips | None, plan: Plan, route: int) -> None:
    counts, legs, is_strict, wrong, bare = local.rule.counts, local.legs[route], local.rule.is_strict, 0, 0
    for trip in range(trips.count_in(days, route)):
        first, last, _ = trips.trip_in(days, plan, route, trip)
        linehauls, backhauls = 0, 0
        for leg in range(first, last):
            stop = plan.stops[route, uint32(leg)]
            wrong += counts[stop, _LINEHAULS] * backhauls
            backhauls += counts[stop, _BACKHAULS]
            linehauls += counts[stop, _LINEHAULS]
            legs[uint32(leg), _BACKHAULS] = backhauls
        is_bare, is_idle = is_strict and linehauls == 0 and backhauls > 0, is_strict and linehauls + backhauls == 0
        bare += is_bare
        for leg in range(first, last):
            at = uint32(leg)
            linehauls -= counts[plan.stops[route, at], _LINEHAULS]
            legs[at, _LINEHAULS], legs[at, _IS_BARE], legs[at, _IS_IDLE] = linehauls, is_bare, is_idle
    local.faults[route, _WRONG_PAIRS], local.faults[route, _BARE_TRIPS] = wrong, bare


@inlined
def trace(local: LocalBackhauls | None, days: Trips | None, plan: Plan, route: int) -> None:
    if local is not None:
        _trace(local, days, plan, route)


@inlined
def rate(local: LocalBackhauls | None, plan: Plan, route: int) -> None:
    if local is not None:
        faults = local.faults[route, _WRONG_PAIRS] + local.faults[route, _BARE_TRIPS]
        set_excess(plan, route, local.columns.penalty, local.rule.excess * faults)


@inlined
def _may_mend(local: LocalBackhauls, route: int, stop: int) -> int:
    return int64(local.faults[route, _BARE_TRIPS] > 0) * local.rule.counts[stop, _LINEHAULS]


@inlined
def least_penalty(local: LocalBackhauls | None, plan: Plan, route: int, stop: int) -> float:
    """Less than none if the stop can mend a bare trip. The two functions below give what comes on top of this."""
    if local is None:
        return -0.0  # Adding this is no operation at all.
    return -penalty_for(plan, route, local.columns.penalty, local.rule.excess * _may_mend(local, route, stop))


@inlined
def penalty_at(local: LocalBackhauls | None, plan: Plan, route: int, stop: int, leg: int) -> float:
    if local is None:
        return -0.0
    own, there = local.rule.counts[stop], local.legs[route, uint32(leg)]
    faults = own[_LINEHAULS] * there[_BACKHAULS] + own[_BACKHAULS] * (there[_LINEHAULS] + there[_IS_IDLE])
    faults += _may_mend(local, route, stop) * (1 - there[_IS_BARE])
    return penalty_for(plan, route, local.columns.penalty, local.rule.excess * faults)


@inlined
def penalty_alone(local: LocalBackhauls | None, plan: Plan, route: int, stop: int) -> float:
    """On a trip of its own."""
    if local is None:
        return -0.0
    faults = local.rule.is_strict * local.rule.counts[stop, _BACKHAULS] + _may_mend(local, route, stop)
    return penalty_for(plan, route, local.columns.penalty, local.rule.excess * faults)


RULE = Rule(
    name="backhauls",
    applies=lambda instance: instance.backhauls is not None,
    make=_made,
    among=lambda rule, nodes: rule._replace(counts=rule.counts[nodes]),
    fold=_folded,
    has_penalty=True,
    forbids=Forbids.LENDING | Forbids.REVERSING,
    moves_a_second=150_000,
)
