"""The positions and matrices that a program passes. They are by location, and each node has one."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from island_de.problem.building.given_arrays import checked, checked_array, in_range, shaped
from island_de.problem.checking.validation import require_size
from island_de.problem.errors import InputError
from island_de.problem.limits import BY_THE_HOUR, MAX_MAGNITUDE
from island_de.problem.model.distances import Distances


class GivenPlaces:
    """Locations that no node has are dropped."""

    def __init__(self, nodes: int, locations: ArrayLike | None, *tables: Any) -> None:
        """`tables` are all that may be given by location."""
        self._size, self._rows = nodes, np.arange(nodes)
        self._kept: np.ndarray | None = None
        self._shared: np.ndarray | None = None
        if locations is None:
            return
        if len(rows := shaped("locations", locations, None)) != nodes:
            raise InputError(f"locations must have {nodes} entries, the depots' first")
        self._size = next(filter(None, map(_rows_of, tables)), nodes)
        is_row = (rows == np.floor(rows)) & (rows >= 0) & (rows < self._size)
        rule = f"a row of the positions or the matrix, from 0 to {self._size - 1}"
        self._rows = checked("locations", rows, is_row, rule).astype(np.int32)
        used, renumbered = np.unique(self._rows, return_inverse=True)
        self._kept, self._shared = (used, renumbered.astype(np.int32)) if len(used) < nodes else (self._rows, None)

    def distances(self, xy: ArrayLike | None, lat_lon: ArrayLike | None, matrix: ArrayLike | None) -> Distances:
        if (xy is not None and lat_lon is not None) or (xy is None and lat_lon is None and matrix is None):
            raise InputError("give one of coordinates and lat_lon, or a matrix")
        points = None if xy is None else checked_array("coordinates", xy, (self._size, 2), signed=True)
        if lat_lon is not None:
            points = checked_array("lat_lon", lat_lon, (self._size, 2), signed=True)[:, ::-1]
            if len(wrong := np.flatnonzero((np.abs(points) > (180, 90)).any(axis=1))):
                raise InputError(f"lat_lon[{wrong[0]}] is impossible: latitudes run to 90 and longitudes to 180")
        return Distances(
            kind="matrix" if matrix is not None else "euclidean" if lat_lon is None else "great-circle",
            rounding="exact",
            coordinates=None if points is None else np.ascontiguousarray(points[self._rows]),
            matrix=None if matrix is None else self.matrix("matrix", matrix),
            geographic=lat_lon is not None,
            locations=self._shared,
        )

    def matrix(self, name: str, values: ArrayLike) -> np.ndarray:
        require_size(len(self._rows), matrix=True)
        if "duration" in name and _dimensions(values) == 3:
            raise InputError(f"{name} has three dimensions, as for {BY_THE_HOUR}, which island-de does not model")
        matrix = shaped(name, values, (self._size, self._size))
        is_kept = in_range(matrix.diagonal(), 0) & (self._shared is None)
        np.fill_diagonal(matrix, np.where(is_kept, matrix.diagonal(), 0))
        rule = f"from 0 to {MAX_MAGNITUDE:g}, or inf where there is no road"
        checked(name, matrix, in_range(matrix, 0) | (matrix == np.inf), rule)
        return matrix if self._kept is None else matrix[np.ix_(self._kept, self._kept)]


def count_nodes(*tables: Any) -> int:
    """By the first that is given."""
    if not (nodes := next(filter(None, map(_rows_of, tables)), 0)):
        raise InputError("give one of coordinates and lat_lon, or a matrix")
    return nodes


def _rows_of(table: Any) -> int:
    try:
        return len(table)
    except TypeError:
        return 0


def _dimensions(values: Any) -> int:
    try:
        return 2 + bool(len(values[0][0])) * (not isinstance(values[0][0], str))
    except (TypeError, LookupError):
        return 2
