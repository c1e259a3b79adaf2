"""An island's local search, with the count of its moves and an eye on the clock."""

import math
import time

import numpy as np

from island_de.search.local_search import Effort, GrowingPrizes, LocalSearch
from island_de.search.model import Model
from island_de.search.routing import Routing

# Shorter searches say more about their set-up than about the time of a move.
_TIMED_FROM_MOVES = 200
# With recourse, a move can take many times as long in one region as in the last. So a search is planned for at most
# this share of the time left, until that is down to so many seconds.
_RECOURSE_TIME_SHARE, _RECOURSE_LAST_SECONDS = 0.15, 0.01


class Improver:
    def __init__(self, model: Model, candidates: int = 1) -> None:
        """A centre is the least worked of so many random stops."""
        self._candidates = candidates
        self.search, self.moves, self.deadline = LocalSearch(model), 0, math.inf
        self.last_move = math.inf
        """No search goes on beyond this count of moves, or beyond the deadline."""
        # A first guess. The recourse of a long route can take a hundred times as long as the rest of a move.
        self._seconds_a_move = 1e-3 if model.rules.recourse else 1e-5

    def is_spent(self) -> bool:
        return self.moves >= self.last_move or time.monotonic() >= self.deadline

    def centre(self, routing: Routing, rng: np.random.Generator) -> int:
        """A stop that has had few moves; while rules are broken, often one of a route that breaks them."""
        if routing.excess > 0 and rng.random() < 0.6:
            return int(rng.choice(np.flatnonzero(routing.stops_of(routing.excesses > 0))))
        candidates, search = rng.integers(1, len(routing.route_of), self._candidates), self.search
        worked = np.where(search.model.anchors[candidates], np.inf, search.moves_had[candidates])
        return int(candidates[worked.argmin()])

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
        prizes: GrowingPrizes | None = None,
    ) -> Routing:
        started = time.monotonic()
        seconds = self.deadline - started
        if self.search.model.rules.recourse:
            seconds = max(_RECOURSE_TIME_SHARE * seconds, min(seconds, _RECOURSE_LAST_SECONDS))
        left = min(self.last_move - self.moves, seconds / self._seconds_a_move)
        # A remainder too short to pay for a region of its own goes to this search.
        moves = int(max(1, left)) if left < 1.4 * effort.moves else max(1, effort.moves)
        wanted = self.search.around(centre)
        if focus is not None:
            wanted = np.concatenate([np.flatnonzero(focus).astype(np.int32), wanted])
        effort, before = effort._replace(moves=moves), self.search.moves
        improved = self.search.improve(
            routing, wanted, effort, rng, focus=focus, vehicle_cost=vehicle_cost, max_routes=max_routes, prizes=prizes
        )
        moves = self.search.moves - before
        self.moves += moves
        if moves > _TIMED_FROM_MOVES:
            self._seconds_a_move = max(1e-9, (time.monotonic() - started) / moves)
        return improved
