"""When a vehicle is where during its day."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from island_de.problem.checking.rides import Ride, rides_of, timed_rides, with_waits
from island_de.problem.checking.timed_day import timed_day
from island_de.problem.model.fleet import VehicleType
from island_de.problem.model.instance import TOLERANCE, Instance


class Delay(NamedTuple):
    node: int | None
    """None for the end of the shift."""
    time: float
    latest: float


@dataclass(frozen=True, eq=False)
class Schedule:
    """Of one trip."""

    departure: float
    arrivals: np.ndarray
    """At each stop, then at the depot; an open route ends with its last service."""
    starts: np.ndarray
    ends: np.ndarray
    """Of the service at each stop."""
    end: float
    """The last arrival, or the opening of the depot that ends the day if the vehicle must wait for that."""
    delays: list[Delay]
    rides: list[Ride]

    @property
    def waits(self) -> np.ndarray:
        return np.asarray(self.starts - self.arrivals[:-1])

    @property
    def duration(self) -> float:
        return self.end - self.departure

    def later_by(self, time: float) -> "Schedule":
        moments = {name: getattr(self, name) + time for name in ("departure", "arrivals", "starts", "ends", "end")}
        return replace(self, **moments, rides=[ride._replace(start=ride.start + time) for ride in self.rides])


def schedules_of(
    instance: Instance, vehicle: VehicleType, path: np.ndarray, calls: np.ndarray
) -> list[Schedule] | None:
    """`path` is the whole day's, and `calls` are the positions in it at which a trip starts or ends.

    The earliest departure is just in time for the earliest first service. The latest is as much later as shortens the
    day; it is taken in any case under a horizon, or if the day would last too long. No ride gets longer by that.
    """
    if (timing := instance.times) is None:
        return None
    day = timed_day(instance, timing, vehicle, path, calls)
    if np.isinf(day.travel).any():
        return None
    day = with_waits(day, rides := rides_of(instance, path, calls))
    arrivals, starts = day.driven(max(day.earliest[0], min(day.earliest[1] - day.travel[0], day.latest[0])))
    is_too_long = starts[-1] - starts[0] > min(instance.longest_duration, vehicle.max_duration)
    if instance.depart == "latest" or instance.timetable or is_too_long:
        waited = np.cumsum(starts - arrivals)
        if postponement := min(waited[-1], (waited + np.maximum(0, day.latest - starts)).min()):
            arrivals, starts = day.driven(starts[0] + postponement)
    ends, delays, rides = starts + day.service, {}, timed_rides(day, rides, arrivals, starts)
    for at in np.flatnonzero(starts > day.latest * (1 + TOLERANCE) + timing.grace * np.arange(len(path))).tolist():
        is_shift = at in (0, len(path) - 1) and day.latest[at] == vehicle.shift_end
        delays[at] = Delay(None if is_shift else int(path[at]), float(starts[at]), float(day.latest[at]))
    return [
        Schedule(
            departure=float(ends[first]),
            arrivals=arrivals[first + 1 : last + 1],
            starts=starts[first + 1 : last],
            ends=ends[first + 1 : last],
            end=float((starts if last == calls[-1] else arrivals)[last]),
            delays=[delay for at, delay in delays.items() if first < max(at, 1) <= last],
            rides=[ride for ride in rides if first <= ride.first < last],
        )
        for first, last in pairwise(calls)
    ]
