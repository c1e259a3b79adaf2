"""Time windows and the longest duration, by the summaries of Vidal, Crainic, Gendreau and Prins (2013).

A vehicle that comes late is taken back in time to the window's end. This *warp* is its lateness, and does not spread.
"""

import math
from typing import NamedTuple

import numpy as np

from island_de.problem.fleet import VehicleType
from island_de.problem.instance import TOLERANCE, Instance
from island_de.problem.timing import Timing
from island_de.search.barriers import Barriers, ways_round
from island_de.search.compiling import hot_kernel, inlined, kernel
from island_de.search.integers import int64, uint32
from island_de.search.marks import RELOAD
from island_de.search.metric import Metric, distance, make_metric, truncated
from island_de.search.plan import TIME_PRICE, Plan
from island_de.search.rules.stretches import Stretches
from island_de.search.rules.vehicles import END, NOWHERE, RELOADING, START

Summary = tuple[float, float, float, float]
"""Of a stretch: its least duration and warp, and the earliest and the latest start that give them."""
DURATION, WARP, EARLIEST, LATEST = range(4)
# Travel times are _CAUTIOUS where others round them to thousandths: then a routing is in time either way.
_EXACT, _TENTHS, _CAUTIOUS = range(3)

# How far apart two stops are for each unit of time that one must wait for the other, or would come late after it.
# Vidal et al. take 0.2 and 1, but string removal needs its neighbours to be near in space above all.
_WAITING_DISTANCE, _LATE_DISTANCE = 0.004, 0.02
# In a choice of tails, a unit of lateness counts as this much travel.
_WARP_WEIGHT = 5.0


class Windows(NamedTuple):
    metric: Metric
    pace: float
    """Travel time is this multiple of the metric."""
    rounding: int
    summaries: np.ndarray
    """Of each node alone."""
    releases: np.ndarray
    terminals: np.ndarray
    """[kind of vehicle, START, END or RELOADING]: the summary of its call at that depot."""
    max_durations: np.ndarray
    weight: float
    """Converts lateness into units of load."""

    def among(self, nodes: np.ndarray) -> "Windows":
        own = {"summaries": self.summaries[nodes], "releases": self.releases[nodes]}
        return self._replace(metric=self.metric.among(nodes), **own)

    def folded(self, nodes: np.ndarray, stretches: Stretches, kinds: np.ndarray, longest: int) -> "LocalWindows":
        """For routes with these kinds of vehicle."""
        outward, summaries = np.empty((len(nodes), len(nodes))), self.summaries[nodes]
        _localise(self, nodes, stretches, outward, summaries)
        inward = outward if self.metric.symmetric else np.ascontiguousarray(outward.T)
        heads, tails = np.empty((2, len(kinds), longest + 1, 4))
        heads[:, 0], tails[:, 0] = self.terminals[kinds, START], self.terminals[kinds, END]
        known = np.zeros((len(kinds), 2), np.int64)
        return LocalWindows(outward, inward, summaries, self.max_durations[kinds], self.weight, heads, tails, known)


class LocalWindows(NamedTuple):
    """For a region and its plan."""

    outward: np.ndarray
    inward: np.ndarray
    summaries: np.ndarray
    max_durations: np.ndarray
    weight: float
    heads: np.ndarray
    """heads[route, i] sums up the depot and the first i stops, and tails[route, i] the last i stops and the depot."""
    tails: np.ndarray
    known: np.ndarray
    """The last head and the last tail of each route that are up to date. Others are worked out when they are needed."""

    def orders(self) -> list[np.ndarray]:
        """Keys that put narrow windows first, early ones first, and late ones first."""
        earliest, latest = self.summaries[:, EARLIEST], self.summaries[:, LATEST]
        return [latest - earliest, latest - earliest, earliest, -latest]

    def go_round(self, barriers: Barriers) -> None:
        """A barrier takes as long as the way round it, so that its toll alone keeps the search off it."""
        if len(barriers.legs):
            legs, huge = tuple(barriers.legs.T), self.outward[~barriers.is_barrier].max() + 1
            self.outward[legs] = self.inward[legs[::-1]] = np.minimum(ways_round(self.outward, huge)[legs], 2 * huge)


