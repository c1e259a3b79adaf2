"""The expected distance that returns to the depot add to a trip, as in `problem.checking.recourse`, but fast.

Only a narrow band of rooms matters at each stop: less is too unlikely, and with more the vehicle is all but safe.
Where it can neither fail at a stop nor gain by restocking before it, that stop's demand is added to the one before.
"""

import math
from typing import NamedTuple

import numpy as np

from island_de.search.compiling import helper, inlined, vector_kernel
from island_de.search.compiling.declared import Floats, Floats2, Int32s, Int64s
from island_de.search.compiling.integers import int64, uint32
from island_de.search.marks import RELOAD
from island_de.search.metric import Metric, distance
from island_de.search.rules.memo import Memo, claim, new_memo
from island_de.search.rules.record import Source

# How many deviations of demand count, for a figure that is kept and for one that steers a move.
EXACTLY, ROUGHLY = 7.5, 3.8
# The chance of overload is tabulated in so many steps to a vehicle's capacity, up to twice that.
STEPS = 512
_MEMO_SLOTS = 1 << 16


class Restocking(NamedTuple):
    is_preventive: bool
    is_reversible: bool
    """Whether a route's direction matters to nothing but its recourse."""
    metric: Metric
    huge: float
    means: Floats
    seats: Int64s
    depots: Int64s
    overload_chances: Floats2
    """These three are for each kind of vehicle."""
    scratch: Floats2
    memo: Memo

    def among(self, nodes: np.ndarray) -> "Restocking":
        return self._replace(metric=self.metric.among(nodes), means=self.means[nodes], memo=self.memo.emptied())


def make_restocking(source: Source) -> Restocking:
    from scipy.special import pdtrc

    instance, metric = source.instance, source.metric
    assert instance.additive_load is not None
    seats = np.array([math.floor(kind.capacity) for kind in instance.fleet.kinds])
    # A heavier stop is on no feasible route, so its figure need only be large.
    means = np.minimum(instance.additive_load, seats.max() + 1.0)
    return Restocking(
        is_preventive=instance.recourse == "restock",
        is_reversible=metric.symmetric and not instance.is_rich and not (instance.times and instance.times.durations),
        metric=metric,
        huge=instance.huge_length,
        means=means,
        seats=seats,
        depots=np.array([kind.reload_depot for kind in instance.fleet.kinds]),
        overload_chances=pdtrc(seats[:, None], seats[:, None] * np.arange(2 * STEPS + 1) / STEPS),
        scratch=np.zeros((3, 3 * seats.max() + 400)),
        memo=new_memo(_MEMO_SLOTS),
    )


@inlined
def _most(mean: float, deviations: float) -> int:
    """A Poisson count's upper quantile, by Cornish and Fisher."""
    return int(mean + deviations * math.sqrt(max(mean, 0.0)) + deviations**2 / 6)


@inlined
def _chances(chances: np.ndarray, mean: float, deviations: float) -> tuple[int, int, float]:
    """Writes multiples of those from the greatest count down. Returns that count, their number and their sum."""
    most, least = _most(mean, deviations), max(0, int(mean - deviations * math.sqrt(mean)))
    weight, total = 1.0, 0.0
    for count in range(least, most + 1):
        chances[uint32(most - count)], total = weight, total + weight
        weight *= mean / (count + 1)
    return most, most - least + 1, total


@inlined
def _convolve(values: np.ndarray, size: int, outcomes: np.ndarray, chances: np.ndarray, count: int) -> None:
    """Four terms at a time, for which `chances` and `outcomes` must be padded."""
    for at in range(size):
        values[at] = 0.0
    for first in range(0, count, 4):
        a, b, c, d = chances[first], chances[first + 1], chances[first + 2], chances[first + 3]
        shifted = outcomes[first:]
        for at in range(size):
            values[at] += (a * shifted[at] + b * shifted[at + 1]) + (c * shifted[at + 2] + d * shifted[at + 3])


@inlined
def _serve(
    rule: Restocking,
    seats: int,
    mean: float,
    round_trip: float,
    after: tuple[int, int],
    before: tuple[int, int],
    z: float,
) -> None:
    """Turns the recourse for the band of rooms after a demand into that for the band before it."""
    values, outcomes, chances = rule.scratch[0], rule.scratch[1], rule.scratch[2]
    most, count, total = _chances(chances, mean, z)
    chances[count] = chances[count + 1] = chances[count + 2] = 0.0
    size, share = before[1] - before[0] + 1, 1 / total
    least = before[0] - most
    short = min(size + count + 2, max(0, -least))
    for at in range(short):
        room, failures = least + at, 0.0
        while room < 0:
            room, failures = room + seats, failures + round_trip
        outcomes[at] = share * (failures + values[uint32(min(max(room, after[0]), after[1]) - after[0])])
    for at in range(short, size + count + 2):
        outcomes[uint32(at)] = share * values[uint32(min(max(least + at, after[0]), after[1]) - after[0])]
    _convolve(values, size, outcomes, chances, count)


