"""What a vehicle carries, and the summary of that over a segment of a route."""

from typing import Annotated, NamedTuple

import numpy as np

from island_de.problem.checking.poisson import largest_safe_mean
from island_de.problem.model.instance import TOLERANCE, Instance
from island_de.search.compiling import helper, inlined
from island_de.search.compiling.declared import Floats2, Width

ADDITIVE, SIMULTANEOUS, ONBOARD = range(3)
# The columns of `Load.amounts`. Under the additive rule DELIVERY is the whole load.
# A shipment's delivery is a PICKUP of less than nothing.
DELIVERY, PICKUP = range(2)

Summary = tuple[float, float, float, float, float]
"""Of a segment: what it delivers, the load's change, its greatest rise, and the last and peak load if entered empty."""


class Load(NamedTuple):
    kind: int
    capacity: float
    """Of the largest vehicle."""
    amounts: Annotated[Floats2, Width(2)]

    def among(self, nodes: np.ndarray) -> "Load":
        return self._replace(amounts=self.amounts[nodes])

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


def binding_loads(instance: Instance) -> list[int]:
    """The kinds that vehicles have a capacity for, the tightest first. That one is `Load`, and leads the search."""

    def tightness(load: int) -> float:
        kind, room = instance.loads[load], instance.fleet.largest_capacity(load)
        return max(kind.delivery.sum(), kind.pickup.sum()) / room if room else -1.0

    return sorted(instance.limited_loads, key=tightness, reverse=True)


def largest_room(instance: Instance) -> float:
    return float(rooms_of(instance).max()) or 1.0


def rooms_of(instance: Instance, load: int | None = None) -> np.ndarray:
    """Of each kind of vehicle, by default for the leading load. If there is none, any room will do."""
    loads = binding_loads(instance) if load is None else [load]
    return np.array([room_of(instance, kind.capacity_for(loads[0])) if loads else 1.0 for kind in instance.fleet.kinds])


def is_ordered(instance: Instance) -> bool:
    """Whether the order of the stops matters to any load. All are then treated so."""
    return any(instance.net_loads[load].additive(instance.load_rule) is None for load in instance.limited_loads)


def amounts_of(instance: Instance, load: int) -> np.ndarray:
    kind = instance.net_loads[load]
    if is_ordered(instance):
        return np.column_stack([kind.delivery, kind.pickup]).astype(float)
    additive = kind.additive(instance.load_rule)
    assert additive is not None
    return np.column_stack([additive, np.zeros(instance.nodes)])


def make_load(instance: Instance) -> Load:
    loads, ordered = binding_loads(instance), ONBOARD if instance.load_rule == "onboard" else SIMULTANEOUS
    amounts = amounts_of(instance, loads[0]) if loads else np.zeros((instance.nodes, 2))
    return Load(ordered if is_ordered(instance) else ADDITIVE, largest_room(instance), amounts)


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
def fold(load: Load, segment: np.ndarray, ends: np.ndarray) -> None:
    """Gives the two ends of a segment the amounts that act on a route as the whole segment does."""
    delivered, change, rise, from_empty, _ = summary_of(load, segment)
    ends[0, DELIVERY], ends[0, PICKUP], ends[1, DELIVERY], ends[1, PICKUP] = 0.0, 0.0, delivered, 0.0
    if load.kind != ADDITIVE:
        ends[0, PICKUP], ends[1, PICKUP] = rise, delivered + change - rise
    if load.kind == ONBOARD:
        ends[1, DELIVERY], ends[1, PICKUP] = rise + from_empty - change, from_empty


@inlined
def load_alone(load: Load, stop: int) -> float:
    return max(load.amounts[stop, PICKUP], 0.0 if load.kind == ONBOARD else load.amounts[stop, DELIVERY])
