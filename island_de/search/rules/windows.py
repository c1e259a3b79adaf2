"""Time windows, shifts and the longest duration. `route_times` keeps them up to date in a plan."""

import math
from typing import Annotated, NamedTuple

import numpy as np

from island_de.problem.model.fleet import VehicleType
from island_de.problem.model.instance import TOLERANCE, Instance
from island_de.problem.model.timing import Timing
from island_de.search.compiling import helper, hot_kernel, inlined, kernel
from island_de.search.compiling.declared import Floats, Floats2, Floats3, Int32s, Int32s2, Width
from island_de.search.compiling.integers import int64
from island_de.search.marks import RELOAD
from island_de.search.metric import Metric, distance, make_metric, truncated
from island_de.search.plan import END, START
from island_de.search.rules.cut import Columns, Cut, Segments
from island_de.search.rules.fleet import NOWHERE, role_of_reload
from island_de.search.rules.record import Forbids, Rule, Source
from island_de.search.rules.route_times import RouteTimes
from island_de.search.rules.time_summaries import LATEST, Summary, call, departure_of, join, lateness, read, write
from island_de.search.steering import ways_round

# Travel times are _CAUTIOUS where others round them to thousandths: then a routing is in time either way.
_EXACT, _TENTHS, _CAUTIOUS = range(3)

# How far apart two stops are for each unit of time that one must wait for the other, or would come late after it.
# Vidal et al. take 0.2 and 1, but string removal needs its neighbours to be near in space above all.
_WAITING_DISTANCE, _LATE_DISTANCE = 0.004, 0.02


class TimeWindows(NamedTuple):
    metric: Metric
    pace: float
    """Travel time is this multiple of the metric."""
    rounding: int
    summaries: Annotated[Floats2, Width(4)]
    """Of each node alone."""
    releases: Floats
    departures: Floats2
    """[kind of vehicle, trip]: the earliest, for one that has left. The last column stands for all later trips."""
    terminals: Floats3
    """[kind of vehicle, role as in `VehicleKinds.depots`]: the summary of its call at that depot."""
    max_durations: Floats
    paces: Floats
    """These two are for each kind. Its travel takes that multiple of the time."""
    weight: float
    """Converts lateness into units of load."""

    def among(self, nodes: np.ndarray) -> "TimeWindows":
        own = {"summaries": self.summaries[nodes], "releases": self.releases[nodes]}
        return self._replace(metric=self.metric.among(nodes), **own)


def limits_time(instance: Instance) -> bool:
    if (timing := instance.times) is None:
        return False
    types = instance.fleet.types
    if (
        instance.limits_rides
        or instance.balance
        or instance.limits_unpriced_distance
        or timing.closures is not None
        or any(each.pays_for_time or each.breaks for each in types)
    ):
        return True
    limits = [limit for each in types for limit in (each.shift_end, each.max_duration, each.max_driving)]
    return bool(min(timing.latest.min(), instance.longest_duration, *limits) < math.inf)


def _made(source: Source) -> TimeWindows:
    """Where vehicles differ, or set-ups may be saved, it has the least times. `schedules` then has the last word."""
    instance, timing, nodes = source.instance, source.instance.travel.quickest, np.arange(source.instance.nodes)
    slack, service, kinds = 1 + TOLERANCE / 2, timing.time_at(nodes), instance.fleet.kinds
    terminals = np.array([_terminals(timing, kind, instance.fleet.reloads_of(kind)) for kind in kinds], float)
    terminals[:, :, LATEST] *= slack
    earliest, latest = _windows(instance, timing)
    departures = np.zeros((len(kinds), 1 + max(len(kind.departures) for kind in kinds)))
    for row, kind in zip(departures, kinds, strict=True):
        row[: len(kind.departures)] = kind.departures
    # To be late by a trip to a usual stop weighs as much as one vehicle's load.
    outward = timing.travel(instance.distances, 0, nodes[1:])
    trip = 2 * float(np.median(outward[outward < math.inf]) if outward.min() < math.inf else 0) + service.mean()
    return TimeWindows(
        metric=source.metric if timing.durations is None else make_metric(timing.durations, len(nodes)),
        pace=timing.pace,
        rounding=_TENTHS if instance.distances.rounding == "dimacs" else _CAUTIOUS if timing.grace else _EXACT,
        summaries=np.column_stack([service, np.zeros(len(nodes)), earliest, latest * slack]),
        releases=np.zeros(len(nodes)) if timing.releases is None else timing.releases.astype(float),
        departures=departures,
        terminals=terminals,
        max_durations=np.array([min(instance.longest_duration, kind.max_duration) * slack for kind in kinds]),
        paces=np.array([1 / kind.speed_factor for kind in kinds]),
        weight=source.capacity / (trip or 1),
    )


