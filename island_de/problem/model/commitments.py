"""What an earlier plan binds a new one to, node by node."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np

from island_de.problem.model.earlier_plan import REORDERING_SHARE, EarlierPlan
from island_de.problem.model.fleet import VehicleType
from island_de.problem.model.loads import LoadKind
from island_de.problem.model.tasks import Tasks
from island_de.problem.model.timing import Timing

NOBODY = ANY_TRIP = -1
UNRANKED = np.iinfo(np.int32).max
# A time that has passed is given this much room, for the sake of rounding errors.
_LEEWAY = 1e-7


class Commitments:
    def __init__(self, plan: EarlierPlan, tasks: Tasks, needs_loading: np.ndarray, *, has_pickups: bool) -> None:
        nodes = len(needs_loading)
        self._plan, self._tasks, self.needs_loading = plan, tasks, needs_loading.copy()
        """Its goods are still at a depot."""
        self.owners, self.places = np.full(nodes, NOBODY), np.zeros(nodes, np.int32)
        """Its vehicle in the earlier plan, and its place in that day. The stops of a group share both."""
        self.planned_trips = np.full(nodes, UNRANKED, np.int32)
        self.ranks, self.trips = np.full(nodes, UNRANKED, np.int32), np.full(nodes, ANY_TRIP, np.int32)
        """Its place in its day and the number of its trip, where those are fixed."""
        self.is_bound, self.is_due = np.zeros((2, nodes), bool)
        """No other vehicle may serve it; and it may not be left out."""
        for day in plan.days:
            for place, stop in enumerate(day.stops):
                alternatives = tasks.alternatives(stop)
                self.owners[alternatives], self.places[alternatives] = day.vehicle, place
            for trip, stops in enumerate(day.trips):
                self.planned_trips[list(stops)] = trip
            fixed, on_board = list(day.fixed), list(day.on_board)
            self.ranks[fixed] = np.arange(len(fixed))
            self.trips[fixed] = self.planned_trips[fixed]
            self.trips[on_board], self.needs_loading[[*day.begun, *on_board]] = day.loaded - 1, False
            # Goods that stayed on board would take room that is not counted.
            self.is_due[[*fixed, *day.locked, *on_board * has_pickups]] = self.is_bound[on_board] = True
        partners = tasks.partners[self.is_due]
        self.is_due[partners[partners > 0]] = True
        self.is_bound |= self.is_due
        self.is_passed_over = np.isin(tasks.leaders, tasks.leaders[self.is_bound]) & ~self.is_bound
        """Another stop of its group is bound."""
        self.is_due = np.isin(tasks.leaders, tasks.leaders[self.is_due])

    @property
    def bars_vehicles(self) -> bool:
        return self._plan.now is not None or bool(self.is_bound.any())

    def is_of_another(self, vehicle: VehicleType, stops: np.ndarray) -> np.ndarray:
        own = vehicle.planned.vehicle if vehicle.planned else NOBODY
        return np.asarray((self.is_bound[stops] & (self.owners[stops] != own)) | self.is_passed_over[stops])

    def is_locked_out(self, vehicle: VehicleType, stops: np.ndarray) -> np.ndarray:
        return np.asarray(~self.is_bound[stops] & bool(vehicle.planned and vehicle.planned.is_locked))

    def is_too_late(self, vehicle: VehicleType, stops: np.ndarray) -> np.ndarray:
        """The vehicle has no trip left that could take the stop."""
        if not ((day := vehicle.planned) and day.loaded):
            return np.full(len(stops), vehicle.shift_start < (self._plan.now or 0))
        first = np.where(self.needs_loading[stops], day.loaded, day.first_open_trip)
        return np.asarray(((first >= vehicle.max_trips) | day.is_over) & (self.trips[stops] == ANY_TRIP))

    def price_of(self, vehicle: int, trips: list[list[int]]) -> float:
        """Of the changes that a day makes."""
        stops, owners = [stop for trip in trips for stop in trip], self.owners
        moved = sum(owners[stop] not in (NOBODY, vehicle) for stop in stops)
        turned = sum(owners[a] == owners[b] and self.places[b] < self.places[a] for a, b in pairwise(stops))
        turned += sum(
            at > self.planned_trips[stop] for at, own in enumerate(trips) for stop in own if owners[stop] == vehicle
        )
        return float((self._plan.change_cost or 0) * (moved + REORDERING_SHARE * turned))

    def with_past(self, timing: Timing) -> Timing:
        """Each stop that has begun has its time as its only window. Its lateness still has its price."""
        earliest, latest = timing.earliest.astype(float), timing.latest.astype(float)
        closures = None if timing.closures is None else timing.closures.copy()
        max_lates = np.full(len(latest), math.nan) if timing.max_lates is None else timing.max_lates.copy()
        for day in (day for day in self._plan.days if day.starts):
            stops, starts = list(day.begun), np.array(day.starts)
            latest[stops] += day.held
            due = np.where(timing.late_prices[stops] > 0, latest[stops], math.inf)
            earliest[stops], latest[stops] = starts, np.minimum(due, starts + _LEEWAY)
            max_lates[stops] = starts + _LEEWAY - latest[stops]
            if closures is not None:
                closures[stops] = math.inf
        own = max_lates if timing.has_soft_windows else None
        return replace(timing, earliest=earliest, latest=latest, closures=closures, max_lates=own)

    def without_past_rides(self, limits: np.ndarray, is_backhaul: np.ndarray) -> np.ndarray:
        limits, tasks = limits.copy(), self._tasks
        for stop in (stop for day in self._plan.days for stop in day.begun if not is_backhaul[stop]):
            if tasks.is_delivery_end[stop] or not tasks.partners[stop]:
                limits[[stop, tasks.partners[stop]]] = math.inf
        return limits

    def with_stranded(self, kind: LoadKind, load: int) -> LoadKind:
        """Such goods count as brought to a stop of their trip, and taken back from it."""
        extra = np.zeros(len(kind.delivery))
        for day in (day for day in self._plan.days if day.stranded):
            extra[day.trips[day.loaded - 1][0]] = day.stranded[load]
        return replace(kind, delivery=kind.delivery + extra, pickup=kind.pickup + extra) if extra.any() else kind
