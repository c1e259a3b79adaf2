"""One island's work on its sector during one epoch."""

import numpy as np

from island_de.evolution.crew.crew import BEST, Crew
from island_de.evolution.memetic.adaptation import Adaptation
from island_de.evolution.memetic.combining import Combining
from island_de.evolution.memetic.cooling import Cooling
from island_de.evolution.memetic.improver import Improver
from island_de.evolution.memetic.population import Population
from island_de.evolution.memetic.route_difference import difference, parts_of
from island_de.evolution.memetic.selection import Judge
from island_de.search.local_search import LocalSearch
from island_de.search.sectors.changes import Change


class Shift:
    def __init__(
        self,
        crew: Crew,
        island: int,
        improver: Improver,
        adaptation: Adaptation,
        guests: list[np.ndarray],
        differential: bool,
        rng: np.random.Generator,
    ) -> None:
        self._rng = rng
        self.seat, self.sector, self._is_contested = crew.assignment(island)
        course, sector, whole = crew.course, self.sector, crew.routing(self.seat)
        # A sector cannot know its fitness, only what it adds to the whole's.
        judge = Judge(sector, "distance", crew.population.judge.vehicle_price(whole))
        self._population, self._improver = Population(judge, sector.start), improver
        improver.search = LocalSearch(sector)
        improver.search.log_prices[:] = crew.log_prices[self.seat % course.lineages, sector.nodes]
        self._cooling = Cooling(
            course, judge, improver, self.seat + crew.islands[0] // len(crew.islands) * course.lineages, whole.routes
        )
        self._combining = Combining(course, self._population, improver, adaptation, differential)
        if self.seat == BEST and sector.stops:
            self._population.members += [
                sector.restricted(tour) for tour in [*(m.tour for m in crew.population.members), *guests]
            ]
            for guest in self._population.members[len(crew.population.members) + 1 :]:
                self._population.members[0] = judge.winner(self._population.members[0], guest)

    @property
    def is_empty(self) -> bool:
        return bool(self.sector.anchors[1:].all())

    def step(self, progress: float) -> None:
        members, rng = self._population.members, self._rng
        if self.seat == BEST:
            self._combining.challenge(0, -1, rng)
        else:
            members[0] = self._cooling.step(members[0], progress, rng)

    def changes(self) -> list[Change]:
        """Where other islands try the same sector, each independent part competes alone."""
        sector, result, price = self.sector, self._population.members[0], self._population.judge.vehicle_cost
        dropped, added = difference(sector.start, result), difference(result, sector.start)
        parts = parts_of(sector.start, result) if self._is_contested else np.zeros(len(dropped) + len(added), int)
        old, new = parts[: len(dropped)], parts[len(dropped) :]
        return [
            sector.change(result, dropped & (old == part), added & (new == part), price)
            for part in np.unique(new[added])
        ]

    def prices(self) -> tuple[np.ndarray, np.ndarray]:
        search = self._improver.search
        worked = search.moves_had > 0
        return self.sector.nodes[worked], search.log_prices[worked].astype(np.float32)
