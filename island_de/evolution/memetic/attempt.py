"""An attempt to do without one route, whose stops seldom fit anywhere at once.

With windows or a fleet, they stay out until the search has made room. The longer a stop is left out, the more it is
worth, so that easier ones give up their places to it (Christiaens and Vanden Berghe 2020). Otherwise they overload a
neighbour, and trades pass that on until it finds room, which packs vehicles far more tightly.
"""

import math
from typing import NamedTuple

import numpy as np

from island_de.evolution.memetic.fleet import without_a_route
from island_de.evolution.memetic.improver import Improver
from island_de.search.local_search import Effort, GrowingPrizes
from island_de.search.model import Model
from island_de.search.routing import NO_TOUR, UNROUTED, Routing

# In typical legs: a stop's first prize, its growth in as many moves as the region has stops, and the heat.
_FIRST_PRIZE, _GROWTH, _TEMPERATURE = 100.0, 30.0, 3.0
# An attempt first looks for room near the dropped route. The last room lies scattered, so then its regions are wide.
_NEAR_STOPS, _FOCUS_STOPS, WIDE_STOPS = 350, 100, 1000
_NEAR_MOVES_A_STOP, MOVES_A_STOP = 6, 30
# The stops of a dropped route must fit into one region of the local search.
_MOST_DROPPED_STOPS = 300


class Attempt(NamedTuple):
    partial: Routing
    missing: np.ndarray
    """The stops that it has yet to place."""
    prizes: np.ndarray
    """Of each stop; they grow in place."""

    @classmethod
    def on(cls, model: Model, routing: Routing, rng: np.random.Generator) -> "Attempt":
        prizes = np.full(model.stops + 1, _FIRST_PRIZE)
        if not _leaves_stops_out(model):
            return cls(without_a_route(model, routing, rng).routing, NO_TOUR, prizes)
        sizes = np.where(routing.sizes > _MOST_DROPPED_STOPS, np.inf, routing.sizes)
        kept = np.arange(routing.routes) != (sizes * rng.uniform(1, 1.3, routing.routes)).argmin()
        return cls(model.joined((routing, kept)), np.flatnonzero(routing.stops_of(~kept)), prizes)

    @property
    def has_succeeded(self) -> bool:
        return not len(self.missing) and self.partial.excess == 0

    def shortfall(self, model: Model) -> int:
        """In tasks, or in the loads of average stops."""
        usual_load = model.rules.load.capacity * self.partial.routes / model.stops
        tasks = len(np.unique(model.leaders[self.missing]))
        return tasks + math.ceil(self.partial.excess / usual_load if self.partial.routes else 0)

    def now_at(self, partial: Routing) -> "Attempt":
        is_due = self.partial.route_of != UNROUTED
        is_due[self.missing] = True
        return Attempt(partial, np.flatnonzero(is_due & (partial.route_of == UNROUTED)), self.prizes)

    def continued(self, improver: Improver, rng: np.random.Generator, *, is_wide: bool) -> "Attempt":
        """By one search."""
        if self.has_succeeded:
            return self
        model, partial, is_placing = improver.search.model, self.partial, len(self.missing) > 0
        centre = int(rng.choice(self.missing if is_placing else np.flatnonzero(partial.stops_of(partial.excesses > 0))))
        # The ways round missing roads would take too long to find in a wide region.
        stops = min(model.stops, WIDE_STOPS if is_wide and model.huge == math.inf else _NEAR_STOPS)
        focus = np.zeros(len(self.prizes), bool)
        focus[improver.search.around(centre)[:_FOCUS_STOPS]] = True
        moves = (MOVES_A_STOP if is_wide else _NEAR_MOVES_A_STOP) * stops
        trial = improver.improve(
            partial,
            centre,
            Effort(moves, _TEMPERATURE, _TEMPERATURE, math.inf if is_placing else 0.0, stops=stops, is_strict=True),
            rng,
            vehicle_cost=0.0,
            focus=None if is_wide else focus,
            max_routes=partial.routes,
            prizes=GrowingPrizes(self.prizes, _GROWTH / stops) if is_placing else None,
            pending=self.missing,
        )
        return self if trial.excess > partial.excess or trial.routes > partial.routes else self.now_at(trial)


def _leaves_stops_out(model: Model) -> bool:
    return bool(model.rules.windows or model.rules.fleet)


def may_lose_a_route(model: Model, routing: Routing) -> bool:
    if routing.excess > 0 or routing.routes <= max(1, model.fewest_vehicles):
        return False
    return bool(not _leaves_stops_out(model) or routing.sizes.min() <= _MOST_DROPPED_STOPS)


def reduced_at_once(improver: Improver, routing: Routing, rng: np.random.Generator) -> Routing | None:
    """One step, which is enough where there is room to spare."""
    if not may_lose_a_route(model := improver.search.model, routing):
        return None
    attempt = Attempt.on(model, routing, rng).continued(improver, rng, is_wide=False)
    return attempt.partial if attempt.has_succeeded else None
