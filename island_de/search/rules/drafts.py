"""The best schedule of a day with several windows, soft windows, breaks and rides, by labels along its visits.

A *draft* is a choice of windows and breaks up to some visit. Its times are counted as *delays*: the departure plus all
the waiting so far. A visit starts at its delay plus the driving, the service and the breaks before it. So two numbers
sum up a draft for every departure: the LEAST delay that it has reached, and the MOST that the departure may be.
Lateness is warp, as in `time_summaries`. Only the drafts with the least warp go on, and none that another beats.
"""

from typing import Annotated, NamedTuple

import numpy as np

from island_de.problem.limits import (
    MAX_BREAKS_IN_WINDOWS,
    MAX_SCHEDULED_VISITS,
    MAX_SEARCHED_DRAFTS,
    MAX_STINT_RULES,
    MAX_STINTS,
)
from island_de.search.compiling import helper, inlined
from island_de.search.compiling.declared import Floats, Floats2, Floats3, Int64s2, Width
from island_de.search.compiling.integers import int64, uint32

# The columns of `Day.visits`. ELAPSED is without waiting and breaks, and DRIVEN is its part that is driving. NODE is
# the row of its closures, or -1. RIDERS counts those with a limit who are on board after it. BARRED has a bit
# for each break that cannot be taken on the way to it.
TRAVEL, SERVICE, ELAPSED, DRIVEN, EARLIEST, LATEST, DUE, LATE_PRICE, NODE, RIDERS, BARRED = range(11)
# The columns of a draft. PAUSED is the length of its breaks, and TAKEN counts those with windows. CLOSES is the latest
# delay that its visit allows, and LEG_MOST the latest that the breaks on its leg allow at the visit before. Along a leg
# it has come so FAR, and its last break ends no sooner than READY. Then comes how long each stint has lasted.
_PAUSED, _LEAST, _MOST, _WARP, _TAKEN, _BEFORE, _CLOSES, _LEG_MOST, _FAR, _READY, _STINTS = range(11)
_WIDTH = _STINTS + MAX_STINT_RULES
# The columns of `Breaks.stints`, and those of `Day.path`.
LIMIT, IS_OF_WORK, REST = range(3)
_DELAY, _START, _ALLOWED = range(3)
# The ways over one leg that are tried for each draft.
_MOST_BRANCHES = 200
_SAME = 1e-9


class Breaks(NamedTuple):
    """By kind of vehicle."""

    counts: Annotated[Int64s2, Width(2)]
    """Of its breaks with windows, and of its stints."""
    durations: Floats2
    windows: Floats3
    """[kind, break]: each window's two ends, and after the last window infinite ones."""
    deadlines: Floats2
    """[kind, break]: the end of its last window. Infinite after its last break."""
    stints: Annotated[Floats3, Width(3)]
    barred_warp: float
    """What counts for one that is taken where it cannot be."""


class Day(NamedTuple):
    """The visits that are being scheduled, and room to work in."""

    visits: Annotated[Floats2, Width(11)]
    rides: Annotated[Floats2, Width(3)]
    """The first visit, the last and the limit of each, in the order of their ends."""
    closures: Floats2
    """[node]: the two ends of each, and after the last infinite ones."""
    drafts: Annotated[Floats2, Width(_WIDTH)]
    unfinished: Annotated[Floats2, Width(_WIDTH)]
    path: Annotated[Floats2, Width(3)]
    """One draft's history."""
    failures: Floats
    soonest: Annotated[Floats2, Width(2)]


class Task(NamedTuple):
    """What is asked of one day."""

    kind: int
    visits: int
    rides: int
    breaks: int
    stints: int
    is_soft: bool
    max_duration: float
    rate: float
    overtime_rate: float
    overtime_after: float


def new_day(closures: np.ndarray, stops: int) -> Day:
    """A depot may take two visits, and a stop two rides."""
    visits = 2 * min(2 * stops, MAX_SCHEDULED_VISITS) + 4
    drafts, unfinished = np.zeros((visits * MAX_SEARCHED_DRAFTS + 2, _WIDTH)), np.zeros((4 * _MOST_BRANCHES, _WIDTH))
    rooms = drafts, unfinished, np.zeros((visits, 3)), np.zeros(1), np.zeros((MAX_BREAKS_IN_WINDOWS + 1, 2))
    return Day(np.zeros((visits, 11)), np.zeros((2 * visits, 3)), closures, *rooms)