@inlined
def _detour(rule: Restocking, depot: int, origin: int, destination: int) -> float:
    """What it adds to go by way of the depot."""
    by_depot = distance(rule.metric, origin, depot) + distance(rule.metric, depot, destination)
    return by_depot - distance(rule.metric, origin, destination)


@helper
def _worked_out(rule: Restocking, kind: int, stops: np.ndarray, is_reversed: bool, deviations: float) -> float:
    """Beyond the shorter of the two ways between each stop and the next."""
    seats, depot, values, last = rule.seats[kind], rule.depots[kind], rule.scratch[0], len(stops) - 1
    done, ahead, unserved = 0.0, 0.0, 0.0
    for stop in stops:
        done += rule.means[stop]
    if _most(done, deviations) <= seats:
        return 0.0
    band, values[0], most_gained = (int64(0), int64(0)), 0.0, 0.0
    for at in range(last, -1, -1):
        stop, detour = int64(stops[last - at if is_reversed else at]), np.inf
        if at > 0 and rule.is_preventive:
            detour = _detour(rule, depot, int64(stops[last - at + 1 if is_reversed else at - 1]), stop)
        may_fail, mean = _most(done, deviations) > seats, rule.means[stop]
        done, ahead, unserved = done - mean, ahead + mean, unserved + mean
        if not (may_fail or at == 0 or detour < most_gained):
            continue
        low = max(0, seats - _most(done, deviations)) if at > 0 else seats
        before = low, max(low, min(seats, _most(ahead, deviations)))
        round_trip = distance(rule.metric, stop, depot) + distance(rule.metric, depot, stop)
        _serve(rule, seats, unserved, round_trip, band, before, deviations)
        band, unserved = before, 0.0
        restocked, lowest, highest = values[band[1] - band[0]] + max(0.0, detour), np.inf, 0.0
        for room in range(band[1] - band[0] + 1):
            values[room] = min(values[room] - min(0.0, detour), restocked)
            lowest, highest = min(lowest, values[room]), max(highest, values[room])
        most_gained = highest - lowest
    return values[0]


@helper
def steering_recourse(rule: Restocking, kind: int, stops: np.ndarray) -> float:
    """Roughly, and in the better direction if that is free. Negative where the depot is a short cut."""
    slot, is_known = claim(rule.memo, stops, rule.is_reversible and stops[0] > stops[-1], 2 * kind + 1)
    if not is_known:
        value = np.inf
        for direction in range(1 + rule.is_reversible):
            value = min(value, _worked_out(rule, kind, stops, direction == 1, ROUGHLY))
        for at in range(1, len(stops) if rule.is_preventive else 0):
            detour = _detour(rule, rule.depots[kind], int64(stops[at - 1]), int64(stops[at]))
            # The search keeps off a huge leg by a penalty, and does not count its length.
            value += detour if -rule.huge / 2 < detour < 0 else 0.0
        rule.memo.values[slot] = value
    return rule.memo.values[slot]


@inlined
def _exact(rule: Restocking, kind: int, stops: np.ndarray, is_reversed: bool) -> float:
    slot, is_known = claim(rule.memo, stops, is_reversed, 2 * kind + 2)
    if not is_known:
        rule.memo.values[slot] = _worked_out(rule, kind, stops, is_reversed, EXACTLY)
    return rule.memo.values[slot]


@inlined
def _shorter_way(rule: Restocking, depot: int, origin: int, destination: int) -> float:
    direct = distance(rule.metric, origin, destination)
    if not rule.is_preventive or direct >= rule.metric.missing:
        return direct
    return min(direct, distance(rule.metric, origin, depot) + distance(rule.metric, depot, destination))


@helper
def expected_way(rule: Restocking, kind: int, marked: np.ndarray, stops: np.ndarray) -> float:
    """From a route's first stop to its last."""
    way, first, depot = 0.0, 0, rule.depots[kind]
    for at in range(1, len(stops)):
        origin, destination = int64(stops[at - 1]), int64(stops[at])
        if marked[at] & RELOAD:
            way += distance(rule.metric, origin, depot) + distance(rule.metric, depot, destination)
            way, first = way + _exact(rule, kind, stops[first:at], False), at
        else:
            way += _shorter_way(rule, depot, origin, destination)
    return way + _exact(rule, kind, stops[first:], False)


@vector_kernel
def turn_for_the_better(rule: Restocking, tour: Int32s) -> None:
    """Gives each route of a tour without marks its cheaper direction."""
    first = 0
    for end in range(len(tour)):
        if tour[end] == 0:
            stops, first = tour[first:end], end + 1
            if len(stops) > 1 and _exact(rule, int64(0), stops, True) < _exact(rule, int64(0), stops, False):
                for at in range(len(stops) // 2):
                    stops[at], stops[-1 - at] = stops[-1 - at], stops[at]
