"""Names what is wrong with an instance before any search starts."""

import math

import numpy as np

from island_de.problem import limits
from island_de.problem.errors import InputError
from island_de.problem.instance import TOLERANCE, Instance
from island_de.problem.poisson import largest_safe_mean, success_probability
from island_de.problem.reach import require_each_stop_in_reach
from island_de.problem.wording import apart, counted, number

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
    _require_sound_times(instance)
    too_large = instance.capacity > limits.MAX_POISSON_CAPACITY or instance.stops > limits.MAX_POISSON_STOPS
    if too_large and instance.service_level is not None and instance.additive_load is None:
        raise InputError(
            f"Poisson demand under the {instance.load_rule} rule is limited to a capacity of "
            f"{limits.MAX_POISSON_CAPACITY:,} and {limits.MAX_POISSON_STOPS:,} stops"
        )


def _require_sound_times(instance: Instance) -> None:
    if (timing := instance.timing) is None:
        return
    if len(backwards := np.flatnonzero(timing.earliest > timing.latest)):
        node = int(backwards[0])
        window = f"{timing.moment(timing.earliest[node])} to {timing.moment(timing.latest[node])}"
        hint = "; write 26:00 for 2 in the morning of the next day" * timing.clock
        raise InputError(f"the time window of {instance.label(node)} ends before it starts: {window}{hint}")
    if not timing.knows_travel and (timing.has_windows or instance.longest_duration < math.inf):
        raise InputError("the times are in minutes, so travel needs them too: add --speed or --duration-matrix")


def require_solvable(instance: Instance) -> None:
    _require_each_load_fits(instance)
    require_each_stop_in_reach(instance)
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
    exact, used = exact[np.isfinite(exact)], used[np.isfinite(exact)]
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
        shown_need, shown_capacity = apart(needed, capacity)
        reason = f"its demand is above the capacity of {shown_capacity}"
        if level is not None:
            reason = f"a capacity of {number(capacity)} misses the service level of {level:g}"
        others = f" ({counted(len(unserved) - 1, 'other stop')} too)" if len(unserved) > 1 else ""
        raise InputError(
            f"{instance.label(stop)} cannot be served even alone{others}: {reason}; it needs a capacity of {shown_need}"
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