@inlined
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for column in range(_WIDTH):
        target[column] = source[column]


@helper
def _trace(day: Day, task: Task, row: int, at: int) -> float:
    """Writes a draft's history to the path, with waits moved out of rides. Returns by how much those fail."""
    path, leg_most, failure, late = day.path, np.inf, 0.0, 0.0
    for back in range(at, -1, -1):
        draft, step = day.drafts[uint32(row)], path[uint32(back)]
        step[_DELAY], step[_START] = draft[_LEAST], day.visits[uint32(back), ELAPSED] + draft[_PAUSED]
        step[_ALLOWED] = max(draft[_LEAST], min(draft[_CLOSES], leg_most))
        row, leg_most = int64(draft[_BEFORE]), draft[_LEG_MOST]
    for ride in range(task.rides - 1, -1, -1):
        first, last = uint32(day.rides[ride, 0]), uint32(day.rides[ride, 1])
        if last <= at:
            slack = day.rides[ride, 2] - (path[last, _START] - path[first, _START] - day.visits[first, SERVICE])
            failure += max(0.0, -slack)
            for between in range(first, last):
                path[between, _DELAY] = max(path[between, _DELAY], path[last, _DELAY] - max(0.0, slack))
    for step_at in range(at + 1 if task.rides else 0):
        late = max(late, path[step_at, _DELAY] - path[step_at, _ALLOWED])
        path[step_at, _DELAY] = min(path[step_at, _DELAY], path[step_at, _ALLOWED])
    return failure + late


@inlined
def _is_no_later(one: np.ndarray, other: np.ndarray, latest: float, in_time: float) -> bool:
    """For the earliest departure and the latest, and so for all. Any start up to `in_time`, less ELAPSED, will do."""
    start = max(in_time, other[_PAUSED] + other[_LEAST])
    is_in_time = one[_PAUSED] + one[_LEAST] <= start
    return is_in_time and (one[_PAUSED] <= other[_PAUSED] or one[_PAUSED] + latest <= start)


@inlined
def _beats(day: Day, task: Task, row: int, rival: int, at: int) -> bool:
    """For every departure that the rival allows, it is no later, has no longer stints, and costs no more."""
    one, other = day.drafts[uint32(row)], day.drafts[uint32(rival)]
    latest = other[_MOST]
    if one[_TAKEN] != other[_TAKEN] or one[_MOST] < latest or not _is_no_later(one, other, latest, -np.inf):
        return False
    for stint in range(task.stints):
        if one[_STINTS + stint] > other[_STINTS + stint]:
            return False
    while task.is_soft and row != rival:
        visit, one, other = day.visits[uint32(at)], day.drafts[uint32(row)], day.drafts[uint32(rival)]
        if visit[LATE_PRICE] > 0 and not _is_no_later(one, other, latest, visit[DUE] - visit[ELAPSED]):
            return False
        row, rival, at = int64(one[_BEFORE]), int64(other[_BEFORE]), at - 1
    return True


@inlined
def _may_merge(task: Task, one: np.ndarray, other: np.ndarray) -> bool:
    """Two that never wait, over ranges of departures that meet. Then their histories must not matter."""
    if task.is_soft or task.rides or task.stints or one[_TAKEN] != other[_TAKEN] or one[_PAUSED] != other[_PAUSED]:
        return False
    return max(one[_LEAST], other[_LEAST]) <= min(one[_MOST], other[_MOST])


