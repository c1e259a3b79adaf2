"""The load rules under Poisson demand: exact probabilities, and a simulation to confirm them."""

import math
from dataclasses import dataclass

import numpy as np

from island_de.problem.model.loads import leg_loads
from island_de.problem.options import LoadRule

_SIMULATED_AT_ONCE = 2_000_000


def poisson_pmf(mean: float, capacity: int) -> np.ndarray:
    """P(X = 0), ..., P(X = capacity)."""
    from scipy.special import gammaln, xlogy

    counts = np.arange(capacity + 1)
    return np.exp(xlogy(counts, mean) - mean - gammaln(counts + 1))


def poisson_cdf(mean: float, capacity: float) -> float:
    from scipy.special import pdtr

    return float(pdtr(math.floor(capacity), mean))


def largest_safe_mean(capacity: float, level: float) -> float:
    """The greatest mean of a Poisson count that stays within the capacity with probability `level`."""
    from scipy.special import gammainccinv

    return float(gammainccinv(math.floor(capacity) + 1, level))


def success_probability(rule: LoadRule, pickup: np.ndarray, delivery: np.ndarray, capacity: float) -> float:
    """The exact probability that a route with these means never carries more than the capacity."""
    if rule == "cumulative" or not delivery.any():
        return poisson_cdf(pickup.sum(), capacity)
    if rule == "simultaneous" and not pickup.any():
        return poisson_cdf(delivery.sum(), capacity)
    exact = _onboard if rule == "onboard" else _simultaneous
    return min(1.0, exact(pickup, delivery, math.floor(capacity)))


def _raised_by(mean: float, capacity: int) -> np.ndarray:
    """Entry (i, j) is the chance that a count of i becomes j; whatever passes the capacity is lost."""
    counts = np.arange(capacity + 1)
    return np.triu(poisson_pmf(mean, capacity)[np.abs(counts[None, :] - counts[:, None])])


def _onboard(pickup: np.ndarray, delivery: np.ndarray, capacity: int) -> float:
    chance = np.zeros(capacity + 1)
    chance[0] = 1
    for boarding, leaving in zip(pickup, delivery, strict=True):
        lowered = _raised_by(leaving, capacity).T
        lowered[:, 0] = 1 - lowered[:, 1:].sum(axis=1)
        chance = chance @ lowered @ _raised_by(boarding, capacity)
    return float(chance.sum())


def _simultaneous(pickup: np.ndarray, delivery: np.ndarray, capacity: int) -> float:
    """Follows (peak, picked up) of the route cut short after each stop.

    One more stop adds its deliveries to every earlier leg, and a last leg that carries all the pickups.
    """
    chance = np.zeros((capacity + 1, capacity + 1))
    chance[0, 0] = 1
    for boarding, leaving in zip(pickup, delivery, strict=True):
        chance = _raised_by(leaving, capacity).T @ chance @ _raised_by(boarding, capacity)
        chance = np.tril(chance, -1) + np.diag(np.triu(chance).sum(axis=0))
    return float(chance.sum())


@dataclass(frozen=True)
class Simulation:
    success_probability: float
    left_behind: float


def simulate(
    rule: LoadRule, pickup: np.ndarray, delivery: np.ndarray, capacity: float, days: int, rng: np.random.Generator
) -> Simulation:
    """Drives one route on `days` random days. Whoever does not fit is left behind."""
    successes, left_behind = 0, 0.0
    batch = max(1, _SIMULATED_AT_ONCE // max(1, len(pickup)))
    for done in range(0, days, batch):
        shape = (len(pickup), min(batch, days - done))
        boarding, leaving = rng.poisson(pickup[:, None], shape), rng.poisson(delivery[:, None], shape)
        successes += int((leg_loads(rule, boarding, leaving).max(axis=0) <= capacity).sum())
        left_behind += _left_behind(rule, boarding, leaving, math.floor(capacity))
    return Simulation(successes / days, left_behind / days)


def _left_behind(rule: LoadRule, boarding: np.ndarray, leaving: np.ndarray, capacity: int) -> float:
    if rule == "simultaneous":
        # The vehicle is filled for the early stops first; the rest stay at the depot.
        carried = np.diff(np.minimum(leaving.cumsum(axis=0), capacity), axis=0, prepend=0)
        left, load, leaving = leaving.sum() - carried.sum(), carried.sum(axis=0), carried
    else:
        left, load = 0, np.zeros(boarding.shape[1])
    for on, off in zip(boarding, leaving, strict=True):
        wanted = on + (load if rule == "cumulative" else np.maximum(load - off, 0))
        load = np.minimum(wanted, capacity)
        left += (wanted - load).sum()
    return float(left)
