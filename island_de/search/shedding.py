"""No route need break a rule for the sake of a stop that may be left out, however high its prize."""

import numpy as np

from island_de.search.marks import RELOAD, STOP, keeping, kinds_of
from island_de.search.model import MOVABLE, Model
from island_de.search.routing import NO_TOUR, Routing, try_kinds


def without_offending_stops(model: Model, routing: Routing, among: np.ndarray | None = None) -> Routing:
    """`among` is a mask of the routes to look at. A route of optional stops alone ends up feasible, or goes."""
    if model.rules.prizes is None:
        return routing
    prizes = np.where(model.anchors == MOVABLE, model.prizes, np.inf)
    has_optional = np.bincount(routing.route_of[prizes < np.inf] + 1, minlength=routing.routes + 1)[1:] > 0
    if not (broken := (routing.excesses > 0) & has_optional & (True if among is None else among)).any():
        return routing
    days = np.split(routing.tour_of(broken), np.cumsum(routing.sizes[broken] + 1))[:-1]
    return model.joined((routing, ~broken), tour=np.concatenate([_shed(model, day, prizes) for day in days]))


def _shed(model: Model, day: np.ndarray, prizes: np.ndarray) -> np.ndarray:
    """Drops each optional task of a marked route that adds to its excess, the least valuable first."""
    is_kept, kind = np.ones(model.stops + 1, bool), kinds_of(day, model.kinds)

    def excess() -> float:
        marked = keeping(day, is_kept)[:-1]
        marked[:1] &= ~RELOAD
        return float(try_kinds(model.metric, model.rules, marked, kind)[0][0]) if len(marked) else 0.0

    stops, least = day[:-1] & STOP, excess()
    optional = stops[prizes[stops] < np.inf]
    # One stop may be in the way only once another has gone, so there are two rounds.
    for stop in np.tile(optional[np.argsort(prizes[optional], kind="stable")], 2):
        if least > 0 and is_kept[stop]:
            ends = stops[model.leaders[stops] == model.leaders[stop]]
            is_kept[ends] = False
            is_kept[ends], least = (now := excess()) >= least, min(least, now)
    return NO_TOUR if least > 0 and len(optional) == len(stops) else keeping(day, is_kept)
