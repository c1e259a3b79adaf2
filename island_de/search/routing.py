"""A measured routing. It is never changed once made, so members of a population can share one."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from island_de.problem.instance import Routes
from island_de.search.compiling import kernel
from island_de.search.metric import Metric, distance
from island_de.search.rules.route import Rules, route_excess

UNROUTED = -1
NO_TOUR = np.zeros(0, np.int32)


class Routing(NamedTuple):
    tour: np.ndarray
    """Stops in visiting order, with a 0 after each route. No route is empty; stops may be missing."""
    starts: np.ndarray
    """Route r, with its closing 0, is tour[starts[r]:starts[r + 1]]."""
    route_of: np.ndarray
    successor: np.ndarray
    vehicles: np.ndarray
    """Each route's kind of vehicle."""
    lengths: np.ndarray
    costs: np.ndarray
    excesses: np.ndarray
    distance: float
    cost: float
    """What is minimised: each vehicle's fixed cost, and its distance at its own rate."""
    excess: float

    @property
    def routes(self) -> int:
        return len(self.lengths)

    @property
    def sizes(self) -> np.ndarray:
        return self.starts[1:] - self.starts[:-1] - 1

    @property
    def unvisited(self) -> np.ndarray:
        return np.flatnonzero(self.route_of[1:] == UNROUTED) + 1

    def tour_of(self, chosen: np.ndarray) -> np.ndarray:
        """The tour of the routes that a mask picks."""
        return self.tour[np.repeat(chosen, self.starts[1:] - self.starts[:-1])]


def tour_from_routes(routes: Iterable[Sequence[int]]) -> np.ndarray:
    return np.array([node for route in routes for node in (*route, 0)], np.int32)


def routes_from_tour(tour: np.ndarray) -> Routes:
    return [route[:-1].tolist() for route in np.split(tour, np.flatnonzero(tour == 0) + 1) if len(route) > 1]


def join_tours(tours: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """One array and the size of each, for a checkpoint."""
    return np.concatenate([NO_TOUR, *tours]), np.array([len(tour) for tour in tours], np.int64)


def split_tours(joined: np.ndarray, sizes: np.ndarray) -> list[np.ndarray]:
    return np.split(joined, sizes.cumsum())[:-1]


@kernel
def measure(metric: Metric, rules: Rules, raw_tour: np.ndarray, raw_vehicles: np.ndarray, known: np.ndarray) -> tuple:
    """The fields of a Routing; empty routes vanish, and routes beyond `raw_vehicles` get the first kind.

    `known` holds the lengths and the excesses of the first routes.
    """
    nodes, most = len(rules.load.amounts), len(raw_tour) - np.count_nonzero(raw_tour)
    tour, starts = np.empty(len(raw_tour), np.int32), np.zeros(most + 1, np.int32)
    route_of, successor = np.full(nodes, UNROUTED, np.int32), np.zeros(nodes, np.int32)
    vehicles, lengths, costs, excesses = np.zeros(most, np.int32), np.empty(most), np.empty(most), np.empty(most)
    size, routes, raw_routes, previous = 0, 0, 0, 0
    length, total_length, total_cost, total_excess = 0.0, 0.0, 0.0, 0.0
    for node in raw_tour:
        raw_routes += node == 0
        if node == 0 and previous == 0:
            continue
        tour[size] = node
        size += 1
        if routes >= known.shape[1]:
            length += distance(metric, previous, node)
        successor[previous], previous = node, node
        if node != 0:
            route_of[node] = routes
            continue
        vehicle = vehicles[routes] = raw_vehicles[raw_routes - 1] if raw_routes <= len(raw_vehicles) else 0
        if routes < known.shape[1]:
            length, excess = known[0, routes], known[1, routes]
        else:
            excess = route_excess(rules, vehicle, tour[starts[routes] : size - 1], length)
        cost = rules.fleet.fixed_costs[vehicle] + rules.fleet.distance_costs[vehicle] * length
        lengths[routes], costs[routes], excesses[routes] = length, cost, excess
        total_length, total_cost, total_excess = total_length + length, total_cost + cost, total_excess + excess
        routes += 1
        starts[routes], length = size, 0.0
    successor[0] = 0
    tour, starts, vehicles = tour[:size], starts[: routes + 1], vehicles[:routes]
    lengths, costs, excesses = lengths[:routes], costs[:routes], excesses[:routes]
    return tour, starts, route_of, successor, vehicles, lengths, costs, excesses, total_length, total_cost, total_excess
