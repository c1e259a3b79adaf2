"""Who rides from where to where in a vehicle's day, and the waits that keep each ride short enough."""

import math
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from island_de.problem.checking.timed_day import TimedDay
from island_de.problem.model.instance import Instance

Way = Literal["shipment", "from the depot", "to the depot"]


class Ride(NamedTuple):
    """It lasts from the end of one visit's service to the start of another's, or until a depot takes the vehicle in."""

    stop: int
    """A shipment's delivery, or the stop whose passengers ride."""
    way: Way
    first: int
    last: int
    """Positions in the day's path."""
    limit: float
    start: float = math.nan
    time: float = math.nan


def rides_of(instance: Instance, path: np.ndarray, calls: np.ndarray) -> list[Ride]:
    """Those of all whole shipments, and of the other stops that have a limit."""
    if not (instance.shipments or instance.limits_rides):
        return []
    tasks, rides = instance.tasks, []
    for start, end in pairwise(calls.tolist()):
        seen: dict[int, int] = {}
        for at in range(start + 1, end):
            stop = int(path[at])
            seen[stop], limit, partner = at, float(instance.ride_limits[stop]), int(tasks.partners[stop])
            if tasks.is_delivery_end[stop] and partner in seen:
                rides.append(Ride(stop, "shipment", seen[partner], at, limit))
            if limit < math.inf and instance.rides_from_depot[stop]:
                rides.append(Ride(stop, "from the depot", start, at, limit))
            if limit < math.inf and instance.is_backhaul[stop]:
                rides.append(Ride(stop, "to the depot", at, end, limit))
    return rides


def timed_rides(day: TimedDay, rides: list[Ride], arrivals: np.ndarray, starts: np.ndarray) -> list[Ride]:
    # Passengers get off at a depot while the vehicle may still have to wait for its next goods.
    alighting, boarded, timed = np.maximum(arrivals, day.opens), starts + day.service, []
    for ride in rides:
        start, end = boarded[ride.first], (alighting if ride.way == "to the depot" else starts)[ride.last]
        timed.append(ride._replace(start=float(start), time=float(end - start)))
    return timed


def with_waits(day: TimedDay, rides: list[Ride]) -> TimedDay:
    """Each ride starts as much later as it must, but never so late that a window is missed.

    No visit is put off further than any schedule that keeps the rides would, so if there is one, this is one.
    """
    if not (rides := [ride for ride in rides if ride.limit < math.inf]):
        return day
    elapsed = day.elapsed
    in_time = np.minimum.accumulate((day.latest - elapsed)[::-1])[::-1] + elapsed
    # A wait may lengthen another ride, but a chain of those holds no ride twice.
    for _ in rides:
        (arrivals, starts), earliest = day.driven(day.earliest[0]), day.earliest.copy()
        for ride in timed_rides(day, rides, arrivals, starts):
            unavoidable = elapsed[ride.last] - elapsed[ride.first] - day.service[ride.first]
            if (surplus := ride.time - max(ride.limit, unavoidable)) > 0:
                earliest[ride.first] = max(earliest[ride.first], min(starts[ride.first] + surplus, in_time[ride.first]))
        if np.array_equal(earliest, day.earliest):
            break
        day = day._replace(earliest=earliest)
    return day
