"""CVRPLIB's solution files."""

import re
from dataclasses import dataclass
from pathlib import Path

from island_de.formats.numbers import parse_whole
from island_de.formats.text import LineError, lines_of, read_text, reading
from island_de.formats.tsplib_matrix import parse_word
from island_de.problem.errors import InputError
from island_de.problem.instance import Routes
from island_de.problem.wording import quoted

_ROUTE = re.compile(r"route\s*(?:#\s*\d+\s*:?|\d*\s*:)(.*)", re.IGNORECASE)
_COST = re.compile(r"(?:total\s)?cost[\s:=;,]*(\S*?)[\s;,]*", re.IGNORECASE)


@dataclass(frozen=True)
class SolutionFile:
    routes: Routes
    cost: float | None
    """As the file states it, which may be wrong."""


def read_solution(path: Path) -> SolutionFile:
    with reading(path):
        return parse_solution(read_text(path).content)


def parse_solution(content: str) -> SolutionFile:
    routes: Routes = []
    cost = None
    for line, text in lines_of(content):
        text = text.strip('"')
        if match := _ROUTE.fullmatch(text):
            routes.append(_stops(match[1], line))
        elif len(text) < 100 and (match := _COST.fullmatch(text)):
            cost = parse_word(match[1], line, "the cost")
        elif routes and text[:1].isdigit() and cost is None:
            routes[-1] += _stops(text, line)
        elif routes and re.match(r"route\b", text, re.IGNORECASE):
            raise LineError(line, f"{quoted(text)} should read like 'Route #1: 4 2 7'")
    if not routes and cost is None:
        raise InputError("no line such as 'Route #1: 4 2 7' was found, so this is not a solution file")
    for route in routes:
        # Some programs write the depot at both ends.
        route[:] = route[route[:1] == [0] : len(route) - (route[-1:] == [0])]
    return SolutionFile([route for route in routes if route], cost)


def _stops(text: str, line: int) -> list[int]:
    return [parse_whole(word, line, "a stop", signed=True) for word in re.split(r"[\s,;]+", text) if word]


def solution_text(routes: Routes, cost: float, *, finished: bool = True) -> str:
    lines = [f"Route #{index}: {' '.join(map(str, route))}" for index, route in enumerate(routes, 1)]
    lines.append(f"Cost {int(cost) if cost == int(cost) else cost}")
    return "\n".join([*lines, *["Status unfinished"] * (not finished), ""])
