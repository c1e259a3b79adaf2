"""A routing for people and maps: the route sheet as CSV, and GeoJSON."""

import csv
import io
import json
from collections.abc import Iterable, Sequence

from island_de.formats.visit_times import visit_times
from island_de.problem.buses import buses_of
from island_de.problem.checker import Verdict
from island_de.problem.errors import InputError
from island_de.problem.instance import Instance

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
    """One record for each visit, the depot at both ends of every route included."""
    bus_of = {trip: bus for bus, trips in enumerate(buses_of(instance, verdict) or [], 1) for trip in trips}
    visits = []
    for index, route in enumerate(verdict.routes, 1):
        driven, schedule = 0.0, route.schedule
        times = visit_times(instance.times, route.stops, schedule) if instance.times and schedule else None
        for position, stop in enumerate([0, *route.stops, 0]):
            leg = float(route.legs[position - 1]) if position else 0.0
            driven += leg
            visit: dict[str, object] = {
                "route": index,
                "position": position,
                "stop": stop,
                "name": instance.name_of(stop),
            }
            visit |= {"pickup": _short(instance.pickup[stop]), "dropoff": _short(instance.delivery[stop])}
            visit["load"] = _short(route.loads[position]) if position < len(route.loads) else 0
            visit |= {"leg_distance": _short(leg), "distance": _short(driven)}
            if route.success_probability is not None:
                visit["success_probability"] = round(route.success_probability, 6)
            if times:
                visit |= times[position]
            if instance.timetable and schedule:
                elapsed = schedule.arrivals[position - 1] - schedule.departure if position else 0
                visit |= {"bus": bus_of[index], "arrival_minute": round(float(elapsed), 2)}
            elif instance.timetable:
                dwelt = min(max(position - 1, 0), len(route.stops))
                visit |= {"bus": bus_of[index], "arrival_minute": round(instance.timetable.minutes(driven, dwelt), 2)}
            visits.append(visit)
    return visits


def route_sheet(instance: Instance, verdict: Verdict, *, finished: bool = True) -> str:
    """Starts with a byte-order mark, without which Excel misreads names outside ASCII."""
    about = {"instance": instance.name} | ({} if finished else _UNFINISHED)
    visits = [visit | about for visit in _visits(instance, verdict)]
    return "\ufeff" + csv_text([list(visits[0]), *(list(visit.values()) for visit in visits)])


def geojson(instance: Instance, verdict: Verdict, *, finished: bool = True) -> str:
    points = instance.distances.map_points
    if points is None or not instance.distances.geographic:
        raise InputError(f"GeoJSON needs latitudes and longitudes, which {instance.name} does not have")

    def feature(kind: str, coordinates: object, properties: dict[str, object]) -> dict[str, object]:
        return {"type": "Feature", "geometry": {"type": kind, "coordinates": coordinates}, "properties": properties}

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
            leaving, *_, returning = visit_times(instance.times, route.stops, route.schedule)
            about |= {"departure": leaving["departure"], "arrival": returning["arrival"]}
        features.append(feature("LineString", points[[0, *route.stops, 0]].tolist(), about))
    features.append(feature("Point", points[0].tolist(), {"stop": 0, "name": instance.name_of(0), "depot": True}))
    for visit in _visits(instance, verdict):
        if stop := visit["stop"]:
            features.append(feature("Point", points[stop].tolist(), visit))  # type: ignore[call-overload]
    collection = {"type": "FeatureCollection", "name": instance.name, "notes": instance.notes, "features": features}
    return json.dumps(collection | ({} if finished else _UNFINISHED), ensure_ascii=False) + "\n"
