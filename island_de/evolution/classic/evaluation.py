"""From a row's keys to its routes and its scores, and the keeping of the best feasible vector."""

import numpy as np

from island_de.evolution.classic.population import (
    CLOSING,
    DISTANCE,
    EVALUATIONS,
    EXCESS,
    FITNESS,
    LOAD,
    MOMENT,
    ROUTE_EXCESS,
    ROUTES,
    KeyPopulation,
    Objective,
    closing,
    copy_row,
    fitness,
    least_load,
)
from island_de.evolution.classic.sorting import sort_keys
from island_de.evolution.classic.split import split
from island_de.search.compiling import hot_kernel, inlined, vector_kernel
from island_de.search.compiling.clock import seconds_now
from island_de.search.compiling.integers import int64, uint16, uint32
from island_de.search.metric import Metric, distance
from island_de.search.rules.catalogue import Rules
from island_de.search.rules.measuring import route_excess


@inlined
def _separate(population: KeyPopulation, row: int) -> int:
    """Algorithm 1, from the sorted order. Returns the number of routes."""
    order, rank, label = population.order[row], population.rank[row], population.label[row]
    stops = population.visits.shape[1] - 2
    for at in range(len(order)):
        rank[order[at]] = at
    count = 0
    for position in range(len(order)):
        population.separators[row, uint32(position - count)] = position
        count += rank[position] < stops
        label[position] = count
    population.separators[row, -1] = len(order) - 1
    for at in range(stops):
        population.visits[row, at + 1] = label[order[at]]
    routes, previous = 0, 0
    for position in population.separators[row]:
        population.ends[row, routes] = label[position]
        routes, previous = routes + (label[position] > previous), label[position]
    return routes


@vector_kernel
def decode(metric: Metric, rules: Rules, objective: Objective, pop: KeyPopulation, row: int, changed: int) -> int:
    """The row's order was right before so many keys changed. Returns the number of routes."""
    sort_keys(pop.keys[row], pop.order[row], pop.sorting, changed)
    return split(metric, rules, objective, pop, row) if objective.splits else _separate(pop, row)


@inlined
def _note_routes(metric: Metric, pop: KeyPopulation, row: int, routes: int) -> None:
    """What only a member needs."""
    visits, first = pop.visits[row], 1
    for route in range(routes):
        last = int64(pop.ends[row, route])
        for at in range(first, last + 1):
            pop.route_at[row, uint32(at)] = route
        pop.route_facts[row, route, CLOSING], first = closing(metric, visits[last], visits[last + 1]), last + 1


@hot_kernel
def score(
    metric: Metric, rules: Rules, objective: Objective, pop: KeyPopulation, row: int, routes: int, rival: float
) -> None:
    """Once it is clear that the row beats neither the rival's fitness nor the best feasible one, both are infinite."""
    visits, scores, kept = pop.visits[row], pop.scores[row], pop.scores[-1, FITNESS]
    total, excess, first = 0.0, rules.load.capacity * max(0, routes - objective.most_routes), 1
    for route in range(routes):
        last = int64(pop.ends[row, route])
        length, load, previous = 0.0, 0.0, uint16(0)
        for at in range(first, last + 1):
            stop = visits[uint32(at)]
            length += distance(metric, previous, stop)
            load += least_load(rules, stop)
            previous = stop
        length += distance(metric, previous, 0)
        facts = pop.route_facts[row, route]
        facts[LOAD] = load
        if objective.is_load_only:
            facts[ROUTE_EXCESS] = max(0.0, load - rules.load.capacity)
        else:
            facts[ROUTE_EXCESS] = route_excess(rules, visits[first : last + 1], length)
        total, excess, first = total + length, excess + facts[ROUTE_EXCESS], last + 1
        scores[FITNESS] = fitness(objective, total + objective.penalty * excess, routes)
        if scores[FITNESS] > rival and (excess > 0 or scores[FITNESS] > kept):
            scores[FITNESS] = scores[EXCESS] = np.inf
            return
    scores[DISTANCE], scores[EXCESS], scores[ROUTES] = total, excess, routes
    _note_routes(metric, pop, row, routes)


@hot_kernel
def keep_if_best(pop: KeyPopulation, row: int, evaluations: int) -> None:
    """An overloaded vector may push a feasible one out of the population, so the best of those is kept aside."""
    kept, finds = len(pop.keys) - 1, pop.finds
    if pop.scores[row, EXCESS] == 0 and pop.scores[row, FITNESS] < pop.scores[kept, FITNESS]:
        copy_row(pop, row, kept)
        found = finds.rows[min(finds.filled[0], len(finds.rows) - 1)]
        for column in range(pop.scores.shape[1]):
            found[column] = pop.scores[row, column]
        found[MOMENT], found[EVALUATIONS] = seconds_now(finds.clock), evaluations
        finds.filled[0] += 1


@hot_kernel
def must_pause(objective: Objective, pop: KeyPopulation) -> bool:
    """After a generation: if the target is reached, or if the next one's finds might not fit."""
    cost = pop.scores[-1, DISTANCE] + objective.vehicle_cost * pop.scores[-1, ROUTES]
    return bool(cost <= objective.target or pop.finds.filled[0] > len(pop.keys))


@inlined
def evaluate_trial(
    metric: Metric, rules: Rules, objective: Objective, pop: KeyPopulation, changed: int, rival: float
) -> None:
    trial = len(pop.keys) - 2
    score(metric, rules, objective, pop, trial, decode(metric, rules, objective, pop, trial, changed), rival)


@hot_kernel
def evaluate_rows(metric: Metric, rules: Rules, objective: Objective, pop: KeyPopulation, first: int, end: int) -> None:
    for row in range(first, end):
        routes = decode(metric, rules, objective, pop, row, pop.keys.shape[1])
        score(metric, rules, objective, pop, row, routes, np.inf)
