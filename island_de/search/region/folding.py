"""Chooses the stops of a region and numbers them.

A segment of a long route that lies outside the region is kept as its two end stops, pinned and joined by a locked leg.
"""

import numpy as np

from island_de.search.compiling import hot_kernel
from island_de.search.compiling.declared import Bools, Int32s, Int32s2, Int64s, UInt8s
from island_de.search.marks import RELOAD, STOP
from island_de.search.routing import UNROUTED, Routing

# The values of `pinned`: a stop that may move, the two ends of a segment, a segment of one stop, and a depot.
FREE, FIRST, LAST, ALONE, TERMINAL = range(5)


def free_stops(
    routing: Routing,
    anchors: np.ndarray,
    pending: np.ndarray,
    wanted: np.ndarray,
    stops: int,
    routes: int,
    whole_up_to: int,
) -> tuple[np.ndarray, np.ndarray]:
    """Frees the pending stops, then those wanted, in order, until there are enough stops or routes; never an anchor.

    A route of at most `whole_up_to` stops is freed whole. Returns the masks of free stops and of their routes.
    """
    free, taken = np.zeros(len(routing.route_of), bool), np.zeros(routing.routes, bool)
    free[pending] = True
    _free(routing, anchors, wanted.astype(np.int32), stops - len(pending), routes, whole_up_to, free, taken)
    return free, taken


@hot_kernel
def _free(
    routing: Routing,
    anchors: UInt8s,
    wanted: Int32s,
    stops: int,
    routes: int,
    whole_up_to: int,
    free: Bools,
    taken: Bools,
) -> None:
    most_routes = routes
    for stop in wanted:
        route = routing.route_of[stop]
        if stop == 0 or free[stop] or anchors[stop]:
            continue
        if route == UNROUTED:
            free[stop], stops = stops > 0, stops - 1
            if stops <= 0 and routes < most_routes:
                break
            continue
        if not taken[route]:
            taken[route] = True
            routes -= 1
            # No segment reaches past a reload, so each trip of a long day adds nodes.
            stops -= (
                3 * (routing.trip_counts[route] - 1) * (routing.starts[route + 1] - routing.starts[route] > whole_up_to)
            )
        members = routing.tour[routing.starts[route] : routing.starts[route + 1] - 1]
        if len(members) <= whole_up_to:
            for member in members:
                free[member] = anchors[member] == 0
        free[stop] = True
        stops -= len(members) if len(members) <= whole_up_to else 1
        if stops <= 0 or routes <= 0:
            break


def number_nodes(tour: np.ndarray, free: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Numbers the region's nodes along a marked tour, then the unrouted ones.

    Returns the local tour, each local node's number in the instance, `pinned`, and each node's place in `tour`.
    """
    most = len(tour) + np.count_nonzero(free) + 1
    local_tour, nodes, places = np.zeros(len(tour), np.int32), np.zeros(most, np.int32), np.zeros(most, np.int64)
    pinned, unplaced = np.zeros(most, np.uint8), free.copy()
    count = _number_along(tour, unplaced, local_tour, nodes, pinned, places)
    size, unrouted = count - 1 + len(tour) - np.count_nonzero(tour), np.flatnonzero(unplaced[1:]) + 1
    nodes[count : count + len(unrouted)], count = unrouted, count + len(unrouted)
    return local_tour[:size], nodes[:count], pinned[:count], places[:count]


@hot_kernel
def _number_along(tour: Int32s, free: Bools, local_tour: Int32s, nodes: Int32s, pinned: UInt8s, places: Int64s) -> int:
    """Counts the nodes, and takes each out of `free`."""
    count, size, at = 1, 0, 0
    while at < len(tour):
        stop, end = tour[at] & STOP, at + 1
        while stop != 0 and not free[stop] and tour[end] != 0 and not (free[tour[end] & STOP] or tour[end] & RELOAD):
            end += 1
        if end - at > 1:
            nodes[count], places[count], pinned[count], local_tour[size] = stop, at, FIRST, count
            count, size = count + 1, size + 1
        if stop != 0:
            nodes[count], places[count], local_tour[size] = tour[end - 1] & STOP, end - 1, count
            pinned[count] = LAST if end - at > 1 else FREE if free[stop] else ALONE
            count, free[stop] = count + 1, False
        size, at = size + 1, end
    return count


def local_neighbours(neighbours: np.ndarray, nodes: np.ndarray, pinned: np.ndarray) -> np.ndarray:
    local, near = np.zeros(len(neighbours), np.int32), np.zeros((len(nodes), neighbours.shape[1] + 2), np.int32)
    _list_neighbours(neighbours, nodes, pinned, local, near)
    return near


@hot_kernel
def _list_neighbours(neighbours: Int32s2, nodes: Int32s, pinned: UInt8s, local: Int32s, near: Int32s2) -> None:
    for node in range(len(nodes)):
        local[nodes[node]] = 0 if pinned[node] else node
    for node in range(1, len(nodes)):
        near[node, 0], count = node, 1
        for other in neighbours[nodes[node]]:
            near[node, count] = local[other]
            count += (local[other] != 0) & (local[other] != node)
        near[node, count] = 0


def unfold(local_tour: np.ndarray, nodes: np.ndarray, pinned: np.ndarray, successor: np.ndarray) -> np.ndarray:
    """A local tour in the instance's numbers, with its segments spelt out again and its reloads as marks."""
    tour = np.empty(len(successor) + len(local_tour), np.int32)
    return tour[: _spell_out(local_tour, nodes, pinned, successor, tour)]


@hot_kernel
def _spell_out(local_tour: Int32s, nodes: Int32s, pinned: UInt8s, successor: Int32s, tour: Int32s) -> int:
    size, at, mark = 0, 0, 0
    while at < len(local_tour):
        node = local_tour[at]
        if pinned[node] == TERMINAL:
            at, mark = at + 1, RELOAD
            continue
        if pinned[node] == FREE or pinned[node] == ALONE:
            tour[size] = nodes[node] | mark
            size, at, mark = size + 1, at + 1, 0
            continue
        first, start = min(node, local_tour[at + 1]), size
        tour[size] = nodes[first]
        while tour[size] != nodes[first + 1]:
            tour[size + 1] = successor[tour[size]]
            size += 1
        size, at = size + 1, at + 2
        for i in range((size - start) // 2 if node != first else 0):
            tour[start + i], tour[size - 1 - i] = tour[size - 1 - i], tour[start + i]
        tour[start], mark = tour[start] | mark, 0
    return size
