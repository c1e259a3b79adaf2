"""The ways in which a day can go: a window for each visit, and a place for each break.

A *draft* is one such choice, up to some visit. Its times are counted as *delays*: the departure plus all the waiting
so far. A visit starts at its delay plus all the driving, service and breaks before it. So a draft is summed up by the
least delay that it has reached, and the latest departure that it allows. Lateness is counted as `warp`, and does not
spread. Drafts that another beats in every way are dropped.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from island_de.problem.checking.rides import Ride
from island_de.problem.model.breaks import Break, Stint, Window
from island_de.problem.model.instance import TOLERANCE

# Far more than the search keeps. Only long rides with many breaks or windows come near them.
_MOST_DRAFTS, _MOST_BRANCHES = 400, 2000
_SLACK = 1 + TOLERANCE


class Visit(NamedTuple):
    travel: float
    """From the one before."""
    service: float
    windows: list[Window]
    grace: float
    due: float = math.inf
    late_price: float = 0.0
    barred: frozenset[int] = frozenset()
    """The breaks with windows for which too much is on board on the way to it."""


class Halt(NamedTuple):
    """A break on the leg to a visit. It starts after at least `driven` of that leg, and after at most `reach`."""

    duration: float
    driven: float
    reach: float
    window: Window = (0.0, math.inf)
    number: int | None = None
    """Among the breaks with windows."""


class Draft(NamedTuple):
    elapsed: float
    """Until its last visit starts, or on a leg until now, without any waiting."""
    least: float
    most: float
    stints: tuple[float, ...]
    """How long each has lasted."""
    taken: int = 0
    """Of the breaks with windows."""
    warp: float = 0.0
    off_centre: float = 0.0
    """How far its breaks are from the middle of the day, which decides between equals."""
    before: "Draft | None" = None
    window: Window = (0.0, math.inf)
    halts: tuple[Halt, ...] = ()
    leg_most: float = math.inf
    """What the breaks on its leg allow as the delay of the visit before."""
    driven: float = 0.0
    ready: float = 0.0
    """On its leg: how far it has got, and when its last break ends at the earliest."""
    overworked: tuple[Stint, ...] = ()

    def history(self) -> list["Draft"]:
        drafts = [self]
        while drafts[-1].before:
            drafts.append(drafts[-1].before)
        return drafts[::-1]


def delays_with_rides(
    history: list[Draft], visits: Sequence[Visit], rides: Sequence[Ride]
) -> tuple[list[float], float]:
    """Each visit's least delay if no ride has more waiting inside it than it may, and by how much that fails."""
    delays, failure = [each.least for each in history], 0.0
    for ride in sorted((ride for ride in rides if ride.last < len(history)), key=lambda ride: -ride.last):
        boarded, alighting = history[ride.first].elapsed + visits[ride.first].service, history[ride.last].elapsed
        slack = ride.limit - (alighting - boarded)
        failure += max(0.0, -slack - TOLERANCE * (ride.limit + alighting) - visits[ride.last].grace)
        for at in range(ride.first, ride.last):
            delays[at] = max(delays[at], delays[ride.last] - max(0.0, slack))
    late = 0.0
    for at, draft in enumerate(history):
        most = min([draft.window[1] - draft.elapsed, *(each.leg_most for each in history[at + 1 : at + 2])])
        if delays[at] > max(most, draft.least) + TOLERANCE * (abs(most) + draft.elapsed) + visits[at].grace:
            late = max(late, delays[at] - max(most, draft.least))
            delays[at] = max(most, draft.least)
    return delays, failure + late


