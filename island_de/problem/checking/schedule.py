"""When a vehicle is where during its day."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from island_de.problem.checking.rides import Ride, rides_of, timed_rides, with_waits
from island_de.problem.checking.scheduling import Pause, Scheduler, Times, has_choices
from island_de.problem.checking.timed_day import TimedDay, timed_day
from island_de.problem.model.breaks import Stint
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
    travel: np.ndarray
    """The driving on each leg."""
    setups: np.ndarray
    lateness: np.ndarray
    """At each stop: the set-up that its service includes, and how long after its last window that starts."""
    pauses: list[Pause]
    overworked: list[tuple[int, Stint]]
    """With a node."""
    most_drafts: int = 1
    """How many choices of windows and breaks were open at once in its day."""

    @property
    def waits(self) -> np.ndarray:
        """Without the breaks that are taken after the arrival."""
        waits = self.starts - self.arrivals[:-1]
        for pause in self.pauses:
            if pause.driven == 1 and pause.leg < len(waits):
                waits[pause.leg] = max(0.0, waits[pause.leg] - (pause.end - pause.start))
        return np.asarray(waits)

    @property
    def duration(self) -> float:
        return self.end - self.departure

    @property
    def driving(self) -> float:
        return float(self.travel.sum())

    @property
    def service(self) -> float:
        return float((self.ends - self.starts).sum())

    def later_by(self, time: float) -> "Schedule":
        moments = {name: getattr(self, name) + time for name in ("departure", "arrivals", "starts", "ends", "end")}
        return replace(self, **moments, rides=[ride._replace(start=ride.start + time) for ride in self.rides])


def _plain_times(
    instance: Instance, vehicle: VehicleType, day: TimedDay, rides: list[Ride], leaves_late: bool
) -> Times:
    """The earliest departure is just in time for the earliest first service.

    The latest is as much later as shortens the day, and is also taken if the day would last too long. No ride gets
    longer by that.
    """
    day = with_waits(day, rides)
    arrivals, starts = day.driven(max(day.earliest[0], min(day.earliest[1] - day.travel[0], day.latest[0])))
    if leaves_late or starts[-1] - starts[0] > min(instance.longest_duration, vehicle.max_duration):
        waited = np.cumsum(starts - arrivals)
        if postponement := min(waited[-1], (waited + np.maximum(0, day.latest - starts)).min()):
            arrivals, starts = day.driven(starts[0] + postponement)
    return Times(arrivals, starts, [], [], timed_rides(day, rides, arrivals, starts))


def schedules_of(
    instance: Instance, vehicle: VehicleType, path: np.ndarray, calls: np.ndarray
) -> list[Schedule] | None:
    """`path` is the whole day's, and `calls` are the positions in it at which a trip starts or ends."""
    if (timing := instance.times) is None:
        return None
    day, rides = timed_day(instance, vehicle, path, calls), rides_of(instance, path, calls)
    if np.isinf(day.travel).any():
        return None
    is_paid = bool(vehicle.cost_per_hour or vehicle.overtime_cost_per_hour or instance.balance)
    leaves_late = instance.depart == "latest" or instance.timetable is not None or is_paid
    if has_choices(instance, vehicle):
        times = Scheduler(instance, vehicle, day, path, calls, rides).times(leaves_late=leaves_late)
    else:
        times = _plain_times(instance, vehicle, day, rides, leaves_late)
    arrivals, starts, delays = times.arrivals, times.starts, {}
    for at in np.flatnonzero(starts > day.latest * (1 + 2 * TOLERANCE) + timing.grace * np.arange(len(path))).tolist():
        is_shift = at in (0, len(path) - 1) and day.latest[at] == vehicle.shift_end
        delays[at] = Delay(None if is_shift else int(path[at]), float(starts[at]), float(day.latest[at]))
    ends, due = starts + day.service, timing.latest[path]
    lateness = np.where(starts > due * (1 + 2 * TOLERANCE), starts - due, 0.0)
    return [
        Schedule(
            departure=float(ends[first]),
            arrivals=arrivals[first + 1 : last + 1],
            starts=starts[first + 1 : last],
            ends=ends[first + 1 : last],
            end=float((starts if last == calls[-1] else arrivals)[last]),
            delays=[delay for at, delay in delays.items() if first < max(at, 1) <= last],
            rides=[ride for ride in times.rides if first <= ride.first < last],
            travel=day.travel[first:last],
            setups=day.setups[first + 1 : last],
            lateness=lateness[first + 1 : last],
            pauses=[each._replace(leg=each.leg - int(first)) for each in times.pauses if first <= each.leg < last],
            overworked=[(int(path[at]), stint) for at, stint in times.overworked if first < at <= last],
            most_drafts=times.most_drafts,
        )
        for first, last in pairwise(calls)
    ]
