"""What the columns of a stop table mean, under the usual spellings of their headers."""

import re
import unicodedata

from island_de.formats.grid import Row
from island_de.formats.table_times import holds_clock_times
from island_de.formats.text import LineError
from island_de.formats.unsupported import refusal, unsupported_constraints
from island_de.problem.wording import quoted

_PLACE = r"(bus ?stop|stop|customer|cust|client|node|location|station|place|site|point)"
_MEAN = r"((mean|avg|average|expected|total|daily|passengers?|pax) ?)*"
_AMOUNT = r"( ?(mean|avg|average|rate|demand|qty|quantity|amount|count|passengers|pax|kg|t|units?|pcs|pallets))*"
_WINDOW = r"((time|delivery|service) ?)?(windows?|tw)"
TIME_UNIT = r"( ?(in )?(min(ute)?s?|s|sec(ond)?s?|h|hours?))?"
# These headers may mean something else, so they count as times only above clock times.
_IF_CLOCK_TIMES = {"earliest": r"from|start|begin", "latest": r"to|until|end", "window": r"hours|times?|slot"}
WINDOW_ROLES = ("window", "earliest", "latest")
_LIKE_A_WINDOW = re.compile(
    r"tw .*|(start|end|arrival|departure) ?(times?|dates?)|(earliest|latest|deadline|opening|closing) .*"
    r"|(.* )?window( .*)?"
)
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
    "service": (
        rf"service( ?(time|duration))?{TIME_UNIT}",
        rf"(unloading|handling|visit) ?(time|duration|min(ute)?s){TIME_UNIT}",
    ),
    "dwell": (r"(dwell|stop ?time|stop ?duration)( .*)?",),
    "window": (rf"{_WINDOW}|(opening|open|business|delivery|visiting) ?hours|opening ?times|(time|delivery) ?slot",),
    "earliest": (
        rf"({_WINDOW} ?(start|from|begin|open(s|ing)?|min|early|earliest)|(start|begin) (of )?{_WINDOW}){TIME_UNIT}",
        rf"(earliest( (time|start|arrival|delivery))?|ready( ?time)?|(open(s|ing)?|start|from) ?time){TIME_UNIT}",
        r"time ?(from|start)|(available|open|opens) (from|at)|opens?|opening|not before|deliver after",
    ),
    "latest": (
        rf"({_WINDOW} ?(end|to|until|clos(e|es|ing)|max|late|latest)|end (of )?{_WINDOW}){TIME_UNIT}",
        rf"(latest( (time|start|arrival|delivery))?|due( ?(time|date))?|(clos(e|ing)|end|to) ?time){TIME_UNIT}",
        r"time ?(to|end|until)|(available|open) (to|until)|closes at|closes?|closing"
        r"|not after|deliver (by|before)|deadline",
    ),
    "capacity": (r"(bus |vehicle )?capacity",),
    "prize": (r"prizes?|profits?|rewards?|((drop|skip) )?penalty",),
    "optional": (r"(is )?optional",),
    "skills": (r"((required|needed|vehicle) )?skills?( (required|needed))?|requires",),
    "release": (rf"released?( ?(times?|dates?|at))?{TIME_UNIT}",),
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


def has_amounts(cells: list[str]) -> bool:
    return any(found[0] in ("demand", "pickup", "dropoff") for cell in cells[:1000] if (found := _role(cell)))


def column_roles(header: Row, rows: list[Row], filled: set[int]) -> dict[str, int]:
    """The column of each role. A column that names a constraint is refused unless it is empty."""
    line, cells = header
    candidates: dict[str, list[tuple[int, int]]] = {}
    for column, cell in enumerate(cells):
        words = plain_words(cell)
        vague = next((role for role, pattern in _IF_CLOCK_TIMES.items() if re.fullmatch(pattern, words)), None)
        if found := _role(cell):
            candidates.setdefault(found[0], []).append((found[1], column))
        elif vague and column in filled and holds_clock_times([row[column] for _, row in rows]):
            candidates.setdefault(vague, []).append((0, column))
        elif column in filled and _LIKE_A_WINDOW.fullmatch(words):
            names = "'earliest', 'latest' or 'time window'"
            raise LineError(line, f"the column {quoted(cell)} may hold time windows: name it {names}, or remove it")
        elif column in filled and (constraints := unsupported_constraints(plain_words(cell))):
            raise refusal(line, f"the column {quoted(cell)}", constraints)
    for role, columns in candidates.items():
        columns.sort()
        are_rivals = len(columns) > 1 and (columns[0][0] == columns[1][0] or role in WINDOW_ROLES)
        if are_rivals and role not in ("name", "id", "kind"):
            first, second = (quoted(cells[column]) for _, column in columns[:2])
            raise LineError(line, f"the columns {first} and {second} could both be the {role}; keep one")
    return {role: columns[0][1] for role, columns in candidates.items()}
