"""The members of an island, and who gets a place among them."""

import math

import numpy as np

from island_de.evolution.diversity import diversity, unlikeness
from island_de.evolution.island import Observation
from island_de.evolution.memetic.selection import Judge
from island_de.evolution.random_keys import keys_from_tour
from island_de.search.routing import Routing, join_tours, split_tours


class Population:
    def __init__(self, judge: Judge, first: Routing) -> None:
        self.judge, self.members = judge, [first]
        self.best = first
        """Made of the better parts of everything met, so it need not be a member."""

    def remember(self, routing: Routing) -> None:
        self.best = self.judge.winner(self.best, routing)

    def spread(self, fewer: Routing) -> None:
        """A routing takes the places of all worse members that have more routes or break a rule."""
        standing = self.judge.standing
        for index, member in enumerate(self.members):
            if (member.routes > fewer.routes or member.excess > 0) and standing(fewer) < standing(member):
                self.members[index] = fewer

    def start_from(self, routing: Routing, size: int) -> None:
        """The chains begin again, from a routing that has lost vehicles, unless it still has too many."""
        if not self.judge.model.overuse(routing):
            self.remember(routing)
            self.members = [routing] * size

    def keep_earlier_state(self, chain: int, chains: int, cooled: float) -> None:
        """Members beyond the chains' own hold their earlier states, spread over the late part of the cooling."""
        if spare := len(self.members) - chains:
            stage = int(10 * cooled)
            self.members[chains + stage % spare] = self.best if stage >= 9 else self.members[chain]

    def ranked(self) -> list[int]:
        """The members' indices, best first."""
        return sorted(range(len(self.members)), key=lambda index: self.judge.standing(self.members[index]))

    def shrink(self, size: int) -> None:
        while len(self.members) > size:
            self.members.pop(self.ranked()[-1])

    def place(self, newcomer: Routing, index: int, niche: float) -> bool:
        """Admits a newcomer that beats the member at `index`. Within `niche` of another, it competes with that one."""
        members, standing = self.members, self.judge.standing
        apart = unlikeness(newcomer.successor, np.array([member.successor for member in members]))
        if close := [int(other) for other in np.flatnonzero(apart <= niche) if other != index]:
            index = min(close, key=lambda other: standing(members[other]))
        holder = members[index]
        if standing(newcomer) >= standing(holder) or self.judge.winner(holder, newcomer) is holder:
            return False
        members[index] = newcomer
        return True

    def has_feasible(self) -> bool:
        return self.judge.is_feasible(self.best)

    def best_fitness(self) -> float:
        return self.judge.fitness(self.best) if self.has_feasible() else math.inf

    def observe(self) -> Observation:
        best, fitness = self.best, self.judge.fitness
        mean = sum(map(fitness, self.members)) / len(self.members)
        unlike = diversity(best.successor, np.array([member.successor for member in self._others(self.members)]))
        return Observation(fitness(best), mean, best.distance, best.trips, self.has_feasible(), unlike)

    def emigrants(self, count: int) -> list[np.ndarray]:
        ranked = [self.best, *self._others([self.members[index] for index in self.ranked()])]
        return [self.keys_of(member) for member in ranked[:count]]

    def keys_of(self, routing: Routing) -> np.ndarray:
        model = self.judge.model
        return keys_from_tour(routing.marked, model.stops, marked=model.rules.fleet is not None)

    def _others(self, members: list[Routing]) -> list[Routing]:
        return [member for member in members if member.cost != self.best.cost]

    def tours(self) -> tuple[np.ndarray, np.ndarray]:
        return join_tours([routing.marked for routing in (self.best, *self.members)])

    def restore(self, tours: np.ndarray, sizes: np.ndarray) -> None:
        self.best, *self.members = map(self.judge.model.routing, split_tours(tours, sizes))
