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
from island_de.search.region import fold
from island_de.search.routing import Routing
from island_de.search.rules import ADDITIVE, DELIVERY, DWELL, ONBOARD, PICKUP, SERVICE, Rules, peak_load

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
def _lend_load(rules: Rules, entering: float, spare: float, owned: np.ndarray, borrowed: np.ndarray) -> None:
    """`owned` holds the folded stretch; `borrowed` the anchors' own amounts."""
    room, dust = rules.capacity * (1 - _ROUNDING), rules.capacity * _ROUNDING
    rise, delivered, leaving = owned[0, PICKUP], owned[1, DELIVERY], owned[1, PICKUP]
    if rules.load_rule == ADDITIVE:
        owned[1, DELIVERY] += spare - dust
        borrowed[0, DELIVERY] += room - delivered - spare
    elif rules.load_rule == ONBOARD:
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


@helper
def _sum(amounts: np.ndarray, stops: np.ndarray, column: int) -> float:
    total = 0.0
    for stop in stops:
        total += amounts[stop, column]
    return total


@kernel
def anchor_amounts(metric: Metric, rules: Rules, amounts: np.ndarray, routing: Routing, loans: Loans) -> tuple:
    """The amounts of each loan's two anchors as the owner sees them, and as the borrower does."""
    owned, borrowed = np.zeros((len(loans.starts), 2, 4)), np.zeros((len(loans.starts), 2, 4))
    route, at, entering, spare_load, spare_length, spare_horizon = -1, 0, 0.0, 0.0, 0.0, 0.0
    for loan in range(len(loans.starts)):
        if loans.routes[loan] != route:
            route = loans.routes[loan]
            at, entering = routing.starts[route], 0.0
            stops = routing.tour[at : routing.starts[route + 1] - 1]
            spare_load = max(0.0, rules.capacity * (1 - 4 * _ROUNDING) - peak_load(rules, amounts, stops))
            spare_length = rules.max_length - routing.lengths[route] - _sum(amounts, stops, SERVICE)
            spare_horizon = rules.horizon - routing.lengths[route] - _sum(amounts, stops, DWELL)
        while rules.load_rule == ONBOARD and at < loans.starts[loan]:
            stop, at = routing.tour[at], at + 1
            entering = max(0.0, entering - amounts[stop, DELIVERY]) + amounts[stop, PICKUP]
        stretch = routing.tour[loans.starts[loan] : loans.ends[loan]]
        first, last = stretch[0], stretch[-1]
        fold(metric, rules, amounts, stretch, owned[loan])
        for column in range(4):
            borrowed[loan, 0, column], borrowed[loan, 1, column] = amounts[first, column], amounts[last, column]
        _lend_load(rules, entering, loans.load_shares[loan] * spare_load, owned[loan], borrowed[loan])
        at, entering = loans.ends[loan], owned[loan, 1, PICKUP]
        for column, limit, spare in ((SERVICE, rules.max_length, spare_length), (DWELL, rules.horizon, spare_horizon)):
            if limit < math.inf:
                allowance = owned[loan, 0, column] + loans.time_shares[loan] * spare
                owned[loan, 0, column] = allowance - distance(metric, first, last) - limit * _ROUNDING
                to_and_fro = distance(metric, 0, first) + distance(metric, last, 0)
                borrowed[loan, 0, column] += limit * (1 - _ROUNDING) - allowance - to_and_fro
    return owned, borrowed
