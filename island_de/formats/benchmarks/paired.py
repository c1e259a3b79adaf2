"""The text formats of the benchmarks with shipments, put into LKH-3's terms.

Li and Lim's and Cordeau's are bare numbers. Sartori and Buriol's has keywords, and a matrix of road times.
"""

import re
from collections.abc import Callable, Iterable

from island_de.formats.benchmarks.tsplib_matrix import parse_word
from island_de.formats.benchmarks.tsplib_syntax import Entry
from island_de.formats.numbers import looks_numeric, parse_whole
from island_de.formats.source import LineError
from island_de.formats.text import numbered
from island_de.problem.checking.validation import require_size
from island_de.problem.errors import InputError
from island_de.problem.limits import MAX_STOPS
from island_de.problem.wording import quoted

Lines = list[tuple[int, str]]
Rows = list[tuple[int, list[str]]]
# Says that the coordinates are latitudes and longitudes. No file can hold it, as it is no keyword.
GEOGRAPHIC = "(geographic)"
_NODE = ("id", "x", "y", "load", "earliest", "latest", "service", "pickup", "delivery")
_RIDER = ("id", "x", "y", "service", "load", "earliest", "latest")
_DESCRIPTIVE = ("LOCATION", "COMMENT", "DISTRIBUTION", "DEPOT", "TIME-WINDOW")


def _reader(start: str) -> Callable[[Lines], dict[str, Entry]] | None:
    if re.search(r"^\s*SIZE\s*:", start, re.I | re.M) and re.search(r"^\s*NODES\s*$", start, re.I | re.M):
        return _sartori_buriol
    first, second, *_ = [text.split() for _, text in numbered(start.split("\n")[:50])] + [[], []]
    if not all(map(looks_numeric, first + second)):
        return None
    return {(3, len(_NODE)): _li_lim, (5, len(_RIDER)): _cordeau}.get((len(first), len(second)))


def is_paired(start: str) -> bool:
    return _reader(start[:2000]) is not None


def paired_entries(start: str, read: Callable[[], Iterable[str]]) -> dict[str, Entry]:
    reader = _reader(start[:2000])
    assert reader
    if (count := sum(1 for _ in numbered(read()))) > MAX_STOPS + 2:
        require_size(count - 1)
    return reader(list(numbered(read())))


def _rows(lines: Lines, columns: tuple[str, ...]) -> Rows:
    rows = [(line, text.split()) for line, text in lines]
    for line, words in rows:
        if len(words) != len(columns):
            wanted = f"{len(columns)} values ({', '.join(columns)})"
            raise LineError(line, f"a node has {wanted}, not {len(words)}: {quoted(' '.join(words))}")
    return rows


def _entries(line: int, rows: Rows, **keywords: str) -> dict[str, Entry]:
    """The rows have the columns of `_NODE`."""
    keywords = {"TYPE": "PDPTW", "DIMENSION": str(len(rows)), "EDGE_WEIGHT_TYPE": "EXACT_2D"} | keywords
    sections = {"NODE_COORD_SECTION": slice(1, 3), "PICKUP_AND_DELIVERY_SECTION": slice(3, None)}
    return {key: Entry(line, value) for key, value in keywords.items()} | {
        name: Entry(line, lines=[(at, " ".join([words[0], *words[columns]])) for at, words in rows])
        for name, columns in sections.items()
    }


def _li_lim(lines: Lines) -> dict[str, Entry]:
    (line, text), *nodes = lines
    vehicles, capacity, speed = text.split()
    # Some of the published files give 0 for it.
    if parse_word(speed, line, "the speed") not in (0, 1):
        raise LineError(line, f"the speed is {speed}, but in this format travel time equals distance; write 1")
    return _entries(line, _rows(nodes, _NODE), VEHICLES=vehicles, CAPACITY=capacity)


def _cordeau(lines: Lines) -> dict[str, Entry]:
    (line, text), *nodes = lines
    (vehicles, size, duration, capacity, ride), rows = text.split(), _rows(nodes, _RIDER)
    requests, stated = (len(rows) - 1) // 2, parse_whole(size, line, "the number of nodes")
    # Copies differ in whether they count nodes or requests. Half a file that counts nodes would pass for the latter.
    is_whole = parse_word(rows[-1 - (len(rows) % 2 == 0)][1][4], line, "the load", signed=True) <= 0
    if stated not in (2 * requests, requests if is_whole else -1):
        raise LineError(line, f"{len(rows):,} rows do not fit the size of {stated:,}; the file may be truncated")
    if len(rows) % 2 == 0:
        _close_the_day(rows[0][1], *rows.pop())
    ids, paired = [words[0] for _, words in rows], []
    for at, (own_line, (node, x, y, service, load, earliest, latest)) in enumerate(rows):
        siblings = ["0", "0"] if at == 0 else ["0", ids[at + requests]] if at <= requests else [ids[at - requests], "0"]
        paired.append((own_line, [node, x, y, load, earliest, latest, service, *siblings]))
    limits = {"VEHICLES_MAX_DURATION": duration, "MAX_RIDE_TIME": ride}
    return _entries(line, paired, VEHICLES=vehicles, CAPACITY=capacity, **limits)


def _close_the_day(depot: list[str], line: int, last: list[str]) -> None:
    own, closing = (
        [parse_word(word, line, "a value of the depot", signed=True) for word in row[1:]] for row in (depot, last)
    )
    if closing[:2] != own[:2] or closing[3]:
        raise LineError(
            line, "this last row is neither the depot again, nor has it a pickup or a delivery to pair with"
        )
    depot[-1] = last[-1] if closing[-1] < own[-1] else depot[-1]


def _sartori_buriol(lines: Lines) -> dict[str, Entry]:
    marks = {text.upper(): at for at, (_, text) in enumerate(lines) if text.upper() in ("NODES", "EDGES", "EOF")}
    if marks.get("EDGES", -1) < marks.get("NODES", len(lines)):
        raise InputError("EDGES is missing after NODES; the file may be truncated")
    about = {}
    for line, text in lines[: marks["NODES"]]:
        key, _, value = (part.strip() for part in text.partition(":"))
        if key.upper() not in ("NAME", "TYPE", "SIZE", "ROUTE-TIME", "CAPACITY", *_DESCRIPTIVE):
            raise LineError(line, f"unknown keyword {quoted(key)}, which may be a constraint that is not modelled")
        about[key.upper()] = Entry(line, value)
    rows = _rows(lines[marks["NODES"] + 1 : marks["EDGES"]], _NODE)
    entries = _entries(lines[marks["NODES"]][0], rows, EDGE_WEIGHT_TYPE="EXPLICIT", EDGE_WEIGHT_FORMAT="FULL_MATRIX")
    entries["EDGE_WEIGHT_SECTION"] = Entry(lines[marks["EDGES"]][0], lines=lines[marks["EDGES"] + 1 : marks.get("EOF")])
    same = {"NAME": "NAME", "SIZE": "DIMENSION", "CAPACITY": "CAPACITY", "ROUTE-TIME": "VEHICLES_MAX_DURATION"}
    entries |= {ours: about[theirs] for theirs, ours in same.items() if theirs in about}
    return entries | {GEOGRAPHIC: Entry(0)}
