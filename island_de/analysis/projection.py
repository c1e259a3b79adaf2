"""Where the nodes of an instance lie on a flat map."""

import math

import numpy as np

from island_de.problem.model.instance import Instance

# Mercator's projection has no poles.
_HIGHEST_LATITUDE = 89.9


def local_points(instance: Instance) -> np.ndarray | None:
    """Longitudes run on past 180 where that keeps the places together."""
    points = instance.distances.map_points
    if points is None or not instance.distances.geographic:
        return points
    longitudes = np.unique(points[:, 0])
    widest = int(np.diff(longitudes, append=longitudes[0] + 360).argmax())
    is_wrapped = (points[:, 0] <= longitudes[widest]) & (widest < len(longitudes) - 1)
    return points + np.outer(is_wrapped, (360, 0))


def map_aspect(instance: Instance, points: np.ndarray) -> float:
    """How much longer a unit of y is than a unit of x: a degree of longitude shrinks away from the equator."""
    middle = (points[:, 1].min() + points[:, 1].max()) / 2
    return 1 / max(0.02, math.cos(math.radians(middle))) if instance.distances.geographic else 1.0


def screen_points(instance: Instance) -> np.ndarray | None:
    """With y downwards. The globe is the unit square, as for street tiles."""
    if (points := local_points(instance)) is None or not instance.distances.geographic:
        return None if points is None else points * (1, -1)
    latitudes = np.radians(points[:, 1].clip(-_HIGHEST_LATITUDE, _HIGHEST_LATITUDE))
    return np.column_stack([points[:, 0] / 360 + 0.5, 0.5 - np.arcsinh(np.tan(latitudes)) / (2 * np.pi)])
