"""The members' keys with their decoded form, and the full evaluation of one vector."""

from typing import Annotated, NamedTuple

import numpy as np

from island_de.search.compiling import helper, hot_kernel, inlined, vector_kernel
from island_de.search.compiling.declared import Floats2, Floats3, UInt16s, UInt16s2, Width
from island_de.search.compiling.integers import int64, uint16, uint32
from island_de.search.metric import Metric, distance
from island_de.search.rules.catalogue import Rules
from island_de.search.rules.load import DELIVERY, ONBOARD
from island_de.search.rules.measuring import route_excess

# The columns of `KeyPopulation.scores`.
FITNESS, DISTANCE, EXCESS, ROUTES = range(4)
# The columns of `KeyPopulation.route_facts`. A route's *closing* is what the way through the depot adds after it.
LOAD, ROUTE_EXCESS, CLOSING = range(3)


class Objective(NamedTuple):
    power: int
    """The cost is multiplied by the number of routes to this power: -1 is equation 5, 1 is equation 6."""
    penalty: float
    vehicle_cost: float
    slack: float
    """More than the rounding error of any incremental cost."""


class KeyPopulation(NamedTuple):
    """One row for each member, then one for the trial and one for the best feasible vector met."""

    keys: Floats2
    order: UInt16s2
    """Positions by rising key. The first n belong to stops, the rest are separators."""
    rank: UInt16s2
    """The inverse of `order`."""
    label: UInt16s2
    """The number of stops' keys up to each position: at a stop's key, that stop."""
    separators: UInt16s2
    """Their positions in rising order, then the position of the last key."""
    visits: UInt16s2
    """0, the stops in visiting order, 0."""
    route_at: UInt16s2
    """The route of each visit; empty routes are not counted."""
    ends: UInt16s2
    """The last visit of each route."""
    route_facts: Annotated[Floats3, Width(3)]
    scores: Annotated[Floats2, Width(4)]
    scratch: UInt16s


def empty_population(size: int, stops: int, vehicles: int) -> KeyPopulation:
    rows, keys = size + 2, stops + vehicles - 1
    return KeyPopulation(
        keys=np.zeros((rows, keys)),
        order=np.zeros((rows, keys), np.uint16),
        rank=np.zeros((rows, keys), np.uint16),
        label=np.zeros((rows, keys), np.uint16),
        separators=np.zeros((rows, vehicles), np.uint16),
        visits=np.zeros((rows, stops + 2), np.uint16),
        route_at=np.zeros((rows, stops + 2), np.uint16),
        ends=np.zeros((rows, vehicles), np.uint16),
        route_facts=np.zeros((rows, vehicles, 3)),
        scores=np.full((rows, 4), np.inf),
        scratch=np.zeros(keys + 2, np.uint16),
    )


@inlined
def fitness(objective: Objective, penalised_distance: float, routes: int) -> float:
    cost = penalised_distance + objective.vehicle_cost * routes
    if objective.power < 0:
        return cost / routes
    return cost * routes if objective.power > 0 else cost


@inlined
def fitness_factor(objective: Objective, routes: int) -> float:
    if objective.power < 0:
        return 1 / routes
    return float(routes) if objective.power > 0 else 1.0


@inlined
def least_load(rules: Rules, stop: int) -> float:
    """Summed over a route, never more than its peak load; exactly that where loads add up."""
    return 0.0 if rules.load.kind == ONBOARD else rules.load.amounts[stop, DELIVERY]


@inlined
def closing(metric: Metric, last: int, first: int) -> float:
    return distance(metric, last, 0) + distance(metric, 0, first) - distance(metric, last, first)


@inlined
def _precedes(keys: np.ndarray, a: int, b: int) -> bool:
    return (keys[a] < keys[b]) | ((keys[a] == keys[b]) & (a < b))


@helper
def sort_keys(keys: np.ndarray, order: np.ndarray, scratch: np.ndarray) -> None:
    """A merge sort, since numpy's would allocate."""
    for position in range(len(order)):
        order[position] = position
    width = 1
    while width < len(order):
        for start in range(0, len(order), 2 * width):
            middle, end = min(start + width, len(order)), min(start + 2 * width, len(order))
            left, right = start, middle
            for at in range(start, end):
                a, b = order[uint32(min(left, middle - 1))], order[uint32(min(right, end - 1))]
                from_left = (right >= end) | ((left < middle) & (keys[a] <= keys[b]))
                scratch[uint32(at)] = a if from_left else b
                left, right = left + from_left, right + 1 - from_left
        for at in range(len(order)):
            order[at] = scratch[at]
        width *= 2


@helper
def resort_keys(keys: np.ndarray, order: np.ndarray) -> None:
    """An insertion sort, for an order that is nearly right."""
    for count in range(1, len(order)):
        position, at = order[count], count
        while at > 0 and _precedes(keys, position, order[uint32(at - 1)]):
            order[uint32(at)] = order[uint32(at - 1)]
            at -= 1
        order[uint32(at)] = position


@inlined
def _decode(population: KeyPopulation, row: int) -> int:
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
def evaluate(
    metric: Metric,
    rules: Rules,
    objective: Objective,
    pop: KeyPopulation,
    row: int,
) -> None:
    """Decodes and scores a row whose keys are sorted."""
    routes, visits = _decode(pop, row), pop.visits[row]
    total, excess, first = 0.0, 0.0, 1
    for route in range(routes):
        last = int64(pop.ends[row, route])
        length, load, previous = 0.0, 0.0, uint16(0)
        for at in range(first, last + 1):
            stop = visits[uint32(at)]
            length += distance(metric, previous, stop)
            load += least_load(rules, stop)
            pop.route_at[row, uint32(at)], previous = route, stop
        length += distance(metric, previous, 0)
        facts = pop.route_facts[row, route]
        facts[LOAD], facts[CLOSING] = load, closing(metric, previous, visits[last + 1])
        facts[ROUTE_EXCESS] = route_excess(rules, visits[first : last + 1], length)
        total, excess, first = total + length, excess + facts[ROUTE_EXCESS], last + 1
    scores = pop.scores[row]
    scores[FITNESS] = fitness(objective, total + objective.penalty * excess, routes)
    scores[DISTANCE], scores[EXCESS], scores[ROUTES] = total, excess, routes


@inlined
def copy_vector(pop: KeyPopulation, source: int, target: int) -> None:
    for position in range(pop.keys.shape[1]):
        pop.keys[target, position], pop.order[target, position] = (
            pop.keys[source, position],
            pop.order[source, position],
        )


@inlined
def keep_if_best(pop: KeyPopulation, row: int) -> None:
    """An overloaded vector may push a feasible one out of the population, so the best of those is kept aside."""
    kept = len(pop.keys) - 1
    if pop.scores[row, EXCESS] == 0 and pop.scores[row, FITNESS] < pop.scores[kept, FITNESS]:
        copy_vector(pop, row, kept)
        for column in range(pop.scores.shape[1]):
            pop.scores[kept, column] = pop.scores[row, column]


@hot_kernel
def evaluate_rows(
    metric: Metric,
    rules: Rules,
    objective: Objective,
    pop: KeyPopulation,
    first: int,
    end: int,
) -> None:
    for row in range(first, end):
        sort_keys(pop.keys[row], pop.order[row], pop.scratch)
        evaluate(metric, rules, objective, pop, row)
        keep_if_best(pop, row)
