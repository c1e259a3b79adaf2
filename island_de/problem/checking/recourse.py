"""Returns to the depot under Poisson demand: the best policy for a route, its exact expectation, and a simulation.

A vehicle's *room* is what it can still deliver, or still pick up. Demand is seen on arrival. A vehicle without enough
room makes round trips to the depot until the stop is served, and one that is left with none has not failed.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from island_de.problem.checking.poisson import poisson_pmf

# Counts this many deviations from their mean, and so many units more, have a chance below 1e-20.
_DEVIATIONS, _UNITS = 10, 30
# A return must save this share of the expected distance, so that rounding errors decide no tie.
_SAVING = 1e-12


class Round(NamedTuple):
    """A route, as far as its recourse depends on it."""

    means: np.ndarray
    capacity: int
    legs: np.ndarray
    to_depot: np.ndarray
    from_depot: np.ndarray
    """These two are for each stop, and lead to the depot at which the vehicle restocks."""


@dataclass(frozen=True)
class Policy:
    expected_distance: float
    restocks: list[list[tuple[int, int]]]
    """For each stop, the ranges of room with which the vehicle goes to it by way of the depot."""


def best_policy(route: Round, *, preventive: bool) -> Policy:
    """By dynamic programming from the last stop back (Yang, Mathur and Ballou 2000)."""
    restocks: list[list[tuple[int, int]]] = [[] for _ in route.means]
    if np.isinf(route.legs).any():
        return Policy(math.inf, restocks)
    to_go = np.full(route.capacity + 1, route.legs[-1])
    for at in reversed(range(len(route.means))):
        on_arrival = _before_serving(to_go, route.means[at], route.to_depot[at] + route.from_depot[at])
        to_go = route.legs[at] + on_arrival
        if preventive and at > 0:
            restocked = route.to_depot[at - 1] + route.from_depot[at] + on_arrival[-1]
            is_better = restocked < to_go * (1 - _SAVING)
            to_go, restocks[at] = np.where(is_better, restocked, to_go), _ranges(is_better)
    return Policy(float(to_go[-1]), restocks)


def _before_serving(after: np.ndarray, mean: float, round_trip: float) -> np.ndarray:
    """The expected distance still to drive for each room on arrival, from that for each room on leaving."""
    capacity, spread = len(after) - 1, _DEVIATIONS * math.sqrt(mean) + _UNITS
    least, most = max(0, int(mean - spread)), int(mean + spread)
    chances, balance = poisson_pmf(mean, most)[least:], np.arange(-most, capacity - least + 1)
    trips = np.maximum(0, -(balance // capacity))
    return np.convolve(trips * round_trip + after[balance + trips * capacity], chances / chances.sum(), "valid")


def _ranges(is_chosen: np.ndarray) -> list[tuple[int, int]]:
    edges = np.flatnonzero(np.diff(is_chosen, prepend=False, append=False)).tolist()
    return [(first, end - 1) for first, end in zip(edges[::2], edges[1::2], strict=True)]


def driven_distances(route: Round, policy: Policy, days: int, rng: np.random.Generator) -> np.ndarray:
    """Follows the policy on so many random days."""
    room, driven = np.full(days, route.capacity), np.full(days, route.legs[-1])
    for at, mean in enumerate(route.means):
        restocks = np.zeros(days, bool)
        for least, most in policy.restocks[at]:
            restocks |= (least <= room) & (room <= most)
        driven += np.where(restocks, route.to_depot[at - 1] + route.from_depot[at], route.legs[at])
        room = np.where(restocks, route.capacity, room) - rng.poisson(mean, days)
        while len(short := np.flatnonzero(room < 0)):
            driven[short] += route.to_depot[at] + route.from_depot[at]
            room[short] += route.capacity
    return driven
