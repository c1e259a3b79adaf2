"""The second phase of a run, the DE: make a trial, improve it, and let it compete with its target."""

from dataclasses import dataclass

import numpy as np

from island_de.evolution.memetic.adaptation import Adaptation, Draw
from island_de.evolution.memetic.budget_schedule import BudgetSchedule
from island_de.evolution.memetic.improver import Improver
from island_de.evolution.memetic.population import Population
from island_de.evolution.memetic.variation import Trial, make_trial
from island_de.search.local_search import Effort
from island_de.search.routing import Routing

# Some trials only reheat a few stops of their target, which brings in routes that no member has.
_REHEATED_SHARE = 0.3
_REHEATED_STOPS = 30
# Each trial draws its heat and its weight step from these ranges, evenly on a log scale.
_HEAT = (0.17, 0.85)
_WEIGHT_STEP = (0.004, 0.15)
# Small instances take weight steps up to this many times as large, the full factor up to so many stops.
_MOST_SHAKING, _SHAKEN_STOPS = 8, 80
_LAST_TEMPERATURE = 0.05
_FEASIBLE_SHARE = 0.35
# For each disturbed stop and each unit of heat.
_MOVES = 250
_REHEATING_MOVES = 350
# On a rough schedule, trials are not shaken, but so many times as hot and as long.
_ROUGH_HEAT, _ROUGH_MOVES = 2.4, 0.6


@dataclass(frozen=True)
class Combining:
    schedule: BudgetSchedule
    population: Population
    improver: Improver
    adaptation: Adaptation
    differential: bool

    def step(self, turn: int, progress: float, rng: np.random.Generator) -> None:
        schedule, population = self.schedule, self.population
        population.shrink(schedule.size(progress))
        index = (
            population.ranked()[0] if rng.random() < schedule.elite_share(progress) else turn % len(population.members)
        )
        self.challenge(index, schedule.niche(progress), rng)

    def challenge(self, index: int, niche: float, rng: np.random.Generator) -> None:
        """One trial against the member at `index`."""
        population = self.population
        target, draw = population.members[index], self.adaptation.draw(rng)
        most = population.judge.most_routes(target, rng)
        is_crossed = self.differential and rng.random() > _REHEATED_SHARE
        crossed = self._crossed(index, draw, most, rng) if is_crossed else None
        trial = crossed or self._reheated(target, rng)
        effort, price = (
            _effort(trial, crossed is not None, self.schedule, rng),
            population.judge.vehicle_price(target),
        )
        improved = self.improver.improve(
            trial.routing, trial.centre, effort, rng, vehicle_cost=price, focus=trial.disturbed, max_routes=most
        )
        if (winner := population.judge.winner(target, improved)) is not target:
            population.remember(winner)
            if population.place(winner, index, niche) and crossed:
                self.adaptation.reward(draw)

    def _crossed(self, index: int, draw: Draw, most_routes: int | None, rng: np.random.Generator) -> Trial | None:
        members = self.population.members
        others = [members[other] for other in rng.permutation(len(members)) if other != index]
        # The last population has only two others, so the base is then the one that is subtracted.
        model = self.population.judge.model
        return make_trial(model, members[index], (others * 2)[:3], draw.scale, draw.crossover, rng, most_routes)

    def _reheated(self, target: Routing, rng: np.random.Generator) -> Trial:
        centre, disturbed = self.improver.centre(target, rng), np.zeros(len(target.route_of), bool)
        disturbed[self.improver.search.around(centre)[: int(_REHEATED_STOPS * rng.uniform(0.4, 1.6))]] = True
        return Trial(target, disturbed, centre)


def _effort(trial: Trial, crossed: bool, schedule: BudgetSchedule, rng: np.random.Generator) -> Effort:
    heat, weight_step = (low * (high / low) ** rng.random() for low, high in (_HEAT, _WEIGHT_STEP))
    moves = heat * (_MOVES if crossed else _REHEATING_MOVES) * min(200, int(trial.disturbed.sum()))
    last = _LAST_TEMPERATURE
    if schedule.is_rough:
        moves, heat, last = _ROUGH_MOVES * moves, _ROUGH_HEAT * heat, _ROUGH_HEAT * last
    else:
        weight_step *= max(1, _MOST_SHAKING * min(1, _SHAKEN_STOPS / (schedule.stops + 1)) ** 2)
    return Effort(int(moves), heat, last, 0.0 if crossed else 0.3, weight_step, _FEASIBLE_SHARE)
