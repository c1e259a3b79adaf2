"""Clarke and Wright's savings behind the island interface: one member, which never changes."""

import time

import numpy as np

from island_de.evolution.island import Best, Budget, Island, Observation, State
from island_de.evolution.random_keys import encode
from island_de.evolution.settings import Settings
from island_de.problem.model.fitness import fitness_of
from island_de.search.construction.savings import savings_for_fleet
from island_de.search.model import Model


class SavingsIsland(Island):
    def __init__(self, model: Model, settings: Settings) -> None:
        self.generation, self.evaluations = 0, 1
        self._routing = routing = savings_for_fleet(model, settings.vehicle_cost)
        self._fitness = fitness_of(settings.fitness, routing.cost, routing.routes, settings.vehicle_cost)
        self._feasible = routing.excess == 0 and routing.routes <= model.max_routes
        best = Best.without_fleet(
            time.monotonic(), 1, self._fitness, routing.distance, routing.routes, settings.vehicle_cost
        )
        self._bests = [best] * self._feasible

    def new_bests(self) -> list[Best]:
        bests, self._bests = self._bests, []
        return bests

    def evolve(self, generations: int, budget: Budget) -> None:
        self.generation += generations

    def observe(self) -> Observation:
        return Observation(
            self._fitness, self._fitness, self._routing.distance, self._routing.routes, self._feasible, 0
        )

    def has_feasible(self) -> bool:
        return self._feasible

    def best_fitness(self) -> float:
        return self._fitness if self._feasible else np.inf

    def champion(self) -> tuple[np.ndarray, float, bool]:
        return encode(self._routing.tour), self._fitness, self._feasible

    def emigrants(self, count: int) -> list[np.ndarray]:
        return []

    def admit(self, migrants: list[np.ndarray]) -> int:
        return 0

    def state(self) -> State:
        return {}

    def restore(self, state: State) -> None:
        """The routing is simply built again."""
