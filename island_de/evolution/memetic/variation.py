"""Equations 2 and 4 of the paper, with routes in the place of keys."""

from typing import NamedTuple

import numpy as np

from island_de.evolution.memetic.fleet import refitted
from island_de.evolution.memetic.route_difference import difference, graft, patch
from island_de.search.model import Model
from island_de.search.routing import UNROUTED, Routing

# A trial must fit into one region of the local search.
_MOST_UNROUTED = 300
_MOST_CROSSED_STOPS = 100


class Trial(NamedTuple):
    routing: Routing
    """Some stops may be unrouted until the local search has run."""
    disturbed: np.ndarray
    centre: int


def make_trial(
    model: Model,
    target: Routing,
    others: list[Routing],
    scale: float,
    crossover: float,
    rng: np.random.Generator,
    most_routes: int | None = None,
) -> Trial | None:
    """Crosses the target with base + F (plus - minus) around one stop. None if that changes nothing."""
    base, plus, minus = others
    differing = difference(base, target)
    if not differing.any():
        return None
    route = rng.choice(np.flatnonzero(differing))
    centre = int(base.tour[base.starts[route] + rng.integers(base.sizes[route])])
    reach = min(0.8 * np.count_nonzero(differing), _MOST_CROSSED_STOPS * base.routes / (len(base.tour) - base.routes))
    crossed = 1 + int(crossover * reach)
    mutant = _mutant(model, base, plus, minus, centre, int(scale * crossed + rng.random()))
    differing, first = difference(mutant, target), int(mutant.route_of[centre])
    if first == UNROUTED or not differing[first]:
        return None
    routes = patch(mutant, differing, target, first, crossed)
    tour, disturbed = graft(target, mutant, routes, most_routes or model.max_routes)
    trial = model.routing(tour)
    if model.overuse(trial):
        trial, changed = refitted(model, trial)
        disturbed |= changed
    if len(model.pending(trial)) > _MOST_UNROUTED or model.overuse(trial):
        return None
    return Trial(trial, disturbed, centre)


def _mutant(model: Model, base: Routing, plus: Routing, minus: Routing, centre: int, routes: int) -> Routing:
    """The base with up to so many of the routes that `plus` has and `minus` lacks."""
    offered, first = difference(plus, minus), int(plus.route_of[centre])
    if routes == 0 or first == UNROUTED or not offered[first]:
        return base
    return model.routing(graft(base, plus, patch(plus, offered, base, first, routes), model.stops)[0])
