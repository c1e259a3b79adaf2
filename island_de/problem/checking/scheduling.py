"""The cheapest schedule of a day with several windows, soft windows or breaks; and of those, the shortest."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from island_de.problem.checking.drafts import Draft, Drafting, Halt, Visit, delays_with_rides
from island_de.problem.checking.rides import Ride
from island_de.problem.checking.timed_day import TimedDay
from island_de.problem.limits import MAX_STINTS
from island_de.problem.model.breaks import Stint
from island_de.problem.model.fleet import HOUR, VehicleType
from island_de.problem.model.instance import TOLERANCE, Instance, exceeds
from island_de.problem.model.loads import leg_loads

# Costs and durations that differ by less than this share are equal.
_SAME = 1e-9


class Pause(NamedTuple):
    """A break as it is taken."""

    leg: int
    """It comes after the visit at this position, and before the next one's service."""
    driven: float
    """The share of that leg that lies behind the vehicle."""
    start: float
    end: float
    latest: float
    """The end of its window."""
    number: int | None = None
    """Among its vehicle's breaks with windows."""


class Times(NamedTuple):
    """Of a day's visits."""

    arrivals: np.ndarray
    starts: np.ndarray
    pauses: list[Pause]
    overworked: list[tuple[int, Stint]]
    """The stints that last too long, each with the position at which it does."""
    rides: list[Ride]
    most_drafts: int = 1


def has_choices(instance: Instance, vehicle: VehicleType) -> bool:
    timing = instance.times
    return timing is not None and (bool(vehicle.breaks) or timing.closures is not None or timing.has_soft_windows)


def _barred_breaks(
    instance: Instance, vehicle: VehicleType, path: np.ndarray, calls: np.ndarray
) -> list[frozenset[int]]:
    """On the way to each position."""
    limits = {number: each.max_loads for number, each in enumerate(vehicle.breaks_in_windows) if each.max_loads}
    if not limits:
        return [frozenset()] * len(path)
    trips = [path[first + 1 : last] for first, last in pairwise(calls)]
    loads = np.block(
        [
            [leg_loads(instance.load_rule, kind.pickup[stops], kind.delivery[stops]) for stops in trips]
            for kind in instance.net_loads
        ]
    )
    barred = (frozenset(at for at, most in limits.items() if exceeds(own, np.array(most)).any()) for own in loads.T)
    return [frozenset(), *barred]


class _Offer(NamedTuple):
    failure: float
    cost: float
    duration: float
    departure: float
    history: list[Draft]
    delays: list[float]