def _terminals(timing: Timing, kind: VehicleType, reloads: list[int]) -> list[Summary]:
    calls = ((kind.reload_time, 0, timing.earliest[depot], timing.latest[depot]) for depot in reloads)
    opens, closes = timing.hours_at_start(kind)
    return [(0, 0, opens, max(closes, kind.boarded)), (0, 0, *timing.hours_at_end(kind)), *calls]


def _windows(instance: Instance, timing: Timing) -> tuple[np.ndarray, np.ndarray]:
    """Through its longest ride, each end of a shipment narrows the other's window. That rules most places out early."""
    earliest, latest = timing.earliest.astype(float), timing.deadlines.astype(float)
    if instance.shipments and instance.limits_rides:
        pickups, deliveries = instance.shipments.pairs.T
        apart = (instance.ride_limits[pickups] + instance.travel.longest_service[pickups]) * (1 + TOLERANCE)
        earliest[pickups] = np.clip(earliest[deliveries] - apart, earliest[pickups], latest[pickups])
        latest[deliveries] = np.clip(latest[pickups] + apart, earliest[deliveries], latest[deliveries])
    return earliest, latest


@inlined
def _travel(rule: TimeWindows, origin: int, destination: int) -> float:
    time = rule.pace * distance(rule.metric, origin, destination)
    if rule.rounding == _CAUTIOUS:
        return max(time, np.floor(1000 * time + 0.5) / 1000)
    return truncated(time) if rule.rounding == _TENTHS else time


@inlined
def travel_time(rule: TimeWindows, origin: int, destination: int) -> float:
    """Either may be NOWHERE."""
    return 0.0 if min(origin, destination) == NOWHERE else _travel(rule, origin, destination)


@helper
def _extended(rule: TimeWindows, pace: float, summary: Summary, last: int, stops: np.ndarray) -> Summary:
    for at in range(len(stops)):
        travel = travel_time(rule, int64(last) if at == 0 else int64(stops[at - 1]), int64(stops[at]))
        summary = join(summary, pace * travel, read(rule.summaries[stops[at]]))
    return summary


@inlined
def excess_of(rule: TimeWindows | None, stops: np.ndarray) -> float:
    if rule is None:
        return 0.0
    depot = read(rule.summaries[0])
    route = join(_extended(rule, 1.0, depot, int64(0), stops), _travel(rule, int64(stops[-1]), int64(0)), depot)
    return rule.weight * lateness(route, rule.max_durations[0])


@inlined
def day_of(rule: TimeWindows | None, depots: np.ndarray, kind: int, marked: np.ndarray, stops: np.ndarray) -> Summary:
    if rule is None:
        return 0.0, 0.0, 0.0, 0.0
    first, released, day, pace = 0, 0.0, read(rule.terminals[kind, START]), rule.paces[kind]
    trip = 0
    for at in range(len(stops)):
        released = max(released, rule.releases[stops[at]])
        if at + 1 == len(stops) or marked[at + 1] & RELOAD:
            role = role_of_reload(marked[first], len(rule.terminals)) if first else START
            there = call(read(rule.terminals[kind, role]), max(released, departure_of(rule.departures, kind, trip)))
            trip += 1
            day = join(day, pace * _travel(rule, int64(stops[first - 1]), depots[role]), there) if first else there
            day, first, released = _extended(rule, pace, day, depots[role], stops[first : at + 1]), at + 1, 0.0
    return join(day, pace * travel_time(rule, int64(stops[-1]), depots[END]), read(rule.terminals[kind, END]))


