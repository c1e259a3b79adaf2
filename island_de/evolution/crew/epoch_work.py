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

# No member is this close to a trial, so it competes with its target alone.
_NO_NICHE = -1.0


class EpochWork:
    def __init__(
        self,
        crew: Crew,
        island: int,
        improver: Improver,
        adaptation: Adaptation,
        guests: list[np.ndarray],
        rng: np.random.Generator,
    ) -> None:
        self.member_index, self.sector, self._is_contested = crew.assignment(island)
        schedule, sector, whole = crew.schedule, self.sector, crew.routing(self.member_index)
        # A sector cannot know its fitness, only what it adds to the whole's.
        judge = Judge(sector, "distance", crew.population.judge.vehicle_price(whole))
        self._population, self._improver, self._rng = Population(judge, sector.start), improver, rng
        improver.search = LocalSearch(sector)
        improver.search.log_weights[:] = crew.log_weights[self.member_index % schedule.chains, sector.nodes]
        chain = self.member_index + crew.islands[0] // len(crew.islands) * schedule.chains
        self._cooling = Cooling(schedule, judge, improver, chain, whole.trips)
        self._combining = Combining(schedule, self._population, improver, adaptation, crew.settings.differential)
        if self.member_index == BEST and not self.is_done:
            # The first member is the target, and the others only supply the DE's differences.
            members = self._population.members
            members += [sector.restricted(member.marked) for member in crew.population.members]
            for guest in map(sector.restricted, guests):
                members[0] = judge.winner(members[0], guest)
                members.append(guest)

    @property
    def is_done(self) -> bool:
        return bool(self.sector.anchors[1:].all())

    def step(self, progress: float) -> None:
        members, rng = self._population.members, self._rng
        if self.member_index == BEST:
            self._combining.challenge(0, _NO_NICHE, rng)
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
            for part in np.union1d(new[added], old[dropped])
        ]

    def learnt(self) -> tuple[np.ndarray, np.ndarray]:
        """The stops that it has worked on, and the logarithms of their penalty weights."""
        search = self._improver.search
        worked = search.moves_had > 0
        return self.sector.nodes[worked], search.log_weights[worked].astype(np.float32).ravel()
