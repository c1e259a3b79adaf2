"""Says why a routing leaves each of its unvisited stops out."""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from island_de.problem.checker import Verdict
from island_de.problem.faults import day_faults, route_faults
from island_de.problem.instance import Instance, Routes
from island_de.problem.measuring import CheckedRoute, measure_day
from island_de.problem.obstacles import obstacles
from island_de.problem.wording import number

# Each stop is tried at so many of its cheapest places; at fewer if that would pass the budget for all.
_MOST_TRIES, _FEWEST_TRIES, _TRIES_IN_ALL = 400, 3, 10_000
_FLEET = "number of vehicles"


class _Place(NamedTuple):
    """A leg of a route; or, without `leg`, a new trip before `trip`."""

    vehicle: int
    trip: int
    leg: int | None
    before: int
    after: int | None
    replaced: float
    """The cost that falls away; negative for a vehicle that is not yet paid for."""


def reasons_for_unvisited(instance: Instance, verdict: Verdict, route_cost: float = 0.0) -> dict[int, str]:
    """A reason holds for adding this one stop to the routing as it stands. `route_cost` is that of --vehicle-cost."""
    if not verdict.unvisited or math.isinf(verdict.distance):
        return {}
    reasons = {
        stop: f"no vehicle can serve it even alone: {cause}"
        for stop, cause in obstacles(instance, np.array(verdict.unvisited)).items()
    }
    trial = _Trial(instance, verdict, route_cost)
    tries = min(_MOST_TRIES, max(_FEWEST_TRIES, _TRIES_IN_ALL // len(verdict.unvisited)))
    return {stop: reasons.get(stop) or trial.reason(stop, tries) for stop in verdict.unvisited}


class _Trial:
    def __init__(self, instance: Instance, verdict: Verdict, route_cost: float) -> None:
        self._instance, self._route_cost = instance, route_cost
        self._days = {day[0].vehicle: day for day in verdict.days}
        self._places = self._on_routes(verdict)
        spare = self._new_trips(verdict) if len(verdict.routes) < (instance.max_vehicles or math.inf) else []
        self._is_fleet_used_up = not any(place.vehicle not in self._days for place in spare)
        self._places += spare
        ends = [(place.before, -1 if place.after is None else place.after) for place in self._places]
        self._befores, self._afters = np.array(ends, int).reshape(-1, 2).T
        self._replaced = np.array([place.replaced for place in self._places])
        self._rates = np.array([instance.fleet.type_of(place.vehicle).distance_cost for place in self._places])

    def _on_routes(self, verdict: Verdict) -> list[_Place]:
        return [
            _Place(route.vehicle, route.trip, leg, before, after, route.vehicle_type.distance_cost * route.legs[leg])
            for route in verdict.routes
            for leg, (before, after) in enumerate(zip(route.path, [*route.stops, route.end], strict=False))
        ]

    def _new_trips(self, verdict: Verdict) -> list[_Place]:
        instance, places = self._instance, []
        for own, numbers in instance.fleet.kinds.items():
            if (free := next((each for run in numbers for each in run if each not in self._days), None)) is not None:
                places.append(_Place(free, 0, None, own.start, own.end, -own.fixed_cost - self._route_cost))
        for day in verdict.days:
            own, path = day[0].vehicle_type, [day[0].stops[0], day[-1].stops[-1]]
            depot, between = own.reload_depot, instance.distances.between
            # A new first or last trip moves an end of its neighbour to the reloading depot.
            moved = {0: day[0].legs[0] - between(depot, path[0]), len(day): day[-1].legs[-1] - between(path[1], depot)}
            for trip in range(len(day) + 1 if len(day) < own.max_trips else 0):
                ends = own.start if trip == 0 else depot, own.end if trip == len(day) else depot
                replaced = own.distance_cost * float(moved.get(trip, 0)) - self._route_cost
                places.append(_Place(day[0].vehicle, trip, None, *ends, replaced))
        return places

    def reason(self, stop: int, tries: int) -> str:
        instance, between = self._instance, self._instance.distances.between
        prize = math.inf if instance.prizes is None else float(instance.prizes[stop])
        detours = between(self._befores, stop) + between(stop, np.where(self._afters < 0, stop, self._afters))
        costs = np.where(np.isinf(detours), math.inf, self._rates * np.nan_to_num(detours, posinf=0) - self._replaced)
        if math.isfinite(costs.min()) and costs.min() >= prize:
            return f"it does not pay: it would cost at least {_shown(costs.min())} more, for a prize of {number(prize)}"
        rules: Counter[str] = Counter()
        for at in np.argsort(costs, kind="stable")[:tries]:
            if costs[at] >= prize and rules:
                break
            day = self._day_with(stop, self._places[at])
            if broken := self._broken_rules(day):
                rules.update(broken)
            elif (added := self._added_cost(day) if instance.recourse else costs[at]) < prize:
                return f"it could be added to {instance.fleet.name_of(day[0].vehicle)} for {_shown(added)}"
            else:
                return (
                    f"it does not pay: with the expected returns to the depot, its nearest place costs {_shown(added)}"
                )
        # A rule that every place breaks is the whole cause.
        tried = max(1, rules.pop("", 0))
        named = [rule for rule, count in rules.items() if count == tried] or [rule for rule, _ in rules.most_common()]
        named += [_FLEET] * (self._is_fleet_used_up and prize == math.inf)
        return f"kept out by {' and '.join(named)}{' wherever it would pay' * (prize < math.inf)}"

    def _day_with(self, stop: int, place: _Place) -> list[CheckedRoute]:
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
        """If there are any, an empty name comes with them, by which the places are counted."""
        faults = [
            *(each for route in day for each in route_faults(self._instance, route)),
            *day_faults(self._instance, day),
        ]
        return list(dict.fromkeys(["", *(fault.rule for fault in faults)])) if faults else []


def _shown(cost: float) -> str:
    return number(round(float(cost), 2) if abs(cost) >= 1 else float(cost))
