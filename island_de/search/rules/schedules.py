"""Days whose times the summaries of `windows` only bound from below. `drafts` judges them exactly.

They have several windows, soft windows, breaks or set-ups, or vehicles with times of their own. The exact figures
take the place of those of `windows` and `working_time`. Where legs have costs of their own, the metric has those, and
so the limit on distance is kept here too.
"""

from typing import Annotated, NamedTuple

import numpy as np

from island_de.problem.limits import MAX_SCHEDULED_VISITS, MAX_STINT_RULES
from island_de.problem.model.fleet import HOUR, VehicleType
from island_de.problem.model.instance import TOLERANCE, Instance
from island_de.problem.model.travel import Travel
from island_de.search.compiling import helper, inlined
from island_de.search.compiling.declared import Floats, Floats2, Floats3, Int32s, Int64s, Int64s2, UInt16s, Width
from island_de.search.compiling.integers import int64, uint32
from island_de.search.marks import RELOAD
from island_de.search.plan import END, START, Plan
from island_de.search.rules import drafts, memo, time_summaries
from island_de.search.rules.cut import Columns, Cut, renumbered
from island_de.search.rules.drafts import Breaks, Day, Task
from island_de.search.rules.earliest import least_warp
from island_de.search.rules.fleet import NOWHERE, role_of_reload
from island_de.search.rules.laden_breaks import LadenBreaks, bar_breaks
from island_de.search.rules.memo import Memo, new_memo
from island_de.search.rules.record import Forbids, Rule, Source
from island_de.search.rules.windows import TimeWindows, travel_time
from island_de.search.rules.working_time import Work, needs_schedules

# The columns of `Schedules.nodes`. A node may end a ride that starts at its PICKUP, or at the depot if that is 0; and
# it may start one to the depot.
_DUE, _LATE_PRICE, _RELEASE, _ARRIVING, _LEAVING = range(5)
# The columns of `Schedules.layers`.
_OF_TRAVEL, _OF_SERVICE = range(2)
_SLACK = 1 + TOLERANCE / 2
_MEMO_SLOTS = 1 << 12
# A break with too much on board weighs as this share of a vehicle's load.
_BARRED_SHARE = 0.25


class Schedules(NamedTuple):
    nodes: Annotated[Floats2, Width(5)]
    pickups: Int32s
    places: Int32s
    locations: Int32s
    """These two are NOWHERE for an open end."""
    services: Annotated[Floats3, Width(2)]
    """[layer, node]: its service and its set-up."""
    travel: Floats3
    """[layer, location, location], if vehicles have matrices of their own."""
    lengths: Floats3
    """Likewise, if distance has a limit but no price. Its unit is the usual way in one unit of time."""
    layers: Annotated[Int64s2, Width(2)]
    terms: Annotated[Floats2, Width(7)]
    """By kind: its pace, what a `Task` has from its longest duration on, its longest distance, and its `boarded`."""
    departures: Floats2
    breaks: Breaks
    laden: LadenBreaks
    has_rides: bool
    is_soft: bool
    needs_drafts: bool
    """Whether more matters than being in time."""
    weight: float
    day: Day
    positions: Int32s
    counts: Int64s
    """Room for the day that is being written: each stop's visit; its visits, rides, last node, trip and its start."""
    way: Floats

    def among(self, nodes: np.ndarray) -> "Schedules":
        return self._replace(
            nodes=self.nodes[nodes],
            pickups=renumbered(self.pickups, nodes),
            places=self.places[nodes],
            locations=self.locations[nodes],
            services=np.ascontiguousarray(self.services[:, nodes]),
            laden=self.laden._replace(amounts=self.laden.amounts[nodes]),
            day=self.day._replace(closures=self.day.closures[nodes]),
            positions=np.zeros(len(nodes), np.int32),
        )


