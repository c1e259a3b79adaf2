"""Distances as the kernels see them: looked up in a matrix, or computed on demand."""

import math
from typing import NamedTuple

import numpy as np

from island_de.problem.model.distances import DIMACS_NUDGE, EARTH_RADIUS_KM, TSPLIB_RADIUS_KM, Distances
from island_de.search.compiling import helper, hot_kernel, inlined
from island_de.search.compiling.declared import Floats, Int32s, ReadOnlyFloats2
from island_de.search.compiling.integers import int64

# A TABLE is a matrix whose entries are finite and need no rounding, and whose diagonal is zero.
# In it and in a MATRIX each node has the row of its own number, and in a SUBMATRIX the one that `rows` gives.
MATRIX, EUCLIDEAN, MANHATTAN, MAXIMUM, ATT, TSPLIB_GEO, GREAT_CIRCLE, TABLE, SUBMATRIX = range(9)
EXACT, NEAREST, UP, DOWN, DIMACS = range(5)
_KINDS = ("matrix", "euclidean", "manhattan", "maximum", "att", "tsplib-geo", "great-circle")
_ROUNDINGS = ("exact", "nearest", "up", "down", "dimacs")

# Up to here a table of all distances is small enough to be faster than computing them.
_TABULATED_NODES = 600
_NEIGHBOURS = 64
# Beyond 250,000 stops each gets fewer neighbours, which bounds the time and memory before the first routing.
_MOST_NEIGHBOURS_IN_ALL = 16_000_000
_POINTS_AT_ONCE = 20_000
_ROWS_AT_ONCE = 256


class Metric(NamedTuple):
    kind: int
    rounding: int
    points: ReadOnlyFloats2
    """(x, y, 0), or a point on the unit sphere."""
    matrix: ReadOnlyFloats2
    symmetric: bool
    missing: float = math.inf
    """The finite length that stands for a missing road. No routing without one is as long."""
    rows: Int32s = np.zeros(0, np.int32)
    """Each node's location: its row and column in `matrix`."""
    rounding_scale: int = 1

    def among(self, nodes: np.ndarray) -> "Metric":
        """The metric of these nodes alone, numbered from 0. A matrix is not copied."""
        if self.matrix.size:
            return self._replace(kind=SUBMATRIX, rows=self.rows[nodes])
        return self._replace(points=self.points[nodes])

    def entries(self, origins: np.ndarray | int, destinations: np.ndarray | int) -> np.ndarray:
        """Of the matrix as it was given, for nodes that broadcast."""
        return self.matrix[self.rows[origins], self.rows[destinations]]


def missing_length(distances: Distances) -> float:
    if not distances.missing_roads:
        return math.inf
    return 2.0 ** math.ceil(math.log2(8 * distances.nodes * (distances.longest_road + 1)))


def make_metric(distances: Distances, nodes: int) -> Metric:
    no_points, rounding, scale = np.zeros((0, 3)), _ROUNDINGS.index(distances.rounding), distances.rounding_scale
    every = np.arange(nodes, dtype=np.int32)
    if distances.matrix is not None:
        matrix, rows = np.ascontiguousarray(distances.matrix, float), distances.location_of(every).astype(np.int32)
        blocks = (slice(row, row + _ROWS_AT_ONCE) for row in range(0, len(matrix), _ROWS_AT_ONCE))
        symmetric = all(np.array_equal(matrix[block], matrix[:, block].T) for block in blocks)
        is_table = rounding == EXACT and not (matrix.diagonal().any() or distances.missing_roads)
        kind = SUBMATRIX if distances.locations is not None else TABLE if is_table else MATRIX
        return Metric(kind, rounding, no_points, matrix, symmetric, missing_length(distances), rows, scale)
    if nodes <= _TABULATED_NODES:
        table = np.ascontiguousarray(distances.between(every[:, None], every), float)
        return Metric(TABLE, EXACT, no_points, table, True, rows=every)
    points = np.ascontiguousarray(distances.points_in_space(), float)
    return Metric(_KINDS.index(distances.kind), rounding, points, np.zeros((0, 0)), True, rounding_scale=scale)


