"""Stops that may be left out, at the cost of their prizes. In a region they are the plan's `unassigned` stops."""

from typing import NamedTuple

import numpy as np

from island_de.problem.model.fitness import penalties
from island_de.search.compiling import inlined
from island_de.search.compiling.declared import Floats
from island_de.search.rules.record import Rule, Source


class Prizes(NamedTuple):
    values: Floats
    """What leaving each node out costs; infinite if it must be served."""
    missed: Floats
    """The same, but a group's counts at its leader alone."""


def _made(source: Source) -> Prizes:
    values = penalties(source.instance, source.vehicle_cost)
    return Prizes(values, np.where(source.instance.tasks.is_further_alternative, 0.0, values))


@inlined
def collected(rule: Prizes | None, stops: np.ndarray) -> float:
    total = 0.0
    if rule is not None:
        for stop in stops:
            total += rule.values[stop] if rule.values[stop] < np.inf else 0.0
    return total


@inlined
def missed(rule: Prizes | None, route_of: np.ndarray) -> float:
    """`route_of` is negative for a stop without a route."""
    total = 0.0
    if rule is not None:
        for node in range(len(rule.values)):
            total += rule.missed[node] if route_of[node] < 0 and rule.missed[node] < np.inf else 0.0
    return total


RULE = Rule(
    name="prizes",
    # A fleet's further depots count as stops whose prize is nothing.
    applies=lambda instance: instance.is_rich,
    make=_made,
    among=lambda rule, nodes: Prizes(rule.values[nodes], rule.missed[nodes]),
)
