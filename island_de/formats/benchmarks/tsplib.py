"""Instances in TSPLIB's and VRPLIB's format, with LKH-3's pickups and deliveries."""

import itertools
import re
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from island_de.formats.benchmarks.bare import bare_entries, is_bare, with_bare_rules
from island_de.formats.benchmarks.paired import GEOGRAPHIC, is_paired, paired_entries
from island_de.formats.benchmarks.solomon import is_solomon, solomon_entries
from island_de.formats.benchmarks.tsplib_amounts import read_amounts
from island_de.formats.benchmarks.tsplib_fleet import FLEET_KEYWORDS, with_fleet
from island_de.formats.benchmarks.tsplib_keywords import (
    WINDOW_TYPES,
    dimension,
    inspect_keyword,
    problem_type,
    require_rules_of_type,
)
from island_de.formats.benchmarks.tsplib_matrix import parse_word, read_matrix
from island_de.formats.benchmarks.tsplib_nodes import BACKHAULS, DEMANDS, LINEHAULS, PICKUPS, NodeSections
from island_de.formats.benchmarks.tsplib_syntax import Entry, split_entries
from island_de.formats.benchmarks.tsplib_tasks import with_loads, with_tasks
from island_de.formats.numbers import parse_whole
from island_de.formats.source import LineError
from island_de.formats.text import Text, numbered
from island_de.problem.errors import InputError
from island_de.problem.model.distances import Distances, Kind, Rounding
from island_de.problem.model.instance import Instance
from island_de.problem.model.timing import Timing
from island_de.problem.wording import listed, quoted

EDGE_WEIGHT_TYPES: dict[str, tuple[Kind, Rounding]] = {
    "EUC_2D": ("euclidean", "nearest"),
    "CEIL_2D": ("euclidean", "up"),
    "FLOOR_2D": ("euclidean", "down"),
    "EXACT_2D": ("euclidean", "exact"),
    "ATT": ("att", "up"),
    "GEO": ("tsplib-geo", "down"),
    "MAN_2D": ("manhattan", "nearest"),
    "MAX_2D": ("maximum", "nearest"),
    "EXPLICIT": ("matrix", "exact"),
}
TSPLIB_SUFFIXES = (".vrp", ".vrpspd", ".vrpspdtw", ".tsp", ".atsp", ".pdptw", ".pdtsp", ".vrpb", ".vrpbtw")
_OPENING = re.compile(
    r"[a-z_]+\s*[:=]|(name|comment|type|dimension|capacity|vehicles|edge_weight_\w+)\s+\S+$|\w+_section$|comment\s",
    re.IGNORECASE,
)
_OWN_LINE = re.compile(
    r"^[ \t]*(dimension[ \t:=]+\d+|[a-z_]+_section[ \t:]*|edge_weight_type[ \t:=]+\w+)[ \t]*$", re.I | re.M
)
_EXACT_SETS = re.compile(r"(golden|li)[_ -]?\d{1,2}|cmt\d{1,2}[a-z]?|tai(\d{2,3}[a-d]|385)", re.IGNORECASE)
_WINDOWS = "TIME_WINDOW_SECTION"
# LKH-3's files close their windows at 10,000,000 to say that they have none.
_NO_WINDOW = 1e6
_LARGEST_SCALE = 10**9
# The solution files of these types state such a multiple of the cost.
_PUBLISHED_SCALES = {"HFVRP": 0.01, "MDVRPTW": 1000.0, "SDVRPTW": 1000.0, "PCVRPTW": 10.0, "MTVRPTWR": 10.0}
# These are published with exact distances, but were solved with each one rounded to thousandths.
_EXACT_TYPES, _HALF_A_THOUSANDTH = ("HFVRP", "MDVRPTW", "SDVRPTW", "PDPTW"), 0.0005


def is_benchmark_file(name: str, text: Text) -> bool:
    """By its ending, or else by its form: it opens with a keyword, and has whole lines that only TSPLIB has."""
    if name.lower().removesuffix(".gz").endswith(TSPLIB_SUFFIXES) or any(
        test(text.start) for test in (is_solomon, is_paired, is_bare)
    ):
        return True
    first = next((line for _, line in numbered(text.start.split("\n")) if not line.startswith(("#", "//"))), "")
    return bool(_OPENING.match(first) and _OWN_LINE.search(text.start))


def _entries(read: Callable[[], Iterable[str]]) -> dict[str, Entry]:
    start = "\n".join(line[:200] for line in itertools.islice(read(), 100))
    if is_solomon(start):
        return solomon_entries(read)
    if is_bare(start):
        return bare_entries(start, read)
    return paired_entries(start, read) if is_paired(start) else split_entries(read(), inspect_keyword)


