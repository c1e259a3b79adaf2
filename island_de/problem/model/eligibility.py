"""Which vehicle may serve which stop."""

from functools import cached_property

import numpy as np

from island_de.problem.model.commitments import Commitments
from island_de.problem.model.fleet import VehicleType

Skills = tuple[str, ...]


class Eligibility:
    def __init__(
        self, nodes: int, types: tuple[VehicleType, ...], skills: tuple[Skills, ...] | None, bound: Commitments | None
    ) -> None:
        self._skills, self._bound = skills, bound
        self.is_assigned = np.isin(np.arange(nodes), [stop for each in types for stop in each.assigned_stops])
        """The nodes that only some vehicles may serve, by name."""
        has_lists = any(each.allowed_stops is not None or each.assigned_stops for each in types)
        self.bars_vehicles = has_lists or skills is not None or (bound is not None and bound.bars_vehicles)
        """From some stops."""

    def is_of_another(self, vehicle: VehicleType, stops: np.ndarray) -> np.ndarray:
        return np.asarray(self.is_assigned[stops] & ~np.isin(stops, vehicle.assigned_stops))

    def may_serve(self, vehicle: VehicleType, stops: np.ndarray) -> np.ndarray:
        allowed, bound = self.is_fit_for(vehicle, stops), self._bound
        for is_barred in (bound.is_of_another, bound.is_locked_out, bound.is_too_late) if bound else ():
            allowed &= ~is_barred(vehicle, stops)
        return allowed

    def is_fit_for(self, vehicle: VehicleType, stops: np.ndarray) -> np.ndarray:
        """By skills, lists and assignments."""
        allowed = np.ones(len(stops), bool) if vehicle.allowed_stops is None else np.isin(stops, vehicle.allowed_stops)
        allowed &= ~self.is_of_another(vehicle, stops)
        if self._skills is None:
            return allowed
        (needs, need_of), own = self._needs, set(vehicle.skills)
        return np.asarray(allowed & np.array(list(map(own.issuperset, needs)), bool)[need_of[stops]])

    @cached_property
    def _needs(self) -> tuple[list[Skills], np.ndarray]:
        """The sets of skills that occur, and each node's place among them."""
        places = {skills: place for place, skills in enumerate(dict.fromkeys(self._skills or ()))}
        return list(places), np.array([places[skills] for skills in self._skills or ()], int)
