"""A problem's times: when each stop may be served and for how long, and how long the legs take."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from island_de.problem.clock import clock_text
from island_de.problem.model.breaks import Window
from island_de.problem.model.distances import Distances, rounded
from island_de.problem.model.fleet import VehicleType
from island_de.problem.wording import number


@dataclass(frozen=True, eq=False)
class Timing:
    """Service must start between `earliest` and `latest`, unless lateness has a price.

    The depot's window bounds every departure and return.
    """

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
    closures: np.ndarray | None = None
    """[node, closure]: the end of one of its windows and the start of the next. Infinite ones fill the rows."""
    setups: np.ndarray | None = None
    """Each adds to its stop's service, unless the vehicle was at that place already."""
    late_cost: float | None = None
    max_late: float | None = None
    """For each unit of time after the end of a stop's last window, and the most that is allowed."""
    late_costs: np.ndarray | None = None
    max_lates: np.ndarray | None = None
    """Each node's own, or NaN where those two apply. A depot's hours are never soft."""
    depots: int = 1
    """How many nodes that goes for; it is set only where windows are soft."""
    speed_factor: float = 1.0

    @classmethod
    def unlimited(cls, nodes: int) -> "Timing":
        return cls(np.zeros(nodes), np.full(nodes, math.inf), np.zeros(nodes))

    @property
    def has_windows(self) -> bool:
        return bool(self.earliest.any() or np.isfinite(self.latest).any() or self.closures is not None)

    @property
    def has_soft_windows(self) -> bool:
        return any(each is not None for each in (self.late_cost, self.max_late, self.late_costs, self.max_lates))

    def _at_each_stop(self, own: np.ndarray | None, usual: float | None) -> np.ndarray:
        values = np.full(len(self.latest), math.nan if usual is None else float(usual))
        values = values if own is None else np.where(np.isnan(own), values, own)
        values[: self.depots] = math.nan
        return values

    @cached_property
    def late_prices(self) -> np.ndarray:
        return np.nan_to_num(self._at_each_stop(self.late_costs, self.late_cost))

    @cached_property
    def deadlines(self) -> np.ndarray:
        """No service may start later."""
        if not self.has_soft_windows:
            return self.latest
        allowed = self._at_each_stop(self.max_lates, self.max_late)
        return np.asarray(
            self.latest + np.where(np.isnan(allowed), np.where(self.late_prices > 0, math.inf, 0), allowed)
        )

    def windows_of(self, node: int) -> list[Window]:
        """As they were given."""
        inner = (
            [] if self.closures is None else [time for time in self.closures[node].ravel().tolist() if time < math.inf]
        )
        ends = [float(self.earliest[node]), *inner, float(self.latest[node])]
        return list(zip(ends[::2], ends[1::2], strict=True))

    @property
    def knows_travel(self) -> bool:
        return not self.in_minutes or self.speed is not None or self.durations is not None

    @property
    def pace(self) -> float:
        """The time for one unit of distance."""
        return 60 / self.speed if self.speed else 1.0

    def time_at(self, nodes: ArrayLike) -> np.ndarray:
        return self.service[np.asarray(nodes)] + self.dwell * (np.asarray(nodes) > 0)

    @property
    def longest_service(self) -> np.ndarray:
        """Of each node, with its set-up."""
        return self.time_at(np.arange(len(self.service))) + (0.0 if self.setups is None else self.setups)

    def hours_at_start(self, vehicle: VehicleType) -> tuple[float, float]:
        """The earliest and the latest time at which its day can start."""
        if vehicle.departures:
            return vehicle.departures[0], vehicle.departures[0]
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
        return (rounded(times, "dimacs") if distances.rounding == "dimacs" else times) / self.speed_factor

    def moment(self, time: float) -> str:
        return clock_text(time) if self.clock and math.isfinite(time) else number(time)

    def range_text(self, window: Window) -> str:
        first, last = map(self.moment, window)
        return f"from {first} to {last}" if window[1] < math.inf else f"from {first}"

    def opening_from(self, nodes: np.ndarray, times: np.ndarray) -> np.ndarray:
        """The first moment from each time on at which that node's service may start, if it is not too late."""
        times = np.maximum(times, self.earliest[nodes])
        for closes, opens in () if self.closures is None else self.closures[nodes].transpose(1, 2, 0):
            times = np.where(times > closes * (1 + 1e-9), np.maximum(times, opens), times)
        return times

    def span(self, time: float) -> str:
        shown = number(round(time, 2) if time >= 0.1 else time)
        return f"{shown} minute{'s' * (shown != '1')}" if self.in_minutes or self.speed else shown

    def describe(self) -> str:
        if self.durations is not None:
            return "travel times from a matrix"
        return f"travel at speed {self.speed:g}" if self.speed else "travel time equal to distance"
