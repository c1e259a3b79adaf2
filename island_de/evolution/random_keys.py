"""The paper's encoding (section IV.A): n + k - 1 random keys stand for at most k routes over n stops.

A *tour* lists the stops in visiting order, with a 0 after each route.
"""

import numpy as np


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
