"""The paper's equations 5 and 6, and plain distance."""

from typing import Literal

Fitness = Literal["distance", "fit1", "fit2"]
FITNESSES: tuple[Fitness, ...] = ("distance", "fit1", "fit2")


def fitness_of(fitness: Fitness, distance: float, routes: int, vehicle_cost: float = 0.0) -> float:
    """`distance` includes any penalty. A fixed cost per vehicle counts as distance."""
    total = distance + vehicle_cost * routes
    if fitness == "fit1":
        return total / max(routes, 1)
    return total * routes if fitness == "fit2" else total