class Drafting:
    """`rides` are those with a limit, by positions among the visits."""

    def __init__(self, visits: list[Visit], breaks: list[Break], stints: list[Stint], rides: list[Ride]) -> None:
        self._visits, self._breaks, self._stints, self._rides = visits, breaks, stints, rides
        self._is_soft = any(each.late_price for each in visits)
        self._middle = sum(each.travel + each.service for each in visits) / 2
        self._branches = 0
        self.most_open = 1
        """The most drafts that any visit has kept."""

    def finished(self) -> list[Draft]:
        opens, closes = self._visits[0].windows[0]
        idle = (0.0,) * len(self._stints)
        drafts = [Draft(0.0, opens, closes, idle, warp=max(0.0, opens - closes * _SLACK), window=(opens, closes))]
        for at in range(1, len(self._visits)):
            drafts = self._best(at, [each for draft in drafts for each in self._extended(draft, at)])
            self.most_open = max(self.most_open, len(drafts))
        return drafts

    def _extended(self, draft: Draft, at: int) -> Iterator[Draft]:
        leaving = draft.elapsed + self._visits[at - 1].service
        fresh = Draft(leaving, draft.least, draft.most, draft.stints, draft.taken, draft.warp, draft.off_centre, draft)
        self._branches, unfinished = _MOST_BRANCHES, [fresh]
        while unfinished:
            draft = unfinished.pop()
            left = self._visits[at].travel - draft.driven
            spare = [stint.limit * _SLACK - lasted for stint, lasted in zip(self._stints, draft.stints, strict=True)]
            reach = max(0.0, min([left, *spare]))
            further, options = self._driving(draft, reach), list(self._with_next_break(draft, reach, at))
            if reach < left:
                shortest = self._stints[spare.index(min(spare))].duration
                rests = [each.duration for each in self._stints if each.duration >= shortest]
            else:
                yield from self._serving(further, at)
                rests = [each.duration for each in self._falling_due(further, at)]
            options += [
                self._resting(further, Halt(each, further.driven, further.driven)) for each in sorted(set(rests))
            ]
            self._branches -= len(options)
            unfinished += options if self._branches > 0 else options[:1]

    def _falling_due(self, draft: Draft, at: int) -> list[Stint]:
        """The stints that would not last until the day's end. Their breaks may be worth taking early."""
        rest = self._visits[at:]
        driving, service = sum(each.travel for each in rest[1:]), sum(each.service for each in rest)
        return [
            stint
            for stint, lasted in zip(self._stints, draft.stints, strict=True)
            if lasted > 0 and lasted + driving + service * stint.is_of_work > stint.limit * _SLACK
        ]

    def _driving(self, draft: Draft, time: float) -> Draft:
        stints = tuple(lasted + time for lasted in draft.stints)
        return draft._replace(elapsed=draft.elapsed + time, driven=draft.driven + time, stints=stints)

    def _resting(self, draft: Draft, halt: Halt) -> Draft:
        lasted = zip(self._stints, draft.stints, strict=True)
        return draft._replace(
            elapsed=draft.elapsed + halt.duration,
            stints=tuple(0.0 if stint.duration <= halt.duration else time for stint, time in lasted),
            halts=(*draft.halts, halt),
        )

    def _drives_before(self, own: Break, closes: float, draft: Draft, reach: float, at: int) -> list[float]:
        """A break that ends a stint should come late on its leg, but then the vehicle must leave earlier.

        So it comes as late as the earliest departure allows, or as any does, or just so late that whole stints
        last until some later arrival or the end of a service.
        """
        if not (ended := [stint for stint in self._stints if stint.duration <= own.duration]):
            return [0.0]
        spare = (closes - draft.elapsed - delay for delay in (draft.least, max(draft.least, draft.most)))
        furthest, safe = (min(reach, max(0.0, each)) if closes < math.inf else reach for each in spare)
        drives = {furthest, safe}
        for stint in ended if safe < furthest else ():
            steps = (time for each in self._visits[at:] for time in (each.travel, each.service * stint.is_of_work))
            drives |= {(time - draft.driven) % stint.limit for time in itertools.accumulate(steps)}
        return sorted((each for each in drives if safe <= each <= furthest), reverse=True)

    def _with_next_break(self, draft: Draft, reach: float, at: int) -> Iterator[Draft]:
        if draft.taken == len(self._breaks):
            return
        own = self._breaks[draft.taken]
        for window in own.windows:
            opens, closes = window
            if max(draft.elapsed + draft.least, draft.ready) > closes * _SLACK and window != own.windows[-1]:
                continue
            for driven in self._drives_before(own, closes, draft, reach, at):
                there = self._driving(draft, driven)
                start = max(there.elapsed + there.least, there.ready, opens)
                late = start - closes if start > closes * _SLACK else 0.0
                halt = Halt(own.duration, there.driven, draft.driven + reach, window, draft.taken)
                yield self._resting(there, halt)._replace(
                    least=max(there.least - late, opens - (draft.elapsed + reach)),
                    most=min(there.most, closes - there.elapsed),
                    leg_most=min(there.leg_most, closes - there.elapsed),
                    taken=draft.taken + 1,
                    warp=draft.warp + late + (draft.taken in self._visits[at].barred),
                    off_centre=draft.off_centre + abs(there.elapsed - self._middle),
                    ready=start - late + own.duration,
                )

    def _serving(self, draft: Draft, at: int) -> Iterator[Draft]:
        visit, is_due = self._visits[at], draft.taken < len(self._breaks)
        if is_due and at + 1 == len(self._visits):
            return
        pairs = list(zip(self._stints, draft.stints, strict=True))
        stints = tuple(lasted + visit.service * stint.is_of_work for stint, lasted in pairs)
        beyond = {stint: now - stint.limit for stint, now in zip(self._stints, stints, strict=True)}
        beyond = {stint: time for stint, time in beyond.items() if time > 2 * TOLERANCE * stint.limit}
        for window in visit.windows:
            least, most = max(draft.least, window[0] - draft.elapsed), window[1] - draft.elapsed
            late = least - most if least + draft.elapsed > window[1] * _SLACK + visit.grace else 0.0
            if late and window != visit.windows[-1]:
                continue
            leaving = least - late + draft.elapsed + visit.service
            if is_due and leaving > self._breaks[draft.taken].windows[-1][1] * _SLACK:
                return
            yield draft._replace(
                least=least - late,
                most=min(draft.most, most),
                warp=draft.warp + late + sum(beyond.values()),
                stints=stints,
                window=window,
                overworked=tuple(beyond),
            )
            if most >= draft.most and not self._rides:
                return

    def _best(self, at: int, drafts: list[Draft]) -> list[Draft]:
        """While somebody rides, or if waits for rides may cost something, drafts cannot be compared."""
        is_riding = any(ride.first <= at < ride.last for ride in self._rides)
        failures = [each.warp for each in drafts]
        if self._rides:
            failures = [each.warp + delays_with_rides(each.history(), self._visits, self._rides)[1] for each in drafts]
        least = min(failures)
        drafts = [each for each, failure in zip(drafts, failures, strict=True) if failure <= least * (1 + 1e-9)]
        drafts.sort(key=lambda each: (each.elapsed + each.least, -each.most, each.off_centre))
        if is_riding or (self._rides and self._is_soft):
            return drafts[:_MOST_DRAFTS]
        kept: list[Draft] = []
        for draft in sorted(drafts, key=lambda each: each.off_centre):
            if not any(self._beats(other, draft, at) for other in kept):
                kept = [other for other in kept if not self._beats(draft, other, at)] + [draft]
        return sorted(kept, key=lambda each: each.elapsed + each.least)[:_MOST_DRAFTS]

    def _beats(self, one: Draft, other: Draft, at: int) -> bool:
        """For every departure that the other allows, it is no later, has no longer stints, and costs no more."""
        if one.taken != other.taken or one.most < other.most or not _is_no_later(one, other, other.most, 0.0):
            return False
        if any(own > its for own, its in zip(one.stints, other.stints, strict=True)):
            return False
        latest = other.most
        while self._is_soft and one.before and other.before and one is not other:
            if self._visits[at].late_price and not _is_no_later(one, other, latest, self._visits[at].due):
                return False
            one, other, at = one.before, other.before, at - 1
        return True


def _is_no_later(one: Draft, other: Draft, latest: float, in_time: float) -> bool:
    """For the earliest departure and for the latest, and so for all. Any start up to `in_time` is as good."""
    start = max(in_time, other.elapsed + other.least)
    rounding = TOLERANCE * start / 8
    if one.elapsed + one.least > start + rounding:
        return False
    return one.elapsed <= other.elapsed + rounding or one.elapsed + latest <= start
