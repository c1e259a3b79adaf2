"""Says why a routing leaves each of its unvisited stops out."""

import itertools
import math
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from island_de.problem.checking.checker import Verdict
from island_de.problem.checking.faults import day_faults, route_faults
from island_de.problem.checking.measuring import CheckedRoute, measure_day
from island_de.problem.checking.obstacles import obstacles
from island_de.problem.checking.openings import Opening, Openings
from island_de.problem.model.instance import Instance, Routes
from island_de.problem.wording import number

# Each stop is tried at so many of its cheapest places; at fewer if that would pass the budget for all.
_MOST_TRIES, _FEWEST_TRIES, _TRIES_IN_ALL = 400, 3, 10_000
_PAIRS_AT_ONCE = 500_000
_FLEET = "number of vehicles"


def reasons_for_unvisited(instance: Instance, verdict: Verdict, route_cost: float = 0.0) -> dict[int, str]:
    """A reason holds for adding this one task to the routing as it stands. `route_cost` is that of --vehicle-cost."""
    if not verdict.unvisited or math.isinf(verdict.distance):
        return {}
    leaders = instance.tasks.leaders[verdict.unvisited].tolist()
    reasons = {
        stop: f"no vehicle can serve it even alone: {cause}"
        for stop, cause in obstacles(instance, np.unique(leaders)).items()
    }
    reasons |= dict.fromkeys(set(leaders) - set(verdict.unvisited), "the shipment is picked up, but not delivered")
    halves = {stop for stop in leaders if instance.tasks.partners[stop]} - set(
        instance.tasks.partners[verdict.unvisited].tolist()
    )
    reasons |= dict.fromkeys(halves, "the shipment is delivered, but not picked up")
    others = np.array([stop for stop in dict.fromkeys(leaders) if stop not in reasons], int)
    reasons |= dict(_Trial(instance, verdict, route_cost).reasons(others)) if len(others) else {}
    return {stop: reasons[leader] for stop, leader in zip(verdict.unvisited, leaders, strict=True)}


class _Place(NamedTuple):
    cost: float
    stop: int
    opening: Opening
    broken: list[str]
    """The rules that it is known to break."""
    delivery_leg: int | None = None
    """Of a shipment, if that is a later one."""


