"""Opens a saved plan: a CSV file, a workbook, a .sol file that has its stops' keys, or a DataFrame."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from island_de.formats.benchmarks.solution import Solution, parse_solution
from island_de.formats.file_options import Origin, name_of
from island_de.formats.plans.keys import Keys
from island_de.formats.plans.rows import Layout, SavedRow, header_of
from island_de.formats.plans.saved_days import SavedDay, days_in
from island_de.formats.source import Source, reading
from island_de.formats.tables.delimited import text_grid
from island_de.formats.tables.grid import Grid, Row, as_shown
from island_de.formats.tables.opening import with_sheet
from island_de.formats.tables.workbook import frame_grid, is_workbook, sheet_grids
from island_de.formats.text import Text
from island_de.formats.vroom.text import is_json
from island_de.problem.errors import InputError
from island_de.problem.model.instance import Instance
from island_de.problem.wording import folded

_LONG_TAB_BYTES = 50
_NO_PLAN = "this is no plan: one has columns such as vehicle and key, as the CSV and the workbook of `plan` do"


class SavedPlan(NamedTuple):
    name: str
    days: list[SavedDay]
    left_out: list[SavedRow]
    notes: list[str]

    @property
    def stops(self) -> list[SavedRow]:
        return [row for day in self.days for trip in day.trips for row in trip.stops]

    @property
    def now(self) -> float | None:
        """When it was made, if that was during the day."""
        return max((row.now for row in self.stops if row.now is not None), default=None)


def is_plan_file(path: Path) -> bool:
    with reading(path):
        source = Source.of_file(path)
        if is_workbook(source):
            return True
        start = (text := Text(source)).start
        return not (is_json(start) or re.match(r"(?i)\s*route\s*#", start)) and header_of(_text_grid(text)) is not None


def _text_grid(text: Text) -> Grid:
    return text_grid(text, lambda rows: len((header_of(Grid(rows.__iter__, 0)) or (0, []))[1]))


def open_plan(origin: Origin, instance: Instance) -> SavedPlan:
    with reading(name := name_of(origin)):
        if not isinstance(origin, Path):
            grids = [frame_grid(origin, with_index=False)]
        elif is_workbook(source := Source.of_file(origin)):
            grids = sheet_grids(source, None, with_hidden=True)
        elif header_of(grid := _text_grid(text := Text(source))) or not re.search("(?im)^route", text.start):
            grids = [grid]
        elif (solution := parse_solution(text.lines())).keys:
            return plan_in_solution(name, solution, instance)
        else:
            cause = "it has only the numbers of its stops, which mean others once a row is added or deleted"
            raise InputError(f"{cause}: give the plan's CSV or workbook, or start from this file with --initial")
    return plan_in_grids(name, grids, instance)


def plan_in_grids(name: str, grids: list[Grid], instance: Instance) -> SavedPlan:
    plan, keys, has_header = SavedPlan(name, [], [], []), Keys(instance), False
    for grid, header in ((grid, header) for grid in grids if (header := header_of(grid))):
        layout = Layout(header[1], instance, keys)
        is_one_sheet = grid.sheet is not None and (not layout.has("vehicle") or "#" in header[1])
        if is_one_sheet or layout.has("vehicle") or layout.has("why"):
            vehicle = None if not is_one_sheet else "" if layout.has("why") else _vehicle_of(grid, header)
            with reading(with_sheet(name, grid)):
                rows, has_header = list(_rows(grid, header, layout, vehicle)), True
            days, notes = days_in(rows, is_one_sheet=is_one_sheet)
            planned = {row.line for day in days for trip in day.trips for row in trip.stops}
            plan.left_out.extend(row for row in rows if not (row.is_depot or row.line in planned))
            plan.days.extend(days)
            plan.notes.extend(notes)
    if not has_header:
        raise InputError(f"{name}: {_NO_PLAN}")
    return plan


def _rows(grid: Grid, header: Row, layout: Layout, vehicle: str | None) -> Iterator[SavedRow]:
    rows = (layout.row(line, cells, vehicle) for line, cells in grid.rows() if line > header[0] and cells != header[1])
    return filter(None, rows)


def _vehicle_of(grid: Grid, header: Row) -> str:
    """A sheet's tab has only as much of the name as Excel allows. One that was renamed is another vehicle's."""
    tab, heading = grid.sheet or "", as_shown(grid.first_rows[0][1][0]) if header != grid.first_rows[0] else ""
    own, whole = (re.sub(r"[\W_]", "", folded(re.sub(r" \(\d+\)$", "", each))) for each in (tab, heading))
    is_cut = len(tab.encode("utf-16-le")) > _LONG_TAB_BYTES and whole.startswith(own)
    return heading if heading and (is_cut or whole in (own, "")) else tab


def keys_line(instance: Instance) -> str:
    """For a .sol file of a table with ids. No reader must take one of them for a route."""
    text = json.dumps(Keys(instance).all)
    return (
        "Keys " + re.sub("(?i)r(?=oute)", lambda letter: f"\\u{ord(letter[0]):04x}", text) + "\n"
        if instance.ids and not instance.vroom_labels
        else ""
    )


def plan_in_solution(name: str, solution: Solution, instance: Instance) -> SavedPlan:
    keys, rows = Keys(instance), list[SavedRow]()
    for vehicle, route in zip(solution.vehicles, solution.routes, strict=True):
        own = instance.fleet.name_of(vehicle) if instance.vehicle_types else f"Vehicle {vehicle + 1}"
        for stop in route:
            label = solution.keys[stop] if 0 <= stop < len(solution.keys) else f"stop {stop}"
            nodes = keys.nodes_for(label)
            rows.append(SavedRow(len(rows), label, nodes, bool(nodes) and nodes[0] < instance.depots, None, own, ""))
    return SavedPlan(name, days_in(rows, is_one_sheet=False)[0], [], [])
