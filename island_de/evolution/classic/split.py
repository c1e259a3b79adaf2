"""Cuts a giant tour into the cheapest routes that keep the rules and the fleet limit (Beasley 1983, Prins 2004)."""

import numpy as np

from island_de.evolution.classic.population import KeyPopulation, Objective, Splitting, least_load
from island_de.search.compiling import helper, hot_kernel, inlined
from island_de.search.compiling.integers import int64, uint32
from island_de.search.metric import Metric, distance
from island_de.search.rules.catalogue import Rules
from island_de.search.rules.measuring import route_excess


@inlined
def _measure_tour(metric: Metric, rules: Rules, objective: Objective, room: Splitting, visits: np.ndarray) -> None:
    along = load = 0.0
    for at in range(1, len(visits) - 1):
        stop = visits[uint32(at)]
        along, load = along + distance(metric, visits[uint32(at - 1)], stop), load + least_load(rules, stop)
        room.outward[uint32(at - 1)] = distance(metric, 0, stop) + objective.vehicle_cost - along
        room.homeward[uint32(at)], room.loads[uint32(at)] = along + distance(metric, stop, 0), load
    # Two pointers, moved without a branch that the processor could guess wrong.
    start, last = 0, 1
    while last < len(room.loads):
        is_heavy = (room.loads[uint32(last)] - room.loads[uint32(start)] > rules.load.capacity) & (start < last - 1)
        room.earliest[uint32(last)] = start
        start, last = start + is_heavy, last + 1 - is_heavy


@helper
def _breaks_a_rule(metric: Metric, rules: Rules, stops: np.ndarray) -> bool:
    way = distance(metric, 0, stops[0])
    for at in range(len(stops)):
        way += distance(metric, stops[at], stops[at + 1] if at + 1 < len(stops) else 0)
    return route_excess(rules, stops, way) > 0


@inlined
def _best_start(openings: np.ndarray, earliest: int, last: int) -> tuple[int, float]:
    """It stays the best of these until the route from it gets too heavy."""
    chosen, least = last - 1, np.inf
    for start in range(earliest, last):
        cost = openings[uint32(start)]
        chosen, least = start if cost < least else chosen, min(cost, least)
    return chosen, least


@helper
def _best_start_within_rules(
    metric: Metric, rules: Rules, objective: Objective, room: Splitting, visits: np.ndarray, last: int
) -> tuple[int, float]:
    chosen, least = last - 1, np.inf
    for start in range(int64(room.earliest[uint32(last)]), last):
        cost = room.openings[uint32(start)]
        if cost < least and _breaks_a_rule(metric, rules, visits[start + 1 : last + 1]):
            # A stop may always go alone, so that every tour has a split.
            cost += objective.dearest if start == last - 1 else np.inf
        chosen, least = start if cost < least else chosen, min(cost, least)
    return chosen, least


@helper
def _add_a_route(
    metric: Metric, rules: Rules, objective: Objective, room: Splitting, visits: np.ndarray, limit: int, is_free: bool
) -> None:
    """The least cost of each beginning of the tour in `limit` + 1 routes at most, or if `is_free` in any number."""
    after, starts = room.costs[limit % 2], room.starts[limit]
    before = after if is_free else room.costs[1 - limit % 2]
    chosen, least = 0, np.inf
    for last in range(1, len(visits) - 1):
        newest = room.openings[uint32(last - 1)] = before[uint32(last - 1)] + room.outward[uint32(last - 1)]
        earliest = int64(room.earliest[uint32(last)])
        if not objective.is_load_only:
            chosen, least = _best_start_within_rules(metric, rules, objective, room, visits, last)
        elif chosen < earliest:
            chosen, least = _best_start(room.openings, earliest, last)
        else:
            chosen, least = last - 1 if newest < least else chosen, min(newest, least)
        after[uint32(last)], starts[uint32(last)] = least + room.homeward[uint32(last)], chosen


@inlined
def _trace_back(pop: KeyPopulation, limit: int, is_free: bool) -> int:
    """Writes the routes' last visits to the scratch row, from the last route on. Returns their number."""
    routes, last = 0, pop.visits.shape[1] - 2
    while last > 0:
        pop.scratch[uint32(routes)] = last
        last = int64(pop.splitting.starts[uint32(0 if is_free else limit - routes), uint32(last)])
        routes += 1
    return routes


@inlined
def _within_fleet(metric: Metric, rules: Rules, objective: Objective, pop: KeyPopulation, visits: np.ndarray) -> int:
    """If the vehicles are too few for this order, the last takes all that the others cannot reach."""
    room, stops, highest = pop.splitting, len(visits) - 2, objective.most_routes - 1
    for last in range(1, stops + 1):
        room.costs[1, last] = np.inf
    for limit in range(highest + 1):
        _add_a_route(metric, rules, objective, room, visits, limit, False)
    if room.costs[highest % 2, stops] == np.inf:
        reached = stops - 1
        while room.costs[1 - highest % 2, reached] == np.inf:
            reached -= 1
        room.starts[highest, stops] = reached
    return _trace_back(pop, highest, False)


@hot_kernel
def split(metric: Metric, rules: Rules, objective: Objective, pop: KeyPopulation, row: int) -> int:
    """From the sorted order. Returns the number of routes."""
    visits = pop.visits[row]
    for at in range(len(visits) - 2):
        visits[at + 1] = pop.order[row, at] + 1
    _measure_tour(metric, rules, objective, pop.splitting, visits)
    _add_a_route(metric, rules, objective, pop.splitting, visits, 0, True)
    routes = _trace_back(pop, 0, True)
    if routes > objective.most_routes:
        routes = _within_fleet(metric, rules, objective, pop, visits)
    for route in range(routes):
        pop.ends[row, route] = pop.scratch[uint32(routes - 1 - route)]
    return routes
