"""Makes the islands that the settings ask for."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from island_de.evolution.crew.division import Division, divide
from island_de.evolution.island import Budget, Island, State
from island_de.evolution.memetic.budget_schedule import planned_moves
from island_de.evolution.plugins.plugin import Plugin, Problem
from island_de.evolution.settings import Settings
from island_de.evolution.strategy_names import PLUGIN, parts_of
from island_de.problem.model.instance import Instance
from island_de.search.construction.partial_start import with_all_stops
from island_de.search.construction.savings import savings_for_fleet
from island_de.search.model import Model
from island_de.search.routing import Routing, routes_from_tour, tour_from_routes

if TYPE_CHECKING:
    from island_de.evolution.crew.island import CrewIsland


class Plugging:
    """A plug-in, and what it is shown of one instance."""

    def __init__(self, plugin: Plugin, instance: Instance, model: Model) -> None:
        self.plugin, self.instance, self._model = plugin, instance, model

    @cached_property
    def problem(self) -> Problem:
        from island_de.evolution.plugins.plugged_island import problem_of

        return problem_of(self.instance, self._model, self.plugin)


class IslandMaker:
    """Makes one rank's islands for one run. Each algorithm is imported only when used, which keeps the start short."""

    def __init__(
        self,
        model: Model,
        settings: Settings,
        run: int,
        start: np.ndarray | None,
        budget: Budget,
        plugging: Plugging | None = None,
    ) -> None:
        """`start` is a marked tour."""
        self.crews: dict[range, list[CrewIsland]] = {}
        """The islands made for each crew, which share one copy of its population."""
        self._model, self._settings, self._run, self._start, self._budget = model, settings, run, start, budget
        self._plugging = plugging

    def make(self, index: int) -> Island:
        model, settings, plugging = self._model, self._settings, self._plugging
        if plugging and plugging.plugin.island:
            from island_de.evolution.plugins.own_island import OwnIsland

            return OwnIsland(plugging.instance, model, settings, self._run, index, plugging.plugin)
        if settings.algorithm == "classic":
            return self._classic(index)
        if settings.algorithm == "savings":
            from island_de.evolution.savings_island import SavingsIsland

            return SavingsIsland(model, settings)
        return self._memetic(index, divide(model, settings, planned_moves(self._budget, model), self._first.routes))

    def make_like(self, index: int, state: State) -> Island:
        """An island that can restore this state. A run keeps the division of work with which it began."""
        if self._settings.algorithm != "memetic":
            return self.make(index)
        return self._memetic(index, Division.from_array(state["division"]) if "division" in state else None)

    @cached_property
    def _first(self) -> Routing:
        model, start, vehicle_cost = self._model, self._start, self._settings.vehicle_cost
        if model.rules.fleet:
            from island_de.search.construction.first_routing import completed, first_routing

            return (
                first_routing(model, vehicle_cost)
                if start is None
                else completed(model, model.routing(start), vehicle_cost)
            )
        if start is None:
            return savings_for_fleet(model, vehicle_cost)
        return model.routing(tour_from_routes(with_all_stops(model, routes_from_tour(start), vehicle_cost)))

    def _classic(self, index: int) -> Island:
        model, settings, plugging = self._model, self._settings, self._plugging
        start = None if self._start is None else routes_from_tour(self._start)
        start = (start and with_all_stops(model, start, settings.vehicle_cost, settings.encoded_vehicles)) or None
        if plugging and PLUGIN in (
            *parts_of(str(settings.of_island(index).strategy)),
            settings.decoder,
            settings.fitness,
        ):
            from island_de.evolution.plugins.plugged_island import PluggedIsland

            return PluggedIsland(model, settings, self._run, index, start, plugging.plugin, plugging.problem)
        from island_de.evolution.classic.island import ClassicIsland

        return ClassicIsland(model, settings, self._run, index, start)

    def _memetic(self, index: int, division: Division | None) -> Island:
        model, settings = self._model, self._settings
        if division is None:
            from island_de.evolution.memetic.island import MemeticIsland

            return MemeticIsland(model, settings, self._run, index, self._first)
        from island_de.evolution.crew.crew import Crew
        from island_de.evolution.crew.island import CrewIsland

        mates = self.crews.setdefault(division.crew_of(index, settings.islands), [])
        crew = mates[0].crew if mates else Crew(model, settings, self._run, division, index, self._first)
        mates.append(CrewIsland(crew, settings, self._run, index))
        return mates[-1]
