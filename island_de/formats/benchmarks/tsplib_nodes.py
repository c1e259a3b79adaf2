"""The sections of a TSPLIB file that hold one row for each node."""

from functools import cached_property

import numpy as np

from island_de.formats.benchmarks.tsplib_matrix import parse_word
from island_de.formats.benchmarks.tsplib_syntax import Entry
from island_de.formats.numbers import parse_whole
from island_de.formats.source import LineError
from island_de.problem.limits import MAX_MAGNITUDE
from island_de.problem.wording import counted

DEMANDS, PICKUPS = "DEMAND_SECTION", "PICKUP_AND_DELIVERY_SECTION"
LINEHAULS, BACKHAULS = "LINEHAUL_SECTION", "BACKHAUL_SECTION"
COLUMNS = {
    "NODE_COORD_SECTION": ("x", "y"),
    "DISPLAY_DATA_SECTION": ("x", "y"),
    "DEMAND_SECTION": ("demand",),
    "LINEHAUL_SECTION": ("delivery",),
    "BACKHAUL_SECTION": ("pickup",),
    "SERVICE_TIME_SECTION": ("service time",),
    "TIME_WINDOW_SECTION": ("earliest time", "latest time"),
    "RELEASE_TIME_SECTION": ("release time",),
    "PRIZE_SECTION": ("prize",),
    "PICKUP_AND_DELIVERY_SECTION": ("demand", "earliest time", "latest time", "service time", "pickup", "delivery"),
}


def _signed_columns(section: str) -> int:
    """How many of its first columns may be negative."""
    return {"x": 2, "demand": len(COLUMNS[section]) > 1}.get(COLUMNS[section][0], 0)


def _first_row(section: Entry | None) -> list[str]:
    return section.lines[0][1].split()[1:] if section and section.lines else []


class NodeSections:
    """Rows are kept in the order of their ids, which may start anywhere and come in any order."""

    def __init__(self, entries: dict[str, Entry], nodes: int) -> None:
        self.ids: list[int] = []
        self.values: dict[str, np.ndarray] = {}
        self.lines: dict[str, list[int]] = {}
        capacities = entries.get("CAPACITY", Entry(0)).value.split() or _first_row(entries.get("CAPACITY_SECTION"))
        self.load_kinds = max(1, len(capacities))
        # In the older dialect it lists nodes, whose demands are then pickups.
        hauls = entries.get(BACKHAULS)
        listed = hauls if hauls and hauls.lines and hauls.lines[-1][1].split()[-1:] == ["-1"] else None
        for name in COLUMNS:
            if name in entries and entries[name] is not listed and not self._read_at_once(name, entries[name], nodes):
                self._read(name, entries[name], nodes)
        self.listed_backhauls = None if listed is None else np.isin(np.arange(nodes), self._rows_in(listed, "backhaul"))

    def _columns(self, name: str) -> tuple[str, ...]:
        return COLUMNS[name] * (self.load_kinds if name in (DEMANDS, LINEHAULS, BACKHAULS) else 1)

    def _read_at_once(self, name: str, section: Entry, nodes: int) -> bool:
        """Reads a faultless section of plain numbers. Any other is left to `_read`, which can name the fault."""
        if len(section.lines) != nodes:
            return False
        try:
            table = np.loadtxt((text for _, text in section.lines), comments=None, ndmin=2)
        except ValueError:
            return False
        if table.shape != (nodes, len(self._columns(name)) + 1) or not (np.abs(table) <= MAX_MAGNITUDE).all():
            return False
        order = np.argsort(table[:, 0], kind="stable")
        ids, values = table[order, 0], table[order, 1:] + 0.0
        if ids[0] < 0 or (ids % 1).any() or not np.diff(ids).all() or (values[:, _signed_columns(name) :] < 0).any():
            return False
        if self.ids and not np.array_equal(ids, self.ids):
            return False
        self.ids, self.values[name] = ids.astype(np.int64).tolist(), values
        self.lines[name] = [section.lines[row][0] for row in order.tolist()]
        return True

    def _read(self, name: str, section: Entry, nodes: int) -> None:
        columns, known = self._columns(name), set(self.ids)
        rows: dict[int, tuple[int, list[float]]] = {}
        for line, words in section.rows():
            if len(words) != len(columns) + 1:
                cause = "; the file may be truncated" if len(words) <= len(columns) else ""
                wanted = f"{len(columns) + 1} values (id, {', '.join(columns)})"
                raise LineError(line, f"a row of {name} has {wanted}, not {len(words)}{cause}")
            node = parse_whole(words[0], line, "the node id")
            if node in rows:
                raise LineError(line, f"duplicate id {node} in {name}; it was on line {rows[node][0]} too")
            if known and node not in known:
                raise LineError(line, f"{name} has the id {node}, which {next(iter(self.values))} lacks")
            rows[node] = (
                line,
                [
                    parse_word(word, line, f"the {column} of node {node}", signed=index < _signed_columns(name))
                    for index, (word, column) in enumerate(zip(words[1:], columns, strict=True))
                ],
            )
        if len(rows) != nodes:
            cause = "; the file may be truncated" if len(rows) < nodes else ""
            raise LineError(section.line, f"{name} has {counted(len(rows), 'row')}, but DIMENSION is {nodes:,}{cause}")
        self.ids = sorted(rows)
        self.lines[name] = [rows[node][0] for node in self.ids]
        self.values[name] = np.array([rows[node][1] for node in self.ids])

    def _rows_in(self, section: Entry, what: str) -> list[int]:
        """Of a list of nodes, which -1 may close."""
        return [row for line, words in section.rows() for row in self.rows_of(words, line, what)]

    @cached_property
    def _rows(self) -> dict[int, int]:
        return {node: row for row, node in enumerate(self.ids)}

    def rows_of(self, words: list[str], line: int, what: str) -> list[int]:
        nodes = [node for word in words if (node := parse_whole(word, line, f"the {what}", signed=True)) != -1]
        for node in nodes:
            if node not in self._rows:
                raise LineError(line, f"the {what} {node} is not among the node ids")
        return [self._rows[node] for node in nodes]

    def depot_rows(self, section: Entry | None) -> list[int]:
        if section and not (depots := self._rows_in(section, "depot")):
            raise LineError(section.line, "DEPOT_SECTION names no depot; the file may be truncated")
        return sorted(set(depots)) if section else [0]
