"""The cells of a table that hold numbers, marks and lists of skills."""

import contextlib
import re

import numpy as np

from island_de.formats.numbers import parse_number
from island_de.formats.source import LineError
from island_de.formats.tables.headers import plain_words
from island_de.problem.building.fleet_options import skill_set
from island_de.problem.limits import MAX_MAGNITUDE
from island_de.problem.wording import quoted

_YES = {"1", "1 0", "x", "y", "yes", "true", "t", "depot", "ja", "oui", "si", "wahr", "vrai"}
_NO = {"", "0", "0 0", "n", "no", "false", "f", "stop", "customer", "nein", "non", "falsch", "faux"}
_TICKS = ("✓", "✔", "*")
_BLANKS = ("", "-", "\u2013")
_LOAD_UNIT = r"kgs?|t|lbs?|l|m3|m³|pcs|pax|tons?|tonnes?|lit(?:re|er)s?|pallets?|boxes|units?|parcels?|seats"


def numbers_in(cells: list[str], lines: list[int], what: str, decimal: str, *, signed: bool = False) -> np.ndarray:
    """NaN for a blank cell."""
    with contextlib.suppress(ValueError):
        if decimal == "." and "_" not in "".join(cells):
            values = np.array(cells, float) + 0.0
            if (np.abs(values) <= MAX_MAGNITUDE).all() and (signed or (values >= 0).all()):
                return values
    return np.array(
        [
            np.nan if cell in _BLANKS else parse_number(cell, line, what, decimal=decimal, signed=signed)
            for line, cell in zip(lines, cells, strict=True)
        ]
    )


def stated_load_unit(header: str) -> str | None:
    stated = re.search(rf"(?<![a-z'])({_LOAD_UNIT})(?![a-z])", header.lower())
    return stated[1] if stated else None


def plain_unit(unit: str) -> str:
    """One spelling for each."""
    unit = unit.lower().removesuffix("s")
    return {"ton": "t", "tonne": "t", "litre": "l", "liter": "l", "m³": "m3", "seat": "pax"}.get(unit, unit)


def without_unit(cells: list[str], header: str) -> tuple[list[str], str | None]:
    """The cells of a load, and the unit that they all state, or that the header does."""
    units = (
        set(re.findall(rf"\d ?({_LOAD_UNIT})$", text, re.I | re.M))
        if re.search("[a-zA-Z]", text := "\n".join(cells))
        else set()
    )
    if len({unit.lower().removesuffix("s") for unit in units}) != 1:
        return cells, stated_load_unit(header)
    return [re.sub(rf"(?<=\d) ?({_LOAD_UNIT})$", "", cell, flags=re.I) for cell in cells], max(units, key=len)


def skills_in(cell: str) -> tuple[str, ...]:
    return () if plain_words(cell) in ("", "none", "n a") else skill_set(re.split(r"[,;|+/\n]", cell))


def is_yes(cell: str, line: int, column: str) -> bool:
    if plain_words(cell) not in _YES | _NO and cell not in _TICKS:
        raise LineError(line, f"the {column} column holds {quoted(cell)}; mark a row with yes or 1")
    return plain_words(cell) in _YES or cell in _TICKS


def without_currency(cells: list[str]) -> list[str]:
    return [re.sub(r"^[$€£¥]\s*|\s*[$€£¥]$", "", cell) for cell in cells]
