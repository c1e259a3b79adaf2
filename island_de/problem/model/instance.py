"""A routing problem: the nodes, what they ask for, and the rules that every route obeys."""

import bisect
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from island_de.problem.limits import MAX_TRIPS
from island_de.problem.model.commitments import Commitments
from island_de.problem.model.description import in_one_line, rich_rules
from island_de.problem.model.distances import Distances
from island_de.problem.model.earlier_plan import EarlierPlan
from island_de.problem.model.eligibility import Eligibility
from island_de.problem.model.fleet import UNLIMITED, Fleet, VehicleType
from island_de.problem.model.loads import LoadKind
from island_de.problem.model.profiles import Profile, with_matrix
from island_de.problem.model.roads import huge_from
from island_de.problem.model.tasks import Groups, Shipments, Tasks
from island_de.problem.model.timing import Timing
from island_de.problem.model.travel import Travel
from island_de.problem.options import PROBLEM_OPTIONS, Backhauls, Balance, Departure, LoadRule, Recourse
from island_de.problem.wording import listed, number, quoted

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
    """0 if none is given. With `delivery`, `pickup`, `load_name` and `load_unit`, it is of the first kind of load."""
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
    load_name: str | None = None
    further_loads: tuple[LoadKind, ...] = ()
    shipments: Shipments | None = None
    """Each has its amounts as its first stop's `pickup` and its second's `delivery`, and its prize at the first."""
    groups: Groups | None = None
    """All the stops of one have its prize."""
    max_ride: float | None = None
    max_rides: np.ndarray | None = None
    """Each node's own, which is infinite where `max_ride` applies. Both ends of a shipment have it."""
    backhauls: Backhauls | None = None
    open_starts: bool = False
    profiles: tuple[Profile, ...] = ()
    priorities: np.ndarray | None = None
    """Under `serve_most`, the least sum of these is left out, and only then the fewest stops."""
    balance: Balance | None = None
    balance_weight: float | None = None
    leg_costs: np.ndarray | None = None
    """By location. Vehicles pay their `distance_cost` for these, and not for distances. It needs travel times."""
    vroom_labels: dict[str, Any] | None = None
    """What a request in VROOM's form says for the sake of its answer alone."""
    ids: tuple[str, ...] | None = None
    """The user's own for each node, or an empty one."""
    vehicle_columns: dict[str, tuple[str, ...]] = field(default_factory=dict)
    """As `other_columns`, of the table of vehicles."""
    vehicle_rows: tuple[int, ...] = ()
    """The number of the first vehicle of each of its rows, and then that of all vehicles."""
    vehicle_keys: tuple[str, ...] = ()
    """For each of those rows, a cell that tells it from all others."""
    date: str | None = None
    earlier: EarlierPlan | None = None

    def __repr__(self) -> str:
        known = f", best known {number(self.best_known)}" if self.best_known else ""
        return f"<Instance {self.name!r}: {in_one_line(self)}{known}>"

    @property
    def nodes(self) -> int:
        return len(self.delivery)

    @property
    def stops(self) -> int:
        return self.nodes - self.depots

    @cached_property
    def huge_length(self) -> float:
        """Legs from this length on are missing roads or out of all proportion."""
        return huge_from(self.pricing.shortest)

    @property
    def distance_unit(self) -> str | None:
        return "km" if self.distances.kind in ("great-circle", "tsplib-geo") else self.stated_unit

    @cached_property
    def rich_rules(self) -> list[str]:
        return rich_rules(self)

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
    def limits_rides(self) -> bool:
        return self.max_ride is not None or self.max_rides is not None

    @cached_property
    def ride_limits(self) -> np.ndarray:
        """For each node; infinite for none."""
        own = np.full(self.nodes, math.inf) if self.max_rides is None else self.max_rides
        is_usual = np.isinf(own) & (np.arange(self.nodes) >= self.depots)
        limits = np.where(is_usual, self.max_ride or math.inf, own)
        return self.commitments.without_past_rides(limits, self.is_backhaul) if self.commitments else limits

    @cached_property
    def needs_loading(self) -> np.ndarray:
        """The stops for which goods or passengers leave a depot."""
        has_ride = self.max_ride is not None or (self.max_rides is not None and np.isfinite(self.max_rides))
        is_brought = self.is_linehaul & (self.load_rule == "simultaneous")
        return np.asarray(is_brought | (self.rides_from_depot & has_ride))

    @cached_property
    def commitments(self) -> Commitments | None:
        if self.earlier is None:
            return None
        has_pickups = any(each.pickup.any() for each in self.loads)
        return Commitments(self.earlier, self.tasks, self.needs_loading, has_pickups=has_pickups)

    @property
    def change_cost(self) -> float:
        return (self.earlier and self.earlier.change_cost) or 0.0

    @property
    def now(self) -> float | None:
        return self.earlier.now if self.earlier else None

    @cached_property
    def tasks(self) -> Tasks:
        return Tasks(self.nodes, self.shipments, self.groups)

    @cached_property
    def loads(self) -> tuple[LoadKind, ...]:
        return LoadKind(self.load_name, self.load_unit, self.delivery, self.pickup, self.capacity), *self.further_loads

    def with_loads(self, loads: Sequence[LoadKind]) -> "Instance":
        first, *further = loads
        named = replace(self, load_name=first.name, load_unit=first.unit, further_loads=tuple(further))
        return replace(named, delivery=first.delivery, pickup=first.pickup, capacity=first.capacity)

    @cached_property
    def net_loads(self) -> tuple[LoadKind, ...]:
        """As the load rules take them."""
        loads = [each.net_of(self.shipments.deliveries) if self.shipments else each for each in self.loads]
        return tuple(map(self.commitments.with_stranded, loads, range(len(loads))) if self.commitments else loads)

    @cached_property
    def limited_loads(self) -> list[int]:
        """The numbers of the kinds that vehicles have a capacity for."""
        return [load for load in range(len(self.loads)) if self.fleet.largest_capacity(load) < math.inf]

    @cached_property
    def has_loads(self) -> bool:
        return bool(self.limited_loads) or any(each.has_amounts for each in self.loads)

    @cached_property
    def is_backhaul(self) -> np.ndarray:
        """The stops from which something goes to the depot."""
        return np.any([each.pickup > 0 for each in self.loads], axis=0) & (self.tasks.partners == 0)

    @cached_property
    def is_linehaul(self) -> np.ndarray:
        """The stops that get something from the depot."""
        return np.any([each.delivery > 0 for each in self.loads], axis=0) & (self.tasks.partners == 0)

    @cached_property
    def rides_from_depot(self) -> np.ndarray:
        """The stops whose longest ride counts from the depot. That of a backhaul counts to the depot."""
        is_brought = self.is_linehaul & (self.load_rule == "simultaneous")
        return np.asarray(is_brought | ~self.is_backhaul) & (self.tasks.partners == 0)

    @property
    def may_leave_out(self) -> bool:
        return self.serve_most or self.prizes is not None

    @cached_property
    def is_required(self) -> np.ndarray:
        required = (np.arange(self.nodes) >= self.depots) & (not self.serve_most)
        required = required if self.prizes is None else required & np.isinf(self.prizes)
        return required | self.commitments.is_due if self.commitments else required

    @property
    def packs_trips(self) -> bool:
        """Whether trips are planned one by one, and only then given to buses."""
        return self.timetable is not None and not (self.vehicle_types or self.earlier)

    @cached_property
    def fleet(self) -> Fleet:
        at_each_depot = (VehicleType(start=depot, end=depot, reload_depot=depot) for depot in range(self.depots))
        fleet = Fleet(tuple(map(self._completed, self.vehicle_types or at_each_depot)))
        fleet = fleet.with_days(self.earlier.days) if self.earlier else fleet
        if (now := self.now) is None or (timing := self.timing) is None:
            return fleet
        return Fleet(tuple(each.starting_from(now, timing.hours_at_start(each)[1]) for each in fleet.types))

    @cached_property
    def unplanned_fleet(self) -> Fleet:
        """Before an earlier plan gives out its days. Only under a plan do buses that are not listed make many trips."""
        return replace(self, earlier=EarlierPlan(())).fleet

    def _completed(self, vehicle: VehicleType) -> VehicleType:
        own = vehicle.capacities or (vehicle.capacity or None, *[None] * len(self.further_loads))
        capacities = tuple(
            (load.capacity or math.inf) if given is None else given for given, load in zip(own, self.loads, strict=True)
        )
        is_round_trip = not (self.open_routes or self.open_starts)
        has_days = self.timetable and (self.vehicle_types or (self.earlier and is_round_trip))
        return replace(
            vehicle,
            count=self.stops if vehicle.count == UNLIMITED else vehicle.count,
            capacity=capacities[0],
            capacities=capacities,
            start=None if self.open_starts else vehicle.start,
            end=None if self.open_routes else vehicle.end,
            max_trips=vehicle.max_trips or (MAX_TRIPS if has_days else 1),
        )

    @cached_property
    def travel(self) -> Travel:
        return Travel(self.distances, self.times, self.profiles, self.fleet.types)

    @cached_property
    def pricing(self) -> Travel:
        """Its roads are as long as the vehicles pay for."""
        if self.leg_costs is None:
            return self.travel
        profiles = [replace(each, matrix=each.costs) for each in self.profiles]
        return Travel(with_matrix(self.distances, self.leg_costs), self.times, profiles, self.fleet.types)

    @property
    def limits_unpriced_distance(self) -> bool:
        return self.leg_costs is not None and any(each.max_distance < math.inf for each in self.fleet.types)

    @cached_property
    def eligibility(self) -> Eligibility:
        return Eligibility(self.nodes, self.vehicle_types, self.skills, self.commitments)

    @cached_property
    def times(self) -> Timing | None:
        """What schedules go by: the timing, with the times of all that has begun. None without travel times."""
        if not (self.timing and self.timing.knows_travel):
            return None
        return self.commitments.with_past(self.timing) if self.commitments and self.now is not None else self.timing

    @property
    def longest_duration(self) -> float:
        """Of a route with times."""
        horizon = self.timetable.horizon if self.timetable else math.inf
        return min(horizon, (self.timing and self.timing.max_duration) or math.inf)

    @property
    def additive_load(self) -> np.ndarray | None:
        """Each stop's share of the first kind's peak, unless the order of the stops matters."""
        return self.net_loads[0].additive(self.load_rule)

    def label(self, stop: int) -> str:
        numbered = f"stop {stop}" if stop >= self.depots else f"depot {stop}" if self.depots > 1 else "the depot"
        return f"{numbered} ({self.names[stop]})" if self.names else numbered

    def vehicle_row(self, vehicle: int) -> int | None:
        """In `vehicle_columns`."""
        row = bisect.bisect(self.vehicle_rows, vehicle) - 1
        return row if 0 <= row < len(self.vehicle_rows) - 1 else None

    def task_label(self, stop: int) -> str:
        """Of the shipment or the group that a stop belongs to, or else its own."""
        tasks, leader = self.tasks, int(self.tasks.leaders[stop])
        if (name := tasks.shipment_name(stop)) is not None:
            return f"shipment {quoted(name)} (stop {leader} to stop {tasks.partners[leader]})"
        if (name := tasks.group_name(stop)) is not None:
            return f"group {quoted(name)} (stops {listed(list(map(str, tasks.alternatives(stop))))})"
        return self.label(stop)

    def name_of(self, node: int) -> str:
        return self.names[node] if self.names else self.label(node).removeprefix("the ")

    @property
    def warnings(self) -> list[str]:
        """Those of its notes."""
        return [note for note in self.notes if note.startswith("warning: ")]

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
