"""The columns of a stop table that hold time windows and service times."""

import itertools
import math
import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from island_de.formats.numbers import looks_numeric, parse_number
from island_de.formats.source import LineError
from island_de.formats.tables.table import Column, Table, about
from island_de.formats.unsupported import SEVERAL_DAYS, refusal
from island_de.problem.clock import MINUTES_A_DAY, clock_minutes, tidied
from island_de.problem.model.breaks import Window
from island_de.problem.wording import quoted

_NO_LIMIT = {"", "-", "\u2013", "any", "anytime", "any time", "all day", "24/7", "24 hours", "n/a", "na", "none", "inf"}
_DATE = re.compile(r"([0-9]{4})-[0-9]{2}-([0-9]{2})[ t]")
_DAYS = re.compile(r"([0-9]{1,3}) days?, ")
_SEPARATOR = re.compile(r"\s*(?:[-\u2013\u2014~]|\.\.+|\bto\b|\buntil\b|\btill\b|\bbis\b)\s*")
_ONLY_START, _ONLY_END = re.compile(r"(from|after) "), re.compile(r"(before|by) ")
_BETWEEN_WINDOWS = re.compile(r"\s*[,;&/+|]\s*(?:(?:and|or) )?| (?:and|or|und|et) |(?<=[0-9mhr.]) (?=[0-9])")
_UNIT = re.compile(r" ?[a-zA-Z]+\.?$")
_UNITS = {"s|secs?|seconds?": 1 / 60, "m|mins?|minutes?": 1.0, "h|hrs?|hours?": 60.0}


class Windows(NamedTuple):
    earliest: np.ndarray
    latest: np.ndarray
    """Of each row's first window."""
    clock: bool
    lists: list[list[Window]]
    """All of each row's, which is none if its cells are empty."""


def stated_unit(header: str) -> float | None:
    """In minutes."""
    words = re.sub(r"[\W_]+", " ", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header[:80]).lower())
    return next((minutes for unit, minutes in _UNITS.items() if re.search(rf"\b({unit})\b", words)), None)


def holds_clock_times(cells: list[str]) -> bool:
    filled = [cell for cell in cells if tidied(cell) not in _NO_LIMIT]
    return bool(filled) and all(clock_minutes(_SEPARATOR.split(tidied(cell))[0]) is not None for cell in filled)


def read_service(column: Column, table: Table, what: str = "service time") -> tuple[np.ndarray, bool]:
    """And whether the header or a cell says that they are times."""
    lines = table.lines
    unit, values = stated_unit(column.header), np.zeros(len(lines))
    is_time, decimal = unit is not None, table.decimals.of([_UNIT.sub("", cell) for cell in column.cells], lines)
    for row, (line, cell) in enumerate(zip(lines, column.cells, strict=True)):
        amount, own_unit = re.fullmatch(r"(.*?) ?([a-z]*)\.?", tidied(cell), re.DOTALL).groups()  # type: ignore[union-attr]
        if cell in ("", "-"):
            continue
        if (factor := stated_unit(own_unit)) is not None and looks_numeric(amount):
            values[row], is_time = factor * parse_number(amount, line, f"the {what}", decimal=decimal), True
        elif (minutes := clock_minutes(cell)) is not None:
            values[row], is_time = minutes, True
        else:
            values[row] = (unit or 1) * parse_number(cell, line, f"the {what}", decimal=decimal)
    return values, is_time


def read_limits(column: Column, table: Table, what: str) -> tuple[np.ndarray, bool]:
    """As `read_service`, but infinite where a cell gives none."""
    cells = ["" if tidied(cell) in _NO_LIMIT | {"unlimited", "no limit"} else cell for cell in column.cells]
    values, is_time = read_service(replace(column, cells=cells), table, what)
    return np.where(list(map(bool, cells)), values, np.inf), is_time


def read_hours(column: Column, table: Table, what: str, *, in_minutes: bool) -> tuple[np.ndarray, bool]:
    """As `read_limits`, for a time that is usually some hours."""
    values, is_time = read_limits(column, table, what)
    bare = [row for row, cell in enumerate(column.cells) if looks_numeric(cell) and 0 < values[row] <= 24]
    if bare and (in_minutes or is_time) and stated_unit(column.header) is None:
        cell = column.cells[bare[0]]
        raise LineError(table.lines[bare[0]], f"{quoted(cell)} could be hours or minutes; write {cell} h or {cell} min")
    return values, is_time


def read_one_window(columns: dict[str, Column], table: Table, what: str, *, in_minutes: bool) -> Windows:
    """From its range or its two ends, but not both. A fault names these columns."""
    if "window" in columns and len(columns) > 1:
        options = " or ".join(each.ignoring for each in columns.values())
        raise LineError(table.line, f"give {what} as a range, or in two columns, but not both: add {options}")
    with about(*columns.values()):
        return read_windows(columns, table, in_minutes=in_minutes)


