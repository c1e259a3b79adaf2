"""How far each vehicle has got at a time of day: by the plan's times, or by the stops that are marked as done."""

import math
from dataclasses import replace
from itertools import chain, repeat
from typing import NamedTuple

import numpy as np

from island_de.formats.plans.matching import Matched
from island_de.formats.plans.rows import DONE, UNDER_WAY, Moment, SavedRow
from island_de.problem.checking.measuring import day_path, measure_day_of
from island_de.problem.checking.scheduling import has_choices
from island_de.problem.checking.timed_day import timed_day
from island_de.problem.errors import InputError
from island_de.problem.model.earlier_plan import PlannedDay
from island_de.problem.model.fleet import VehicleType
from island_de.problem.model.instance import Instance
from island_de.problem.wording import quoted

# What happens at this very moment has not begun, whatever rounding errors say.
_MOMENT = 1e-6


class _Course(NamedTuple):
    """Of some trips, as they are driven."""

    departures: list[float]
    starts: list[float]
    ends: list[float]


def _stated(moment: Moment | None, worked_out: float) -> float | None:
    return moment and (worked_out if moment.may_be(worked_out) else moment.time)


class Progress:
    def __init__(self, instance: Instance, match: Matched, day: PlannedDay, vehicle: VehicleType, now: float) -> None:
        self._instance, self._day, self._vehicle, self._now = instance, day, vehicle, now
        self._rows = {row.nodes[0]: row for row in reversed(match.rows) if row.nodes}
        saved = {row.nodes[0]: trip for trip in reversed(match.saved.trips) for row in trip.stops if row.nodes}
        self._saved = [saved[stops[0]] for stops in day.trips]
        self._measured = measure_day_of(instance, day.vehicle, vehicle, list(map(list, day.trips)), day.reloads[1:])
        self._depots = [route.start for route in self._measured]
        self._departures, self._starts = self._planned_times()

    def _planned_times(self) -> tuple[list[float], dict[int, float]]:
        """Those of the file, as far as they are in order. A day without any has the times that it would get today."""
        has_times, last = any(row.start for row in self._rows.values()), 0.0
        departures, starts = [], dict[int, float]()
        for route, saved in zip(self._measured, self._saved, strict=True):
            if (schedule := route.schedule) is None:
                raise InputError(
                    f"--now needs the times of {quoted(self._day.name)}, but it drives where there is no road"
                )
            first = _stated(self._rows[route.stops[0]].start, schedule.starts[0])
            begun = None if route.start is not None else self._rows[route.stops[0]].day_start
            left = _stated(saved.start and saved.start.leave if begun is None else Moment(begun), schedule.departure)
            left = schedule.departure + (0 if first is None else first - schedule.starts[0]) if left is None else left
            departures.append(max(0.0, float(left)) if last < math.inf else 0.0)
            for stop, usual in zip(route.stops, schedule.starts.tolist(), strict=True):
                time = _stated(self._rows[stop].start, usual) if has_times else usual
                last = last if time is None else time if time >= last else math.inf
                starts |= {} if time is None or last == math.inf else {stop: time}
        return departures, starts

    def _course(self, trips: dict[int, list[int]]) -> _Course:
        """Of these stops of these trips. None is served before its planned time."""
        path, calls = day_path(
            list(trips.values()),
            [self._vehicle.start, *(self._depots[at] for at in list(trips)[1:]), self._vehicle.end],
        )
        day = timed_day(self._instance, self._vehicle, path, calls)
        earliest = np.array(
            [self._starts.get(node, own) for node, own in zip(path.tolist(), day.earliest, strict=True)]
        )
        earliest[calls] = [
            *(self._departures[trip] - day.service[at] for trip, at in zip(trips, calls, strict=False)),
            0,
        ]
        _, starts = day._replace(earliest=earliest).driven(earliest[0])
        ends = starts + day.service
        return _Course(
            ends[calls[:-1]].tolist(),
            np.delete(starts, calls).tolist(),
            np.delete(ends, calls).tolist(),
        )

    def reached(self, marked: set[int] | None) -> PlannedDay:
        """`marked` are the stops that are done, if a column says so. They count where they differ from the times."""
        day, now = self._day, self._now - _MOMENT
        course, stops = self._course(dict(enumerate(map(list, day.trips)))), list(chain(*day.trips))
        finished = {stop for stop, end in zip(stops, course.ends, strict=True) if end < now}
        if marked is not None and (done := marked.intersection(stops)) != finished:
            return self._by_marks(done, has_left=course.departures[0] < now)
        if not (loaded := sum(departure < now for departure in course.departures)):
            return day
        taken = sum(map(len, day.trips[:loaded]))
        begun = min(taken, max(len(finished), taken - len(day.trips[loaded - 1])) + 1)
        day = replace(
            day, loaded=loaded, departures=tuple(course.departures[:loaded]), starts=tuple(course.starts[:begun])
        )
        day = self._going_on(replace(day, is_returning=True), course) if stops[taken - 1] in finished else day
        return self._with_goods(day, loaded - 1)

    def finished(self) -> PlannedDay:
        """With all its stops done."""
        course = self._course(dict(enumerate(map(list, self._day.trips))))
        day = replace(self._day, loaded=len(self._day.trips), is_returning=True, is_over=True)
        return self._with_held(replace(day, departures=tuple(course.departures), starts=tuple(course.starts)))

    def _going_on(self, day: PlannedDay, course: _Course) -> PlannedDay:
        """Of a vehicle that has left its last stop. Unless its next trip is planned, it starts to load only now."""
        vehicle, travel, depots = self._vehicle, self._instance.travel, np.array(self._vehicle.reload_depots)
        last, is_planned = day.trips[day.loaded - 1][-1], day.loaded < len(day.trips)
        ways = travel.times_of(vehicle).travel(travel.roads_of(vehicle), last, depots)
        way = float(ways.max(initial=0, where=ways < math.inf)) if vehicle.end is None else 0.0
        loaded = self._now + way + vehicle.reload_time
        departure = max(self._now, min([loaded, *course.departures[day.loaded : day.loaded + 1]]))
        heading = self._depots[day.loaded] if is_planned else vehicle.end
        is_over = heading is not None and heading not in vehicle.reload_depots
        return replace(day, departures=(*day.departures, departure), heading_for=heading, is_over=is_over)

    def _by_marks(self, done: set[int], *, has_left: bool) -> PlannedDay:
        """The vehicle is at the last stop that it has done. Without one, it is about to leave with its goods."""
        day = self._day
        driven = {at: own for at, trip in enumerate(day.trips) if (own := [stop for stop in trip if stop in done])}
        if not driven:
            return self._with_goods(replace(day, loaded=1, departures=(self._now,)), 0) if has_left else day
        self._require_whole_shipments(driven)
        course, current = self._course(driven), max(driven)
        held = max(0.0, self._now - course.ends[-1])
        trips = [*driven.values(), *day.trips[current + 1 :]]
        trips[len(driven) - 1] = [*driven[current], *(stop for stop in day.trips[current] if stop not in done)]
        day = replace(
            day,
            trips=tuple(map(tuple, trips)),
            reloads=(None, *(self._depots[at] for at in [*driven, *range(current + 1, len(day.trips))][1:])),
            loaded=len(driven),
            departures=tuple(course.departures),
            starts=(*course.starts[:-1], course.starts[-1] + held),
            held=(*[0.0] * (len(course.starts) - 1), held),
        )
        return self._with_goods(day, current)

    def _require_whole_shipments(self, driven: dict[int, list[int]]) -> None:
        tasks = self._instance.tasks
        for trip, stops in driven.items():
            for stop in (stop for stop in stops if tasks.partners[stop] and tasks.partners[stop] not in stops):
                if tasks.is_delivery_end[stop] or trip < max(driven):
                    cause = (
                        "delivered, but not as picked up"
                        if tasks.is_delivery_end[stop]
                        else "picked up, but not as delivered, although a later trip has begun"
                    )
                    raise InputError(f"{self._instance.task_label(stop)} is marked as {cause}")

    def _with_held(self, day: PlannedDay) -> PlannedDay:
        """Adds what the saved plan has."""
        both = zip(day.begun, chain(day.held, repeat(0.0)), strict=False)
        return replace(day, held=tuple(self._rows[stop].held + time for stop, time in both))

    def _with_boarding(self, day: PlannedDay) -> PlannedDay:
        """The saved time counts only as far as the first stop can be reached from it."""
        instance, vehicle = self._instance, self._vehicle
        if not (day.starts and has_choices(instance, vehicle)):
            return day
        is_limited, begun = instance.rides_from_depot & (instance.ride_limits < math.inf), set(day.begun)
        # A stop that has begun keeps its limit only if riders get on there too.
        riders = [
            stop for stop in day.trips[0] if is_limited[stop] and (instance.is_backhaul[stop] or stop not in begun)
        ]
        if not riders:
            return day
        way = timed_day(instance, vehicle, *day_path([[day.begun[0]]], [vehicle.start, vehicle.end])).travel[0]
        boarded = min(day.starts[0] - float(way), *(self._rows[stop].boarded for stop in riders))
        return replace(day, boarded=boarded) if boarded > day.departures[0] else day

    def _with_goods(self, day: PlannedDay, planned_trip: int) -> PlannedDay:
        """`planned_trip` is the one under way, as the saved plan counts."""
        instance, stops, begun = self._instance, day.trips[day.loaded - 1], set(day.begun)
        on_board = tuple(stop for stop in stops if stop not in begun and instance.needs_loading[stop])
        reloads = (
            None,
            *(self._depots[at] if own is None and at < day.loaded else own for at, own in enumerate(day.reloads) if at),
        )
        day = self._with_boarding(self._with_held(replace(day, on_board=on_board, reloads=reloads)))
        if instance.load_rule != "simultaneous" or instance.has_random_demand:
            return day
        saved, stranded = self._saved[planned_trip], []
        cancelled = [row for row in saved.stops if not row.nodes and not was_served(row, self._now)]
        route = self._measured[planned_trip]
        for load, on_legs in enumerate(route.loads_by_kind):
            amount = math.fsum(row.deliveries[load] for row in cancelled if row.deliveries)
            # An earlier change of plan may have left such goods on board already.
            if saved.start and saved.start.loads and any(row.change in (DONE, UNDER_WAY) for row in saved.stops):
                rest = saved.start.loads[load] - math.fsum(
                    row.deliveries[load]
                    for row in saved.stops
                    if not row.nodes or not instance.tasks.partners[row.nodes[0]]
                )
                amount += rest if rest > 1e-5 * saved.start.loads[load] else 0
            stranded.append(max(0.0, min(amount, self._vehicle.capacity_for(load) - float(on_legs.max()))))
        return replace(day, stranded=tuple(stranded)) if any(stranded) else day


def was_served(row: SavedRow, now: float) -> bool:
    """Of a stop that has left the table."""
    return row.is_done or row.change == DONE or bool(row.leave and row.leave.time < now)
