"""A planner's table of stops."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from island_de.formats.source import LineError
from island_de.formats.tables.as_seen import merge_warnings
from island_de.formats.tables.bookings import Bookings, find_bookings
from island_de.formats.tables.cells import done_marks, is_yes, is_yes_or_no, numbers_in, skills_in
from island_de.formats.tables.choices import Choices, role_notes
from island_de.formats.tables.depots import DepotSigns, is_named_like_a_depot
from island_de.formats.tables.grid import as_shown
from island_de.formats.tables.headers import (
    AMOUNT_ROLES,
    AXIS_ROLES,
    POSITION_ROLES,
    plain_words,
    role_of,
)
from island_de.formats.tables.load_columns import LoadColumns, load_columns
from island_de.formats.tables.one_day import other_days
from island_de.formats.tables.opening import Found
from island_de.formats.tables.plausibility import position_warnings
from island_de.formats.tables.quantities import load_factor
from island_de.formats.tables.rule_signs import advice_for, names_a_driver
from island_de.formats.tables.shipment_rows import with_a_row_for_each_end
from island_de.formats.tables.stop_loads import StopLoad, idle_rows, read_loads, settle_loads, split_by_type
from island_de.formats.tables.stop_numbers import read_numbers
from island_de.formats.tables.stop_roles import free_roles, lacking_positions, require_no_demand_is_meant, stop_roles
from island_de.formats.tables.stop_rows import is_gtfs, table_of_stops, with_a_row_for
from island_de.formats.tables.stop_times import StopTimes, dated_columns, further_time_columns, read_times
from island_de.formats.tables.stop_types import types_in
from island_de.formats.tables.table import Column, Table, about
from island_de.formats.tables.unused import held_by, warn_of_unused
from island_de.formats.tables.vehicle_headers import has_homes_alone, profile_names, vehicle_names
from island_de.formats.units import DISTANCE, scaled, stated
from island_de.problem.checking.validation import require_size
from island_de.problem.errors import InputError
from island_de.problem.wording import folded, listed, number, quoted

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
    distance_unit: str | None
    """Of x and y."""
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


def read_stop_table(
    found: Found, shipments: Found | None, choices: Choices, vehicles: Table | None, *, has_capacity: bool
) -> StopTable:
    """`has_capacity` says that an option gives one."""
    (whole, notes), fleet = (
        table_of_stops(found, shipments, choices),
        vehicle_names(vehicles, choices.named("vehicles")),
    )
    layout = partial(_layout, vehicles=vehicles, fleet=fleet, choices=choices, has_capacity=has_capacity)
    table, made, roles, rest, kinds = _of_the_day(whole, layout, choices, notes)
    bookings = find_bookings(roles, rest, table)
    rest = [column for column in rest if column not in bookings.columns]
    ids, names = (
        list(map(as_shown, roles[role].cells)) if role in roles else [""] * len(table.lines) for role in ("id", "name")
    )
    names = [name or own_id or f"row {line}" for name, own_id, line in zip(names, ids, table.lines, strict=True)]
    numbers, limit = read_numbers({role: each for role, each in roles.items() if role not in AMOUNT_ROLES}, table)
    loads = read_loads(kinds, bookings, table) or [StopLoad(None, None, {}, None)]
    if limit:
        numbers["capacity"] = scaled(numbers["capacity"], load_factor(limit, loads[0].unit, roles["capacity"], table))
    loads[0], is_idle = loads[0]._replace(unit=loads[0].unit or (limit and limit.spelling)), idle_rows(loads)
    types, type_notes = types_in(roles["type"], table, is_idle) if "type" in roles else (np.full(len(names), ""), [])
    ids_column = None if roles.get("id") in bookings.columns else roles.get("id")
    notes += _repeated_rows(ids_column, table, has_ends=bool(made))
    depots, depot_notes = DepotSigns(
        names, ids, table.lines, _marked(roles, types, table), is_idle, table.shared
    ).depots(choices.files.depot, may_lack=vehicles is not None and has_homes_alone(vehicles))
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
    table.shared.demand = roles.get("demand")
    # A column of types that marks nothing is as good as unused.
    is_idle_type = type_notes and set(types) <= {"other", "plain"} and not choices.names_any("stops", ["type"])
    rest = [each for each in rest if not (choices.files.has_earlier_plan and done_marks(each.header, each.cells))]
    _warn_of_unused([*rest, roles["type"]] if is_idle_type else rest, roles, fleet, table)
    amounts = [column for kind in kinds for column in kind.amounts.values()]
    notes += [*table.notes, *merge_warnings(found.grid, found.header, list(own_roles.values()), amounts)]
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
        distance_unit=_unit_of_positions(roles, table),
        notes=notes,
    )


class _Layout(NamedTuple):
    table: Table
    """With a row for each stop."""
    made: dict[str, Column]
    """The columns that this has added."""
    roles: dict[str, Column]
    """The amounts among them are those of the first kind of load."""
    rest: list[Column]
    kinds: list[LoadColumns]


def _of_the_day(whole: Table, layout: Callable[[Table], _Layout], choices: Choices, notes: list[str]) -> _Layout:
    """Without the rows of other days, and with a depot that only the matrix has. It adds to the notes."""
    require_size(len(whole.lines) + (choices.files.depot is not None))
    table, _, roles, _, kinds = first = layout(whole)
    labels, depot = [roles[role] for role in ("name", "id") if role in roles], choices.files.depot

    def is_depot(row: int) -> bool:
        cells = [each.cells[row] for each in (*labels, *filter(None, [roles.get("type")]))]
        is_marked = "depot" in roles and is_yes_or_no(mark := roles["depot"].cells[row]) and is_yes(mark, 0, "")
        amounts = [column.cells[row] for kind in kinds for column in kind.amounts.values()]
        is_idle = not re.search("[1-9]", "".join(amounts))
        is_named = any(
            folded(cell) == folded(depot or "\0") or (is_idle and is_named_like_a_depot(cell)) for cell in cells
        )
        return is_marked or is_named or (row == 0 and is_idle and bool(amounts))

    others, said = other_days(table, dated_columns(roles), is_depot)
    notes += said
    is_placed = any(role in roles for role in AXIS_ROLES)
    if (
        depot
        and labels
        and not is_placed
        and all(folded(depot) != folded(cell) for each in labels for cell in each.cells)
    ):
        notes.append(f"the table has no row for {quoted(depot)}, so that depot is taken from the matrix")
        return layout(with_a_row_for(depot, labels[0], whole.without(others)))
    return layout(whole.without(others)) if others else first


def _layout(whole: Table, vehicles: Table | None, fleet: set[str], choices: Choices, *, has_capacity: bool) -> _Layout:
    table, made = with_a_row_for_each_end(whole, choices)
    kinds, has_plain_capacity = load_columns(table, vehicles, choices)
    has_capacity |= has_plain_capacity
    # Where a capacity is left over, the table's ordinary demand goes with it.
    first = kinds[0].amounts if kinds and not (has_capacity or choices.names_any("stops", AMOUNT_ROLES)) else {}
    taken = [column for kind in kinds for column in kind.amounts.values()]
    further = further_time_columns(
        choices.unsettled("stops", table), profile_names(vehicles, choices.named("vehicles"))
    )
    roles, rest = stop_roles(table, choices, made | first | further, taken, fleet)
    amounts = {role: roles[role] for role in AMOUNT_ROLES if role in roles}
    if choices.files.matrix is None and not any(role in roles for role in AXIS_ROLES):
        raise lacking_positions(rest)
    if amounts and not first:
        kinds.insert(0, LoadColumns("", amounts))
    elif kinds:
        roles |= kinds[0].amounts
    elif choices.files.default_demand is None:
        require_no_demand_is_meant(rest, table, has_capacity=has_capacity or "capacity" in roles)
    further = {f"{role} of {kind.name}": column for kind in kinds[1:] for role, column in kind.amounts.items()}
    choices.units.give(roles | further, table)
    return _Layout(table, made, roles, rest, kinds)


def _warn_of_unused(rest: list[Column], roles: dict[str, Column], fleet: set[str], table: Table) -> None:
    has_gtfs = is_gtfs([column.header for column in table.columns])
    held = {column: held_by(column, fleet, is_gtfs=has_gtfs) for column in rest}
    held |= {column: "vehicles or drivers" for column in rest if not held[column] and names_a_driver(column)}
    warn_of_unused(table, held, partial(advice_for, free=free_roles(roles), has_fleet=bool(fleet)))


def _unit_of_positions(roles: dict[str, Column], table: Table) -> str | None:
    axes = [roles[axis] for axis in "xy" if axis in roles]
    units = {table.units.get(each.number) or stated(each.header, DISTANCE) for each in axes} - {None}
    if len(units) > 1:
        raise LineError(table.line, f"the columns {axes[0].label} and {axes[1].label} differ in their units")
    return unit.symbol if units and (unit := units.pop()) else None


def _further_roles(kinds: list[LoadColumns], loads: list[StopLoad], bookings: Bookings) -> dict[str, Column]:
    roles = dict(zip(("shipment", "other end"), bookings.columns, strict=False))
    for kind, load in zip(kinds[1:], loads[1:], strict=False):
        roles |= {f"{role} of {load.name}": column for role, column in kind.amounts.items()}
    return roles


def _repeated_rows(ids: Column | None, table: Table, *, has_ends: bool) -> list[str]:
    """Two stops may share a name, but not an id. Two equal rows are two orders, with a warning."""
    seen: dict[object, int] = {}
    equal = []
    for row, (line, cells) in enumerate(
        zip(table.lines, zip(*(each.cells for each in table.columns), strict=True), strict=True)
    ):
        if ids and (own := ids.cells[row]):
            if (first := seen.setdefault(own, line)) != line:
                cause = f"duplicate id {quoted(own)}; it was on line {first} too"
                raise LineError(line, f"{cause}; if these are no ids, add {ids.ignoring}").settled_by(ids.ignoring)
        elif (
            not has_ends
            and any(cell[:1].isalpha() for cell in cells)
            and (first := seen.setdefault(cells, line)) != line
        ):
            equal.append(f"line {line} equals line {first}")
    advice = "each is planned as an order of its own; delete one that is a slip, or give them ids"
    return [f"warning: {listed(equal)}: {advice}"] * bool(equal)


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
    shown = [column for role, column in roles.items() if role not in ("type", "date", "id" if "name" in roles else "")]
    shown = [column for column in shown if column is not roles.get("vehicle") or role_of(column.header)]
    return {each.title: list(map(as_shown, each.cells)) for each in table.columns if each.sample and each not in shown}
