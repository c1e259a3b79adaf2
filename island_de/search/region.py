"""Cuts a small problem out of a routing, so that the local search costs the same on any instance.

A region has its own node numbers and its own matrix. A stretch of a long route that lies outside it is
kept as its two end stops, pinned and joined by a locked leg.
"""

import math
from typing import NamedTuple

import numpy as np

from island_de.search.barriers import Barriers
from island_de.search.compiling import helper, hot_kernel, kernel
from island_de.search.metric import Metric, distance
from island_de.search.routing import UNROUTED, Routing
from island_de.search.rules import ADDITIVE, DELIVERY, DWELL, ONBOARD, PICKUP, SERVICE, Rules

# Local distances are whole multiples of POSITIONS, which leaves their low bits to carry a position in a route.
POSITIONS = 1 << 13
# No route's length needs more.
_ROUTE_BITS = 58
# No insertion pays for breaking a leg this negative, and masking a sum of legs drops it again.
LOCKED = -(1 << 60)
LENGTH_MASK = (1 << 60) - 1


class Region(NamedTuple):
    nodes: np.ndarray
    """The instance's number of each local node; 0 is the depot in both."""
    outward: np.ndarray
    inward: np.ndarray
    """inward[a, b] is outward[b, a], so that both directions are read along a row."""
    symmetric: bool
    amounts: np.ndarray
    pinned: np.ndarray
    neighbours: np.ndarray
    """Each row starts with its own stop and ends with a 0."""
    unit: float
    """Local units in one unit of distance."""
    barriers: Barriers


@kernel
def distances_from(metric: Metric, centre: int, nodes: int) -> np.ndarray:
    away = np.empty(nodes)
    for node in range(nodes):
        away[node] = distance(metric, centre, node)
    return away


@kernel
def free_stops(
    routing: Routing, anchors: np.ndarray, wanted: np.ndarray, stops: int, routes: int, whole_up_to: int
) -> tuple:
    """Frees the unrouted stops, then those wanted, in order, until there are enough stops or routes; never an anchor.

    A route of at most `whole_up_to` stops is freed whole. Returns the masks of free stops and of their routes.
    """
    free, taken = np.zeros(len(routing.route_of), np.bool_), np.zeros(len(routing.lengths), np.bool_)
    for stop in range(1, len(free)):
        if routing.route_of[stop] == UNROUTED:
            free[stop] = True
            stops -= 1
    for stop in wanted:
        route = routing.route_of[stop]
        if free[stop] or anchors[stop] or route == UNROUTED:
            continue
        if not taken[route]:
            taken[route] = True
            routes -= 1
        members = routing.tour[routing.starts[route] : routing.starts[route + 1] - 1]
        if len(members) <= whole_up_to:
            for member in members:
                free[member] = anchors[member] == 0
        free[stop] = True
        stops -= len(members) if len(members) <= whole_up_to else 1
        if stops <= 0 or routes <= 0:
            break
    return free, taken


@helper
def fold(metric: Metric, rules: Rules, amounts: np.ndarray, stretch: np.ndarray, ends: np.ndarray) -> None:
    """Gives the two ends of a stretch the amounts that act on a route as the whole stretch does."""
    delivered, picked, rise, from_empty = 0.0, 0.0, 0.0, 0.0
    for i in range(len(stretch)):
        stop = stretch[i]
        delivered += amounts[stop, DELIVERY]
        picked += amounts[stop, PICKUP]
        rise = max(rise, picked - delivered)
        from_empty = max(0.0, from_empty - amounts[stop, DELIVERY]) + amounts[stop, PICKUP]
        inner = distance(metric, stretch[i - 1], stop) if i > 0 else 0.0
        ends[0, SERVICE] += amounts[stop, SERVICE] + inner
        ends[0, DWELL] += amounts[stop, DWELL] + inner
    ends[1, DELIVERY] = delivered
    if rules.load_rule != ADDITIVE:
        ends[0, PICKUP], ends[1, PICKUP] = rise, picked - rise
    if rules.load_rule == ONBOARD:
        ends[1, DELIVERY], ends[1, PICKUP] = rise + from_empty - picked + delivered, from_empty


