"""A table of any solver's runs: a row for each, or for each improvement of each."""

import itertools
import math
import re
import unicodedata
from pathlib import Path
from typing import NamedTuple

from island_de.formats.numbers import parse_number
from island_de.formats.source import LineError, Source, reading
from island_de.formats.tables.delimited import text_grid
from island_de.formats.tables.grid import Row
from island_de.formats.text import Text
from island_de.problem.errors import InputError
from island_de.problem.wording import folded, listed, quoted

REQUIRED = ("solver", "instance", "run", "cost")
_NUMBERS = ("cost", "seconds", "best_known", "vehicles_used", "shortfall")
_NO_VALUE = ("", "-", "na", "n/a", "nan", "inf", "infinity", "none", "infeasible")
_TRUTHS = dict.fromkeys(("1", "true", "yes"), True) | dict.fromkeys(("0", "false", "no"), False)


class RunRow(NamedTuple):
    """A number that is not given is NaN. An infeasible run has no cost."""

    line: int
    solver: str
    instance: str
    run: str
    cost: float
    seconds: float
    best_known: float
    vehicles_used: float
    shortfall: float


def read_runs(path: Path) -> list[list[RunRow]]:
    """Each run's rows, in the order of time."""
    with reading(path):
        grid = text_grid(Text(Source.of_file(path)), lambda rows: max(map(_likeness, rows), default=0))
        line, cells = header = max(grid.first_rows, key=_likeness, default=(1, []))
        names = list(map(_name, cells))
        if lacking := [name for name in REQUIRED if name not in names]:
            wanted = f"a table of runs has the columns {', '.join(REQUIRED)}"
            raise InputError(f"not an island-de result file (HDF5), and {wanted}; this lacks {listed(lacking)}")
        if twice := [name for name in (*REQUIRED, *_NUMBERS, "feasible") if names.count(name) > 1]:
            raise LineError(line, f"there are two columns for {twice[0]}")
        runs: dict[tuple[str, ...], list[RunRow]] = {}
        for row in (_parsed(row, names) for row in grid.rows() if row[0] > line and row[1] != header[1]):
            runs.setdefault((row.solver, row.instance, row.run), []).append(row)
        if not runs:
            raise InputError("the table has no runs")
        return list(map(_in_order, runs.values()))


def _name(cell: str) -> str:
    name = re.sub(r"[ -]+", "_", folded(cell))
    return "vehicles_used" if name == "vehicles" else name


def _likeness(row: Row) -> int:
    return len(set(map(_name, row[1])).intersection(REQUIRED))


def _parsed(row: Row, names: list[str]) -> RunRow:
    line, texts = row
    if any(texts[len(names) :]) or len(texts) < 1 + max(map(names.index, REQUIRED)):
        raise LineError(line, f"this row has {len(texts)} cells, and the header {len(names)}")
    cells = dict(zip(names, texts, strict=False))
    for name in REQUIRED[:3]:
        if not cells[name]:
            raise LineError(line, f"the {name} is empty")
    numbers = {name: _number(cells.get(name, ""), line, name) for name in _NUMBERS}
    if (is_feasible := _TRUTHS.get(folded(cells.get("feasible") or "1"))) is None:
        raise LineError(line, f"feasible must be 1 or 0, not {quoted(cells['feasible'])}")
    # Our own tables guard a name like a formula by an apostrophe.
    solver, instance = (re.sub(r"^'(?=[=+@-])", "", unicodedata.normalize("NFC", cells[name])) for name in REQUIRED[:2])
    return RunRow(line, solver, instance, cells["run"], **numbers | ({} if is_feasible else {"cost": math.nan}))


def _number(text: str, line: int, name: str) -> float:
    if folded(text) in _NO_VALUE:
        return math.nan
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", text):
        raise LineError(line, f"{quoted(text)} is ambiguous: write the {name} with a decimal point, and no other mark")
    return parse_number(text, line, f"the {name}", decimal="," if text.rfind(",") > text.rfind(".") else ".")


def _in_order(rows: list[RunRow]) -> list[RunRow]:
    rows = sorted(rows, key=lambda row: row.seconds)
    for before, row in itertools.pairwise(rows):
        is_better = row.vehicles_used < before.vehicles_used or row.shortfall < before.shortfall
        if not (before.seconds < row.seconds and (is_better or row.cost <= before.cost or math.isnan(before.cost))):
            which = f"run {quoted(row.run)} of {quoted(row.solver)} on {quoted(row.instance)}"
            rule = "a run may have several rows only if its cost falls as its seconds rise"
            raise LineError(row.line, f"{which} is on line {before.line} too; {rule}")
    return rows
