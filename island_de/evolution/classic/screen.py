"""Rules out a trial that differs from its target in one key, without sorting or decoding it.

Each bound is a lower bound on the trial's fitness, so a trial that could win always gets a full evaluation.
"""

import numpy as np

from island_de.evolution.classic.population import (
    CLOSING,
    DISTANCE,
    EXCESS,
    FITNESS,
    LOAD,
    ROUTE_EXCESS,
    ROUTES,
    KeyPopulation,
    Objective,
    closing,
    fitness,
    fitness_factor,
    least_load,
)
from island_de.search.compiling import inlined
from island_de.search.compiling.integers import int64, uint16, uint32
from island_de.search.metric import Metric, distance
from island_de.search.rules.catalogue import Rules


@inlined
def _source(at: int, old: int, new: int) -> int:
    """Where the item at `at` was, before the one at `old` moved to `new`."""
    return uint32(old if at == new else at + ((old <= at) & (at < new)) - ((new < at) & (at <= old)))


@inlined
def _bound_for_moved_stop(
    metric: Metric,
    rules: Rules,
    objective: Objective,
    pop: KeyPopulation,
    row: int,
    old: int,
    new: int,
) -> float:
    """A stop moves from one visit to another. Route sizes stay, so each route between passes one stop on."""
    visits = pop.visits[row]
    stop, left, right = visits[uint32(old)], visits[uint32(old - 1)], visits[uint32(old + 1)]
    before, after = visits[uint32(new - (new < old))], visits[uint32(new + (new > old))]
    length = pop.scores[row, DISTANCE] + distance(metric, left, right) - distance(metric, before, after)
    length += distance(metric, before, stop) + distance(metric, stop, after)
    length -= distance(metric, left, stop) + distance(metric, stop, right)
    excess, passed_on = pop.scores[row, EXCESS], 0.0
    low, high = min(old, new), max(old, new)
    for route in range(pop.route_at[row, uint32(low - 1)], pop.route_at[row, uint32(high)] + uint16(1)):
        end = int64(pop.ends[row, route])
        last, first = visits[_source(end, old, new)], visits[_source(end + 1, old, new)]
        length += closing(metric, last, first) - pop.route_facts[row, route, CLOSING]
        swapped = least_load(rules, last if old < new else first) - least_load(rules, stop)
        gained = swapped * ((low <= end) & (end < high)) * (1.0 if old < new else -1.0)
        load, passed_on = pop.route_facts[row, route, LOAD] + gained - passed_on, gained
        excess += max(0.0, load - rules.load.capacity) - pop.route_facts[row, route, ROUTE_EXCESS]
    return fitness(objective, (length + objective.penalty * excess) - objective.slack, int(pop.scores[row, ROUTES]))


@inlined
def _relabelled(pop: KeyPopulation, row: int, position: int, promoted: int, demoted: int) -> int:
    return int64(pop.label[row, position]) + (position >= demoted) - (position >= promoted)


@inlined
def _new_ends(pop: KeyPopulation, row: int, promoted: int, demoted: int) -> int:
    """Writes the last visit of each route to the scratch row, and returns the number of routes."""
    separators, routes, previous = pop.separators[row], 0, 0
    # The index among the separators that the demoted one leaves, and that the promoted one takes.
    old = int64(demoted) - int64(pop.label[row, demoted])
    new = int64(promoted) - int64(pop.label[row, promoted]) + (promoted < demoted)
    for at in range(len(separators)):
        position = promoted if at == new else separators[_source(at, old, new)]
        end = _relabelled(pop, row, position, promoted, demoted)
        pop.scratch[uint32(routes)] = end
        routes, previous = routes + (end > previous), end
    return routes


@inlined
def _bound_for_moved_separator(
    metric: Metric,
    rules: Rules,
    objective: Objective,
    pop: KeyPopulation,
    row: int,
    old: int,
    new: int,
) -> float:
    """A stop's key and a separator swap roles, which renames the stops between them. Gives up once it loses."""
    order, stops = pop.order[row], pop.visits.shape[1] - 2
    promoted = order[uint32(old if old < new else stops - 1)]
    demoted = order[uint32(stops if old < new else old)]
    routes = _new_ends(pop, row, promoted, demoted)
    # The most that the routes may cost, and still win.
    most = pop.scores[row, FITNESS] * (1 + 2e-11) / fitness_factor(objective, routes) - objective.vehicle_cost * routes
    cost, start = -objective.slack, 0
    for route in range(routes):
        load, previous, end = 0.0, uint16(0), int64(pop.scratch[route])
        for at in range(start, end):
            stop = uint16(_relabelled(pop, row, order[_source(at, old, new)], promoted, demoted))
            cost += distance(metric, previous, stop)
            load, previous = load + least_load(rules, stop), stop
        cost += distance(metric, previous, 0) + objective.penalty * max(0.0, load - rules.load.capacity)
        if cost > most:
            return np.inf
        start = end
    return fitness(objective, cost, routes)


@inlined
def could_win(
    metric: Metric,
    rules: Rules,
    objective: Objective,
    pop: KeyPopulation,
    row: int,
    position: int,
    key: float,
) -> bool:
    """Whether the member might get better if the key at this position were replaced."""
    keys, stops = pop.keys[row], pop.visits.shape[1] - 2
    smaller = 0
    for other in range(len(keys)):
        smaller += keys[other] < key
    if keys[pop.order[row, uint32(min(smaller, len(keys) - 1))]] == key:
        return key != keys[position]
    old, new = int64(pop.rank[row, position]), smaller - (keys[position] < key)
    if old == new or min(old, new) >= stops:
        return False
    if max(old, new) < stops:
        bound = _bound_for_moved_stop(metric, rules, objective, pop, row, old + 1, new + 1)
    else:
        bound = _bound_for_moved_separator(metric, rules, objective, pop, row, old, new)
    return bound < pop.scores[row, FITNESS] * (1 + 1e-11)