def read_windows(columns: dict[str, Column], table: Table, *, in_minutes: bool) -> Windows:
    """From the column `window`, or from `earliest` and `latest`. `in_minutes` says that no other unit is possible."""
    lines = table.lines
    if "window" in columns:
        rows = [_ranges(cell, line) for cell, line in zip(columns["window"].cells, lines, strict=True)]
    else:
        starts, ends = (columns.get(role, Column("", [""] * len(lines))).cells for role in ("earliest", "latest"))
        rows = [[(tidied(start), tidied(end))] for start, end in zip(starts, ends, strict=True)]
    cells = [
        (line, "" if text in _NO_LIMIT else text)
        for line, pairs in zip(lines, rows, strict=True)
        for pair in pairs
        for text in pair
    ]
    _require_one_date(cells)
    # 0800 can only be a clock time, and then 1200 is one too.
    if any(re.fullmatch(r"0[0-9]{3}", text) for _, text in cells):
        cells = [(line, re.sub(r"^([0-9]{1,2})([0-9]{2})$", r"\1:\2", text)) for line, text in cells]
    times = np.array([_clock_time(text) for _, text in cells], float)
    clock, decimal = (
        not np.isnan(times).all(),
        table.decimals.of([text for _, text in cells], [line for line, _ in cells]),
    )
    # Midnight ends a window at the end of the day.
    times[1::2][times[1::2] == 0] = MINUTES_A_DAY
    plain = [at for at, (_, text) in enumerate(cells) if text and math.isnan(times[at])]
    for at in plain:
        line, text = cells[at]
        if not looks_numeric(text):
            raise LineError(line, f"{quoted(text)} is not a time such as 8:00, 8 am or 480 (minutes)")
        times[at] = parse_number(text, line, "the time", decimal=decimal)
    if small := [at for at in plain if 0 < times[at] <= 24]:
        in_hours = any(stated_unit(column.header) == 60 for column in columns.values())
        in_stated_minutes = any(stated_unit(column.header) == 1 for column in columns.values())
        if not in_stated_minutes and (clock or ((in_minutes or in_hours) and times[plain].max() <= 24)):
            line, text = cells[small[0]]
            raise LineError(line, f"{quoted(text)} could be an hour or minutes; write a clock time as 8:00 or 8 am")
    windows = np.column_stack([np.nan_to_num(times[::2], nan=0.0), np.nan_to_num(times[1::2], nan=np.inf)])
    bounds, pairs = np.cumsum([0, *map(len, rows)]).tolist(), list(map(tuple, windows.tolist()))
    is_given = (~np.isnan(times).reshape(-1, 2).all(axis=1)).tolist()
    lists = [pairs[first:end] * is_given[first] for first, end in itertools.pairwise(bounds)]
    return Windows(windows[bounds[:-1], 0], windows[bounds[:-1], 1], clock, lists)


def _ranges(cell: str, line: int) -> list[tuple[str, str]]:
    if (text := tidied(cell)) in _NO_LIMIT or text in ("24h", "24 h"):
        return [("", "")]
    ends = _SEPARATOR.split(_ONLY_START.sub("", text, 1))
    if len(ends) == 1 and _ONLY_START.match(text):
        return [(ends[0], "")]
    if len(ends) == 1 and (only_end := _ONLY_END.match(text)):
        return [("", text[only_end.end() :])]
    # Between two dashes stand the end of one window and the start of the next.
    inner = [_BETWEEN_WINDOWS.split(each) for each in ends[1:-1]]
    if len(ends) < 2 or any(len(each) != 2 or "" in each for each in inner) or (inner and "" in ends):
        raise LineError(line, f"{quoted(cell)} is not a time window such as 08:00-12:00, or a list of such")
    ends = [ends[0], *itertools.chain(*inner), ends[-1]]
    # In 8-12, 14:00-18:00 the 8 and the 12 are hours.
    other = next((each for each in ends if inner and clock_minutes(each) is not None), None)
    pairs = [
        (_like(first, last, is_start=True), _like(last, first, is_start=False))
        for first, last in zip(ends[::2], ends[1::2], strict=True)
    ]
    return [
        (f"{first} h", f"{last} h")
        if other and first.isdigit() and last.isdigit() and int(last) <= 24
        else (first, last)
        for first, last in pairs
    ]


def _like(text: str, other: str, *, is_start: bool) -> str:
    """In 8-12:00 the 8 is an hour, and in 1-4 pm the 1 is in the afternoon."""
    if (other_time := clock_minutes(other)) is None or not re.fullmatch(r"[0-9]{1,2}([:.][0-9]{2})?", text):
        return text
    afternoon = clock_minutes(f"{text} pm")
    if is_start and re.search(r"p\.? ?m?\.?$", other) and afternoon is not None and afternoon <= other_time:
        return f"{text} pm"
    return f"{text} h" if int(re.split(r"[:.]", text)[0]) <= 24 else text


def _clock_time(text: str) -> float | None:
    """A spreadsheet gives a time past midnight as a duration in days, or as a date in January 1900."""
    days = 0
    if date := _DATE.match(text):
        days, text = int(date[2]) * (date[1] == "1900"), text[date.end() :]
    elif span := _DAYS.match(text):
        days, text = int(span[1]), text[span.end() :]
    return None if (minutes := clock_minutes(text)) is None else minutes + days * MINUTES_A_DAY


def _require_one_date(cells: list[tuple[int, str]]) -> None:
    dated = [(line, text) for line, text in cells if (date := _DATE.match(text)) and date[1] > "1900"]
    for line, text in dated:
        if text[:10] != dated[0][1][:10]:
            raise refusal(line, f"{quoted(text)} beside {quoted(dated[0][1])}", [SEVERAL_DAYS])
    if dated and all(text.endswith(" 00:00:00") for _, text in dated):
        raise LineError(dated[0][0], f"{quoted(dated[0][1][:10])} is a date, not a time of day")