@kernel
def number_nodes(metric: Metric, rules: Rules, amounts: np.ndarray, tour: np.ndarray, free: np.ndarray) -> tuple:
    """Numbers the region's nodes along `tour`, then the unrouted ones.

    Returns the local tour, and each local node's number in the instance, amounts and `pinned`, which is 1
    for the first end of a stretch, 2 for the last and 3 for a stretch of one stop.
    """
    most = len(tour) + np.count_nonzero(free) + 1
    local_tour, nodes = np.zeros(len(tour), np.int32), np.zeros(most, np.int32)
    local_amounts, pinned = np.zeros((most, 4)), np.zeros(most, np.uint8)
    placed = np.zeros(len(free), np.bool_)
    count, size, at = 1, 0, 0
    while at < len(tour):
        stop, end = tour[at], at + 1
        while stop != 0 and not free[stop] and tour[end] != 0 and not free[tour[end]]:
            end += 1
        if end - at > 1:
            fold(metric, rules, amounts, tour[at:end], local_amounts[count : count + 2])
            nodes[count], pinned[count], local_tour[size] = stop, 1, count
            count, size = count + 1, size + 1
            nodes[count], pinned[count] = tour[end - 1], 2
        elif stop != 0:
            nodes[count], pinned[count], placed[stop] = stop, 0 if free[stop] else 3, True
            for column in range(4):
                local_amounts[count, column] = amounts[stop, column]
        if stop != 0:
            local_tour[size] = count
            count += 1
        size, at = size + 1, end
    for stop in range(1, len(free)):
        if free[stop] and not placed[stop]:
            nodes[count] = stop
            for column in range(4):
                local_amounts[count, column] = amounts[stop, column]
            count += 1
    return local_tour[:size], nodes[:count], local_amounts[:count], pinned[:count]


@kernel
def local_lengths(metric: Metric, nodes: np.ndarray) -> np.ndarray:
    lengths = np.empty((len(nodes), len(nodes)))
    for a in range(len(nodes)):
        for b in range(len(nodes)):
            lengths[a, b] = lengths[b, a] if metric.symmetric and b < a else distance(metric, nodes[a], nodes[b])
    return lengths


def whole_numbers(lengths: np.ndarray) -> tuple[np.ndarray, float]:
    """The matrix, in the memory of `lengths`, and its unit: a power of two, so that whole distances stay exact.

    The others are rounded down, so that a route which is exactly at a limit keeps it.
    """
    bits = _ROUTE_BITS - len(lengths).bit_length() - math.ceil(math.log2(max(1e-200, lengths.max())))
    _round_down(lengths.reshape(-1), 2.0**bits)
    return lengths.view(np.int64), 2.0**bits


@hot_kernel
def _round_down(values: np.ndarray, unit: float) -> None:
    whole = values.view(np.int64)
    for at in range(len(values)):
        whole[at] = int(values[at] * unit) & -POSITIONS


@kernel
def local_neighbours(neighbours: np.ndarray, nodes: np.ndarray, pinned: np.ndarray) -> np.ndarray:
    local = np.zeros(len(neighbours), np.int32)
    for node in range(len(nodes)):
        local[nodes[node]] = 0 if pinned[node] else node
    near = np.zeros((len(nodes), neighbours.shape[1] + 2), np.int32)
    for node in range(1, len(nodes)):
        near[node, 0], count = node, 1
        for other in neighbours[nodes[node]]:
            near[node, count] = local[other]
            count += (local[other] != 0) & (local[other] != node)
        near[node, count] = 0
    return near


@kernel
def unfold(local_tour: np.ndarray, nodes: np.ndarray, pinned: np.ndarray, successor: np.ndarray) -> np.ndarray:
    """A local tour in the instance's numbers, with its stretches spelt out again."""
    tour, size, at = np.zeros(len(successor) + len(local_tour), np.int32), 0, 0
    while at < len(local_tour):
        node = local_tour[at]
        if pinned[node] == 0 or pinned[node] == 3:
            tour[size] = nodes[node]
            size, at = size + 1, at + 1
            continue
        first, start = min(node, local_tour[at + 1]), size
        tour[size] = nodes[first]
        while tour[size] != nodes[first + 1]:
            tour[size + 1] = successor[tour[size]]
            size += 1
        size, at = size + 1, at + 2
        for i in range((size - start) // 2 if node != first else 0):
            tour[start + i], tour[size - 1 - i] = tour[size - 1 - i], tour[start + i]
    return tour[:size]