def parse_tsplib(read: Callable[[], Iterable[str]], stem: str) -> tuple[Instance, np.ndarray]:
    """`read` gives the lines. Returns the instance, and the file's id of each of its nodes."""
    entries = _entries(read)
    nodes = dimension(entries)
    sections = NodeSections(entries, nodes)
    tour_only = problem_type(entries) in ("TSP", "ATSP", "TSPTW") and DEMANDS not in entries
    if not tour_only and entries.keys().isdisjoint((DEMANDS, LINEHAULS, PICKUPS)):
        raise InputError("DEMAND_SECTION is missing; the file may be truncated")
    sections.ids = sections.ids or list(range(1, nodes + 1))
    require_rules_of_type(entries)
    depots, kind = sections.depot_rows(entries.get("DEPOT_SECTION")), problem_type(entries)
    order = np.append(depots, np.delete(np.arange(nodes), depots))
    amounts, service = read_amounts(entries, sections, depots), _service(entries, sections, depots)[order]
    name = entries.get("NAME", Entry(0)).value or stem
    stated = re.search(r"trucks:\s*(\d{1,6})\b", entries.get("COMMENT", Entry(0)).value) or re.search(
        r"-k(\d{1,6})$", name
    )
    timing = _timing(entries, sections, order, service)
    instance = Instance(
        name=name,
        distances=_distances(entries, sections, order),
        delivery=amounts.delivery[order, 0],
        pickup=amounts.pickup[order, 0],
        service=service if timing is None or _optional(entries, "DISTANCE") else np.zeros(nodes),
        timing=timing,
        capacity=float(tour_only),
        max_vehicles=_vehicles(entries) or (1 if tour_only or kind == "PDTSP" else None),
        max_length=_optional(entries, "DISTANCE") or None,
        single_demand=entries.keys().isdisjoint((PICKUPS, BACKHAULS)),
        notes=tuple(amounts.notes),
        stated_vehicles=int(stated[1]) if stated else None,
        depots=len(depots),
        open_routes=kind.startswith("OVRP"),
        prizes=_prizes(sections, order, len(depots)),
        published_scale=_PUBLISHED_SCALES.get(kind, 1.0),
        max_ride=_optional(entries, "MAX_RIDE_TIME") or None,
    )
    instance = with_tasks(with_loads(instance, entries, amounts, order), entries, sections, amounts, order)
    instance = with_bare_rules(instance, entries)
    if depots[-1] >= len(depots):
        ids = listed([str(sections.ids[depot]) for depot in depots])
        which = f"the depot is node {ids}" if len(depots) == 1 else f"the depots are the nodes {ids}"
        instance = instance.noting(f"{which}; the others are stops {len(depots)} to {nodes - 1}, by id")
    if len(depots) > 1 or any(key in entries for key in FLEET_KEYWORDS if key != "CAPACITY"):
        instance = with_fleet(instance, entries, {sections.ids[row]: at for at, row in enumerate(order.tolist())})
    scale = entries.get("SCALE")
    instance = _with_scale(instance, scale) if scale else _with_usual_rounding(instance, kind, stem)
    return instance, np.array(sections.ids)[order]


def _with_scale(instance: Instance, entry: Entry) -> Instance:
    """LKH-3 multiplies distances and times by SCALE before it rounds. Here all figures stay in the file's units."""
    distances, scale = instance.distances, parse_whole(entry.value, entry.line, "SCALE")
    if not 1 <= scale <= _LARGEST_SCALE:
        raise LineError(entry.line, f"SCALE must be from 1 to {_LARGEST_SCALE:,}, not {scale:,}")
    if scale == 1 or distances.rounding == "exact":
        return instance
    if distances.kind == "tsplib-geo":
        return instance.noting("warning: SCALE has no effect on GEO distances, which stay whole kilometres")
    instance = replace(instance, distances=distances.with_rounding(distances.rounding, scale))
    return instance.noting(f"SCALE is {scale:,}, so distances are rounded to multiples of 1/{scale}, as by LKH-3")


def _with_usual_rounding(instance: Instance, kind: str, stem: str) -> Instance:
    timing = instance.timing
    header_rounds = (instance.distances.kind, instance.distances.rounding) == EDGE_WEIGHT_TYPES["EUC_2D"]
    is_exact_set = kind in _EXACT_TYPES or _EXACT_SETS.fullmatch(instance.name) or _EXACT_SETS.fullmatch(stem)
    if header_rounds and timing and timing.has_windows and kind not in _EXACT_TYPES:
        instance = replace(instance, distances=replace(instance.distances, rounding="dimacs"))
        instance = instance.noting("distances are truncated to one decimal, as is usual with time windows (--rounding)")
    elif header_rounds and is_exact_set:
        timing = replace(timing, grace=_HALF_A_THOUSANDTH) if timing and kind in _EXACT_TYPES else timing
        instance = replace(instance, timing=timing)
        instance = replace(instance, distances=replace(instance.distances, rounding="exact"))
        instance = instance.noting("the header says EUC_2D, but this set is published with exact distances")
    return instance


def _prizes(sections: NodeSections, order: np.ndarray, depots: int) -> np.ndarray | None:
    """A stop without a prize must be served."""
    prizes = sections.values.get("PRIZE_SECTION", np.zeros((len(order), 1)))[order, 0]
    prizes[:depots] = 0
    return np.where(prizes > 0, prizes, np.inf) if prizes.any() else None


