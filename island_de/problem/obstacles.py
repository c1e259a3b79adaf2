"""The stops that no vehicle of a fleet can serve even alone, and the rules that stand in the way."""

import functools
import math
from collections.abc import Callable, Iterator

import numpy as np

from island_de.problem import faults
from island_de.problem.faults import exceeds
from island_de.problem.fleet import VehicleType
from island_de.problem.instance import Instance
from island_de.problem.reach import shortest_ways
from island_de.problem.wording import listed, number, quoted

Ways = Callable[[int], tuple[np.ndarray, np.ndarray]]


def obstacles(instance: Instance, stops: np.ndarray) -> dict[int, str]:
    """Those of these stops that no routing can serve, each with the cause."""
    is_matrix, timing = instance.distances.matrix is not None, instance.times
    roads = functools.partial(shortest_ways, instance.distances.between, np.zeros(instance.nodes), is_matrix)
    lengths, times = functools.cache(roads), None
    if timing:
        travel, service = (
            functools.partial(timing.travel, instance.distances),
            timing.time_at(np.arange(instance.nodes)),
        )
        service[: instance.depots] = 0
        times = functools.cache(functools.partial(shortest_ways, travel, service, is_matrix or bool(timing.durations)))
    blocks: dict[int, dict[str, list[str]]] = {}
    for numbers in instance.fleet.kinds.values():
        vehicle, is_blocked = instance.fleet.type_of(numbers[0][0]), np.zeros(len(stops), bool)
        for rule, is_broken in _broken_alone(instance, vehicle, stops, lengths, times):
            for stop in stops[is_broken & ~is_blocked].tolist():
                blocks.setdefault(stop, {}).setdefault(rule, []).append(vehicle.name)
            is_blocked |= is_broken
        stops = stops[is_blocked]
    return {stop: _cause(instance, stop, blocks[stop]) for stop in stops.tolist()}


def _broken_alone(
    instance: Instance, vehicle: VehicleType, stops: np.ndarray, lengths: Ways, times: Ways | None
) -> Iterator[tuple[str, np.ndarray]]:
    """By the shortest ways, so that no detour through other stops could do better."""
    yield faults.SKILLS if instance.skills else faults.ALLOWED, ~instance.may_serve(vehicle, stops)
    yield (
        faults.SERVICE_LEVEL if instance.service_level else faults.CAPACITY,
        is_too_heavy(instance, vehicle.capacity)[stops],
    )
    if instance.distances.missing_roads or instance.max_length or vehicle.max_distance < math.inf:
        distance = lengths(vehicle.start)[0][stops] + (0 if vehicle.end is None else lengths(vehicle.end)[1][stops])
        yield faults.ROADS, np.isinf(distance)
        yield faults.DISTANCE, exceeds(distance, vehicle.max_distance)
        yield faults.DISTANCE, exceeds(distance + instance.service[stops], instance.max_length or math.inf)
    if (timing := instance.times) and times:
        out, service = times(vehicle.start)[0][stops], timing.time_at(stops)
        back = 0 if vehicle.end is None else times(vehicle.end)[1][stops]
        arrival = max(timing.earliest[vehicle.start], vehicle.shift_start) + out
        if timing.releases is not None:
            loaded = np.minimum(out, times(vehicle.reload_depot)[0][stops]) if vehicle.max_trips > 1 else out
            arrival = np.maximum(arrival, timing.releases[stops] + loaded)
        end = np.maximum(arrival, timing.earliest[stops]) + service + back
        yield faults.WINDOWS, exceeds(arrival, timing.latest[stops])
        yield faults.SHIFT, exceeds(end, vehicle.shift_end)
        yield faults.WINDOWS, exceeds(end, math.inf if vehicle.end is None else timing.latest[vehicle.end])
        yield faults.DURATION, exceeds(out + service + back, min(instance.longest_duration, vehicle.max_duration))


def is_too_heavy(instance: Instance, capacity: float) -> np.ndarray:
    """Whether each node alone overloads a vehicle."""
    delivery = instance.delivery if instance.load_rule == "simultaneous" else np.zeros(instance.nodes)
    is_above = np.asarray(exceeds(np.maximum(instance.pickup, delivery), capacity))
    if instance.service_level is None:
        return is_above
    from scipy.special import pdtr

    seats = math.floor(capacity)
    is_risky = pdtr(seats, instance.pickup) * pdtr(seats, delivery) < instance.service_level
    return np.asarray(is_risky | (is_above & bool(instance.recourse)))


def _cause(instance: Instance, stop: int, blocks: dict[str, list[str]]) -> str:
    """`blocks` names the vehicle types that each rule keeps off."""
    rules = []
    for rule, names in blocks.items():
        named = [quoted(name) for name in dict.fromkeys(names) if name != VehicleType.name]
        details = [f"for {listed(named)}"] if len(blocks) > 1 and named else []
        if rule == faults.SKILLS and instance.skills:
            details.insert(0, f"it needs {listed(list(map(quoted, instance.skills[stop])))}")
        elif rule == faults.CAPACITY:
            details.insert(0, f"its load is {number(max(instance.pickup[stop], instance.delivery[stop]))}")
        rules.append(f"{rule} ({'; '.join(details)})" if details else rule)
    return f"kept out by {' and '.join(rules)}"
