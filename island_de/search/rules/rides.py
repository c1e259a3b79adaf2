"""The longest ride of a shipment, or of a stop from or to the depot. It is judged exactly.

A visit starts at its time without any waiting, plus all the waiting so far. A ride that is short enough without
waiting has some slack, and no more waiting than that may fall inside it: the rest must come before it starts. One
pass from the last visit back moves it there. The day keeps its rides if that makes no visit late. The pass never
puts off the day's end, so the longest duration is left to `windows`.
"""

from typing import Annotated, NamedTuple

import numpy as np

from island_de.problem.limits import MAX_SCHEDULED_VISITS
from island_de.problem.model.instance import TOLERANCE
from island_de.search.compiling import helper, inlined
from island_de.search.compiling.declared import Floats, Floats2, Int32s, Width
from island_de.search.compiling.integers import int64, uint32
from island_de.search.marks import RELOAD
from island_de.search.plan import END, START, Plan, excess_under, penalty_for, set_excess
from island_de.search.rules.cut import Columns, Cut, renumbered
from island_de.search.rules.fleet import role_of_reload
from island_de.search.rules.record import Forbids, Rule, Source
from island_de.search.rules.time_summaries import DURATION, EARLIEST, LATEST
from island_de.search.rules.windows import TimeWindows, travel_time

# The columns of `Rides.limits`: for the ride that ends at a stop, and for that from it to the depot.
_ARRIVING, _LEAVING = range(2)
# The columns of `Rides.visits`. _ELAPSED is the time without waiting. _LEAST and _MOST bound the waiting until then;
# _OPENS is as _LEAST, but without release times. _ORIGIN is the position at which the arriving ride starts, and at a
# terminal that of the one before. _WAITED is worked out.
_NODE, _ELAPSED, _SERVICE, _OPENS, _LEAST, _MOST, _ORIGIN, _WAITED = range(8)
_TERMINAL = -1


class Rides(NamedTuple):
    limits: Annotated[Floats2, Width(2)]
    pickups: Int32s
    """For each delivery of a shipment; 0 for any other node."""
    releases: Floats
    positions: Int32s
    visits: Annotated[Floats2, Width(8)]
    """These two are room to work in: where each stop stands in the day that is being judged, and that day."""

    def among(self, nodes: np.ndarray) -> "Rides":
        own = self.limits[nodes], renumbered(self.pickups, nodes), self.releases[nodes]
        return Rides(*own, np.zeros(len(nodes), np.int32), self.visits)


class LocalRides(NamedTuple):
    rule: Rides
    travel: Floats2
    summaries: Annotated[Floats2, Width(4)]
    paces: Floats
    weight: float
    """These four are those of the region's windows."""
    columns: Columns


def _made(source: Source) -> Rides:
    instance, tasks, timing = source.instance, source.instance.tasks, source.instance.times
    assert timing
    applies = np.column_stack([tasks.is_delivery_end | instance.rides_from_depot, instance.is_backhaul])
    # The windows have the least service times, so a ride seems to start up to this much too early.
    unseen = instance.travel.longest_service - instance.travel.quickest.time_at(np.arange(instance.nodes))
    early = np.column_stack([unseen[tasks.partners] * tasks.is_delivery_end, unseen])
    return Rides(
        limits=np.where(applies, instance.ride_limits[:, None] * (1 + TOLERANCE / 2) + early, np.inf),
        pickups=(tasks.partners * tasks.is_delivery_end).astype(np.int32),
        releases=np.zeros(instance.nodes) if timing.releases is None else timing.releases.astype(float),
        positions=np.zeros(instance.nodes, np.int32),
        visits=np.zeros((MAX_SCHEDULED_VISITS + 2, 8)),
    )


@inlined
def _note(rule: Rides, at: int, trip_start: int, node: int, travel: float, summary: np.ndarray) -> None:
    """Writes the visit at this position. `node` is a stop, or _TERMINAL."""
    visits, row, before = rule.visits, uint32(at), uint32(max(0, at - 1))
    elapsed = visits[before, _ELAPSED] + visits[before, _SERVICE] + travel if at else 0.0
    visits[row, _NODE], visits[row, _ELAPSED], visits[row, _SERVICE] = node, elapsed, summary[DURATION]
    visits[row, _OPENS] = visits[row, _LEAST] = summary[EARLIEST] - elapsed
    visits[row, _MOST], visits[row, _ORIGIN] = summary[LATEST] - elapsed, trip_start
    if node != _TERMINAL:
        stop, start = uint32(node), uint32(trip_start)
        rule.positions[stop] = at
        if rule.pickups[stop]:
            visits[row, _ORIGIN] = min(rule.positions[rule.pickups[stop]], at - 1)
        loaded = rule.releases[stop] - visits[start, _SERVICE] - visits[start, _ELAPSED]
        visits[start, _LEAST] = max(visits[start, _LEAST], loaded)


@inlined
def _keep_ride(visits: np.ndarray, first: int, last: int, waited: float, limit: float) -> float:
    """`waited` is the waiting until its end. Returns by how much it is too long even without any inside it."""
    slack = limit - (visits[uint32(last), _ELAPSED] - visits[uint32(first), _ELAPSED] - visits[uint32(first), _SERVICE])
    least = waited - max(0.0, slack)
    while first < last and visits[uint32(first), _WAITED] < least:
        visits[uint32(first), _WAITED] = least
        first += 1
    return max(0.0, -slack)


