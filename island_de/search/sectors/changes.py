"""What a sector has done to a routing, and the sum of such changes."""

from typing import NamedTuple

import numpy as np

from island_de.search.compiling import kernel
from island_de.search.model import Model
from island_de.search.routing import NO_TOUR, Routing


class Change(NamedTuple):
    """It is valid alone, and beside any other that drops none of the same routes."""

    excess: float
    cost: float
    vehicles: int
    """These three are what it adds, so a gain is negative."""
    dropped: np.ndarray
    """The numbers of the routes that go."""
    routes: np.ndarray
    """The tour of those that come."""
    stretches: np.ndarray
    """A tour whose routes are borrowed stretches, each from anchor to anchor."""


@kernel
def splice(tour: np.ndarray, stretches: np.ndarray, stops: int) -> np.ndarray:
    """Puts each stretch in the place of whatever lies between its ends in the tour, in either direction."""
    if len(stretches) == 0:
        return tour
    # For an anchor: one more than its own place among the stretches.
    places, start = np.zeros(stops + 1, np.int32), 0
    for end in range(len(stretches)):
        if stretches[end] == 0:
            places[stretches[start]], places[stretches[end - 1]] = start + 1, end
            start = end + 1
    spliced, size, at = np.empty(len(tour) + len(stretches), np.int32), 0, 0
    while at < len(tour):
        place = places[tour[at]] - 1
        spliced[size] = tour[at]
        size += 1
        if place >= 0:
            step = -1 if stretches[place + 1] == 0 else 1
            while place + step >= 0 and stretches[place + step] != 0:
                place += step
                spliced[size] = stretches[place]
                size += 1
            while at < len(tour) and tour[at] != stretches[place]:
                at += 1
        at += 1
    return spliced[:size]


def add_changes(model: Model, routing: Routing, changes: list[Change]) -> Routing:
    """Takes the greatest gains first. A change is left out if a route of it has gone, or if it breaks a rule."""
    gone, vehicles, taken = np.zeros(routing.routes, bool), routing.routes, []
    for change in sorted(changes, key=lambda change: (change.excess, change.cost)):
        allowed = vehicles + change.vehicles <= model.max_routes and change.excess <= 1e-9 * routing.excess
        if allowed and not gone[change.dropped].any():
            gone[change.dropped], vehicles = True, vehicles + change.vehicles
            taken.append(change)
    if not taken:
        return routing
    stretches = np.concatenate([NO_TOUR, *(change.stretches for change in taken)])
    lenders = np.zeros(routing.routes, bool)
    lenders[routing.route_of[stretches[np.flatnonzero(stretches == 0) - 1]]] = True
    tour = np.concatenate([routing.tour_of(lenders & ~gone), *(change.routes for change in taken)])
    return model.joined((routing, ~(gone | lenders)), tour=splice(tour, stretches, model.stops))
