"""The rules that a measured route, or a vehicle's whole day, breaks."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import starmap
from typing import NamedTuple

import numpy as np

from island_de.problem.checking.commitments import unsettled, why_barred
from island_de.problem.checking.length import overrun
from island_de.problem.checking.measuring import CheckedRoute, measure_day_of
from island_de.problem.checking.schedule import Schedule
from island_de.problem.model.instance import TOLERANCE, Instance, exceeds
from island_de.problem.model.timing import Timing
from island_de.problem.wording import apart, counted, listed, quoted

CAPACITY, SERVICE_LEVEL, ROADS, ALLOWED = "capacity", "service level", "missing roads", "allowed vehicles"
SKILLS, WINDOWS, SHIFT, TRIPS = "skills", "time windows", "shift", "number of trips"
DISTANCE, DURATION = "longest distance", "longest duration"
RIDE, BACKHAULS = "longest ride", "backhauls"
BREAKS, DRIVING, STOPS, ASSIGNED = "breaks", "longest driving time", "number of stops", "its assigned vehicle"


class Fault(NamedTuple):
    rule: str
    text: str
    """What follows the name of the route or the vehicle in a sentence."""


def leg_label(instance: Instance, origin: int, destination: int) -> str:
    return f"from {instance.label(origin)} to {instance.label(destination)}"


def capacity_rule(instance: Instance, load: int) -> str:
    return f"{CAPACITY} for {quoted(instance.loads[load].title)}" if instance.further_loads else CAPACITY


def route_faults(instance: Instance, route: CheckedRoute) -> Iterator[Fault]:
    if instance.service_level and (route.success_probability or 0) < instance.service_level:
        chance = f"completes without overload with probability {route.success_probability:.6f}"
        yield Fault(SERVICE_LEVEL, f"{chance}, below the service level of {instance.service_level:g}")
    elif instance.recourse or not instance.service_level:
        yield from _overloads(instance, route)
    if instance.backhauls:
        yield from _early_backhauls(instance, route)
    if instance.eligibility.bars_vehicles:
        yield from _barred_stops(instance, route)
    if math.isinf(route.distance):
        nodes = dict(route.visits)
        legs = [
            leg_label(instance, nodes[leg], nodes[leg + 1]) for leg in np.flatnonzero(np.isinf(route.legs)).tolist()
        ]
        yield Fault(ROADS, f"drives where there is no road: {listed(legs)}")
    if instance.times and route.schedule:
        yield from _delays(instance, instance.times, route.schedule)
        yield from _missed_breaks(instance, instance.times, route.schedule)
        yield from _laden_breaks(instance, route, route.schedule)
        yield from _long_rides(instance, instance.times, route.schedule)


def _delays(instance: Instance, timing: Timing, schedule: Schedule) -> Iterator[Fault]:
    for node, time, latest in schedule.delays:
        late, at, end = timing.span(time - latest), *map(timing.moment, (time, latest))
        if node is None:
            yield Fault(SHIFT, f"overruns its shift by {late}: it works at {at}, but the shift ends at {end}")
        else:
            closes = "its limit on lateness ends" if latest > timing.latest[node] else "it closes"
            yield Fault(WINDOWS, f"reaches {instance.label(node)} late by {late}: at {at}, but {closes} at {end}")


def _missed_breaks(instance: Instance, timing: Timing, schedule: Schedule) -> Iterator[Fault]:
    for pause in schedule.pauses:
        if pause.start > pause.latest * (1 + 2 * TOLERANCE):
            at, end = map(timing.moment, (pause.start, pause.latest))
            length = timing.span(pause.end - pause.start)
            yield Fault(BREAKS, f"starts its break of {length} at {at}, but must start it by {end}")
    for node, stint in schedule.overworked[:1]:
        limit, length = timing.span(stint.limit), timing.span(stint.duration)
        yield Fault(
            BREAKS, f"passes {limit} of {stint.activity} without a break of {length}, at {instance.label(node)}"
        )


def _laden_breaks(instance: Instance, route: CheckedRoute, schedule: Schedule) -> Iterator[Fault]:
    for pause in schedule.pauses:
        limits = () if pause.number is None else route.vehicle_type.breaks_in_windows[pause.number].max_loads
        for kind, on_legs, most in zip(instance.loads, route.loads_by_kind, limits, strict=False):
            if exceeds(load := float(on_legs[pause.leg]), most):
                carried, allowed = apart(load, most)
                what = f" of {quoted(kind.title)}" * bool(instance.further_loads)
                yield Fault(BREAKS, f"takes a break with {carried}{what} on board, but may do so with only {allowed}")


def _overloads(instance: Instance, route: CheckedRoute) -> Iterator[Fault]:
    for load, on_legs in enumerate(route.loads_by_kind):
        if exceeds(peak := float(on_legs.max()), capacity := route.vehicle_type.capacity_for(load)):
            carried, room = apart(peak, capacity)
            kind = f" of {quoted(instance.loads[load].title)}" * bool(instance.further_loads)
            yield Fault(capacity_rule(instance, load), f"carries {carried}{kind}, above the capacity of {room}")


def _early_backhauls(instance: Instance, route: CheckedRoute) -> Iterator[Fault]:
    backhauls, linehauls = (np.flatnonzero(kind[route.stops]) for kind in (instance.is_backhaul, instance.is_linehaul))
    if len(backhauls) and len(linehauls) and backhauls[0] < linehauls[-1]:
        first, last = instance.label(route.stops[backhauls[0]]), instance.label(route.stops[linehauls[-1]])
        yield Fault(BACKHAULS, f"picks up at {first} before it delivers to {last}, but backhauls come last")
    elif len(backhauls) and not len(linehauls) and instance.backhauls == "strict":
        yield Fault(BACKHAULS, "has backhauls alone, but must deliver something first")


def _long_rides(instance: Instance, timing: Timing, schedule: Schedule) -> Iterator[Fault]:
    for ride in schedule.rides:
        if ride.time > ride.limit + 2 * TOLERANCE * schedule.end + timing.grace * (ride.last - ride.first):
            whose = instance.task_label(ride.stop) if ride.way == "shipment" else instance.label(ride.stop)
            over = f"{timing.span(ride.time - ride.limit)} beyond the longest ride of {timing.span(ride.limit)}"
            way = f" {ride.way}" * (ride.way != "shipment")
            yield Fault(RIDE, f"gives {whose} a ride{way} of {timing.span(ride.time)}, {over}")


def owners_of(instance: Instance, stop: int) -> str:
    """The vehicles that it is assigned to."""
    runs = [run for kind, runs in instance.fleet.kinds.items() if stop in kind.assigned_stops for run in runs]
    names = (
        instance.fleet.name_of(run[0]) if len(runs) == len(run) == 1 else instance.fleet.type_of(run[0]).name
        for run in runs
    )
    return " or ".join(map(quoted, dict.fromkeys(names)))


def _barred_stops(instance: Instance, route: CheckedRoute) -> Iterator[Fault]:
    vehicle, stops = route.vehicle_type, np.array(route.stops, int)
    for stop in stops[~instance.eligibility.may_serve(vehicle, stops)].tolist():
        if (
            lacking := [skill for skill in instance.skills[stop] if skill not in vehicle.skills]
            if instance.skills
            else []
        ):
            yield Fault(SKILLS, f"serves {instance.label(stop)}, but lacks {listed(list(map(quoted, lacking)))}")
        elif instance.eligibility.is_of_another(vehicle, np.array([stop]))[0]:
            yield Fault(ASSIGNED, f"serves {instance.label(stop)}, which is assigned to {owners_of(instance, stop)}")
        elif barred := why_barred(instance, vehicle, stop):
            yield Fault(barred[0], f"serves {instance.label(stop)}, {barred[1]}")
        else:
            yield Fault(ALLOWED, f"serves {instance.label(stop)}, which is not allowed for this vehicle")


def day_faults(instance: Instance, day: list[CheckedRoute]) -> Iterator[Fault]:
    """Those that are not of one trip alone."""
    vehicle, distance = day[0].vehicle_type, math.fsum(route.distance for route in day)
    yield from starmap(Fault, unsettled(instance, day))
    if len(day) > vehicle.max_trips:
        yield Fault(TRIPS, f"makes {len(day)} trips, but may make only {vehicle.max_trips}")
    if (stops := sum(len(route.stops) for route in day)) > vehicle.max_stops:
        yield Fault(STOPS, f"makes {counted(stops, 'stop')}, but may make only {vehicle.max_stops:,.0f}")
    if math.isinf(distance):
        return
    if exceeds(distance, vehicle.max_distance):
        yield Fault(
            DISTANCE, "drives {}, beyond its longest distance of {}".format(*apart(distance, vehicle.max_distance))
        )
    if text := overrun(instance, distance, [stop for route in day for stop in route.stops]):
        yield Fault(DISTANCE, text)
    if instance.times:
        yield from _overtime(instance, instance.times, day)
        if vehicle.breaks and _is_late(instance, instance.times, day):
            reloads, restless = [route.start for route in day[1:]], replace(vehicle, breaks=())
            without = measure_day_of(instance, day[0].vehicle, restless, [route.stops for route in day], reloads)
            if not _is_late(instance, instance.times, without):
                yield Fault(BREAKS, f"has no time for its break{'s' * (len(vehicle.breaks) > 1)}")
    elif instance.timetable and (minutes := day[0].minutes) and exceeds(minutes, instance.timetable.horizon):
        both = apart(minutes, instance.timetable.horizon)
        yield Fault(DURATION, "takes {} minutes, beyond the horizon of {}".format(*both))


def _is_late(instance: Instance, timing: Timing, day: list[CheckedRoute]) -> bool:
    faults = [*_overtime(instance, timing, day), *(fault for route in day for fault in route_faults(instance, route))]
    return any(fault.rule in (WINDOWS, SHIFT, DURATION, RIDE) for fault in faults)


def _overtime(instance: Instance, timing: Timing, day: list[CheckedRoute]) -> Iterator[Fault]:
    first, last = day[0].schedule, day[-1].schedule
    if first is None or last is None:
        return
    duration = last.end - first.departure
    leeway = 2 * TOLERANCE * last.end + timing.grace * sum(len(route.legs) for route in day)
    longest = min(timing.max_duration or math.inf, day[0].vehicle_type.max_duration)
    horizon = instance.timetable.horizon if instance.timetable else math.inf
    for name, limit in (("the longest duration", longest), ("the horizon", horizon)):
        if duration > limit + leeway:
            over = timing.span(duration - limit)
            yield Fault(DURATION, f"takes {timing.span(duration)}, {over} beyond {name} of {timing.span(limit)}")
    driving, limit = sum(route.schedule.driving for route in day if route.schedule), day[0].vehicle_type.max_driving
    if driving > limit * (1 + 2 * TOLERANCE) + timing.grace * sum(len(route.legs) for route in day):
        over = timing.span(driving - limit)
        yield Fault(DRIVING, f"drives for {timing.span(driving)}, {over} beyond its limit of {timing.span(limit)}")
