"""Two text formats of bare numbers, put into TSPLIB's terms: for several windows, and for the longest route."""

import re
from collections.abc import Callable, Iterable
from dataclasses import replace

from island_de.formats.benchmarks.tsplib_matrix import parse_word
from island_de.formats.benchmarks.tsplib_syntax import Entry
from island_de.formats.numbers import looks_numeric, parse_whole
from island_de.formats.source import LineError
from island_de.formats.text import numbered
from island_de.formats.unsupported import SEVERAL_DAYS, refusal
from island_de.problem.building.hours import with_windows
from island_de.problem.checking.validation import require_size
from island_de.problem.errors import InputError
from island_de.problem.limits import MAX_STOPS
from island_de.problem.model.instance import Instance
from island_de.problem.model.timing import Timing

Lines = list[tuple[int, str]]
# No file can hold these, as they are no keywords.
_WINDOWS, _LONGEST = "(windows)", "(longest)"
# A stop's row has its id, x, y, service, demand, visits a period, patterns of days, and number of windows.
_BEFORE_WINDOWS = 8


def _reader(start: str) -> Callable[[Lines], dict[str, Entry]] | None:
    first, second, third, *_ = [text.split() for _, text in numbered(start[:2000].split("\n")[:50])] + [[], [], []]
    if len(first) == 3 and re.fullmatch(r"[A-Z]+_2D", first[1]) and first[2].isdecimal() and len(second) == 3:
        return _he_hao if all(map(looks_numeric, second)) else None
    is_numbers = all(map(looks_numeric, first + second + third))
    return _belhaiza if is_numbers and (len(first), len(second)) == (4, 2) and len(third) >= 7 else None


def is_bare(start: str) -> bool:
    return _reader(start) is not None


def bare_entries(start: str, read: Callable[[], Iterable[str]]) -> dict[str, Entry]:
    reader = _reader(start)
    assert reader
    if (count := sum(1 for _ in numbered(read()))) > MAX_STOPS + 2:
        require_size(count - 1)
    return reader([(line, text) for line, text in numbered(read()) if text.strip() != "EOF"])


def _he_hao(lines: Lines) -> dict[str, Entry]:
    """Its records are of exact distances, whatever it calls them."""
    (line, text), *nodes = lines
    _, metric, vehicles = text.split()
    keywords = {"TYPE": "TSP", "DIMENSION": str(len(nodes)), "VEHICLES": vehicles, _LONGEST: ""}
    keywords["EDGE_WEIGHT_TYPE"] = "EXACT_2D" if metric == "EUC_2D" else metric
    return {key: Entry(line, value) for key, value in keywords.items()} | {
        "NODE_COORD_SECTION": Entry(line, lines=nodes)
    }


def _belhaiza(lines: Lines) -> dict[str, Entry]:
    (line, text), (limits_line, limits), *nodes = lines
    (_, vehicles, stops, days), (longest, capacity) = text.split(), limits.split()
    if parse_whole(days, line, "the number of days") != 1:
        raise refusal(line, f"a period of {days} days", [SEVERAL_DAYS])
    if (count := parse_whole(stops, line, "the number of stops")) != len(nodes) - 1:
        cause = "; the file may be truncated" * (len(nodes) <= count)
        raise InputError(f"line {line} announces {count:,} stops, but {len(nodes) - 1:,} follow the depot{cause}")
    rows = [(at, text.split()) for at, text in nodes]
    # The depot has one window, and no number of them.
    windows = [(rows[0][0], " ".join(rows[0][1][-2:])), *((at, _windows_of(at, words)) for at, words in rows[1:])]
    keywords = {"DIMENSION": str(len(rows)), "VEHICLES": vehicles, "EDGE_WEIGHT_TYPE": "EXACT_2D"}
    entries = {key: Entry(line, value) for key, value in keywords.items()}
    entries |= {"CAPACITY": Entry(limits_line, capacity), "VEHICLES_MAX_DURATION": Entry(limits_line, longest)}
    for name, columns in (("NODE_COORD", slice(1, 3)), ("SERVICE_TIME", slice(3, 4)), ("DEMAND", slice(4, 5))):
        entries[f"{name}_SECTION"] = Entry(
            line, lines=[(at, " ".join([words[0], *words[columns]])) for at, words in rows]
        )
    for node, (at, words) in enumerate(rows):
        if words[0] != str(node):
            raise LineError(at, f"the nodes are numbered from 0 in order, so this one is {node}")
    return entries | {_WINDOWS: Entry(line, lines=windows)}


def _windows_of(line: int, words: list[str]) -> str:
    count = (
        parse_whole(words[_BEFORE_WINDOWS - 1], line, "the number of windows") if len(words) >= _BEFORE_WINDOWS else 0
    )
    if not count or len(words) != _BEFORE_WINDOWS + 2 * count:
        wanted = "its id, x, y, service, demand, 1, 1, its number of windows, and each one's two ends"
        raise LineError(line, f"a stop has {wanted}, but this row has {len(words)} values")
    if parse_word(words[5], line, "the number of visits") != 1:
        raise refusal(line, f"{words[5]} visits to one stop", [SEVERAL_DAYS])
    return " ".join(words[_BEFORE_WINDOWS:])


def with_bare_rules(instance: Instance, entries: dict[str, Entry]) -> Instance:
    """Those that TSPLIB has no keyword for."""
    if _LONGEST in entries:
        return replace(instance, balance="longest", capacity=0.0)
    if _WINDOWS not in entries:
        return instance
    windows = []
    for line, words in entries[_WINDOWS].rows():
        ends = [parse_word(word, line, "a window's end") for word in words]
        windows.append(list(zip(ends[::2], ends[1::2], strict=True)))
        if any(first > last for first, last in windows[-1]):
            raise LineError(line, "a time window ends before it starts")
    timing = instance.timing or replace(Timing.unlimited(instance.nodes), service=instance.service)
    return replace(instance, timing=with_windows(timing, windows), service=0 * instance.service)
