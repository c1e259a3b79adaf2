"""The terms on which a route's owner lends a stretch of it to another sector.

The stretch keeps its two end stops, the anchors, and gets an allowance: what it uses now, plus its share of the
route's spare load and time. The owner sees only the anchors, which act as the whole allowance. The borrower sees the
stretch as a route of its own, whose anchors take up all but the allowance. So if each side keeps the rules as it sees
them, the route that they make together keeps them too.
"""

import math
from typing import NamedTuple

import numpy as np

from island_de.search.compiling import helper, kernel
from island_de.search.metric import Metric, distance
from island_de.search.routing import Routing
from island_de.search.rules import length, load
from island_de.search.rules.length import DWELL, SERVICE, Length
from island_de.search.rules.load import ADDITIVE, DELIVERY, ONBOARD, PICKUP, Load, peak_load

# Relative to a limit, and well inside its tolerance: keeps rounding from making a full route look overloaded.
_ROUNDING = 2e-14


class Loans(NamedTuple):
    """One entry for each lent stretch, in the order of the tour."""

    starts: np.ndarray
    ends: np.ndarray
    """The stretch is tour[start:end]."""
    routes: np.ndarray
    borrowers: np.ndarray
    load_shares: np.ndarray
    time_shares: np.ndarray


@helper
def _lend_load(rule: Load, entering: float, spare: float, owned: np.ndarray, borrowed: np.ndarray) -> None:
    """`owned` holds the folded stretch; `borrowed` the anchors' own amounts."""
    room, dust = rule.capacity * (1 - _ROUNDING), rule.capacity * _ROUNDING
    rise, delivered, leaving = owned[0, PICKUP], owned[1, DELIVERY], owned[1, PICKUP]
    if rule.kind == ADDITIVE:
        owned[1, DELIVERY] += spare - dust
        borrowed[0, DELIVERY] += room - delivered - spare
    elif rule.kind == ONBOARD:
        # The owner may bring the bus to the stretch fuller by half the share, and the borrower add the other half.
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


@kernel
def anchor_loads(rule: Load, routing: Routing, loans: Loans) -> np.ndarray:
    """[as the owner sees them or as the borrower does, loan, anchor, column]"""
    amounts = rule.amounts
    seen, route, at, entering, spare = np.zeros((2, len(loans.starts), 2, 2)), -1, 0, 0.0, 0.0
    for loan in range(len(loans.starts)):
        if loans.routes[loan] != route:
            route = loans.routes[loan]
            at, entering = routing.starts[route], 0.0
            peak = peak_load(rule, routing.tour[at : routing.starts[route + 1] - 1])
            spare = max(0.0, rule.capacity * (1 - 4 * _ROUNDING) - peak)
        while rule.kind == ONBOARD and at < loans.starts[loan]:
            stop, at = routing.tour[at], at + 1
            entering = max(0.0, entering - amounts[stop, DELIVERY]) + amounts[stop, PICKUP]
        stretch, owned, borrowed = routing.tour[loans.starts[loan] : loans.ends[loan]], seen[0, loan], seen[1, loan]
        load.fold(rule, stretch, owned)
        for column in (DELIVERY, PICKUP):
            borrowed[0, column], borrowed[1, column] = amounts[stretch[0], column], amounts[stretch[-1], column]
        _lend_load(rule, entering, loans.load_shares[loan] * spare, owned, borrowed)
        at, entering = loans.ends[loan], owned[1, PICKUP]
    return seen


@kernel
def anchor_lengths(rule: Length, metric: Metric, routing: Routing, loans: Loans) -> np.ndarray:
    """As `anchor_loads`."""
    seen, route, used = np.zeros((2, len(loans.starts), 2, 2)), -1, (0.0, 0.0)
    for loan in range(len(loans.starts)):
        if loans.routes[loan] != route:
            route = loans.routes[loan]
            used = length.sums_of(rule, routing.tour[routing.starts[route] : routing.starts[route + 1] - 1])
        stretch, owned, borrowed = routing.tour[loans.starts[loan] : loans.ends[loan]], seen[0, loan], seen[1, loan]
        first, last = stretch[0], stretch[-1]
        length.fold(rule, metric, stretch, owned)
        for column, limit in ((SERVICE, rule.max_length), (DWELL, rule.horizon)):
            borrowed[0, column], borrowed[1, column] = rule.amounts[first, column], rule.amounts[last, column]
            if limit < math.inf:
                allowance = owned[0, column] + loans.time_shares[loan] * (limit - routing.lengths[route] - used[column])
                owned[0, column] = allowance - distance(metric, first, last) - limit * _ROUNDING
                to_and_fro = distance(metric, 0, first) + distance(metric, last, 0)
                borrowed[0, column] += limit * (1 - _ROUNDING) - allowance - to_and_fro
    return seen
