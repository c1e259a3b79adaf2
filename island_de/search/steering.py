"""The matrix that a region's search steers by, where roads are missing or entries are huge.

A search that may never take such a leg cannot get from one routing to the next. So where a short way round exists, the
leg is a *forbidden arc*: it costs that way plus a penalty. Other huge legs are scaled down, so that they cost the rest
no precision.
"""

import math
from typing import NamedTuple

import numpy as np

from island_de.search.compiling import vector_kernel
from island_de.search.compiling.declared import Bools2, Floats, Floats2, Int32s2, UInt16s2

# In the region's longest ordinary legs: the least that a huge leg is scaled to, and the most that any leg then costs.
LEAST_SCALED, _CEILING = 32, 2048
# Against prizes, a missing road may cost so many times that. Any more would cost the ordinary legs their precision.
_MOST_DETERRENCE = 1024
# A way round is sought through so many nearest nodes, and is short if the leg is so many times as long.
_VIAS, _SHORTCUT = 16, 4
# A forbidden arc's penalty is in proportion to its true length, within this factor of the median's.
_PENALTY_SPREAD = 16


class Steering(NamedTuple):
    lengths: Floats2
    """The true matrix; empty if the region's own needs no correction."""
    is_forbidden: Bools2
    legs: UInt16s2
    """The origin and the destination of each forbidden arc."""
    ways: Floats
    weights: Floats
    most: Floats
    """It costs its way round plus the penalty times its weight, but no more than this."""
    missing: float = math.inf
    """The true length of a missing road."""

    def in_units(self, unit: float) -> "Steering":
        return self._replace(**{name: getattr(self, name) * unit for name in ("lengths", "ways", "most", "missing")})


UNSTEERED = Steering(np.zeros((0, 0)), np.zeros((0, 0), bool), np.zeros((0, 2), np.uint16), *np.zeros((3, 0)))


def steered(lengths: np.ndarray, huge: float, missing: float, deterrent: float) -> tuple[np.ndarray, Steering]:
    """The matrix, in which each forbidden arc has its highest cost: for a missing road, at least `deterrent`."""
    is_huge = lengths >= huge
    if not is_huge.any():
        return lengths, UNSTEERED
    ordinary = float(lengths[~is_huge].max()) or huge / _CEILING
    ceiling, ways = _CEILING * ordinary, ways_round(lengths, huge)
    is_forbidden = is_huge & ((_SHORTCUT * ways < lengths) & (ways < ceiling / 2) | (lengths >= missing))
    fixed, steering = is_huge & ~is_forbidden, np.minimum(lengths, ceiling)
    if is_scaled := bool(fixed.any() and lengths[fixed].max() > ceiling):
        steering[fixed] = _scaled(lengths[fixed], ordinary)
    if not (is_scaled or is_forbidden.any()):
        return lengths, UNSTEERED
    steering[lengths >= missing] = np.clip(deterrent, min(missing, ceiling), _MOST_DETERRENCE * ceiling)
    true, legs = lengths[is_forbidden], np.ascontiguousarray(np.argwhere(is_forbidden), np.uint16)
    weights = np.clip(true / (np.median(true) if len(true) else 1), 1 / _PENALTY_SPREAD, _PENALTY_SPREAD)
    ways = np.where(ways < ceiling / 2, ways, LEAST_SCALED * ordinary)[is_forbidden]
    return steering, Steering(lengths, is_forbidden, legs, ways, weights, steering[is_forbidden], missing)


def _scaled(lengths: np.ndarray, ordinary: float) -> np.ndarray:
    """Keeps their order, their small differences, and their ratios as far as the ceiling allows."""
    least, linear = float(lengths.min()), _CEILING / LEAST_SCALED / 4
    ratios = lengths / least
    ratios = np.minimum(ratios, linear) + np.log(np.maximum(ratios / linear, 1))
    return min(least, LEAST_SCALED * ordinary) * ratios + np.minimum(lengths - least, 4 * ordinary)


def ways_round(lengths: np.ndarray, huge: float) -> np.ndarray:
    """Not always the shortest, but the same both ways if the lengths are."""
    vias = np.argsort(lengths, axis=1, kind="stable")[:, : _VIAS + 1].astype(np.int32, "C")
    _relax(lengths, vias, huge, ways := lengths.copy())
    return np.minimum(ways, ways.T) if np.array_equal(lengths, lengths.T) else ways


@vector_kernel
def _relax(lengths: Floats2, vias: Int32s2, huge: float, ways: Floats2) -> None:
    for _ in range(2):
        for origin in range(len(ways)):
            for via in vias[origin]:
                first = lengths[origin, via]
                for destination in range(len(ways) if first < huge else 0):
                    ways[origin, destination] = min(ways[origin, destination], first + ways[via, destination])
