"""The first phase of a run, which makes the population: each chain anneals from the start, step by step."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from island_de.evolution.memetic.attempt import reduced_at_once
from island_de.evolution.memetic.budget_schedule import SMALL_STOPS, BudgetSchedule
from island_de.evolution.memetic.fleet import Shrunk, dissolved_route, dropped_route, has_larger_spare, without_a_route
from island_de.evolution.memetic.improver import Improver
from island_de.evolution.memetic.reduction import least_fixed_cost
from island_de.evolution.memetic.selection import Judge
from island_de.search.local_search import Effort
from island_de.search.routing import Routing


class Recipe(NamedTuple):
    """How one chain cools. No recipe suits every instance, so the chains take turns."""

    first_temperature: float
    surcharge: float
    """A passing cost for each vehicle, in mean routes. Heat opens routes that cooling fails to close."""
    weight_step: float

    def keeping(self, planned_share: float) -> "Recipe":
        """For an earlier plan with this share of the stops. The surcharge would scatter its routes."""
        cooler = (_WARM_TEMPERATURE / self.first_temperature) ** planned_share
        return Recipe(self.first_temperature * cooler, self.surcharge * (1 - planned_share), self.weight_step)


_STEADY = (Recipe(1.3, 0.5, 0.005), Recipe(1.3, 1.0, 0.005), Recipe(1.3, 0.2, 0.005))
# A large weight step packs tight vehicles better, but only a small instance settles again in time.
_FOR_SMALL = (Recipe(1.5, 0.3, 0.3), Recipe(2.6, 0.0, 0.1), Recipe(0.7, 0.1, 1.0), Recipe(2.0, 0.5, 0.1))
# Time windows make a rougher landscape, which takes more heat.
_TIMED = (Recipe(5.0, 1.5, 0.04), Recipe(5.0, 0.5, 0.02))
_TIMED_FOR_SMALL = (Recipe(3.0, 0.0, 0.004), Recipe(6.0, 0.0, 0.06), Recipe(2.0, 0.0, 0.2), Recipe(4.0, 0.0, 0.02))
# An earlier plan that has melted is seldom found again, so every second chain only warms it.
_WARM_TEMPERATURE = 0.7
# Under windows, further routes often shorten a routing, unless the vehicles are at least this full.
_FULL_FLEET = 0.8
# Routes of more stops than this take more heat to rearrange, by the square root, as their width grows.
_USUAL_ROUTE_STOPS = 15
_MOST_HEAT_FACTOR = 5
_LAST_TEMPERATURE, _LAST_IF_ROUGH = 0.12, 0.2
_SURCHARGE_FADES_BY = 0.6
_FEASIBLE_SHARE = 0.4
# Beyond so many stops, this share of steps tries to spread a route over distant ones that have room.
_DISSOLVING_FROM_STOPS, _DISSOLVING_SHARE = 1000, 0.1
# Under windows, this share of steps tries to do without a route while vehicles have a price.
_REDUCING_SHARE = 0.15


@dataclass(frozen=True)
class Cooling:
    schedule: BudgetSchedule
    judge: Judge
    improver: Improver
    chain: int
    """Counted over all islands."""
    routes: int
    """The trips of the chain's whole routing."""

    def step(self, target: Routing, progress: float, rng: np.random.Generator) -> Routing:
        cooled, recipe = progress / self.schedule.cooling_share, self._recipe()
        surcharge = recipe.surcharge * max(0.0, 1 - cooled / _SURCHARGE_FADES_BY)
        if self._is_timed and self.judge.model.fewest_routes < _FULL_FLEET * target.trips:
            surcharge = 0.0
        if self.judge.model.vehicle_worth:
            surcharge = 0.0  # No search opens a route.
        if self.judge.model.rules.balance or has_larger_spare(self.judge.model, target):
            surcharge = 0.0  # It would leave fewer or larger vehicles, which small moves seldom undo.
        price = self.judge.vehicle_price(target) + surcharge * self._mean_route(target)
        return self._successor(target, self._effort(recipe, cooled), price, rng) or target

    @property
    def _is_timed(self) -> bool:
        return self.judge.model.rules.windows is not None

    def _mean_route(self, routing: Routing) -> float:
        """The median stands in where a huge leg could sway the mean."""
        if self.judge.model.huge < np.inf and routing.routes:
            return min(float(np.median(routing.costs)), self.judge.model.huge)
        return routing.mean_trip_cost

    def _recipe(self) -> Recipe:
        recipes: tuple[Recipe, ...] = _TIMED if self._is_timed else _STEADY
        if self.schedule.stops < SMALL_STOPS:
            recipes = _TIMED_FOR_SMALL if self._is_timed else _FOR_SMALL
        recipe = recipes[self.chain % len(recipes)]
        return recipe if self.chain % 2 else recipe.keeping(self.judge.model.planned_share)

    def _effort(self, recipe: Recipe, cooled: float) -> Effort:
        stops, budget = self.schedule.stops, self.schedule.chain_moves
        moves = int(max(100, min(60 * min(stops, 200), budget / 12)))
        # A short budget cannot repair what great heat would melt.
        first = recipe.first_temperature * min(
            1.0, max(0.15, (budget / stops * max(1, 100 / stops) ** 2 / 2000) ** 0.6)
        )
        first *= min(_MOST_HEAT_FACTOR, max(1, stops / max(1, self.routes) / _USUAL_ROUTE_STOPS) ** 0.5)
        last = _LAST_IF_ROUGH if self.schedule.is_rough else _LAST_TEMPERATURE
        now, later = (first * (last / first) ** min(1, at) for at in (cooled, cooled + moves / budget))
        return Effort(moves, now, later, 0.6, recipe.weight_step, _FEASIBLE_SHARE)

    def _successor(self, target: Routing, effort: Effort, price: float, rng: np.random.Generator) -> Routing | None:
        """An annealed routing may be longer, though not by a huge leg; one that has lost a vehicle must pay."""
        improver, model = self.improver, self.judge.model
        may_shrink = target.excess == 0 and target.routes > model.fewest_routes
        is_worthwhile = price + least_fixed_cost(model) + model.vehicle_worth > 0 and may_shrink
        shrunk = self._with_a_vehicle_less(target, rng) if is_worthwhile else None
        if improver.work_left <= 0:
            return None
        if shrunk:
            fewer, centre, focus = shrunk
            trial = improver.improve(
                fewer, centre, effort, rng, vehicle_cost=price, focus=focus, max_routes=fewer.routes
            )
            saved = target.cost - trial.cost + price * (target.trips - trial.trips)
            saved += model.vehicle_worth * (target.routes - trial.routes)
            saved += model.for_balance(target) - model.for_balance(trial)
            return trial if trial.excess == 0 and saved > 0 else None
        centre, most = improver.centre(target, rng), self.judge.most_routes(target, rng)
        trial = improver.improve(target, centre, effort, rng, vehicle_cost=price, max_routes=most)
        is_sound = trial.excess < target.excess or trial.distance - target.distance < model.huge / 2
        if model.vehicle_worth and trial.routes > target.routes:
            is_sound &= self.judge.standing(trial) < self.judge.standing(target)
        return trial if trial.excess <= target.excess and is_sound else None

    def _with_a_vehicle_less(self, target: Routing, rng: np.random.Generator) -> Shrunk | None:
        if self._is_timed:
            fewer = reduced_at_once(self.improver, target, rng) if rng.random() < _REDUCING_SHARE else None
            if fewer is None or not len(changed := np.flatnonzero(fewer.successor != target.successor)):
                return None
            return Shrunk(fewer, int(rng.choice(changed)))
        if rng.random() < (0.25 if self.judge.vehicle_price(target) > 0 else 0.05):
            return (dropped_route if self.judge.model.rules.fleet else without_a_route)(self.judge.model, target, rng)
        if (
            not self.judge.model.rules.fleet
            and self.schedule.stops > _DISSOLVING_FROM_STOPS
            and rng.random() < _DISSOLVING_SHARE
        ):
            return dissolved_route(self.judge.model, target, rng)
        return None
