"""One route of an answer: its steps, its totals and what it violates, in whole seconds and metres."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from island_de.formats.vroom.request import BREAK, END, JOB, START, USUAL_PER_HOUR
from island_de.formats.vroom.timing import outside
from island_de.formats.vroom.trips import SECOND, TimedStep, Trip
from island_de.problem.checking.measuring import priced_legs
from island_de.problem.model.instance import exceeds
from island_de.problem.model.loads import leg_loads

Json = dict[str, Any]
_METRES = {"km": 1000.0, "mi": 1609.344, "m": 1.0}
_TOTALS = ("setup", "service", "duration", "waiting_time")


def amounts(values: Iterable[float]) -> list[float]:
    return [int(each) if float(each).is_integer() else round(float(each), 9) for each in values]


def merged(violations: Iterable[Json]) -> list[Json]:
    """One for each cause."""
    by_cause: dict[str, Json] = {}
    for each in violations:
        before = by_cause.get(each["cause"], {}).get("duration", 0)
        by_cause[each["cause"]] = each | ({"duration": before + each["duration"]} if "duration" in each else {})
    return list(by_cause.values())


def route_of(trip: Trip, timed: Sequence[TimedStep], *, lacks_breaks: bool = False) -> Json:
    """Its cost is left at 0."""
    instance, labelling, vehicle = trip.instance, trip.labelling, trip.labelling.vehicle(trip.vehicle)
    steps = _steps(trip, timed)
    route = {"vehicle": vehicle["id"], "cost": 0} | {key: vehicle[key] for key in vehicle.keys() & {"description"}}
    if labelling.loads:
        delivery = amounts(kind.delivery[trip.stops].sum() for kind in instance.loads)
        pickup = amounts(kind.pickup[trip.stops].sum() for kind in instance.loads)
        route |= {"delivery": delivery, "amount": delivery, "pickup": pickup}
    route |= {key: steps[-1][key] if key == "duration" else sum(step[key] for step in steps) for key in _TOTALS}
    route["priority"] = sum(map(labelling.priority, trip.stops))
    route |= {"distance": steps[-1]["distance"]} if labelling.reports_distances else {}
    for step in () if labelling.reports_distances else steps:
        del step["distance"]
    violations = [
        *(each for step in steps for each in step["violations"]),
        *[{"cause": "missing_break"}] * lacks_breaks,
    ]
    return route | {"steps": steps, "violations": merged(violations)}


def vroom_cost(trip: Trip, route: Json, *, by_totals: bool) -> int:
    """VROOM rounds the cost of a timed route's totals, and cuts off the fraction of any other's."""
    own, hour = trip.labelling.vehicle(trip.vehicle), USUAL_PER_HOUR
    rates, metres = own["rates"], int(_metres(trip).sum())
    if own["has_costs"]:
        travel = round(priced_legs(trip.instance, trip.vehicle_type, trip.path).sum())
    elif by_totals:
        travel = math.floor(route["duration"] * rates["per_hour"] / hour + metres * rates["per_km"] / 1000 + 0.5)
    else:
        timing, roads = (
            trip.instance.travel.times_of(trip.vehicle_type),
            trip.instance.travel.roads_of(trip.vehicle_type),
        )
        seconds = round(60 * timing.speed_factor * timing.travel(roads, trip.path[:-1], trip.path[1:]).sum())
        per_second = math.floor(1 / own["speed_factor"] * SECOND * rates["per_hour"] + 0.5)
        travel = (seconds * per_second + metres * rates["per_km"] * SECOND * hour // 1000) // (SECOND * hour)
    return int(rates["fixed"] + travel + rates["per_task_hour"] * (route["setup"] + route["service"]) // hour)


def _metres(trip: Trip) -> np.ndarray:
    """Of each leg. A request's instance has a unit only if the request has distances."""
    instance = trip.instance
    legs = instance.travel.roads_of(trip.vehicle_type).between(trip.path[:-1], trip.path[1:])
    legs = legs * _METRES.get(instance.distance_unit or "", 0.0 if instance.vroom_labels else 1.0)
    return np.diff(np.floor(np.cumsum(np.nan_to_num(legs, posinf=0)) + 0.5), prepend=0)


