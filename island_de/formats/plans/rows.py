"""The rows of a saved plan: of our CSV, of our workbook's sheets, or of a list of vehicles and stops."""

import math
import re
from typing import NamedTuple

from island_de.formats.plans.keys import Call, Keys, call_in
from island_de.formats.source import LineError
from island_de.formats.tables.cells import DONE_WORDS, is_done, is_yes, is_yes_or_no
from island_de.formats.tables.grid import Grid, Row, as_shown
from island_de.formats.tables.headers import plain_words, role_of
from island_de.problem.clock import MINUTES_A_DAY, clock_minutes
from island_de.problem.model.instance import Instance
from island_de.problem.wording import folded, quoted

DONE, UNDER_WAY = "done", "under way"
"""What the column of changes says of a stop that had begun."""
OF_THE_TABLE = " (table)"
"""It follows the header of a user's column that is also one of ours."""
_HEADERS = {
    "vehicle": ("vehicle", "vehicle name", "driver", "van", "truck", "bus"),
    "route": ("route",),
    "trip": ("trip",),
    "position": ("position", "#"),
    "start": ("wait until", "start"),
    "arrival": ("arrive", "arrival"),
    "leave": ("leave", "departure"),
    "exact": ("exact time",),
    "day start": ("day start",),
    "boarded": ("boarded",),
    "held": ("held",),
    "gone with": ("gone with",),
    "lock": ("lock", "locked"),
    "done": DONE_WORDS,
    "vehicle key": ("vehicle key",),
    "change": ("change",),
    "now": ("now",),
    "why": ("why", "reason"),
}
_BREAK = re.compile(r"Break (at|on the way to) ")
_RELOAD = "Reload at "
_WHOLE_DAY = ("day", "whole day", "all", "route")
_AFTER_DAYS = re.compile(r"(\d) days?, (.*)")
_GUARDED = re.compile(r"^'(?= *[-=+@＝＋－＠])")


class Moment(NamedTuple):
    time: float
    error: float = 1e-4
    """How far it may have been rounded: by default, as in a column of exact times."""

    def may_be(self, time: float) -> bool:
        return abs(self.time - time) <= self.error * (1 + 1e-6)


class SavedRow(NamedTuple):
    line: int
    label: str
    nodes: list[int]
    """Those that it may stand for; none if it is gone."""
    is_depot: bool
    call: Call | None
    vehicle: str
    """Empty for a stop that is left out."""
    route: str
    order: tuple[float, float] | None = None
    """Its trip and its position, as its cells have them."""
    start: Moment | None = None
    leave: Moment | None = None
    lock: str = ""
    """Empty, "stop" or "day"."""
    is_done: bool = False
    change: str = ""
    deliveries: tuple[float, ...] = ()
    loads: tuple[float, ...] = ()
    """These two have each kind of load."""
    now: float | None = None
    vehicle_key: str = ""
    day_start: float | None = None
    boarded: float = 0.0
    held: float = 0.0
    gone_with: str = ""
    """The trip that had set off with its goods, or had begun it, when the plan was made."""


def _role(header: str) -> str | None:
    """As in a table of stops."""
    found = header and (role_of(header) or role_of(header, loosely=True))
    return found[0] if found else None


def header_of(grid: Grid) -> Row | None:
    """The first row that has a column of stops."""

    def is_header(cells: list[str]) -> bool:
        words = set(map(plain_words, cells[:1000]))
        has_ids = any(_role(cell) in ("id", "name") for cell in cells[:1000])
        return len(words) > 1 and bool(words & {"key", "stop"} or (has_ids and words & set(_HEADERS["vehicle"])))

    return next((row for row in grid.first_rows if is_header(row[1])), None)


def _number(cell: str) -> float | None:
    try:
        return value if math.isfinite(value := float(cell.replace(",", "."))) else None
    except ValueError:
        return None


def _moment(cell: str) -> Moment | None:
    days, cell = (int(late[1]), late[2]) if (late := _AFTER_DAYS.fullmatch(cell)) else (0, cell)
    if (minutes := clock_minutes(cell)) is not None:
        return Moment(days * MINUTES_A_DAY + minutes, 0.5)
    decimals = len(re.split("[.,]", f"{cell}.")[1])
    return None if (time := _number(cell)) is None else Moment(time, 0.5 * 10.0**-decimals)


def _words(title: str, header: list[str], instance: Instance) -> str:
    """Empty for a column that a plan of ours has only copied from the user's table."""
    is_ours = "key" in map(str.lower, header)
    is_copied = is_ours and title in instance.other_columns and title + OF_THE_TABLE not in header
    return "" if is_copied or title.endswith(OF_THE_TABLE) else title if title == "#" else plain_words(title)


