"""A routing for people and maps: the route sheet as CSV, and GeoJSON."""

import csv
import io
import itertools
import json
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from island_de.formats.plan_facts import cost_parts, left_out, return_rules, route_facts
from island_de.formats.visit_times import visit_times
from island_de.problem.buses import buses_of, through_the_day
from island_de.problem.checker import Verdict
from island_de.problem.errors import InputError
from island_de.problem.instance import Instance
from island_de.problem.measuring import CheckedRoute

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n", "＝", "＋", "－", "＠")
_UNFINISHED = {"status": "unfinished"}


def csv_text(rows: Iterable[Sequence[object]]) -> str:
    """A leading apostrophe keeps a spreadsheet from running a name as a formula."""
    text = io.StringIO()
    csv.writer(text).writerows(
        [f"'{cell}" if isinstance(cell, str) and cell.lstrip(" ").startswith(_FORMULA_STARTS) else cell for cell in row]
        for row in rows
    )
    return text.getvalue()


def _short(value: float) -> float:
    return int(value) if value == int(value) else float(f"{value:.10g}")


def _visits(instance: Instance, verdict: Verdict) -> list[dict[str, object]]:
    """One record for each visit, the depots at the ends of every route included."""
    days: dict[int, tuple[int, float]] = {}
    for bus, trips in enumerate(buses_of(instance, verdict) or [], 1):
        routes = [verdict.routes[trip - 1] for trip in trips]
        offsets = itertools.accumulate((route.minutes or 0.0 for route in routes), initial=0.0)
        for trip, route, offset in zip(trips, routes, offsets, strict=False):
            begun = routes[0].schedule
            days[trip] = bus, route.schedule.departure - begun.departure if route.schedule and begun else offset
    return [
        visit
        for index, route in enumerate(verdict.routes, 1)
        for visit in _route_visits(instance, index, route, days.get(index))
    ]


def _route_visits(
    instance: Instance, index: int, route: CheckedRoute, day: tuple[int, float] | None
) -> Iterator[dict[str, object]]:
    """`day` is the route's bus, and the minutes that this has worked when the route starts."""
    driven, schedule, returns = 0.0, route.schedule, return_rules(instance, route)
    times = visit_times(instance.times, route) if instance.times and schedule else None
    for position, stop in enumerate(route.path):
        leg = float(route.legs[position - 1]) if position else 0.0
        driven += leg
        visit: dict[str, object] = {"route": index, "position": position, "stop": stop, "name": instance.name_of(stop)}
        visit |= {"pickup": _short(instance.pickup[stop]), "dropoff": _short(instance.delivery[stop])}
        visit["load"] = _short(route.loads[position]) if position < len(route.loads) else 0
        visit |= {"leg_distance": _short(leg), "distance": _short(driven)}
        if route.success_probability is not None:
            visit["success_probability"] = round(route.success_probability, 6)
        if route.policy:
            visit["expected_distance"] = _short(route.expected_distance)
        if 0 < position <= len(returns):
            visit |= returns[position - 1]
        if times:
            visit |= times[position]
        if day and instance.timetable:
            if schedule:
                elapsed = schedule.arrivals[position - 1] - schedule.departure if position else 0
            else:
                elapsed = instance.timetable.minutes(driven, min(max(position - 1, 0), len(route.stops)))
            visit |= {"bus": day[0], "arrival_minute": round(float(day[1] + elapsed), 2)}
        if instance.is_rich:
            visit |= {"vehicle": instance.fleet.name_of(route.vehicle), "depot": instance.name_of(route.start)}
            visit["fixed_cost"] = 0 if position else _short(route.fixed_cost)
            visit["distance_cost"] = _short(route.vehicle_type.distance_cost * leg)
        yield visit


def route_sheet(instance: Instance, verdict: Verdict, *, finished: bool = True, route_cost: float = 0.0) -> str:
    """Starts with a byte-order mark, without which Excel misreads names outside ASCII."""
    about = {"instance": instance.name} | ({} if finished else _UNFINISHED)
    rows = [*_visits(instance, through_the_day(instance, verdict)), *left_out(instance, verdict, route_cost)]
    columns = list(dict.fromkeys(itertools.chain(["route"], *rows, about)))
    return "\ufeff" + csv_text([columns, *(list(map((row | about).get, columns)) for row in rows)])


def geojson(instance: Instance, verdict: Verdict, *, finished: bool = True, route_cost: float = 0.0) -> str:
    points, verdict = instance.distances.map_points, through_the_day(instance, verdict)
    if points is None or not instance.distances.geographic:
        raise InputError(f"GeoJSON needs latitudes and longitudes, which {instance.name} does not have")

    def feature(kind: str, nodes: Any, properties: dict[str, Any]) -> dict[str, object]:
        geometry = {"type": kind, "coordinates": points[nodes].tolist()}
        return {"type": "Feature", "geometry": geometry, "properties": properties}

    features = []
    for index, route in enumerate(verdict.routes, 1):
        about: dict[str, object] = {
            "route": index,
            "stops": route.stops,
            "distance": route.distance,
            "load": route.load,
        }
        if route.success_probability is not None:
            about["success_probability"] = route.success_probability
        if instance.times and route.schedule:
            leaving, *_, last = visit_times(instance.times, route)
            about |= {"departure": leaving["departure"], "arrival": last["arrival"]}
        features.append(feature("LineString", route.path, about | route_facts(instance, route)))
    for depot in range(instance.depots):
        features.append(feature("Point", depot, {"stop": depot, "name": instance.name_of(depot), "depot": True}))
    visits: list[dict[str, Any]] = [*_visits(instance, verdict), *left_out(instance, verdict, route_cost)]
    for visit in visits:
        if visit["stop"] >= instance.depots:
            visit = {"depot_name" if name == "depot" else name: value for name, value in visit.items()}
            features.append(feature("Point", visit["stop"], visit))
    collection = {"type": "FeatureCollection", "name": instance.name, "notes": instance.notes, "features": features}
    costs = {"cost_parts": cost_parts(verdict, route_cost)} if instance.has_costs else {}
    return json.dumps(collection | costs | ({} if finished else _UNFINISHED), ensure_ascii=False) + "\n"
