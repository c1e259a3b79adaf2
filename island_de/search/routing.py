"""A measured routing. It is never changed once made, so members of a population can share one."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from island_de.problem.model.instance import Routes
from island_de.search.compiling import hot_kernel
from island_de.search.compiling.declared import Floats, Int32s, ReadOnlyInt32s
from island_de.search.marks import RELOAD, STOP
from island_de.search.metric import Metric
from island_de.search.rules import fleet, groups
from island_de.search.rules.catalogue import Rules
from island_de.search.rules.measuring import measure_route
from island_de.search.rules.prizes import collected, missed

UNROUTED = -1
NO_TOUR = np.zeros(0, np.int32)


class Routing(NamedTuple):
    """A route here is a vehicle's whole day, of one trip or of several."""

    tour: Int32s
    """Stops in visiting order, with a 0 after each route. No route is empty; stops may be missing."""
    marked: Int32s
    """The same with its marks, from which the routing can be made again."""
    starts: Int32s
    """Route r, with its closing 0, is tour[starts[r]:starts[r + 1]]."""
    route_of: Int32s
    """All the stops of a group count as on the route that serves one."""
    successor: Int32s
    vehicles: Int32s
    """Each route's kind of vehicle."""
    trip_counts: Int32s
    lengths: Floats
    costs: Floats
    """The vehicle's fixed cost, and its distance and time at its own rates; with recourse, the expected distance."""
    prizes: Floats
    """Those that each route collects."""
    excesses: Floats
    day_lengths: Floats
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
    def figures(self) -> np.ndarray:
        """A column for each route, as `measure_route` gives it."""
        return np.array([self.lengths, self.excesses, self.costs, self.day_lengths])

    @property
    def mean_trip_cost(self) -> float:
        return float(self.costs.sum()) / max(1, self.trips)

    def tour_of(self, chosen: np.ndarray) -> np.ndarray:
        """The marked tour of the routes that a mask picks."""
        return self.marked[np.repeat(chosen, self.starts[1:] - self.starts[:-1])]

    def passed_over(self) -> np.ndarray:
        """The mask of the stops for whose groups another is served."""
        is_passed = self.route_of != UNROUTED
        is_passed[self.tour] = False
        return is_passed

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


def measure(metric: Metric, rules: Rules, raw_tour: np.ndarray, known: np.ndarray) -> Routing:
    """From a marked tour, whose empty routes vanish. `known` has the first routes' figures."""
    nodes, most = len(rules.load.amounts), len(raw_tour) - np.count_nonzero(raw_tour)
    tour, starts = np.empty(len(raw_tour), np.int32), np.zeros(most + 1, np.int32)
    marked, figures = tour if rules.fleet is None else np.empty_like(tour), np.empty((5, most))
    figures[:4, : known.shape[1]] = known
    route_of, successor = np.full(nodes, UNROUTED, np.int32), np.zeros(nodes, np.int32)
    (lengths, excesses, costs, days, prizes), (kinds, trips) = figures, np.empty((2, most), np.int32)
    room = Routing(
        tour, marked, starts, route_of, successor, kinds, trips, lengths, costs, prizes, excesses, days, 0, 0, 0, 0
    )
    routes = _fill_in(metric, rules, raw_tour, known.shape[1], room, totals := np.zeros(4))
    size, (distance, excess, cost, _), trips = starts[routes], totals.tolist(), trips[:routes]
    of_stops = tour[:size], marked[:size], starts[: routes + 1], route_of, successor
    of_routes = (
        kinds[:routes],
        trips,
        lengths[:routes],
        costs[:routes],
        prizes[:routes],
        excesses[:routes],
        days[:routes],
    )
    return Routing(*of_stops, *of_routes, int(trips.sum()), distance, cost, excess)


@hot_kernel
def _fill_in(metric: Metric, rules: Rules, raw_tour: ReadOnlyInt32s, known: int, new: Routing, totals: Floats) -> int:
    """Returns the number of routes. The totals are the length, the excess and the cost."""
    size, routes, previous, total_length, total_excess, total_cost = 0, 0, 0, 0.0, 0.0, 0.0
    for each in raw_tour:
        node = each & STOP
        if node == 0 and previous == 0:
            continue
        # A route cannot start with a reload.
        new.marked[size], new.tour[size] = each if previous else each & ~RELOAD, node
        size += 1
        new.successor[previous], previous = node, node
        if node != 0:
            new.route_of[node] = routes
            groups.assign(rules.groups, new.route_of, node, routes)
            continue
        own, stops = new.marked[new.starts[routes] : size - 1], new.tour[new.starts[routes] : size - 1]
        kind, trips = fleet.kind_marked(rules.fleet, own[0]), 1
        for at in range(len(own) if rules.fleet is not None else 0):
            trips += own[at] & RELOAD != 0
        if routes >= known:
            measure_route(metric, rules, kind, own, stops, totals)
            new.lengths[routes], new.excesses[routes], new.costs[routes] = totals[0], totals[1], totals[2]
            new.day_lengths[routes] = totals[3]
        new.vehicles[routes], new.trip_counts[routes], new.prizes[routes] = kind, trips, collected(rules.prizes, stops)
        total_length, total_excess = total_length + new.lengths[routes], total_excess + new.excesses[routes]
        total_cost, routes = total_cost + new.costs[routes], routes + 1
        new.starts[routes] = size
    new.successor[0] = 0
    totals[0], totals[1], totals[2] = total_length, total_excess, total_cost + missed(rules.prizes, new.route_of)
    return routes


def try_kinds(metric: Metric, rules: Rules, marked: np.ndarray, kinds: Iterable[int]) -> tuple[np.ndarray, np.ndarray]:
    """The excess and the cost of one route, without its closing 0, with each of these kinds of vehicle."""
    stops, figures = marked & STOP, []
    for kind in kinds:
        figures.append(np.empty(4))
        measure_route(metric, rules, kind, marked, stops, figures[-1])
    _, excesses, costs, _ = np.reshape(figures, (-1, 4)).T
    return excesses, costs
