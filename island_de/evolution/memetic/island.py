"""The memetic DE behind the island interface."""

import time

import numpy as np

from island_de.evolution.diversity import diversity
from island_de.evolution.island import Budget, Observation, State, random_source
from island_de.evolution.memetic.adaptation import Adaptation
from island_de.evolution.memetic.combining import Combining
from island_de.evolution.memetic.cooling import Cooling
from island_de.evolution.memetic.course import Course, generation_moves, planned_moves
from island_de.evolution.memetic.fleet import without_a_route
from island_de.evolution.memetic.improver import Improver
from island_de.evolution.memetic.population import Population
from island_de.evolution.memetic.selection import Judge
from island_de.evolution.random_keys import decode, encode
from island_de.evolution.settings import Settings
from island_de.problem.instance import Routes
from island_de.search.model import Model
from island_de.search.routing import tour_from_routes
from island_de.search.savings import savings_for_fleet


class MemeticIsland:
    def __init__(self, model: Model, settings: Settings, run: int, index: int, start: Routes | None) -> None:
        self.generation = self.evaluations = self._turn = 0
        self._model, self._settings, self._run, self._index = model, settings, run, index
        self._judge = Judge(model, settings.fitness, settings.vehicle_cost)
        first = model.routing(tour_from_routes(start)) if start else savings_for_fleet(model, settings.vehicle_cost)
        self._population, self._improver = Population(self._judge, first), Improver(model)
        self._adaptation = Adaptation(settings.scale, settings.crossover)
        self._course: Course | None = None
        self._progress = 0.0

    def evolve(self, generations: int, budget: Budget) -> None:
        course, population, improver = self._course or self._begin(budget), self._population, self._improver
        cooling = Cooling(course, population, improver, self._index)
        combining = Combining(course, population, improver, self._adaptation, self._settings.differential)
        improver.deadline, work = time.monotonic() + budget.seconds_left(), generation_moves(self._model.stops)
        for _ in range(generations):
            rng = random_source(self._settings.seed, self._run, self._index, self.generation)
            while improver.moves < (self.generation + 1) * work and budget.seconds_left() > 0:
                self._turn, self._progress = self._turn + 1, max(self._progress, budget.progress(improver.moves / work))
                (cooling if course.is_cooling(self._progress) else combining).step(self._turn, self._progress, rng)
            self.generation, self.evaluations = self.generation + 1, improver.moves

    def _begin(self, budget: Budget) -> Course:
        model, population = self._model, self._population
        rng = random_source(self._settings.seed, self._run, self._index)
        while population.best.routes > model.max_routes:
            population.best = without_a_route(model, population.best, rng)[0]
        self._course = Course.planned(model.stops, planned_moves(budget, model.stops), self._settings.population)
        population.members = [population.best] * self._course.population
        return self._course

    def observe(self) -> Observation:
        best, members, fitness = self._population.best, self._population.members, self._judge.fitness
        others = np.array([member.successor for member in members if member.distance != best.distance])
        mean, unlike = sum(map(fitness, members)) / len(members), diversity(best.successor, others)
        return Observation(fitness(best), mean, best.distance, best.routes, self.has_feasible(), unlike)

    def has_feasible(self) -> bool:
        return self._judge.is_feasible(self._population.best)

    def champion(self) -> tuple[np.ndarray, float, bool]:
        return encode(self._population.best.tour), self._judge.fitness(self._population.best), self.has_feasible()

    def emigrants(self, count: int) -> list[np.ndarray]:
        best, members = self._population.best, self._population.members
        others = (members[seat] for seat in self._population.ranked())
        ranked = [best, *(member for member in others if member.distance != best.distance)]
        return [encode(member.tour) for member in ranked[:count]]

    def admit(self, migrants: list[np.ndarray]) -> int:
        """While the lineages cool, a migrant can only improve the island's best; a seat would end a lineage."""
        accepted, population, course = 0, self._population, self._course
        for keys in migrants:
            migrant, before, seated = self._model.routing(decode(keys, self._model.stops)), population.best, False
            population.remember(migrant)
            if course and not course.is_cooling(self._progress):
                seated = population.place(migrant, population.ranked()[-1], course.niche(self._progress))
            accepted += seated or population.best is not before
        return accepted

    def state(self) -> State:
        tours = [routing.tour for routing in (self._population.best, *self._population.members)]
        return {
            "counters": np.array([self.generation, self.evaluations, self._turn]),
            "course": np.array([self._course.moves if self._course else 0, self._progress], float),
            "tours": np.concatenate(tours),
            "tour_sizes": np.array([len(tour) for tour in tours]),
            "adaptation": self._adaptation.memory.flatten(),
            "log_prices": self._improver.search.log_prices.copy(),
        }

    def restore(self, state: State) -> None:
        """Each generation seeds its own random stream, so the generation's number is the random state."""
        self.generation, self.evaluations, self._turn = state["counters"].tolist()
        moves, self._progress = state["course"].tolist()
        self._course = Course.planned(self._model.stops, moves, self._settings.population) if moves else None
        tours = np.split(state["tours"], state["tour_sizes"].cumsum()[:-1])
        self._population.best, *self._population.members = map(self._model.routing, tours)
        self._adaptation.memory[:] = state["adaptation"].reshape(-1, 2)
        self._improver.moves, self._improver.search.log_prices[:] = self.evaluations, state["log_prices"]
