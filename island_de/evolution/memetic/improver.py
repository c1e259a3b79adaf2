"""An island's local search, with the count of its moves and an eye on the clock."""

import math
import time

import numpy as np

from island_de.search.local_search import Effort, LocalSearch
from island_de.search.model import Model
from island_de.search.routing import Routing

# Shorter searches say more about their set-up than about the time of a move.
_TIMED_FROM_MOVES = 200


class Improver:
    def __init__(self, model: Model) -> None:
        self.search, self.moves, self.deadline = LocalSearch(model), 0, math.inf
        self._seconds_a_move = 1e-5

    def centre(self, routing: Routing, rng: np.random.Generator) -> int:
        """A random stop; while rules are broken, often one of a route that breaks them."""
        if routing.excess > 0 and rng.random() < 0.6:
            return int(rng.choice(np.flatnonzero(routing.excesses[routing.route_of[1:]] > 0))) + 1
        return int(rng.integers(1, len(routing.route_of)))

    def improve(
        self,
        routing: Routing,
        centre: int,
        effort: Effort,
        rng: np.random.Generator,
        *,
        vehicle_cost: float,
        focus: np.ndarray | None = None,
        max_routes: int | None = None,
    ) -> Routing:
        started = time.monotonic()
        moves = int(max(1, min(effort.moves, (self.deadline - started) / self._seconds_a_move)))
        wanted = self.search.around(centre)
        if focus is not None:
            wanted = np.concatenate([np.flatnonzero(focus).astype(np.int32), wanted])
        effort = effort._replace(moves=moves)
        improved = self.search.improve(
            routing, wanted, effort, rng, focus=focus, vehicle_cost=vehicle_cost, max_routes=max_routes
        )
        self.moves += moves
        if moves > _TIMED_FROM_MOVES:
            self._seconds_a_move = max(1e-9, (time.monotonic() - started) / moves)
        return improved
