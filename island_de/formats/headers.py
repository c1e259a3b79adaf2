"""What the columns of a stop table mean, under the usual spellings of their headers."""

import re
import unicodedata

from island_de.formats.grid import Row
from island_de.formats.text import LineError
from island_de.formats.unsupported import refusal, unsupported_constraints
from island_de.problem.wording import quoted

_PLACE = r"(bus ?stop|stop|customer|client|node|location|station|place|site|point)"
_MEAN = r"((mean|avg|average|expected|total|daily|passengers?|pax) ?)*"
_AMOUNT = r"( ?(mean|avg|average|rate|demand|qty|quantity|amount|count|passengers|pax|kg|t|units?|pcs|pallets))*"
# Where two columns fit one role, the earlier pattern wins; two that fit the same pattern are refused.
_ROLES = {
    "name": (rf"{_PLACE}? ?name", rf"{_PLACE}|label|title|nom|nombre"),
    "id": (rf"{_PLACE}? ?id", rf"{_PLACE}? ?(code|no|nr|number)"),
    "x": (r"((coord(inate)?|pos(ition)?) ?)?x( ?(coord(inate)?|pos(ition)?|km|m))?|east(ing)?",),
    "y": (r"((coord(inate)?|pos(ition)?) ?)?y( ?(coord(inate)?|pos(ition)?|km|m))?|north(ing)?",),
    "lat": (rf"({_PLACE}|gps|geo)? ?lat(itude?)?( ?(deg(rees)?|dd|n|wgs ?84))?",),
    "lon": (rf"({_PLACE}|gps|geo)? ?(lon|lng|long|longitude?)( ?(deg(rees)?|dd|e|wgs ?84))?",),
    "demand": (
        rf"{_MEAN}demands?{_AMOUNT}",
        rf"{_MEAN}(quantity|qty|load|weight|volume|amount|passengers|pax|q){_AMOUNT}",
    ),
    "pickup": (rf"{_MEAN}(pick(ed)? ?ups?|boardings?|board|collections?){_AMOUNT}", rf"{_MEAN}(ons?|p)"),
    "dropoff": (
        rf"{_MEAN}(drop(ped)? ?offs?|drops?|deliver(y|ies)?|alightings?|alight){_AMOUNT}",
        rf"{_MEAN}(offs?|d)",
    ),
    "depot": (r"(is ?)?depot( ?flag)?",),
    "kind": (rf"{_PLACE}? ?(type|kind|role|category)",),
    "service": (r"service( ?(time|duration))?( min(ute)?s?)?",),
    "dwell": (r"(dwell|stop ?time|stop ?duration)( .*)?",),
    "capacity": (r"(bus |vehicle )?capacity",),
}


def plain_words(header: str) -> str:
    """ "Drop-Off (mean)" and "dropOff" both become "drop off"."""
    text = unicodedata.normalize("NFKC", header[:80])
    text = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", re.sub(r"\([^)]*\)|\[[^]]*]", " ", text))
    return re.sub(r"[\W_]+", " ", text.lower()).strip()


def _role(header: str) -> tuple[str, int] | None:
    words = plain_words(header)
    for role, patterns in _ROLES.items():
        for rank, pattern in enumerate(patterns):
            if re.fullmatch(pattern, words):
                return role, rank
    return None


def is_header(cells: list[str]) -> bool:
    return len({found[0] for cell in cells[:1000] if (found := _role(cell))}) >= 2


def column_roles(header: Row, filled: set[int]) -> dict[str, int]:
    """The column of each role. A column that names a constraint is refused unless it is empty."""
    line, cells = header
    candidates: dict[str, list[tuple[int, int]]] = {}
    for column, cell in enumerate(cells):
        if found := _role(cell):
            candidates.setdefault(found[0], []).append((found[1], column))
        elif column in filled and (constraints := unsupported_constraints(plain_words(cell))):
            raise refusal(line, f"the column {quoted(cell)}", constraints)
    for role, columns in candidates.items():
        columns.sort()
        if len(columns) > 1 and columns[0][0] == columns[1][0] and role not in ("name", "id", "kind"):
            first, second = (quoted(cells[column]) for _, column in columns[:2])
            raise LineError(line, f"the columns {first} and {second} could both be the {role}; keep one")
    return {role: columns[0][1] for role, columns in candidates.items()}
