"""The paper's encoding (section IV.A): n + k - 1 random keys stand for at most k routes over n stops.

A *tour* lists the stops in visiting order, with a 0 after each route.
"""

import numpy as np


def decode(keys: np.ndarray, stops: int) -> np.ndarray:
    """Algorithm 1. The k - 1 largest keys are separators; of equal keys the later counts as larger."""
    order = np.argsort(keys, kind="stable")
    is_stop = np.ones(len(keys), bool)
    is_stop[order[stops:]] = False
    tour = np.zeros(len(keys) + 1, np.int32)
    tour[np.flatnonzero(is_stop)] = np.cumsum(is_stop)[order[:stops]]
    return tour[(tour != 0) | (np.roll(tour, 1) != 0)]


def encode(tour: np.ndarray, vehicles: int = 0) -> np.ndarray:
    """Keys that `decode` turns into this tour, with separators for at least `vehicles` routes."""
    slots = np.flatnonzero(tour)
    keys = np.arange(max(len(tour), len(slots) + vehicles) - 1, dtype=float) + len(slots)
    keys[slots[tour[slots] - 1]] = np.arange(len(slots))
    return (np.argsort(np.argsort(keys)) + 0.5) / len(keys)