@helper
def _admit(day: Day, task: Task, first: int, end: int, at: int) -> int:
    """Offers the draft in the row `end` to those of its visit, from `first` on. Returns where they then end."""
    drafts, new = day.drafts, day.drafts[uint32(end)]
    failure = new[_WARP] + (_trace(day, task, end, at) if task.rides else 0.0)
    if end == first or failure < day.failures[0] * (1 - _SAME):
        _copy(new, drafts[uint32(first)])
        day.failures[0] = failure
        return first + 1
    if failure > day.failures[0] * (1 + _SAME):
        return end
    size = end
    if not (task.rides and (task.is_soft or day.visits[uint32(at), RIDERS] > 0)):
        for row in range(first, end):
            if _beats(day, task, row, end, at):
                return end
            if _may_merge(task, drafts[uint32(row)], new):
                new[_LEAST], new[_MOST] = min(new[_LEAST], drafts[row, _LEAST]), max(new[_MOST], drafts[row, _MOST])
        for row in range(end - 1, first - 1, -1):
            if _beats(day, task, end, row, at):
                size -= 1
                _copy(drafts[uint32(size)], drafts[uint32(row)])
    if size - first == MAX_SEARCHED_DRAFTS:
        return size
    _copy(new, drafts[uint32(size)])
    return size + 1


@inlined
def _serve(day: Day, breaks: Breaks, task: Task, draft: np.ndarray, first: int, end: int, at: int) -> int:
    """Offers a draft that has arrived, once for each window that may be of use."""
    visit, taken = day.visits[uint32(at)], uint32(draft[_TAKEN])
    if taken < task.breaks and at + 1 == task.visits:
        return end
    elapsed, opens, node, closure = visit[ELAPSED] + draft[_PAUSED], visit[EARLIEST], int64(visit[NODE]), 0
    while True:
        closes = min(visit[LATEST], day.closures[uint32(node), uint32(closure)] if node >= 0 else np.inf)
        least, most = max(draft[_LEAST], opens - elapsed), closes - elapsed
        is_last = closes == visit[LATEST]
        if least <= most or is_last:
            if min(least, most) + elapsed + visit[SERVICE] > breaks.deadlines[task.kind, taken]:
                return end
            new = day.drafts[uint32(end)]
            _copy(draft, new)
            new[_LEAST], new[_MOST], new[_CLOSES] = min(least, most), min(draft[_MOST], most), most
            new[_WARP] += max(0.0, least - most)
            for stint in range(task.stints):
                new[_STINTS + stint] += visit[SERVICE] * breaks.stints[task.kind, stint, IS_OF_WORK]
                new[_WARP] += max(0.0, new[_STINTS + stint] - breaks.stints[task.kind, stint, LIMIT] * (1 + 1e-13))
            end = _admit(day, task, first, end, at)
            if is_last or (most >= draft[_MOST] and not task.rides):
                return end
        opens, closure = max(opens, day.closures[uint32(node), uint32(closure + 1)]), closure + 2


@inlined
def _drive_and_rest(breaks: Breaks, task: Task, draft: np.ndarray, driving: float, rest: float) -> None:
    draft[_FAR], draft[_PAUSED] = draft[_FAR] + driving, draft[_PAUSED] + rest
    for stint in range(task.stints):
        is_ended = breaks.stints[task.kind, stint, REST] <= rest
        draft[_STINTS + stint] = 0.0 if is_ended else draft[_STINTS + stint] + driving


@inlined
def _shorter_drive(day: Day, breaks: Breaks, task: Task, at: int, rest: float, driving: float, safe: float) -> float:
    """The next below `driving` after which whole stints last until a later arrival, or the end of a service."""
    here, shorter = day.visits[uint32(at)], safe
    for stint in range(task.stints):
        own = breaks.stints[task.kind, stint]
        column, limit = ELAPSED if own[IS_OF_WORK] else DRIVEN, own[LIMIT] * (1 - 1e-13)
        for later in range(at, task.visits if own[REST] <= rest else 0):
            visit = day.visits[uint32(later)]
            ahead = visit[column] - here[column] + here[TRAVEL] - day.unfinished[0, _FAR]
            for drive in (ahead % limit, (ahead + visit[SERVICE] * own[IS_OF_WORK]) % limit):
                shorter = drive if shorter < drive < driving else shorter
    return shorter


