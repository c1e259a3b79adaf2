"""A planner's table of stops."""

import math
import re
from dataclasses import dataclass

import numpy as np

from island_de.formats.source import LineError
from island_de.formats.tables.cells import is_yes, skills_in
from island_de.formats.tables.choices import Choices, role_notes
from island_de.formats.tables.depots import DepotSigns
from island_de.formats.tables.grid import Row, as_shown
from island_de.formats.tables.headers import AMOUNT_ROLES, POSITION_ROLES, WINDOW_ROLES, header_roles
from island_de.formats.tables.opening import Found
from island_de.formats.tables.plausibility import position_warnings
from island_de.formats.tables.rule_signs import warnings_about
from island_de.formats.tables.stop_numbers import fill_blanks, read_numbers
from island_de.formats.tables.stop_roles import stop_roles
from island_de.formats.tables.stop_types import require_unpaired, types_in
from island_de.formats.tables.table import Column, Table, about, rows_within_limit, table_of
from island_de.formats.tables.times import Windows, read_service, read_windows
from island_de.formats.tables.totals import totals_among
from island_de.problem.checking.validation import require_size
from island_de.problem.errors import InputError
from island_de.problem.wording import counted, number, quoted


@dataclass(frozen=True)
class StopTimes:
    windows: Windows | None
    releases: Windows | None
    service_is_time: bool
    """Otherwise the table does not say whether its service times are times or distances."""


@dataclass(frozen=True)
class StopTable:
    """Everything is in the order of the table's rows."""

    names: list[str]
    ids: list[str]
    numbers: dict[str, np.ndarray]
    depots: list[int]
    times: StopTimes
    skills: list[tuple[str, ...]] | None
    other_columns: dict[str, list[str]]
    load_unit: str | None
    notes: list[str]

    @property
    def order(self) -> np.ndarray:
        """The row of each node."""
        return np.append(self.depots, np.delete(np.arange(len(self.names)), self.depots))

    @property
    def points(self) -> np.ndarray | None:
        return _points(self.numbers)


def _points(numbers: dict[str, np.ndarray]) -> np.ndarray | None:
    axes = next((pair for pair in POSITION_ROLES if pair[0] in numbers), None)
    return axes and np.column_stack([numbers[axis] for axis in axes])


def read_stop_table(found: Found, choices: Choices) -> StopTable:
    grid, header, files = found.grid, found.header, choices.files
    _require_header(header, choices)
    rows = rows_within_limit(grid, header)
    totals = totals_among(rows, header)
    rows = [row for row in rows if row[0] not in totals] if totals else rows
    require_size(len(rows))
    table = table_of(grid, header, rows, files.decimal)
    roles, rest = stop_roles(table, choices)
    ids, names = (
        list(map(as_shown, roles[role].cells)) if role in roles else [""] * len(rows) for role in ("id", "name")
    )
    names = [name or own_id or f"row {line}" for name, own_id, line in zip(names, ids, table.lines, strict=True)]
    numbers, load_unit = read_numbers(roles, table)
    amounts = [numbers[role] for role in AMOUNT_ROLES if role in numbers]
    is_idle = np.nansum(amounts, axis=0) == 0 if amounts else None
    types, type_notes = types_in(roles["type"], table, is_idle) if "type" in roles else (np.full(len(rows), ""), [])
    require_unpaired(types, table, [*rest, *roles.values()])
    _require_distinct(roles.get("id"), rows)
    depots, notes = DepotSigns(names, ids, table.lines, _marked(roles, types, table), is_idle).depots(files.depot)
    notes += [*role_notes(roles, table), *found.notes, *type_notes]
    notes += [f"line {line} is a row of totals, and is left out" for line in sorted(totals)[:3]]
    notes += fill_blanks(numbers, depots, table, files.default_demand)
    notes += _split_by_type(numbers, types, roles, table)
    times = _read_times(roles, table, numbers)
    notes += [*_clear_depots(numbers, depots), *table.decimals.notes]
    notes += [warning for column in rest for warning in warnings_about(column)]
    notes += position_warnings(_points(numbers), roles, names, has_matrix=files.matrix is not None)
    skills = list(map(skills_in, roles["skills"].cells)) if "skills" in roles else []
    skills = [() if row in depots else own for row, own in enumerate(skills)]
    others = _other_columns(table, roles)
    return StopTable(names, ids, numbers, depots, times, skills if any(skills) else None, others, load_unit, notes)


