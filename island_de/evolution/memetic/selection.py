"""Which of two routings is better."""

from dataclasses import dataclass

import numpy as np

from island_de.evolution.memetic.route_difference import better_parts, difference
from island_de.problem.model.fitness import Fitness, fitness_of
from island_de.search.model import Model
from island_de.search.routing import Routing


@dataclass(frozen=True)
class Judge:
    model: Model
    kind: Fitness
    vehicle_cost: float

    def fitness(self, routing: Routing) -> float:
        for_vehicles = self.model.vehicle_worth * routing.routes
        return (
            fitness_of(self.kind, routing.cost, routing.trips, self.vehicle_cost)
            + for_vehicles
            + self.model.for_balance(routing)
        )

    def standing(self, routing: Routing) -> tuple[int, float, float]:
        """Lower is better: the fleet limit first, then the other rules, then fitness."""
        return self.model.overuse(routing), routing.excess, self.fitness(routing)

    def is_feasible(self, routing: Routing) -> bool:
        return routing.excess == 0 and not self.model.overuse(routing)

    def vehicle_price(self, routing: Routing) -> float:
        """What one trip more is worth near this routing, which lets the search add costs up."""
        mean_route = routing.cost / max(1, routing.trips)
        if self.kind == "fit1":
            return -mean_route
        return self.vehicle_cost + (mean_route + self.vehicle_cost if self.kind == "fit2" else 0.0)

    def most_routes(self, routing: Routing, rng: np.random.Generator) -> int | None:
        """For a search from this routing. Where vehicles rank first, only a broken rule or a stop is worth one more.

        It may be that no vehicle can mend that, so half the searches go without.
        """
        if not self.model.vehicle_worth:
            return None
        is_lacking = routing.excess > 0 or self.model.lacks_required_stops(routing)
        return None if is_lacking and rng.random() < 0.5 else max(1, routing.routes)

    def winner(self, target: Routing, trial: Routing) -> Routing:
        """The best of the two and of their better parts together; the target itself if nothing beats it."""
        own, taken = better_parts(target, trial, self.vehicle_price(target), self.model.vehicle_worth)
        rivals = [target, trial]
        is_changed = taken.any() or not own.all()
        if is_changed and (own.any() or not taken.all()):
            rivals.append(self.model.joined((target, own), (trial, taken)))
        best = min(rivals, key=self.standing)
        is_changed |= self.model.rules.balance is not None and difference(best, target).any()
        # The same routes in another order may sum to a hair less.
        return best if is_changed or best.trips != target.trips else target
