"""Missing roads and huge entries inside a region.

A search that may never take such a leg cannot get from one routing to the next. So where a short way round exists, the
leg is a *barrier*: it costs that way plus a toll, which adapts until about a fifth of the plans are clear of barriers.
Other huge legs are scaled down, so that they cost the rest no precision. What the search keeps goes by true lengths.
"""

import math
from typing import NamedTuple

import numpy as np

from island_de.search.compiling import inlined, kernel
from island_de.search.plan import DISTANCE_COST, Plan

# In the region's longest ordinary legs: the least that a huge leg is scaled to, and the most that any leg then costs.
LEAST_SCALED, _CEILING = 32, 2048
# Against prizes, a missing road may cost so many times that. Any more would cost the ordinary legs their precision.
_MOST_DETERRENCE = 1024
# A way round is sought through so many nearest nodes, and is short if the leg is so many times as long.
_VIAS, _SHORTCUT = 16, 4
# A barrier's toll is in proportion to its true length, within this factor of the median's.
_TOLL_SPREAD = 16


class Barriers(NamedTuple):
    lengths: np.ndarray
    """The true matrix; empty if the region's own needs no correction."""
    is_barrier: np.ndarray
    legs: np.ndarray
    """The origin and the destination of each barrier."""
    ways: np.ndarray
    weights: np.ndarray
    most: np.ndarray
    """A barrier costs its way round plus the toll times its weight, but no more than this."""
    missing: float = math.inf
    """The true length of a missing road."""

    def in_units(self, unit: float) -> "Barriers":
        return self._replace(**{name: getattr(self, name) * unit for name in ("lengths", "ways", "most", "missing")})


NO_BARRIERS = Barriers(np.zeros((0, 0)), np.zeros((0, 0), bool), np.zeros((0, 2), np.uint16), *np.zeros((3, 0)))


def with_barriers(lengths: np.ndarray, huge: float, missing: float, deterrent: float) -> tuple[np.ndarray, Barriers]:
    """The matrix to steer by, in which each barrier has its highest cost: for a missing road, at least `deterrent`."""
    is_huge = lengths >= huge
    if not is_huge.any():
        return lengths, NO_BARRIERS
    ordinary = float(lengths[~is_huge].max()) or huge / _CEILING
    ceiling, ways = _CEILING * ordinary, ways_round(lengths, huge)
    is_barrier = is_huge & ((_SHORTCUT * ways < lengths) & (ways < ceiling / 2) | (lengths >= missing))
    fixed, steering = is_huge & ~is_barrier, np.minimum(lengths, ceiling)
    if is_scaled := bool(fixed.any() and lengths[fixed].max() > ceiling):
        steering[fixed] = _scaled(lengths[fixed], ordinary)
    if not (is_scaled or is_barrier.any()):
        return lengths, NO_BARRIERS
    steering[lengths >= missing] = np.clip(deterrent, min(missing, ceiling), _MOST_DETERRENCE * ceiling)
    true, legs = lengths[is_barrier], np.ascontiguousarray(np.argwhere(is_barrier), np.uint16)
    weights = np.clip(true / (np.median(true) if len(true) else 1), 1 / _TOLL_SPREAD, _TOLL_SPREAD)
    ways = np.where(ways < ceiling / 2, ways, LEAST_SCALED * ordinary)[is_barrier]
    return steering, Barriers(lengths, is_barrier, legs, ways, weights, steering[is_barrier], missing)


def _scaled(lengths: np.ndarray, ordinary: float) -> np.ndarray:
    """Keeps their order, their small differences, and their ratios as far as the ceiling allows."""
    least, linear = float(lengths.min()), _CEILING / LEAST_SCALED / 4
    ratios = lengths / least
    ratios = np.minimum(ratios, linear) + np.log(np.maximum(ratios / linear, 1))
    return min(least, LEAST_SCALED * ordinary) * ratios + np.minimum(lengths - least, 4 * ordinary)


def ways_round(lengths: np.ndarray, huge: float) -> np.ndarray:
    """Not always the shortest, but the same both ways if the lengths are."""
    vias = np.argsort(lengths, axis=1, kind="stable")[:, : _VIAS + 1].astype(np.int32)
    ways = _relaxed(lengths, vias, huge)
    return np.minimum(ways, ways.T) if np.array_equal(lengths, lengths.T) else ways


@kernel
def _relaxed(lengths: np.ndarray, vias: np.ndarray, huge: float) -> np.ndarray:
    ways = lengths.copy()
    for _ in range(2):
        for origin in range(len(ways)):
            for via in vias[origin]:
                first = lengths[origin, via]
                for destination in range(len(ways) if first < huge else 0):
                    ways[origin, destination] = min(ways[origin, destination], first + ways[via, destination])
    return ways


@inlined
def levy(barriers: Barriers, toll: float, step: int, outward: np.ndarray, inward: np.ndarray) -> None:
    """Writes each barrier's cost, as a multiple of `step`. The plan's routes must then be refreshed."""
    for barrier in range(len(barriers.legs)):
        origin, destination = barriers.legs[barrier, 0], barriers.legs[barrier, 1]
        cost = min(barriers.most[barrier], barriers.ways[barrier] + toll * barriers.weights[barrier])
        outward[origin, destination] = inward[destination, origin] = int(cost) & -step


@inlined
def true_cost(barriers: Barriers, plan: Plan) -> tuple[float, bool, int]:
    """Of the plan's legs; whether it is clear of barriers; and how many missing roads it takes."""
    cost, is_clear, missing = 0.0, True, 0
    for route in range(plan.routes):
        for leg in range(plan.sizes[route] + (plan.sizes[route] > 0)):
            origin, destination = plan.stops[route, leg], plan.stops[route, leg + 1]
            cost += plan.terms[route, DISTANCE_COST] * barriers.lengths[origin, destination]
            is_clear &= not barriers.is_barrier[origin, destination]
            missing += barriers.lengths[origin, destination] >= barriers.missing
    return cost, is_clear, missing
