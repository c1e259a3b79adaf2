"""The constraints that island-de does not model, and the words by which files name them."""

import re
from collections.abc import Iterable

from island_de.formats.source import LineError
from island_de.problem.limits import BY_THE_HOUR

SEVERAL_DAYS = "a plan over several days"
_BY_HEADER = {
    BY_THE_HOUR: r"(.* )?(rush hour|peak (hour )?(speed|factor)|speed (by hour|profile|peak)|time dependent)( .*)?",
    SEVERAL_DAYS: r"(visit|delivery) frequency|(visits|deliveries) (per|a) (week|month)|max(imum)? (days|nights)",
    "a depot assigned to each stop": r"depots|(home|assigned) depot",
    "a choice of vehicles for each stop, other than by skills": (
        r"vehicles? (types?|capacit(y|ies)|allowed.*|depot)|allowed vehicles?|skills? .*"
    ),
    "an order between stops, other than that of a shipment's two ends": r"precedences?|predecessor|paired with",
    "clusters of stops that stay together": r"clusters?|clu[a-z]*(vrp|tsp)|gvrp sets?",
}
_BY_KEYWORD = {
    BY_THE_HOUR: r"td[a-z]*(vrp|tsp)[a-z]*",
    SEVERAL_DAYS: r"(md)?pvrp(tw)?|periods?|days",
    "split deliveries": r"sdvrp",
    "a least sum of prizes": r"pc[a-z]*tsp[a-z]*",
    "pickups that may supply any delivery": r"(1|m1?) pd[a-z]*",
    "an order of unloading": r"pdtsp[fl]",
    "fixed edges": r"fixed edges|edge data( format)?",
}
_DAYS = re.compile(r"((delivery|visit|service|work|working) ?)?(week ?)?days?( of (the )?week)?")
_DAY = re.compile(r"\b(mon|tue|wed|thu|fri|sat|sun|\d{4}-\d\d-\d\d|\d{1,2}(?=$|,))")


def column_constraints(words: str, cells: Iterable[str] = ()) -> list[str]:
    """A column of days is harmless if it names only one."""
    if _DAYS.fullmatch(words) and len({day for cell in cells for day in _DAY.findall(cell.lower())}) > 1:
        return [SEVERAL_DAYS]
    return [constraint for constraint, pattern in _BY_HEADER.items() if re.fullmatch(pattern, words)]


def unsupported_constraints(name: str) -> list[str]:
    """What a keyword or problem type of this name asks for."""
    words = re.sub(r"[\W_]+", " ", name[:80].lower()).strip().removesuffix(" section")
    return column_constraints(words) + [each for each, pattern in _BY_KEYWORD.items() if re.fullmatch(pattern, words)]


def refusal(line: int, source: str, constraints: list[str]) -> LineError:
    return LineError(line, f"{source} asks for {' and '.join(constraints)}, which island-de does not model")