def _require_header(header: Row, choices: Choices) -> None:
    is_text = not any(re.fullmatch(r"[-+]?[\d.,]+", cell) for cell in header[1])
    if not (is_text or len(header_roles(header[1])) > 1 or choices.named_in("stops", header[1])):
        raise InputError("no header row was found; a table of stops has columns such as name, lat, lon and demand")


def _require_distinct(ids: Column | None, rows: list[Row]) -> None:
    """Two stops may share a name, but not an id or a whole row."""
    seen: dict[object, int] = {}
    for row, (line, cells) in enumerate(rows):
        own = ids.cells[row] if ids else ""
        is_told_apart = own or any(cell[:1].isalpha() for cell in cells)
        if is_told_apart and (first := seen.setdefault(own or tuple(cells), line)) != line:
            hint = f"; if these are no ids, add {ids.ignoring}" if ids and own else ""
            raise LineError(
                line, f"duplicate {f'id {quoted(own)}' if own else 'row'}; it was on line {first} too{hint}"
            )


def _marked(roles: dict[str, Column], types: np.ndarray, table: Table) -> list[int]:
    is_marked = types == "depot"
    if column := roles.get("depot"):
        with about(column):
            is_marked |= [is_yes(cell, line, "depot") for cell, line in zip(column.cells, table.lines, strict=True)]
    return list(map(int, np.flatnonzero(is_marked)))


def _split_by_type(
    numbers: dict[str, np.ndarray], types: np.ndarray, roles: dict[str, Column], table: Table
) -> list[str]:
    """Turns one column of amounts into pickups and drop-offs, where a column of types says which is which."""
    if "demand" in numbers and len(both := np.flatnonzero((types == "both") & (numbers["demand"] > 0))):
        cause = "this stop both picks up and delivers, but has one amount"
        raise LineError(table.lines[both[0]], f"{cause}: give each a column, or add {roles['type'].ignoring}")
    if "demand" not in numbers or not (is_pickup := types == "pickup").any():
        return []
    demand = numbers.pop("demand")
    numbers |= {"pickup": demand * is_pickup, "dropoff": demand * ~is_pickup}
    return [f"{roles['type'].label} marks {counted(int(is_pickup.sum()), 'pickup')}; other stops get deliveries"]


def _read_times(roles: dict[str, Column], table: Table, numbers: dict[str, np.ndarray]) -> StopTimes:
    """Adds the service times to `numbers`."""
    is_time, windows, releases = "lat" in roles or "dwell" in roles, None, None
    for column in (roles[role] for role in ("service", "dwell") if role in roles):
        with about(column):
            times, has_unit = read_service(column, table)
        numbers["service"], is_time = times + numbers.get("service", 0), is_time or has_unit
    if columns := {role: roles[role] for role in WINDOW_ROLES if role in roles}:
        with about(*columns.values()):
            windows = read_windows(columns, table, in_minutes=is_time)
    if release := roles.get("release"):
        with about(release):
            releases = read_windows({"earliest": release}, table, in_minutes=is_time or bool(windows and windows.clock))
    return StopTimes(windows, releases, is_time)


def _clear_depots(numbers: dict[str, np.ndarray], depots: list[int]) -> list[str]:
    notes = []
    for role in (role for role in (*AMOUNT_ROLES, "service", "prize") if role in numbers):
        if own := math.fsum(numbers[role][depots]):
            notes.append(f"warning: the depot's own {role} of {number(own)} is left out")
            numbers[role][depots] = 0
    return notes


def _other_columns(table: Table, roles: dict[str, Column]) -> dict[str, list[str]]:
    """What no output shows otherwise."""
    shown = [column for role, column in roles.items() if role not in ("type", "id" if "name" in roles else "")]
    others = {}
    for column in table.columns:
        if column.sample and column not in shown:
            title = column.header if column.header and not column.has_twin else f"{column.header} #{column.number}"
            others[title.strip()] = list(map(as_shown, column.cells))
    return others
