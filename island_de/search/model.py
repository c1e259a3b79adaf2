"""An instance as the search sees it. It holds no name and no best-known cost."""

import math
from collections.abc import Callable
from functools import cached_property, wraps

import numpy as np

from island_de.problem.checking.validation import fewest_vehicles
from island_de.problem.model.ceilings import dearest_times, longest_alone
from island_de.problem.model.commitments import NOBODY
from island_de.problem.model.distances import EARTH_RADIUS_KM
from island_de.problem.model.fitness import for_balance, stop_worth, vehicle_worth
from island_de.problem.model.instance import Instance
from island_de.search.metric import make_metric, nearest_stops
from island_de.search.positions import positions_of
from island_de.search.routing import NO_TOUR, UNROUTED, Routing, measure
from island_de.search.rules.catalogue import RuleSet
from island_de.search.rules.windows import time_apart
from island_de.search.steering import LEAST_SCALED

# The values of `Model.anchors`. An anchor is a further depot, or an end of a segment that a sector lends or borrows.
MOVABLE, LENT, BORROWED, DEPOT = range(4)
# In the dearest routes to one stop: what the search counts for leaving out a stop that must be served if it can be.
URGENT_PRIZE = 3.0
# Of the usual cost of distance. A vehicle that drives for free would not feel the penalty on a missing road.
LEAST_RATE = 0.05


