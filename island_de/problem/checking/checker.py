"""Judges a routing in plain code that shares nothing with the search kernels."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from island_de.problem.checking.faults import day_faults, leg_label, route_faults
from island_de.problem.checking.measuring import TIME_COSTS, CheckedRoute, day_length, measure_day
from island_de.problem.checking.whole_tasks import route_titles, task_violations, unvisited_stops
from island_de.problem.limits import MAX_TRIPS, TRIP_LIMIT
from island_de.problem.model.days import Trip, by_vehicle, trips_of
from island_de.problem.model.fitness import balance_weight, for_balance
from island_de.problem.model.instance import Instance, Routes
from island_de.problem.model.roads import suspect_legs
from island_de.problem.wording import counted, listed, number, routing_summary

NEVER_VISITED = "missing: never visited"


@dataclass(frozen=True, repr=False)
class Verdict:
    """What a routing measures, and which rules it breaks."""

    instance: Instance
    routes: list[CheckedRoute]
    violations: list[str]
    warnings: list[str]
    unvisited: list[int] = field(default_factory=list)
    missed_prizes: float = 0.0

    @property
    def distance(self) -> float:
        return math.fsum(route.distance for route in self.routes)

    @property
    def cost_parts(self) -> dict[str, float]:
        parts = {
            "distance_cost": math.fsum(route.distance_cost for route in self.routes),
            "fixed_cost": math.fsum(route.fixed_cost for route in self.routes),
            "missed_prizes": self.missed_prizes,
        }
        for name in TIME_COSTS:
            if costs := [route.time_costs[name] for route in self.routes if name in route.time_costs]:
                parts[name] = math.fsum(costs)
        if any(route.round for route in self.routes):
            parts["expected_recourse"] = 0.0 if math.isinf(self.distance) else self.cost - math.fsum(parts.values())
        return parts

    @property
    def cost(self) -> float:
        return math.fsum([self.missed_prizes, *(route.cost for route in self.routes)])

    def cost_with(self, route_cost: float) -> float:
        """`route_cost` is that of --vehicle-cost."""
        return self.cost + route_cost * len(self.routes)

    def balanced_cost(self, route_cost: float = 0.0) -> float:
        return self.cost_with(route_cost) + self.for_balance

    @property
    def served(self) -> int:
        return len({stop for route in self.routes for stop in route.stops})

    @property
    def trips(self) -> list[Trip]:
        return [Trip(route.vehicle, route.stops, route.start if route.trip else None) for route in self.routes]

    @property
    def feasible(self) -> bool:
        return not self.violations

    @property
    def gap(self) -> float | None:
        return self.instance.gap(self.measure, len(self.days)) if self.feasible else None

    @property
    def measure(self) -> float:
        """What a best-known figure is of."""
        return self.longest_day if self.instance.balance == "longest" else self.balanced_cost()

    @property
    def day_lengths(self) -> list[float]:
        """Of the vehicles in use: their durations if there are times, and otherwise their distances."""
        return [day_length(self.instance, day) for day in self.days]

    @property
    def for_balance(self) -> float:
        """What the fitness adds to the cost."""
        if not self.instance.balance:
            return 0.0
        days, weight = np.array(self.day_lengths), balance_weight(self.instance)
        return for_balance(days, self.cost - self.missed_prizes, weight, is_even=self.instance.balance == "even")

    @property
    def for_changes(self) -> float:
        """What the fitness adds for the stops that are served otherwise than in an earlier plan."""
        if not (bound := self.instance.commitments):
            return 0.0
        return math.fsum(bound.price_of(day[0].vehicle, [each.stops for each in day]) for day in self.days)

    @property
    def longest_day(self) -> float:
        return max(self.day_lengths, default=0.0)

    def __repr__(self) -> str:
        found = routing_summary(self.distance, self.cost, len(self.routes), len(self.unvisited), self.gap)
        faults = "".join(f"; {fault}" for fault in self.violations[:1]) + ", ..." * (len(self.violations) > 1)
        return f"<Verdict: {'feasible' if self.feasible else 'infeasible'}, {found}{faults}>"

    @property
    def days(self) -> list[list[CheckedRoute]]:
        """Each vehicle's routes."""
        return [[self.routes[at] for at in day] for day in by_vehicle(each.vehicle for each in self.routes).values()]


