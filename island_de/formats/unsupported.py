"""The constraints that island-de does not model, and the words by which files name them."""

import re

from island_de.formats.source import LineError

_BY_HEADER = {
    "a depot assigned to each stop": r"depots|(home|assigned) depot",
    "vehicles named for each stop, not by skills": (
        r"vehicles? (types?|capacit(y|ies)|allowed.*|depot)|(allowed|required|assigned) vehicles?|skills? .*"
    ),
    "an order between stops, other than that of a shipment's two ends": r"precedences?|predecessor|paired with",
    "priorities": r"priority|priorities",
    "clusters of stops that stay together": r"clusters?|clu[a-z]*(vrp|tsp)|gvrp sets?",
}
_BY_KEYWORD = {
    "split deliveries": r"sdvrp",
    "a least sum of prizes": r"pc[a-z]*tsp[a-z]*",
    "pickups that may supply any delivery": r"(1|m1?) pd[a-z]*",
    "an order of unloading": r"pdtsp[fl]",
    "fixed edges": r"fixed edges|edge data( format)?",
}


def column_constraints(words: str) -> list[str]:
    return [constraint for constraint, pattern in _BY_HEADER.items() if re.fullmatch(pattern, words)]


def unsupported_constraints(name: str) -> list[str]:
    """What a keyword or problem type of this name asks for."""
    words = re.sub(r"[\W_]+", " ", name[:80].lower()).strip().removesuffix(" section")
    return column_constraints(words) + [each for each, pattern in _BY_KEYWORD.items() if re.fullmatch(pattern, words)]


def refusal(line: int, source: str, constraints: list[str]) -> LineError:
    return LineError(line, f"{source} asks for {' and '.join(constraints)}, which island-de does not model")