class Scheduler:
    def __init__(
        self,
        instance: Instance,
        vehicle: VehicleType,
        day: TimedDay,
        path: np.ndarray,
        calls: np.ndarray,
        rides: list[Ride],
    ) -> None:
        self._vehicle, self._day, self._rides = vehicle, day, rides
        self._longest = min(instance.longest_duration, vehicle.max_duration)
        timing, is_limited = instance.travel.times_of(vehicle), any(ride.limit < math.inf for ride in rides)
        barred = _barred_breaks(instance, vehicle, path, calls)
        limited = frozenset(number for number, each in enumerate(vehicle.breaks_in_windows) if each.max_loads)
        self._visits: list[Visit] = []
        self._firsts, self._lasts = [], []
        """For each position in the path, its first visit and its last."""
        for at, (node, is_depot) in enumerate(zip(path.tolist(), np.isin(np.arange(len(path)), calls), strict=True)):
            windows = [(0.0, 0.0)] if is_depot else timing.windows_of(node)
            windows[0] = float(day.earliest[at]), windows[0][1]
            windows[-1] = windows[-1][0], float(day.latest[at])
            visit = Visit(float(day.travel[at - 1]) if at else 0.0, float(day.service[at]), windows, timing.grace * at)
            visit = visit._replace(barred=barred[at])
            self._firsts.append(len(self._visits))
            if is_depot and is_limited:
                # A break at a depot may come after passengers get off, or before they get on.
                opens = float((day.opens if at else day.earliest)[at])
                self._visits.append(visit._replace(service=0.0, windows=[(opens, windows[0][1])]))
                visit = visit._replace(travel=0.0, barred=limited)
                if vehicle.boarded and not at:
                    visit = visit._replace(windows=[(vehicle.boarded, vehicle.boarded)])
            elif not is_depot and timing.has_soft_windows:
                visit = visit._replace(due=float(timing.latest[node]), late_price=float(timing.late_prices[node]))
            self._lasts.append(len(self._visits))
            self._visits.append(visit)
        self._limited = [
            ride._replace(first=self._lasts[ride.first], last=self._firsts[ride.last])
            for ride in rides
            if ride.limit < math.inf
        ]

    def times(self, *, leaves_late: bool) -> Times:
        """Unless it `leaves_late`, the vehicle leaves as early as is of use, and its day need not be the shortest."""
        driving, service = float(self._day.travel.sum()), float(self._day.service.sum())
        stints = self._vehicle.stints
        endless = [each for each in stints if driving + service * each.is_of_work > MAX_STINTS * each.limit]
        drafting = Drafting(self._visits, self._vehicle.breaks_in_windows, [] if endless else stints, self._limited)
        offers = [offer for draft in drafting.finished() for offer in self._offers(draft, leaves_late)]
        for field in ("failure", "cost", *["duration"] * leaves_late, "departure"):
            least = min(getattr(each, field) for each in offers)
            offers = [each for each in offers if getattr(each, field) <= least + _SAME * abs(least)]
        times = self._driven(min(offers, key=lambda each: each.history[-1].off_centre))
        overworked = times.overworked + [(len(self._firsts) - 1, each) for each in endless]
        return times._replace(overworked=overworked, most_drafts=drafting.most_open)

    def _offers(self, draft: Draft, leaves_late: bool) -> list[_Offer]:
        """One for each departure at which the cost may be least."""
        history, vehicle = draft.history(), self._vehicle
        delays, failure = delays_with_rides(history, self._visits, self._limited)
        end, earliest = draft.elapsed + draft.least, history[0].least
        latest = max(earliest, min(draft.most, draft.least))
        beyond = end - latest - self._longest
        failure += draft.warp + (beyond if beyond > TOLERANCE * end + self._visits[-1].grace else 0.0)
        of_use = max(earliest, end - self._longest, delays[self._firsts[1]])
        soft = [
            (visit.late_price, visit.due - each.elapsed, delay)
            for visit, each, delay in zip(self._visits, history, delays, strict=True)
            if visit.late_price
        ]
        bends = [end - vehicle.overtime_after, *(max(in_time, delay) for _, in_time, delay in soft)]
        offers = []
        for departure in {min(latest, of_use), latest, *(each for each in bends if of_use < each < latest)}:
            duration = draft.elapsed + max(0.0, draft.least - departure)
            overtime = max(0.0, duration - vehicle.overtime_after)
            cost = (vehicle.cost_per_hour * duration + vehicle.overtime_cost_per_hour * overtime) / HOUR
            cost += sum(price * max(0.0, max(departure, delay) - in_time) for price, in_time, delay in soft)
            offers.append(_Offer(failure, cost, duration, departure, history, delays))
        return offers

    def _driven(self, offer: _Offer) -> Times:
        """Here lateness does spread."""
        arrivals, starts, pauses = [offer.departure], [offer.departure], []
        position = np.searchsorted(self._firsts, np.arange(len(self._visits)), "right") - 1
        for at, (before, visit) in enumerate(pairwise(self._visits), 1):
            draft = offer.history[at]
            arrival, free, halts = _along(visit.travel, starts[-1] + before.service, draft.halts)
            leg = int(position[at - 1])
            # Between a depot's two visits, a break counts as at the end of the leg before, or as before the first.
            if leg == position[at]:
                leg, halts = max(0, leg - 1), [(float(leg > 0), *halt[1:]) for halt in halts]
            pauses += [Pause(leg, *halt, own.number) for halt, own in zip(halts, draft.halts, strict=True)]
            arrivals.append(arrival)
            starts.append(max(free, draft.window[0], draft.elapsed + offer.delays[at]))
        ends = np.array(starts) + [each.service for each in self._visits]
        rides = [
            ride._replace(
                start=(start := float(ends[self._lasts[ride.first]])), time=starts[self._firsts[ride.last]] - start
            )
            for ride in self._rides
        ]
        overworked = [(int(position[at]), stint) for at, each in enumerate(offer.history) for stint in each.overworked]
        own_starts = np.array(starts)[[0, *self._lasts[1:]]]
        return Times(np.array(arrivals)[self._firsts], own_starts, pauses, overworked, rides)


def _along(
    travel: float, time: float, halts: tuple[Halt, ...]
) -> tuple[float, float, list[tuple[float, float, float, float]]]:
    """When the vehicle arrives, when it is free for the service, and its breaks. It rather waits at a stop."""
    driven, arrival, taken = 0.0, time, []
    for halt in halts:
        opens, closes = halt.window
        drive = min(max(halt.driven - driven, opens - time, 0.0), halt.reach - driven)
        is_last, is_there = halt is halts[-1], halt.reach >= travel * (1 - _SAME)
        if drive > 0 and is_last and is_there and time + travel - driven <= closes:
            drive = travel - driven
        driven, time = driven + drive, time + drive
        arrival = time if drive > 0 else arrival
        time = max(time, opens) + halt.duration
        share = 1.0 if driven >= travel * (1 - _SAME) else driven / travel
        taken.append((share, time - halt.duration, time, closes))
    left = travel - driven
    return (arrival, time, taken) if taken and taken[-1][0] == 1 else (time + left, time + left, taken)
