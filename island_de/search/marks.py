"""A *marked tour* holds a whole routing in one array, so that whatever carries a tour carries its vehicles too.

Above its number, each stop has a bit that says whether the vehicle reloads before it, and then its vehicle's kind.
Where vehicles choose among reload depots, the number of its trip's choice is added, times the count of kinds.
The zeros between routes have no marks, and neither has any stop of a problem without a fleet.
"""

import numpy as np

MARK_SHIFT, KIND_SHIFT = 20, 21
STOP, RELOAD = (1 << MARK_SHIFT) - 1, 1 << MARK_SHIFT
_MOST_KINDS = 1 << (31 - KIND_SHIFT)


def with_kinds(tour: np.ndarray, kinds: np.ndarray, count: int = _MOST_KINDS) -> np.ndarray:
    """Gives each route, empty or not, its kind of vehicle. Given the count of kinds, it keeps the choices of depot."""
    routes, choices = np.minimum(np.cumsum(tour == 0), len(kinds) - 1), (tour >> KIND_SHIFT) // count
    marks = (kinds[routes] + count * choices) << KIND_SHIFT
    return np.where(tour == 0, 0, tour & (STOP | RELOAD) | marks).astype(np.int32)


def with_choices(tour: np.ndarray, choices: np.ndarray, count: int) -> np.ndarray:
    """One for each reload of a tour without kinds."""
    own = np.append(0, choices)[np.cumsum(tour & RELOAD != 0)]
    return np.where(tour == 0, 0, tour | (count * own) << KIND_SHIFT).astype(np.int32)


def kinds_of(tour: np.ndarray, count: int) -> np.ndarray:
    """Of the routes that are not empty."""
    return (tour[(tour != 0) & (np.roll(tour, -1) == 0)] >> KIND_SHIFT) % count


def renumbered(tour: np.ndarray, numbers: np.ndarray) -> np.ndarray:
    return np.asarray(numbers[tour & STOP] | tour & ~STOP)


def keeping(tour: np.ndarray, is_kept: np.ndarray) -> np.ndarray:
    """Without the stops that a mask of nodes does not keep. Their reloads pass to the next stop that stays."""
    kept = is_kept[tour & STOP] | (tour == 0)
    reloads = np.diff(np.cumsum(tour & RELOAD != 0)[kept], prepend=0) > 0
    return np.where(reloads & (tour[kept] != 0), tour[kept] | RELOAD, tour[kept])
