"""Clarke and Wright's savings algorithm, in its parallel form."""

import numpy as np

from island_de.search.compiling import helper, inlined, kernel
from island_de.search.compiling.declared import Floats2, Int32s, Int64s2
from island_de.search.marks import KIND_SHIFT
from island_de.search.metric import Metric, distance
from island_de.search.model import Model, built_once
from island_de.search.plan import END, START
from island_de.search.routing import Routing
from island_de.search.rules.catalogue import Rules
from island_de.search.rules.fleet import NOWHERE
from island_de.search.rules.load import DELIVERY, ONBOARD
from island_de.search.rules.measuring import day_excess

# Beyond this many stops only neighbours are paired, which keeps time and memory linear.
_ALL_PAIRS_STOPS = 300
_FEW_ROUTES = 1500


def savings_routing(model: Model, shape: float = 1.0, vehicle_cost: float = 0.0) -> Routing:
    """Joins routes end to end, greatest saving first. It may use more routes than the fleet has.

    `shape` weighs the joining edge (Gaskell's route shape); 1 is Clarke and Wright's rule.
    """
    return model.routing(savings_tour(model, np.zeros(model.stops + 1, np.int32), shape, vehicle_cost))


def savings_tour(model: Model, kinds: np.ndarray, shape: float, vehicle_cost: float) -> np.ndarray:
    """A marked tour. Each stop joins only those with its own kind of vehicle; those with a kind below 0 stay out."""
    stops = np.flatnonzero(kinds[1:] >= 0).astype(np.int32) + np.int32(1)
    tour = np.column_stack([stops, np.zeros_like(stops)]).ravel()
    if len(stops) > _ALL_PAIRS_STOPS:
        near = model.neighbours[stops] if model.rules.fleet else model.neighbours[1:]
        tour = _joined(model, kinds, tour, np.repeat(stops, near.shape[1]), near.ravel(), shape, vehicle_cost)
    closings = np.flatnonzero(tour == 0)
    if 0 < len(closings) <= _FEW_ROUTES:
        ends = np.union1d(tour[closings - 1], tour[np.append(0, closings[:-1] + 1)])
        tour = _joined(model, kinds, tour, np.repeat(ends, len(ends)), np.tile(ends, len(ends)), shape, vehicle_cost)
    return np.where(tour == 0, 0, tour | kinds[tour] << KIND_SHIFT) if model.rules.fleet else tour


@built_once
def savings_for_fleet(model: Model, vehicle_cost: float) -> Routing:
    """Clarke and Wright's routing. If it needs too many vehicles, joins that lengthen it are made too."""
    routing = savings_routing(model, 1.0, vehicle_cost)
    return routing if routing.routes <= model.max_routes else savings_routing(model, 1.0, 2 * model.longest_distance)


def _joined(
    model: Model,
    kinds: np.ndarray,
    tour: np.ndarray,
    lasts: np.ndarray,
    firsts: np.ndarray,
    shape: float,
    vehicle_cost: float,
) -> np.ndarray:
    ways, fleet = depot_ways(model, kinds), model.rules.fleet
    may_turn = model.metric.symmetric and model.rules.windows is None and np.array_equal(*ways)
    savings = _savings(model.metric, ways, lasts, firsts, shape) + vehicle_cost
    worthwhile = np.flatnonzero(savings >= 0 if fleet is None else (savings >= 0) & (kinds[lasts] == kinds[firsts]))
    order = worthwhile[np.argsort(-savings[worthwhile], kind="stable")]
    return _join(model.metric, model.rules, kinds, ways, may_turn, tour, lasts[order], firsts[order])


def depot_ways(model: Model, kinds: np.ndarray) -> np.ndarray:
    """Each node's way from the start of its kind of vehicle, and its way to that kind's end."""
    depots = model.rules.fleet.depots if model.rules.fleet else np.zeros((1, 3), np.int64)
    return _depot_ways(model.metric, depots, kinds)


