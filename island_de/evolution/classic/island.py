"""The classic DE behind the island interface."""

from collections.abc import Callable

import numpy as np

from island_de.evolution.classic.adaptation import make_adaptation
from island_de.evolution.classic.equations import Variation, evolve, initial_keys
from island_de.evolution.classic.evaluation import evaluate_rows, keep_if_best
from island_de.evolution.classic.population import (
    DISTANCE,
    EXCESS,
    FITNESS,
    ROUTES,
    copy_row,
    empty_population,
    objective_of,
    tour_of,
)
from island_de.evolution.classic.strategies import evolve_by_strategy, make_strategy
from island_de.evolution.diversity import diversity, unlikeness
from island_de.evolution.island import Best, Budget, Island, Observation, State, random_source
from island_de.evolution.random_keys import encode, keys_of_giant_tour
from island_de.evolution.settings import Settings
from island_de.evolution.strategy_names import PAPERS
from island_de.problem.model.instance import Routes
from island_de.search.model import Model
from island_de.search.random import new_stream
from island_de.search.routing import tour_from_routes

_DIVERSITY_SAMPLE = 16
# Each has a random stream of its own in each generation.
_EMIGRATION, _REPLACEMENT = range(2)


class ClassicIsland(Island):
    def __init__(self, model: Model, settings: Settings, run: int, index: int, start: Routes | None) -> None:
        assert settings.population, "the settings must come from Settings.for_instance"
        self._settings, self._seed, self._stops = settings, (settings.seed, run, index), model.stops
        self._size = size = settings.population
        self.generation, self.evaluations = 0, size
        self._bests: list[Best] = []
        self._is_separated, decoder = settings.decoder == "separators", str(settings.decoder)
        self._vehicles = max(settings.encoded_vehicles or 1, len(start or ()))
        objective = objective_of(
            model, settings.fitness, decoder, settings.penalty or 0, settings.vehicle_cost, settings.reach
        )
        width, rng, own = self._count_keys(), random_source(*self._seed), settings.of_island(index)
        self.population = empty_population(size, model.stops, width, objective, separated=self._is_separated)
        self._problem = (model.metric, model.rules, objective, self.population)
        self._scores = self.population.scores[:size]

        scale, crossover, stream = float(own.scale or 0), float(own.crossover or 0), new_stream(rng)
        adaptation = make_adaptation(str(settings.adaptation), size, scale, crossover)
        self.variation = Variation(scale, crossover, stream, np.array([-1]), True)
        self.strategy = make_strategy(str(own.strategy), adaptation, stream, size, width)
        self._is_papers = (own.strategy, settings.adaptation, decoder) == (PAPERS, "fixed", "separators")

        self.population.keys[:size] = initial_keys(rng, size, width, settings.initialisation == "spread")
        if start is not None:
            tour = tour_from_routes(start)
            self.population.keys[0] = encode(tour, self._vehicles) if self._is_separated else keys_of_giant_tour(tour)
        self._evaluate_members(lambda row: row + 1)

    def _count_keys(self) -> int:
        return self._stops + (self._vehicles - 1) * self._is_separated

    def _evaluate(self, first: int, end: int) -> None:
        evaluate_rows(*self._problem, first, end)

    def _evolve(self, generations: int) -> int:
        if self._is_papers:
            return evolve(*self._problem, self.variation, generations, self.evaluations)
        return evolve_by_strategy(*self._problem, self.strategy, generations, self.evaluations)

    def _evaluate_members(self, evaluations: Callable[[int], int]) -> None:
        self._evaluate(0, self._size)
        fitnesses = np.where(self._scores[:, EXCESS] == 0, self._scores[:, FITNESS], np.inf)
        for row in np.flatnonzero(fitnesses < np.minimum.accumulate(np.append(np.inf, fitnesses[:-1]))).tolist():
            keep_if_best(self.population, row, evaluations(row))
        self._take_finds()

    def _evaluate_newcomer(self, keys: np.ndarray) -> float:
        """In the trial row."""
        self.population.keys[self._size] = keys
        self._evaluate(self._size, self._size + 1)
        keep_if_best(self.population, self._size, self.evaluations)
        self._take_finds()
        return float(self.population.scores[self._size, FITNESS])

    def _take_finds(self) -> None:
        finds = self.population.finds
        for fitness, distance, _, routes, moment, evaluations in finds.rows[: finds.filled[0]].tolist():
            figures = fitness, distance, int(routes), self._settings.vehicle_cost
            self._bests.append(Best.without_fleet(moment, int(evaluations), *figures))
        finds.filled[0] = 0

    def evolve(self, generations: int, budget: Budget) -> None:
        while generations:
            done = self._evolve(generations)
            self.generation, self.evaluations = self.generation + done, self.evaluations + done * self._size
            self._take_finds()
            is_reached = bool(self._bests) and self._bests[-1].cost <= self._settings.reach
            generations = 0 if is_reached else generations - done

    def new_bests(self) -> list[Best]:
        bests, self._bests = self._bests, []
        return bests

    def _successors(self, rows: np.ndarray) -> np.ndarray:
        visits, route_at = self.population.visits[rows], self.population.route_at[rows]
        successors = np.zeros((len(rows), visits.shape[1] - 1), np.int64)
        following = visits[:, 2:] * (route_at[:, 2:] == route_at[:, 1:-1])
        successors[np.arange(len(rows))[:, None], visits[:, 1:-1]] = following
        return successors

    def observe(self) -> Observation:
        fitnesses = self._scores[:, FITNESS]
        best = int(fitnesses.argmin())
        others = np.arange(min(self._size - 1, _DIVERSITY_SAMPLE))
        successors = self._successors(np.append(best, others + (others >= best)))
        scores, memory = self._scores[best], self.strategy.adaptation.memory
        mean, unlike = float(fitnesses.mean()), diversity(successors[0], successors[1:])
        own = scores[DISTANCE], int(scores[ROUTES]), scores[EXCESS] == 0
        return Observation(scores[FITNESS], mean, *own, unlike, *memory.mean(axis=0))

    def has_feasible(self) -> bool:
        return bool(self.population.scores[-1, EXCESS] == 0)

    def best_fitness(self) -> float:
        return float(self.population.scores[-1, FITNESS]) if self.has_feasible() else np.inf

    def champion(self) -> tuple[np.ndarray, float, bool]:
        """Whatever the decoder, the keys are for Algorithm 1."""
        row, pop = -1 if self.has_feasible() else int(self._scores[:, FITNESS].argmin()), self.population
        keys = pop.keys[row].copy() if self._is_separated else encode(tour_of(pop, row))
        return keys, float(pop.scores[row, FITNESS]), self.has_feasible()

    def emigrants(self, count: int) -> list[np.ndarray]:
        if self._settings.emigration == "random":
            rows = random_source(*self._seed, self.generation, _EMIGRATION).permutation(self._size)
        else:
            rows = np.argsort(self._scores[:, FITNESS], kind="stable")
        return list(self.population.keys[rows[:count]])

    def admit(self, migrants: list[np.ndarray]) -> int:
        """A migrant replaces its rival if it is better, unless a member has its very fitness."""
        accepted, fitnesses = 0, self._scores[:, FITNESS]
        for migrant, chance in zip(migrants, self._chances(len(migrants)), strict=True):
            fitness = self._evaluate_newcomer(migrant)
            if fitness < fitnesses[rival := self._rival(chance)] and fitness not in fitnesses:
                copy_row(self.population, self._size, rival)
                accepted += 1
        return accepted

    def _chances(self, count: int) -> list[int]:
        if self._settings.replacement != "random":
            return [0] * count
        return list(random_source(*self._seed, self.generation, _REPLACEMENT).integers(self._size, size=count))

    def _rival(self, chance: int) -> int:
        """Of the migrant in the trial row."""
        if self._settings.replacement == "nearest":
            successors = self._successors(np.arange(self._size + 1))
            return int(unlikeness(successors[-1], successors[:-1]).argmin())
        return int(chance if self._settings.replacement == "random" else self._scores[:, FITNESS].argmax())

    def state(self) -> State:
        kept, adaptation = [-1] if self.has_feasible() else [], self.strategy.adaptation
        return {
            "counters": np.array([self.generation, self.evaluations, self.variation.until_crossing[0]]),
            "keys": self.population.keys[: self._size].flatten(),
            "best_feasible_keys": self.population.keys[kept].flatten(),
            "random_state": self.variation.stream.copy(),
            "adaptation": np.append(adaptation.memory, adaptation.next_slot),
        }

    def restore(self, state: State) -> None:
        self.generation, self.evaluations, self.variation.until_crossing[0] = state["counters"].tolist()
        self.variation.stream[:] = state["random_state"]
        if "adaptation" in state:
            self.strategy.adaptation.memory[:] = state["adaptation"][:-1].reshape(-1, 2)
            self.strategy.adaptation.next_slot[0] = state["adaptation"][-1]
        self.population.scores[-1], self._bests = np.inf, []
        if len(state["best_feasible_keys"]):
            self._evaluate_newcomer(state["best_feasible_keys"])
        self.population.keys[: self._size] = state["keys"].reshape(self._size, -1)
        self._evaluate_members(lambda _: self.evaluations)
