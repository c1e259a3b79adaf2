"""The paper's encoding (section IV.A): n + k - 1 random keys stand for at most k routes over n stops.

A *tour* lists the stops in visiting order, with a 0 after each route. For a fleet, the whole part of a key holds the
marks of its place in the tour, much as in Bean (1994); the fractions are decoded as ever.
"""

import numpy as np

from island_de.search.marks import KIND_SHIFT, MARK_SHIFT, STOP

# The kind of vehicle of a last route that holds the unvisited nodes.
_NO_VEHICLE = 1023


def decode(keys: np.ndarray, stops: int) -> np.ndarray:
    """Algorithm 1. The k - 1 largest keys are separators; of equal keys the later counts as larger."""
    order = _sorting(keys)
    is_stop = np.ones(len(keys), bool)
    is_stop[order[stops:]] = False
    tour = np.zeros(len(keys) + 1, np.int32)
    tour[np.flatnonzero(is_stop)] = np.cumsum(is_stop)[order[:stops]]
    return tour[(tour != 0) | (np.roll(tour, 1) != 0)]


def _sorting(keys: np.ndarray) -> np.ndarray:
    """Evenly spread keys, such as those of `encode`, tell their own ranks."""
    order = np.full(len(keys), -1)
    if ((keys >= 0) & (keys <= 1)).all():
        order[np.minimum(keys * len(keys), len(keys) - 1).astype(np.int64)] = np.arange(len(keys))
    return order if order.min() >= 0 else np.argsort(keys, kind="stable")


def encode(tour: np.ndarray, vehicles: int = 0) -> np.ndarray:
    """Keys that `decode` turns into this tour, with separators for at least `vehicles` routes."""
    slots = np.flatnonzero(tour)
    is_separator = np.ones(max(len(tour), len(slots) + vehicles) - 1, bool)
    is_separator[slots] = False
    ranks = is_separator.cumsum() + (len(slots) - 1)
    ranks[slots[tour[slots] - 1]] = np.arange(len(slots))
    return (ranks + 0.5) / len(ranks)


def keys_of_giant_tour(tour: np.ndarray) -> np.ndarray:
    """One key for each stop, rising in the order of the visits."""
    stops = tour[tour != 0]
    return (np.argsort(stops) + 0.5) / len(stops)


def keys_from_tour(tour: np.ndarray, stops: int, *, marked: bool) -> np.ndarray:
    if not marked:
        return encode(tour)
    is_unvisited = np.ones(stops + 1, bool)
    is_unvisited[0] = is_unvisited[tour & STOP] = False
    if is_unvisited.any():
        tour = np.concatenate([tour, np.flatnonzero(is_unvisited) | _NO_VEHICLE << KIND_SHIFT, [0]])
    return np.asarray(encode(tour & STOP) + (tour[:-1] >> MARK_SHIFT))


def tour_from_keys(keys: np.ndarray, stops: int, *, marked: bool) -> np.ndarray:
    if not marked:
        return decode(keys, stops)
    tour = decode(keys % 1, stops) | np.append(keys, 0).astype(np.int32) << MARK_SHIFT
    return tour[np.cumsum(tour >> KIND_SHIFT == _NO_VEHICLE) == 0]
