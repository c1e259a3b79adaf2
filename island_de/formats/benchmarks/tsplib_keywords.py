"""Which keywords a TSPLIB or VRPLIB file may hold. Any other could be a constraint, so it is refused."""

from island_de.formats.benchmarks.tsplib_fleet import FLEET_KEYWORDS
from island_de.formats.benchmarks.tsplib_nodes import COLUMNS
from island_de.formats.benchmarks.tsplib_syntax import Entry
from island_de.formats.numbers import parse_whole
from island_de.formats.source import LineError
from island_de.formats.unsupported import refusal, unsupported_constraints
from island_de.problem.checking.validation import require_size
from island_de.problem.errors import InputError
from island_de.problem.wording import quoted, suggestion

WINDOW_TYPES = (
    "VRPTW",
    "CVRPTW",
    "ACVRPTW",
    "VRPSPDTW",
    "VRPMPDTW",
    "TSPTW",
    "MDVRPTW",
    "SDVRPTW",
    "PCVRPTW",
    "MTVRPTW",
    "MTVRPTWR",
    "OVRPTW",
    "HFVRPTW",
    "VRPBTW",
)
# Under these, LKH-3 reads the last two columns of PICKUP_AND_DELIVERY_SECTION as amounts, and not as sibling nodes.
AMOUNT_TYPES = ("VRPSPD", "VRPSPDTW", "MVRPB", "VRPMPD", "VRPMPDTW")
PAIRED_TYPES = ("PDPTW", "PDP", "PDTSP")
BACKHAUL_TYPES = ("VRPB", "VRPBTW")
GROUPS = "MUTUALLY_EXCLUSIVE_GROUP_SECTION"
_TYPES = {
    "GVRP",
    *PAIRED_TYPES,
    *BACKHAUL_TYPES,
    "CVRP",
    "ACVRP",
    "DCVRP",
    "ADCVRP",
    "VRP",
    "TSP",
    "ATSP",
    "HFVRP",
    "HVRP",
    "MDVRP",
    "MTVRP",
    "OVRP",
    "PCVRP",
    *WINDOW_TYPES,
    *AMOUNT_TYPES,
}
# A file of a type that starts so, but has none of these keywords, is in another dialect or has been cut short.
_NEEDED = {
    "H": ("CAPACITY_SECTION", "VEHICLES_"),
    "MVRPB": ("PICKUP_AND_DELIVERY", "BACKHAUL"),
    "VRPMPD": ("PICKUP_AND_DELIVERY", "BACKHAUL"),
    "GVRP": ("MUTUALLY_EXCLUSIVE_GROUP",),
    "PD": ("PICKUP_AND_DELIVERY",),
    "VRPB": ("BACKHAUL",),
    "MT": ("VEHICLES_RELOAD_DEPOT",),
    "PC": ("PRIZE",),
    "SD": ("VEHICLES_ALLOWED_CLIENTS",),
}
_PASSED_OVER = {"DISPLAY_DATA_TYPE", "EOF", "AUTHOR", "DATE", "SOURCE", "BEST_KNOWN", "OPTIMAL_VALUE"}
_KNOWN = {
    *("NAME", "COMMENT", "TYPE", "DIMENSION", "CAPACITY", "VEHICLES", "DISTANCE", "SERVICE_TIME", "SCALE"),
    *("EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", "NODE_COORD_TYPE", "EDGE_WEIGHT_SECTION", "DEPOT_SECTION"),
    *("MAX_RIDE_TIME", GROUPS),
    *FLEET_KEYWORDS,
    *COLUMNS,
    *_PASSED_OVER,
}


def inspect_keyword(key: str, entries: dict[str, Entry]) -> None:
    entry = entries[key]
    if key == "TYPE" and problem_type(entries) not in _TYPES:
        constraints = unsupported_constraints(problem_type(entries)) or ["an unknown kind of problem"]
        raise refusal(entry.line, f"TYPE {quoted(entry.value)}", constraints)
    if key == "NODE_COORD_TYPE" and entry.value.upper() not in ("TWOD_COORDS", "NO_COORDS"):
        raise refusal(entry.line, f"NODE_COORD_TYPE {quoted(entry.value)}", ["other than two coordinates"])
    if key in ("DIMENSION", "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_SECTION") and "DIMENSION" in entries:
        dimension(entries)
    if key not in _KNOWN:
        if constraints := unsupported_constraints(key):
            raise refusal(entry.line, key, constraints)
        kind = "section" if key.endswith("_SECTION") else "keyword"
        hint = suggestion(key, _KNOWN)
        raise LineError(
            entry.line, f"unknown {kind} {quoted(key)}, which may be a constraint that is not modelled{hint}"
        )


def require_rules_of_type(entries: dict[str, Entry]) -> None:
    for start, keywords in _NEEDED.items():
        if problem_type(entries).startswith(start) and not any(key.startswith(keywords) for key in entries):
            missing = keywords[0].removesuffix("_SECTION") + "_SECTION"
            raise InputError(f"TYPE is {problem_type(entries)}, but {missing} is missing; the file may be truncated")


def problem_type(entries: dict[str, Entry]) -> str:
    return (entries["TYPE"].value.upper().split() or ["CVRP"])[0] if "TYPE" in entries else "CVRP"


def dimension(entries: dict[str, Entry]) -> int:
    if "DIMENSION" not in entries:
        raise InputError("DIMENSION is missing")
    entry = entries["DIMENSION"]
    nodes = parse_whole(entry.value, entry.line, "DIMENSION")
    explicit = entries.get("EDGE_WEIGHT_TYPE", Entry(0)).value.upper() == "EXPLICIT"
    try:
        require_size(nodes, matrix=explicit or "EDGE_WEIGHT_SECTION" in entries)
    except InputError as error:
        raise LineError(entry.line, f"DIMENSION: {error}") from None
    return nodes
