"""Names what is wrong with an instance before any search starts."""

import math

import numpy as np

from island_de.problem import limits
from island_de.problem.checker import exceeds, measure_route, route_faults
from island_de.problem.errors import InputError
from island_de.problem.instance import TOLERANCE, Instance
from island_de.problem.poisson import largest_safe_mean, success_probability
from island_de.problem.wording import counted, number

_DISTORTING_ERROR = 0.15


def require_size(nodes: int, *, matrix: bool = False) -> None:
    if nodes < 2:
        raise InputError("there must be a depot and at least one stop")
    if nodes > limits.MAX_STOPS + 1:
        raise InputError(f"{nodes:,} nodes are past the limit of {limits.MAX_STOPS:,} stops")
    if matrix and nodes > limits.MAX_MATRIX_NODES:
        raise InputError(f"a matrix of {nodes:,} nodes is past the limit of {limits.MAX_MATRIX_NODES:,}")


def require_well_formed(instance: Instance) -> None:
    """What `check` needs; the instance may still have no feasible routing."""
    if not instance.capacity > 0:
        raise InputError("the vehicle capacity is not given: add --capacity")
    if instance.delivery[0] or instance.pickup[0]:
        raise InputError(f"the depot has a demand of {number(max(instance.delivery[0], instance.pickup[0]))}, not 0")
    too_large = instance.capacity > limits.MAX_POISSON_CAPACITY or instance.stops > limits.MAX_POISSON_STOPS
    if too_large and instance.service_level is not None and instance.additive_load is None:
        raise InputError(
            f"Poisson demand under the {instance.load_rule} rule is limited to a capacity of "
            f"{limits.MAX_POISSON_CAPACITY:,} and {limits.MAX_POISSON_STOPS:,} stops"
        )


def require_solvable(instance: Instance) -> None:
    _require_each_load_fits(instance)
    _require_each_stop_in_reach(instance)
    if instance.max_vehicles is not None and (needed := fewest_vehicles(instance)) > instance.max_vehicles:
        raise InputError(
            f"too few vehicles: a total demand of {number(_carried(instance))} needs at least {needed} of capacity "
            f"{number(instance.capacity)}, but the limit is {instance.max_vehicles} (--max-vehicles)"
        )


def fewest_vehicles(instance: Instance) -> int:
    """A lower bound from the loads alone."""
    room = instance.capacity
    if instance.service_level is not None:
        room = largest_safe_mean(instance.capacity, instance.service_level)
    return max(1, math.ceil(_carried(instance) / room / (1 + 2 * TOLERANCE)))


def rounding_warning(instance: Instance) -> str | None:
    """Compares rounded and exact distances from some nodes to their nearest others."""
    distances, nodes = instance.distances, instance.stops + 1
    if distances.rounding == "exact":
        return None
    some = np.linspace(0, nodes - 1, min(nodes, 16)).astype(int)[:, None]
    exact, used = distances.unrounded(some, np.arange(nodes)), distances.between(some, np.arange(nodes))
    exact = np.where(some == np.arange(nodes), 0, exact)
    near = np.argsort(exact, axis=1)[:, :10]
    exact, used = np.take_along_axis(exact, near, 1), np.take_along_axis(used, near, 1)
    if np.abs(used - exact).sum() <= _DISTORTING_ERROR * exact.sum():
        return None
    error = 100 * np.abs(used - exact).sum() / exact.sum()
    return f"warning: rounding distorts this problem, changing short distances by {error:.0f} %; try --rounding exact"


def _carried(instance: Instance) -> float:
    """Load that must be on board at the start or the end of some route."""
    picked, delivered = math.fsum(instance.pickup), math.fsum(instance.delivery)
    if instance.load_rule == "onboard":
        return max(0.0, picked - delivered)
    return picked if instance.load_rule == "cumulative" else max(picked, delivered)


def _require_each_load_fits(instance: Instance) -> None:
    simultaneous = instance.load_rule == "simultaneous"
    alone = np.maximum(instance.pickup, instance.delivery) if simultaneous else instance.pickup
    level, capacity = instance.service_level, instance.capacity
    if level is None:
        unserved = np.flatnonzero(alone > capacity * (1 + TOLERANCE))
    else:
        from scipy.special import pdtr

        unloaded = pdtr(math.floor(capacity), instance.delivery) if simultaneous else 1
        unserved = np.flatnonzero(pdtr(math.floor(capacity), instance.pickup) * unloaded < level)
    if len(unserved):
        stop = int(unserved[np.argmax(alone[unserved])])
        needed = alone[stop] if level is None else _capacity_for(instance, stop, level)
        reason = f"its demand is above the capacity of {number(capacity)}"
        if level is not None:
            reason = f"a capacity of {number(capacity)} misses the service level of {level:g}"
        others = f" ({counted(len(unserved) - 1, 'other stop')} too)" if len(unserved) > 1 else ""
        raise InputError(
            f"{instance.label(stop)} cannot be served even alone{others}: {reason}; "
            f"it needs a capacity of {number(needed)}"
        )


def _capacity_for(instance: Instance, stop: int, level: float) -> int:
    pickup, delivery = instance.pickup[[stop]], instance.delivery[[stop]]
    too_small, enough = 0, math.ceil(2 * max(pickup[0], delivery[0])) + 100
    while enough - too_small > 1:
        middle = (too_small + enough) // 2
        chance = success_probability("cumulative", pickup, delivery, middle)
        if instance.load_rule == "simultaneous":
            chance *= success_probability("cumulative", delivery, pickup, middle)
        too_small, enough = (too_small, middle) if chance >= level else (middle, enough)
    return enough


def _require_each_stop_in_reach(instance: Instance) -> None:
    if instance.max_length is None and instance.timetable is None:
        return
    out, back = _shortest_ways(instance)
    length, timetable = out + back + instance.service, instance.timetable
    farthest, longest = int(np.argmax(out + back)), int(np.argmax(length))
    stop = None
    if instance.max_length is not None and exceeds(length[longest], instance.max_length):
        stop = longest
    elif timetable and exceeds(timetable.minutes(out[farthest] + back[farthest], 1), timetable.horizon):
        stop = farthest
    if stop is not None:
        fault = route_faults(instance, measure_route(instance, [stop or 1]))[-1]
        raise InputError(f"{instance.label(stop or 1)} cannot be served even alone: that route {fault}")


def _shortest_ways(instance: Instance) -> tuple[np.ndarray, np.ndarray]:
    """From and to the depot. In a matrix the way through other stops may be shorter than the direct one."""
    nodes, between = np.arange(instance.stops + 1), instance.distances.between
    out, back = between(0, nodes), between(nodes, 0)
    if instance.distances.matrix is not None:
        for ways, outward in ((out, True), (back, False)):
            unsettled = np.ones(len(nodes), bool)
            for _ in nodes:
                node = np.argmin(np.where(unsettled, ways, np.inf))
                unsettled[node] = False
                np.minimum(ways, ways[node] + (between(node, nodes) if outward else between(nodes, node)), out=ways)
    return out, back
