"""A planner's table of stops."""

import math
import re
from dataclasses import dataclass, replace

import numpy as np

from island_de.formats.source import LineError
from island_de.formats.tables.bookings import Bookings, find_bookings
from island_de.formats.tables.cells import is_yes, numbers_in, skills_in
from island_de.formats.tables.choices import Choices, role_notes
from island_de.formats.tables.depots import DepotSigns
from island_de.formats.tables.grid import Row, as_shown
from island_de.formats.tables.headers import AMOUNT_ROLES, POSITION_ROLES, header_roles, plain_words
from island_de.formats.tables.load_columns import LoadColumns, load_columns
from island_de.formats.tables.opening import Found
from island_de.formats.tables.plausibility import position_warnings
from island_de.formats.tables.rule_signs import warnings_about
from island_de.formats.tables.shipment_rows import with_a_row_for_each_end
from island_de.formats.tables.stop_loads import StopLoad, idle_rows, read_loads, settle_loads, split_by_type
from island_de.formats.tables.stop_numbers import read_numbers
from island_de.formats.tables.stop_roles import require_no_demand_is_meant, stop_roles
from island_de.formats.tables.stop_times import StopTimes, further_time_columns, read_times
from island_de.formats.tables.stop_types import types_in
from island_de.formats.tables.table import Column, Table, about, rows_within_limit, table_of
from island_de.formats.tables.totals import totals_among
from island_de.formats.tables.vehicle_headers import has_homes_alone, profile_names
from island_de.problem.checking.validation import require_size
from island_de.problem.errors import InputError
from island_de.problem.wording import number, quoted

_PRIORITIES = {"low": 0, "normal": 1, "medium": 1, "standard": 1, "high": 2, "urgent": 3, "critical": 3}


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
    loads: list[StopLoad]
    bookings: Bookings
    groups: list[str]
    """Each row's, or none."""
    has_backhauls: bool
    vehicles: list[str]
    """That each row is assigned to, or none."""
    notes: list[str]

    @property
    def order(self) -> np.ndarray:
        """The row of each node."""
        return np.append(self.depots, np.delete(np.arange(len(self.names)), self.depots)).astype(int)

    @property
    def points(self) -> np.ndarray | None:
        return _points(self.numbers)


def _points(numbers: dict[str, np.ndarray]) -> np.ndarray | None:
    axes = next((pair for pair in POSITION_ROLES if pair[0] in numbers), None)
    return axes and np.column_stack([numbers[axis] for axis in axes])


def read_stop_table(found: Found, choices: Choices, vehicles: Table | None, *, has_capacity: bool) -> StopTable:
    """`has_capacity` says that an option gives one."""
    table, rows, notes = _table(found, choices)
    table, made = with_a_row_for_each_end(table, choices)
    roles, rest, kinds = _roles(table, made, vehicles, choices, has_capacity=has_capacity)
    bookings = find_bookings(roles, rest, table)
    rest = [column for column in rest if column not in bookings.columns]
    ids, names = (
        list(map(as_shown, roles[role].cells)) if role in roles else [""] * len(table.lines) for role in ("id", "name")
    )
    names = [name or own_id or f"row {line}" for name, own_id, line in zip(names, ids, table.lines, strict=True)]
    numbers, unit = read_numbers({role: each for role, each in roles.items() if role not in AMOUNT_ROLES}, table)
    loads = read_loads(kinds, bookings, table) or [StopLoad(None, None, {}, None)]
    loads[0], is_idle = loads[0]._replace(unit=loads[0].unit or unit), idle_rows(loads)
    types, type_notes = types_in(roles["type"], table, is_idle) if "type" in roles else (np.full(len(names), ""), [])
    ids_column = None if roles.get("id") in bookings.columns else roles.get("id")
    _require_distinct(ids_column, rows if not made else [(line, [str(at)]) for at, line in enumerate(table.lines)])
    depots, depot_notes = DepotSigns(names, ids, table.lines, _marked(roles, types, table), is_idle).depots(
        choices.files.depot, may_lack=vehicles is not None and has_homes_alone(vehicles)
    )
    if np.isin(depots, bookings.pairs).any():
        raise InputError(
            "the table needs a row for the depot, which is no end of a shipment: mark it in a column 'type'"
        )
    used = roles | _further_roles(kinds, loads, bookings)
    own = replace(table, columns=[column for column in table.columns if column not in made.values()])
    own_roles = {role: column for role, column in used.items() if column in own.columns}
    notes = [*depot_notes, *role_notes(own_roles, own), *found.notes, *type_notes, *notes]
    notes += ["each row with a pickup's place and a delivery's is a shipment, and makes two stops"] * bool(made)
    notes += settle_loads(loads, depots, bookings, table, choices.files.default_demand)
    notes += split_by_type(loads, types, bookings, roles["type"], table) if "type" in roles else []
    times, time_notes = read_times(roles, table, depots)
    numbers |= {"priority": _priorities(roles["priority"], table)} if "priority" in roles else {}
    notes += [*time_notes, *_clear_prizes(numbers, depots), *table.decimals.notes]
    notes += [warning for column in rest for warning in warnings_about(column)]
    notes += position_warnings(_points(numbers), roles, names, has_matrix=choices.files.matrix is not None)
    skills = list(map(skills_in, roles["skills"].cells)) if "skills" in roles else []
    skills = [() if row in depots else own for row, own in enumerate(skills)]
    has_backhauls = "backhaul" in types or ("pickup" in roles and "backhaul" in plain_words(roles["pickup"].header))
    return StopTable(
        names=names,
        ids=ids,
        numbers=numbers,
        depots=depots,
        times=times,
        skills=skills if any(skills) else None,
        other_columns=_other_columns(own, own_roles),
        loads=loads,
        bookings=bookings,
        groups=[as_shown(cell) * (cell != "-") for cell in roles["group"].cells] if "group" in roles else [],
        has_backhauls=has_backhauls,
        vehicles=[as_shown(cell) * (cell != "-") for cell in roles["vehicle"].cells] if "vehicle" in roles else [],
        notes=notes,
    )