def nearest_stops(metric: Metric, nodes: int, huge: float) -> np.ndarray:
    """Row i lists the stops nearest to node i, nearest first; a stop may be in its own row."""
    count = min(_NEIGHBOURS, nodes - 1, _MOST_NEIGHBOURS_IN_ALL // (nodes - 1))
    nearest = np.empty((nodes, count), np.int32)
    if not metric.matrix.size:
        from scipy.spatial import KDTree

        tree = KDTree(metric.points[1:])
        # In the tree's own order, one query finds in the cache what the last one left there.
        for rows in np.array_split(np.append(0, tree.indices + 1), 1 + nodes // _POINTS_AT_ONCE):
            nearest[rows] = tree.query(metric.points[rows], count)[1].reshape(len(rows), count) + 1
        return nearest
    stops = np.arange(1, nodes)
    for block in np.array_split(np.arange(nodes), 1 + nodes // _ROWS_AT_ONCE):
        out, back = metric.entries(block[:, None], stops), metric.entries(stops[:, None], block).T
        both_ways = out + back
        if huge < math.inf:
            both_ways = np.where(both_ways < huge, both_ways, 2 * np.minimum(out, back))
        nearest[block] = _least_columns(both_ways, count) + 1
    return nearest


def _least_columns(values: np.ndarray, count: int) -> np.ndarray:
    """Of each row, in order. A stable sort breaks ties alike on every processor, which reproducible runs need."""
    rows, columns = np.nonzero(values <= np.partition(values, count - 1, axis=1)[:, count - 1, None])
    firsts = np.searchsorted(rows, np.arange(len(values)))
    return columns[np.lexsort((values[rows, columns], rows))[firsts[:, None] + np.arange(count)]]


@inlined
def _computed(kind: int, points: np.ndarray, a: int, b: int) -> float:
    dx, dy = abs(points[a, 0] - points[b, 0]), abs(points[a, 1] - points[b, 1])
    if kind == EUCLIDEAN:
        return math.sqrt(dx * dx + dy * dy)
    if kind == MANHATTAN:
        return dx + dy
    if kind == MAXIMUM:
        return max(dx, dy)
    if kind == ATT:
        return math.sqrt((dx * dx + dy * dy) / 10)
    dz = points[a, 2] - points[b, 2]
    angle = 2 * math.asin(min(1.0, math.sqrt(dx * dx + dy * dy + dz * dz) / 2))
    return EARTH_RADIUS_KM * angle if kind == GREAT_CIRCLE else TSPLIB_RADIUS_KM * angle + 1


@inlined
def truncated(value: float) -> float:
    return np.floor(10 * value + DIMACS_NUDGE) / 10


@inlined
def _whole(value: float, rounding: int) -> float:
    if rounding == UP:
        return np.ceil(value)
    return np.floor(value + 0.5 if rounding == NEAREST else value)


@inlined
def distance(metric: Metric, a: int, b: int) -> float:
    if metric.kind == TABLE:
        return metric.matrix[a, b]
    if a == b:
        return 0.0
    if metric.kind == SUBMATRIX:
        value = min(metric.matrix[metric.rows[a], metric.rows[b]], metric.missing)
    elif metric.kind == MATRIX:
        value = min(metric.matrix[a, b], metric.missing)
    else:
        value = _computed(metric.kind, metric.points, a, b)
    if metric.rounding == EXACT:
        return value
    if metric.rounding == DIMACS:
        return truncated(value)
    if metric.rounding_scale == 1:
        return _whole(value, metric.rounding)
    return _whole(metric.rounding_scale * value, metric.rounding) / metric.rounding_scale


@helper
def way_along(metric: Metric, stops: np.ndarray) -> float:
    way = 0.0
    for at in range(1, len(stops)):
        way += distance(metric, stops[at - 1], stops[at])
    return way


def distances_from(metric: Metric, centre: int, nodes: int) -> np.ndarray:
    _measure_from(metric, centre, away := np.empty(nodes))
    return away


@hot_kernel
def _measure_from(metric: Metric, centre: int, away: Floats) -> None:
    for node in range(len(away)):
        away[node] = distance(metric, centre, int64(node))


def distances_between(metric: Metric, origins: np.ndarray, destinations: np.ndarray) -> np.ndarray:
    lengths = np.empty(len(origins))
    _measure_pairs(metric, origins.astype(np.int32, copy=False), destinations.astype(np.int32, copy=False), lengths)
    return lengths


@hot_kernel
def _measure_pairs(metric: Metric, origins: Int32s, destinations: Int32s, lengths: Floats) -> None:
    for pair in range(len(lengths)):
        lengths[pair] = distance(metric, int64(origins[pair]), int64(destinations[pair]))