class Layout:
    """Which column holds what. Ours come before the user's own, so of two alike the first counts."""

    def __init__(self, header: list[str], instance: Instance, keys: Keys) -> None:
        self._instance, self._keys = instance, keys
        words = [_words(cell, header, instance) for cell in header]
        self._at = {
            role: at
            for role, titles in _HEADERS.items()
            if (at := next((words.index(each) for each in titles if each in words), None)) is not None
        }
        ids = [
            at for at, cell in enumerate(header) if instance.ids and instance.other_columns.get(cell) == instance.ids
        ]
        named = {role: [at for at, cell in enumerate(header) if _role(cell) == role] for role in ("id", "name")}
        key, name, stop = ([words.index(each)] if each in words else [] for each in ("key", "name", "stop"))
        # Beside a name, our CSV has the stop's row number under "stop".
        self._key, names = key, (name or stop or named["name"])[:1]
        self._labels = [*key, *ids[:1], *(named["id"][:1] if not (name and stop) and not key else []), *names]
        self._deliveries, self._loads = (
            self._amounts(header, titles) for titles in (("dropoff", "Deliver"), ("load", "On board"))
        )

    def _amounts(self, header: list[str], titles: tuple[str, str]) -> list[int | None]:
        (in_csv, in_sheet), places = titles, []
        for load, kind in enumerate(self._instance.loads):
            own = (
                f"{in_csv} {kind.title}" if load else in_csv,
                f"{in_sheet}: {kind.title}",
                in_sheet,
                f"{in_sheet} ({kind.unit})",
            )
            places.append(next((header.index(each) for each in own if each in header), None))
        return places

    def has(self, role: str) -> bool:
        return role in self._at

    def _stop(self, labels: list[str]) -> tuple[str, Call | None, list[int]]:
        """By the first of a row's labels."""
        first = labels[0].replace("_x005F_", "_") if labels else ""
        call, label = (None, first) if self._keys.nodes_for(first) else call_in(first)
        return label, call, self._keys.nodes_for(label.removeprefix(_RELOAD) if len(labels) == 1 else label)

    def _from_left_out(self, line: int, cells: list[str], vehicle: str) -> SavedRow:
        """A row that was pasted from that sheet has its cells under other titles. Its key follows its reason."""
        label = as_shown(cells[3]) if cells[3:] else cells[0]
        return SavedRow(line, label, self._keys.nodes_for(label), is_depot=False, call=None, vehicle=vehicle, route="")

    def row(self, line: int, cells: list[str], vehicle: str | None) -> SavedRow | None:
        """None for a break. `vehicle` is the sheet's, if it is one vehicle's."""

        def at(place: int | None) -> str:
            return _GUARDED.sub("", as_shown(cells[place])) if place is not None and place < len(cells) else ""

        def cell(role: str) -> str:
            return at(self._at.get(role))

        if vehicle and cells[1:2] in (["required"], ["optional"]) and "".join(cells[2:3]).endswith("."):
            return self._from_left_out(line, cells, vehicle)
        label, call, nodes = self._stop([label for place in self._labels if (label := at(place))])
        if not label or (not (nodes or any(map(at, self._key))) and _BREAK.match(label)):
            return None
        depots = [node for node in nodes if node < self._instance.depots]
        is_depot = call is not None or (bool(nodes) and depots == nodes)
        start, leave = _moment(cell("start")) or _moment(cell("arrival")), _moment(cell("leave"))
        exact = _number(cell("exact"))
        # A time that was edited counts, and otherwise the one that is not rounded.
        shown = leave if is_depot else start
        if shown and exact is not None and shown.may_be(exact):
            start, leave = (start, Moment(exact)) if is_depot else (Moment(exact), leave)
        position, now = _number(cell("position")), _moment(cell("now"))
        position = {"start": 0, "reload": 0, "end": math.inf}[call] if call else position
        trip = _number(cell("trip") or cell("route")) or 0
        return SavedRow(
            line=line,
            label=label,
            nodes=depots if is_depot else [node for node in nodes if node not in depots],
            is_depot=is_depot,
            call=call,
            vehicle=cell("vehicle") if vehicle is None else vehicle,
            route=cell("route") or cell("trip"),
            order=None if position is None else (trip, position),
            start=start,
            leave=leave,
            lock=_lock(cell("lock"), line, is_depot=is_depot),
            is_done=_is_done(cell("done"), line),
            change=cell("change"),
            deliveries=tuple(_number(at(place)) or 0.0 for place in self._deliveries),
            loads=tuple(_number(at(place)) or 0.0 for place in self._loads),
            now=now and now.time,
            boarded=_number(cell("boarded")) or 0.0,
            held=_number(cell("held")) or 0.0,
            gone_with=cell("gone with"),
            day_start=_number(cell("day start")),
            vehicle_key=cell("vehicle key"),
        )


def _lock(cell: str, line: int, *, is_depot: bool) -> str:
    if folded(cell) in _WHOLE_DAY:
        return "day"
    if folded(cell) not in ("stop", "lock", "locked", "vehicle") and not is_yes_or_no(cell):
        raise LineError(
            line, f"the lock is {quoted(cell)}: write yes to keep a stop on its vehicle, or day for its whole day"
        )
    is_locked = folded(cell) == "stop" or not is_yes_or_no(cell) or is_yes(cell, line, "lock")
    return ("day" if is_depot else "stop") * is_locked


def _is_done(cell: str, line: int) -> bool:
    if (mark := is_done(cell)) is None:
        raise LineError(line, f"the column of stops done holds {quoted(cell)}: mark a stop with yes, or leave it empty")
    return mark
