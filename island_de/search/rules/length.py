"""The limits on a route's length: with its service times, and with its dwell within the horizon.

Everything is in units of distance, and two stretches are joined by adding their sums.
"""

import math
from typing import NamedTuple

import numpy as np

from island_de.problem.instance import TOLERANCE, Instance
from island_de.search.compiling import helper, hot_kernel, inlined
from island_de.search.metric import Metric, distance
from island_de.search.plan import DWELL_SUM, LENGTH, SERVICE_SUM, Plan
from island_de.search.rules.stretches import Stretches

# The columns of `Length.amounts`.
SERVICE, DWELL = range(2)


class Length(NamedTuple):
    max_length: float
    horizon: float
    weight: float
    """Converts distance beyond a limit into units of load."""
    amounts: np.ndarray

    def among(self, nodes: np.ndarray) -> "Length":
        return self._replace(amounts=self.amounts[nodes])

    def folded(self, metric: Metric, nodes: np.ndarray, stretches: Stretches, unit: float) -> "Length":
        """In a region's units."""
        amounts = self.amounts[nodes]
        _fold_all(self, metric, stretches, amounts)
        return Length(self.max_length * unit, self.horizon * unit, self.weight / unit, amounts * unit)


def limits_length(instance: Instance) -> bool:
    return bool(instance.max_length or (instance.timetable and not instance.times))


def make_length(instance: Instance, capacity: float) -> Length | None:
    if not limits_length(instance):
        return None
    amounts = np.column_stack([instance.service, np.zeros_like(instance.service)])
    max_length, horizon = instance.max_length or math.inf, math.inf
    if (timetable := instance.timetable) and timetable.speed and not instance.times:
        horizon, amounts[1:, DWELL] = (
            minutes * timetable.speed / 60 for minutes in (timetable.horizon, timetable.dwell)
        )
    slack = 1 + TOLERANCE / 2
    return Length(max_length * slack, horizon * slack, capacity / min(max_length, horizon), amounts)


@inlined
def _beyond(rule: Length, length: float, service: float, dwell: float) -> float:
    return rule.weight * (max(0.0, length + service - rule.max_length) + max(0.0, length + dwell - rule.horizon))


@inlined
def sums_of(rule: Length, stops: np.ndarray) -> tuple[float, float]:
    service, dwell = 0.0, 0.0
    for stop in stops:
        service, dwell = service + rule.amounts[stop, SERVICE], dwell + rule.amounts[stop, DWELL]
    return service, dwell


@inlined
def excess_of(rule: Length | None, stops: np.ndarray, length: float) -> float:
    if rule is None:
        return 0.0
    service, dwell = sums_of(rule, stops)
    return _beyond(rule, length, service, dwell)


@helper
def fold(rule: Length, metric: Metric, stretch: np.ndarray, ends: np.ndarray) -> None:
    """The first end takes on the whole stretch, with the way along it."""
    service, dwell = sums_of(rule, stretch)
    way = 0.0
    for at in range(1, len(stretch)):
        way += distance(metric, stretch[at - 1], stretch[at])
    ends[0, SERVICE], ends[0, DWELL], ends[1, SERVICE], ends[1, DWELL] = service + way, dwell + way, 0.0, 0.0


@hot_kernel
def _fold_all(rule: Length, metric: Metric, stretches: Stretches, amounts: np.ndarray) -> None:
    for at in range(len(stretches.firsts)):
        first = stretches.firsts[at]
        fold(rule, metric, stretches.tour[stretches.starts[at] : stretches.ends[at]], amounts[first : first + 2])


@inlined
def refresh(rule: Length | None, plan: Plan, route: int) -> None:
    if rule is not None:
        sums = sums_of(rule, plan.stops[route, : plan.sizes[route] + 1])
        plan.totals[route, SERVICE_SUM], plan.totals[route, DWELL_SUM] = sums


@inlined
def add(rule: Length | None, plan: Plan, route: int, stop: int) -> None:
    if rule is not None:
        plan.totals[route, SERVICE_SUM] += rule.amounts[stop, SERVICE]
        plan.totals[route, DWELL_SUM] += rule.amounts[stop, DWELL]


@inlined
def excess_in(rule: Length | None, plan: Plan, route: int) -> float:
    if rule is None:
        return 0.0
    return _beyond(rule, plan.totals[route, LENGTH], plan.totals[route, SERVICE_SUM], plan.totals[route, DWELL_SUM])


@inlined
def _added(rule: Length, plan: Plan, route: int, way: float, service: float, dwell: float) -> float:
    service, dwell = plan.totals[route, SERVICE_SUM] + service, plan.totals[route, DWELL_SUM] + dwell
    return _beyond(rule, plan.totals[route, LENGTH] + way, service, dwell) - excess_in(rule, plan, route)


@inlined
def added_excess(rule: Length, plan: Plan, route: int, stop: int, detour: float) -> float:
    return _added(rule, plan, route, detour, rule.amounts[stop, SERVICE], rule.amounts[stop, DWELL])


@inlined
def added_by_way(rule: Length | None, plan: Plan, route: int, way: float) -> float:
    """The same if only the way changes, in either direction."""
    return -0.0 if rule is None else _added(rule, plan, route, way, 0.0, 0.0)
