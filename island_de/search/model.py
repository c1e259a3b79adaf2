"""An instance as the search sees it. It holds no name and no best-known cost."""

import math
from functools import cached_property

import numpy as np

from island_de.problem.distances import EARTH_RADIUS_KM
from island_de.problem.instance import Instance
from island_de.problem.validation import fewest_vehicles
from island_de.search.metric import make_metric, nearest_stops
from island_de.search.risk import make_risk
from island_de.search.risk_estimate import with_estimate
from island_de.search.routing import Routing, measure
from island_de.search.rules import make_rules


class Model:
    """Shared by all the islands of a rank that work on one instance."""

    def __init__(self, instance: Instance) -> None:
        self.stops = instance.stops
        self.max_routes = min(instance.max_vehicles or self.stops, self.stops)
        self.fewest_routes = fewest_vehicles(instance)
        self.metric = make_metric(instance.distances, self.stops + 1)
        self.rules, self.amounts = make_rules(instance)
        self.risk = with_estimate(self.rules, self.amounts, make_risk(instance))

    @cached_property
    def neighbours(self) -> np.ndarray:
        return nearest_stops(self.metric, self.stops + 1)

    @cached_property
    def longest_distance(self) -> float:
        """No distance is longer."""
        if self.metric.matrix.size:
            return float(self.metric.matrix.max()) + 1
        return 4 * math.pi * EARTH_RADIUS_KM + 2 * float(np.ptp(self.metric.points))

    def routing(self, tour: np.ndarray) -> Routing:
        """Measures a tour: stops in visiting order, with a 0 after each route."""
        return Routing(*measure(self.metric, self.rules, self.amounts, self.risk, tour))