@inlined
def _with_next_break(day: Day, breaks: Breaks, task: Task, count: int, at: int, elapsed: float, reach: float) -> int:
    """Adds to the unfinished drafts. The one in row 0 has come to `elapsed`, and may drive on for `reach`.

    A break that ends a stint should come late on its leg, but then the vehicle must leave earlier. So it is tried
    from as late as the earliest departure allows, down to as late as any does.
    """
    draft = day.unfinished[0]
    taken = uint32(draft[_TAKEN])
    windows, duration = breaks.windows[task.kind, taken], breaks.durations[task.kind, taken]
    ends_a_stint = task.stints > 0 and breaks.stints[task.kind, 0, REST] <= duration
    warp = draft[_WARP] + breaks.barred_warp * (int64(day.visits[uint32(at), BARRED]) >> int64(taken) & 1)
    for window in range(0, len(windows), 2):
        opens, closes = windows[window], windows[window + 1]
        is_last = closes == breaks.deadlines[task.kind, taken]
        driving = min(reach, max(0.0, closes - elapsed - draft[_LEAST])) if ends_a_stint else 0.0
        safe = min(driving, max(0.0, closes - elapsed - draft[_MOST])) if closes < np.inf else driving
        is_open = is_last or max(elapsed + draft[_LEAST], draft[_READY]) <= closes
        while is_open and count + MAX_STINT_RULES < len(day.unfinished):
            new, count = day.unfinished[uint32(count)], count + 1
            start = max(elapsed + draft[_LEAST], draft[_READY], opens)
            late, most = max(0.0, start - closes), closes - elapsed - driving
            _copy(draft, new)
            _drive_and_rest(breaks, task, new, driving, duration)
            new[_LEAST], new[_WARP] = max(draft[_LEAST] - late, opens - elapsed - reach), warp + late
            new[_MOST], new[_LEG_MOST] = min(draft[_MOST], most), min(draft[_LEG_MOST], most)
            new[_TAKEN], new[_READY] = taken + 1, start - late + duration
            if driving <= safe:
                break
            driving = _shorter_drive(day, breaks, task, at, duration, driving, safe)
        if is_last:
            break
    return count


@inlined
def _falls_due(day: Day, breaks: Breaks, task: Task, lasted: float, stint: int, at: int) -> bool:
    """Whether a stint would not last from this arrival to the day's end. Its break may be worth taking early."""
    own, column = breaks.stints[task.kind, stint], ELAPSED if breaks.stints[task.kind, stint, IS_OF_WORK] else DRIVEN
    return (
        lasted > 0
        and lasted + day.visits[uint32(task.visits - 1), column] - day.visits[uint32(at), column] > own[LIMIT]
    )


@inlined
def _extend(day: Day, breaks: Breaks, task: Task, row: int, first: int, end: int, at: int) -> int:
    """Offers all that a draft can become at the next visit."""
    draft, visit, stints = day.unfinished[0], day.visits[uint32(at)], breaks.stints[task.kind]
    _copy(day.drafts[uint32(row)], draft)
    draft[_BEFORE], draft[_LEG_MOST], draft[_FAR], draft[_READY] = row, np.inf, 0.0, 0.0
    count, branches = 1, 0
    while True:
        left, binding = visit[TRAVEL] - draft[_FAR], -1
        reach, before = max(0.0, left), count
        for stint in range(task.stints):
            if stints[stint, LIMIT] - draft[_STINTS + stint] < reach:
                reach, binding = max(0.0, stints[stint, LIMIT] - draft[_STINTS + stint]), stint
        if draft[_TAKEN] < task.breaks:
            count = _with_next_break(day, breaks, task, count, at, visit[ELAPSED] - left + draft[_PAUSED], reach)
        _drive_and_rest(breaks, task, draft, reach, 0.0)
        if binding < 0:
            end = _serve(day, breaks, task, draft, first, end, at)
        rest = 0.0
        for stint in range(max(0, binding), task.stints):
            is_wanted = binding >= 0 or _falls_due(day, breaks, task, draft[_STINTS + stint], stint, at)
            if is_wanted and stints[stint, REST] > rest and count < len(day.unfinished):
                rest, count = stints[stint, REST], count + 1
                _copy(draft, day.unfinished[uint32(count - 1)])
                _drive_and_rest(breaks, task, day.unfinished[uint32(count - 1)], 0.0, rest)
        branches += count - before
        count = (count if branches < _MOST_BRANCHES else min(count, before + 1)) - 1
        if count == 0:
            return end
        _copy(day.unfinished[uint32(count)], draft)


