"""Takes one vehicle out of a routing, which the local search's small moves would seldom manage."""

from typing import NamedTuple

import numpy as np

from island_de.search.marks import with_kinds
from island_de.search.metric import distances_from
from island_de.search.model import BORROWED, Model
from island_de.search.routing import Routing, try_kinds

# These keep a dissolved route and its hosts within one region of the local search.
_MOST_DISSOLVED_STOPS, _MOST_HOSTS, _HOST_STOPS = 150, 70, 120
_SPARE_ROOM = 1.2
# Of the routes of an overused kind of vehicle, the last so many are tried with other kinds.
_MOST_REFITTED = 12


class Shrunk(NamedTuple):
    """A routing with one route less, and where the local search must mend it."""

    routing: Routing
    centre: int
    focus: np.ndarray | None = None


def without_a_route(model: Model, routing: Routing, rng: np.random.Generator) -> Shrunk:
    """Appends a light route to a light one nearby, whatever rule that breaks."""
    amounts = model.rules.load.amounts[1:].sum(axis=1) + 1e-9 * model.rules.load.capacity
    loads = np.bincount(routing.route_of[1:], amounts) * rng.uniform(1, 1.2, routing.routes)
    # A borrowed segment is no vehicle of this sector's.
    loads[model.anchors[routing.tour[routing.starts[:-1]]] == BORROWED] = np.inf
    light = int(loads.argmin())
    centre = int(routing.tour[routing.starts[light]])
    others = np.flatnonzero((routing.route_of != light)[1:] & (loads < np.inf)[routing.route_of[1:]]) + 1
    near = others[np.argsort(distances_from(model.metric, centre, model.stops + 1)[others], kind="stable")[:20]]
    host = routing.route_of[near[loads[routing.route_of[near]].argmin()]]
    routes = np.arange(routing.routes)
    tour = np.concatenate([routing.tour_of(routes == host)[:-1], routing.tour_of(routes == light)])
    return Shrunk(model.joined((routing, (routes != light) & (routes != host)), tour=tour), centre)


def dissolved_route(model: Model, routing: Routing, rng: np.random.Generator) -> Shrunk | None:
    """Unroutes a light route. The focus is its stops, and a few in each of the nearest routes with room.

    Among nearly full routes, the room for one more lies scattered far beyond a region. None if there is too little.
    """
    load = np.maximum(*(np.bincount(routing.route_of[1:], column) for column in model.rules.load.amounts[1:].T))
    anchored = np.bincount(routing.route_of[1:], model.anchors[1:]) > 0
    light = int(np.where(anchored, np.inf, load * rng.uniform(1, 1.5, routing.routes)).argmin())
    # Room that an average stop would not fit in is mostly lost.
    room = np.maximum(0, model.rules.load.capacity - load - load.sum() / model.stops / 4)
    room[light] = 0
    if anchored[light] or room.sum() <= load[light] or routing.sizes[light] > _MOST_DISSOLVED_STOPS:
        return None
    centre = int(routing.tour[routing.starts[light] + routing.sizes[light] // 2])
    away = distances_from(model.metric, centre, model.stops + 1)
    nearest = np.minimum.reduceat(np.where(routing.tour > 0, away[routing.tour], np.inf), routing.starts[:-1])
    hosts = np.argsort(np.where(room > 0, nearest, np.inf), kind="stable")[: min(_MOST_HOSTS, np.count_nonzero(room))]
    if room[hosts].sum() <= load[light]:
        return None
    hosts = hosts[: np.searchsorted(room[hosts].cumsum(), _SPARE_ROOM * load[light]) + 1]
    focus = routing.route_of == light
    for host in hosts:
        stops = routing.tour[routing.starts[host] : routing.starts[host + 1] - 1]
        focus[stops[np.argsort(away[stops], kind="stable")[: 1 + _HOST_STOPS // len(hosts)]]] = True
    return Shrunk(model.joined((routing, np.arange(routing.routes) != light)), centre, focus)


def dropped_route(model: Model, routing: Routing, rng: np.random.Generator) -> Shrunk | None:
    """For a fleet, whose routes cannot simply be appended to each other: unroutes a short one."""
    short = int((routing.sizes * rng.uniform(1, 2, routing.routes)).argmin())
    if routing.sizes[short] > _MOST_DISSOLVED_STOPS:
        return None
    centre = int(routing.tour[routing.starts[short] + routing.sizes[short] // 2])
    return Shrunk(model.joined((routing, np.arange(routing.routes) != short)), centre)


def refitted(model: Model, routing: Routing) -> tuple[Routing, np.ndarray]:
    """Routes beyond the count of their kind get the spare vehicle that suits best. With the mask of their stops."""
    kinds, spare = routing.vehicles.copy(), model.spare_vehicles(routing.vehicles)
    while spare.min() < 0 < spare.max():
        kind, others, offers = int(spare.argmin()), np.flatnonzero(spare > 0), []
        for route in np.flatnonzero(kinds == kind)[-_MOST_REFITTED:]:
            stops = routing.marked[routing.starts[route] : routing.starts[route + 1] - 1]
            excesses, costs = try_kinds(model.metric, model.rules, stops, others)
            added = excesses - routing.excesses[route], costs - routing.costs[route]
            offers += [(*offer, route) for offer in zip(*added, others, strict=True)]
        *_, other, route = min(offers)
        kinds[route], spare[kind], spare[other] = other, spare[kind] + 1, spare[other] - 1
    return model.routing(with_kinds(routing.marked, kinds, model.kinds)), routing.stops_of(kinds != routing.vehicles)


def has_larger_spare(model: Model, routing: Routing) -> bool:
    """Whether an unused vehicle holds more than one in use."""
    if model.rules.fleet is None:
        return False
    capacities, is_spare = model.rules.fleet.capacities, model.spare_vehicles(routing.vehicles) > 0
    return bool(capacities[is_spare].max(initial=0) > capacities[routing.vehicles].min(initial=np.inf))


def within_fleet(model: Model, routing: Routing, rng: np.random.Generator) -> Routing:
    """A fleet's first routing is within it already."""
    while model.rules.fleet is None and routing.routes > model.max_routes:
        routing = without_a_route(model, routing, rng).routing
    return routing
