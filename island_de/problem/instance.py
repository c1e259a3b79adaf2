"""A routing problem: the nodes, what they ask for, and the rules that every route obeys."""

import math
from dataclasses import dataclass, replace
from typing import Literal, TypeVar

import numpy as np

from island_de.problem.distances import Distances
from island_de.problem.timing import Timing

LoadRule = Literal["simultaneous", "onboard", "cumulative"]
Routes = list[list[int]]
Amount = TypeVar("Amount", float, np.ndarray)

# Sums of fractions may pass a limit by rounding error alone: 0.1 + 0.2 fits a capacity of 0.3.
TOLERANCE = 1e-12


@dataclass(frozen=True)
class Timetable:
    """Speed in distance units an hour; the dwell at each stop and the planning horizon in minutes.

    An instance with times of its own takes only the horizon from here.
    """

    speed: float | None
    dwell: float
    horizon: float

    def minutes(self, distance: Amount, stops: int) -> Amount:
        assert self.speed
        return 60 * distance / self.speed + self.dwell * stops


@dataclass(frozen=True, eq=False)
class Instance:
    """A routing problem. Every array has the depot at index 0 and stop i at index i.

    Make one with `read_instance` or `build_instance`, which validate it.
    """

    name: str
    distances: Distances
    delivery: np.ndarray
    pickup: np.ndarray
    service: np.ndarray
    capacity: float
    load_rule: LoadRule = "simultaneous"
    service_level: float | None = None
    """Set for Poisson demand: the least probability with which a route must get round."""
    max_vehicles: int | None = None
    max_length: float | None = None
    """A bound on each route's distance plus its stops' service times."""
    timetable: Timetable | None = None
    single_demand: bool = False
    """The input gave one demand for each stop, not pickups and drop-offs."""
    names: tuple[str, ...] | None = None
    stated_vehicles: int | None = None
    """The fleet that the file mentions without making it a limit; the paper's preset doubles it."""
    best_known: float | None = None
    notes: tuple[str, ...] = ()
    """What a user should know about how the input was read."""
    timing: Timing | None = None

    @property
    def stops(self) -> int:
        return len(self.delivery) - 1

    @property
    def times(self) -> Timing | None:
        """The timing, unless it lacks the travel times."""
        return self.timing if self.timing and self.timing.knows_travel else None

    @property
    def longest_duration(self) -> float:
        """Of a route with times."""
        horizon = self.timetable.horizon if self.timetable else math.inf
        return min(horizon, (self.timing and self.timing.max_duration) or math.inf)

    @property
    def additive_load(self) -> np.ndarray | None:
        """Each stop's share of the peak load, unless the order of the stops matters."""
        if self.load_rule == "cumulative" or not self.delivery.any():
            return self.pickup
        if self.load_rule == "simultaneous" and not self.pickup.any():
            return self.delivery
        return None

    def label(self, stop: int) -> str:
        numbered = f"stop {stop}" if stop else "the depot"
        return f"{numbered} ({self.names[stop]})" if self.names else numbered

    def name_of(self, node: int) -> str:
        return self.names[node] if self.names else f"stop {node}" if node else "depot"

    def noting(self, note: str) -> "Instance":
        return replace(self, notes=(*self.notes, note))

    def gap(self, distance: float) -> float | None:
        """Per cent above the best-known cost."""
        return 100 * (distance / self.best_known - 1) if self.best_known else None
