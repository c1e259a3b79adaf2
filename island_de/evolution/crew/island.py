"""A member of a crew behind the island interface."""

import math
import time

import numpy as np

from island_de.evolution.crew.contribution import Contribution
from island_de.evolution.crew.crew import BEST, Crew
from island_de.evolution.crew.epoch_work import EpochWork
from island_de.evolution.crew.reduction import ReducingWork
from island_de.evolution.island import (
    Best,
    Budget,
    Derived,
    Island,
    Observation,
    State,
    generation_moves,
    random_source,
)
from island_de.evolution.memetic.adaptation import Adaptation
from island_de.evolution.memetic.bests import Bests
from island_de.evolution.memetic.improver import Improver
from island_de.evolution.random_keys import tour_from_keys
from island_de.evolution.settings import Settings
from island_de.search.routing import join_tours, split_tours

# Each step goes to the least worked of so many random stops, which spreads a short visit evenly over a sector.
_CANDIDATE_CENTRES = 8
# Against the clock, less time than this does not pay for cutting out another region.
_SHORTEST_STEP_SECONDS = 0.002


class CrewIsland(Island):
    """Its population is the crew's, and its *guests*: the migrants that it took in last, which the DE draws on.

    Its state is that at the start of the epoch, whose work a resumed run does again.
    """

    def __init__(self, crew: Crew, settings: Settings, run: int, index: int) -> None:
        self.crew, self.generation, self.evaluations = crew, 0, 0
        self._settings, self._run, self._index = settings, run, index
        self._work = generation_moves(crew.model.stops)
        self._improver = Improver(crew.model, _CANDIDATE_CENTRES)
        self._adaptation, self._bests = Adaptation(*settings.of_island(index)[1:]), Bests(crew.population)
        self._memory_before = self._adaptation.memory.copy()
        self._guests: list[np.ndarray] = []
        self._epoch_work: EpochWork | ReducingWork | None = None
        self._seconds_left, self._waiting = math.inf, False

    def prepare(self, budget: Budget) -> None:
        if self._epoch_work is None:
            self._begin_epoch(budget)

    def evolve(self, generations: int, budget: Budget) -> None:
        """One step of this epoch's work. Generations pass as the crew's epochs do, or against the clock as moves do."""
        started, improver, counted = time.monotonic(), self._improver, budget.generations is not None
        work = self._epoch_work or self._begin_epoch(budget)
        improver.deadline = started + min(self._seconds_left, budget.seconds_for_a_step())
        if not (work.is_done or improver.is_spent()):
            work.step(self.crew.reduction.rest(budget.progress(self._moves_done() / self._work)))
        self._seconds_left -= time.monotonic() - started
        is_late = self._seconds_left < _SHORTEST_STEP_SECONDS or budget.seconds_left() <= 0
        self._waiting = work.is_done or improver.work_left <= 0 or is_late
        if not counted:
            self.evaluations = improver.moves
            self.generation = min(self.generation + 1, improver.moves // self._work)

    def _moves_done(self) -> float:
        """By the crew's plan, which an island with an empty sector falls behind."""
        return self.crew.moves + self._improver.search.work / self.crew.work_a_move

    def _begin_epoch(self, budget: Budget) -> EpochWork | ReducingWork:
        crew, improver, settings = self.crew, self._improver, self._settings
        if budget.generations is None:
            self._seconds_left = crew.epoch_seconds(budget) / budget.sharers
        else:
            improver.work_left, improver.work_a_move = crew.epoch_moves * crew.work_a_move, crew.work_a_move
        rng = random_source(settings.seed, self._run, self._index, crew.epoch)
        if crew.is_reducing:
            self._epoch_work = ReducingWork(crew.sector_to_reduce(self._index), crew.reduction.attempt, improver, rng)
        else:
            self._epoch_work = EpochWork(crew, self._index, improver, self._adaptation, self._guests, rng)
        return self._epoch_work

    def is_waiting(self) -> bool:
        return self._waiting

    def prolong(self, seconds: float) -> None:
        """Goes on with its sector for a while."""
        if self._epoch_work and not self._epoch_work.is_done:
            self._seconds_left, self._waiting = max(seconds, 2 * _SHORTEST_STEP_SECONDS), False

    def contribution(self, budget: Budget) -> Contribution:
        assert self._epoch_work
        progress = budget.progress((self.crew.moves + self.crew.epoch_moves) / self._work)
        return Contribution(
            self._epoch_work.member_index if isinstance(self._epoch_work, EpochWork) else BEST,
            self._epoch_work.changes(),
            *self._epoch_work.learnt(),
            self._improver.search.moves,
            self._improver.search.work - self._improver.search.cutting_work,
            progress,
            budget.is_cut_short(self.generation),
        )

    def end_epoch(self) -> None:
        self._epoch_work, self._waiting = None, False
        self.evaluations, self._memory_before = self._improver.moves, self._adaptation.memory.copy()
        if self.crew.is_over:
            self.generation += 1
        elif self._settings.generations is not None:
            self.generation = self.crew.moves // self._work

    def is_finished(self, budget: Budget) -> bool:
        """The crew's islands finish together, when the last epoch has been added up."""
        return self.crew.is_over or self.generation == budget.generations

    def observe(self) -> Observation:
        observation = self.crew.observation()
        return self._adaptation.added_to(observation) if self._settings.differential else observation

    def new_bests(self) -> list[Best]:
        return self._bests.taken(self.evaluations) if self._is_keeper() else []

    def generation_worked_on(self) -> int:
        return self.generation + (not self.crew.is_over and self.generation != self._settings.generations)

    def derived(self) -> Derived:
        return self.crew.derived()

    def has_feasible(self) -> bool:
        return self.crew.population.has_feasible()

    def best_fitness(self) -> float:
        return self.crew.population.best_fitness()

    def may_stall(self) -> bool:
        """The crew decides that for all its islands."""
        return False

    def champion(self) -> tuple[np.ndarray, float, bool]:
        population = self.crew.population
        keys = self.crew.emigrants(1)[0] if self._is_keeper() else np.zeros(0)
        return keys, population.judge.fitness(population.best), self.has_feasible()

    def emigrants(self, count: int) -> list[np.ndarray]:
        return self.crew.emigrants(count)

    def admit(self, migrants: list[np.ndarray]) -> int:
        """A migrant takes the place of the oldest guest, unless it is a copy of the best routing or of a guest."""
        accepted = 0
        for keys in migrants:
            tour = tour_from_keys(keys, self.crew.model.stops, marked=self.crew.model.rules.fleet is not None)
            if not any(np.array_equal(tour, known) for known in (self.crew.population.best.marked, *self._guests)):
                self._guests, accepted = [tour, *self._guests][: self._settings.migrants], accepted + 1
        return accepted

    def _is_keeper(self) -> bool:
        return self._index == self.crew.islands[0]

    def state(self) -> State:
        """One island keeps the crew's state for all."""
        guests, guest_sizes = join_tours(self._guests)
        return {
            "counters": np.array([self.generation, self.evaluations]),
            "division": np.array(self.crew.division, float),
            "keeper": np.array([self.crew.islands[0]]),
            "adaptation": self._memory_before.flatten(),
            "guests": guests,
            "guest_sizes": guest_sizes,
        } | (self.crew.state() if self._is_keeper() else {})

    def restore(self, state: State) -> None:
        self.generation, self.evaluations = state["counters"].tolist()
        self._improver.moves = self.evaluations
        self._memory_before = state["adaptation"].reshape(-1, 2)
        self._adaptation.memory[:] = self._memory_before
        self._guests = split_tours(state["guests"], state["guest_sizes"])
        if "shared_tours" in state:
            self.crew.restore(state)
