"""The keywords and sections by which PyVRP's dialect of VRPLIB describes vehicles."""

import itertools
from dataclasses import replace
from typing import Any

from island_de.formats.benchmarks.tsplib_matrix import parse_word
from island_de.formats.benchmarks.tsplib_syntax import Entry
from island_de.formats.numbers import parse_whole
from island_de.formats.source import LineError
from island_de.problem.building.fleet_options import vehicle_type, with_vehicles
from island_de.problem.errors import InputError
from island_de.problem.model.fleet import UNLIMITED
from island_de.problem.model.instance import Instance
from island_de.problem.wording import counted

# Each is a keyword with one value for all vehicles, or a section with a row for each.
_FIELDS = {
    "CAPACITY": "capacity",
    "VEHICLES_FIXED_COST": "fixed_cost",
    "VEHICLES_UNIT_DISTANCE_COST": "distance_cost",
    "VEHICLES_MAX_DISTANCE": "max_distance",
    "VEHICLES_MAX_DURATION": "max_duration",
    "VEHICLES_MAX_RELOADS": "max_trips",
    "VEHICLES_DEPOT": "start",
    "VEHICLES_RELOAD_DEPOT": "reload_depot",
    "VEHICLES_ALLOWED_CLIENTS": "allowed_stops",
}
FLEET_KEYWORDS = (*_FIELDS, *(f"{name}_SECTION" for name in _FIELDS))
_LISTS = ("reload_depot", "allowed_stops")


def with_fleet(instance: Instance, entries: dict[str, Entry], numbers: dict[int, int]) -> Instance:
    """`numbers` maps the file's node ids to the instance's numbers."""
    given = [key for key in FLEET_KEYWORDS if key in entries]
    is_limited = instance.max_vehicles is not None
    if set(given) <= {"CAPACITY", "VEHICLES_MAX_DURATION"} and not (instance.depots > 1 and is_limited):
        return instance
    shared: dict[str, Any] = {"start": 0}
    rows: dict[int, dict[str, Any]] = {}
    loads = [kind.name for kind in instance.loads]
    for key in given:
        name, entry = key.removesuffix("_SECTION"), entries[key]
        if key == name:
            shared[_FIELDS[name]] = _value(name, entry.value.split(), entry.line, numbers, loads)
        elif name in entries:
            raise LineError(entry.line, f"{key} and {name} say the same: keep one")
        else:
            for vehicle, (line, words) in _rows(key, entry, instance.max_vehicles).items():
                rows.setdefault(vehicle, {})[_FIELDS[name]] = _value(name, words, line, numbers, loads)
    # These two stay the instance's, so that options can change them.
    shared = {field: value for field, value in shared.items() if field not in ("capacity", "max_duration")}
    runs = [(own, len(list(same))) for own, same in itertools.groupby(rows[vehicle] for vehicle in sorted(rows))]
    types = []
    for own, count in runs or [({}, instance.max_vehicles or UNLIMITED)]:
        values = shared | own | {"count": count}
        if values.get("reload_depot") is None:
            values.pop("max_trips", None)
        try:
            types.append(vehicle_type(instance, values))
        except InputError as error:
            raise InputError(f"vehicle {sum(each.count for each in types) + 1}: {error}") from None
    return with_vehicles(replace(instance, max_vehicles=None), types)


def _rows(key: str, section: Entry, vehicles: int | None) -> dict[int, tuple[int, list[str]]]:
    if vehicles is None:
        raise LineError(section.line, f"{key} has a row for each vehicle, but VEHICLES does not say how many there are")
    rows = {}
    for line, (first, *words) in section.rows():
        if (vehicle := parse_whole(first, line, "the vehicle's number")) in rows:
            raise LineError(line, f"vehicle {vehicle} is given twice in {key}")
        rows[vehicle] = line, words
    if len(rows) != vehicles:
        cause = "; the file may be truncated" * (len(rows) < vehicles)
        raise LineError(section.line, f"{key} has {counted(len(rows), 'row')}, but VEHICLES is {vehicles:,}{cause}")
    if max(rows) - min(rows) >= vehicles:
        raise LineError(rows[max(rows)][0], f"there is no vehicle {max(rows)}, as VEHICLES is {vehicles:,}")
    return {vehicle - min(rows): row for vehicle, row in rows.items()}


def _value(name: str, words: list[str], line: int, numbers: dict[int, int], loads: list[str | None]) -> Any:
    field = _FIELDS[name]
    if field == "capacity" and len(loads) > 1:
        if len(words) != len(loads):
            raise LineError(line, f"{name} needs a value for each of {len(loads)} kinds of load, not {len(words)}")
        return {load: parse_word(word, line, name) for load, word in zip(loads, words, strict=True)}
    if field not in _LISTS and len(words) != 1:
        raise LineError(line, f"{name} needs one value, not {len(words)}")
    if field == "max_trips":
        return parse_whole(words[0], line, name) + 1
    if field not in ("start", *_LISTS):
        return parse_word(words[0], line, name)
    ids = [node for word in words if (node := parse_whole(word, line, "a node id", signed=True)) != -1]
    if unknown := [node for node in ids if node not in numbers]:
        raise LineError(line, f"{name} names the node {unknown[0]}, which is not among the node ids")
    nodes = sorted({numbers[node] for node in ids})
    return nodes if field == "allowed_stops" or len(nodes) > 1 else next(iter(nodes), None)
