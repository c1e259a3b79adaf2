"""Makes the days of an earlier plan fit to go on from."""

import math
from collections import Counter
from collections.abc import Collection
from dataclasses import replace

from island_de.problem.checking.checker import check
from island_de.problem.errors import InputError
from island_de.problem.model.days import planned_routes
from island_de.problem.model.earlier_plan import PlannedDay
from island_de.problem.model.fleet import VehicleType
from island_de.problem.model.instance import Instance
from island_de.problem.model.tasks import Tasks
from island_de.problem.wording import counted, quoted

# Of what a stop costs on the mean. A stop then changes its vehicle only for a saving that is worth a phone call.
_USUAL_SHARE = 0.5


def usual_change_cost(instance: Instance) -> float:
    routes = [each for each in check(instance, planned_routes(instance)).routes if math.isfinite(each.cost)]
    costs = math.fsum(each.cost - each.fixed_cost for each in routes) or math.fsum(each.cost for each in routes)
    return float(f"{_USUAL_SHARE * (costs or 1) / max(1, sum(len(each.stops) for each in routes)):.2g}")


def _whole_tasks(tasks: Tasks, stops: list[int]) -> tuple[int, ...]:
    """Of one trip. A shipment stays only if both its ends are there, in their order."""
    places = {stop: at for at, stop in enumerate(stops)}

    def is_sound(stop: int) -> bool:
        other = places.get(int(tasks.partners[stop]))
        return other is not None and (other < places[stop]) == tasks.is_delivery_end[stop]

    return tuple(stop for stop in stops if not tasks.partners[stop] or is_sound(stop))


def _keeping(instance: Instance, day: PlannedDay, kept: Collection[int]) -> PlannedDay:
    """Each of these stops once."""
    left, trips, reloads = set(kept), [], list[int | None]()
    for stops, depot in zip(day.trips, day.reloads, strict=True):
        if own := _whole_tasks(instance.tasks, [stop for stop in dict.fromkeys(stops) if stop in left]):
            trips.append(own)
            reloads.append(depot if reloads else None)
        left -= set(stops)
    return replace(day, trips=tuple(trips), reloads=tuple(reloads))


def is_whole(instance: Instance, days: list[PlannedDay]) -> bool:
    """Whether there is nothing to mend."""
    own, _ = mended(instance, [replace(day, is_locked=False) for day in days])
    return [day.trips for day in own] == [day.trips for day in days]


def mended(instance: Instance, days: list[PlannedDay]) -> tuple[list[PlannedDay], list[int]]:
    """Each serves a task once, on no more trips than it may. What is taken out is to be fitted in again.

    With the stops that were there more than once.
    """
    fleet, tasks = instance.unplanned_fleet, instance.tasks
    spare, seen, result = instance.max_vehicles or math.inf, set(), []
    for day in days:
        times = {}
        for stop, time in zip(day.stops, day.times, strict=True):
            if (task := stop if tasks.partners[stop] else int(tasks.leaders[stop])) not in seen:
                times[stop] = time
                seen.add(task)
        whole, most = _keeping(instance, day, times), int(min(spare, fleet.type_of(day.vehicle).max_trips))
        if day.is_locked:
            _require_sound(day, whole, most)
        day = replace(
            day, stops=tuple(times), times=tuple(times.values()), locked=tuple(s for s in day.locked if s in times)
        )
        result.append(replace(day, trips=whole.trips[:most], reloads=whole.reloads[:most]))
        spare -= len(result[-1].trips)
    return result, [stop for stop, count in Counter(stop for day in days for stop in day.stops).items() if count > 1]


def _require_sound(locked: PlannedDay, whole: PlannedDay, most_trips: int) -> None:
    whose = f"the locked day of {quoted(locked.name)}"
    if whole.trips != locked.trips:
        raise InputError(f"{whose} repeats a stop, or has a shipment that is not whole")
    if len(locked.trips) > most_trips:
        raise InputError(f"{whose} has {counted(len(locked.trips), 'trip')}, but may have only {most_trips}")


def with_withdrawn(
    instance: Instance, day: PlannedDay, done: set[int], start: int | None
) -> tuple[Instance, PlannedDay | None]:
    """Adds a vehicle that has left the fleet, if it has done any whole task. Nothing is known of it but its day."""
    day = _keeping(instance, day, done)
    if not (stops := [stop for trip in day.trips for stop in trip]):
        return instance, None
    if instance.vroom_labels:
        raise InputError(f"{quoted(day.name)} has served stops by now, so it must stay in the request")
    rooms = (
        max(instance.fleet.largest_capacity(load), float(kind.delivery[stops].sum() + kind.pickup[stops].sum()))
        for load, kind in enumerate(instance.loads)
    )
    depots = list(dict.fromkeys(depot for depot in (*day.reloads, start) if depot is not None)) or [0]
    vehicle = VehicleType(
        name=day.name,
        count=1,
        capacities=tuple(room if room < math.inf else None for room in rooms),
        start=start,
        end=None,
        max_trips=len(day.trips),
        reload_depot=depots[0],
        other_reload_depots=tuple(depots[1:]) * (len(day.trips) > 1),
        skills=tuple({skill: None for stop in stops for skill in instance.skills[stop]}) if instance.skills else (),
        assigned_stops=tuple(stop for stop in stops if instance.eligibility.is_assigned[stop]),
    )
    times = dict(zip(day.stops, day.times, strict=True))
    day = replace(
        day, stops=tuple(stops), times=tuple(map(times.get, stops)), locked=(), is_locked=False, is_withdrawn=True
    )
    return replace(instance, vehicle_types=(*instance.vehicle_types, vehicle)), day
