"""A planner's table of vehicle types."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from island_de.formats.file_options import Origin, name_of
from island_de.formats.numbers import looks_numeric, parse_number
from island_de.formats.source import LineError, reading
from island_de.formats.tables.cells import is_yes, plain_unit, skills_in, without_currency, without_unit
from island_de.formats.tables.choices import Choices, role_notes
from island_de.formats.tables.grid import as_shown
from island_de.formats.tables.headers import header_roles, plain_words
from island_de.formats.tables.load_columns import may_be_a_capacity
from island_de.formats.tables.opening import find_table, opened
from island_de.formats.tables.table import Column, Table, about, rows_within_limit, table_of
from island_de.formats.tables.totals import is_labelled_total
from island_de.formats.tables.vehicle_headers import VEHICLE_ROLES, vehicle_header_size, vehicle_role, vehicle_roles
from island_de.formats.tables.vehicle_times import NO_LIMIT, read_vehicle_times
from island_de.problem.building.fleet_options import vehicle_type, with_vehicles
from island_de.problem.building.homes import with_homes
from island_de.problem.errors import InputError
from island_de.problem.model.instance import Instance
from island_de.problem.wording import counted, folded, listed

_NO_END = {"none", "open", "no", "no end", "last stop", "anywhere"}
_NO_START = {"none", "open", "no start", "first stop", "anywhere"}
_FIRST_STOP = -1
_LIMITS = ("count", "max_distance", "max_trips", "reloads", "max_stops")
_NUMBERS = (*_LIMITS, "capacity", *(role for role in VEHICLE_ROLES if "cost" in role or role.endswith("factor")))


class VehicleTable(NamedTuple):
    origin: Origin
    table: Table
    notes: list[str]


def open_vehicle_table(origin: Origin, choices: Choices) -> VehicleTable:
    """Before the stops are read, as its capacities tell which of their columns are loads."""
    with reading(name_of(origin)):
        return VehicleTable(origin, *_table(origin, choices))


def with_vehicle_table(
    instance: Instance, vehicles: VehicleTable, choices: Choices, depot_ids: list[str], limits: list[Column | None]
) -> Instance:
    """The table takes the place of any fleet, and of any limit on it, that the instance's own file has.

    `limits` has the column for each kind of load, as far as the stops' headers have told.
    """
    origin, table, notes = vehicles
    with reading(name_of(origin)):
        lines, name = table.lines, origin.name if isinstance(origin, Path) else "vehicles"
        given_roles, free = choices.apply("vehicles", table)
        given_roles |= {"capacity": limits[0]} if limits and limits[0] and "capacity" not in given_roles else {}
        free = [column for column in free if column not in limits]
        if limits and limits[0] and (idle := [each for each in free if vehicle_role(each.header) == "capacity"]):
            notes = [
                *notes,
                *(f"warning: {each.label} limits none of the stops' loads" for each in idle if each.sample),
            ]
        roles = vehicle_roles(table.line, given_roles, free, in_kilometres=instance.distance_unit == "km")
        columns = [roles.get("capacity"), *(limits[1:] or [None] * len(instance.further_loads))]
        capacities = _capacities(instance, columns, limits, table)
        values = _numbers(roles, table) | _depots(roles, instance, depot_ids, lines) | capacities
        is_in_minutes = instance.distances.geographic or bool(instance.timing and instance.timing.in_minutes)
        times, in_minutes, clock = read_vehicle_times(roles, table, in_minutes=is_in_minutes)
        values |= times | {
            role: list(map(as_shown, roles[role].cells)) for role in ("name", "profile") if role in roles
        }
        values |= {"skills": list(map(skills_in, roles["skills"].cells))} if "skills" in roles else {}
        rows, types = [], []
        for at, (line, home) in enumerate(zip(lines, _homes(roles, table, instance), strict=True)):
            with _at(line):
                rows.append(_completed({key: cells[at] for key, cells in values.items()}, home))
        instance, rows = with_homes(instance, rows)
        for line, row in zip(lines, rows, strict=True):
            with _at(line):
                types.append(vehicle_type(instance, row))
        further = zip(instance.further_loads, columns[1:], strict=True)
        roles |= {f"capacity for {kind.name}": column for kind, column in further if column}
        notes = [
            *role_notes(roles, table, f" of {name}"),
            *(f"{name}: {note}" for note in notes + table.decimals.notes),
        ]
        if "overtime_cost_per_hour" in roles:
            notes.append(f"{roles['overtime_cost_per_hour'].label} adds to the other costs of each hour of overtime")
        notes += [f"{name} has no column of counts, so each row is one vehicle"] * ("count" not in roles)
        if instance.max_vehicles or instance.vehicle_types:
            own = counted(instance.max_vehicles or instance.fleet.size, "vehicle")
            notes.append(f"{name} takes the place of the instance's own {own}")
        instance = replace(instance, max_vehicles=None, notes=(*instance.notes, *notes))
        return with_vehicles(instance, types, in_minutes=in_minutes, clock=clock)


@contextmanager
def _at(line: int) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise LineError(line, str(error)) from None


def _capacities(
    instance: Instance, columns: list[Column | None], limits: list[Column | None], table: Table
) -> dict[str, list[Any]]:
    """Each row's by the names of the loads, if there are several. A matched column must have the load's unit."""
    for kind, column in zip(instance.loads, limits, strict=False):
        unit = column and without_unit(column.cells, column.header)[1]
        if column and unit and kind.unit and plain_unit(unit) != plain_unit(kind.unit):
            cause = f"the column {column.label} is in {unit}, but the stops' {kind.name or 'load'} is in {kind.unit}"
            raise LineError(table.line, f"{cause}: convert one of them")
    if not instance.further_loads:
        return {}
    by_name = {
        kind.name: _numbers({"capacity": column}, table)["capacity"]
        for kind, column in zip(instance.loads, columns, strict=True)
        if column
    }
    return {"capacity": [{name: cells[row] for name, cells in by_name.items()} for row in range(len(table.lines))]}


def _table(origin: Origin, choices: Choices) -> tuple[Table, list[str]]:
    def likeness(cells: list[str]) -> tuple[int, ...]:
        size, of_stops = vehicle_header_size(cells), header_roles(cells)
        is_header = size > 0 or (any(map(vehicle_role, cells[:1000])) and any(map(may_be_a_capacity, cells[:1000])))
        is_placed, is_like_stops = bool(of_stops & {"lat", "x"}), bool(of_stops & {"lat", "x", "demand"})
        return choices.named_in("vehicles", cells), is_header, not is_placed, size - is_like_stops, size

    grid, header, notes = find_table(opened(origin, choices.files, "vehicle_sheet"), likeness, "vehicle_sheet")
    if not any(likeness(header[1])[:2]):
        columns = "columns such as name, count and capacity, which --column vehicle-capacity=HEADER can name"
        raise InputError(f"no header row was found; a table of vehicles has {columns}")
    if (rows := rows_within_limit(grid, header)) and is_labelled_total(rows[-1][1]):
        raise LineError(rows[-1][0], "this looks like a row of totals, which is no vehicle; remove it")
    return table_of(grid, header, rows, choices.files.decimal), notes


def _completed(given: dict[str, Any], home: dict[str, tuple[float, float]]) -> dict[str, Any]:
    for end in (end for end in home if given.get(end, "") not in ("", None)):
        raise InputError(f"the vehicle's {end} is both a depot and a position: keep one")
    given = {"count": 1} | given | home
    reloads, is_open = given.pop("reloads", None), given.pop("open", False)
    if reloads is not None and given.get("max_trips") is None:
        given["max_trips"] = reloads + 1
    elif reloads is not None and (reloads > 0) != (given["max_trips"] > 1):
        raise InputError("the columns on reloading and on trips contradict each other")
    if given.get("start") == _FIRST_STOP:
        given |= {"start": None, "open_start": True}
    end = given.pop("end", "")
    if is_open and end not in ("", None):
        raise InputError("the route is said to be open, but has a depot to end at")
    return given | ({"end": None} if is_open or end is None else {} if end == "" else {"end": end})


def _numbers(roles: dict[str, Column], table: Table) -> dict[str, list[Any]]:
    cells = {role: without_currency(roles[role].cells) for role in _NUMBERS if role in roles}
    if "capacity" in cells:
        cells["capacity"], _ = without_unit(cells["capacity"], "")
    table.decimals.learn(cells.values())

    def value(role: str, line: int, cell: str, decimal: str) -> float | None:
        if cell in ("", "-"):
            return None
        if (
            role in ("reloads", "max_trips")
            and not looks_numeric(cell)
            and plain_words(cell) not in NO_LIMIT - {"none"}
        ):
            return math.inf if is_yes(cell, line, roles[role].label) else float(role == "max_trips")
        if (plain_words(cell) in NO_LIMIT or cell == "∞") and role in _LIMITS:
            return math.inf
        amount = parse_number(cell, line, f"the {role.replace('_', ' ')}", decimal=decimal)
        return int(amount) if amount.is_integer() else amount

    values = {}
    for role, column in cells.items():
        decimal = table.decimals.of(column, table.lines)
        with about(roles[role]):
            values[role] = [value(role, line, cell, decimal) for line, cell in zip(table.lines, column, strict=True)]
    return values


def _homes(roles: dict[str, Column], table: Table, instance: Instance) -> list[dict[str, tuple[float, float]]]:
    """The positions at which each row's vehicles start and end, if it has any."""
    axes, homes = (
        ("lat", "lon") if instance.distances.geographic else ("x", "y"),
        list[dict[str, Any]]({} for _ in table.lines),
    )
    for end in ("start", "end"):
        columns = {role.removeprefix(f"{end}_"): each for role, each in roles.items() if role.startswith(f"{end}_")}
        if columns and columns.keys() != set(axes):
            given, options = (
                listed([each.label for each in columns.values()]),
                " ".join(each.ignoring for each in columns.values()),
            )
            raise LineError(
                table.line,
                f"a vehicle's {end} needs {' and '.join(axes)}, as the stops have, not {given}; or add {options}",
            )
        cells = [[cell.removesuffix("°").replace(",", ".") for cell in columns[axis].cells] for axis in axes if columns]
        for own, line, *pair in zip(homes, table.lines, *cells, strict=True):
            if {"", "-"}.isdisjoint(pair) and pair:
                own[end] = tuple(parse_number(cell, line, f"the {end}'s position", signed=True) for cell in pair)
            elif set(pair) - {"", "-"}:
                raise LineError(line, f"the {end}'s position lacks one of {' and '.join(axes)}")
    return homes