@inlined
def _late_cost(day: Day, task: Task, departure: float) -> float:
    cost = 0.0
    for at in range(task.visits if task.is_soft else 0):
        start = day.path[at, _START] + max(departure, day.path[at, _DELAY])
        cost += day.visits[at, LATE_PRICE] * max(0.0, start - day.visits[at, DUE])
    return cost


@inlined
def _best_departure(day: Day, task: Task, row: int) -> tuple[float, float, float, float]:
    """A finished draft's failure; and its least cost, with the shortest duration and the lateness that it pays for."""
    draft, last = day.drafts[uint32(row)], task.visits - 1
    failure = draft[_WARP] + (_trace(day, task, row, last) if task.rides or task.is_soft else 0.0)
    busy, earliest = day.visits[uint32(last), ELAPSED] + draft[_PAUSED], day.drafts[0, _LEAST]
    end, latest = busy + draft[_LEAST], max(earliest, min(draft[_MOST], draft[_LEAST]))
    failure += max(0.0, busy + max(0.0, draft[_LEAST] - latest) - task.max_duration)
    best_cost, best_duration, best_late = np.inf, np.inf, 0.0
    # The cost is convex in the departure, so it is least at an end of its range or where it bends.
    for bend in range(-1, task.visits + 1 if task.is_soft else 0):
        departure = latest
        if 0 <= bend < task.visits:
            if day.visits[bend, LATE_PRICE] == 0:
                continue
            departure = max(day.visits[bend, DUE] - day.path[bend, _START], day.path[bend, _DELAY])
        elif bend >= 0:
            departure = end - task.overtime_after
        if bend >= 0 and departure >= latest:
            continue
        departure = min(latest, max(departure, earliest, end - task.max_duration))
        duration, late = busy + max(0.0, draft[_LEAST] - departure), _late_cost(day, task, departure)
        cost = task.rate * duration + task.overtime_rate * max(0.0, duration - task.overtime_after) + late
        if _is_better(cost, duration, best_cost, best_duration):
            best_cost, best_duration, best_late = cost, duration, late
    return failure, best_cost, best_duration, best_late


@inlined
def _is_better(cost: float, duration: float, best_cost: float, best_duration: float) -> bool:
    return cost < best_cost * (1 - _SAME) or (cost <= best_cost * (1 + _SAME) and duration < best_duration)


@helper
def best_schedule(day: Day, breaks: Breaks, task: Task) -> tuple[float, float, float]:
    """By how much time the day fails, how long it lasts, and what it pays for lateness."""
    start, whole, first, end = day.drafts[0], day.visits[uint32(task.visits - 1)], 0, 1
    for stint in range(task.stints):
        own = breaks.stints[task.kind, stint]
        if whole[ELAPSED if own[IS_OF_WORK] else DRIVEN] > MAX_STINTS * own[LIMIT]:
            return whole[ELAPSED], whole[ELAPSED], 0.0
    for column in range(_WIDTH):
        start[column] = 0.0
    start[_LEAST], start[_MOST] = min(day.visits[0, EARLIEST], day.visits[0, LATEST]), day.visits[0, LATEST]
    start[_WARP], start[_CLOSES] = day.visits[0, EARLIEST] - start[_LEAST], start[_MOST]
    for at in range(1, task.visits):
        stage = end
        for row in range(first, stage):
            end = _extend(day, breaks, task, row, stage, end, at)
        first = stage
    least_failure, best_cost, best_duration, best_late = np.inf, np.inf, np.inf, 0.0
    for row in range(first, end):
        failure, cost, duration, late = _best_departure(day, task, row)
        if failure < least_failure or (
            failure == least_failure and _is_better(cost, duration, best_cost, best_duration)
        ):
            least_failure, best_cost, best_duration, best_late = failure, cost, duration, late
    return least_failure, best_duration, best_late
