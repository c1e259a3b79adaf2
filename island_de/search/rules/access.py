"""Which kinds of vehicle may serve which stops, by skills or by a list."""

from typing import NamedTuple

import numpy as np

from island_de.search.compiling import inlined
from island_de.search.compiling.declared import Bools2, Floats2
from island_de.search.compiling.integers import int64, uint32
from island_de.search.plan import Plan, excess_under, penalty_for, set_excess
from island_de.search.rules.cut import Columns, Cut
from island_de.search.rules.record import Rule, Source

# In vehicle loads. No weight is so low that it pays to serve a stop with a vehicle that is barred from it.
_EXCESS = 1e4


class Access(NamedTuple):
    barred: Bools2
    """[kind, node]"""
    excess: float
    """Of each barred stop on a route."""


class LocalAccess(NamedTuple):
    excesses: Floats2
    """[route, node]"""
    has_barred: bool
    columns: Columns


def _made(source: Source) -> Access:
    instance = source.instance
    kinds, stops = instance.fleet.kinds, np.arange(instance.depots, instance.nodes)
    barred = np.zeros((len(kinds), instance.nodes), bool)
    for row, kind in zip(barred, kinds, strict=True):
        row[stops[~instance.eligibility.may_serve(kind, stops)]] = True
    return Access(barred, _EXCESS * source.capacity)


def _folded(rule: Access, cut: Cut, columns: Columns) -> LocalAccess:
    barred = cut.segments.greatest(rule.barred, cut.nodes)[cut.kinds]
    return LocalAccess(np.ascontiguousarray(barred * rule.excess), bool(barred.any()), columns)


@inlined
def excess_of(rule: Access | None, kind: int, stops: np.ndarray) -> float:
    if rule is None:
        return 0.0
    count = 0
    for stop in stops:
        count += rule.barred[kind, stop]
    return rule.excess * count


@inlined
def refresh(rule: LocalAccess | None, plan: Plan, route: int) -> None:
    if rule is not None:
        excess = 0.0
        for at in range(1, int64(plan.sizes[route]) + 1 if rule.has_barred else 0):
            excess += rule.excesses[route, plan.stops[route, uint32(at)]]
        set_excess(plan, route, rule.columns.penalty, excess)


@inlined
def add(rule: LocalAccess | None, plan: Plan, route: int, stop: int) -> None:
    if rule is not None:
        penalty = rule.columns.penalty
        set_excess(plan, route, penalty, excess_under(plan, route, penalty) + rule.excesses[route, stop])


@inlined
def added_penalty(rule: LocalAccess | None, plan: Plan, route: int, stop: int) -> float:
    if rule is None:
        return -0.0  # Adding this is no operation at all.
    return penalty_for(plan, route, rule.columns.penalty, rule.excesses[route, stop])


@inlined
def has_barred_stops(rule: LocalAccess | None) -> bool:
    if rule is None:
        return False
    return rule.has_barred


RULE = Rule(
    name="access",
    applies=lambda instance: instance.is_rich and instance.eligibility.bars_vehicles,
    make=_made,
    among=lambda rule, nodes: rule._replace(barred=np.ascontiguousarray(rule.barred[:, nodes])),
    fold=_folded,
    has_penalty=True,
)
