"""The kinds of vehicle. Each route has one, which sets what it can carry and what it costs."""

from typing import NamedTuple

import numpy as np


class Fleet(NamedTuple):
    capacities: np.ndarray
    """Under Poisson demand, the greatest mean load that one leg can carry at the service level."""
    fixed_costs: np.ndarray
    distance_costs: np.ndarray

    @classmethod
    def uniform(cls, capacity: float) -> "Fleet":
        return cls(np.array([capacity]), np.zeros(1), np.ones(1))