def limits_time(instance: Instance) -> bool:
    if (timing := instance.times) is None:
        return False
    limits = [limit for each in instance.fleet.types for limit in (each.shift_end, each.max_duration)]
    return bool(min(timing.latest.min(), instance.longest_duration, *limits) < math.inf)


def make_windows(instance: Instance, distances: Metric, capacity: float) -> Windows | None:
    timing, nodes = instance.times, np.arange(instance.nodes)
    if timing is None or not limits_time(instance):
        return None
    slack, service, kinds = 1 + TOLERANCE / 2, timing.time_at(nodes), instance.fleet.kinds
    terminals = np.array([_terminals(timing, kind) for kind in kinds], float)
    terminals[:, :, LATEST] *= slack
    # To be late by a trip to a usual stop weighs as much as one vehicle's load.
    outward = timing.travel(instance.distances, 0, nodes[1:])
    trip = 2 * float(np.median(outward[outward < math.inf]) if outward.min() < math.inf else 0) + service.mean()
    return Windows(
        metric=distances if timing.durations is None else make_metric(timing.durations, len(nodes)),
        pace=timing.pace,
        rounding=_TENTHS if instance.distances.rounding == "dimacs" else _CAUTIOUS if timing.grace else _EXACT,
        summaries=np.column_stack([service, np.zeros(len(nodes)), timing.earliest, timing.latest * slack]),
        releases=np.zeros(len(nodes)) if timing.releases is None else timing.releases.copy(),
        terminals=terminals,
        max_durations=np.array([min(instance.longest_duration, kind.max_duration) * slack for kind in kinds]),
        weight=capacity / (trip or 1),
    )


def _terminals(timing: Timing, kind: VehicleType) -> list[Summary]:
    return [
        (0, 0, max(timing.earliest[kind.start], kind.shift_start), min(timing.latest[kind.start], kind.shift_end)),
        (0, 0, *timing.hours_at_end(kind)),
        (kind.reload_time, 0, timing.earliest[kind.reload_depot], timing.latest[kind.reload_depot]),
    ]


@inlined
def join(a: Summary, travel: float, b: Summary) -> Summary:
    elapsed = a[0] - a[1] + travel
    wait, warp = max(0.0, b[2] - elapsed - a[3]), max(0.0, a[2] + elapsed - b[3])
    return (
        a[0] + b[0] + travel + wait,
        a[1] + b[1] + warp,
        max(b[2] - elapsed, a[2]) - wait,
        min(b[3] - elapsed, a[3]) + warp,
    )


@inlined
def read(row: np.ndarray) -> Summary:
    return row[DURATION], row[WARP], row[EARLIEST], row[LATEST]


@inlined
def write(row: np.ndarray, summary: Summary) -> None:
    row[DURATION], row[WARP], row[EARLIEST], row[LATEST] = summary


@inlined
def lateness(route: Summary, max_duration: float) -> float:
    return route[1] + max(0.0, route[0] - route[1] - max_duration)


@inlined
def _travel(rule: Windows, origin: int, destination: int) -> float:
    time = rule.pace * distance(rule.metric, origin, destination)
    if rule.rounding == _CAUTIOUS:
        return max(time, np.floor(1000 * time + 0.5) / 1000)
    return truncated(time) if rule.rounding == _TENTHS else time


@inlined
def _extended(rule: Windows, summary: Summary, last: int, stops: np.ndarray) -> Summary:
    for at in range(len(stops)):
        travel = _travel(rule, int64(last) if at == 0 else int64(stops[at - 1]), int64(stops[at]))
        summary = join(summary, travel, read(rule.summaries[stops[at]]))
    return summary


