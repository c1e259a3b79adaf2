"""A measured routing. It is never changed once made, so members of a population can share one."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from island_de.problem.instance import Routes
from island_de.search.compiling import inlined, kernel
from island_de.search.integers import int64
from island_de.search.marks import KIND_SHIFT, RELOAD, STOP
from island_de.search.metric import Metric
from island_de.search.rules.route import Rules, measured

UNROUTED = -1
NO_TOUR = np.zeros(0, np.int32)


class Routing(NamedTuple):
    """A route here is a vehicle's whole day, of one trip or of several."""

    tour: np.ndarray
    """Stops in visiting order, with a 0 after each route. No route is empty; stops may be missing."""
    marked: np.ndarray
    """The same with its marks, from which the routing can be made again."""
    starts: np.ndarray
    """Route r, with its closing 0, is tour[starts[r]:starts[r + 1]]."""
    route_of: np.ndarray
    successor: np.ndarray
    vehicles: np.ndarray
    """Each route's kind of vehicle."""
    trip_counts: np.ndarray
    lengths: np.ndarray
    costs: np.ndarray
    """The vehicle's fixed cost, and its distance at its own rate; with recourse, the expected one."""
    prizes: np.ndarray
    """Those that each route collects."""
    excesses: np.ndarray
    trips: int
    distance: float
    cost: float
    """What is minimised: the routes' costs, and the prizes of optional stops that are left out."""
    excess: float

    @property
    def routes(self) -> int:
        return len(self.lengths)

    @property
    def sizes(self) -> np.ndarray:
        return self.starts[1:] - self.starts[:-1] - 1

    @property
    def mean_trip_cost(self) -> float:
        return float(self.costs.sum()) / max(1, self.trips)

    def tour_of(self, chosen: np.ndarray) -> np.ndarray:
        """The marked tour of the routes that a mask picks."""
        return self.marked[np.repeat(chosen, self.starts[1:] - self.starts[:-1])]

    def stops_of(self, chosen: np.ndarray) -> np.ndarray:
        """The mask of the nodes on the routes that a mask picks."""
        return np.append(chosen, False)[self.route_of]


def tour_from_routes(routes: Iterable[Sequence[int]]) -> np.ndarray:
    return np.array([node for route in routes for node in (*route, 0)], np.int32)


def routes_from_tour(tour: np.ndarray) -> Routes:
    return [route[:-1].tolist() for route in np.split(tour, np.flatnonzero(tour == 0) + 1) if len(route) > 1]


def join_tours(tours: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """One array and the size of each, for a checkpoint."""
    return np.concatenate([NO_TOUR, *tours]), np.array([len(tour) for tour in tours], np.int64)


def split_tours(joined: np.ndarray, sizes: np.ndarray) -> list[np.ndarray]:
    return np.split(joined, sizes.cumsum())[:-1]


@inlined
def _tally(prizes: np.ndarray | None, marked: np.ndarray) -> tuple[int, float]:
    """A route's trips and the prizes that it collects. It cannot start with a reload, so that mark goes."""
    trips, collected = 1, 0.0
    if prizes is not None:
        marked[0] &= ~RELOAD
        for each in marked:
            trips += each & RELOAD != 0
            collected += prizes[each & STOP] if prizes[each & STOP] < np.inf else 0.0
    return trips, collected


@inlined
def _missed(prizes: np.ndarray | None, route_of: np.ndarray) -> float:
    missed = 0.0
    if prizes is not None:
        for node in range(len(prizes)):
            missed += prizes[node] if route_of[node] == UNROUTED and prizes[node] < np.inf else 0.0
    return missed


@kernel
def measure(metric: Metric, rules: Rules, raw_tour: np.ndarray, known: np.ndarray) -> tuple:
    """The fields of a Routing, from a marked tour whose empty routes vanish.

    `known` holds the lengths, the excesses and the costs of the first routes.
    """
    nodes, most = len(rules.load.amounts), len(raw_tour) - np.count_nonzero(raw_tour)
    tour, starts = np.empty(len(raw_tour), np.int32), np.zeros(most + 1, np.int32)
    marked = tour if rules.fleet is None else np.empty(len(raw_tour), np.int32)
    route_of, successor = np.full(nodes, UNROUTED, np.int32), np.zeros(nodes, np.int32)
    vehicles, trip_counts = np.zeros(most, np.int32), np.zeros(most, np.int32)
    lengths, costs, prizes, excesses = np.empty(most), np.empty(most), np.empty(most), np.empty(most)
    size, routes, previous, trips, total_length, total_cost, total_excess = 0, 0, 0, 0, 0.0, 0.0, 0.0
    for each in raw_tour:
        node = each & STOP
        if node == 0 and previous == 0:
            continue
        marked[size], tour[size] = each, node
        size += 1
        successor[previous], previous = node, node
        if node != 0:
            route_of[node] = routes
            continue
        own, stops = marked[starts[routes] : size - 1], tour[starts[routes] : size - 1]
        kind = int64(own[0] >> KIND_SHIFT)
        trip_counts[routes], prizes[routes] = _tally(rules.prizes, own)
        if routes < known.shape[1]:
            length, excess, cost = known[0, routes], known[1, routes], known[2, routes]
        else:
            length, excess, cost = measured(rules.fleet, metric, rules, kind, own, stops)
        vehicles[routes], lengths[routes], costs[routes], excesses[routes] = kind, length, cost, excess
        total_length, total_cost, total_excess = total_length + length, total_cost + cost, total_excess + excess
        trips, routes = trips + trip_counts[routes], routes + 1
        starts[routes] = size
    successor[0] = 0
    of_stops = tour[:size], marked[:size], starts[: routes + 1], route_of, successor
    counts = vehicles[:routes], trip_counts[:routes]
    amounts = lengths[:routes], costs[:routes], prizes[:routes], excesses[:routes]
    totals = trips, total_length, total_cost + _missed(rules.prizes, route_of), total_excess
    return of_stops + counts + amounts + totals


@kernel
def try_kinds(metric: Metric, rules: Rules, marked: np.ndarray, kinds: np.ndarray) -> tuple:
    """The excess and the cost of one route, without its closing 0, with each of these kinds of vehicle."""
    stops, excesses, costs = np.empty(len(marked), np.int32), np.empty(len(kinds)), np.empty(len(kinds))
    for at in range(len(marked)):
        stops[at] = marked[at] & STOP
    for at in range(len(kinds)):
        _, excesses[at], costs[at] = measured(rules.fleet, metric, rules, kinds[at], marked, stops)
    return excesses, costs