def _optional(entries: dict[str, Entry], key: str) -> float:
    return parse_word(entries[key].value, entries[key].line, key) if key in entries else 0.0


def _vehicles(entries: dict[str, Entry]) -> int | None:
    entry = entries.get("VEHICLES")
    if entry is not None and parse_whole(entry.value, entry.line, "VEHICLES") == 0:
        raise LineError(entry.line, "VEHICLES is 0, so nothing can be served")
    return parse_whole(entry.value, entry.line, "VEHICLES") if entry else None


def _service(entries: dict[str, Entry], sections: NodeSections, depots: list[int]) -> np.ndarray:
    usual = np.full((len(sections.ids), 1), _optional(entries, "SERVICE_TIME"))
    service = sections.values.get("SERVICE_TIME_SECTION", usual)[:, 0]
    if PICKUPS in entries and (own := sections.values[PICKUPS][:, 3]).any():
        service = own
    return np.where(np.isin(np.arange(len(service)), depots), 0.0, service)


def _timing(entries: dict[str, Entry], sections: NodeSections, order: np.ndarray, service: np.ndarray) -> Timing | None:
    timing = replace(Timing.unlimited(len(order)), service=service)
    if _WINDOWS in entries:
        earliest, latest = sections.values[_WINDOWS][order].T.copy()
        timing = replace(timing, earliest=earliest, latest=latest)
    elif PICKUPS in entries:
        earliest, latest = sections.values[PICKUPS][order].T[1:3].copy()
        timing = replace(
            timing, earliest=earliest, latest=np.where((latest < _NO_WINDOW) & latest.any(), latest, np.inf)
        )
    elif problem_type(entries) in WINDOW_TYPES:
        raise InputError(f"{_WINDOWS} is missing; the file may be truncated")
    if len(backwards := np.flatnonzero(timing.earliest > timing.latest)):
        row = order[backwards[0]]
        line = sections.lines[_WINDOWS if _WINDOWS in entries else PICKUPS][row]
        raise LineError(line, f"the time window of node {sections.ids[row]} ends before it starts")
    timing = replace(timing, max_duration=_optional(entries, "VEHICLES_MAX_DURATION") or None)
    if (releases := sections.values.get("RELEASE_TIME_SECTION")) is not None and releases.any():
        timing = replace(timing, releases=releases[order, 0])
    is_timed = timing.max_duration or timing.releases is not None or "VEHICLES_MAX_DURATION_SECTION" in entries
    is_timed = is_timed or _optional(entries, "MAX_RIDE_TIME")
    return timing if timing.has_windows or is_timed else None


def _distances(entries: dict[str, Entry], sections: NodeSections, order: np.ndarray) -> Distances:
    weights = entries.get("EDGE_WEIGHT_SECTION")
    entry = entries.get("EDGE_WEIGHT_TYPE") or (weights and Entry(weights.line, "EXPLICIT"))
    if entry is None:
        raise InputError("EDGE_WEIGHT_TYPE is missing: add EUC_2D for rounded distances or EXACT_2D for exact ones")
    if entry.value.upper() not in EDGE_WEIGHT_TYPES:
        known = ", ".join(EDGE_WEIGHT_TYPES)
        raise LineError(entry.line, f"EDGE_WEIGHT_TYPE {quoted(entry.value)} is not one of {known}")
    kind, rounding = EDGE_WEIGHT_TYPES[entry.value.upper()]
    needed = "EDGE_WEIGHT_SECTION" if kind == "matrix" else "NODE_COORD_SECTION"
    if needed not in entries:
        raise LineError(entry.line, f"{entry.value} needs a {needed}, which is missing; the file may be truncated")
    points = sections.values.get("NODE_COORD_SECTION", sections.values.get("DISPLAY_DATA_SECTION"))
    if weights is not None:
        if kind != "matrix":
            raise LineError(weights.line, f"there is a matrix, but EDGE_WEIGHT_TYPE is {entry.value}, not EXPLICIT")
        matrix = read_matrix(weights, entries.get("EDGE_WEIGHT_FORMAT"), len(order))
        matrix = matrix[np.ix_(order, order)] if (np.diff(order) != 1).any() else matrix
        if GEOGRAPHIC in entries and points is not None:
            return Distances(kind, rounding, _lon_lat(points, sections)[order], matrix, geographic=True)
        return Distances(kind, rounding, None if points is None else points[order], matrix)
    assert points is not None
    points = _lon_lat(points, sections) if kind == "tsplib-geo" else points
    return Distances(kind, rounding, np.ascontiguousarray(points[order]), geographic=kind == "tsplib-geo")


def _lon_lat(points: np.ndarray, sections: NodeSections) -> np.ndarray:
    if len(wrong := np.flatnonzero((np.abs(points) > (90, 180)).any(axis=1))):
        raise LineError(sections.lines["NODE_COORD_SECTION"][wrong[0]], "impossible latitude or longitude")
    return points[:, ::-1]
