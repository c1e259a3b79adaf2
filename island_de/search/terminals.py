"""Gives a region the vehicles of its plan, whose starts, ends and reloads become nodes of its own."""

from typing import NamedTuple

import numpy as np

from island_de.search.compiling import kernel
from island_de.search.metric import Metric, distance
from island_de.search.rules.route import Rules
from island_de.search.rules.stretches import Stretches
from island_de.search.rules.trips import Trips
from island_de.search.rules.vehicles import BARRED_EXCESS, NOWHERE, LocalFleet


class Terminals(NamedTuple):
    first: int
    of_routes: np.ndarray
    """[route, START, END or RELOADING]: the terminal's node."""
    depots: np.ndarray
    hours: np.ndarray
    """Each terminal's summary of time."""

    @property
    def nowhere(self) -> np.ndarray:
        return self.first + np.flatnonzero(self.depots == NOWHERE)


def terminals_of(rules: Rules, kinds: np.ndarray, first: int) -> Terminals:
    """Kinds share those that agree in place and time."""
    assert rules.fleet
    numbers: dict[tuple[float, ...], int] = {}
    by_kind = np.zeros((len(rules.fleet.counts), 3), np.uint16)
    for kind in set(kinds.tolist()):
        for role, depot in enumerate(rules.fleet.depots[kind].tolist()):
            hours = rules.windows.terminals[kind, role].tolist() if rules.windows else ()
            by_kind[kind, role] = numbers.setdefault((depot, *hours), first + len(numbers))
    table = np.array(list(numbers))
    return Terminals(first, by_kind[kinds], table[:, 0].astype(np.int32), table[:, 1:])


@kernel
def hidden_ways(metric: Metric, stretches: Stretches, nodes: int) -> np.ndarray:
    ways = np.zeros(nodes)
    for at in range(len(stretches.firsts)):
        for place in range(stretches.starts[at] + 1, stretches.ends[at]):
            ways[stretches.firsts[at]] += distance(metric, stretches.tour[place - 1], stretches.tour[place])
    return ways


def _folded(values: np.ndarray, nodes: np.ndarray, stretches: Stretches) -> np.ndarray:
    """Along the last axis. The first end of a stretch gets the greatest value on it, and its last end none."""
    local = values[..., nodes]
    for first, start, end in zip(stretches.firsts, stretches.starts, stretches.ends, strict=True):
        local[..., first], local[..., first + 1] = values[..., stretches.tour[start:end]].max(axis=-1), 0
    return local


def local_fleet(
    rules: Rules, kinds: np.ndarray, terminals: Terminals, nodes: np.ndarray, stretches: Stretches, ways: np.ndarray
) -> LocalFleet:
    """In the instance's units of distance, with no trips to spare and no cost for one."""
    fleet, largest = rules.fleet, rules.load.capacity
    assert fleet
    barred = np.ascontiguousarray(_folded(fleet.barred, nodes, stretches)[kinds] * (BARRED_EXCESS * largest))
    return LocalFleet(
        first_terminal=terminals.first,
        terminals=terminals.of_routes,
        barred=barred,
        has_barred=bool(barred.any()),
        hidden_ways=ways,
        has_hidden_ways=bool(len(stretches.firsts)),
        extras=np.zeros((len(kinds), 2)),
        max_distances=fleet.max_distances[kinds],
        distance_weights=largest / fleet.max_distances[kinds],
        max_trips=fleet.max_trips[kinds],
        trip_cost=np.zeros(1),
        trips=np.zeros(len(kinds) + 1, np.int64),
    )


def local_trips(rules: Rules, fleet: LocalFleet, nodes: np.ndarray, stretches: Stretches) -> Trips:
    releases = _folded(rules.windows.releases, nodes, stretches) if rules.windows else np.zeros(len(nodes))
    return Trips.empty(fleet, releases)