@inlined
def excess_of(rule: Windows | None, stops: np.ndarray) -> float:
    if rule is None:
        return 0.0
    depot = read(rule.summaries[0])
    route = join(_extended(rule, depot, int64(0), stops), _travel(rule, int64(stops[-1]), int64(0)), depot)
    return rule.weight * lateness(route, rule.max_durations[0])


@inlined
def call(terminal: Summary, released: float) -> Summary:
    """At a depot that the vehicle cannot leave before this time. It may reload while it waits."""
    return join((0.0, 0.0, max(0.0, released - terminal[0]), np.inf), 0.0, terminal)


@inlined
def day_excess_of(rule: Windows | None, depots: np.ndarray, kind: int, marked: np.ndarray, stops: np.ndarray) -> float:
    if rule is None:
        return 0.0
    first, released, day = 0, 0.0, read(rule.terminals[kind, START])
    for at in range(len(stops)):
        released = max(released, rule.releases[stops[at]])
        if at + 1 == len(stops) or marked[at + 1] & RELOAD:
            role = RELOADING if first else START
            there = call(read(rule.terminals[kind, role]), released)
            day = join(day, _travel(rule, int64(stops[first - 1]), depots[role]), there) if first else there
            day, first, released = _extended(rule, day, depots[role], stops[first : at + 1]), at + 1, 0.0
    home = 0.0 if depots[END] == NOWHERE else _travel(rule, int64(stops[-1]), depots[END])
    return rule.weight * lateness(join(day, home, read(rule.terminals[kind, END])), rule.max_durations[kind])


@hot_kernel
def _localise(
    rule: Windows, nodes: np.ndarray, stretches: Stretches, travel: np.ndarray, summaries: np.ndarray
) -> None:
    """A stretch's first end stands for all of it, and its last end takes no time."""
    for a in range(len(nodes)):
        for b in range(len(nodes)):
            is_known = rule.metric.symmetric and b < a
            travel[a, b] = travel[b, a] if is_known else _travel(rule, int64(nodes[a]), int64(nodes[b]))
    for at in range(len(stretches.firsts)):
        first, stops = stretches.firsts[at], stretches.tour[stretches.starts[at] : stretches.ends[at]]
        write(summaries[first], _extended(rule, read(summaries[first]), int64(stops[0]), stops[1:]))
        write(summaries[first + 1], (0.0, 0.0, 0.0, np.inf))
        travel[first, first + 1] = travel[first + 1, first] = 0.0


@kernel
def time_apart(rule: Windows, neighbours: np.ndarray) -> np.ndarray:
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


@inlined
def price_of(rule: LocalWindows | None, plan: Plan, route: int, excess: float) -> float:
    if rule is None:
        return -0.0  # Adding this is no operation at all.
    return plan.terms[route, TIME_PRICE] * excess


@inlined
def forget(rule: LocalWindows | None, plan: Plan, route: int) -> None:
    """Keeps only the heads and tails that the route has in common with its copy."""
    if rule is not None:
        copy = uint32(plan.routes + route)
        size, old_size, head, tail = int64(plan.sizes[route]), int64(plan.sizes[copy]), 0, 0
        most = min(size, old_size, rule.known[route, 0])
        while head < most and plan.stops[route, uint32(head + 1)] == plan.stops[copy, uint32(head + 1)]:
            head += 1
        most = min(size, old_size, rule.known[route, 1])
        while tail < most and plan.stops[route, uint32(size - tail)] == plan.stops[copy, uint32(old_size - tail)]:
            tail += 1
        rule.known[route, 0], rule.known[route, 1] = head, tail