class LocalSchedules(NamedTuple):
    rule: Schedules
    travel: Floats2
    summaries: Annotated[Floats2, Width(4)]
    """These two are those of the region's windows."""
    kinds: Int64s
    sequence: UInt16s
    """Room for the nodes of a day, from terminal to terminal."""
    memo: Memo
    works: Annotated[Floats2, Width(4)]
    """The memo holds each day's excess, and this its work."""
    columns: Columns
    """A route's total is its way by `Schedules.lengths`."""


_VISITS, _RIDES, _LAST, _TRIP, _CALLS = range(5)


def _breaks(kinds: list[VehicleType], barred_warp: float) -> Breaks:
    fixed = [kind.breaks_in_windows for kind in kinds]
    most, windows = max(map(len, fixed)), max((len(each.windows) for own in fixed for each in own), default=0)
    counts = np.array([(len(own), len(kind.stints)) for own, kind in zip(fixed, kinds, strict=True)], np.int64)
    shapes = (most,), (most, 2 * windows), (most + 1,), (MAX_STINT_RULES, 3)
    durations, windows_of, deadlines, stints = (np.full((len(kinds), *shape), np.inf) for shape in shapes)
    breaks = Breaks(counts, durations, windows_of, deadlines, stints, barred_warp)
    for row, kind in enumerate(kinds):
        for at, each in enumerate(fixed[row]):
            ends = (np.array(each.windows) * [1, _SLACK]).ravel()
            breaks.durations[row, at], breaks.deadlines[row, at] = each.duration, ends[-1]
            breaks.windows[row, at, : len(ends)] = ends
        for at, stint in enumerate(kind.stints):
            breaks.stints[row, at] = stint.limit * _SLACK, stint.is_of_work, stint.duration
    return breaks


def _about_nodes(instance: Instance) -> np.ndarray:
    timing, tasks, limits = instance.travel.quickest, instance.tasks, instance.ride_limits * _SLACK
    releases = np.zeros(instance.nodes) if timing.releases is None else timing.releases
    arriving = np.where(tasks.is_delivery_end | instance.rides_from_depot, limits, np.inf)
    leaving = np.where(instance.is_backhaul, limits, np.inf)
    return np.column_stack([timing.latest, timing.late_prices, releases, arriving, leaving])


def _own_travel(travel: Travel) -> np.ndarray:
    """A missing road takes the least time that any vehicle needs for it, as it is an excess anyway."""
    if not travel.has_own_matrices:
        return np.zeros((0, 0, 0))
    own = np.array(list(map(travel.durations_of, travel.one_of_each_profile)))
    return np.where(own < np.inf, own, np.nan_to_num(own.min(axis=0), posinf=0))


def _lengths(instance: Instance) -> tuple[np.ndarray, np.ndarray]:
    """With each kind's limit."""
    travel, limits = instance.travel, np.array([kind.max_distance * _SLACK for kind in instance.fleet.kinds])
    if not instance.limits_unpriced_distance:
        return np.zeros((0, 0, 0)), np.full(len(limits), np.inf)
    pairs = instance.distances.pairs_of_locations()
    lengths = np.array([travel.roads_of(each).between(*pairs) for each in travel.one_of_each_profile])
    pace = (travel.durations_of(instance.fleet.types[0]).mean() or 1) / (lengths[0].mean() or 1)
    return pace * lengths, pace * limits


def _needs_drafts(instance: Instance) -> bool:
    by_duration = (
        each.stints or each.cost_per_hour or each.overtime_cost_per_hour or each.max_duration < np.inf
        for each in instance.fleet.types
    )
    has_limits = instance.limits_rides or instance.longest_duration < np.inf
    has_limits |= any(each.max_loads for vehicle in instance.fleet.types for each in vehicle.breaks)
    return bool(has_limits or instance.balance or instance.travel.quickest.late_prices.any() or any(by_duration))