def _depots(roles: dict[str, Column], instance: Instance, ids: list[str], lines: list[int]) -> dict[str, list[Any]]:
    """A cell is a depot's name, its id or its number, in this order of preference."""
    known: dict[str, int | str] = {str(depot): depot for depot in range(instance.depots) if not any(ids)}
    known |= {folded(label): depot for depot, label in enumerate(ids) if label}
    known |= {folded(name): name for name in map(instance.name_of, range(instance.depots))}

    def depot(role: str, cell: str) -> Any:
        if cell in ("", "-"):
            return "" if role == "end" else None
        if folded(cell) in known:
            return known[folded(cell)]
        if role == "reload_depot" and len(several := re.split(r"\s*[,;|/]\s*|\s+or\s+", cell)) > 1:
            return [known.get(folded(each), each) for each in several if each]
        if role == "start" and plain_words(cell) in _NO_START:
            return _FIRST_STOP
        return None if role == "end" and plain_words(cell) in _NO_END else cell

    values: dict[str, list[Any]] = {
        role: [depot(role, cell) for cell in roles[role].cells]
        for role in ("start", "end", "reload_depot")
        if role in roles
    }
    for role in {"open", "returns"} & set(roles):
        marks = zip(roles[role].cells, lines, strict=True)
        values["open"] = [
            bool(cell) and is_yes(cell, line, roles[role].label) == (role == "open") for cell, line in marks
        ]
    return values
