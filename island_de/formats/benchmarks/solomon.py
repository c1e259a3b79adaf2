"""Solomon's text format for time windows, put into VRPLIB's terms."""

import re
from collections.abc import Callable, Iterable

from island_de.formats.benchmarks.tsplib_syntax import Entry
from island_de.formats.source import LineError
from island_de.formats.text import numbered
from island_de.problem.checking.validation import require_size
from island_de.problem.limits import MAX_STOPS
from island_de.problem.wording import quoted

_FLEET = re.compile(
    r"^[ \t]*(VEHICLE\s+)?NUMBER\b[^\n]*\bCAPACITY|^[ \t]*VEHICLE\s+NUMBER\b", re.IGNORECASE | re.MULTILINE
)
_TABLE = re.compile(r"CUST\s*NO.*READY\s*TIME", re.IGNORECASE)
# A row is the id, x, y, the demand, the window's two ends and the service time.
_SECTIONS = {
    "NODE_COORD_SECTION": (1, 2),
    "DEMAND_SECTION": (3,),
    "TIME_WINDOW_SECTION": (4, 5),
    "SERVICE_TIME_SECTION": (6,),
}


def is_solomon(content: str) -> bool:
    return bool(_FLEET.search(content, 0, 2000) and _TABLE.search(content, 0, 2000))


def solomon_entries(read: Callable[[], Iterable[str]]) -> dict[str, Entry]:
    if (nodes := sum(text[0].isdigit() and len(text.split()) == 7 for _, text in numbered(read()))) > MAX_STOPS:
        require_size(nodes)
    lines = list(numbered(read()))
    header = next(at for at, (_, text) in enumerate(lines) if _TABLE.search(text))
    fleet = next((at for at, (_, text) in enumerate(lines) if re.match(r"VEHICLE|NUMBER", text, re.IGNORECASE)), 0)
    numbers = [(line, word) for line, text in lines[fleet:header] for word in text.split() if word[0].isdigit()]
    if len(numbers) != 2:
        raise LineError(lines[fleet][0], "the number of vehicles and their capacity must come before the customers")
    rows = [(line, text.split()) for line, text in lines[header + 1 :]]
    for line, words in rows:
        if len(words) != 7:
            wanted = "7 values (id, x, y, demand, ready time, due date, service time)"
            raise LineError(line, f"a customer has {wanted}, not {len(words)}: {quoted(' '.join(words))}")
    line = lines[header][0]
    entries = {
        "NAME": Entry(1, lines[0][1] if fleet else ""),
        "VEHICLES": Entry(*numbers[0]),
        "CAPACITY": Entry(*numbers[1]),
        "DIMENSION": Entry(line, str(len(rows))),
        "EDGE_WEIGHT_TYPE": Entry(line, "EUC_2D"),
    }
    for name, columns in _SECTIONS.items():
        entries[name] = Entry(line, lines=[(at, " ".join(words[c] for c in (0, *columns))) for at, words in rows])
    return entries
