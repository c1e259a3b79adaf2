"""Arithmetic on routings: a - b is the routes that a has and b lacks, and adding routes grafts them on."""

import numpy as np

from island_de.search.compiling import hot_kernel, inlined
from island_de.search.compiling.declared import Bools, Floats, Floats2, Int32s, Int64s
from island_de.search.compiling.integers import int64
from island_de.search.marks import STOP, keeping
from island_de.search.routing import UNROUTED, Routing

_SAME_COST = 1e-14


def difference(a: Routing, b: Routing) -> np.ndarray:
    """The mask of a's routes that b lacks. A route driven backwards at the same cost is the same route."""
    _mark_lacking(a, b, lacking := np.ones(a.routes, bool))
    return lacking


@hot_kernel
def _mark_lacking(a: Routing, b: Routing, lacking: Bools) -> None:
    for route in range(len(a.lengths)):
        stops = a.tour[a.starts[route] : a.starts[route + 1] - 1]
        twin = b.route_of[stops[0]]
        if twin == UNROUTED or b.starts[twin + 1] - b.starts[twin] - 1 != len(stops):
            continue
        same = abs(a.costs[route] - b.costs[twin]) <= _SAME_COST * a.costs[route]
        same &= (a.excesses[route] > 0) == (b.excesses[twin] > 0)
        same &= a.vehicles[route] == b.vehicles[twin] and a.trip_counts[route] == b.trip_counts[twin]
        for stop in stops:
            same &= b.route_of[stop] == twin
        lacking[route] = not same


@inlined
def _overlap(donor: Routing, route: int, receiver: Routing, lost: np.ndarray) -> float:
    """How much of the receiver's routes around this one is already being replaced."""
    total = 0.0
    for stop in donor.tour[donor.starts[route] : donor.starts[route + 1] - 1]:
        total += 0.0 if receiver.route_of[stop] == UNROUTED else lost[receiver.route_of[stop]]
    return total / (donor.starts[route + 1] - donor.starts[route] - 1)


def patch(donor: Routing, offered: np.ndarray, receiver: Routing, first: int, most: int) -> np.ndarray:
    """A mask of up to `most` offered routes, grown from `first` so as to cover whole routes of the receiver."""
    order = np.where(offered, most, most + 1)
    return order < _grow_patch(donor, receiver, receiver.sizes, first, most, order, np.zeros(receiver.routes))


@hot_kernel
def _grow_patch(
    donor: Routing, receiver: Routing, sizes: Int32s, first: int, most: int, order: Int64s, lost: Floats
) -> int:
    """Numbers the routes in the order in which they join, of those whose `order` is `most`. Returns the best count."""
    route, best_count, least_torn = first, 1, np.inf
    for count in range(1, most + 1):
        order[route] = count - 1
        for stop in donor.tour[donor.starts[route] : donor.starts[route + 1] - 1]:
            if receiver.route_of[stop] != UNROUTED:
                lost[receiver.route_of[stop]] += 1 / sizes[receiver.route_of[stop]]
        torn = 0.0
        for other in range(len(sizes)):
            torn += min(lost[other], 1 - lost[other]) * sizes[other]
        route, most_overlap = -1, 0.0
        for other in range(len(order)):
            if order[other] == most:
                overlap = _overlap(donor, other, receiver, lost)
                if overlap > most_overlap:
                    route, most_overlap = other, overlap
        if (2 * count >= most or route < 0) and torn <= least_torn:
            best_count, least_torn = count, torn
        if route < 0:
            break
    return best_count


def graft(receiver: Routing, donor: Routing, routes: np.ndarray, max_routes: int) -> tuple[np.ndarray, np.ndarray]:
    """The receiver's marked tour with the donor's routes added, and the mask of the stops that this disturbs.

    The receiver's routes that lose most are dissolved, which leaves their other stops unrouted.
    """
    gone, visits = donor.stops_of(routes), donor.tour_of(routes) & STOP
    lost = np.bincount(receiver.route_of[visits] + 1, minlength=receiver.routes + 1)[1:] / receiver.sizes
    count = int(routes.sum())
    dissolved = min(max(count, np.count_nonzero(lost > 0.75)), np.count_nonzero(lost > 0.25))
    dissolved = max(dissolved, receiver.routes + count - max_routes)
    kept = np.ones(receiver.routes, bool)
    kept[np.argsort(-lost, kind="stable")[:dissolved]] = False
    tour = np.concatenate([keeping(receiver.tour_of(kept), ~gone), donor.tour_of(routes)])
    return tour, receiver.stops_of((lost > 0) | ~kept) | gone


@inlined
def _root(parent: np.ndarray, item: int) -> int:
    while parent[item] != item:
        parent[item] = parent[parent[item]]
        item = parent[item]
    return item


def parts_of(a: Routing, b: Routing) -> np.ndarray:
    """Routes that share stops form parts, which share none with each other. Names the part of a's routes, then b's."""
    _unite(a.route_of, b.route_of, a.routes, parts := np.arange(a.routes + b.routes))
    return parts


@hot_kernel
def _unite(routes_of_a: Int32s, routes_of_b: Int32s, count: int, parent: Int64s) -> None:
    for stop in range(1, len(routes_of_a)):
        if routes_of_a[stop] != UNROUTED and routes_of_b[stop] != UNROUTED:
            parent[_root(parent, int64(routes_of_a[stop]))] = _root(parent, count + routes_of_b[stop])
    for route in range(len(parent)):
        parent[route] = _root(parent, route)


def better_parts(
    a: Routing, b: Routing, vehicle_cost: float, vehicle_worth: float = 0.0
) -> tuple[np.ndarray, np.ndarray]:
    """Masks of the routes to take from a and from b, for the best routing made of their routes.

    Each part is chosen alone: less excess first, then less cost; a tie goes to a. `vehicle_cost` is for each trip, and
    `vehicle_worth` for each route.
    """
    parts = parts_of(a, b)
    of_a, of_b, sums = parts[: a.routes], parts[a.routes :], np.zeros((3, len(parts)))
    _add_to_parts(a, of_a, 1.0, vehicle_cost, sums)
    _add_to_parts(b, of_b, -1.0, vehicle_cost, sums)
    excess, cost, size = sums
    if vehicle_worth:
        cost += vehicle_worth * (np.bincount(of_a, minlength=len(parts)) - np.bincount(of_b, minlength=len(parts)))
    b_wins = (excess > 0) | ((excess == 0) & (cost > _SAME_COST * size))
    return ~b_wins[of_a], b_wins[of_b]


@hot_kernel
def _add_to_parts(side: Routing, parts: Int64s, sign: float, vehicle_cost: float, sums: Floats2) -> None:
    for route in range(len(parts)):
        part = parts[route]
        sums[0, part] += sign * side.excesses[route]
        sums[1, part] += sign * (side.costs[route] + vehicle_cost * side.trip_counts[route] - side.prizes[route])
        sums[2, part] += side.costs[route] + side.prizes[route]