def _table(found: Found, choices: Choices) -> tuple[Table, list[Row], list[str]]:
    grid, header = found.grid, found.header
    _require_header(header, choices)
    rows = rows_within_limit(grid, header)
    totals = totals_among(rows, header)
    rows = [row for row in rows if row[0] not in totals] if totals else rows
    require_size(len(rows))
    notes = [f"line {line} is a row of totals, and is left out" for line in sorted(totals)[:3]]
    return table_of(grid, header, rows, choices.files.decimal), rows, notes


def _roles(
    table: Table, made: dict[str, Column], vehicles: Table | None, choices: Choices, *, has_capacity: bool
) -> tuple[dict[str, Column], list[Column], list[LoadColumns]]:
    """With the unused columns, and the kinds of load. The amounts among the roles are those of the first kind."""
    kinds, has_plain_capacity = load_columns(table, vehicles, choices)
    has_capacity |= has_plain_capacity
    # Where a capacity is left over, the table's ordinary demand goes with it.
    first = kinds[0].amounts if kinds and not (has_capacity or choices.names_any("stops", AMOUNT_ROLES)) else {}
    taken = [column for kind in kinds for column in kind.amounts.values()]
    further = further_time_columns(
        choices.unsettled("stops", table), profile_names(vehicles, choices.named("vehicles"))
    )
    roles, rest = stop_roles(table, choices, made | first | further, taken)
    amounts = {role: roles[role] for role in AMOUNT_ROLES if role in roles}
    if amounts and not first:
        kinds.insert(0, LoadColumns("", amounts))
    elif kinds:
        roles |= kinds[0].amounts
    elif choices.files.default_demand is None:
        require_no_demand_is_meant(rest, table, has_capacity=has_capacity or "capacity" in roles)
    return roles, rest, kinds


def _further_roles(kinds: list[LoadColumns], loads: list[StopLoad], bookings: Bookings) -> dict[str, Column]:
    roles = dict(zip(("shipment", "other end"), bookings.columns, strict=False))
    for kind, load in zip(kinds[1:], loads[1:], strict=False):
        roles |= {f"{role} of {load.name}": column for role, column in kind.amounts.items()}
    return roles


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


def _clear_prizes(numbers: dict[str, np.ndarray], depots: list[int]) -> list[str]:
    if "prize" not in numbers or not (own := math.fsum(numbers["prize"][depots])):
        return []
    numbers["prize"][depots] = 0
    return [f"warning: the depot's own prize of {number(own)} is left out"]


def _priorities(column: Column, table: Table) -> np.ndarray:
    """Whole numbers, or words from low to urgent. Among words, a blank is normal."""
    words = [plain_words(cell) for cell in column.cells]
    if all(word in _PRIORITIES for word in words if word):
        return np.array([_PRIORITIES[word or "normal"] for word in words], float)
    with about(column):
        return np.nan_to_num(
            numbers_in(column.cells, table.lines, "the priority", table.decimals.of(column.cells, table.lines))
        )


def _other_columns(table: Table, roles: dict[str, Column]) -> dict[str, list[str]]:
    """What no output shows otherwise."""
    shown = [column for role, column in roles.items() if role not in ("type", "id" if "name" in roles else "")]
    others = {}
    for column in table.columns:
        if column.sample and column not in shown:
            title = column.header if column.header and not column.has_twin else f"{column.header} #{column.number}"
            others[title.strip()] = list(map(as_shown, column.cells))
    return others
