"""The stops that no vehicle of a fleet can serve even alone, and the rules that stand in the way."""

import functools
import math
from collections.abc import Callable, Iterator

import numpy as np

from island_de.problem.checking import faults
from island_de.problem.checking.commitments import BEGUN, LOCKS, owner_of
from island_de.problem.checking.length import is_too_far
from island_de.problem.checking.reach import shortest_ways
from island_de.problem.model.fleet import VehicleType
from island_de.problem.model.instance import Instance, exceeds
from island_de.problem.model.timing import Timing
from island_de.problem.wording import listed, number, quoted

Between = Callable[..., np.ndarray]
# Shortest ways are found from so many nodes as take a second or two: each costs a step and a row for every node.
_MOST_WORK, _WORK_A_STEP = 40_000_000, 2000


class _Ways:
    """The direct ones. There is no way to drive from an open start, or to an open end."""

    def __init__(self, between: Between) -> None:
        self._between = between

    def out(self, depot: int | None, stops: np.ndarray) -> np.ndarray:
        return np.zeros(len(stops)) if depot is None else self._both(depot, stops)[0]

    def back(self, stops: np.ndarray, depot: int | None) -> np.ndarray:
        return np.zeros(len(stops)) if depot is None else self._both(depot, stops)[1]

    def across(self, firsts: np.ndarray, lasts: np.ndarray) -> np.ndarray:
        return self._between(firsts, lasts)

    def _both(self, depot: int, stops: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self._between(depot, stops), self._between(stops, depot)


class _LeastWays(_Ways):
    """The shortest, found from the depots or from the suspect stops. If both are many, a lower bound stands in."""

    def __init__(self, instance: Instance, between: Between, delays: np.ndarray, suspects: np.ndarray) -> None:
        self._shortest = functools.cache(functools.partial(shortest_ways, between, delays, True))
        self._affordable = max(1, _MOST_WORK // (instance.nodes * (instance.nodes + _WORK_A_STEP)))
        self._depots, self._suspects = instance.depots, suspects

    def across(self, firsts: np.ndarray, lasts: np.ndarray) -> np.ndarray:
        ways = np.zeros(len(firsts))
        for at in np.flatnonzero((firsts != lasts) & np.isin(firsts, self._suspects[: self._affordable])):
            ways[at] = self._shortest(int(firsts[at]))[0][lasts[at]]
        return ways

    def _both(self, depot: int, stops: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        shortest, depots = self._shortest, self._depots
        if len(self._suspects) < depots and len(self._suspects) <= self._affordable:
            back, out = np.array([[way[depot] for way in shortest(stop)] for stop in stops.tolist()]).reshape(-1, 2).T
            return out, back
        out, back = shortest(depot) if depots <= self._affordable else shortest(*range(depots))
        return out[stops], back[stops]


def obstacles(instance: Instance, stops: np.ndarray) -> dict[int, str]:
    """Stops, among these, whose tasks no routing can serve, each with the cause."""
    if not (instance.shipments or instance.groups):
        return _obstacles(instance, stops)
    tasks = instance.tasks
    firsts = np.flatnonzero(np.isin(tasks.leaders, tasks.leaders[stops]) & ~tasks.is_delivery_end)
    blocked, leaders = _obstacles(instance, firsts), tasks.leaders[stops].tolist()
    return {
        stop: blocked[leader]
        for stop, leader in zip(stops.tolist(), leaders, strict=True)
        if leader in blocked and all(each in blocked for each in tasks.alternatives(leader))
    }


def _obstacles(instance: Instance, stops: np.ndarray) -> dict[int, str]:
    """A pickup stands for its whole shipment."""
    blocks = _blocks(instance, stops, _ways_by_vehicle(instance, None))
    # In a matrix the way through other stops may be shorter than the direct one.
    has_matrix = instance.travel.shortest.matrix is not None or (instance.times and instance.times.durations)
    if blocks and has_matrix:
        suspects = np.array(list(blocks), int)
        blocks = _blocks(instance, suspects, _ways_by_vehicle(instance, suspects))
    return {stop: _cause(instance, stop, rules) for stop, rules in blocks.items()}


def _ways_by_vehicle(instance: Instance, suspects: np.ndarray | None) -> Callable[[VehicleType], tuple[_Ways, _Ways]]:
    """The lengths, and the times before its factor on speed. With suspects, they are the least."""
    travel, nodes = instance.travel, np.arange(instance.nodes)

    @functools.cache
    def of_profile(profile: str | None) -> tuple[_Ways, _Ways]:
        roads = travel.roads_of(vehicle := VehicleType(profile=profile))
        times = functools.partial(travel.times_of(vehicle).travel, roads) if instance.times else roads.between
        if suspects is None:
            return _Ways(roads.between), _Ways(times)
        lengths = (
            _Ways(roads.between) if roads.matrix is None else _LeastWays(instance, roads.between, 0.0 * nodes, suspects)
        )
        if instance.times is None:
            return lengths, lengths
        slowest = min(each.speed_factor for each in instance.fleet.types)
        service = travel.quickest.time_at(nodes) * (nodes >= instance.depots) * slowest
        return lengths, _LeastWays(instance, times, service, suspects)

    return lambda vehicle: of_profile(vehicle.profile)


def _blocks(
    instance: Instance, stops: np.ndarray, ways_of: Callable[[VehicleType], tuple[_Ways, _Ways]]
) -> dict[int, dict[str, list[str]]]:
    """For each stop that every vehicle is kept from, the types that each rule keeps off."""
    too_heavy = functools.cache(functools.partial(is_too_heavy, instance))
    vehicles = [instance.fleet.type_of(numbers[0][0]) for numbers in instance.fleet.kinds.values()]
    causes, rules, left = np.zeros((len(stops), len(vehicles)), np.uint8), [""], np.arange(len(stops))
    for kind, vehicle in enumerate(vehicles):
        for rule, is_broken in _broken_alone(instance, vehicle, stops[left], too_heavy, *ways_of(vehicle)):
            rules += [rule] * (rule not in rules)
            causes[left[is_broken & (causes[left, kind] == 0)], kind] = rules.index(rule)
            if causes[left, kind].all():
                break
        if not len(left := left[causes[left, kind] > 0]):
            return {}

    @functools.cache
    def by_rule(own: bytes) -> dict[str, list[str]]:
        return {
            rules[rule]: [
                (vehicles[kind].planned or vehicles[kind]).name
                for kind in np.flatnonzero(np.frombuffer(own, np.uint8) == rule)
            ]
            for rule in dict.fromkeys(own)
        }

    return {int(stops[at]): by_rule(causes[at].tobytes()) for at in left}


def _broken_alone(
    instance: Instance,
    vehicle: VehicleType,
    stops: np.ndarray,
    too_heavy: Callable[[float, int], np.ndarray],
    lengths: _Ways,
    times: _Ways,
) -> Iterator[tuple[str, np.ndarray]]:
    partners = instance.tasks.partners[stops]
    lasts = np.where(partners > 0, partners, stops)
    yield (
        faults.ASSIGNED,
        instance.eligibility.is_of_another(vehicle, stops) | instance.eligibility.is_of_another(vehicle, lasts),
    )
    if bound := instance.commitments:
        yield faults.ASSIGNED, bound.is_of_another(vehicle, stops)
        yield LOCKS, bound.is_locked_out(vehicle, stops)
        yield BEGUN, bound.is_too_late(vehicle, stops)
    yield faults.STOPS, 1 + (partners > 0) > vehicle.max_stops
    is_allowed = instance.eligibility.may_serve(vehicle, stops)
    is_allowed = is_allowed & instance.eligibility.may_serve(vehicle, lasts) if instance.shipments else is_allowed
    yield faults.SKILLS if instance.skills else faults.ALLOWED, ~is_allowed
    for load in instance.limited_loads:
        rule = faults.SERVICE_LEVEL if instance.service_level else faults.capacity_rule(instance, load)
        yield rule, too_heavy(vehicle.capacity_for(load), load)[stops]
    if instance.travel.roads_of(vehicle).missing_roads or instance.limits_length or vehicle.max_distance < math.inf:
        distance = lengths.out(vehicle.start, stops) + lengths.across(stops, lasts) + lengths.back(lasts, vehicle.end)
        yield faults.ROADS, np.isinf(distance)
        yield faults.DISTANCE, exceeds(distance, vehicle.max_distance)
        yield faults.DISTANCE, is_too_far(instance, distance + instance.service[partners], stops)
    if instance.times:
        yield from _late_alone(instance, instance.travel.times_of(vehicle), vehicle, stops, lasts, times)


def _late_alone(
    instance: Instance, timing: Timing, vehicle: VehicleType, stops: np.ndarray, lasts: np.ndarray, times: _Ways
) -> Iterator[tuple[str, np.ndarray]]:
    """`lasts` are the deliveries of those stops that are pickups, and the others themselves."""
    pace, (leaves, _), deadlines = 1 / vehicle.speed_factor, timing.hours_at_start(vehicle), timing.deadlines
    out, back = pace * times.out(vehicle.start, stops), pace * times.back(lasts, vehicle.end)
    ride, is_shipment = pace * times.across(stops, lasts), stops != lasts
    reloads = vehicle.reload_depots if vehicle.max_trips > 1 else ()
    arrival, onward = leaves + out, timing.time_at(stops) * is_shipment + ride
    loaded = np.min([out, *(pace * times.out(depot, stops) for depot in reloads)], axis=0)
    if timing.releases is not None:
        arrival = np.maximum(arrival, timing.releases[stops] + loaded)
    start, service = timing.opening_from(stops, arrival), timing.time_at(lasts)
    service = np.maximum(service, instance.travel.quickest.time_at(lasts))
    there = start + onward
    end = timing.opening_from(lasts, there) + service + back
    if instance.limits_rides:
        unloaded = np.min([back, *(pace * times.back(stops, depot) for depot in reloads)], axis=0)
        by_windows = timing.earliest[lasts] - deadlines[stops] - instance.travel.longest_service[stops]
        applies = [is_shipment, instance.rides_from_depot[stops], instance.is_backhaul[stops]]
        least = np.where(applies, [np.maximum(ride, by_windows), loaded, unloaded], 0).max(axis=0)
        yield faults.RIDE, exceeds(least, instance.ride_limits[stops])
    yield faults.WINDOWS, exceeds(arrival, deadlines[stops]) | exceeds(there, deadlines[lasts])
    yield faults.SHIFT, exceeds(end, vehicle.shift_end)
    yield faults.WINDOWS, exceeds(end, math.inf if vehicle.end is None else timing.latest[vehicle.end])
    until_the_end = np.maximum(onward + service + back, timing.hours_at_end(vehicle)[0] - deadlines[stops])
    longest = min(instance.longest_duration, vehicle.max_duration)
    yield faults.DURATION, exceeds(out + until_the_end, longest)
    yield faults.DRIVING, exceeds(out + ride + back, vehicle.max_driving)
    yield faults.BREAKS, _leaves_no_break(timing, vehicle, stops, start, out, out + onward + service + back, longest)


def _leaves_no_break(
    timing: Timing,
    vehicle: VehicleType,
    stops: np.ndarray,
    start: np.ndarray,
    out: np.ndarray,
    work: np.ndarray,
    longest: float,
) -> np.ndarray:
    """`start` is each stop's earliest, `out` the way to it, and `work` the least of its whole day."""
    (leaves, _), service, breaks = timing.hours_at_start(vehicle), timing.time_at(stops), vehicle.breaks_in_windows
    hours = min(longest, timing.hours_at_end(vehicle)[1] - leaves)
    is_broken = exceeds(work + sum(each.duration for each in breaks), hours)
    for each in breaks:
        after_break = np.maximum(leaves + out, each.windows[0][0]) + each.duration
        is_broken |= exceeds(after_break, timing.deadlines[stops]) & exceeds(start + service, each.windows[-1][1])
    for stint in vehicle.stints:
        is_broken |= exceeds(service * stint.is_of_work, stint.limit)
        busy = work if stint.is_of_work else out
        is_broken |= exceeds(busy, stint.limit) & exceeds(work + stint.duration, hours)
    return np.asarray(is_broken)


def is_too_heavy(instance: Instance, capacity: float, load: int = 0) -> np.ndarray:
    """Whether each node alone overloads a vehicle."""
    kind = instance.loads[load]
    delivery = kind.delivery if instance.load_rule == "simultaneous" else np.zeros(instance.nodes)
    is_above = np.asarray(exceeds(np.maximum(kind.pickup, delivery), capacity))
    if instance.service_level is None:
        return is_above
    from scipy.special import pdtr

    seats = math.floor(capacity)
    is_risky = pdtr(seats, instance.pickup) * pdtr(seats, delivery) < instance.service_level
    return np.asarray(is_risky | (is_above & bool(instance.recourse)))


def _cause(instance: Instance, stop: int, blocks: dict[str, list[str]]) -> str:
    """`blocks` names the vehicle types that each rule keeps off."""
    rules, last = [], int(instance.tasks.partners[stop]) or stop
    loads = {faults.capacity_rule(instance, load): load for load in range(len(instance.loads))}
    for rule, names in blocks.items():
        named = [quoted(name) for name in dict.fromkeys(names) if name != VehicleType.name]
        details = [f"for {listed(named)}"] if len(blocks) > 1 and named else []
        if rule == faults.SKILLS and instance.skills:
            needed = dict.fromkeys(instance.skills[stop] + instance.skills[last])
            details.insert(0, f"it needs {listed(list(map(quoted, needed)))}")
        elif rule == faults.ASSIGNED and len(blocks) > 1:
            continue
        elif rule == BEGUN:
            details.insert(0, _no_trip_text(instance, stop))
        elif rule in loads:
            details.insert(0, _load_text(instance, loads[rule], stop))
        elif rule in (faults.DURATION, faults.DRIVING, faults.DISTANCE, faults.SHIFT):
            details.insert(
                0,
                _limit_text(
                    instance, rule, [each for each in instance.fleet.types if (each.planned or each).name in names]
                ),
            )
        elif rule == faults.RIDE and instance.times:
            details.insert(0, _ride_text(instance, instance.times, stop, last))
        rules.append(f"{rule} ({'; '.join(details)})" if details else rule)
    owners = [
        faults.owners_of(instance, each)
        for each in dict.fromkeys((stop, last))
        if instance.eligibility.is_assigned[each]
    ]
    assigned = f"; it is assigned to {' and to '.join(dict.fromkeys(owners))}" * bool(owners)
    if (bound := instance.commitments) and bound.is_bound[stop]:
        assigned += f"; it {owner_of(instance, bound, stop)[1]}"
    return f"kept out by {' and '.join(rules)}{assigned}"


def _no_trip_text(instance: Instance, stop: int) -> str:
    lacking = "a further trip, which a column 'max trips' allows, or a further vehicle"
    return f"{'its goods are still at a depot, so ' * bool(instance.needs_loading[stop])}it needs {lacking}"


def _load_text(instance: Instance, load: int, stop: int) -> str:
    kind = instance.loads[load]
    amounts = max(kind.pickup[stop], kind.delivery[stop]), instance.fleet.largest_capacity(load)
    amount, most = map(kind.with_unit, map(number, amounts))
    return f"its load is {amount}" + f", and no vehicle carries more than {most}" * bool(amounts[0] > amounts[1])


def _limit_text(instance: Instance, rule: str, types: list[VehicleType]) -> str:
    """The most that these vehicles are allowed."""
    if rule == faults.DISTANCE or (timing := instance.times) is None:
        most = max(min(each.max_distance, instance.max_length or math.inf) for each in types)
        return f"at most {number(most)} {instance.distance_unit or ''}".strip()
    if rule == faults.SHIFT:
        return f"it ends by {timing.moment(max(each.shift_end for each in types))}"
    limits = (
        each.max_driving if rule == faults.DRIVING else min(each.max_duration, instance.longest_duration)
        for each in types
    )
    return f"at most {timing.span(max(limits))}"


def _ride_text(instance: Instance, timing: Timing, stop: int, last: int) -> str:
    limit, direct = float(instance.ride_limits[stop]), float(timing.travel(instance.distances, stop, last))
    if stop == last:
        return f"the way between it and the depot takes more than {timing.span(limit)}"
    if direct > limit:
        return f"it may ride for {timing.span(limit)}, but the direct ride takes {timing.span(direct)}"
    return f"it may ride for {timing.span(limit)}, but its two windows lie further apart"
