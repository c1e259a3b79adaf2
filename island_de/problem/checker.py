"""Judges a routing in plain code that shares nothing with the search kernels."""

import math
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from island_de.problem.instance import TOLERANCE, Instance, Routes
from island_de.problem.loads import leg_loads
from island_de.problem.poisson import success_probability
from island_de.problem.roads import suspect_legs
from island_de.problem.schedule import Schedule, schedule_of, time_faults
from island_de.problem.wording import apart, counted, listed, number


@dataclass(frozen=True, eq=False)
class CheckedRoute:
    stops: list[int]
    legs: np.ndarray
    """The distance of each leg, from the depot and back to it; infinite where there is no road."""
    loads: np.ndarray
    """The load on each leg; under Poisson demand, with every count at its mean."""
    success_probability: float | None
    minutes: float | None
    schedule: Schedule | None

    @property
    def distance(self) -> float:
        return math.fsum(self.legs)

    @property
    def load(self) -> float:
        return float(self.loads.max())


@dataclass(frozen=True)
class Verdict:
    routes: list[CheckedRoute]
    violations: list[str]
    warnings: list[str]

    @property
    def distance(self) -> float:
        return math.fsum(route.distance for route in self.routes)

    @property
    def feasible(self) -> bool:
        return not self.violations


def check(instance: Instance, routes: Routes) -> Verdict:
    """Measures a routing and names every rule that it breaks. Empty routes count for nothing."""
    known = [[stop for stop in route if 1 <= stop <= instance.stops] for route in routes if len(route)]
    checked = [measure_route(instance, route) for route in known]
    violations = _visit_violations(instance, routes)
    for index, route in enumerate(checked, 1):
        violations += [f"route {index} {fault}" for fault in route_faults(instance, route)]
    if instance.max_vehicles is not None and len(checked) > instance.max_vehicles:
        violations.append(f"{len(checked)} routes are used, but at most {instance.max_vehicles} are allowed")
    return Verdict(checked, violations, _huge_leg_warnings(instance, known))


def measure_route(instance: Instance, stops: list[int]) -> CheckedRoute:
    legs = instance.distances.between([0, *stops], [*stops, 0])
    pickup, delivery = instance.pickup[stops], instance.delivery[stops]
    probability = minutes = None
    if instance.service_level is not None:
        probability = success_probability(instance.load_rule, pickup, delivery, instance.capacity)
    schedule = schedule_of(instance, stops)
    if instance.timetable is not None and instance.times is None:
        minutes = instance.timetable.minutes(math.fsum(legs), len(stops))
    elif instance.timetable is not None:
        minutes = schedule.duration if schedule else math.inf
    return CheckedRoute(stops, legs, leg_loads(instance.load_rule, pickup, delivery), probability, minutes, schedule)


def route_faults(instance: Instance, route: CheckedRoute) -> list[str]:
    faults = []
    if instance.service_level is not None and route.success_probability is not None:
        if route.success_probability < instance.service_level:
            faults.append(
                f"gets round with probability {route.success_probability:.6f}, "
                f"below the service level of {instance.service_level:g}"
            )
    elif exceeds(route.load, instance.capacity):
        faults.append("carries {}, above the capacity of {}".format(*apart(route.load, instance.capacity)))
    if math.isinf(route.distance):
        nodes = [0, *route.stops, 0]
        legs = [_leg(instance, nodes[leg], nodes[leg + 1]) for leg in np.flatnonzero(np.isinf(route.legs))]
        return [*faults, f"drives where there is no road: {listed(legs)}"]
    length = route.distance + math.fsum(instance.service[route.stops])
    if instance.max_length is not None and exceeds(length, instance.max_length):
        faults.append("is {} long, service included, above the limit of {}".format(*apart(length, instance.max_length)))
    if route.schedule:
        faults += time_faults(instance, route.stops, route.schedule)
    elif instance.timetable and route.minutes is not None and exceeds(route.minutes, instance.timetable.horizon):
        faults.append(
            "takes {} minutes, beyond the horizon of {}".format(*apart(route.minutes, instance.timetable.horizon))
        )
    return faults


def exceeds(value: float | np.ndarray, limit: float | np.ndarray) -> Any:
    return value > limit * (1 + TOLERANCE)


def _leg(instance: Instance, origin: int, destination: int) -> str:
    return f"from {instance.label(origin)} to {instance.label(destination)}"


def _huge_leg_warnings(instance: Instance, routes: Routes) -> list[str]:
    if instance.distances.matrix is None:
        return []
    nodes = np.array([0, *(node for route in routes for node in (*route, 0))])
    pairs = [(nodes[leg], nodes[leg + 1]) for leg in suspect_legs(instance.distances, nodes[:-1], nodes[1:])]
    legs = [f"{number(float(instance.distances.between(*pair)))} {_leg(instance, *pair)}" for pair in pairs]
    warning = (
        f"the routing drives {counted(len(legs), 'leg')} far longer than the others: {listed(legs)}; "
        "if such an entry stands for a missing road, write inf in its place"
    )
    return [warning] if legs else []


def _visit_violations(instance: Instance, routes: Routes) -> list[str]:
    visits = Counter(stop for route in routes for stop in route)
    violations = [
        f"{instance.label(stop)} is visited {'twice' if count == 2 else f'{count} times'}"
        for stop, count in sorted(visits.items())
        if count > 1 and 1 <= stop <= instance.stops
    ]
    if missing := [instance.label(stop) for stop in range(1, instance.stops + 1) if stop not in visits]:
        violations.append(f"{listed(missing)} {'is' if len(missing) == 1 else 'are'} missing: never visited")
    if unknown := [str(stop) for stop in sorted(visits) if not 1 <= stop <= instance.stops]:
        violations.append(f"there is no stop {listed(unknown)}: the stops are numbered 1 to {instance.stops}")
    return violations
