"""Recursive bisection of weighted points into sectors of about equal weight."""

import numpy as np

from island_de.search.compiling import helper, kernel
from island_de.search.compiling.declared import Floats2, Int32s, Int64s, ReadOnlyFloats2


@kernel
def centres_of(positions: ReadOnlyFloats2, tour: Int32s, starts: Int64s, sizes: Int64s) -> np.ndarray:
    """The centre of each segment of a tour, judged by a few of its stops."""
    centres = np.zeros((len(starts), 3))
    for segment in range(len(starts)):
        samples = min(sizes[segment], 8)
        for sample in range(samples):
            stop = tour[starts[segment] + (2 * sample + 1) * sizes[segment] // (2 * samples)]
            for axis in range(3):
                centres[segment, axis] += positions[stop, axis] / samples
    return centres


@helper
def _project(points: np.ndarray, cell: np.ndarray, direction: np.ndarray, keys: np.ndarray) -> None:
    """Along a random direction, bent towards the cell's long axis so that sectors stay compact."""
    mean_x = mean_y = mean_z = x = y = z = 0.0
    for point in cell:
        mean_x, mean_y, mean_z = mean_x + points[point, 0], mean_y + points[point, 1], mean_z + points[point, 2]
    mean_x, mean_y, mean_z = mean_x / len(cell), mean_y / len(cell), mean_z / len(cell)
    for point in cell:
        dx, dy, dz = points[point, 0] - mean_x, points[point, 1] - mean_y, points[point, 2] - mean_z
        along = dx * direction[0] + dy * direction[1] + dz * direction[2]
        x, y, z = x + along * dx, y + along * dy, z + along * dz
    for point in cell:
        keys[point] = points[point, 0] * x + points[point, 1] * y + points[point, 2] * z


@helper
def _split(cell: np.ndarray, keys: np.ndarray, weights: np.ndarray, share: float) -> int:
    """Moves the points of lowest key, with this share of the weight, to the front, and counts them: a quickselect."""
    wanted = 0.0
    for point in cell:
        wanted += share * weights[point]
    low, high = 0, len(cell)
    while high - low > 1:
        pivot, left, right = keys[cell[(low + high - 1) // 2]], low, high - 1
        while True:
            while keys[cell[left]] < pivot:
                left += 1
            while keys[cell[right]] > pivot:
                right -= 1
            if left >= right:
                break
            cell[left], cell[right] = cell[right], cell[left]
            left, right = left + 1, right - 1
        front = 0.0
        for point in cell[low : right + 1]:
            front += weights[point]
        if front > wanted:
            high = right + 1
        else:
            low, wanted = right + 1, wanted - front
    return high if high > low and 2 * wanted > weights[cell[low]] else low


@kernel
def bisect(points: Floats2, weights: Int64s, directions: Floats2, first: int, last: int) -> np.ndarray:
    """Each point's sector, of as many as there are directions. Only those from `first` to `last` are told apart."""
    order, keys, sectors = np.arange(len(points)), np.zeros(len(points)), np.zeros(len(points), np.int64)
    cells = [(0, len(points), 0, len(directions))]
    while cells:
        start, end, low, high = cells.pop()
        cell, middle = order[start:end], (low + high) // 2
        if high - low == 1 or high <= first or low > last or start == end:
            for point in cell:
                sectors[point] = low
            continue
        _project(points, cell, directions[middle], keys)
        cut = start + _split(cell, keys, weights, (middle - low) / (high - low))
        cells.append((start, cut, low, middle))
        cells.append((cut, end, middle, high))
    return sectors
