"""An instance as the search sees it. It holds no name and no best-known cost."""

import math
from functools import cached_property

import numpy as np

from island_de.problem.distances import EARTH_RADIUS_KM
from island_de.problem.instance import Instance
from island_de.problem.roads import huge_from
from island_de.problem.validation import fewest_vehicles
from island_de.search.metric import make_metric, nearest_stops
from island_de.search.positions import positions_of
from island_de.search.routing import NO_TOUR, Routing, measure
from island_de.search.rules.route import make_rules
from island_de.search.rules.windows import time_apart

# The values of `Model.anchors`. Only a sector has anchors: the two ends of each stretch that it lends or borrows.
MOVABLE, LENT, BORROWED = range(3)


class Model:
    """Shared by all the islands of a rank that work on one instance."""

    def __init__(self, instance: Instance) -> None:
        self.stops = instance.stops
        self.max_routes = min(instance.max_vehicles or self.stops, self.stops)
        self.fewest_routes = fewest_vehicles(instance)
        self._distances, self.metric = instance.distances, make_metric(instance.distances, self.stops + 1)
        self.huge = huge_from(instance.distances)
        """Legs from this length on are missing roads or out of all proportion."""
        self.rules = make_rules(instance, self.metric)
        self.anchors = np.full(self.stops + 1, MOVABLE, np.uint8)

    @cached_property
    def neighbours(self) -> np.ndarray:
        """The nearest stops to each node; under time windows, those that can follow or precede it best come first."""
        nearest = nearest_stops(self.metric, self.stops + 1, self.huge)
        if self.rules.windows is None:
            return nearest
        return np.take_along_axis(nearest, np.argsort(time_apart(self.rules.windows, nearest), kind="stable"), 1)

    @property
    def price_kinds(self) -> int:
        """Lateness has a price of its own; all other excess shares one."""
        return 1 if self.rules.windows is None else 2

    @cached_property
    def positions(self) -> np.ndarray:
        return positions_of(self.metric, self.neighbours, self.huge)

    @cached_property
    def longest_distance(self) -> float:
        """No road is longer."""
        if self._distances.matrix is not None:
            return self._distances.longest_road + 1
        if self.metric.matrix.size:
            return float(self.metric.matrix.max()) + 1
        return 4 * math.pi * EARTH_RADIUS_KM + 2 * float(np.ptp(self.metric.points))

    def routing(self, tour: np.ndarray, vehicles: np.ndarray = NO_TOUR) -> Routing:
        """Measures a tour: stops in visiting order, with a 0 after each route."""
        return Routing(*measure(self.metric, self.rules, tour, vehicles, np.zeros((2, 0))))

    def joined(
        self, *parts: tuple[Routing, np.ndarray], tour: np.ndarray = NO_TOUR, vehicles: np.ndarray = NO_TOUR
    ) -> Routing:
        """The routes that each mask picks from its routing, then those of `tour`, which alone need measuring."""
        tour = np.concatenate([*(routing.tour_of(chosen) for routing, chosen in parts), tour])
        vehicles = np.concatenate([*(routing.vehicles[chosen] for routing, chosen in parts), vehicles])
        known = np.hstack([[routing.lengths[chosen], routing.excesses[chosen]] for routing, chosen in parts])
        return Routing(*measure(self.metric, self.rules, tour, vehicles, known))
