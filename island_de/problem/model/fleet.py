"""The vehicles: what each type can do and what it costs."""

import bisect
import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

from island_de.problem.limits import MAX_STOPS
from island_de.problem.model.breaks import Break, Stint, stints_of
from island_de.problem.model.earlier_plan import PlannedDay
from island_de.problem.wording import folded

UNLIMITED = MAX_STOPS
HOUR = 60.0


@dataclass(frozen=True)
class VehicleType:
    """The limits on distance and duration are for a vehicle's whole day, however many trips it makes."""

    name: str = "vehicle"
    count: int = UNLIMITED
    capacity: float = 0.0
    """0 leaves it to the instance."""
    fixed_cost: float = 0.0
    distance_cost: float = 1.0
    start: int | None = 0
    """None starts the day at the first stop."""
    end: int | None = 0
    """None ends the day at the last stop."""
    shift_start: float = 0.0
    shift_end: float = math.inf
    max_duration: float = math.inf
    max_distance: float = math.inf
    max_trips: int = 0
    """0 means one, or any number under a horizon."""
    reload_depot: int = 0
    reload_time: float = 0.0
    skills: tuple[str, ...] = ()
    allowed_stops: tuple[int, ...] | None = None
    capacities: tuple[float | None, ...] = ()
    """For each kind of load, if there are several. None leaves it to the instance."""
    other_reload_depots: tuple[int, ...] = ()
    """At which it may reload instead."""
    cost_per_hour: float = 0.0
    """From its departure to its return. An hour is 60 units of time."""
    driving_cost_per_hour: float = 0.0
    service_cost_per_hour: float = 0.0
    overtime_after: float = math.inf
    overtime_cost_per_hour: float = 0.0
    """It adds to the others, for as long as the day lasts beyond `overtime_after`."""
    max_stops: float = math.inf
    max_driving: float = math.inf
    breaks: tuple[Break, ...] = ()
    """Those with windows are taken in this order."""
    profile: str | None = None
    speed_factor: float = 1.0
    service_factor: float = 1.0
    assigned_stops: tuple[int, ...] = ()
    """No vehicle may serve them that does not have them too."""
    planned: PlannedDay | None = None
    """Of a single vehicle in a fleet, which has a day in an earlier plan."""

    @property
    def departures(self) -> tuple[float, ...]:
        """The earliest of its first trips, once it has left."""
        return self.planned.departures if self.planned else ()

    @property
    def boarded(self) -> float:
        return self.planned.boarded if self.planned else 0.0

    def starting_from(self, now: float, closes: float) -> "VehicleType":
        """If it has not left yet. `closes` is its latest start, and a break whose time has passed is not owed."""
        if self.departures or now <= self.shift_start:
            return self
        breaks = tuple(each for each in self.breaks if not each.windows or each.windows[-1][1] >= now)
        return replace(self, shift_start=min(now, closes), breaks=breaks)

    @property
    def reload_depots(self) -> tuple[int, ...]:
        return self.reload_depot, *self.other_reload_depots

    def capacity_for(self, load: int) -> float:
        """Of a type in a fleet, which has one for each kind of load. It is infinite if nothing limits that."""
        return float(self.capacities[load] or 0)

    @property
    def pays_for_time(self) -> bool:
        rates = self.cost_per_hour, self.driving_cost_per_hour, self.service_cost_per_hour, self.overtime_cost_per_hour
        return any(rates)

    @property
    def has_own_pace(self) -> bool:
        return self.speed_factor != 1 or self.service_factor != 1

    @property
    def is_timed(self) -> bool:
        is_limited = min(self.shift_end, self.max_duration, self.max_driving) < math.inf
        has_times = bool(self.shift_start or self.reload_time or self.breaks)
        return is_limited or has_times or self.pays_for_time or self.has_own_pace

    @property
    def breaks_in_windows(self) -> list[Break]:
        return [each for each in self.breaks if each.windows]

    @property
    def stints(self) -> list[Stint]:
        """Those that its other breaks end, the shortest break first."""
        return stints_of(self.breaks)