def _loads(trip: Trip) -> np.ndarray:
    """A row for each leg. It may fall below 0 if a delivery comes before its pickup."""
    rule, kinds = (
        trip.instance.load_rule,
        [(each.pickup[trip.stops], each.delivery[trip.stops]) for each in trip.instance.net_loads],
    )
    if rule != "simultaneous":
        return np.array([leg_loads(rule, *kind) for kind in kinds]).T
    return np.array([np.cumsum([delivery.sum(), *(pickup - delivery)]) for pickup, delivery in kinds]).T


def _steps(trip: Trip, timed: Sequence[TimedStep]) -> list[Json]:
    """Each moment is cut off to whole seconds, and each span is the difference of two."""
    labelling, loads, metres, judge = trip.labelling, _loads(trip), _metres(trip).tolist(), _Judge(trip)
    travels, breaks = (
        [each.call.travel for each in timed[1:] if not each.call.is_break],
        labelling.breaks(trip.vehicle),
    )
    steps, leg, free = [], 0, timed[0].start
    left_at, driving, at_last_stop, distance = free // SECOND, 0, 0.0, 0.0
    for each in timed:
        kind, number = each.step[:2]
        arrival = min(free + each.driven, each.start) // SECOND
        start, driven = arrival if kind == END else each.start // SECOND, max(0, arrival - left_at)
        if kind == BREAK:
            step = {"type": BREAK} | breaks[number]
            distance += math.floor(driven * metres[leg] / seconds + 0.5) if (seconds := travels[leg] // SECOND) else 0
        elif kind == START:
            step = {"type": START} | labelling.end_of_route(trip.vehicle, int(trip.path[0]), START)
        else:
            step = (
                labelling.task(number)
                if kind == JOB
                else {"type": END} | labelling.end_of_route(trip.vehicle, int(trip.path[-1]), END)
            )
            distance = at_last_stop = at_last_stop + metres[leg]
            leg += kind == JOB
        free, driving, setup = each.start + each.call.duration, driving + driven, each.setup // SECOND
        left_at = free // SECOND
        step |= {"setup": setup, "service": left_at - each.start // SECOND - setup, "waiting_time": start - arrival}
        step |= {"job": step["id"]} if kind == JOB else {}
        step |= {"load": amounts(loads[leg])} if labelling.loads else {}
        step |= {"arrival": arrival, "duration": driving, "violations": [], "distance": int(distance)}
        step["violations"] = judge.violations(each, step, loads[leg])
        steps.append(step)
    return steps


class _Judge:
    def __init__(self, trip: Trip) -> None:
        instance, own, stops = trip.instance, trip.vehicle_type, np.array(trip.stops, int)
        self._own, self._tasks = own, instance.tasks
        self._places = {stop: at for at, stop in enumerate(trip.stops)}
        self._barred = set(stops[~instance.eligibility.may_serve(own, stops)].tolist())
        self._most_driving = trip.span(own.max_driving) / SECOND
        self._most_metres = own.max_distance * _METRES.get(instance.distance_unit or "", 1.0) + 0.5
        # Random demand is judged by its risk.
        self._capacities = np.array([math.inf] if instance.has_random_demand else own.capacities, float)

    def violations(self, timed: TimedStep, step: Json, load: np.ndarray) -> list[Json]:
        (kind, number), start = timed.step[:2], step["arrival"] + step["waiting_time"]
        windows = [
            (opens // SECOND, closes // SECOND if closes < math.inf else closes) for opens, closes in timed.call.windows
        ]
        early, late = (
            (0, 0) if windows[0][0] <= start <= windows[0][1] else map(float, outside(windows, np.array(start)))
        )
        limits = self._own.breaks[number].max_loads if kind == BREAK else ()
        causes = {
            "load": exceeds(load, self._capacities).any(),
            "max_load": bool(limits) and exceeds(load, np.array(limits)).any(),
            "max_travel_time": step["duration"] > self._most_driving,
            "max_distance": step["distance"] > self._most_metres,
            "skills": kind == JOB and number in self._barred,
            "max_tasks": kind == JOB and self._places[number] >= self._own.max_stops,
            "precedence": kind == JOB and self._is_out_of_order(number),
        }
        timing = (
            [{"duration": int(min(early, late)), "cause": "lead_time" if early < late else "delay"}] if early else []
        )
        return timing + [{"cause": cause} for cause, is_met in causes.items() if is_met]

    def _is_out_of_order(self, stop: int) -> bool:
        if not (partner := int(self._tasks.partners[stop])):
            return False
        pickup, delivery = (partner, stop) if self._tasks.is_delivery_end[stop] else (stop, partner)
        return partner not in self._places or self._places[delivery] < self._places[pickup]