class Model:
    """Shared by all the islands of a rank that work on one instance."""

    def __init__(self, instance: Instance, vehicle_cost: float = 0.0) -> None:
        self.stops, self.depots = instance.nodes - 1, instance.depots
        """Depots beyond the first count as stops that are never routed."""
        self.max_trips = min(instance.max_vehicles or self.stops, self.stops)
        self.fewest_routes = fewest_vehicles(instance)
        self.vehicle_worth = vehicle_worth(instance, vehicle_cost)
        """What the fitness counts for each route if vehicles rank first, and otherwise 0."""
        self._distances = instance.pricing.shortest
        self.metric = make_metric(self._distances, self.stops + 1)
        self.huge, self.rule_set = instance.huge_length, RuleSet(instance)
        self.rules = self.rule_set.made(instance, self.metric, vehicle_cost)
        self.anchors = np.full(self.stops + 1, MOVABLE, np.uint8)
        self.anchors[1 : self.depots] = DEPOT
        self.highest_prize = instance.change_cost + (
            0.0 if instance.prizes is None else instance.prizes.max(initial=0, where=instance.prizes < np.inf)
        )
        """Of those that the instance gives. A higher one stands for a stop that must be served if at all possible."""
        self.stop_worth, self.dearest_times = stop_worth(instance, vehicle_cost), dearest_times(instance)
        self.longest_alone = longest_alone(instance) if instance.balance else 0.0
        self.other_days, self.other_cost = np.zeros(0), 0.0
        """In a sector, the lengths and the cost of the routes outside it."""

    @cached_property
    def built(self) -> dict[object, Routing]:
        return {}

    @cached_property
    def prizes(self) -> np.ndarray:
        """What leaving each node out costs; infinite if it must be served."""
        return self.rules.prizes.values if self.rules.prizes else np.append(0, np.full(self.stops, np.inf))

    @cached_property
    def leaders(self) -> np.ndarray:
        """The stop that stands for each node's task: its shipment's pickup, its group's first, or itself."""
        leaders, shipments, groups = np.arange(self.stops + 1), self.rules.shipments, self.rules.groups
        leaders = np.where(shipments.opens < 0, shipments.partners, leaders) if shipments else leaders
        return np.where(groups.leaders > 0, groups.leaders, leaders) if groups else leaders

    def with_whole_tasks(self, chosen: np.ndarray) -> np.ndarray:
        """A mask of nodes, with the other ends of their shipments and the other stops of their groups."""
        if not (self.rules.shipments or self.rules.groups):
            return chosen
        return np.isin(self.leaders, self.leaders[chosen], kind="table")

    def for_balance(self, routing: Routing) -> float:
        """What the fitness adds to the cost."""
        if (rule := self.rules.balance) is None:
            return 0.0
        days, cost = np.append(routing.day_lengths, self.other_days), float(routing.costs.sum()) + self.other_cost
        return for_balance(days, cost, rule.weight, is_even=rule.is_even)

    def for_changes(self, routing: Routing) -> float:
        """What its cost holds for serving stops otherwise than an earlier plan did, or leaving optional ones out."""
        if (rule := self.rules.changes) is None:
            return 0.0
        missed = self.missed_prizes(routing)
        is_dropped = (
            (rule.owners[routing.route_of == UNROUTED] != NOBODY) & (missed > 0) & (missed <= self.highest_prize)
        )
        unpriced = measure(
            self.metric, self.rules._replace(changes=rule._replace(price=0.0)), routing.marked, np.zeros((4, 0))
        )
        return routing.cost - unpriced.cost + rule.price * int(is_dropped.sum())

    @property
    def planned_share(self) -> float:
        """Of the stops: those whose change of vehicle has a price."""
        if (rule := self.rules.changes) is None:
            return 0.0
        return np.count_nonzero(rule.owners != NOBODY) / self.stops

    def missed_prizes(self, routing: Routing) -> np.ndarray:
        return (self.rules.prizes.missed if self.rules.prizes else self.prizes)[routing.route_of == UNROUTED]

    @property
    def kinds(self) -> int:
        """Of vehicle."""
        return len(self.rules.fleet.counts) if self.rules.fleet else 1

    def is_barred(self, kinds: np.ndarray | int, nodes: np.ndarray | int) -> np.ndarray | bool:
        return self.rules.access.barred[kinds, nodes] if self.rules.access else False

    @cached_property
    def max_routes(self) -> int:
        return self.max_trips if self.rules.fleet is None else min(self.max_trips, int(self.rules.fleet.counts.sum()))

    @property
    def fewest_vehicles(self) -> int:
        """A lower bound. `fewest_routes` is that on trips."""
        return math.ceil(self.fewest_routes / (self.rules.fleet.max_trips.max() if self.rules.fleet else 1))

    @cached_property
    def dearest_way(self) -> float:
        """No stop that may be left out is worth driving so far, even with the vehicle that drives cheapest."""
        fleet, prizes = self.rules.fleet, self.prizes
        if fleet is None or np.isinf(prizes[self.depots :]).all():
            return 0.0
        rates = np.maximum(fleet.distance_costs, LEAST_RATE * fleet.distance_costs.mean())
        alone = fleet.fixed_costs.max() + rates.max() * LEAST_SCALED * self.huge + self.dearest_times.max()
        return float(4 * URGENT_PRIZE * (self.highest_prize + alone) / rates.min()) if rates.any() else math.inf

    def spare_vehicles(self, kinds: np.ndarray) -> np.ndarray:
        """Of each kind, when routes have these; fewer than none if too many do."""
        counts = np.array([self.max_trips]) if self.rules.fleet is None else self.rules.fleet.counts
        return np.asarray(counts - np.bincount(kinds, minlength=len(counts)))

    def overuse(self, routing: Routing) -> int:
        """How many trips and vehicles a routing has beyond the limits."""
        over = max(0, routing.trips - self.max_trips)
        return (
            over if self.rules.fleet is None else over - int(np.minimum(0, self.spare_vehicles(routing.vehicles)).sum())
        )

    def pending(self, routing: Routing) -> np.ndarray:
        """The stops that must be served, and are not."""
        unrouted = np.flatnonzero(routing.route_of[1:] == UNROUTED) + 1
        return unrouted[self.prizes[unrouted] == np.inf]

    def lacks_required_stops(self, routing: Routing) -> bool:
        """Of those that must be served if they can be."""
        return bool((self.prizes[routing.route_of == UNROUTED] > self.highest_prize).any())

    @cached_property
    def neighbours(self) -> np.ndarray:
        """The nearest stops to each node; under time windows, those that can follow or precede it best come first."""
        nearest = nearest_stops(self.metric, self.stops + 1, self.huge)
        if self.rules.windows is None:
            return nearest
        return np.take_along_axis(nearest, np.argsort(time_apart(self.rules.windows, nearest), kind="stable"), 1)

    @property
    def penalties(self) -> int:
        return len(self.rule_set.penalised)

    def restored_weights(self, stored: np.ndarray, rows: int) -> np.ndarray:
        """[row, penalty]. A checkpoint of format 2 has one weight for lateness, and before it one for all else."""
        weights = stored.reshape(rows, -1)
        if weights.shape[1] == self.penalties:
            return weights
        return weights[:, [int(name == "windows") for name in self.rule_set.penalised]]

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

    def routing(self, tour: np.ndarray) -> Routing:
        """Measures a marked tour: stops in visiting order, with a 0 after each route."""
        return measure(self.metric, self.rules, tour, np.zeros((4, 0)))

    def joined(self, *parts: tuple[Routing, np.ndarray], tour: np.ndarray = NO_TOUR) -> Routing:
        """The routes that each mask picks from its routing, then those of `tour`, which alone need measuring."""
        tour = np.concatenate([*(routing.tour_of(chosen) for routing, chosen in parts), tour])
        known = np.hstack([each.figures[:, chosen] for each, chosen in parts])
        return measure(self.metric, self.rules, tour, known)


def built_once(build: Callable[[Model, float], Routing]) -> Callable[[Model, float], Routing]:
    """The model keeps the routing for its further runs. A cache outside it would keep the model and its matrix."""

    @wraps(build)
    def remembered(model: Model, vehicle_cost: float) -> Routing:
        if (build, vehicle_cost) not in model.built:
            model.built[build, vehicle_cost] = build(model, vehicle_cost)
        return model.built[build, vehicle_cost]

    return remembered
