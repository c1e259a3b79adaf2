"""The stops that no vehicle of a fleet can serve even alone, and the rules that stand in the way."""

import functools
import math
from collections.abc import Callable, Iterator

import numpy as np

from island_de.problem.checking import faults
from island_de.problem.checking.length import is_too_far
from island_de.problem.checking.reach import shortest_ways
from island_de.problem.model.fleet import VehicleType
from island_de.problem.model.instance import Instance, exceeds
from island_de.problem.wording import listed, number, quoted

# From a depot to some stops, and back.
Ways = Callable[[int, np.ndarray], tuple[np.ndarray, np.ndarray]]
Between = Callable[..., np.ndarray]

# Shortest ways are found from so many nodes as take a second or two: each costs a step and a row for every node.
_MOST_WORK, _WORK_A_STEP = 40_000_000, 2000


def obstacles(instance: Instance, stops: np.ndarray) -> dict[int, str]:
    """Stops, among these, that no routing can serve, each with the cause."""
    timing, roads = instance.times, instance.distances.between
    travel = functools.partial(timing.travel, instance.distances) if timing else roads
    lengths, times = _direct_ways(roads), _direct_ways(travel)
    blocks = _blocks(instance, stops, lengths, times)
    # In a matrix the way through other stops may be shorter than the direct one.
    is_matrix, suspects = instance.distances.matrix is not None, np.array(list(blocks), int)
    if blocks and (is_matrix or (timing and timing.durations)):
        if is_matrix:
            lengths = _least_ways(instance, roads, np.zeros(instance.nodes), suspects)
        if timing:
            nodes = np.arange(instance.nodes)
            times = _least_ways(instance, travel, timing.time_at(nodes) * (nodes >= instance.depots), suspects)
        blocks = _blocks(instance, suspects, lengths, times)
    return {stop: _cause(instance, stop, rules) for stop, rules in blocks.items()}


def _direct_ways(between: Between) -> Ways:
    return lambda depot, stops: (between(depot, stops), between(stops, depot))


def _least_ways(instance: Instance, between: Between, delays: np.ndarray, suspects: np.ndarray) -> Ways:
    """The shortest, found from the depots or from the suspect stops. If both are many, those of the nearest depot."""
    shortest = functools.cache(functools.partial(shortest_ways, between, delays, True))
    affordable = max(1, _MOST_WORK // (instance.nodes * (instance.nodes + _WORK_A_STEP)))

    def ways(depot: int, stops: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if len(suspects) < instance.depots and len(suspects) <= affordable:
            back, out = np.array([[way[depot] for way in shortest(stop)] for stop in stops.tolist()]).reshape(-1, 2).T
            return out, back
        out, back = shortest(depot) if instance.depots <= affordable else shortest(*range(instance.depots))
        return out[stops], back[stops]

    return ways


def _blocks(instance: Instance, stops: np.ndarray, lengths: Ways, times: Ways) -> dict[int, dict[str, list[str]]]:
    """For each stop that every vehicle is kept from, the types that each rule keeps off."""
    too_heavy = functools.cache(functools.partial(is_too_heavy, instance))
    vehicles = [instance.fleet.type_of(numbers[0][0]) for numbers in instance.fleet.kinds.values()]
    causes, rules, left = np.zeros((len(stops), len(vehicles)), np.uint8), [""], np.arange(len(stops))
    for kind, vehicle in enumerate(vehicles):
        for rule, is_broken in _broken_alone(instance, vehicle, stops[left], too_heavy, lengths, times):
            rules += [rule] * (rule not in rules)
            causes[left[is_broken & (causes[left, kind] == 0)], kind] = rules.index(rule)
            if causes[left, kind].all():
                break
        if not len(left := left[causes[left, kind] > 0]):
            return {}

    @functools.cache
    def by_rule(own: bytes) -> dict[str, list[str]]:
        return {
            rules[rule]: [vehicles[kind].name for kind in np.flatnonzero(np.frombuffer(own, np.uint8) == rule)]
            for rule in dict.fromkeys(own)
        }

    return {int(stops[at]): by_rule(causes[at].tobytes()) for at in left}


def _broken_alone(
    instance: Instance,
    vehicle: VehicleType,
    stops: np.ndarray,
    too_heavy: Callable[[float], np.ndarray],
    lengths: Ways,
    times: Ways,
) -> Iterator[tuple[str, np.ndarray]]:
    yield faults.SKILLS if instance.skills else faults.ALLOWED, ~instance.may_serve(vehicle, stops)
    yield faults.SERVICE_LEVEL if instance.service_level else faults.CAPACITY, too_heavy(vehicle.capacity)[stops]
    if instance.distances.missing_roads or instance.limits_length or vehicle.max_distance < math.inf:
        distance = lengths(vehicle.start, stops)[0] + (0 if vehicle.end is None else lengths(vehicle.end, stops)[1])
        yield faults.ROADS, np.isinf(distance)
        yield faults.DISTANCE, exceeds(distance, vehicle.max_distance)
        yield faults.DISTANCE, is_too_far(instance, distance, stops)
    if timing := instance.times:
        out, service = times(vehicle.start, stops)[0], timing.time_at(stops)
        back = 0 if vehicle.end is None else times(vehicle.end, stops)[1]
        arrival = max(timing.earliest[vehicle.start], vehicle.shift_start) + out
        if timing.releases is not None:
            loaded = np.minimum(out, times(vehicle.reload_depot, stops)[0]) if vehicle.max_trips > 1 else out
            arrival = np.maximum(arrival, timing.releases[stops] + loaded)
        end = np.maximum(arrival, timing.earliest[stops]) + service + back
        yield faults.WINDOWS, exceeds(arrival, timing.latest[stops])
        yield faults.SHIFT, exceeds(end, vehicle.shift_end)
        yield faults.WINDOWS, exceeds(end, math.inf if vehicle.end is None else timing.latest[vehicle.end])
        until_the_end = np.maximum(service + back, timing.hours_at_end(vehicle)[0] - timing.latest[stops])
        yield faults.DURATION, exceeds(out + until_the_end, min(instance.longest_duration, vehicle.max_duration))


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
