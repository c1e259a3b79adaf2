"""What a vehicle carries. Where loads simply add up, a route needs no profile of them, and that is compiled away."""

from typing import NamedTuple

import numpy as np

from island_de.problem.instance import TOLERANCE, Instance
from island_de.problem.poisson import largest_safe_mean
from island_de.search.compiling import helper, hot_kernel, inlined
from island_de.search.integers import int64, uint32
from island_de.search.plan import Plan
from island_de.search.rules.stretches import Stretches

ADDITIVE, SIMULTANEOUS, ONBOARD = range(3)
# The columns of `Load.amounts`. Under the additive rule DELIVERY is the whole load.
DELIVERY, PICKUP = range(2)
# `profile[route, leg]` holds the leg's load, the peak up to it, and the most that the load rises after it.
_LOAD, _PEAK, _RISE = range(3)

Summary = tuple[float, float, float, float, float]
"""Of a stretch: what it delivers, the load's change, its greatest rise, and the last and peak load if entered empty."""


class Load(NamedTuple):
    kind: int
    capacity: float
    """Of the largest vehicle."""
    amounts: np.ndarray

    def among(self, nodes: np.ndarray) -> "Load":
        return self._replace(amounts=self.amounts[nodes])

    def folded(self, nodes: np.ndarray, stretches: Stretches) -> "Load":
        local = self.among(nodes)
        _fold_all(self, stretches, local.amounts)
        return local

    def empty_profile(self, routes: int, longest: int) -> np.ndarray | None:
        return None if self.kind == ADDITIVE else np.empty((routes, longest + 1, 3))

    def carried(self) -> float:
        """What must be on board at the start or the end of some route."""
        delivered, picked = self.amounts.sum(axis=0)
        return float(picked - delivered if self.kind == ONBOARD else max(delivered, picked))


def room_of(instance: Instance, capacity: float) -> float:
    # Half the checker's tolerance, so that the two never disagree over a rounding error.
    room = capacity * (1 + TOLERANCE / 2)
    if instance.service_level is None:
        return room
    safe = largest_safe_mean(capacity, instance.service_level) * (1 - 1e-11)
    return min(safe, room) if instance.recourse else safe


def make_load(instance: Instance) -> Load:
    capacity = room_of(instance, max(each.capacity for each in instance.fleet.types))
    if (load := instance.additive_load) is not None:
        return Load(ADDITIVE, capacity, np.column_stack([load, np.zeros_like(load)]))
    kind = ONBOARD if instance.load_rule == "onboard" else SIMULTANEOUS
    return Load(kind, capacity, np.column_stack([instance.delivery, instance.pickup]))


@inlined
def join(a: Summary, b: Summary) -> Summary:
    return a[0] + b[0], a[1] + b[1], max(a[2], a[1] + b[2]), max(a[3] + b[1], b[3]), max(a[4], a[3] + b[2], b[4])


@inlined
def summary_of(load: Load, stops: np.ndarray) -> Summary:
    summary = 0.0, 0.0, 0.0, 0.0, 0.0
    for stop in stops:
        delivery, pickup = load.amounts[stop, DELIVERY], load.amounts[stop, PICKUP]
        summary = join(summary, (delivery, pickup - delivery, max(0.0, pickup - delivery), pickup, pickup))
    return summary


@inlined
def peak_load(load: Load, stops: np.ndarray) -> float:
    if load.kind == ADDITIVE:
        total = 0.0
        for stop in stops:
            total += load.amounts[stop, DELIVERY]
        return total
    delivered, _, rise, _, peak = summary_of(load, stops)
    return peak if load.kind == ONBOARD else delivered + rise


@helper
def fold(load: Load, stretch: np.ndarray, ends: np.ndarray) -> None:
    """Gives the two ends of a stretch the amounts that act on a route as the whole stretch does."""
    delivered, change, rise, from_empty, _ = summary_of(load, stretch)
    ends[0, DELIVERY], ends[0, PICKUP], ends[1, DELIVERY], ends[1, PICKUP] = 0.0, 0.0, delivered, 0.0
    if load.kind != ADDITIVE:
        ends[0, PICKUP], ends[1, PICKUP] = rise, delivered + change - rise
    if load.kind == ONBOARD:
        ends[1, DELIVERY], ends[1, PICKUP] = rise + from_empty - change, from_empty


@hot_kernel
def _fold_all(load: Load, stretches: Stretches, amounts: np.ndarray) -> None:
    for at in range(len(stretches.firsts)):
        first = stretches.firsts[at]
        fold(load, stretches.tour[stretches.starts[at] : stretches.ends[at]], amounts[first : first + 2])


@inlined
def trace_trip(profile: np.ndarray | None, load: Load, plan: Plan, route: int, first: int, last: int) -> float:
    """Works out the profile between the terminals at these two positions, and returns the peak."""
    carried, rise = 0.0, 0.0
    for leg in range(last - 1, first - 1, -1):
        stop = plan.stops[route, uint32(leg + 1)]
        carried += load.amounts[stop, DELIVERY]
        if profile is not None:
            rise = max(0.0, rise + load.amounts[stop, PICKUP] - load.amounts[stop, DELIVERY])
            profile[route, uint32(leg), _RISE] = rise
    if profile is None:
        return carried
    peak = carried = 0.0 if load.kind == ONBOARD else carried
    for leg in range(first, last):
        stop = plan.stops[route, uint32(leg)]
        carried = max(0.0, carried - load.amounts[stop, DELIVERY]) + load.amounts[stop, PICKUP]
        peak = max(peak, carried)
        profile[route, uint32(leg), _LOAD], profile[route, uint32(leg), _PEAK] = carried, peak
    return peak


@inlined
def trace(profile: np.ndarray | None, load: Load, plan: Plan, route: int) -> None:
    """For a route of one trip. Where loads add up, the plan keeps their sum without this."""
    if profile is not None:
        plan.loads[route] = trace_trip(profile, load, plan, route, int64(0), int64(plan.sizes[route]) + 1)


@inlined
def load_alone(load: Load, stop: int) -> float:
    return max(load.amounts[stop, PICKUP], 0.0 if load.kind == ONBOARD else load.amounts[stop, DELIVERY])


@inlined
def least_overload(profile: np.ndarray | None, load: Load, plan: Plan, route: int, stop: int, room: float) -> float:
    """A quick lower bound on what a stop adds to a route's overload; exact where loads add up."""
    delivery = load.amounts[stop, DELIVERY]
    if profile is None:
        return max(0.0, min(delivery, plan.loads[route] + delivery - room))
    if load.kind == ONBOARD:
        return 0.0
    at_end = profile[route, plan.sizes[route], _LOAD] + load.amounts[stop, PICKUP]
    return max(0.0, max(profile[route, 0, _LOAD] + delivery, at_end) - max(plan.loads[route], room))


@inlined
def overload_at(
    profile: np.ndarray | None, load: Load, route: int, stop: int, leg: int, old_peak: float, room: float
) -> float:
    """What the stop adds, on this leg, to the overload of a trip that had this peak."""
    delivery = load.amounts[stop, DELIVERY]
    if profile is None:
        return max(0.0, min(delivery, old_peak + delivery - room))
    carried, peak = profile[route, leg, _LOAD], profile[route, leg, _PEAK] + delivery
    if load.kind == ONBOARD:
        carried, peak = max(0.0, carried - delivery), 0.0
    peak = max(peak, carried + load.amounts[stop, PICKUP] + profile[route, leg, _RISE])
    return max(0.0, peak - max(old_peak, room))