@kernel
def _depot_ways(metric: Metric, depots: Int64s2, kinds: Int32s) -> np.ndarray:
    ways = np.zeros((2, len(kinds)))
    for node in range(1, len(kinds)):
        start, end = depots[kinds[node], START], depots[kinds[node], END]
        ways[0, node], ways[1, node] = (
            distance(metric, start, node),
            0 if end == NOWHERE else distance(metric, node, end),
        )
    return ways


@kernel
def _savings(metric: Metric, ways: Floats2, lasts: Int32s, firsts: Int32s, shape: float) -> np.ndarray:
    savings = np.empty(len(lasts))
    for pair in range(len(lasts)):
        last, first = lasts[pair], firsts[pair]
        savings[pair] = ways[1, last] + ways[0, first] - shape * distance(metric, last, first)
    return savings


@inlined
def _road(metric: Metric, length: float) -> float:
    """A missing one counts for nothing, as a later join may replace it."""
    return length if length < metric.missing else 0.0


@helper
def _walk(links: np.ndarray, start: int, stops: np.ndarray, size: int) -> int:
    """Appends the route that has `start` at one end. links[0] holds predecessors, links[1] successors."""
    direction = 1 if links[0, start] == 0 else 0
    while start != 0:
        stops[size] = start
        size += 1
        start = links[direction, start]
    return size


@helper
def _link(
    links: np.ndarray, other_end: np.ndarray, delivered: np.ndarray, amounts: np.ndarray, stops: np.ndarray
) -> None:
    load = 0.0
    for i in range(len(stops)):
        load += amounts[stops[i], DELIVERY]
        links[0, stops[i]] = stops[i - 1] if i > 0 else 0
        links[1, stops[i]] = stops[i + 1] if i + 1 < len(stops) else 0
    other_end[stops[0]], other_end[stops[-1]] = stops[-1], stops[0]
    delivered[stops[0]] = delivered[stops[-1]] = load


@kernel
def _join(
    metric: Metric,
    rules: Rules,
    kinds: Int32s,
    ways: Floats2,
    may_turn: bool,
    tour: Int32s,
    lasts: Int32s,
    firsts: Int32s,
) -> np.ndarray:
    amounts = rules.load.amounts
    links, other_end = np.zeros((2, len(amounts)), np.int32), np.zeros(len(amounts), np.int32)
    stops, start = np.zeros(2 * len(amounts), np.int32), 0
    # Most joins fail on the deliveries alone, which each route keeps at its ends.
    delivered, room = np.zeros(len(amounts)), np.inf if rules.load.kind == ONBOARD else rules.load.capacity * (1 + 1e-9)
    for end in range(len(tour)):
        if tour[end] == 0:
            _link(links, other_end, delivered, amounts, tour[start:end])
            start = end + 1
    for pair in range(len(lasts)):
        last, first = lasts[pair], firsts[pair]
        in_order = links[1, last] == 0 and links[0, first] == 0
        at_ends = min(links[0, last], links[1, last]) == 0 and min(links[0, first], links[1, first]) == 0
        if not (at_ends if may_turn else in_order) or last == first or other_end[last] == first:
            continue
        if delivered[last] + delivered[first] > room:
            continue
        size = _walk(links, first, stops, _walk(links, other_end[last], stops, 0))
        length = _road(metric, ways[0, stops[0]]) + _road(metric, ways[1, stops[size - 1]])
        for i in range(size - 1 if rules.length is not None else 0):
            length += _road(metric, distance(metric, stops[i], stops[i + 1]))
        if day_excess(rules, kinds[last], stops[:size], stops[:size], length) == 0:
            _link(links, other_end, delivered, amounts, stops[:size])
    size = 0
    for stop in range(1, len(amounts)):
        if links[0, stop] == 0 and kinds[stop] >= 0:
            size = _walk(links, stop, stops, size) + 1
            stops[size - 1] = 0
    return stops[:size].copy()
