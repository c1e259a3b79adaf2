"""Shipments: a pickup, and then its delivery on the same trip.

A plan never holds one that is torn. A move takes out those that it tears, and puts both ends back at once. Those that
are pinned cannot be taken out, so no move may part their ends.
"""

from typing import Annotated, NamedTuple

import numpy as np

from island_de.search.compiling import helper, inlined
from island_de.search.compiling.declared import Bools, Floats2, Int32s, Int64s, Width
from island_de.search.compiling.integers import int64, uint32
from island_de.search.plan import REMOVED, TOUCHED, Move, Plan, stop_at
from island_de.search.rules.cut import Columns, Cut, renumbered
from island_de.search.rules.record import Forbids, Rule, Source


class Shipments(NamedTuple):
    partners: Int32s
    """Each node's other end, or 0."""
    opens: Int32s
    """1 for a pickup, -1 for a delivery."""
    excess: float
    """Of each end that is torn from its other."""
    is_on_board: Bools
    """Room to work in, by pickup. It is clear between calls."""

    def among(self, nodes: np.ndarray) -> "Shipments":
        return Shipments(renumbered(self.partners, nodes), self.opens[nodes], self.excess, np.zeros(len(nodes), bool))


class LocalShipments(NamedTuple):
    partners: Int32s
    """0 for a pinned end too."""
    opens: Int32s
    """A folded segment has the sum of its stops'."""
    stamps: Int64s
    """The last trip that each pickup was met on, by a count that node 0 holds; negative at both ends of a whole one."""
    legs: Annotated[Floats2, Width(3)]
    """Room for what `pair_insertion` notes about a delivery on each leg of a trip."""
    tasks_a_stop: float


def _made(source: Source) -> Shipments:
    tasks = source.instance.tasks
    opens = (tasks.partners > 0) - 2 * tasks.is_delivery_end
    return Shipments(
        tasks.partners.astype(np.int32), opens.astype(np.int32), source.capacity, np.zeros(len(opens), bool)
    )


def _folded(rule: Shipments, cut: Cut, _: Columns) -> LocalShipments:
    opens, partners = rule.opens[cut.nodes], renumbered(rule.partners, cut.nodes) * cut.is_free
    for first, stops in cut.segments.each():
        opens[first], opens[first + 1] = rule.opens[stops].sum(), 0
    share = 1 - np.count_nonzero(partners) / max(1, int(cut.is_free[1:].sum())) / 2
    return LocalShipments(partners, opens, np.zeros(len(opens), np.int64), np.zeros((cut.longest + 3, 3)), float(share))


@inlined
def excess_of(rule: Shipments | None, stops: np.ndarray) -> float:
    """Of one trip."""
    if rule is None:
        return 0.0
    torn = 0
    for stop in stops:
        if rule.opens[stop] < 0:
            torn += 1 - 2 * rule.is_on_board[rule.partners[stop]]
        elif rule.opens[stop] > 0:
            torn, rule.is_on_board[stop] = torn + 1, True
    for stop in stops:
        rule.is_on_board[stop] = False
    return rule.excess * torn


@inlined
def partner_of(rule: LocalShipments | None, stop: int) -> int:
    if rule is None:
        return int64(0)
    return int64(rule.partners[stop])


@inlined
def tasks_a_stop(rule: LocalShipments | None) -> float:
    if rule is None:
        return 1.0
    return rule.tasks_a_stop


@inlined
def is_delivery(rule: LocalShipments | None, stop: int) -> bool:
    if rule is None:
        return False
    return rule.opens[stop] < 0


@inlined
def has_end_at(rule: LocalShipments | None, plan: Plan, route: int, position: int) -> bool:
    if rule is None:
        return False
    return rule.opens[stop_at(plan, route, position)] != 0


@inlined
def carries_pinned(rule: LocalShipments | None, plan: Plan, route: int, leg: int) -> bool:
    if rule is None:
        return False
    count = 0
    for at in range(1, leg + 1):
        stop = stop_at(plan, route, at)
        count += 0 if rule.partners[stop] else rule.opens[stop]
    return count != 0


@helper
def remove_torn(rule: LocalShipments, plan: Plan, move: Move) -> None:
    """From the touched routes: each end whose other is gone, on another trip, or on its wrong side."""
    stamps = rule.stamps
    for turn in range(move.counts[TOUCHED]):
        route, first, size = move.touched[turn], stamps[0] + 1, 0
        stamps[0] = first
        for at in range(1, plan.sizes[route] + 1):
            stop = plan.stops[route, at]
            partner = uint32(rule.partners[stop])
            stamps[0] += stop >= plan.first_terminal
            if partner and rule.opens[stop] > 0:
                stamps[stop] = stamps[0]
            elif partner and stamps[partner] == stamps[0]:
                stamps[stop] = stamps[partner] = -stamps[0]
        for at in range(1, plan.sizes[route] + 2):
            stop = plan.stops[route, at]
            if rule.partners[stop] and stamps[stop] > -first:
                move.removed[move.counts[REMOVED]] = stop
                move.counts[REMOVED] += 1
            else:
                size += 1
                plan.stops[route, size] = stop
        plan.sizes[route] = size - 1


RULE = Rule(
    name="shipments",
    applies=lambda instance: instance.shipments is not None,
    make=_made,
    among=Shipments.among,
    fold=_folded,
    forbids=Forbids.TRADING | Forbids.LENDING | Forbids.REVERSING,
    moves_a_second=80_000,
)
