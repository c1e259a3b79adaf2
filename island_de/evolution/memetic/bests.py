"""Notes each new best routing of a population."""

import time

from island_de.evolution.island import Best
from island_de.evolution.memetic.population import Population
from island_de.search.routing import Routing


class Bests:
    def __init__(self, population: Population) -> None:
        self._population = population
        self._seen: Routing | None = None
        self._new: list[Best] = []

    def look(self, evaluations: int) -> None:
        best, judge = self._population.best, self._population.judge
        if best is not self._seen and judge.is_feasible(best):
            # Only the fitness counts a price for a stop that had to be served if it could be.
            missed = judge.model.missed_prizes(best)
            is_required = missed > judge.model.highest_prize
            cost = float(best.costs.sum() + missed[~is_required].sum()) + judge.vehicle_cost * best.trips
            figures = best.distance, cost, best.trips, best.routes, int(is_required.sum())
            self._new.append(Best(time.monotonic(), evaluations, judge.fitness(best), *figures))
        self._seen = best

    def taken(self, evaluations: int) -> list[Best]:
        self.look(evaluations)
        new, self._new = self._new, []
        return new
