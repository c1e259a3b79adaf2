"""The members' keys with their decoded form, and what their fitness is."""

from typing import Annotated, NamedTuple

import numpy as np

from island_de.evolution.classic.sorting import Sorting, room_for_sorting
from island_de.search.compiling import inlined, vector_kernel
from island_de.search.compiling.declared import Floats, Floats2, Floats3, Int64s, UInt16s, UInt16s2, Width
from island_de.search.metric import Metric, distance
from island_de.search.model import Model
from island_de.search.rules.catalogue import Rules
from island_de.search.rules.load import ADDITIVE, DELIVERY, ONBOARD

# The columns of `KeyPopulation.scores`, and the two more of `Finds.rows`.
FITNESS, DISTANCE, EXCESS, ROUTES, MOMENT, EVALUATIONS = range(6)
# The columns of `KeyPopulation.route_facts`. A route's *closing* is what the way through the depot adds after it.
LOAD, ROUTE_EXCESS, CLOSING = range(3)
_POWERS = {"fit1": -1, "fit2": 1}


class Objective(NamedTuple):
    power: int
    """The cost is multiplied by the number of routes to this power: -1 is equation 5, 1 is equation 6."""
    penalty: float
    vehicle_cost: float
    slack: float
    """More than the rounding error of any incremental cost."""
    splits: bool
    """Whether the keys order one giant tour, and have no separators."""
    is_load_only: bool
    """Whether a route keeps all rules if the sum of its loads fits."""
    most_routes: int
    dearest: float
    """More than any routing costs."""
    target: float


def objective_of(
    model: Model, fitness: str, decoder: str, penalty: float, vehicle_cost: float, target: float | None = None
) -> Objective:
    longest = model.longest_distance if model.metric.missing == np.inf else model.metric.missing
    rules = model.rules
    return Objective(
        power=_POWERS.get(fitness, 0),
        penalty=float(penalty),
        vehicle_cost=float(vehicle_cost),
        slack=1e-11 * (longest + penalty * rules.load.capacity),
        splits=decoder == "split",
        is_load_only=rules.load.kind == ADDITIVE and all(rule is None or rule is rules.load for rule in rules),
        most_routes=int(model.max_trips),
        dearest=float(model.stops * (2 * longest + vehicle_cost)),
        target=-np.inf if target is None else float(target),
    )


class Splitting(NamedTuple):
    """Room for the split. Each row has an entry for every number of visits, from none to all."""

    loads: Floats
    earliest: UInt16s
    """No route to this visit starts sooner, as it would be too heavy."""
    outward: Floats
    homeward: Floats
    """A route from after visit i to visit j costs outward[i] + homeward[j]."""
    openings: Floats
    costs: Floats2
    starts: UInt16s2
    """For each limit on the routes: after which visit the last one starts."""


class Finds(NamedTuple):
    """Each new best feasible vector's scores, since Python last took them."""

    rows: Annotated[Floats2, Width(6)]
    filled: Int64s
    clock: Int64s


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
    sorting: Sorting
    splitting: Splitting
    finds: Finds


def empty_population(size: int, stops: int, keys: int, objective: Objective, *, separated: bool) -> KeyPopulation:
    rows, routes = size + 2, keys - stops + 1 if separated else stops
    limits = objective.most_routes if objective.splits and objective.most_routes < stops else 1
    loads, outward, homeward, openings = np.zeros((4, stops + 1))
    starts = np.zeros((limits, stops + 1), np.uint16)
    return KeyPopulation(
        keys=np.zeros((rows, keys)),
        order=np.zeros((rows, keys), np.uint16),
        rank=np.zeros((rows, keys * separated), np.uint16),
        label=np.zeros((rows, keys * separated), np.uint16),
        separators=np.zeros((rows, routes * separated), np.uint16),
        visits=np.zeros((rows, stops + 2), np.uint16),
        route_at=np.zeros((rows, stops + 2), np.uint16),
        ends=np.zeros((rows, routes), np.uint16),
        route_facts=np.zeros((rows, routes, 3)),
        scores=np.full((rows, 4), np.inf),
        scratch=np.zeros(max(keys, stops) + 2, np.uint16),
        sorting=room_for_sorting(keys),
        splitting=Splitting(
            loads, np.zeros(stops + 1, np.uint16), outward, homeward, openings, np.zeros((2, stops + 1)), starts
        ),
        finds=Finds(np.zeros((2 * rows, 6)), np.zeros(1, np.int64), np.zeros(2, np.int64)),
    )


def tour_of(pop: KeyPopulation, row: int) -> np.ndarray:
    ends = pop.ends[row, : int(pop.scores[row, ROUTES])].astype(np.int64)
    return np.insert(pop.visits[row, 1:-1].astype(np.int32), ends, 0)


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
def copy_vector(pop: KeyPopulation, source: int, target: int) -> None:
    for position in range(pop.keys.shape[1]):
        pop.keys[target, position], pop.order[target, position] = (
            pop.keys[source, position],
            pop.order[source, position],
        )


@inlined
def _copy(rows: np.ndarray, source: int, target: int) -> None:
    for column in range(rows.shape[1]):
        rows[target, column] = rows[source, column]


@vector_kernel
def copy_row(pop: KeyPopulation, source: int, target: int) -> None:
    """The vector with its decoded form and its scores."""
    copy_vector(pop, source, target)
    for rows in (pop.rank, pop.label, pop.separators, pop.visits, pop.route_at, pop.ends):
        _copy(rows, source, target)
    _copy(pop.scores, source, target)
    for route in range(int(pop.scores[source, ROUTES])):
        for fact in range(pop.route_facts.shape[2]):
            pop.route_facts[target, route, fact] = pop.route_facts[source, route, fact]
