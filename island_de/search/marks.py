"""A *marked tour* holds a whole routing in one array, so that whatever carries a tour carries its vehicles too.

Above its number, each stop has a bit that says whether the vehicle reloads before it, and then its vehicle's kind.
The zeros between routes have no marks, and neither has any stop of a problem without a fleet.
"""

import numpy as np

MARK_SHIFT, KIND_SHIFT = 20, 21
STOP, RELOAD = (1 << MARK_SHIFT) - 1, 1 << MARK_SHIFT


def with_kinds(tour: np.ndarray, kinds: np.ndarray) -> np.ndarray:
    """Gives each route, empty or not, its kind of vehicle."""
    routes = np.minimum(np.cumsum(tour == 0), len(kinds) - 1)
    return np.where(tour == 0, 0, tour & (STOP | RELOAD) | kinds[routes] << KIND_SHIFT).astype(np.int32)


def kinds_of(tour: np.ndarray) -> np.ndarray:
    """Of the routes that are not empty."""
    return tour[(tour != 0) & (np.roll(tour, -1) == 0)] >> KIND_SHIFT


def renumbered(tour: np.ndarray, numbers: np.ndarray) -> np.ndarray:
    return np.asarray(numbers[tour & STOP] | tour & ~STOP)


def keeping(tour: np.ndarray, is_kept: np.ndarray) -> np.ndarray:
    """Without the stops that a mask of nodes does not keep. Their reloads pass to the next stop that stays."""
    kept = is_kept[tour & STOP] | (tour == 0)
    reloads = np.diff(np.cumsum(tour & RELOAD != 0)[kept], prepend=0) > 0
    return np.where(reloads & (tour[kept] != 0), tour[kept] | RELOAD, tour[kept])