def check(
    instance: Instance, routes: Routes, vehicles: Sequence[int] | None = None, titles: Sequence[str] | None = None
) -> Verdict:
    """Without `vehicles`, and unless the routes know their own, route k is that of vehicle k.

    `titles` are what the messages call the routes, if not by their numbers.
    """
    trips, known = trips_of(instance, routes, vehicles), range(instance.depots, instance.nodes)
    visits = Counter(stop for trip in trips for stop in trip.stops)
    unvisited = unvisited_stops(instance, visits)
    violations = _visit_violations(instance, visits, unvisited) + task_violations(instance, trips, titles)
    by_position: dict[int, CheckedRoute] = {}
    for vehicle, positions in by_vehicle(trip.vehicle for trip in trips).items():
        stops = [[stop for stop in trips[at].stops if int(stop) in known] for at in positions]
        day = measure_day(instance, vehicle, stops, [trips[at].reloaded_at for at in positions[1:]])
        by_position |= zip(positions, day, strict=True)
        violations += _day_violations(instance, day, positions, titles)
    checked = [by_position[at] for at in range(len(trips))]
    violations += _fleet_violations(instance, trips, titles)
    prizes = np.zeros(0) if instance.prizes is None else instance.prizes[unvisited]
    warnings = _huge_leg_warnings(instance, checked)
    if unvisited and any(route.trip + 1 == MAX_TRIPS for route in checked):
        warnings.append(f"stops are left out, which may be because {TRIP_LIMIT}")
    return Verdict(instance, checked, violations, warnings, unvisited, math.fsum(prizes[prizes < math.inf]))


def _day_violations(
    instance: Instance, day: list[CheckedRoute], positions: list[int], titles: Sequence[str] | None
) -> list[str]:
    name = instance.fleet.name_of(day[0].vehicle)
    subjects = [f"route {at + 1}{f' ({name})' * bool(instance.vehicle_types or instance.earlier)}" for at in positions]
    subjects = [titles[at] for at in positions] if titles else subjects
    violations = [
        f"{subject} {fault.text}"
        for subject, route in zip(subjects, day, strict=True)
        for fault in route_faults(instance, route)
    ]
    numbers = f" (routes {listed([str(at + 1) for at in positions])})" * (not titles)
    whole = subjects[0] if len(day) == 1 else f"the day of {name}{numbers}"
    return violations + [f"{whole} {fault.text}" for fault in day_faults(instance, day)]


def _fleet_violations(instance: Instance, trips: list[Trip], titles: Sequence[str] | None) -> list[str]:
    fleet, violations = instance.fleet, []
    if instance.max_vehicles is not None and len(trips) > instance.max_vehicles:
        violations.append(
            f"{len(trips)} {'trips' if titles else 'routes'} are used, but at most {instance.max_vehicles} are allowed"
        )
    for title, trip in zip(titles or route_titles(trips), trips if instance.is_rich else (), strict=False):
        if not 0 <= trip.vehicle < fleet.size:
            violations.append(f"{title} has no vehicle: the fleet has only {counted(fleet.size, 'vehicle')}")
        elif trip.reloaded_at not in (None, *(own := fleet.type_of(trip.vehicle).reload_depots)):
            there, allowed = instance.label(trip.reloaded_at or 0), " or ".join(map(instance.label, own))
            violations.append(f"{title} starts at {there}, but its vehicle reloads at {allowed}")
    return violations


def _huge_leg_warnings(instance: Instance, routes: list[CheckedRoute]) -> list[str]:
    legs = []
    for roads in {id(each): each for each in map(instance.travel.roads_of, instance.fleet.types)}.values():
        own = (route for route in routes if instance.travel.roads_of(route.vehicle_type) is roads)
        if roads.matrix is not None and len(driven := np.array([leg for each in own for leg in pairwise(each.path)])):
            pairs = driven[suspect_legs(roads, *driven.T)]
            legs += [f"{number(float(roads.between(*pair)))} {leg_label(instance, *pair)}" for pair in pairs]
    warning = (
        f"the routing drives {counted(len(legs), 'leg')} far longer than the others: {listed(legs)}; "
        "if such an entry stands for a missing road, write inf in its place"
    )
    return [warning] if legs else []


def _visit_violations(instance: Instance, visits: Counter[int], unvisited: list[int]) -> list[str]:
    first, last = instance.depots, instance.nodes - 1
    violations = [
        f"{instance.label(stop)} is visited {'twice' if count == 2 else f'{count} times'}"
        for stop, count in sorted(visit for visit in visits.items() if visit[1] > 1)
        if first <= stop <= last
    ]
    needed = [stop for stop in unvisited if instance.is_required[stop]]
    if instance.shipments:
        # Half a shipment has its own message.
        tasks = instance.tasks
        needed = [stop for stop in needed if not tasks.is_delivery_end[stop]]
        needed = [stop for stop in needed if not (tasks.partners[stop] and tasks.partners[stop] in visits)]
    if missing := list(map(instance.task_label, needed)):
        violations.append(f"{listed(missing)} {'is' if len(missing) == 1 else 'are'} {NEVER_VISITED}")
    if unknown := [str(stop) for stop in sorted(stop for stop in visits if not first <= stop <= last)]:
        violations.append(f"there is no stop {listed(unknown)}: the stops are numbered {first} to {last}")
    return violations
