"""Says why a routing leaves each of its unvisited stops out."""

import itertools
import math
from collections import Counter
from collections.abc import Iterator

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
    """A reason holds for adding this one stop to the routing as it stands. `route_cost` is that of --vehicle-cost."""
    if not verdict.unvisited or math.isinf(verdict.distance):
        return {}
    reasons = {
        stop: f"no vehicle can serve it even alone: {cause}"
        for stop, cause in obstacles(instance, np.array(verdict.unvisited)).items()
    }
    others = np.array([stop for stop in verdict.unvisited if stop not in reasons], int)
    reasons |= dict(_Trial(instance, verdict, route_cost).reasons(others)) if len(others) else {}
    return {stop: reasons[stop] for stop in verdict.unvisited}


class _Trial:
    def __init__(self, instance: Instance, verdict: Verdict, route_cost: float) -> None:
        self._instance, self._route_cost = instance, route_cost
        self._openings = openings = Openings(instance, verdict, route_cost)
        self._days = openings.days
        self._is_fleet_used_up = all(each.vehicle in self._days for each in openings.all)

    def reasons(self, stops: np.ndarray) -> Iterator[tuple[int, str]]:
        openings, tries = self._openings, min(_MOST_TRIES, max(_FEWEST_TRIES, _TRIES_IN_ALL // len(stops)))
        near = openings.near(stops)
        where, step = " nearby" * (near.shape[1] < len(openings.all)), max(1, _PAIRS_AT_ONCE // near.shape[1])
        for first in range(0, len(stops), step):
            some, at = stops[first : first + step, None], near[first : first + step]
            costs = openings.costs(some, at)
            cheapest = np.argpartition(costs, min(tries, at.shape[1]) - 1)[:, :tries]
            cheapest = np.take_along_axis(cheapest, np.take_along_axis(costs, cheapest, 1).argsort(kind="stable"), 1)
            at, costs = np.take_along_axis(at, cheapest, 1), np.take_along_axis(costs, cheapest, 1)
            screen = openings.surely_broken(some, at)
            is_broken = np.stack(list(screen.values()), axis=2).tolist()
            for stop, *rows in zip(some[:, 0].tolist(), at.tolist(), costs.tolist(), is_broken, strict=True):
                places = [
                    (openings.all[place], cost, list(itertools.compress(screen, flags)))
                    for place, cost, flags in zip(*rows, strict=True)
                ]
                yield stop, self._reason(stop, places, where)

    def _reason(self, stop: int, places: list[tuple[Opening, float, list[str]]], where: str) -> str:
        """The places come cheapest first, each with its cost and the rules that it is known to break."""
        instance, least = self._instance, places[0][1]
        prize = math.inf if instance.prizes is None else float(instance.prizes[stop])
        if math.isfinite(least) and least >= prize:
            return (
                f"it does not pay{where}: it would cost at least {_shown(least)} more, for a prize of {number(prize)}"
            )
        rules: Counter[str] = Counter()
        tried = 0
        for place, cost, broken in places:
            if cost >= prize and rules:
                break
            day = [] if broken else self._day_with(stop, place)
            if broken := broken or self._broken_rules(day):
                rules.update(broken)
                tried += 1
            elif (added := self._added_cost(day) if instance.recourse else cost) < prize:
                return f"it could be added to {instance.fleet.name_of(day[0].vehicle)} for {_shown(added)}"
            else:
                return (
                    f"it does not pay: with the expected returns to the depot, its nearest place costs {_shown(added)}"
                )
        # A rule that every place breaks is the whole cause.
        named = [rule for rule, count in rules.items() if count == tried] or [rule for rule, _ in rules.most_common()]
        named += [_FLEET] * (self._is_fleet_used_up and prize == math.inf)
        return f"kept out by {' and '.join(named)}{' wherever it would pay' * (prize < math.inf)}"

    def _day_with(self, stop: int, place: Opening) -> list[CheckedRoute]:
        trips: Routes = [list(route.stops) for route in self._days.get(place.vehicle, [])]
        if place.leg is None:
            trips.insert(place.trip, [stop])
        else:
            trips[place.trip].insert(place.leg, stop)
        return measure_day(self._instance, place.vehicle, trips)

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
