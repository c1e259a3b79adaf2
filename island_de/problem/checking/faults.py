"""The rules that a measured route, or a vehicle's whole day, breaks."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from island_de.problem.checking.length import overrun
from island_de.problem.checking.measuring import CheckedRoute
from island_de.problem.model.instance import TOLERANCE, Instance, exceeds
from island_de.problem.model.timing import Timing
from island_de.problem.wording import apart, listed, quoted

CAPACITY, SERVICE_LEVEL, ROADS, ALLOWED = "capacity", "service level", "missing roads", "allowed vehicles"
SKILLS, WINDOWS, SHIFT, TRIPS = "skills", "time windows", "shift", "number of trips"
DISTANCE, DURATION = "longest distance", "longest duration"


class Fault(NamedTuple):
    rule: str
    text: str
    """What follows the name of the route or the vehicle in a sentence."""


def leg_label(instance: Instance, origin: int, destination: int) -> str:
    return f"from {instance.label(origin)} to {instance.label(destination)}"


def route_faults(instance: Instance, route: CheckedRoute) -> Iterator[Fault]:
    capacity = route.vehicle_type.capacity
    if instance.service_level and (route.success_probability or 0) < instance.service_level:
        chance = f"completes without overload with probability {route.success_probability:.6f}"
        yield Fault(SERVICE_LEVEL, f"{chance}, below the service level of {instance.service_level:g}")
    elif (instance.recourse or not instance.service_level) and exceeds(route.load, capacity):
        yield Fault(CAPACITY, "carries {}, above the capacity of {}".format(*apart(route.load, capacity)))
    if instance.skills or route.vehicle_type.allowed_stops is not None:
        yield from _barred_stops(instance, route)
    if math.isinf(route.distance):
        legs = [leg_label(instance, *route.path[leg : leg + 2]) for leg in np.flatnonzero(np.isinf(route.legs))]
        yield Fault(ROADS, f"drives where there is no road: {listed(legs)}")
    if instance.times and route.schedule:
        for node, time, latest in route.schedule.delays:
            late, at, end = instance.times.span(time - latest), *map(instance.times.moment, (time, latest))
            if node is None:
                yield Fault(SHIFT, f"overruns its shift by {late}: it works at {at}, but the shift ends at {end}")
            else:
                yield Fault(WINDOWS, f"reaches {instance.label(node)} late by {late}: at {at}, but it closes at {end}")


def _barred_stops(instance: Instance, route: CheckedRoute) -> Iterator[Fault]:
    vehicle = route.vehicle_type
    for stop in np.array(route.stops, int)[~instance.may_serve(vehicle, np.array(route.stops, int))].tolist():
        if (
            lacking := [skill for skill in instance.skills[stop] if skill not in vehicle.skills]
            if instance.skills
            else []
        ):
            yield Fault(SKILLS, f"serves {instance.label(stop)}, but lacks {listed(list(map(quoted, lacking)))}")
        else:
            yield Fault(ALLOWED, f"serves {instance.label(stop)}, which is not allowed for this vehicle")


def day_faults(instance: Instance, day: list[CheckedRoute]) -> Iterator[Fault]:
    """Those that are not of one trip alone."""
    vehicle, distance = day[0].vehicle_type, math.fsum(route.distance for route in day)
    if len(day) > vehicle.max_trips:
        yield Fault(TRIPS, f"makes {len(day)} trips, but may make only {vehicle.max_trips}")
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
    elif instance.timetable and (minutes := day[0].minutes) and exceeds(minutes, instance.timetable.horizon):
        both = apart(minutes, instance.timetable.horizon)
        yield Fault(DURATION, "takes {} minutes, beyond the horizon of {}".format(*both))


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
