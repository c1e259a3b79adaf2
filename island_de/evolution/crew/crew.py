"""The population that a crew's islands share. Each rank holds a copy, and adds the same changes to it."""

import math
import zlib
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from island_de.evolution.crew.division import LARGEST_SECTOR_STOPS, Division, E
from island_de.evolution.island import Budget, Observation, State, random_source
from island_de.evolution.memetic.course import Course, generation_moves
from island_de.evolution.memetic.fleet import within_fleet
from island_de.evolution.memetic.population import Population
from island_de.evolution.memetic.selection import Judge
from island_de.evolution.settings import Settings
from island_de.search.model import Model
from island_de.search.routing import Routing
from island_de.search.sectors.changes import Change, add_changes
from island_de.search.sectors.partition import Partition, partition
from island_de.search.sectors.sector import Sector

BEST = -1
_MOVES_A_STOP = E("MPS", 30)
_SHORTEST_EPOCH = E("SE", 6000)
_SHORTEST_DE_EPOCH = E("SDE", 24000)
_DE_SECTOR_ROUTES, _DE_SECTOR_STOPS = int(E("RDE", 20)), 2000


class Contribution(NamedTuple):
    """One island's work in one epoch."""

    seat: int
    changes: list[Change]
    priced_stops: np.ndarray
    log_prices: np.ndarray
    progress: float
    out_of_time: bool


class Assignment(NamedTuple):
    seat: int
    sector: Sector
    is_contested: bool


class Crew:
    def __init__(
        self, model: Model, settings: Settings, run: int, division: Division, member: int, first: Routing
    ) -> None:
        self.model, self.division = model, division
        self.islands = islands = division.crew_of(member, settings.islands)
        self._seed = (settings.seed, run, islands[0])
        course = Course.planned(self.model.stops, division.moves * len(islands), settings.population)
        if division.sectors > 1 and settings.population is None:
            course = course.with_lineages(max(1, round(len(islands) / division.sectors)))
        self.course = replace(course, cooling_share=E("CS", course.cooling_share))
        first = within_fleet(model, first, random_source(*self._seed))
        self.population = Population(Judge(model, settings.fitness, settings.vehicle_cost), first)
        self.population.members = [first] * self.course.population
        self.log_prices = np.full((self.course.lineages, self.model.stops + 1), np.nan, np.float32)
        self.epoch = self.moves = 0
        self.progress, self.out_of_time = 0.0, False
        # These are worked out once an epoch, however many of the crew's islands this rank hosts.
        self._partitions: dict[int, Partition] = {}
        self._observation: Observation | None = None
        self._emigrants: dict[int, list[np.ndarray]] = {}

    @property
    def is_cooling(self) -> bool:
        return self.course.is_cooling(self.progress)

    @property
    def epoch_moves(self) -> int:
        """For each island. Whole epochs fill a generation."""
        work, stops = generation_moves(self.model.stops), self.model.stops
        if self.is_cooling:
            wanted = max(_SHORTEST_EPOCH, _MOVES_A_STOP * stops / max(1, len(self.islands) / self.course.lineages))
        else:
            wanted = max(_SHORTEST_DE_EPOCH, _MOVES_A_STOP * stops / len(self.islands))
        left = work - self.moves % work
        return math.ceil(left / max(1, round(left / wanted)))

    def epoch_seconds(self, budget: Budget) -> float:
        return (budget.seconds or 0) * min(1, self.epoch_moves / self.division.moves)

    def routing(self, seat: int) -> Routing:
        return self.population.best if seat == BEST else self.population.members[seat]

    def assignment(self, island: int) -> Assignment:
        """Where there are more sectors than islands, a sweep over them all takes several epochs."""
        position, size, stops = island - self.islands[0], len(self.islands), self.model.stops
        if self.is_cooling:
            lineages = self.course.lineages
            seat, turn = (self.epoch * size + position) % lineages, self.epoch * min(size, lineages) // lineages
            place, at_once = position // lineages, len(range(position % lineages, size, lineages))
        else:
            seat, turn = BEST, self.epoch
            at_once = min(size, max(1, self.routing(seat).routes // _DE_SECTOR_ROUTES, stops // _DE_SECTOR_STOPS))
            place = (position + turn) % at_once
        routing, batches = self.routing(seat), math.ceil(stops / at_once / LARGEST_SECTOR_STOPS)
        sweep, batch = divmod(turn, batches)
        wanted = range(batch * at_once, (batch + 1) * at_once)
        if seat not in self._partitions:
            # Lending lets a sector reach all routes that cross it, but only whole routes can exchange their tails.
            lending = self.is_cooling and (sweep % 2 == 1 or routing.routes < 2 * batches * at_once)
            rng = random_source(*self._seed, sweep, seat - BEST)
            self._partitions[seat] = partition(self.model, routing, batches * at_once, wanted, rng, lending=lending)
        spare_vehicles = (self.model.max_routes - routing.routes + (place + turn) % at_once) // at_once
        sector = Sector(self.model, self._partitions[seat], wanted[place], spare_vehicles)
        return Assignment(seat, sector, seat == BEST and size > at_once)

    def add(self, contributions: list[Contribution]) -> None:
        population, course = self.population, self.course
        self.moves += self.epoch_moves
        changes: dict[int, list[Change]] = {}
        for each in contributions:
            changes.setdefault(each.seat, []).extend(each.changes)
            self.log_prices[each.seat % course.lineages, each.priced_stops] = each.log_prices
        for seat, some in changes.items():
            before = self.routing(seat)
            after = add_changes(self.model, before, some)
            assert after.excess <= before.excess * (1 + 1e-9), (after.excess, before.excess)
            assert len(after.tour) - after.routes == self.model.stops
            if seat == BEST:
                population.best = after
            else:
                population.members[seat] = after
                population.remember(after)
                population.keep_earlier_state(seat, course.lineages, self.progress / course.cooling_share)
        self.epoch, self._partitions, self._observation, self._emigrants = self.epoch + 1, {}, None, {}
        self.progress = max(self.progress, *(each.progress for each in contributions))
        self.out_of_time = any(each.out_of_time for each in contributions)

    def observation(self) -> Observation:
        self._observation = self._observation or self.population.observe()
        return self._observation

    def emigrants(self, count: int) -> list[np.ndarray]:
        if count not in self._emigrants:
            self._emigrants[count] = self.population.emigrants(count)
        return self._emigrants[count]

    def fingerprint(self) -> int:
        """Copies that had drifted apart would soon differ in the sizes of their routes."""
        routings = (self.population.best, *self.population.members[: self.course.lineages])
        return zlib.crc32(np.concatenate([routing.starts for routing in routings]).data)

    def state(self) -> State:
        tours, tour_sizes = self.population.tours()
        return {
            "shared_counters": np.array([self.epoch, self.moves]),
            "shared_progress": np.array([self.progress]),
            "shared_tours": tours,
            "shared_tour_sizes": tour_sizes,
            "shared_log_prices": self.log_prices.flatten(),
        }

    def restore(self, state: State) -> None:
        (self.epoch, self.moves), [self.progress] = state["shared_counters"].tolist(), state["shared_progress"].tolist()
        self.population.restore(state["shared_tours"], state["shared_tour_sizes"])
        self.log_prices[:] = state["shared_log_prices"].reshape(self.log_prices.shape)
