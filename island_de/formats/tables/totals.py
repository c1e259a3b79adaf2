"""Rows that add up a table. A stop may be called Total too."""

import contextlib
import math
import re

from island_de.formats.numbers import looks_numeric, parse_number
from island_de.formats.source import LineError
from island_de.formats.tables.grid import Row
from island_de.formats.tables.headers import AMOUNT_ROLES, AXIS_ROLES, header_roles
from island_de.formats.tables.shipment_rows import without_its_end

_LABEL = re.compile(r"\W*((grand|sub) ?-?)?(totals?|sum|summe|gesamt)\W*", re.IGNORECASE)


def is_labelled_total(cells: list[str]) -> bool:
    return _LABEL.fullmatch(next(filter(None, cells))) is not None


def totals_among(rows: list[Row], header: Row) -> set[int]:
    """Their lines. Such a row has no position, or is the last and holds the sums of its columns."""
    if not (labelled := [row for row in rows if is_labelled_total(row[1])]):
        return set()
    roles = [header_roles([without_its_end(title)]) or header_roles([title]) for title in header[1]]
    axes = [at for at, role in enumerate(roles) if role & AXIS_ROLES]
    amounts = [at for at, role in enumerate(roles) if role & set(AMOUNT_ROLES)]
    totals = {line for line, cells in labelled if axes and not any(looks_numeric(_cell(cells, at)) for at in axes)}
    if labelled[-1] is rows[-1] and len(rows) > 3:
        summed = axes + amounts or [at for at, cell in enumerate(rows[-1][1]) if looks_numeric(cell)]
        totals |= {rows[-1][0]} if summed and all(_ends_in_sum(rows, at) for at in summed) else set()
    return totals


def _cell(cells: list[str], at: int) -> str:
    return cells[at] if at < len(cells) else ""


def _ends_in_sum(rows: list[Row], at: int) -> bool:
    for decimal in ".,":
        with contextlib.suppress(LineError):
            *parts, last = (
                parse_number(_cell(cells, at) or "0", 0, "", decimal=decimal, signed=True) for _, cells in rows
            )
            if math.isclose(math.fsum(parts), last, rel_tol=1e-3):
                return True
    return False
