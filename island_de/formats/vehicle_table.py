"""A planner's table of vehicle types."""

import itertools
import math
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from island_de.formats.grid import Grid, Row, is_workbook, text_grid, workbook_sheets
from island_de.formats.headers import plain_words
from island_de.formats.numbers import decimal_mark, looks_numeric, parse_number
from island_de.formats.stop_table import TITLE_ROWS, data_rows, is_yes, skills_in
from island_de.formats.table_times import Column, read_service, read_windows
from island_de.formats.text import LineError, decode, read_bytes, reading
from island_de.formats.vehicle_headers import is_vehicle_header, vehicle_roles
from island_de.problem.errors import InputError
from island_de.problem.fleet_options import vehicle_type, with_vehicles
from island_de.problem.instance import Instance
from island_de.problem.wording import counted, folded, listed, quoted

_NO_LIMIT = {"unlimited", "any", "inf", "infinite", "infinity", "no limit", "none", "many", "n a"}
_NO_END = {"none", "open", "no", "no end", "last stop", "anywhere"}
_NUMBERS = ("count", "capacity", "fixed_cost", "distance_cost", "max_distance", "max_trips", "reloads")
_CURRENCY = re.compile(r"^[$€£¥]\s*|\s*[$€£¥]$")


def with_vehicle_table(instance: Instance, path: Path, encoding: str | None, depot_ids: list[str]) -> Instance:
    """The table takes the place of any fleet, and of any limit on it, that the instance's own file has."""
    with reading(path):
        grid = _grid(read_bytes(path), encoding)
        header = next((row for row in itertools.islice(grid.rows, TITLE_ROWS) if is_vehicle_header(row[1])), None)
        if header is None:
            raise InputError(
                "no header row was found; a table of vehicles has columns such as name, count and capacity"
            )
        rows = data_rows(grid, header)
        lines = [line for line, _ in rows]
        columns = (
            [Column(title, [cells[at] for _, cells in rows]) for at, title in enumerate(header[1][: len(rows[0][1])])]
            if rows
            else []
        )
        roles, ignored = vehicle_roles(header[0], columns, in_kilometres=instance.distances.kind == "great-circle")
        values, in_minutes, clock = _times(roles, lines, grid.delimiter, instance)
        values |= _numbers(roles, lines, grid.delimiter) | _depots(roles, instance, depot_ids, lines)
        types = []
        for at, line in enumerate(lines):
            given = {key: cells[at] for key, cells in values.items()}
            given |= {"name": roles["name"].cells[at]} if "name" in roles else {}
            given |= {"skills": skills_in(roles["skills"].cells[at])} if "skills" in roles else {}
            try:
                types.append(vehicle_type(instance, _completed(given, instance)))
            except InputError as error:
                raise LineError(line, str(error)) from None
        notes = [f"columns of {path.name} passed over: {listed(list(map(quoted, ignored)))}"] * bool(ignored)
        notes += [f"{path.name} has no column of counts, so each row is one vehicle"] * ("count" not in roles)
        if instance.max_vehicles or instance.vehicle_types:
            own = counted(instance.max_vehicles or instance.fleet.size, "vehicle")
            notes.append(f"{path.name} takes the place of the instance's own {own}")
        instance = replace(instance, max_vehicles=None, notes=(*instance.notes, *notes))
        return with_vehicles(instance, types, in_minutes=in_minutes, clock=clock)


def _grid(data: bytes, encoding: str | None) -> Grid:
    if not is_workbook(data):
        return text_grid(decode(data, encoding))

    def likeness(rows: list[Row]) -> int:
        return max(is_vehicle_header(cells) for _, cells in rows[:TITLE_ROWS])

    return Grid(iter(max((rows for _, rows in workbook_sheets(data)), key=likeness)), "")


