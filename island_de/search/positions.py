"""A place in space for each node, by which a routing is cut into sectors. A matrix gets places that mimic it."""

import math
from collections.abc import Callable

import numpy as np

from island_de.search.metric import Metric

_AXES = 3
# Longer distances are cut to this multiple of the median, so that a few remote nodes bend no axis.
_LONGEST = 4


def positions_of(metric: Metric, neighbours: np.ndarray, huge: float) -> np.ndarray:
    """For a matrix, by FastMap (Faloutsos and Lin 1995): each axis joins two nodes that the earlier ones left apart."""
    if not metric.matrix.size:
        return metric.points
    positions, ways_from = np.zeros((len(neighbours), _AXES)), _ways(metric, neighbours, huge)

    def unexplained(node: int) -> np.ndarray:
        """The squared distances from a node, less what the axes so far account for."""
        away = ways_from(node)
        away[node] = 0
        known = away[away < math.inf]
        away = np.minimum(away, _LONGEST * np.median(known) or known.max())
        return np.maximum(0, away**2 - ((positions - positions[node]) ** 2).sum(axis=1))

    for axis in range(_AXES):
        from_one_end = unexplained(1 + int(unexplained(1)[1:].argmax()))
        other_end = 1 + int(from_one_end[1:].argmax())
        if span := from_one_end[other_end]:
            positions[:, axis] = (from_one_end + span - unexplained(other_end)) / (2 * np.sqrt(span))
    return positions


def _ways(metric: Metric, neighbours: np.ndarray, huge: float) -> Callable[[int], np.ndarray]:
    """Where roads are missing, the way to a node leads from neighbour to neighbour."""
    nodes = np.arange(len(neighbours))

    def direct(node: int) -> np.ndarray:
        return np.minimum(metric.entries(node, nodes), metric.entries(nodes, node))

    if huge == math.inf:
        return direct
    from scipy.sparse import csgraph, csr_array

    origins, destinations = np.repeat(nodes[1:], neighbours.shape[1]), neighbours[1:].ravel()
    is_road = (lengths := metric.entries(origins, destinations)) < huge
    ends = origins[is_road].astype(np.int32), destinations[is_road]
    roads = csr_array((lengths[is_road], ends), (len(nodes), len(nodes)))
    return lambda node: np.minimum(direct(node), csgraph.dijkstra(roads, directed=False, indices=node))
