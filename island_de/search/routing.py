"""A measured routing. It is never changed once made, so members of a population can share one."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from island_de.problem.instance import Routes
from island_de.search.compiling import kernel
from island_de.search.metric import Metric, distance
from island_de.search.risk import Risk
from island_de.search.rules import Rules, route_excess

UNROUTED = -1
NO_TOUR = np.zeros(0, np.int32)


class Routing(NamedTuple):
    tour: np.ndarray
    """Stops in visiting order, with a 0 after each route. No route is empty; stops may be missing."""
    starts: np.ndarray
    """Route r, with its closing 0, is tour[starts[r]:starts[r + 1]]."""
    route_of: np.ndarray
    successor: np.ndarray
    lengths: np.ndarray
    excesses: np.ndarray
    distance: float
    excess: float

    @property
    def routes(self) -> int:
        return len(self.lengths)

    @property
    def sizes(self) -> np.ndarray:
        return self.starts[1:] - self.starts[:-1] - 1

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
def measure(
    metric: Metric,
    rules: Rules,
    amounts: np.ndarray,
    risk: Risk | None,
    raw_tour: np.ndarray,
    known_lengths: np.ndarray,
    known_excesses: np.ndarray,
) -> tuple:
    """The fields of a Routing; empty routes vanish. The measures of the first routes may be known."""
    tour, starts = np.empty(len(raw_tour), np.int32), np.zeros(len(raw_tour) + 1, np.int32)
    route_of, successor = np.full(len(amounts), UNROUTED, np.int32), np.zeros(len(amounts), np.int32)
    lengths, excesses = np.empty(len(raw_tour)), np.empty(len(raw_tour))
    size, routes, previous = 0, 0, 0
    length, total_length, total_excess = 0.0, 0.0, 0.0
    for node in raw_tour:
        if node == 0 and previous == 0:
            continue
        tour[size] = node
        size += 1
        if routes >= len(known_lengths):
            length += distance(metric, previous, node)
        successor[previous] = node
        previous = node
        if node != 0:
            route_of[node] = routes
            continue
        if routes < len(known_lengths):
            lengths[routes], excesses[routes] = known_lengths[routes], known_excesses[routes]
        else:
            lengths[routes] = length
            excesses[routes] = route_excess(rules, amounts, risk, tour[starts[routes] : size - 1], length)
        total_length += lengths[routes]
        total_excess += excesses[routes]
        routes += 1
        starts[routes], length = size, 0.0
    successor[0] = 0
    return (
        tour[:size],
        starts[: routes + 1].copy(),
        route_of,
        successor,
        lengths[:routes].copy(),
        excesses[:routes].copy(),
        total_length,
        total_excess,
    )