@inlined
def _head(rule: LocalWindows, plan: Plan, route: int, count: int) -> Summary:
    """The summary of the depot and so many stops."""
    if count <= rule.known[route, 0]:
        return read(rule.heads[route, uint32(count)])
    summary = read(rule.heads[route, uint32(rule.known[route, 0])])
    for at in range(rule.known[route, 0] + 1, count + 1):
        last, stop = plan.stops[route, uint32(at - 1)], plan.stops[route, uint32(at)]
        summary = join(summary, rule.outward[last, stop], read(rule.summaries[stop]))
        write(rule.heads[route, uint32(at)], summary)
    rule.known[route, 0] = count
    return summary


@inlined
def _tail(rule: LocalWindows, plan: Plan, route: int, count: int) -> Summary:
    if count <= rule.known[route, 1]:
        return read(rule.tails[route, uint32(count)])
    summary, end = read(rule.tails[route, uint32(rule.known[route, 1])]), int64(plan.sizes[route]) + 1
    for at in range(rule.known[route, 1] + 1, count + 1):
        stop, following = plan.stops[route, uint32(end - at)], plan.stops[route, uint32(end - at + 1)]
        summary = join(read(rule.summaries[stop]), rule.outward[stop, following], summary)
        write(rule.tails[route, uint32(at)], summary)
    rule.known[route, 1] = count
    return summary


@inlined
def excess_in(rule: LocalWindows | None, plan: Plan, route: int) -> float:
    """Joins the head and the tail that are known, by the stops between them."""
    if rule is None:
        return 0.0
    size = int64(plan.sizes[route])
    leg = max(0, size - rule.known[route, 1])
    travel = rule.outward[plan.stops[route, uint32(leg)], plan.stops[route, uint32(leg + 1)]]
    whole = join(_head(rule, plan, route, leg), travel, _tail(rule, plan, route, size - leg))
    return rule.weight * lateness(whole, rule.max_durations[route])


@inlined
def excess_with(rule: LocalWindows | None, plan: Plan, route: int, stop: int, leg: int) -> float:
    """The route's excess if the stop were put on this leg."""
    if rule is None:
        return 0.0
    before, after = plan.stops[route, uint32(leg)], plan.stops[route, uint32(leg + 1)]
    there = join(_head(rule, plan, route, leg), rule.inward[stop, before], read(rule.summaries[stop]))
    whole = join(there, rule.outward[stop, after], _tail(rule, plan, route, int64(plan.sizes[route]) - leg))
    return rule.weight * lateness(whole, rule.max_durations[route])


@inlined
def timely_cut(rule: LocalWindows | None, plan: Plan, a: int, cut_a: int, b: int, cut_b: int) -> int:
    """The leg at which route b can best exchange tails with a: the least late, then the quickest.

    Both routes have been ruined, and are about to change again.
    """
    if rule is None:
        return cut_b
    forget(rule, plan, a)
    forget(rule, plan, b)
    head, tail = _head(rule, plan, a, cut_a), _tail(rule, plan, a, int64(plan.sizes[a]) - cut_a)
    last, first, size, least = plan.stops[a, cut_a], plan.stops[a, cut_a + 1], int64(plan.sizes[b]), np.inf
    best_leg = int64(cut_b)
    for leg in range(size + 1):
        before, after = plan.stops[b, leg], plan.stops[b, leg + 1]
        onward, inward = rule.outward[last, after], rule.inward[first, before]
        warp = join(head, onward, _tail(rule, plan, b, size - leg))[1]
        warp += join(_head(rule, plan, b, leg), inward, tail)[1]
        score = _WARP_WEIGHT * warp + onward + inward - rule.outward[before, after]
        if score < least:
            least, best_leg = score, int64(leg)
    rule.known[a, 0] = rule.known[a, 1] = rule.known[b, 0] = rule.known[b, 1] = 0
    return best_leg


@inlined
def open_at(rule: LocalWindows | None, plan: Plan, route: int, leg: int) -> None:
    """Must come before a stop is put on this leg."""
    if rule is not None:
        rule.known[route, 0] = min(rule.known[route, 0], leg)
        rule.known[route, 1] = min(rule.known[route, 1], int64(plan.sizes[route]) - leg)
