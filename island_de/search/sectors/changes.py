"""What a sector has done to a routing, and the sum of such changes."""

from typing import NamedTuple

import numpy as np

from island_de.search.compiling import kernel
from island_de.search.compiling.declared import Int32s
from island_de.search.marks import STOP, kinds_of
from island_de.search.model import Model
from island_de.search.routing import NO_TOUR, Routing


class Change(NamedTuple):
    """It is valid alone, and beside any other that replaces none of the same routes and segments."""

    excess: float
    cost: float
    trips: int
    """These three are what it adds, so a gain is negative."""
    dropped: np.ndarray
    """The numbers of the routes that go."""
    routes: np.ndarray
    """The marked tour of those that come."""
    segments: np.ndarray
    """A tour whose routes are borrowed segments, each from anchor to anchor."""


@kernel
def splice(tour: Int32s, segments: Int32s, stops: int) -> np.ndarray:
    """Puts each segment in the place of whatever lies between its ends in the tour, in either direction."""
    if len(segments) == 0:
        return tour
    # For an anchor: one more than its own place among the segments.
    places, start = np.zeros(stops + 1, np.int32), 0
    for end in range(len(segments)):
        if segments[end] == 0:
            places[segments[start]], places[segments[end - 1]] = start + 1, end
            start = end + 1
    spliced, size, at = np.empty(len(tour) + len(segments), np.int32), 0, 0
    while at < len(tour):
        place = places[tour[at]] - 1
        spliced[size] = tour[at]
        size += 1
        if place >= 0:
            step = -1 if segments[place + 1] == 0 else 1
            while place + step >= 0 and segments[place + step] != 0:
                place += step
                spliced[size] = segments[place]
                size += 1
            while at < len(tour) and tour[at] != segments[place]:
                at += 1
        at += 1
    return spliced[:size]


class _Stock:
    """The vehicles and the unvisited stops that changes have not yet taken."""

    def __init__(self, model: Model, routing: Routing) -> None:
        self._routing, self._vehicles = routing, model.spare_vehicles(routing.vehicles)
        self._leaders = model.leaders
        self._is_taken = np.zeros(model.stops + 1, bool)

    def take(self, change: Change) -> bool:
        kinds, stops = len(self._vehicles), self._leaders[change.routes[change.routes != 0] & STOP]
        freed = np.bincount(self._routing.vehicles[change.dropped], minlength=kinds)
        left = self._vehicles + freed - np.bincount(kinds_of(change.routes, kinds), minlength=kinds)
        if (left < np.minimum(0, self._vehicles)).any() or self._is_taken[stops].any():
            return False
        self._vehicles, self._is_taken[stops] = left, True
        return True


def add_changes(model: Model, routing: Routing, changes: list[Change]) -> Routing:
    """Takes the greatest gains first. A change is left out if what it needs has gone, or if it breaks a rule."""
    gone, trips, taken = np.zeros(routing.routes, bool), routing.trips, []
    stock, is_spliced = model.rules.fleet and _Stock(model, routing), np.zeros(model.stops + 1, bool)
    for change in sorted(changes, key=lambda change: (change.excess, change.cost)):
        allowed = (
            change.trips <= 0 or trips + change.trips <= model.max_trips
        ) and change.excess <= 1e-9 * routing.excess
        is_forestalled = gone[change.dropped].any() or is_spliced[change.segments].any()
        if allowed and not is_forestalled and (stock is None or stock.take(change)):
            gone[change.dropped], trips = True, trips + change.trips
            is_spliced[change.segments] = change.segments != 0
            taken.append(change)
    if not taken:
        return routing
    segments = np.concatenate([NO_TOUR, *(change.segments for change in taken)])
    lenders = np.zeros(routing.routes, bool)
    lenders[routing.route_of[segments[np.flatnonzero(segments == 0) - 1]]] = True
    tour = np.concatenate([routing.tour_of(lenders & ~gone), *(change.routes for change in taken)])
    return model.joined((routing, ~(gone | lenders)), tour=splice(tour, segments, model.stops))
