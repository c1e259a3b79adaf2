"""The constraints that island-de does not model, and the words by which files name them."""

import re

from island_de.formats.text import LineError

_BY_WORDS = {
    "a depot assigned to each stop": r"depots|(home|assigned) depot",
    "vehicles named for each stop, not by skills": (
        r"vehicles? (types?|capacit(y|ies)|fixed cost|unit distance cost|allowed.*|depot)"
        r"|(allowed|required) vehicles?|skills? .*"
    ),
    "split deliveries": r"sdvrp",
    "a least sum of prizes": r"pc[a-z]*tsp[a-z]*",
    "backhauls": r"vrpb[a-z]*|backhauls?|linehauls?",
    "paired pickups and deliveries": (
        r"(1 |m1? )?pd[a-z]*|precedences?|predecessor|(pickup|delivery) (sibling|index|id)"
    ),
    "priorities": r"priority|priorities",
    "fixed edges": r"fixed edges|edge data( format)?",
    "groups of stops": r"mutually exclusive group|gvrp|clusters?",
}


def unsupported_constraints(name: str) -> list[str]:
    """What a keyword, problem type or column of this name asks for."""
    words = re.sub(r"[\W_]+", " ", name[:80].lower()).strip().removesuffix(" section")
    return [constraint for constraint, pattern in _BY_WORDS.items() if re.fullmatch(pattern, words)]


def refusal(line: int, source: str, constraints: list[str]) -> LineError:
    return LineError(line, f"{source} asks for {' and '.join(constraints)}, which island-de does not model")
