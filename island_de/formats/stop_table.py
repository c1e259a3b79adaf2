"""A planner's table of stops."""

import itertools
import re
from dataclasses import dataclass

import numpy as np

from island_de.formats.grid import Grid, Row
from island_de.formats.headers import WINDOW_ROLES, column_roles, is_header, plain_words
from island_de.formats.numbers import decimal_mark, parse_number
from island_de.formats.table_times import Column, Windows, read_service, read_windows
from island_de.formats.text import LineError
from island_de.problem.errors import InputError
from island_de.problem.fleet_options import skill_set
from island_de.problem.limits import MAX_STOPS
from island_de.problem.validation import require_size
from island_de.problem.wording import folded, listed, number, quoted, suggestion

TITLE_ROWS = 30
_NUMERIC = ("x", "y", "lat", "lon", "demand", "pickup", "dropoff", "capacity", "prize")
_YES = {"1", "1 0", "x", "y", "yes", "true", "t", "depot", "ja", "oui", "si", "wahr", "vrai"}
_NO = {"", "0", "0 0", "n", "no", "false", "f", "stop", "customer", "nein", "non", "falsch", "faux"}
_TICKS = ("✓", "✔", "*")


@dataclass(frozen=True)
class StopTable:
    """Everything is in the order of the table's rows."""

    names: list[str]
    ids: list[str]
    numbers: dict[str, np.ndarray]
    depots: list[int]
    notes: list[str]
    windows: Windows | None
    service_is_time: bool
    """Otherwise the table does not say whether its service times are times or distances."""
    releases: Windows | None
    skills: list[tuple[str, ...]] | None


def parse_stop_table(grid: Grid, depot_name: str | None) -> StopTable:
    header = next((row for row in itertools.islice(grid.rows, TITLE_ROWS) if is_header(row[1])), None)
    if header is None:
        raise InputError("no header row was found; a table of stops has columns such as name, lat, lon and demand")
    rows = data_rows(grid, header)
    require_size(len(rows))
    filled = {column for _, cells in rows for column, cell in enumerate(cells) if cell}
    roles = column_roles(header, rows, filled)
    _require_columns(header, roles, filled)
    text = {role: [cells[column] for _, cells in rows] for role, column in roles.items()}
    lines = [line for line, _ in rows]
    ids = text.get("id") or [""] * len(rows)
    names = [name or ids[row] or f"row {lines[row]}" for row, name in enumerate(text.get("name", ids))]
    _require_distinct(ids, rows)
    depots, how = _find_depots(text, names, lines, depot_name)
    numeric = [role for role in _NUMERIC if role in roles]
    decimal = decimal_mark((cell for role in numeric for cell in zip(lines, text[role], strict=True)), grid.delimiter)
    numbers = {role: _column(role, text[role], lines, depots, decimal) for role in numeric}
    columns = {role: Column(header[1][column], text[role]) for role, column in roles.items()}
    services = [read_service(columns[role], lines, grid.delimiter) for role in ("service", "dwell") if role in roles]
    numbers |= {"service": np.sum([times for times, _ in services], axis=0)} if services else {}
    is_time = "lat" in roles or "dwell" in roles or any(is_time for _, is_time in services)
    window_columns = {role: columns[role] for role in WINDOW_ROLES if role in roles}
    windows = read_windows(window_columns, lines, grid.delimiter, in_minutes=is_time) if window_columns else None
    releases = None
    if "release" in roles:
        minutes = is_time or bool(windows and windows.clock)
        releases = read_windows({"earliest": columns["release"]}, lines, grid.delimiter, in_minutes=minutes)
    skills = [() if row in depots else skills_in(cell) for row, cell in enumerate(text.get("skills", []))]
    _settle_optional(text, numbers, lines)
    named = listed([quoted(names[depot]) for depot in depots])
    notes = [f"the {'depots are' if len(depots) > 1 else 'depot is'} {named}, {how}", *_clear_depots(numbers, depots)]
    if demoted := [quoted(names[row]) for row in sorted(_marked_depots(text) - set(depots))]:
        notes.append(f"warning: --depot overrules the table's marks, which makes a stop of {listed(demoted)}")
    if unused := [quoted(header[1][column]) for column in sorted(filled - set(roles.values()))]:
        notes.append(f"columns passed over: {listed(unused)}")
    return StopTable(names, ids, numbers, depots, notes, windows, is_time, releases, skills if any(skills) else None)


def skills_in(cell: str) -> tuple[str, ...]:
    return () if plain_words(cell) in ("", "none", "n a") else skill_set(re.split(r"[,;|+/\n]", cell))


def is_yes(cell: str, line: int, column: str) -> bool:
    if plain_words(cell) not in _YES | _NO and cell not in _TICKS:
        raise LineError(line, f"the {column} column holds {quoted(cell)}; mark a row with yes or 1")
    return _says_yes(cell)


def _says_yes(cell: str) -> bool:
    return plain_words(cell) in _YES or cell in _TICKS


def _settle_optional(text: dict[str, list[str]], numbers: dict[str, np.ndarray], lines: list[int]) -> None:
    """Where a column says which stops are optional, the others must be served whatever their prize."""
    for row, (line, cell) in enumerate(zip(lines, text.get("optional", []), strict=False)):
        has_prize = "prize" in numbers and numbers["prize"][row] > 0
        if is_yes(cell, line, "'optional'") and not has_prize:
            raise LineError(line, "an optional stop needs a prize: what it costs to leave it out")
        if has_prize and not is_yes(cell, line, "'optional'"):
            numbers["prize"][row] = 0


