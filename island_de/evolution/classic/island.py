"""The classic DE behind the island interface."""

import numpy as np

from island_de.evolution.classic.equations import Variation, evolve, initial_keys
from island_de.evolution.classic.population import (
    DISTANCE,
    EXCESS,
    FITNESS,
    ROUTES,
    Objective,
    empty_population,
    evaluate_rows,
)
from island_de.evolution.diversity import diversity
from island_de.evolution.island import Budget, Island, Observation, State, random_source
from island_de.evolution.random_keys import encode
from island_de.evolution.settings import Settings
from island_de.problem.model.instance import Routes
from island_de.search.model import Model
from island_de.search.random import new_stream
from island_de.search.routing import tour_from_routes

_POWERS = {"fit1": -1, "distance": 0, "fit2": 1}
_DIVERSITY_SAMPLE = 16


class ClassicIsland(Island):
    def __init__(self, model: Model, settings: Settings, run: int, index: int, start: Routes | None) -> None:
        assert settings.population, "the settings must come from Settings.for_instance"
        size, penalty = settings.population, float(settings.penalty or 0)
        vehicles = max(settings.encoded_vehicles or 1, len(start or ()))
        longest = model.longest_distance if model.metric.missing == np.inf else model.metric.missing
        slack = 1e-11 * (longest + penalty * model.rules.load.capacity)
        objective = Objective(_POWERS[settings.fitness], penalty, float(settings.vehicle_cost), slack)
        rng = random_source(settings.seed, run, index)
        self.generation, self.evaluations, self._size = 0, size, size
        self.population = empty_population(size, model.stops, vehicles)
        self.variation = Variation(
            float(settings.scale or 0), float(settings.crossover or 0), new_stream(rng), np.array([-1]), True
        )
        self._problem = (model.metric, model.rules, objective, self.population)
        self._scores = self.population.scores[:size]
        keys = self.population.keys
        keys[:size] = initial_keys(rng, size, keys.shape[1], settings.initialisation == "spread")
        if start is not None:
            keys[0] = encode(tour_from_routes(start), vehicles)
        evaluate_rows(*self._problem, 0, size)

    def evolve(self, generations: int, budget: Budget) -> None:
        evolve(*self._problem, self.variation, generations)
        self.generation += generations
        self.evaluations += generations * self._size

    def observe(self) -> Observation:
        fitnesses = self._scores[:, FITNESS]
        best = int(fitnesses.argmin())
        others = np.arange(min(self._size - 1, _DIVERSITY_SAMPLE))
        rows = np.append(best, others + (others >= best))
        visits, route_at = self.population.visits[rows], self.population.route_at[rows]
        successors = np.zeros((len(rows), visits.shape[1] - 1), np.int64)
        following = visits[:, 2:] * (route_at[:, 2:] == route_at[:, 1:-1])
        successors[np.arange(len(rows))[:, None], visits[:, 1:-1]] = following
        scores = self._scores[best]
        mean, unlike = float(fitnesses.mean()), diversity(successors[0], successors[1:])
        return Observation(scores[FITNESS], mean, scores[DISTANCE], int(scores[ROUTES]), scores[EXCESS] == 0, unlike)

    def has_feasible(self) -> bool:
        return bool(self.population.scores[-1, EXCESS] == 0)

    def best_fitness(self) -> float:
        return float(self.population.scores[-1, FITNESS]) if self.has_feasible() else np.inf

    def champion(self) -> tuple[np.ndarray, float, bool]:
        row = -1 if self.has_feasible() else int(self._scores[:, FITNESS].argmin())
        return self.population.keys[row].copy(), float(self.population.scores[row, FITNESS]), self.has_feasible()

    def emigrants(self, count: int) -> list[np.ndarray]:
        return list(self.population.keys[np.argsort(self._scores[:, FITNESS], kind="stable")[:count]])

    def admit(self, migrants: list[np.ndarray]) -> int:
        """A migrant replaces the worst member if it is better, unless a member has its very fitness."""
        accepted, keys, trial = 0, self.population.keys, self._size
        for migrant in migrants:
            keys[trial] = migrant
            evaluate_rows(*self._problem, trial, trial + 1)
            fitnesses, fitness = self._scores[:, FITNESS], self.population.scores[trial, FITNESS]
            worst = int(fitnesses.argmax())
            if fitness < fitnesses[worst] and fitness not in fitnesses:
                keys[worst] = migrant
                evaluate_rows(*self._problem, worst, worst + 1)
                accepted += 1
        return accepted

    def state(self) -> State:
        kept = [-1] if self.has_feasible() else []
        return {
            "counters": np.array([self.generation, self.evaluations, self.variation.until_crossing[0]]),
            "keys": self.population.keys[: self._size].flatten(),
            "best_feasible_keys": self.population.keys[kept].flatten(),
            "random_state": self.variation.stream.copy(),
        }

    def restore(self, state: State) -> None:
        self.generation, self.evaluations, self.variation.until_crossing[0] = state["counters"].tolist()
        self.variation.stream[:] = state["random_state"]
        self.population.scores[-1] = np.inf
        if len(state["best_feasible_keys"]):
            self.population.keys[self._size] = state["best_feasible_keys"]
            evaluate_rows(*self._problem, self._size, self._size + 1)
        self.population.keys[: self._size] = state["keys"].reshape(self._size, -1)
        evaluate_rows(*self._problem, 0, self._size)
