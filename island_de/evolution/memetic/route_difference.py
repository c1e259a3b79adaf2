"""Arithmetic on routings: a - b is the routes that a has and b lacks, and adding routes grafts them on."""

import numpy as np

from island_de.search.compiling import inlined, kernel
from island_de.search.integers import int64
from island_de.search.marks import keeping
from island_de.search.model import Model
from island_de.search.routing import UNROUTED, Routing, try_kinds
from island_de.search.savings import savings_routing

_SAME_COST = 1e-14


@kernel
def difference(a: Routing, b: Routing) -> np.ndarray:
    """The mask of a's routes that b lacks. A route driven backwards at the same cost is the same route."""
    lacking = np.ones(len(a.lengths), np.bool_)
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
    return lacking


@inlined
def _overlap(donor: Routing, route: int, receiver: Routing, lost: np.ndarray) -> float:
    """How much of the receiver's routes around this one is already being replaced."""
    total = 0.0
    for stop in donor.tour[donor.starts[route] : donor.starts[route + 1] - 1]:
        total += 0.0 if receiver.route_of[stop] == UNROUTED else lost[receiver.route_of[stop]]
    return total / (donor.starts[route + 1] - donor.starts[route] - 1)


@kernel
def patch(donor: Routing, offered: np.ndarray, receiver: Routing, first: int, most: int) -> np.ndarray:
    """A mask of up to `most` offered routes, grown from `first` so as to cover whole routes of the receiver."""
    sizes = receiver.starts[1:] - receiver.starts[:-1] - 1
    lost, order = np.zeros(len(sizes)), np.full(len(offered), most)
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
        for other in range(len(offered)):
            if offered[other] and order[other] == most:
                overlap = _overlap(donor, other, receiver, lost)
                if overlap > most_overlap:
                    route, most_overlap = other, overlap
        if (2 * count >= most or route < 0) and torn <= least_torn:
            best_count, least_torn = count, torn
        if route < 0:
            break
    return order < best_count


def graft(receiver: Routing, donor: Routing, routes: np.ndarray, max_routes: int) -> tuple[np.ndarray, np.ndarray]:
    """The receiver's marked tour with the donor's routes added, and the mask of the stops that this disturbs.

    The receiver's routes that lose most are dissolved, which leaves their other stops unrouted.
    """
    gone = donor.stops_of(routes)
    lost = np.bincount(receiver.route_of[gone] + 1, minlength=receiver.routes + 1)[1:] / receiver.sizes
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


@kernel
def parts_of(a: Routing, b: Routing) -> np.ndarray:
    """Routes that share stops form parts, which share none with each other. Names the part of a's routes, then b's."""
    count = len(a.lengths)
    parent = np.arange(count + len(b.lengths))
    for stop in range(1, len(a.route_of)):
        if a.route_of[stop] != UNROUTED and b.route_of[stop] != UNROUTED:
            parent[_root(parent, int64(a.route_of[stop]))] = _root(parent, count + b.route_of[stop])
    for route in range(len(parent)):
        parent[route] = _root(parent, route)
    return parent


@kernel
def better_parts(a: Routing, b: Routing, vehicle_cost: float) -> tuple:
    """Masks of the routes to take from a and from b, for the best routing made of their routes.

    Each part is chosen alone: less excess first, then less cost; a tie goes to a.
    """
    count, parts = len(a.lengths), parts_of(a, b)
    excess, cost, size = np.zeros(len(parts)), np.zeros(len(parts)), np.zeros(len(parts))
    for route in range(len(parts)):
        part = parts[route]
        side, at, sign = (a, route, 1) if route < count else (b, route - count, -1)
        excess[part] += sign * side.excesses[at]
        cost[part] += sign * (side.costs[at] + vehicle_cost * side.trip_counts[at] - side.prizes[at])
        size[part] += side.costs[at] + side.prizes[at]
    taken = np.empty(len(parts), np.bool_)
    for route in range(len(parts)):
        part = parts[route]
        b_wins = excess[part] > 0 or (excess[part] == 0 and cost[part] > _SAME_COST * size[part])
        taken[route] = b_wins == (route >= count)
    return taken[:count], taken[count:]


def warm_up_differences(model: Model) -> None:
    """A toy run may never need these kernels."""
    routing = savings_routing(model)
    patch(routing, difference(routing, routing), routing, 0, 1)
    parts_of(routing, routing)
    better_parts(routing, routing, 0.0)
    if model.rules.fleet:
        try_kinds(model.metric, model.rules, routing.marked[:1], np.zeros(1, np.int64))
