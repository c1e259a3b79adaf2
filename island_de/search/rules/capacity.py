"""The limit on a vehicle's load, which every instance has: how it is folded into a region, and lent to a sector."""

import numpy as np

from island_de.search.compiling import helper, hot_kernel
from island_de.search.compiling.declared import Floats2, Floats4
from island_de.search.metric import Metric
from island_de.search.rules import load
from island_de.search.rules.cut import ROUNDING, Cut, Loans, Segments
from island_de.search.rules.load import ADDITIVE, DELIVERY, ONBOARD, PICKUP, Load, make_load, peak_load
from island_de.search.rules.record import Rule


def folded(rule: Load, cut: Cut) -> Load:
    local = rule.among(cut.nodes)
    _fold_all(rule, cut.segments, local.amounts)
    return local


@hot_kernel
def _fold_all(rule: Load, segments: Segments, amounts: Floats2) -> None:
    for at in range(len(segments.firsts)):
        first = segments.firsts[at]
        load.fold(rule, segments.tour[segments.starts[at] : segments.ends[at]], amounts[first : first + 2])


@helper
def _lend_load(rule: Load, entering: float, spare: float, owned: np.ndarray, borrowed: np.ndarray) -> None:
    """`owned` holds the folded segment; `borrowed` the anchors' own amounts."""
    room, dust = rule.capacity * (1 - ROUNDING), rule.capacity * ROUNDING
    rise, delivered, leaving = owned[0, PICKUP], owned[1, DELIVERY], owned[1, PICKUP]
    if rule.kind == ADDITIVE:
        owned[1, DELIVERY] += spare - dust
        borrowed[0, DELIVERY] += room - delivered - spare
    elif rule.kind == ONBOARD:
        # The owner may bring the bus to the segment fuller by half the share, and the borrower add the other half.
        leaving += max(0.0, entering + rise - delivered)
        borrowed[0, PICKUP] += max(0.0, entering + spare / 2 - borrowed[0, DELIVERY])
        borrowed[1, PICKUP] += room - leaving - spare
        owned[0, PICKUP] = room - entering - spare / 2
        owned[1, DELIVERY], owned[1, PICKUP] = 2 * room, leaving + spare - dust
    else:
        # Three bounds: on the deliveries, on the pickups, and on the peak of the two together.
        owned[1, DELIVERY] += spare - dust
        owned[1, PICKUP] += spare - dust
        borrowed[0, DELIVERY] += room - delivered - spare
        borrowed[0, PICKUP] += room - delivered - rise - spare
        borrowed[1, PICKUP] += delivered - leaving


def _lent(rule: Load, _: Metric, loans: Loans) -> np.ndarray:
    _anchor_loads(rule, loans, seen := np.zeros((2, len(loans.starts), 2, 2)))
    return seen


@hot_kernel
def _anchor_loads(rule: Load, loans: Loans, seen: Floats4) -> None:
    amounts, route, at, entering, spare = rule.amounts, -1, 0, 0.0, 0.0
    for loan in range(len(loans.starts)):
        if loans.routes[loan] != route:
            route = loans.routes[loan]
            at, entering = loans.route_starts[route], 0.0
            peak = peak_load(rule, loans.tour[at : loans.route_starts[route + 1] - 1])
            spare = max(0.0, rule.capacity * (1 - 4 * ROUNDING) - peak)
        while rule.kind == ONBOARD and at < loans.starts[loan]:
            stop, at = loans.tour[at], at + 1
            entering = max(0.0, entering - amounts[stop, DELIVERY]) + amounts[stop, PICKUP]
        segment, owned, borrowed = loans.tour[loans.starts[loan] : loans.ends[loan]], seen[0, loan], seen[1, loan]
        load.fold(rule, segment, owned)
        for column in (DELIVERY, PICKUP):
            borrowed[0, column], borrowed[1, column] = amounts[segment[0], column], amounts[segment[-1], column]
        _lend_load(rule, entering, loans.load_shares[loan] * spare, owned, borrowed)
        at, entering = loans.ends[loan], owned[1, PICKUP]


RULE = Rule(
    name="load",
    applies=lambda _: True,
    make=lambda source: make_load(source.instance),
    among=Load.among,
    fold=lambda rule, cut, _: folded(rule, cut),
    has_penalty=True,
    lend=_lent,
)
