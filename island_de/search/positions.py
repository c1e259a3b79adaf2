"""A place in space for each node, by which a routing is cut into sectors. A matrix gets places that mimic it."""

import numpy as np

from island_de.search.metric import Metric

_AXES = 3
# Longer distances are cut to this multiple of the median, so that huge entries for missing roads bend no axis.
_LONGEST = 4


def positions_of(metric: Metric) -> np.ndarray:
    """For a matrix, by FastMap (Faloutsos and Lin 1995): each axis joins two nodes that the earlier ones left apart."""
    matrix = metric.matrix
    if not matrix.size:
        return metric.points
    positions = np.zeros((len(matrix), _AXES))

    def unexplained(node: int) -> np.ndarray:
        """The squared distances from a node, less what the axes so far account for."""
        away = np.minimum(matrix[node], matrix[:, node])
        away[node] = 0
        away = np.minimum(away, _LONGEST * np.median(away) or np.inf)
        return np.maximum(0, away**2 - ((positions - positions[node]) ** 2).sum(axis=1))

    for axis in range(_AXES):
        from_one_end = unexplained(1 + int(unexplained(1)[1:].argmax()))
        other_end = 1 + int(from_one_end[1:].argmax())
        if span := from_one_end[other_end]:
            positions[:, axis] = (from_one_end + span - unexplained(other_end)) / (2 * np.sqrt(span))
    return positions