@inlined
def excess_in(rule: TimeWindows | None, kind: int, day: Summary) -> float:
    if rule is None:
        return 0.0
    return rule.weight * lateness(day, rule.max_durations[kind])


@hot_kernel
def _localise(rule: TimeWindows, nodes: Int32s, segments: Segments, travel: Floats2, summaries: Floats2) -> None:
    """A segment's first end stands for all of it, and its last end takes no time."""
    for a in range(len(nodes)):
        for b in range(len(nodes)):
            is_known = rule.metric.symmetric and b < a
            travel[a, b] = travel[b, a] if is_known else _travel(rule, int64(nodes[a]), int64(nodes[b]))
    for at in range(len(segments.firsts)):
        first, stops = segments.firsts[at], segments.tour[segments.starts[at] : segments.ends[at]]
        write(summaries[first], _extended(rule, 1.0, read(summaries[first]), int64(stops[0]), stops[1:]))
        write(summaries[first + 1], (0.0, 0.0, 0.0, np.inf))
        travel[first, first + 1] = travel[first + 1, first] = 0.0


@kernel
def time_apart(rule: TimeWindows, neighbours: Int32s2) -> np.ndarray:
    """For each node and each of its neighbours, the travel and the waiting or lateness in their better order."""
    apart = np.full(neighbours.shape, np.inf)
    for node in range(len(neighbours)):
        for rank in range(neighbours.shape[1]):
            for a, b in ((node, int64(neighbours[node, rank])), (int64(neighbours[node, rank]), node)):
                first, travel, second = read(rule.summaries[a]), _travel(rule, a, b), read(rule.summaries[b])
                duration, warp, _, _ = join(first, travel, second)
                wait = duration - first[0] - travel - second[0]
                apart[node, rank] = min(apart[node, rank], travel + _WAITING_DISTANCE * wait + _LATE_DISTANCE * warp)
    return apart


def _folded(rule: TimeWindows, cut: Cut, columns: Columns) -> RouteTimes:
    nodes, kinds, terminals, arcs = cut.nodes, cut.kinds, cut.terminals, cut.steering
    outward, summaries = np.empty((len(nodes), len(nodes))), rule.summaries[nodes]
    _localise(rule, nodes, cut.segments, outward, summaries)
    inward = outward if rule.metric.symmetric else np.ascontiguousarray(outward.T)
    if len(arcs.legs):
        # A forbidden arc takes as long as the way round it, so that its penalty alone keeps the search off it.
        legs, huge = tuple(arcs.legs.T), outward[~arcs.is_forbidden].max() + 1
        outward[legs] = inward[legs[::-1]] = np.minimum(ways_round(outward, huge)[legs], 2 * huge)
    if len(terminals.depots):
        summaries[terminals.first :] = terminals.hours
        for matrix in (outward, inward):
            matrix[:, terminals.nowhere] = matrix[terminals.nowhere] = 0
    heads, tails = np.empty((2, len(kinds), cut.longest + 1, 4))
    heads[:, 0], tails[:, 0] = rule.terminals[kinds, START], rule.terminals[kinds, END]
    known = np.zeros((len(kinds), 2), np.int64)
    of_routes = rule.max_durations[kinds], rule.paces[kinds]
    return RouteTimes(outward, inward, summaries, *of_routes, rule.weight, heads, tails, known, columns)


RULE = Rule(
    name="windows",
    applies=limits_time,
    make=_made,
    among=TimeWindows.among,
    fold=_folded,
    has_penalty=True,
    forbids=Forbids.LENDING | Forbids.REVERSING,
    moves_a_second=300_000,
)