def _made(source: Source) -> Schedules:
    instance, kinds, times = source.instance, list(source.instance.fleet.kinds), source.made["windows"]
    travel, timing, nodes = instance.travel, instance.travel.quickest, np.arange(instance.nodes)
    closures = np.zeros((instance.nodes, 0, 2)) if timing.closures is None else timing.closures * [_SLACK, 1]
    closures = np.hstack([closures.reshape(instance.nodes, -1), np.full((instance.nodes, 2), np.inf)])
    profiles = [each.profile for each in travel.one_of_each_profile]
    by_service = {(kind.profile, kind.service_factor): travel.times_of(kind) for kind in kinds}
    services = [(each.time_at(nodes), each.longest_service - each.time_at(nodes)) for each in by_service.values()]
    layer_of = {key: layer for layer, key in enumerate(by_service)}
    rates = [(each.cost_per_hour / HOUR, each.overtime_cost_per_hour / HOUR, each.overtime_after) for each in kinds]
    lengths, longest = _lengths(instance)
    return Schedules(
        nodes=_about_nodes(instance),
        pickups=(instance.tasks.partners * instance.tasks.is_delivery_end).astype(np.int32),
        places=instance.distances.places.astype(np.int32),
        locations=instance.distances.location_of(nodes).astype(np.int32),
        services=np.ascontiguousarray(np.array(services, float).transpose(0, 2, 1)),
        travel=_own_travel(instance.travel),
        lengths=lengths,
        layers=np.array(
            [(profiles.index(each.profile), layer_of[each.profile, each.service_factor]) for each in kinds]
        ),
        terms=np.column_stack([times.paces, times.max_durations, rates, longest, [each.boarded for each in kinds]]),
        departures=times.departures,
        breaks=_breaks(kinds, _BARRED_SHARE * source.capacity / times.weight),
        laden=LadenBreaks.of(instance),
        has_rides=instance.limits_rides,
        is_soft=bool(timing.late_prices.any()),
        needs_drafts=_needs_drafts(instance),
        weight=times.weight,
        day=drafts.new_day(closures, instance.stops),
        positions=np.zeros(instance.nodes, np.int32),
        counts=np.zeros(_CALLS + 1, np.int64),
        way=np.zeros(1),
    )


def _folded(rule: Schedules, cut: Cut, columns: Columns) -> LocalSchedules:
    times, own = cut.local["windows"], rule.among(cut.nodes)
    own.places[cut.terminals.nowhere] = own.locations[cut.terminals.nowhere] = NOWHERE
    rooms = np.zeros(cut.longest + 6, np.uint16), new_memo(_MEMO_SLOTS), np.empty((_MEMO_SLOTS, 4))
    return LocalSchedules(own, times.outward, times.summaries, cut.kinds.astype(np.int64), *rooms, columns)


@inlined
def _append(rule: Schedules, travel: float, service: float, earliest: float, latest: float) -> int:
    at = rule.counts[_VISITS]
    visit, before = rule.day.visits[uint32(at)], rule.day.visits[uint32(max(0, at - 1))]
    visit[drafts.ELAPSED] = before[drafts.ELAPSED] + before[drafts.SERVICE] + travel if at else 0.0
    visit[drafts.DRIVEN] = before[drafts.DRIVEN] + travel if at else 0.0
    visit[drafts.TRAVEL], visit[drafts.SERVICE], visit[drafts.NODE] = travel, service, -1
    visit[drafts.EARLIEST], visit[drafts.LATEST] = earliest, latest
    visit[drafts.DUE], visit[drafts.LATE_PRICE], visit[drafts.RIDERS], visit[drafts.BARRED] = np.inf, 0.0, 0.0, 0.0
    rule.counts[_VISITS] = at + 1
    return at


@inlined
def _add_ride(rule: Schedules, first: int, last: int, limit: float) -> None:
    if limit < np.inf:
        ride = rule.day.rides[uint32(rule.counts[_RIDES])]
        ride[0], ride[1], ride[2], rule.counts[_RIDES] = first, last, limit, rule.counts[_RIDES] + 1
        for at in range(first, last):
            rule.day.visits[uint32(at), drafts.RIDERS] += 1


