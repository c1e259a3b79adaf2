"""Takes vehicles out, before the chains cool."""

import math

import numpy as np

from island_de.evolution.island import State
from island_de.evolution.memetic.attempt import Attempt, may_lose_a_route
from island_de.evolution.memetic.improver import Improver
from island_de.evolution.memetic.population import Population
from island_de.search.marks import keeping
from island_de.search.model import Model
from island_de.search.routing import NO_TOUR, Routing

# A vehicle that costs this share of a mean route is worth a search of its own.
_DEAR_VEHICLE = 0.5
# The phase ends by this share of the run, or by the second while the fleet limit is not met.
_LATEST_END, _LATEST_URGENT_END = 0.6, 0.9
# It ends sooner if an attempt gets no closer for this share of the run, over the number of tasks that it lacks.
_PATIENCE = 0.4
# To serve stops comes first. But some may fit no vehicle at all, so the phase waits for that only until here.
_LATEST_START = 0.3


def least_fixed_cost(model: Model) -> float:
    return float(model.rules.fleet.fixed_costs.min()) if model.rules.fleet else 0.0


def _essential(model: Model, routing: Routing) -> Routing:
    """Without the optional stops, unless a rule is then broken. The chains put back those that fit."""
    is_required = model.prizes > model.highest_prize
    if is_required[routing.tour[routing.tour > 0]].all():
        return routing
    bare = model.routing(keeping(routing.marked, is_required))
    return bare if bare.routes and bare.excess == 0 else routing


class Reduction:
    """The state of the phase. `progress` is that of the whole run."""

    def __init__(self, population: Population, first: Routing) -> None:
        self._population, self._model = population, population.judge.model
        self.complete = first
        """The routing with the fewest vehicles that keeps the other rules, as far as one is known."""
        self.attempt: Attempt | None = None
        self.has_begun = self._is_over = False
        self._least_shortfall, self._closer_at, self._worked_until = math.inf, 0.0, 0.0

    def is_due(self, progress: float, members: int) -> bool:
        """It begins at most once, when a routing keeps the rules. So many members then start from its result."""
        if self._is_over:
            return False
        best = self._population.best
        if best.excess == 0 and (not self.has_begun or best.routes < self.complete.routes):
            self.complete, self.attempt = best, None
        if self.complete.excess > 0:
            return False
        if not self.has_begun and self._model.lacks_required_stops(best) and progress < _LATEST_START:
            return False
        if not self.has_begun and self._is_wanted():
            self.complete, self.has_begun, self._closer_at = _essential(self._model, self.complete), True, progress
        is_urgent = self.complete.routes > self._model.max_routes
        is_stuck = self.attempt is not None and (progress - self._closer_at) * self._least_shortfall > _PATIENCE
        is_late = progress >= _LATEST_URGENT_END if is_urgent else is_stuck or progress >= _LATEST_END
        self._is_over = is_late or not self._is_wanted()
        if self.has_begun:
            self._worked_until = min(progress, _LATEST_URGENT_END)
            self._population.start_from(self.complete, members)
        return not self._is_over

    def _is_wanted(self) -> bool:
        """Without windows, the chains themselves deal with a price or a limit, by overloading vehicles."""
        model, routing, fixed = self._model, self.complete, least_fixed_cost(self._model)
        if not may_lose_a_route(model, routing):
            return False
        price = self._population.judge.vehicle_price(routing) + fixed
        is_dear = price >= _DEAR_VEHICLE * (routing.costs.mean() - fixed)
        is_pressed = (is_dear and not (model.highest_prize or model.rules.balance)) or routing.routes > model.max_routes
        return bool(model.vehicle_worth or (is_pressed and model.rules.windows))

    def rest(self, progress: float) -> float:
        """The progress through what this phase has left of the run."""
        return max(0.0, (progress - self._worked_until) / (1 - self._worked_until))

    def step(self, improver: Improver, progress: float, rng: np.random.Generator) -> None:
        attempt = self.attempt or Attempt.on(self._model, self.complete, rng)
        self.take(attempt.continued(improver, rng, is_wide=self.attempt is not None), progress)

    def take(self, attempt: Attempt, progress: float) -> None:
        if (shortfall := attempt.shortfall(self._model)) < self._least_shortfall or self.attempt is None:
            self._least_shortfall, self._closer_at = shortfall, progress
        self.attempt = None if attempt.has_succeeded else attempt
        self.complete = self.complete if self.attempt else attempt.partial

    def state(self) -> State:
        course = [self.has_begun, self._is_over, self._least_shortfall, self._closer_at, self._worked_until]
        attempt, state = self.attempt, {"reduction_course": np.array(course, float)}
        if self._is_over:
            return state
        return state | {
            "reduction_complete": self.complete.marked,
            "reduction_partial": attempt.partial.marked if attempt else NO_TOUR,
            "reduction_prizes": attempt.prizes.copy() if attempt else np.zeros(0),
        }

    def restore(self, state: State) -> None:
        """Up to format 2 it took turns with the chains, and kept no course."""
        routing, begun = self._model.routing, "reduction_complete" in state
        course = state["reduction_course"].tolist() if "reduction_course" in state else (begun, not begun, 1, 0, 0)
        self.has_begun, self._is_over = map(bool, course[:2])
        self._least_shortfall, self._closer_at, self._worked_until = course[2:]
        if begun:
            self.complete, partial = routing(state["reduction_complete"]), state["reduction_partial"]
            whole = Attempt(self.complete, NO_TOUR, state["reduction_prizes"].copy())
            self.attempt = whole.now_at(routing(partial)) if len(partial) else None
