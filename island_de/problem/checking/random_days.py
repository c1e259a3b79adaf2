"""Drives a whole routing with recourse on random days."""

import math
from dataclasses import dataclass

import numpy as np

from island_de.problem.checking.checker import Verdict
from island_de.problem.checking.recourse import driven_distances
from island_de.problem.errors import InputError
from island_de.problem.limits import MAX_SIMULATED_DAYS

_DAYS_AT_ONCE = 100_000


@dataclass(frozen=True)
class RandomDays:
    """Of a day's cost. The interval is Student's, at 95 %, for the mean."""

    days: int
    mean: float
    interval_low: float
    interval_high: float
    percentile_95: float

    def describe(self) -> str:
        mean = f"{self.mean:.3f} (95 % interval {self.interval_low:.3f} to {self.interval_high:.3f})"
        return f"simulated on {self.days:,} days: a mean cost of {mean}; 95th percentile {self.percentile_95:.3f}"


def simulate_days(verdict: Verdict, days: int, seed: int) -> RandomDays:
    from scipy.special import stdtrit

    if not 2 <= days <= MAX_SIMULATED_DAYS:
        raise InputError(f"with --recourse, --simulate takes from 2 to {MAX_SIMULATED_DAYS:,} days")
    if math.isinf(verdict.distance):
        raise InputError("--simulate cannot drive this routing, which needs a missing road")
    rng, costs = np.random.default_rng(seed), np.full(days, verdict.missed_prizes)
    for batch in np.array_split(costs, math.ceil(days / _DAYS_AT_ONCE)):
        for route in verdict.routes:
            assert route.round
            assert route.policy
            driven = driven_distances(route.round, route.policy, len(batch), rng)
            batch[:] += route.fixed_cost + route.vehicle_type.distance_cost * driven
    mean, margin = float(costs.mean()), float(stdtrit(days - 1, 0.975) * costs.std(ddof=1) / math.sqrt(days))
    return RandomDays(days, mean, mean - margin, mean + margin, float(np.quantile(costs, 0.95, method="inverted_cdf")))