def data_rows(grid: Grid, header: Row) -> list[Row]:
    width = len(header[1])
    rows = [row for row in itertools.islice(grid.rows, MAX_STOPS + 2) if row[1] != header[1]]
    rows = [(line, cells) for line, cells in rows if not (cells[0].startswith("#") and not any(cells[1:]))]
    named = max(column for column, cell in enumerate(header[1]) if cell) + 1
    for line, cells in rows:
        if any(cells[width:]) and grid.delimiter:
            counts = f"{len(cells)} cells, but the header has {width}"
            raise LineError(line, f"this row has {counts}; put quotes round a cell that holds {grid.delimiter!r}")
        if plain_words(next(filter(None, cells))) in ("total", "totals", "sum", "grand total"):
            raise LineError(line, "this looks like a row of totals, which is no part of the table; remove it")
    return [(line, (cells + [""] * (named - len(cells)))[:named]) for line, cells in rows]


def _require_columns(header: Row, roles: dict[str, int], filled: set[int]) -> None:
    line, cells = header
    for one, other in (("x", "y"), ("y", "x"), ("lat", "lon"), ("lon", "lat")):
        if one in roles and other not in roles:
            raise LineError(line, f"there is a column for {one}, but none for {other}")
    paired = [role for role in ("pickup", "dropoff") if role in roles]
    if "demand" not in roles and not paired:
        found = listed([quoted(cell) for cell in cells if cell])
        raise LineError(line, f"no column holds the demand, or pickups and drop-offs; the columns are {found}")
    if "demand" in roles and paired:
        if len(paired) == 1 or plain_words(cells[roles["demand"]]).startswith("demand"):
            both = f"{quoted(cells[roles['demand']])} and {quoted(cells[roles[paired[0]]])}"
            raise LineError(line, f"the columns {both} conflict: give a demand, or pickups and drop-offs")
        del roles["demand"]
    for role in ("service", "dwell", "capacity", "prize", "optional", "skills", "release", *WINDOW_ROLES):
        if roles.get(role) not in filled:
            roles.pop(role, None)
    if "window" in roles and (bound := next((role for role in ("earliest", "latest") if role in roles), None)):
        both = f"{quoted(cells[roles['window']])} and {quoted(cells[roles[bound]])}"
        raise LineError(line, f"the columns {both} conflict: give time windows as ranges, or in two columns")


def _require_distinct(ids: list[str], rows: list[Row]) -> None:
    """Two stops may share a name, but not an id or a whole row."""
    seen: dict[object, int] = {}
    for stop_id, (line, cells) in zip(ids, rows, strict=True):
        named = any(cell[:1].isalpha() for cell in cells)
        if (stop_id or named) and (first := seen.setdefault(stop_id or tuple(cells), line)) != line:
            what = f"id {quoted(stop_id)}" if stop_id else "row"
            raise LineError(line, f"duplicate {what}; it was on line {first} too")


def _find_depots(
    text: dict[str, list[str]], names: list[str], lines: list[int], wanted: str | None
) -> tuple[list[int], str]:
    if wanted is not None:
        for labels in (names, text.get("id", [])):
            found = [row for row, label in enumerate(labels) if folded(label) == folded(wanted)]
            if len(found) > 1:
                raise LineError(lines[found[1]], f"--depot {quoted(wanted)} fits this row and line {lines[found[0]]}")
            if found:
                return found, "as --depot says"
        raise InputError(f"--depot {quoted(wanted)} is not in the table{suggestion(wanted, names[:5000])}")
    marked = sorted(_marked_depots(text))
    for line, mark in zip(lines, text.get("depot", []), strict=False):
        is_yes(mark, line, "depot")
    return (marked, "as marked in the table") if marked else ([0], "the first row (--depot names another)")


def _marked_depots(text: dict[str, list[str]]) -> set[int]:
    marked = {row for row, kind in enumerate(text.get("kind", [])) if plain_words(kind) in ("depot", "warehouse")}
    return marked | {row for row, mark in enumerate(text.get("depot", [])) if _says_yes(mark)}


def _column(role: str, cells: list[str], lines: list[int], depots: list[int], decimal: str) -> np.ndarray:
    position, title = role in ("x", "y", "lat", "lon"), {"lat": "latitude", "lon": "longitude"}.get(role, role)
    values = np.zeros(len(cells))
    for row, (line, cell) in enumerate(zip(lines, cells, strict=True)):
        if cell in ("", "-") and not position and (row in depots or role in ("capacity", "prize")):
            continue
        values[row] = parse_number(cell.removesuffix("°"), line, f"the {title}", decimal=decimal, signed=position)
        if abs(values[row]) > (bound := {"lat": 90, "lon": 180}.get(role, np.inf)):
            raise LineError(line, f"impossible {title} {cell}: it must lie between -{bound} and {bound}")
        if role == "capacity" and values[row] != (first := next(filter(None, values[: row + 1]), 0)):
            raise LineError(
                line, f"a capacity of {cell} beside one of {number(first)}: list a mixed fleet in --vehicles"
            )
    return values


def _clear_depots(numbers: dict[str, np.ndarray], depots: list[int]) -> list[str]:
    notes = []
    for role, depot in itertools.product(("demand", "pickup", "dropoff", "service", "prize"), depots):
        if role in numbers and numbers[role][depot]:
            notes.append(f"warning: the depot's own {role} of {number(numbers[role][depot])} is left out")
            numbers[role][depot] = 0
    return notes
