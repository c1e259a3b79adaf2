"""How a crew takes vehicles out.

At first each island drops routes from a sector of its own. When that gains no more, all share one attempt: each tries
to mend a sector that is short of room, and the best try at each sector is where all go on.
"""

import math

import numpy as np

from island_de.evolution.crew.contribution import Contribution
from island_de.evolution.island import State
from island_de.evolution.memetic.attempt import WIDE_STOPS, Attempt, may_lose_a_route
from island_de.evolution.memetic.improver import Improver
from island_de.evolution.memetic.population import Population
from island_de.evolution.memetic.reduction import Reduction
from island_de.search.local_search import LocalSearch
from island_de.search.routing import NO_TOUR, UNROUTED, Routing
from island_de.search.sectors.changes import Change, add_changes
from island_de.search.sectors.partition import Partition, of_whole_routes
from island_de.search.sectors.sector import Sector

# A smaller sector has too little room to gather. The fewer stops are missing, the wider the sectors.
_SMALLEST_SECTOR_STOPS, _MISSING_A_SECTOR = 250, 3


class SharedReduction(Reduction):
    def __init__(self, population: Population, first: Routing, islands: int) -> None:
        super().__init__(population, first)
        self._islands, self._fruitless_epochs = islands, 0
        self._cut: tuple[Partition, np.ndarray] | None = None

    @property
    def sectors(self) -> int:
        stops, missing = self._model.stops, self.attempt.shortfall(self._model) if self.attempt else math.inf
        wanted = min(self._islands, stops // _SMALLEST_SECTOR_STOPS, missing / _MISSING_A_SECTOR)
        return max(int(wanted), math.ceil(stops / WIDE_STOPS))

    def sector(self, place: int, rng: np.random.Generator) -> Sector:
        """For the island at this place in the crew. Every rank must give the same random stream."""
        sectors = self.sectors
        if self._cut is None:
            routing, missing = self.attempt[:2] if self.attempt else (self.complete, NO_TOUR)
            cut = of_whole_routes(self._model, routing, missing, rng.standard_normal((sectors, 3)), range(sectors))
            lacking = np.append(cut.unvisited_owners, cut.owners[routing.excesses > 0])
            self._cut = cut, rng.permutation(np.unique(lacking if self.attempt else cut.owners))
        cut, chosen = self._cut
        return Sector(self._model, cut, int(chosen[place % len(chosen)]), (place % len(chosen), len(chosen)))

    def add(self, contributions: list[Contribution], progress: float, rng: np.random.Generator) -> None:
        changes, model, self._cut = [change for each in contributions for change in each.changes], self._model, None
        if attempt := self.attempt:
            for each in contributions:
                attempt.prizes[each.stops] += each.learnt
            self.take(attempt.now_at(add_changes(model, attempt.partial, changes)), progress)
        else:
            self._fruitless_epochs = 0 if changes else self._fruitless_epochs + 1
            self.complete, self._closer_at = add_changes(model, self.complete, changes), progress
        has_swept = self._fruitless_epochs * self._islands >= self.sectors
        if has_swept and self.attempt is None and may_lose_a_route(model, self.complete):
            self.take(Attempt.on(model, self.complete, rng), progress)

    def state(self) -> State:
        return super().state() | {"reduction_fruitless": np.array([self._fruitless_epochs])}

    def restore(self, state: State) -> None:
        super().restore(state)
        self._fruitless_epochs = int(state.get("reduction_fruitless", [0])[0])


class ReducingWork:
    """What one island does in one epoch of that."""

    def __init__(self, sector: Sector, shared: Attempt | None, improver: Improver, rng: np.random.Generator) -> None:
        self._sector, self._improver, self._rng, self._complete = sector, improver, rng, sector.start
        improver.search = LocalSearch(sector)
        self._first_prizes = None if shared is None else shared.prizes[sector.nodes]
        self._attempt: Attempt | None = None
        if self._first_prizes is not None:
            missing = np.flatnonzero(sector.start.route_of[sector.depots :] == UNROUTED) + sector.depots
            self._attempt = Attempt(sector.start, missing, self._first_prizes.copy())

    @property
    def is_done(self) -> bool:
        if self._attempt:
            return self._attempt.has_succeeded or not self._attempt.partial.routes
        return not may_lose_a_route(self._sector, self._complete)

    def step(self, _: float) -> None:
        attempt = self._attempt or Attempt.on(self._sector, self._complete, self._rng)
        self._attempt = attempt = attempt.continued(self._improver, self._rng, is_wide=self._attempt is not None)
        if self._first_prizes is None and attempt.has_succeeded:
            self._complete, self._attempt = attempt.partial, None

    def changes(self) -> list[Change]:
        """One for the whole sector, so that it rules out every rival."""
        start, result = self._sector.start, self._complete
        merit = float(result.routes - start.routes)
        if self._first_prizes is not None and self._attempt:
            result, merit = self._attempt.partial, float(self._first_prizes[self._attempt.missing].sum())
        if result is start:
            return []
        change = self._sector.change(result, np.ones(start.routes, bool), np.ones(result.routes, bool), 0.0)
        return [change._replace(cost=merit)]

    def learnt(self) -> tuple[np.ndarray, np.ndarray]:
        """The stops whose prizes have grown, and by how much."""
        if self._first_prizes is None or self._attempt is None:
            return NO_TOUR, np.zeros(0, np.float32)
        grown = np.flatnonzero((growth := self._attempt.prizes - self._first_prizes) > 1e-6)
        return self._sector.nodes[grown], growth[grown].astype(np.float32)
