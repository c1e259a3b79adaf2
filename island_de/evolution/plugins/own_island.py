"""A plug-in's island behind the island interface. Its routings are measured here, so it need not be trusted."""

import io
import math
import numbers
import time
from collections.abc import Mapping
from typing import Any

import numpy as np

from island_de.evolution.island import Best, Budget, Island, Observation, State, random_source
from island_de.evolution.plugins.blame import MisfitError, blaming
from island_de.evolution.plugins.plugin import Island as Protocol
from island_de.evolution.plugins.plugin import Plugin
from island_de.evolution.plugins.random_state import restore_state, state_of
from island_de.evolution.random_keys import encode
from island_de.evolution.settings import Settings
from island_de.problem.model.fitness import fitness_of
from island_de.problem.model.instance import Instance
from island_de.search.model import Model
from island_de.search.routing import NO_TOUR, Routing

_METHODS = [name for name in vars(Protocol) if not name.startswith("_")]


class OwnIsland(Island):
    def __init__(
        self, instance: Instance, model: Model, settings: Settings, run: int, index: int, plugin: Plugin
    ) -> None:
        assert plugin.island
        self._model, self._settings, self._name = model, settings, plugin.name
        self._rng, self._share = random_source(settings.seed, run, index), math.inf
        if settings.evaluations:
            self._share = settings.evaluations // settings.islands
        self.generation = self.evaluations = 0
        self._kept: Routing | None = None
        self._bests: list[Best] = []
        with blaming(self._name, "island"):
            self._own = plugin.island(instance, index, self._rng)
            if lacking := [name for name in (*_METHODS, "evaluations") if not hasattr(self._own, name)]:
                raise MisfitError(f"lacks {', '.join(lacking)}")
        self._look()

    def _blaming(self, member: str) -> Any:
        return blaming(self._name, f"island's {member}")

    def _look(self) -> None:
        with self._blaming("evaluations"):
            self.evaluations = _count(self._own.evaluations, math.inf)
        with self._blaming("best"):
            tour = self._tour_of(self._own.best())
        self._present = self._model.routing(tour)
        self._keep_if_best(self._present)

    def _tour_of(self, routes: Any) -> np.ndarray:
        try:
            stops, sizes = np.array([stop for route in routes for stop in route]), [len(route) for route in routes]
        except (TypeError, ValueError):
            stops, sizes = NO_TOUR, []
        if stops.dtype.kind not in "iu" or not np.array_equal(np.sort(stops), np.arange(1, self._model.stops + 1)):
            raise MisfitError(f"must return lists of stops, with each from 1 to {self._model.stops} once")
        return np.insert(stops.astype(np.int32), np.cumsum([size for size in sizes if size]), 0)

    def _keep_if_best(self, routing: Routing) -> None:
        if self._is_feasible(routing) and (fitness := self._fitness(routing)) < self.best_fitness():
            self._kept, figures = routing, (fitness, routing.distance, routing.routes, self._settings.vehicle_cost)
            self._bests.append(Best.without_fleet(time.monotonic(), self.evaluations, *figures))

    def _is_feasible(self, routing: Routing) -> bool:
        return routing.excess == 0 and not self._model.overuse(routing)

    def _fitness(self, routing: Routing) -> float:
        return fitness_of(self._settings.fitness, routing.cost, routing.routes, self._settings.vehicle_cost)

    def evolve(self, generations: int, budget: Budget) -> None:
        for _ in range(generations):
            with self._blaming("evolve"):
                self._own.evolve()
            self.generation += 1
            self._look()
            if self.is_finished(budget) or (self._bests and self._bests[-1].cost <= self._settings.reach):
                return

    def is_finished(self, budget: Budget) -> bool:
        return budget.is_spent(self.generation) or self.evaluations >= self._share

    def new_bests(self) -> list[Best]:
        bests, self._bests = self._bests, []
        return bests

    def observe(self) -> Observation:
        """Its population, if it has one, is not seen."""
        best = self._present
        return Observation(self._fitness(best), math.nan, best.distance, best.routes, self._is_feasible(best), math.nan)

    def has_feasible(self) -> bool:
        return self._kept is not None

    def best_fitness(self) -> float:
        return math.inf if self._kept is None else self._fitness(self._kept)

    def champion(self) -> tuple[np.ndarray, float, bool]:
        best = self._kept or self._present
        return encode(best.tour), self._fitness(best), self.has_feasible()

    def emigrants(self, count: int) -> list[np.ndarray]:
        with self._blaming("emigrants"):
            vectors = [np.array(vector, float) for vector in self._own.emigrants(count)]
            if len(vectors) > count or any(vector.ndim != 1 for vector in vectors):
                raise MisfitError(f"must return a list of at most {count} vectors, each one row of numbers")
        return vectors

    def admit(self, migrants: list[np.ndarray]) -> int:
        with self._blaming("admit"):
            return _count(self._own.admit([each.copy() for each in migrants]), len(migrants)) if migrants else 0

    def state(self) -> State:
        """Its arrays go into one archive, which keeps their names, shapes and types."""
        with self._blaming("state"):
            own, archive = self._own.state(), io.BytesIO()
            if not (isinstance(own, Mapping) and all(isinstance(name, str) for name in own)):
                raise MisfitError("must return a dict of arrays, by their names")
            if odd := [name for name, values in own.items() if np.asarray(values).dtype.kind not in "biuf"]:
                raise MisfitError(f"must hold only numbers, unlike {odd[0]!r}")
            np.savez(archive, np.array(list(own), str), *own.values())
        return {
            "counters": np.array([self.generation, self.evaluations]),
            "generator": state_of(self._rng),
            "tours": self._kept.tour if self._kept else NO_TOUR,
            "archive": np.frombuffer(archive.getvalue(), np.uint8),
        }

    def restore(self, state: State) -> None:
        names, *arrays = np.load(io.BytesIO(state["archive"].tobytes())).values()
        self.generation, evaluations = state["counters"].tolist()
        self._kept, self._bests = self._model.routing(state["tours"]) if len(state["tours"]) else None, []
        with self._blaming("restore"):
            self._own.restore(dict(zip(names.tolist(), arrays, strict=True)))
            if self._own.evaluations != evaluations:
                self._own.evaluations = evaluations
        restore_state(self._rng, state["generator"])
        self._look()


def _count(value: object, most: float) -> int:
    if not (isinstance(value, numbers.Integral) and 0 <= int(value) <= most):
        raise MisfitError(f"must give a count{f' from 0 to {most}' * (most < math.inf)}, not {value!r}")
    return int(value)