@helper
def _overrun(rule: Rides, size: int) -> float:
    """Of the day in the first visits, in units of time. Lateness that the windows alone cause does not count."""
    visits, waited, overrun, lateness = rule.visits, -np.inf, 0.0, 0.0
    for at in range(size):
        row = uint32(at)
        visits[row, _WAITED] = waited = min(max(waited, visits[row, _LEAST]), visits[row, _MOST])
    for at in range(size - 1, -1, -1):
        row = uint32(at)
        node, origin, waited = int64(visits[row, _NODE]), int64(visits[row, _ORIGIN]), visits[row, _WAITED]
        lateness = max(lateness, waited - visits[row, _MOST])
        if node != _TERMINAL:
            if rule.limits[uint32(node), _ARRIVING] < np.inf:
                overrun += _keep_ride(visits, origin, at, waited, rule.limits[uint32(node), _ARRIVING])
            continue
        for first in range(origin + 1, at):
            limit = rule.limits[uint32(visits[uint32(first), _NODE]), _LEAVING]
            if limit < np.inf:
                waited = max(visits[uint32(at - 1), _WAITED], visits[row, _OPENS])
                overrun += _keep_ride(visits, first, at, waited, limit)
    return overrun + lateness


@helper
def _day_overrun(
    rule: Rides, times: TimeWindows, depots: np.ndarray, kind: int, marked: np.ndarray, stops: np.ndarray
) -> float:
    size, start, last, pace = 1, 0, depots[START], times.paces[kind]
    _note(rule, 0, 0, _TERMINAL, 0.0, times.terminals[kind, START])
    for at in range(len(stops)):
        if size + (marked[at] & RELOAD != 0) > MAX_SCHEDULED_VISITS:
            return (len(stops) - at) / times.weight
        if at and marked[at] & RELOAD:
            role = role_of_reload(marked[at], len(times.terminals))
            _note(
                rule, size, start, _TERMINAL, pace * travel_time(times, last, depots[role]), times.terminals[kind, role]
            )
            size, start, last = size + 1, size, depots[role]
        stop = int64(stops[at])
        _note(rule, size, start, stop, pace * travel_time(times, last, stop), times.summaries[stop])
        size, last = size + 1, stop
    _note(rule, size, start, _TERMINAL, pace * travel_time(times, last, depots[END]), times.terminals[kind, END])
    return _overrun(rule, size + 1)


@inlined
def day_excess_of(
    rule: Rides | None, times: TimeWindows | None, depots: np.ndarray, kind: int, marked: np.ndarray, stops: np.ndarray
) -> float:
    if rule is None:
        return 0.0
    if times is None:  # It never is, as rides need times. Numba drops only a branch that tests for None alone.
        return 0.0
    return times.weight * _day_overrun(rule, times, depots, kind, marked, stops)


@helper
def _excess_with(local: LocalRides, plan: Plan, route: int, stop: int, leg: int, partner: int, later: int) -> float:
    """If the stop were on one leg and its partner on the later, which may be the same. A leg of -1 is none."""
    beyond = int64(plan.sizes[route]) + (leg >= 0) + (later >= 0) - MAX_SCHEDULED_VISITS
    if beyond > 0:
        return float(beyond)
    size, start, last = 0, 0, int64(plan.stops[route, 0])
    for position in range(int64(plan.sizes[route]) + 2):
        node = int64(plan.stops[route, uint32(position)])
        for turn in range(1 + (position == leg) + (position == later)):
            node = node if turn == 0 else stop if turn == 1 and position == leg else partner
            is_terminal, travel = (
                node >= plan.first_terminal,
                local.travel[uint32(last), uint32(node)] * local.paces[route],
            )
            _note(local.rule, size, start, _TERMINAL if is_terminal else node, travel, local.summaries[uint32(node)])
            size, start, last = size + 1, size if is_terminal else start, node
    return local.weight * _overrun(local.rule, size)


@inlined
def rate(local: LocalRides | None, plan: Plan, route: int) -> None:
    if local is not None:
        none = int64(-1)
        set_excess(plan, route, local.columns.penalty, _excess_with(local, plan, route, none, none, none, none))


@inlined
def added_penalty(
    local: LocalRides | None, plan: Plan, route: int, stop: int, leg: int, partner: int, later: int
) -> float:
    if local is None:
        return -0.0  # Adding this is no operation at all.
    excess = _excess_with(local, plan, route, int64(stop), int64(leg), int64(partner), int64(later))
    penalty = local.columns.penalty
    return penalty_for(plan, route, penalty, max(0.0, excess - excess_under(plan, route, penalty)))


@inlined
def time_to_pass(local: LocalRides | None, route: int, last: int, stop: int) -> float:
    """From leaving one stop to leaving the next, without waiting."""
    if local is None:
        return 0.0
    return local.travel[last, stop] * local.paces[route] + local.summaries[stop, DURATION]


@inlined
def least_penalty(local: LocalRides | None, plan: Plan, route: int, delivery: int, ride: float) -> float:
    """For a shipment that rides at least so long."""
    if local is None:
        return 0.0
    excess = local.weight * max(0.0, ride - local.rule.limits[delivery, _ARRIVING])
    return penalty_for(plan, route, local.columns.penalty, excess)


def _folded(rule: Rides, cut: Cut, columns: Columns) -> LocalRides:
    times = cut.local["windows"]
    return LocalRides(rule.among(cut.nodes), times.outward, times.summaries, times.paces, times.weight, columns)


RULE = Rule(
    name="rides",
    applies=lambda instance: instance.limits_rides,
    make=_made,
    among=Rides.among,
    fold=_folded,
    has_penalty=True,
    forbids=Forbids.TRADING | Forbids.FOLDING | Forbids.LENDING | Forbids.REVERSING,
    moves_a_second=30_000,
)
