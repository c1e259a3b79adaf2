"""Takes vehicles out under time windows, where a route's stops seldom fit anywhere at once.

After Christiaens and Vanden Berghe (2020): a route is dropped, and its stops stay out until the search has made room.
The longer a stop is left out, the more it is worth, so that easier ones give up their places to it.
"""

import numpy as np

from island_de.evolution.island import State
from island_de.evolution.memetic.improver import Improver
from island_de.evolution.memetic.selection import Judge
from island_de.search.local_search import Effort, GrowingPrizes
from island_de.search.model import Model
from island_de.search.routing import Routing

# In typical legs: a stop's first prize, its growth with each move, and the heat, which keeps the routes changing.
_FIRST_PRIZE, _GROWTH, _TEMPERATURE = 10.0, 0.05, 1.0
_STEP_MOVES = 6_000
# The stops of a dropped route must fit into one region of the local search.
_MOST_DROPPED_STOPS = 300
# Moves start from so many stops nearest to one that is left out.
_FOCUS_STOPS = 100
# A vehicle that costs this share of a mean route is worth a search of its own.
_DEAR_VEHICLE = 0.5


def wants_fewer_vehicles(judge: Judge, routing: Routing) -> bool:
    model, fixed = judge.model, least_fixed_cost(judge.model)
    if model.rules.windows is None or not _has_short_route(routing):
        return False
    is_dear = judge.vehicle_price(routing) + fixed >= _DEAR_VEHICLE * (routing.costs.mean() - fixed)
    return bool(is_dear or routing.routes > model.max_routes)


def least_fixed_cost(model: Model) -> float:
    return float(model.rules.fleet.fixed_costs.min()) if model.rules.fleet else 0.0


def reduced_at_once(improver: Improver, routing: Routing, rng: np.random.Generator) -> Routing | None:
    """One step, which is enough where there is room to spare."""
    if not _has_short_route(routing):
        return None
    trial = _refilled(improver, *_without_a_short_route(improver, routing, rng), routing.routes - 1, rng)
    return None if trial.excess > 0 or len(improver.search.model.pending(trial)) else trial


def _has_short_route(routing: Routing) -> bool:
    return bool(routing.routes > 1 and routing.sizes.min() <= _MOST_DROPPED_STOPS)


def _without_a_short_route(
    improver: Improver, routing: Routing, rng: np.random.Generator
) -> tuple[Routing, np.ndarray]:
    """And each stop's first prize."""
    model, dropped = improver.search.model, (routing.sizes * rng.uniform(1, 1.3, routing.routes)).argmin()
    return model.joined((routing, np.arange(routing.routes) != dropped)), np.full(model.stops + 1, _FIRST_PRIZE)


def _refilled(
    improver: Improver, partial: Routing, prizes: np.ndarray, routes: int, rng: np.random.Generator
) -> Routing:
    if not len(pending := improver.search.model.pending(partial)):
        improver.moves += 1
        return partial
    centre, focus = int(rng.choice(pending)), np.zeros(len(prizes), bool)
    focus[improver.search.around(centre)[:_FOCUS_STOPS]] = True
    # Every move tries all the stops that are left out.
    effort = Effort(_STEP_MOVES * 10 // (10 + len(pending)), _TEMPERATURE, _TEMPERATURE)
    return improver.improve(
        partial,
        centre,
        effort,
        rng,
        vehicle_cost=0.0,
        focus=focus,
        max_routes=routes,
        prizes=GrowingPrizes(prizes, _GROWTH),
    )


class Reduction:
    def __init__(self, judge: Judge, improver: Improver, first: Routing) -> None:
        self._judge, self._improver, self.moves = judge, improver, 0
        self._complete = first
        """The routing with the fewest vehicles that keeps the other rules, as far as one is known."""
        self._partial: Routing | None = None
        self._prizes = np.zeros(0)

    def is_wanted(self, best: Routing) -> bool:
        if best.excess == 0 and (best.routes < self._complete.routes or self._complete.excess > 0):
            self._complete, self._partial = best, None
        routing, judge = self._complete, self._judge
        return (
            routing.excess == 0 and routing.routes > judge.model.fewest_routes and wants_fewer_vehicles(judge, routing)
        )

    def step(self, rng: np.random.Generator) -> Routing | None:
        """Returns a complete routing with a vehicle less, once there is one."""
        improver, before = self._improver, self._improver.moves
        if self._partial is None:
            self._partial, self._prizes = _without_a_short_route(improver, self._complete, rng)
        trial = _refilled(improver, self._partial, self._prizes, self._complete.routes - 1, rng)
        self.moves += improver.moves - before
        if trial.excess > 0:
            return None
        if len(self._judge.model.pending(trial)):
            self._partial = trial
            return None
        self._complete, self._partial = trial, None
        return trial

    def state(self) -> State:
        if not self.moves:
            return {}
        partial = self._complete.tour[:0] if self._partial is None else self._partial.marked
        tours = {"reduction_complete": self._complete.marked, "reduction_partial": partial}
        return tours | {"reduction_prizes": self._prizes.copy(), "reduction_moves": np.array([self.moves])}

    def restore(self, state: State) -> None:
        if "reduction_moves" in state:
            routing, partial = self._judge.model.routing, state["reduction_partial"]
            self._complete, self._partial = (
                routing(state["reduction_complete"]),
                routing(partial) if len(partial) else None,
            )
            self._prizes, self.moves = state["reduction_prizes"].copy(), int(state["reduction_moves"][0])
