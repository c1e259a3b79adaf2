"""When a vehicle is where on one route, and the rules on time that this breaks."""

import math
from dataclasses import dataclass

import numpy as np

from island_de.problem.instance import TOLERANCE, Instance
from island_de.problem.timing import Timing


@dataclass(frozen=True, eq=False)
class Schedule:
    departure: float
    arrivals: np.ndarray
    """At each stop, then back at the depot."""
    starts: np.ndarray
    ends: np.ndarray
    """Of the service at each stop."""

    @property
    def waits(self) -> np.ndarray:
        return np.asarray(self.starts - self.arrivals[:-1])

    @property
    def end(self) -> float:
        return float(self.arrivals[-1])

    @property
    def duration(self) -> float:
        return self.end - self.departure


def schedule_of(instance: Instance, stops: list[int]) -> Schedule | None:
    """Every service starts as early as it can, and the vehicle leaves just in time for the first.

    Under a horizon, or if that schedule lasts too long, it leaves as much later as shortens the route.
    """
    if (timing := instance.times) is None:
        return None
    travel = timing.travel(instance.distances, [0, *stops], [*stops, 0])
    if np.isinf(travel).any():
        return None
    departure = max(timing.earliest[0], timing.earliest[stops[0]] - travel[0]) if stops else timing.earliest[0]
    schedule = _driven(timing, stops, travel, float(departure))
    if instance.timetable is None and schedule.duration <= (timing.max_duration or math.inf):
        return schedule
    waited = np.cumsum([*schedule.waits, 0])
    leeway = np.maximum(0, timing.latest[[*stops, 0]] - [*schedule.starts, schedule.end])
    return _driven(timing, stops, travel, schedule.departure + min(waited[-1], (waited + leeway).min()))


def _driven(timing: Timing, stops: list[int], travel: np.ndarray, departure: float) -> Schedule:
    arrivals, starts, ends = [], [], [departure]
    for leg, earliest, service in zip(
        travel, timing.earliest[stops], timing.time_at(np.array(stops, int)), strict=False
    ):
        arrivals.append(ends[-1] + leg)
        starts.append(max(arrivals[-1], earliest))
        ends.append(starts[-1] + service)
    return Schedule(
        float(departure), np.array([*arrivals, ends[-1] + travel[-1]]), np.array(starts), np.array(ends[1:])
    )


def time_faults(instance: Instance, stops: list[int], schedule: Schedule) -> list[str]:
    timing, faults = instance.times, []
    assert timing is not None
    for node, time in zip([*stops, 0], [*schedule.starts, schedule.end], strict=True):
        if time > (latest := timing.latest[node]) * (1 + TOLERANCE):
            faults.append(
                f"reaches {instance.label(node)} late by {timing.span(time - latest)}: "
                f"at {timing.moment(time)}, but it closes at {timing.moment(latest)}"
            )
    horizon = instance.timetable.horizon if instance.timetable else None
    for name, limit in (("the longest duration", timing.max_duration), ("the horizon", horizon)):
        if limit is not None and schedule.duration > limit + 2 * TOLERANCE * schedule.end:
            over = timing.span(schedule.duration - limit)
            faults.append(f"takes {timing.span(schedule.duration)}, {over} beyond {name} of {timing.span(limit)}")
    return faults