@inlined
def _travel_to(rule: Schedules, kind: int, node: int, usual: float) -> float:
    last, rule.counts[_LAST] = rule.counts[_LAST], node
    is_known = len(rule.travel) or len(rule.lengths)
    if is_known and min(last, node) >= 0 and min(rule.locations[last], rule.locations[node]) >= 0:
        leg = rule.layers[kind, _OF_TRAVEL], rule.locations[last], rule.locations[node]
        usual = rule.travel[leg] if len(rule.travel) else usual
        rule.way[0] += rule.lengths[leg] if len(rule.lengths) and last != node else 0.0
    return usual * rule.terms[kind, 0]


@inlined
def _call(rule: Schedules, kind: int, node: int, usual: float, hours: np.ndarray) -> None:
    """At a terminal. With rides it takes two visits, so that a break can come between getting off and getting on."""
    earliest, latest, travel = (
        hours[time_summaries.EARLIEST],
        hours[time_summaries.LATEST],
        _travel_to(rule, kind, node, usual),
    )
    if rule.has_rides:
        last, travel = _append(rule, travel, 0.0, earliest, latest), 0.0
        for first in range(rule.counts[_TRIP] + 1, last):
            _add_ride(rule, first, last, rule.nodes[uint32(rule.day.visits[first, drafts.NODE]), _LEAVING])
    rule.counts[_TRIP] = _append(rule, travel, hours[time_summaries.DURATION], earliest, latest)
    rule.counts[_CALLS] += 1


@inlined
def _stop(rule: Schedules, kind: int, node: int, usual: float, window: np.ndarray) -> float:
    """Returns its service."""
    stop, last, visits, trip = uint32(node), rule.counts[_LAST], rule.day.visits, uint32(rule.counts[_TRIP])
    about, times = rule.nodes[stop], rule.services[rule.layers[kind, _OF_SERVICE], stop]
    service = times[0] + (times[1] if last < 0 or rule.places[last] != rule.places[stop] else 0.0)
    travel = _travel_to(rule, kind, node, usual)
    at = _append(rule, travel, service, window[time_summaries.EARLIEST], window[time_summaries.LATEST])
    visits[at, drafts.NODE], visits[at, drafts.DUE], visits[at, drafts.LATE_PRICE] = (
        node,
        about[_DUE],
        about[_LATE_PRICE],
    )
    released = max(about[_RELEASE], time_summaries.departure_of(rule.departures, kind, rule.counts[_CALLS] - 1))
    if released > 0:
        visits[trip, drafts.EARLIEST] = max(visits[trip, drafts.EARLIEST], released - visits[trip, drafts.SERVICE])
    if rule.has_rides:
        rule.positions[stop] = at
        first = min(rule.positions[rule.pickups[stop]], at - 1) if rule.pickups[stop] else int64(trip)
        _add_ride(rule, first, at, about[_ARRIVING])
    return service


@inlined
def _begin(rule: Schedules) -> None:
    rule.counts[_VISITS], rule.counts[_RIDES], rule.counts[_LAST], rule.counts[_TRIP] = 0, 0, NOWHERE, 0
    rule.counts[_CALLS], rule.way[0] = 0, 0.0


@inlined
def _judged(rule: Schedules, kind: int, service: float) -> tuple[float, Work]:
    """The excess and the work of the day that has been written."""
    visits, terms, counts = rule.day.visits, rule.terms[kind], rule.breaks.counts[kind]
    driving = visits[uint32(rule.counts[_VISITS] - 1), drafts.DRIVEN]
    too_far = max(0.0, rule.way[0] - terms[5])
    if not rule.needs_drafts:
        warp = least_warp(rule.day, rule.breaks, kind, rule.counts[_VISITS])
        return rule.weight * (warp + too_far), (driving + service, driving, service, 0.0)
    if rule.has_rides:
        visits[0, drafts.EARLIEST] = visits[1, drafts.EARLIEST]
        if terms[6]:  # The terminal's hours then run from when the day began to when its riders got on.
            visits[0, drafts.LATEST], visits[1, drafts.EARLIEST] = visits[0, drafts.EARLIEST] * _SLACK, terms[6]
    bar_breaks(rule.laden, kind, visits, rule.counts[_VISITS])
    sizes = int64(kind), rule.counts[_VISITS], rule.counts[_RIDES], counts[0], counts[1]
    task = Task(*sizes, rule.is_soft, terms[1], terms[2], terms[3], terms[4])
    failure, duration, late_cost = drafts.best_schedule(rule.day, rule.breaks, task)
    return rule.weight * (failure + too_far), (duration, driving, service, late_cost)


