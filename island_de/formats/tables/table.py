"""The rows below a header, as columns."""

import itertools
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property

from island_de.formats.numbers import looks_numeric
from island_de.formats.source import LineError
from island_de.formats.tables.dates import Calendar
from island_de.formats.tables.decimals import Decimals
from island_de.formats.tables.grid import Grid, Row
from island_de.formats.units import Unit
from island_de.problem.errors import Answer, InputError, Setting
from island_de.problem.limits import MAX_STOPS
from island_de.problem.wording import folded, quoted

_SAMPLE = 2000
_LONGEST_TYPED_HEADER = 40


@dataclass(eq=False)
class Column:
    header: str
    cells: list[str]
    number: int = 0
    """From 1."""
    has_twin: bool = False
    scope: str = ""
    """The kind of its table, if another table has this header too."""
    role: str = ""
    """As options call it, once it is known."""

    @property
    def handle(self) -> str:
        """What an option may call it."""
        is_plain = 0 < len(self.header) <= _LONGEST_TYPED_HEADER and self.header.isprintable() and not self.has_twin
        return self.header if is_plain else f"#{self.number}"

    @property
    def title(self) -> str:
        """What outputs call it. No other column of its table has it."""
        return (self.header if self.header and not self.has_twin else f"{self.header} #{self.number}").strip()

    @property
    def label(self) -> str:
        return quoted(self.header) if self.header else f"#{self.number}"

    @cached_property
    def sample(self) -> list[str]:
        """Filled cells from all over the column, by which it is judged."""
        filled = list(filter(None, self.cells))
        return filled[:: 1 + len(filled) // _SAMPLE]

    @property
    def is_numeric(self) -> bool:
        return bool(self.sample) and all(looks_numeric(cell) or cell == "-" for cell in self.sample)

    def naming(self, role: str) -> Setting:
        return Setting.of("column", f"{role}={self.handle}")

    @property
    def ignoring(self) -> Setting:
        return Setting.of("ignore_column", f"{self.scope}:{self.handle}" if self.scope else self.handle)

    def in_unit(self, symbol: str) -> Setting:
        return Setting.of("unit", f"{self.role or self.handle}={symbol}")

    def refusal(self, line: int, rule: str) -> LineError:
        """`rule` begins with its verb."""
        cause = f"the column {self.label} {rule}, which island-de does not model"
        return LineError(line, f"{cause}; {self.ignoring} plans without it").settled_by(self.ignoring)


@dataclass
class Timekeeping:
    """What all the tables' times have in common."""

    has_travel_times: bool = False
    """If so, times are true minutes. Otherwise they may have any unit, as in benchmarks."""
    usual: Unit | None = None
    """Of the times that state none."""
    source: str | None = None
    """The column that it is taken from, unless the user gave it."""
    has_bare_windows: bool = False
    has_unconverted_seconds: bool = False


@dataclass
class Shared:
    """By the tables of one instance."""

    calendar: Calendar = field(default_factory=Calendar)
    times: Timekeeping = field(default_factory=Timekeeping)
    currency: tuple[str, str] | None = None
    """With the first column that states it."""
    demand: Column | None = None
    """The stops' column of their first kind of load."""
    loads_with_units: set[int] = field(default_factory=set)
    """The kinds whose amounts and capacities both state theirs."""
    advice: dict[str, tuple[Answer, ...]] = field(default_factory=dict)
    """For each warning, what would settle it."""

    def doubt(self, text: str, *answers: Setting | Answer) -> str:
        self.advice[f"warning: {text}"] = InputError().settled_by(*answers).answers
        return f"warning: {text}"


@dataclass(frozen=True)
class Table:
    line: int
    """Of the header."""
    lines: list[int]
    columns: list[Column]
    decimals: Decimals
    shared: Shared = field(default_factory=Shared)
    units: dict[int, Unit] = field(default_factory=dict)
    """Those that --unit gives, by the column's number."""
    notes: list[str] = field(default_factory=list)

    @property
    def calendar(self) -> Calendar:
        return self.shared.calendar

    def doubt(self, text: str, *answers: Setting | Answer) -> None:
        if (warning := self.shared.doubt(text, *answers)) not in self.notes:
            self.notes.append(warning)

    def without(self, lines: Collection[int]) -> "Table":
        kept = [row for row, line in enumerate(self.lines) if line not in lines]
        columns = [replace(each, cells=[each.cells[row] for row in kept]) for each in self.columns]
        return replace(self, lines=[self.lines[row] for row in kept], columns=columns)


@contextmanager
def about(*columns: Column, stand_in: str = "") -> Iterator[None]:
    """A cell that cannot be read may mean that its column was taken for something that it is not."""
    try:
        yield
    except LineError as error:
        if error.answers or error.columns:
            raise
        options = " ".join(column.ignoring for column in columns)
        is_settled = "--" in error.cause.rpartition("'")[2] or "--ignore-column" in error.cause
        fault = (
            error
            if is_settled
            else LineError(error.line, f"{error.cause}; if the column means something else, add {options}")
        )
        fault.columns, fault.stand_in = columns, stand_in
        raise fault from None


def in_cell(fault: LineError, column: Column, stand_in: str) -> LineError:
    fault.columns, fault.stand_in = (column,), stand_in
    return fault


def data_rows(grid: Grid, header: Row) -> Iterator[Row]:
    """Without comments, and without the headers of exports that were joined."""
    titles = [folded(cell) for cell in header[1] if cell]
    first = next(filter(None, header[1]), "").lower()
    for line, cells in itertools.dropwhile(lambda row: row[0] <= header[0], grid.rows()):
        is_comment = cells[0].startswith("#") and not any(cells[1:])
        is_header = next(filter(None, cells)).lower() == first and [folded(cell) for cell in cells if cell] == titles
        if not (is_comment or is_header):
            yield line, cells


def rows_within_limit(grid: Grid, header: Row) -> list[Row]:
    """A large file is counted before any of it is kept."""
    most = grid.most_rows
    if grid.text and most > MAX_STOPS:
        most = sum(1 for _ in grid.text.lines())
    if most > MAX_STOPS and (count := sum(1 for _ in data_rows(grid, header))) > MAX_STOPS + 1:
        raise InputError(f"the table has {count:,} rows, which is past the limit of {MAX_STOPS:,} stops and a depot")
    return list(data_rows(grid, header))


def table_of(grid: Grid, header: Row, rows: list[Row], decimal: str | None) -> Table:
    line, titles = header
    if grid.delimiter:
        _require_no_shift(rows, len(titles), grid.delimiter)
    width = len(titles) if grid.delimiter else max(len(cells) for _, cells in (header, *rows))
    keys = [folded(title) for title in titles]
    columns = [
        Column(
            title, [cells[at] if at < len(cells) else "" for _, cells in rows], at + 1, keys.count(folded(title)) > 1
        )
        for at, title in enumerate(titles + [""] * (width - len(titles)))
    ]
    columns = [column for column in columns if column.header or column.sample]
    return Table(line, [line for line, _ in rows], columns, Decimals(grid.delimiter, decimal))


def _require_no_shift(rows: list[Row], width: int, delimiter: str) -> None:
    """A delimiter inside a cell shifts the rest. If the last column may be blank, the surplus cell is then empty."""
    usual = max(width, min((len(cells) for _, cells in rows), default=0))
    ends = [len(cells) >= width and cells[width - 1] != "" for _, cells in rows if len(cells) <= usual]
    is_last_needed = any(ends) and all(ends[len(rows[0][1]) <= usual :])
    for line, cells in rows:
        is_stray = is_last_needed and line != rows[0][0] and len(cells) > usual and cells[width - 1] != ""
        if any(cells[width:]) or (len(cells) > usual and not is_stray):
            counts = f"{len(cells)} cells, but the header has {width}"
            raise LineError(line, f"this row has {counts}; put quotes round a cell that holds {delimiter!r}").skipping()