class _Trial:
    def __init__(self, instance: Instance, verdict: Verdict, route_cost: float) -> None:
        self._instance, self._route_cost = instance, route_cost
        self._openings = openings = Openings(instance, verdict, route_cost)
        self._days = openings.days
        is_paid = {"costs of time", "soft windows", "profiles"} & set(instance.rich_rules)
        self._has_other_costs = bool(instance.recourse or is_paid)
        self._is_fleet_used_up = all(each.vehicle in self._days for each in openings.all)

    def reasons(self, leaders: np.ndarray) -> Iterator[tuple[int, str]]:
        tasks, tries = self._instance.tasks, min(_MOST_TRIES, max(_FEWEST_TRIES, _TRIES_IN_ALL // len(leaders)))
        stops = np.array([stop for leader in leaders.tolist() for stop in tasks.alternatives(leader)])
        near = self._openings.near(stops)
        where = " nearby" * (near.shape[1] < len(self._openings.all))
        by_stop = zip(tasks.leaders[stops].tolist(), self._places(stops, near, tries), strict=True)
        for leader, lists in itertools.groupby(by_stop, key=lambda pair: pair[0]):
            places = sorted((place for _, own in lists for place in own), key=lambda place: place.cost)
            yield leader, self._reason(leader, places[:tries], where)

    def _places(self, stops: np.ndarray, near: np.ndarray, tries: int) -> Iterator[list[_Place]]:
        """The cheapest for each stop."""
        openings, step = self._openings, max(1, _PAIRS_AT_ONCE // near.shape[1])
        for first in range(0, len(stops), step):
            some, at = stops[first : first + step, None], near[first : first + step]
            partners = self._instance.tasks.partners[some]
            costs = openings.costs(some, at, np.where(partners > 0, partners, some))
            cheapest = np.argpartition(costs, min(tries, at.shape[1]) - 1)[:, :tries]
            cheapest = np.take_along_axis(cheapest, np.take_along_axis(costs, cheapest, 1).argsort(kind="stable"), 1)
            at, costs = np.take_along_axis(at, cheapest, 1), np.take_along_axis(costs, cheapest, 1)
            screen = openings.surely_broken(some, at)
            # That test is of a stop alone on its leg.
            is_broken = (np.stack(list(screen.values()), axis=2) & (partners == 0)[:, :, None]).tolist()
            for row, (stop, *rows) in enumerate(
                zip(some[:, 0].tolist(), at.tolist(), costs.tolist(), is_broken, strict=True), first
            ):
                places = [
                    _Place(cost, stop, openings.all[place], list(itertools.compress(screen, flags)))
                    for place, cost, flags in zip(*rows, strict=True)
                ]
                yield places + self._places_apart(stop, near[row], tries)

    def _places_apart(self, pickup: int, at: np.ndarray, tries: int) -> list[_Place]:
        """For a shipment whose two ends go on different legs of a trip."""
        if not (delivery := int(self._instance.tasks.partners[pickup])):
            return []
        openings, places = self._openings, []
        firsts = openings.costs(np.array([[pickup]]), at[None])[0]
        for cheap in np.argsort(firsts, kind="stable")[:tries].tolist():
            opening = openings.all[at[cheap]]
            if opening.leg is not None:
                later = np.arange(1, len(self._days[opening.vehicle][opening.trip].legs) - opening.leg)
                costs = firsts[cheap] + openings.costs(np.array([[delivery]]), at[cheap] + later[None])[0]
                legs = (opening.leg + later).tolist()
                places += [
                    _Place(cost, pickup, opening, [], leg) for cost, leg in zip(costs.tolist(), legs, strict=True)
                ]
        return places

    def _reason(self, stop: int, places: list[_Place], where: str) -> str:
        """The places come cheapest first."""
        instance, least = self._instance, places[0].cost
        prize = math.inf if instance.prizes is None else float(instance.prizes[stop])
        if math.isfinite(least) and least >= prize:
            return (
                f"it does not pay{where}: it would cost at least {_shown(least)} more, for a prize of {number(prize)}"
            )
        rules: Counter[str] = Counter()
        tried = 0
        for place in places:
            cost, broken = place.cost, place.broken
            if cost >= prize and rules:
                break
            day = [] if broken else self._day_with(place)
            if broken := broken or self._broken_rules(day):
                rules.update(broken)
                tried += 1
            elif (added := self._added_cost(day) if self._has_other_costs else cost) < prize:
                unfair = ", at the expense of the balance between the days" * bool(instance.balance)
                return f"it could be added to {instance.fleet.name_of(day[0].vehicle)} for {_shown(added)}{unfair}"
            else:
                beyond = "the expected returns to the depot" if instance.recourse else "all that its vehicle pays"
                return f"it does not pay: with {beyond}, its nearest place costs {_shown(added)}"
        # A rule that every place breaks is the whole cause.
        named = [rule for rule, count in rules.items() if count == tried] or [rule for rule, _ in rules.most_common()]
        named += [_FLEET] * (self._is_fleet_used_up and prize == math.inf)
        return f"kept out by {' and '.join(named)}{' wherever it would pay' * (prize < math.inf)}"

    def _day_with(self, place: _Place) -> list[CheckedRoute]:
        opening, day = place.opening, self._days.get(place.opening.vehicle, [])
        trips: Routes = [list(route.stops) for route in day]
        reloads, partner = [route.start for route in day[1:]], int(self._instance.tasks.partners[place.stop])
        if opening.leg is None:
            trips.insert(opening.trip, [])
            reloads.insert(opening.trip, opening.after if opening.trip < len(day) else opening.before)
        if partner:
            trips[opening.trip].insert(place.delivery_leg or opening.leg or 0, partner)
        trips[opening.trip].insert(opening.leg or 0, place.stop)
        return measure_day(self._instance, opening.vehicle, trips, reloads)

    def _added_cost(self, day: list[CheckedRoute]) -> float:
        now, before = (
            sum(each.cost + self._route_cost for each in own) for own in (day, self._days.get(day[0].vehicle, []))
        )
        return now - before

    def _broken_rules(self, day: list[CheckedRoute]) -> list[str]:
        faults = [
            *(each for route in day for each in route_faults(self._instance, route)),
            *day_faults(self._instance, day),
        ]
        return list(dict.fromkeys(fault.rule for fault in faults))


def _shown(cost: float) -> str:
    return number(round(float(cost), 2) if abs(cost) >= 1 else float(f"{cost:.2g}"))
