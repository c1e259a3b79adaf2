"""The places at which a routing could take one stop more, and a quick test of many stops in them at once."""

import math
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from island_de.problem.checking import faults
from island_de.problem.checking.checker import Verdict
from island_de.problem.checking.measuring import CheckedRoute, day_path, priced_legs
from island_de.problem.checking.timed_day import timed_day
from island_de.problem.model.instance import Instance, exceeds

# Beyond so many pairs of a stop and an opening, coordinates pick so many of the nearest for each stop.
_MOST_PAIRS, _NEAREST = 2_000_000, 64


class Opening(NamedTuple):
    """A leg of a route; or, without `leg`, a new trip before `trip`."""

    vehicle: int
    trip: int
    leg: int | None
    before: int | None
    after: int | None
    replaced: float
    """The cost that falls away; negative for a vehicle that is not yet paid for."""


class Openings:
    def __init__(self, instance: Instance, verdict: Verdict, route_cost: float) -> None:
        self._instance, self.days = instance, {day[0].vehicle: day for day in verdict.days}
        self.all = [each for day in verdict.days for route in day for each in _on_legs(instance, route)]
        slack = np.vstack([np.zeros((0, 6)), *(_slack(instance, day) for day in verdict.days)])
        if len(verdict.routes) < (instance.max_vehicles or math.inf):
            self.all += self._new_trips(route_cost)
        unknown = np.tile([0, 0, math.inf, 0, math.inf, math.inf], (len(self.all) - len(slack), 1))
        self._slack = np.vstack([slack, unknown]).T
        ends = [-1 if node is None else node for each in self.all for node in (each.before, each.after)]
        self._befores, self._afters = np.array(ends, int).reshape(-1, 2).T
        self._replaced = np.array([each.replaced for each in self.all])
        stops = {vehicle: sum(len(route.stops) for route in day) for vehicle, day in self.days.items()}
        self._is_full = np.array(
            [stops.get(each.vehicle, 0) >= instance.fleet.type_of(each.vehicle).max_stops for each in self.all], bool
        )
        self._kinds = np.array([instance.fleet.kind_of(each.vehicle) for each in self.all], int)

    def _new_trips(self, route_cost: float) -> list[Opening]:
        instance, between, openings = self._instance, self._instance.pricing.shortest.between, []
        for own, numbers in instance.fleet.kinds.items():
            if (free := next((each for run in numbers for each in run if each not in self.days), None)) is not None:
                openings.append(Opening(free, 0, None, own.start, own.end, -own.fixed_cost - route_cost))
        for day in self.days.values():
            own, legs = day[0].vehicle_type, [_priced(instance, route) for route in day]
            for trip, depot in product(range(len(day) + 1 if len(day) < own.max_trips else 0), own.reload_depots):
                # The new reload follows the new trip, unless that is the last. It moves an end of its neighbour.
                ends: tuple[int | None, int | None]
                if trip < len(day):
                    ends, moved = (day[trip].start, depot), legs[trip][0] - between(depot, day[trip].stops[0])
                else:
                    ends, moved = (depot, own.end), legs[-1][-1] - between(day[-1].stops[-1], depot)
                replaced = own.distance_cost * moved - route_cost
                openings.append(Opening(day[0].vehicle, trip, None, ends[0], ends[1], replaced))
        return openings

    def near(self, stops: np.ndarray) -> np.ndarray:
        """A row of openings for each stop: all of them, unless that is too much work."""
        distances, count = self._instance.distances, len(self.all)
        if distances.matrix is not None or len(stops) * count <= _MOST_PAIRS or count <= _NEAREST:
            return np.broadcast_to(np.arange(count), (len(stops), count))
        from scipy.spatial import KDTree

        points, ends = distances.points_in_space(), np.where(self._afters < 0, self._befores, self._afters)
        middles = (points[np.where(self._befores < 0, ends, self._befores)] + points[ends]) / 2
        return np.asarray(KDTree(middles).query(points[stops], _NEAREST)[1])

    def costs(self, stops: np.ndarray, at: np.ndarray, lasts: np.ndarray | None = None) -> np.ndarray:
        """`stops` is a column, and `at` has a row of openings for each. `lasts` may follow the stops at once."""
        between, rates = self._instance.pricing.shortest.between, self._of_kinds("distance_cost", at)
        lasts = stops if lasts is None else lasts
        detours = (
            between(self._starts(stops, at), stops) + between(stops, lasts) + between(lasts, self._ends(lasts, at))
        )
        return np.where(np.isinf(detours), math.inf, rates * np.nan_to_num(detours, posinf=0) - self._replaced[at])

    def surely_broken(self, stops: np.ndarray, at: np.ndarray) -> dict[str, np.ndarray]:
        """The commonest rules, for arguments as in `costs`. Where none is broken, only a whole check can tell."""
        instance, befores, afters = self._instance, self._starts(stops, at), self._ends(stops, at)
        delivered, picked, spare_way, leaving, latest, latest_in_shift = (column[at] for column in self._slack)
        broken = {}
        if not instance.service_level and instance.load_rule != "onboard":
            at_the_start = (delivered + instance.net_loads[0].delivery[stops]) * (instance.load_rule == "simultaneous")
            peak = np.maximum(at_the_start, picked + instance.pickup[stops] * instance.is_backhaul[stops])
            broken[faults.capacity_rule(instance, 0)] = exceeds(peak, self._of_kinds("capacity", at))
        barred = faults.SKILLS if instance.skills else faults.ALLOWED
        broken[barred], broken[faults.ASSIGNED] = self._barred(stops, at)
        way = instance.travel.shortest.between(befores, stops) + instance.travel.shortest.between(stops, afters)
        broken[faults.ROADS] = np.isinf(way)
        broken[faults.STOPS] = self._is_full[at]
        if instance.times:
            timing, speeds = instance.travel.quickest, self._of_kinds("speed_factor", at)
            arrival = leaving + timing.travel(instance.distances, befores, stops) / speeds
            onward = timing.time_at(stops) + timing.travel(instance.distances, stops, afters) / speeds
            then, grace = np.maximum(arrival, timing.earliest[stops]) + onward, timing.grace * instance.nodes
            is_late = exceeds(arrival - grace, timing.deadlines[stops]) | exceeds(then - grace, latest)
            broken[faults.WINDOWS] = is_late & np.isfinite(then)
            broken[faults.SHIFT] = exceeds(then - grace, latest_in_shift) & np.isfinite(then)
        return broken | {faults.DISTANCE: exceeds(way, spare_way) & np.isfinite(way)}

    def _starts(self, stops: np.ndarray, at: np.ndarray) -> np.ndarray:
        return np.where(self._befores[at] < 0, stops, self._befores[at])

    def _ends(self, stops: np.ndarray, at: np.ndarray) -> np.ndarray:
        return np.where(self._afters[at] < 0, stops, self._afters[at])

    def _of_kinds(self, name: str, at: np.ndarray) -> np.ndarray:
        return np.asarray(np.array([getattr(kind, name) for kind in self._instance.fleet.kinds])[self._kinds[at]])

    def _barred(self, stops: np.ndarray, at: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """By skills or lists, and by being assigned to another vehicle."""
        instance, barred, kinds = self._instance, np.zeros((2, *at.shape), bool), self._kinds[at]
        for number, kind in enumerate(instance.fleet.kinds if instance.eligibility.bars_vehicles else ()):
            rows = np.flatnonzero((kinds == number).any(axis=1))
            # Only a whole check names what an earlier plan forbids.
            own = (
                ~instance.eligibility.is_fit_for(kind, stops[rows, 0]),
                instance.eligibility.is_of_another(kind, stops[rows, 0]),
            )
            barred[:, rows] |= (kinds[rows] == number) & np.array(own)[:, :, None]
        return barred[0] & ~barred[1], barred[1]


def _priced(instance: Instance, route: CheckedRoute) -> np.ndarray:
    return priced_legs(instance, route.vehicle_type, day_path([route.stops], [route.start, route.end])[0])


def _on_legs(instance: Instance, route: CheckedRoute) -> list[Opening]:
    costs = route.vehicle_type.distance_cost * _priced(instance, route)
    return [
        Opening(route.vehicle, route.trip, leg, before, after, costs[leg])
        for leg, (before, after) in enumerate(pairwise([route.start, *route.stops, route.end]))
    ]


def _slack(instance: Instance, day: list[CheckedRoute]) -> np.ndarray:
    """A row for each leg: what its trip delivers and picks up, how long it may grow, and its times."""
    legs, sizes = np.concatenate([route.legs for route in day]), [len(route.legs) for route in day]
    kind = instance.net_loads[0]
    amounts = [(kind.delivery[route.stops].sum(), kind.pickup[route.stops].sum()) for route in day]
    longest = day[0].vehicle_type.max_distance
    times = _times(instance, day) if instance.times else np.zeros((len(legs), 3))
    return np.column_stack([np.repeat(amounts, sizes, axis=0), longest - legs.sum() + legs, times])


def _times(instance: Instance, day: list[CheckedRoute]) -> np.ndarray:
    """The earliest that each leg can begin, and the latest that it can end: by the windows, and by the shift."""
    vehicle = day[0].vehicle_type
    path, calls = day_path([route.stops for route in day], [*(route.start for route in day), vehicle.end])
    timed = timed_day(instance, vehicle, path, calls)
    # A further stop may save a set-up.
    elapsed = (timed := timed._replace(service=timed.service - timed.setups)).elapsed
    limits = np.append(timed.latest[:-1], math.inf if timed.latest[-1] == vehicle.shift_end else timed.latest[-1])
    by_windows = np.minimum.accumulate((limits - elapsed)[::-1])[::-1] + elapsed
    by_shift = elapsed - elapsed[-1] + (vehicle.shift_end if timed.latest[-1] == vehicle.shift_end else math.inf)
    return np.column_stack([(timed.driven(timed.earliest[0])[1] + timed.service)[:-1], by_windows[1:], by_shift[1:]])