@dataclass(frozen=True, eq=False)
class Fleet:
    """Types in which nothing is left to the instance any more. Vehicles are numbered from 0, type after type."""

    types: tuple[VehicleType, ...]

    @cached_property
    def _firsts(self) -> list[int]:
        return list(itertools.accumulate((each.count for each in self.types), initial=0))

    @property
    def size(self) -> int:
        return self._firsts[-1]

    @property
    def runs(self) -> list[range]:
        """The numbers of each type's vehicles."""
        return list(itertools.starmap(range, itertools.pairwise(self._firsts)))

    def with_days(self, days: Iterable[PlannedDay]) -> "Fleet":
        """Each of their vehicles becomes a type of its own, and keeps its number."""
        own, types = {day.vehicle: day for day in days}, []
        for each, run in zip(self.types, self.runs, strict=True):
            ends = sorted({run.start, run.stop, *(at + side for at in own if at in run for side in (0, 1))})
            types += [replace(each, count=end - at, planned=own.get(at)) for at, end in itertools.pairwise(ends)]
        return Fleet(tuple(types))

    def named(self, name: str) -> list[range]:
        """The vehicles of a type, or the one with a name such as "Van 2"."""

        def of_type(name: str) -> list[range]:
            return [run for each, run in zip(self.types, self.runs, strict=True) if folded(each.name) == folded(name)]

        if found := of_type(name):
            return found
        name, _, place = name.strip().rpartition(" ")
        skipped = int(place) - 1 if place.isdecimal() and len(place) < 9 else -1
        own = itertools.islice(itertools.chain(*of_type(name)), max(0, skipped), skipped + 1)
        return [range(vehicle, vehicle + 1) for vehicle in own]

    @cached_property
    def reload_choices(self) -> list[int]:
        """The depots that some vehicle may reload at in the place of its own."""
        return sorted({depot for each in self.types for depot in each.other_reload_depots})

    def reloads_of(self, vehicle: VehicleType) -> list[int]:
        """Its own reload depot, and then one for each of the choices: that, or its own if it may not take that."""
        own = vehicle.reload_depot
        return [own, *(depot if depot in vehicle.reload_depots else own for depot in self.reload_choices)]

    def largest_capacity(self, load: int) -> float:
        return max(each.capacity_for(load) for each in self.types)

    @cached_property
    def kinds(self) -> dict[VehicleType, list[range]]:
        """Types that differ in name and count alone are one kind to the search. With its vehicles' numbers."""
        kinds: dict[VehicleType, list[range]] = {}
        for each, first in zip(self.types, self._firsts, strict=False):
            kinds.setdefault(replace(each, name="", count=0), []).append(range(first, first + each.count))
        return kinds

    def _place(self, vehicle: int) -> int:
        return min(max(bisect.bisect(self._firsts, vehicle), 1), len(self.types)) - 1

    def type_of(self, vehicle: int) -> VehicleType:
        """A number beyond the fleet gets the last type, so that its route can still be measured."""
        return self.types[self._place(vehicle)]

    def kind_of(self, vehicle: int) -> int:
        return self._kind_of_type[self._place(vehicle)]

    @cached_property
    def _kind_of_type(self) -> list[int]:
        numbers = {kind: number for number, kind in enumerate(self.kinds)}
        return [numbers[replace(each, name="", count=0)] for each in self.types]

    def name_of(self, vehicle: int) -> str:
        """Vehicles that share a name are counted from 1."""
        place = self._place(vehicle)
        before, namesakes = self._namesakes[place]
        if day := self.types[place].planned:
            return day.name
        name = self.types[place].name
        return name if namesakes == 1 else f"{name} {before + vehicle - self._firsts[place] + 1}"

    @cached_property
    def _namesakes(self) -> list[tuple[int, int]]:
        """For each type, how many vehicles of its name come before it, and how many there are in all."""
        counts: dict[str, int] = {}
        before = []
        for each in self.types:
            before.append(counts.get(each.name, 0))
            counts[each.name] = before[-1] + each.count
        return [(count, counts[each.name]) for count, each in zip(before, self.types, strict=True)]
