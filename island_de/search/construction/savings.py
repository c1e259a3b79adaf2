"""Clarke and Wright's savings algorithm, in its parallel form."""

from typing import NamedTuple

import numpy as np

from island_de.search.compiling import helper, hot_kernel, inlined
from island_de.search.compiling.declared import Floats, Floats2, Int32s, Int32s2
from island_de.search.compiling.integers import int64
from island_de.search.marks import KIND_SHIFT
from island_de.search.metric import Metric, distance, distances_between
from island_de.search.model import Model, built_once
from island_de.search.plan import END, START
from island_de.search.routing import Routing
from island_de.search.rules.catalogue import Rules
from island_de.search.rules.fleet import NOWHERE
from island_de.search.rules.load import DELIVERY, ONBOARD
from island_de.search.rules.measuring import judge_day

# Beyond this many stops only neighbours are paired, which keeps time and memory linear.
_ALL_PAIRS_STOPS = 300
_FEW_ROUTES = 1500


def savings_routing(model: Model, shape: float = 1.0, vehicle_cost: float = 0.0) -> Routing:
    """Joins routes end to end, greatest saving first. It may use more routes than the fleet has.

    `shape` weighs the joining edge (Gaskell's route shape); 1 is Clarke and Wright's rule.
    """
    return model.routing(savings_tour(model, np.zeros(model.stops + 1, np.int32), shape, vehicle_cost))


def each_alone(model: Model, stops: np.ndarray) -> np.ndarray:
    """A tour with a route for each stop, but one for the two ends of a shipment."""
    if (shipments := model.rules.shipments) is None:
        return np.column_stack([stops, np.zeros_like(stops)]).ravel()
    firsts = stops[shipments.opens[stops] >= 0]
    routes = np.column_stack([firsts, shipments.partners[firsts], np.zeros_like(firsts)])
    return np.asarray(routes[(routes > 0) | [False, False, True]])


def savings_tour(model: Model, kinds: np.ndarray, shape: float, vehicle_cost: float) -> np.ndarray:
    """A marked tour. Each stop joins only those with its own kind of vehicle; those with a kind below 0 stay out."""
    stops = np.flatnonzero(kinds[1:] >= 0).astype(np.int32) + np.int32(1)
    tour = each_alone(model, stops)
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
    savings = ways[1, lasts] + ways[0, firsts] - shape * distances_between(model.metric, lasts, firsts) + vehicle_cost
    worthwhile = np.flatnonzero(savings >= 0 if fleet is None else (savings >= 0) & (kinds[lasts] == kinds[firsts]))
    order = worthwhile[np.argsort(-savings[worthwhile], kind="stable")]
    nodes = model.stops + 1
    routes = _Routes(
        np.zeros((2, nodes), np.int32),
        np.zeros(nodes, np.int32),
        np.zeros(nodes),
        np.zeros(2 * nodes, np.int32),
        np.zeros(4),
    )
    size = _join(model.metric, model.rules, kinds, ways, may_turn, tour, lasts[order], firsts[order], routes)
    return routes.stops[:size].copy()


def depot_ways(model: Model, kinds: np.ndarray) -> np.ndarray:
    """Each node's way from the start of its kind of vehicle, and its way to that kind's end."""
    depots = model.rules.fleet.depots if model.rules.fleet else np.zeros((1, 3), np.int64)
    nodes, starts, ends = np.arange(len(kinds)), depots[kinds, START], depots[kinds, END]
    back = distances_between(model.metric, nodes, np.where(ends == NOWHERE, nodes, ends))
    ways = np.array([distances_between(model.metric, np.where(starts == NOWHERE, nodes, starts), nodes), back])
    ways[:, 0] = 0
    return ways


class _Routes(NamedTuple):
    """While they are being joined."""

    links: Int32s2
    """Each stop's predecessor, and its successor."""
    other_end: Int32s
    delivered: Floats
    """These two are kept at the ends of each route."""
    stops: Int32s
    figures: Floats


@inlined
def _road(metric: Metric, length: float) -> float:
    """A missing one counts for nothing, as a later join may replace it."""
    return length if length < metric.missing else 0.0


@helper
def _walk(links: np.ndarray, start: int, stops: np.ndarray, size: int) -> int:
    """Appends the route that has `start` at one end."""
    direction = 1 if links[0, start] == 0 else 0
    while start != 0:
        stops[size] = start
        size += 1
        start = links[direction, start]
    return size


@helper
def _link(routes: _Routes, amounts: np.ndarray, stops: np.ndarray) -> None:
    links, other_end, delivered = routes.links, routes.other_end, routes.delivered
    load = 0.0
    for i in range(len(stops)):
        load += amounts[stops[i], DELIVERY]
        links[0, stops[i]] = stops[i - 1] if i > 0 else 0
        links[1, stops[i]] = stops[i + 1] if i + 1 < len(stops) else 0
    other_end[stops[0]], other_end[stops[-1]] = stops[-1], stops[0]
    delivered[stops[0]] = delivered[stops[-1]] = load


@hot_kernel
def _join(
    metric: Metric,
    rules: Rules,
    kinds: Int32s,
    ways: Floats2,
    may_turn: bool,
    tour: Int32s,
    lasts: Int32s,
    firsts: Int32s,
    routes: _Routes,
) -> int:
    """Leaves the tour in `routes.stops`, and returns its size."""
    links, other_end, delivered, stops = routes.links, routes.other_end, routes.delivered, routes.stops
    # Most joins fail on the deliveries alone.
    amounts, start, room = (
        rules.load.amounts,
        0,
        np.inf if rules.load.kind == ONBOARD else rules.load.capacity * (1 + 1e-9),
    )
    for end in range(len(tour)):
        if tour[end] == 0:
            _link(routes, amounts, tour[start:end])
            start = end + 1
    for pair in range(len(lasts)):
        last, first = lasts[pair], firsts[pair]
        in_order = links[1, last] == 0 and links[0, first] == 0
        at_ends = min(links[0, last], links[1, last]) == 0 and min(links[0, first], links[1, first]) == 0
        if not (at_ends if may_turn else in_order) or last == first or other_end[last] == first:
            continue
        if delivered[last] + delivered[first] > room:
            continue
        size = _walk(links, int64(first), stops, _walk(links, int64(other_end[last]), stops, 0))
        length = _road(metric, ways[0, stops[0]]) + _road(metric, ways[1, stops[size - 1]])
        for i in range(size - 1 if rules.length is not None else 0):
            length += _road(metric, distance(metric, int64(stops[i]), int64(stops[i + 1])))
        if judge_day(rules, kinds[last], stops[:size], stops[:size], length, routes.figures) == 0:
            _link(routes, amounts, stops[:size])
    size = 0
    for stop in range(1, len(amounts)):
        if links[0, stop] == 0 and kinds[stop] >= 0:
            size = _walk(links, stop, stops, size) + 1
            stops[size - 1] = 0
    return size