@helper
def day_of(
    rule: Schedules, times: TimeWindows, depots: np.ndarray, kind: int, marked: np.ndarray, stops: np.ndarray
) -> tuple[float, Work]:
    """Its excess and its work."""
    service, size = 0.0, len(stops)
    for at in range(1, len(stops)):
        size += marked[at] & RELOAD != 0
    if size > MAX_SCHEDULED_VISITS:
        return float(size - MAX_SCHEDULED_VISITS), (0.0, 0.0, 0.0, 0.0)
    _begin(rule)
    for at in range(len(stops) + 1):
        if at == 0 or at == len(stops) or marked[at] & RELOAD:
            role = START if at == 0 else END if at == len(stops) else role_of_reload(marked[at], len(times.terminals))
            travel = travel_time(times, rule.counts[_LAST], depots[role])
            _call(rule, kind, depots[role], travel, times.terminals[kind, role])
        if at < len(stops):
            stop = int64(stops[at])
            service += _stop(rule, kind, stop, travel_time(times, rule.counts[_LAST], stop), times.summaries[stop])
    return _judged(rule, kind, service)


@helper
def sequence_in(local: LocalSchedules, plan: Plan, route: int, size: int) -> tuple[float, Work]:
    """The excess and the work of the day in `local.sequence`, on this route's vehicle."""
    if size - 2 > MAX_SCHEDULED_VISITS:
        return float(size - 2 - MAX_SCHEDULED_VISITS), (0.0, 0.0, 0.0, 0.0)
    rule, kind, service = local.rule, local.kinds[route], 0.0
    slot, is_known = memo.claim(local.memo, local.sequence[:size], False, kind + 1)
    if not is_known:
        _begin(rule)
        for at in range(size):
            node = local.sequence[at]
            travel = local.travel[local.sequence[at - 1], node] if at else 0.0
            if node >= plan.first_terminal:
                _call(rule, kind, int64(node), travel, local.summaries[node])
            else:
                service += _stop(rule, kind, int64(node), travel, local.summaries[node])
        local.memo.values[slot], work = _judged(rule, kind, service)
        time_summaries.write(local.works[slot], work)
    return local.memo.values[slot], time_summaries.read(local.works[slot])


@inlined
def length_of_leg(local: LocalSchedules, route: int, origin: int, destination: int) -> float:
    first, second = local.rule.locations[origin], local.rule.locations[destination]
    if origin == destination or min(first, second) < 0:
        return 0.0
    return local.rule.lengths[local.rule.layers[local.kinds[route], _OF_TRAVEL], first, second]


@inlined
def keep_way(local: LocalSchedules, plan: Plan, route: int) -> None:
    way, size = 0.0, int64(plan.sizes[route])
    for leg in range(size + 1 if size and len(local.rule.lengths) else 0):
        way += length_of_leg(local, route, int64(plan.stops[route, leg]), int64(plan.stops[route, leg + 1]))
    plan.totals[route, uint32(local.columns.totals)] = way


@inlined
def least_excess(local: LocalSchedules, plan: Plan, route: int, added_way: float) -> float:
    way = (plan.totals[route, uint32(local.columns.totals)] + added_way) / _SLACK
    return local.rule.weight * max(0.0, way - local.rule.terms[local.kinds[route], 5])


RULE = Rule(
    name="schedules",
    applies=needs_schedules,
    make=_made,
    among=Schedules.among,
    fold=_folded,
    totals=1,
    forbids=Forbids.FOLDING | Forbids.LENDING | Forbids.REVERSING,
    moves_a_second=80_000,
)
