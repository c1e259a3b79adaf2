"""Missing roads and huge entries. `steering` says which are forbidden arcs; here they get their penalty.

It is written into the region's matrix, and adapts until about a fifth of the plans are clear of them. What the search
keeps goes by true lengths.
"""

import math
from typing import NamedTuple

import numpy as np

from island_de.search.compiling import inlined
from island_de.search.compiling.declared import Floats
from island_de.search.plan import LENGTH, POSITIONS, Plan
from island_de.search.rules.record import Rule
from island_de.search.steering import Steering

# The penalty changes less often the more forbidden arcs there are.
_CLEAR_SHARE, _PENALTY_STEP, _FEWEST_MOVES, _ARCS_A_MOVE = 0.2, 0.6, 32, 400
# A later insertion may replace a forbidden arc, so a move is given up only at so many penalties and legs of debt.
_CREDIT = 3
# The entries of `ForbiddenArcs.state`.
_PENALTY, _LEG, _CLEAR_MOVES = range(3)


class MissingRoads(NamedTuple):
    length: float
    """The one that stands for a missing road."""
    excess: float
    """Of each."""


class ForbiddenArcs(NamedTuple):
    steering: Steering
    excess: float
    state: Floats

    def begin(self, tour: np.ndarray, leaves_stops_out: bool, leg: float, rng: np.random.Generator) -> None:
        """An arc in the tour, or on the way to a stop that is left out, may be unavoidable.

        Only the highest penalty shows what else can be gained then. `leg` is a typical one.
        """
        arcs = self.steering
        is_needed = len(arcs.legs) and (arcs.is_forbidden[np.roll(tour, 1), tour].any() or leaves_stops_out)
        self.state[:] = float((arcs.most / arcs.weights).max()) if is_needed and rng.random() < 0.5 else leg, leg, 0


@inlined
def on_roads(rule: MissingRoads | None, way: float) -> tuple[float, float]:
    """The way along roads that exist, and the excess for those that do not."""
    if rule is None:
        return way, 0.0
    missing = np.floor(way / rule.length) if way >= rule.length else 0.0
    return way - missing * rule.length if missing else way, missing * rule.excess


@inlined
def adapt(rule: ForbiddenArcs | None, moves: int, is_clear: bool, outward: np.ndarray, inward: np.ndarray) -> bool:
    """Before each move. Returns whether the arcs' costs have changed, after which the routes must be refreshed."""
    if rule is None:
        return False
    arcs, state = rule.steering, rule.state
    interval = max(_FEWEST_MOVES, len(arcs.legs) // _ARCS_A_MOVE)
    state[_CLEAR_MOVES] += is_clear
    if len(arcs.legs) == 0 or moves % interval:
        return False
    if moves > 0:
        factor = math.exp(_PENALTY_STEP * (_CLEAR_SHARE - state[_CLEAR_MOVES] / interval))
        state[_PENALTY] = max(state[_LEG] / 16, state[_PENALTY] * factor)
    state[_CLEAR_MOVES] = 0
    for arc in range(len(arcs.legs)):
        origin, destination = arcs.legs[arc, 0], arcs.legs[arc, 1]
        cost = min(arcs.most[arc], arcs.ways[arc] + state[_PENALTY] * arcs.weights[arc])
        outward[origin, destination] = inward[destination, origin] = int(cost) & -POSITIONS
    return True


@inlined
def credit(rule: ForbiddenArcs | None) -> float:
    if rule is None:
        return 0.0
    return _CREDIT * (rule.state[_PENALTY] + rule.state[_LEG]) if len(rule.steering.legs) else 0.0


@inlined
def true_way(rule: ForbiddenArcs | None, plan: Plan, route: int) -> tuple[float, bool, float]:
    """Along a route's legs; whether it is clear of forbidden arcs; and the excess for missing roads."""
    if rule is None:
        return plan.totals[route, LENGTH], True, -0.0
    arcs, way, is_clear, missing = rule.steering, 0.0, True, 0
    if len(arcs.lengths) == 0:
        return plan.totals[route, LENGTH], True, 0.0
    for leg in range(plan.sizes[route] + (plan.sizes[route] > 0)):
        origin, destination = plan.stops[route, leg], plan.stops[route, leg + 1]
        way += arcs.lengths[origin, destination]
        is_clear &= not arcs.is_forbidden[origin, destination]
        missing += arcs.lengths[origin, destination] >= arcs.missing
    return way, is_clear, missing * rule.excess


RULE = Rule(
    name="forbidden_arcs",
    applies=lambda instance: instance.huge_length < math.inf,
    make=lambda source: MissingRoads(source.metric.missing, source.capacity),
    fold=lambda rule, cut, _: ForbiddenArcs(cut.steering.in_units(cut.unit), rule.excess, np.zeros(3)),
)
