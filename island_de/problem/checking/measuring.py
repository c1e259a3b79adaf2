"""The distances, loads and times of one vehicle's routes."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from island_de.problem.checking.poisson import success_probability
from island_de.problem.checking.recourse import Policy, Round, best_policy
from island_de.problem.checking.schedule import Schedule, schedules_of
from island_de.problem.model.fleet import VehicleType
from island_de.problem.model.instance import Instance
from island_de.problem.model.loads import leg_loads


@dataclass(frozen=True, eq=False)
class CheckedRoute:
    stops: list[int]
    legs: np.ndarray
    """The distance of each leg, from the depot to the depot; infinite where there is no road, and 0 at an open end."""
    loads: np.ndarray
    """The load on each leg; under Poisson demand, with every count at its mean."""
    success_probability: float | None
    minutes: float | None
    schedule: Schedule | None
    vehicle: int
    vehicle_type: VehicleType
    trip: int
    """Its place in the vehicle's day, from 0."""
    start: int
    end: int | None
    """The two depots; an open route has no end."""
    round: Round | None
    """With recourse."""
    may_restock: bool

    @cached_property
    def distance(self) -> float:
        return math.fsum(self.legs)

    @cached_property
    def policy(self) -> Policy | None:
        return self.round and best_policy(self.round, preventive=self.may_restock)

    @property
    def expected_distance(self) -> float:
        return self.policy.expected_distance if self.policy else self.distance

    @property
    def load(self) -> float:
        return float(self.loads.max())

    @property
    def path(self) -> list[int]:
        return [self.start, *self.stops, *([] if self.end is None else [self.end])]

    @property
    def distance_cost(self) -> float:
        return self._at_its_rate(self.distance)

    @property
    def cost(self) -> float:
        return self.fixed_cost + self._at_its_rate(self.expected_distance)

    def _at_its_rate(self, distance: float) -> float:
        return distance if math.isinf(distance) else self.vehicle_type.distance_cost * distance

    @property
    def fixed_cost(self) -> float:
        """A vehicle's first route bears it."""
        return 0.0 if self.trip else self.vehicle_type.fixed_cost


def day_path(vehicle: VehicleType, trips: list[list[int]]) -> tuple[np.ndarray, np.ndarray]:
    """All nodes of a day, and the positions among them at which a trip starts or ends."""
    nodes = [node for stops in trips for node in (vehicle.reload_depot, *stops)]
    nodes[0] = vehicle.start
    # An open route stays where it is.
    path = np.array([*nodes, nodes[-1] if vehicle.end is None else vehicle.end])
    return path, np.cumsum([0, *(len(stops) + 1 for stops in trips)])


def measure_day(instance: Instance, vehicle: int, trips: list[list[int]]) -> list[CheckedRoute]:
    own = instance.fleet.type_of(vehicle)
    depots, (path, calls) = [own.start, *[own.reload_depot] * (len(trips) - 1)], day_path(own, trips)
    legs, schedules = instance.distances.between(path[:-1], path[1:]), schedules_of(instance, own, path, calls)
    routes = []
    for trip, (start, stops, end) in enumerate(zip(depots, trips, [*depots[1:], own.end], strict=True)):
        pickup, delivery = instance.pickup[stops], instance.delivery[stops]
        own_legs, schedule = legs[calls[trip] : calls[trip + 1]], schedules[trip] if schedules else None
        probability = minutes = None
        if instance.has_random_demand:
            probability = success_probability(instance.load_rule, pickup, delivery, own.capacity)
        if instance.timetable is not None and instance.times is None:
            minutes = instance.timetable.minutes(math.fsum(own_legs), len(stops))
        elif instance.timetable is not None:
            minutes = schedule.duration if schedule else math.inf
        loads = leg_loads(instance.load_rule, pickup, delivery)
        measures = stops, own_legs, loads, probability, minutes, schedule
        recourse = _round(instance, own, stops, own_legs), instance.recourse == "restock"
        routes.append(CheckedRoute(*measures, vehicle, own, trip, start, end, *recourse))
    return routes


def _round(instance: Instance, vehicle: VehicleType, stops: list[int], legs: np.ndarray) -> Round | None:
    if instance.recourse is None or instance.additive_load is None:
        return None
    between, depot, nodes = instance.distances.between, vehicle.reload_depot, np.array(stops, int)
    means = instance.additive_load[nodes]
    return Round(means, math.floor(vehicle.capacity), legs, between(nodes, depot), between(depot, nodes))