def _completed(given: dict[str, Any], instance: Instance) -> dict[str, Any]:
    given = {"count": 1} | given
    reloads, is_open = given.pop("reloads", None), given.pop("open", False)
    if reloads is not None and given.get("max_trips") is None:
        given["max_trips"] = reloads + 1
    elif reloads is not None and (reloads > 0) != (given["max_trips"] > 1):
        raise InputError("the columns on reloading and on trips contradict each other")
    end = given.pop("end", "")
    if is_open and end not in ("", None):
        raise InputError("the route is said to be open, but has a depot to end at")
    return given | ({"end": None} if is_open or end is None else {} if end == "" else {"end": end})


def _numbers(roles: dict[str, Column], lines: list[int], delimiter: str) -> dict[str, list[Any]]:
    cells = {role: [_CURRENCY.sub("", cell) for cell in roles[role].cells] for role in _NUMBERS if role in roles}
    decimal = decimal_mark((cell for column in cells.values() for cell in zip(lines, column, strict=True)), delimiter)

    def value(role: str, line: int, cell: str) -> float | None:
        if cell in ("", "-"):
            return None
        if (
            role in ("reloads", "max_trips")
            and not looks_numeric(cell)
            and plain_words(cell) not in _NO_LIMIT - {"none"}
        ):
            return math.inf if is_yes(cell, line, quoted(roles[role].header)) else float(role == "max_trips")
        if (plain_words(cell) in _NO_LIMIT or cell == "∞") and role in (
            "count",
            "max_distance",
            "max_trips",
            "reloads",
        ):
            return math.inf
        amount = parse_number(cell, line, f"the {role.replace('_', ' ')}", decimal=decimal)
        return int(amount) if amount.is_integer() else amount

    return {role: [value(role, *cell) for cell in zip(lines, column, strict=True)] for role, column in cells.items()}


def _times(
    roles: dict[str, Column], lines: list[int], delimiter: str, instance: Instance
) -> tuple[dict[str, list[Any]], bool, bool]:
    """And whether they are known to be minutes, and to be clock times."""
    values: dict[str, list[Any]] = {}
    in_minutes, clock = False, False
    for role in ("max_duration", "reload_time"):
        if column := roles.get(role):
            cells = ["" if plain_words(cell) in _NO_LIMIT or cell == "-" else cell for cell in column.cells]
            times, is_time = read_service(column._replace(cells=cells), lines, delimiter, role.replace("_", " "))
            values[role] = [float(time) if cell else None for time, cell in zip(times, cells, strict=True)]
            in_minutes |= is_time
    names = {"shift": "window", "shift_start": "earliest", "shift_end": "latest"}
    if shifts := {names[role]: column for role, column in roles.items() if role in names}:
        minutes = instance.distances.geographic or bool(instance.timing and instance.timing.in_minutes)
        starts, ends, clock = read_windows(shifts, lines, delimiter, in_minutes=minutes)
        values |= {"shift_start": starts.tolist(), "shift_end": ends.tolist()}
    return values, in_minutes, clock


def _depots(roles: dict[str, Column], instance: Instance, ids: list[str], lines: list[int]) -> dict[str, list[Any]]:
    """A cell is a depot's name, its id or its number, in this order of preference."""
    known: dict[str, int | str] = {str(depot): depot for depot in range(instance.depots) if not any(ids)}
    known |= {folded(label): depot for depot, label in enumerate(ids) if label}
    known |= {folded(name): name for name in map(instance.name_of, range(instance.depots))}

    def depot(role: str, cell: str) -> int | str | None:
        if cell in ("", "-"):
            return "" if role == "end" else None
        return known.get(folded(cell), None if role == "end" and plain_words(cell) in _NO_END else cell)

    values: dict[str, list[Any]] = {
        role: [depot(role, cell) for cell in roles[role].cells]
        for role in ("start", "end", "reload_depot")
        if role in roles
    }
    for role in {"open", "returns"} & set(roles):
        marks = zip(roles[role].cells, lines, strict=True)
        values["open"] = [
            bool(cell) and is_yes(cell, line, quoted(roles[role].header)) == (role == "open") for cell, line in marks
        ]
    return values
