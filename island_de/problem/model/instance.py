"""A routing problem: the nodes, what they ask for, and the rules that every route obeys."""

import math
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from island_de.problem.limits import MAX_TRIPS
from island_de.problem.model.distances import Distances
from island_de.problem.model.fleet import UNLIMITED, Fleet, VehicleType
from island_de.problem.model.roads import huge_from
from island_de.problem.model.timing import Timing
from island_de.problem.options import PROBLEM_OPTIONS, Departure, LoadRule, Recourse
from island_de.problem.wording import counted, number

Routes = list[list[int]]
Amount = TypeVar("Amount", float, np.ndarray)

# Sums of fractions may pass a limit by rounding error alone: 0.1 + 0.2 fits a capacity of 0.3.
TOLERANCE = 1e-12


def exceeds(value: float | np.ndarray, limit: float | np.ndarray) -> Any:
    return value > limit * (1 + TOLERANCE)


@dataclass(frozen=True)
class Timetable:
    """Speed in distance units an hour; the dwell at each stop and the planning horizon in minutes.

    An instance with times of its own takes only the horizon from here.
    """

    speed: float | None
    dwell: float
    horizon: float

    def minutes(self, distance: Amount, stops: int) -> Amount:
        assert self.speed
        return 60 * distance / self.speed + self.dwell * stops


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """A routing problem. Every array has the depots first, and stop i at index i.

    Make one with `read_instance` or `build_instance`, which validate it.
    """

    name: str
    distances: Distances
    delivery: np.ndarray
    pickup: np.ndarray
    service: np.ndarray
    capacity: float
    load_rule: LoadRule = "simultaneous"
    service_level: float | None = None
    """Set for Poisson demand: the least probability with which a route must complete without overload."""
    max_vehicles: int | None = None
    max_length: float | None = None
    """A bound on each route's distance plus its stops' service times."""
    timetable: Timetable | None = None
    single_demand: bool = False
    """The input gave one demand for each stop, not pickups and drop-offs."""
    names: tuple[str, ...] | None = None
    stated_vehicles: int | None = None
    """The fleet that the file mentions without making it a limit; the paper's preset doubles it."""
    best_known: float | None = None
    notes: tuple[str, ...] = ()
    """What a user should know about how the input was read."""
    timing: Timing | None = None
    depots: int = 1
    vehicle_types: tuple[VehicleType, ...] = ()
    """Without any, each depot has as many vehicles as it needs."""
    open_routes: bool = False
    skills: tuple[tuple[str, ...], ...] | None = None
    """What each node asks of its vehicle."""
    prizes: np.ndarray | None = None
    """What it costs to leave each stop out; infinite if it must be served."""
    serve_most: bool = False
    """Even stops that must be served may be left out, but as few as possible."""
    published_scale: float = 1.0
    """The solution files of the instance's set state this multiple of the cost."""
    recourse: Recourse | None = None
    """Set for Poisson demand that is met in full, by returns to the depot. A service level is then optional."""
    has_default_level: bool = False
    """Nobody gave the service level, so it gives way to recourse."""
    other_columns: dict[str, tuple[str, ...]] = field(default_factory=dict)
    """The cells of a table's columns that are no part of the problem, such as addresses, by their headers."""
    load_unit: str | None = None
    stated_unit: str | None = None
    """Of a matrix of distances."""
    depart: Departure = "latest"
    """Which of a route's feasible schedules is shown. It has no bearing on the search."""
    vehicles_first: bool = False
    """A routing with fewer vehicles is better, whatever it costs. Serving the most stops still comes before that."""
    fewest_known: tuple[int, float] | None = None
    """The vehicles and the cost of the record under that ranking. Its cost is then `best_known` too."""

    def __repr__(self) -> str:
        known = f", best known {number(self.best_known)}" if self.best_known else ""
        return f"<Instance {self.name!r}: {self.describe()}{known}>"

    @property
    def nodes(self) -> int:
        return len(self.delivery)

    @property
    def stops(self) -> int:
        return self.nodes - self.depots

    @cached_property
    def huge_length(self) -> float:
        """Legs from this length on are missing roads or out of all proportion."""
        return huge_from(self.distances)

    @property
    def distance_unit(self) -> str | None:
        return "km" if self.distances.kind in ("great-circle", "tsplib-geo") else self.stated_unit

    @cached_property
    def rich_rules(self) -> list[str]:
        """What it has beyond like vehicles that each drive one round trip from one depot, and serve all stops."""
        rules = {
            "several depots": self.depots > 1,
            "vehicle types": bool(self.vehicle_types),
            "open routes": self.open_routes,
            "optional stops": self.may_leave_out,
            "release times": self.timing is not None and self.timing.releases is not None,
        }
        return [rule for rule, applies in rules.items() if applies]

    @property
    def is_rich(self) -> bool:
        return bool(self.rich_rules)

    @property
    def has_costs(self) -> bool:
        """Whether routings are measured by a cost other than their planned distance."""
        return self.is_rich or self.recourse is not None

    @property
    def has_random_demand(self) -> bool:
        return self.service_level is not None or self.recourse is not None

    @property
    def limits_length(self) -> bool:
        """Its `service` times then count as distance."""
        return self.max_length is not None

    @property
    def may_leave_out(self) -> bool:
        return self.serve_most or self.prizes is not None

    @cached_property
    def is_required(self) -> np.ndarray:
        required = (np.arange(self.nodes) >= self.depots) & (not self.serve_most)
        return required if self.prizes is None else required & np.isinf(self.prizes)

    @cached_property
    def fleet(self) -> Fleet:
        at_each_depot = (VehicleType(start=depot, end=depot, reload_depot=depot) for depot in range(self.depots))
        return Fleet(tuple(map(self._completed, self.vehicle_types or at_each_depot)))

    def _completed(self, vehicle: VehicleType) -> VehicleType:
        return replace(
            vehicle,
            count=self.stops if vehicle.count == UNLIMITED else vehicle.count,
            capacity=vehicle.capacity or self.capacity,
            end=None if self.open_routes else vehicle.end,
            max_trips=vehicle.max_trips or (MAX_TRIPS if self.timetable and self.vehicle_types else 1),
        )

    def may_serve(self, vehicle: VehicleType, stops: np.ndarray) -> np.ndarray:
        allowed = np.ones(len(stops), bool) if vehicle.allowed_stops is None else np.isin(stops, vehicle.allowed_stops)
        if self.skills is None:
            return allowed
        own = set(vehicle.skills)
        return allowed & np.array([own.issuperset(self.skills[stop]) for stop in stops.tolist()], bool)

    @property
    def times(self) -> Timing | None:
        """The timing, unless it lacks the travel times."""
        return self.timing if self.timing and self.timing.knows_travel else None

    @property
    def longest_duration(self) -> float:
        """Of a route with times."""
        horizon = self.timetable.horizon if self.timetable else math.inf
        return min(horizon, (self.timing and self.timing.max_duration) or math.inf)

    @property
    def additive_load(self) -> np.ndarray | None:
        """Each stop's share of the peak load, unless the order of the stops matters."""
        if self.load_rule == "cumulative" or not self.delivery.any():
            return self.pickup
        if self.load_rule == "simultaneous" and not self.pickup.any():
            return self.delivery
        return None

    def describe(self) -> str:
        """In one line."""
        capacities = sorted({each.capacity for each in self.fleet.types})
        facts = [counted(self.stops, "stop"), *[counted(self.depots, "depot")] * (self.depots > 1)]
        facts.append(f"capacity {' to '.join(map(number, dict.fromkeys([capacities[0], capacities[-1]])))}")
        if types := self.vehicle_types:
            size = (
                "any number of vehicles"
                if any(each.count == UNLIMITED for each in types)
                else counted(self.fleet.size, "vehicle")
            )
            facts.append(f"{size} of {counted(len(self.fleet.kinds), 'kind')}")
            facts += ["several trips a vehicle"] * any(each.max_trips > 1 for each in self.fleet.types)
        facts += [rule for rule in self.rich_rules if rule not in ("several depots", "vehicle types")]
        facts += [f"at most {counted(self.max_vehicles, 'vehicle')}"] if self.max_vehicles else []
        facts += ["fewest vehicles first"] * self.vehicles_first
        facts += [f"routes up to {number(self.max_length)} long"] if self.max_length else []
        facts += [] if self.single_demand else [f"{self.load_rule} load rule"]
        facts += [f"Poisson demand at service level {self.service_level:g}"] if self.service_level else []
        facts += [f"Poisson demand with recourse: {self.recourse}"] if self.recourse else []
        facts += [f"horizon {self.timetable.horizon:g} minutes"] if self.timetable else []
        if timing := self.times:
            facts += ["time windows"] * timing.has_windows
            facts += [f"routes lasting up to {timing.span(timing.max_duration)}"] if timing.max_duration else []
            facts.append(timing.describe())
        return f"{', '.join(facts)}; distances {self.distances.describe()}"

    def label(self, stop: int) -> str:
        numbered = f"stop {stop}" if stop >= self.depots else f"depot {stop}" if self.depots > 1 else "the depot"
        return f"{numbered} ({self.names[stop]})" if self.names else numbered

    def name_of(self, node: int) -> str:
        return self.names[node] if self.names else self.label(node).removeprefix("the ")

    def noting(self, note: str) -> "Instance":
        return replace(self, notes=(*self.notes, note))

    @property
    def best_known_vehicles(self) -> int | None:
        """Where vehicles rank first, only a routing with so many has a gap."""
        return self.fewest_known[0] if self.vehicles_first and self.best_known and self.fewest_known else None

    def gap(self, distance: float, vehicles: int | None = None) -> float | None:
        """Per cent above the best-known cost."""
        return gap_of(distance, vehicles, self.best_known, self.best_known_vehicles)


def gap_of(cost: float, vehicles: int | None, best_known: float | None, its_vehicles: int | None) -> float | None:
    return 100 * (cost / best_known - 1) if best_known and its_vehicles in (None, vehicles) else None


# The options that set the field of their name.
FIELD_OPTIONS = tuple(name for name in PROBLEM_OPTIONS if name in {each.name for each in fields(Instance)})
