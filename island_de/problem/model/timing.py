"""A problem's times: when each stop may be served and for how long, and how long the legs take."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from island_de.problem.clock import clock_text
from island_de.problem.model.distances import Distances, rounded
from island_de.problem.model.fleet import VehicleType
from island_de.problem.wording import number


@dataclass(frozen=True, eq=False)
class Timing:
    """Service must start between `earliest` and `latest`. The depot's window bounds every departure and return."""

    earliest: np.ndarray
    latest: np.ndarray
    service: np.ndarray
    dwell: float = 0.0
    """Adds to every stop's service."""
    max_duration: float | None = None
    """From leaving the depot, which may be late, to coming back."""
    durations: Distances | None = None
    speed: float | None = None
    """In units of distance an hour. With neither this nor `durations`, travel time equals distance."""
    in_minutes: bool = False
    """If so, travel time cannot equal distance."""
    clock: bool = False
    """Times are minutes after midnight, and are shown as on a clock."""
    releases: np.ndarray | None = None
    """A trip cannot leave the depot before the release time of each of its stops."""
    grace: float = 0.0
    """The lateness that the checker forgives for each leg, in sets whose published solutions rounded their times."""

    @classmethod
    def unlimited(cls, nodes: int) -> "Timing":
        return cls(np.zeros(nodes), np.full(nodes, math.inf), np.zeros(nodes))

    @property
    def has_windows(self) -> bool:
        return bool(self.earliest.any() or np.isfinite(self.latest).any())

    @property
    def knows_travel(self) -> bool:
        return not self.in_minutes or self.speed is not None or self.durations is not None

    @property
    def pace(self) -> float:
        """The time for one unit of distance."""
        return 60 / self.speed if self.speed else 1.0

    def time_at(self, nodes: ArrayLike) -> np.ndarray:
        return self.service[np.asarray(nodes)] + self.dwell * (np.asarray(nodes) > 0)

    def hours_at_start(self, vehicle: VehicleType) -> tuple[float, float]:
        """The earliest and the latest time at which its day can start."""
        if vehicle.start is None:
            return vehicle.shift_start, vehicle.shift_end
        opens, closes = self.earliest[vehicle.start], self.latest[vehicle.start]
        return max(opens, vehicle.shift_start), min(closes, vehicle.shift_end)

    def hours_at_end(self, vehicle: VehicleType) -> tuple[float, float]:
        """The earliest and the latest time at which its day can end."""
        if vehicle.end is None:
            return 0.0, vehicle.shift_end
        return self.earliest[vehicle.end], min(self.latest[vehicle.end], vehicle.shift_end)

    def travel(self, distances: Distances, origins: ArrayLike, destinations: ArrayLike) -> np.ndarray:
        if self.durations is None:
            times = self.pace * distances.between(origins, destinations)
        else:
            times = self.durations.between(origins, destinations)
        return rounded(times, "dimacs") if distances.rounding == "dimacs" else times

    def moment(self, time: float) -> str:
        return clock_text(time) if self.clock and math.isfinite(time) else number(time)

    def span(self, time: float) -> str:
        shown = number(round(time, 2) if time >= 0.1 else time)
        return f"{shown} minute{'s' * (shown != '1')}" if self.in_minutes or self.speed else shown

    def describe(self) -> str:
        if self.durations is not None:
            return "travel times from a matrix"
        return f"travel at speed {self.speed:g}" if self.speed else "travel time equal to distance"
