"""Takes one vehicle out of a routing, which the local search's small moves would seldom manage."""

import numpy as np

from island_de.search.model import Model
from island_de.search.region import distances_from
from island_de.search.routing import Routing
from island_de.search.rules import DELIVERY, PICKUP


def without_a_route(model: Model, routing: Routing, rng: np.random.Generator) -> tuple[Routing, int]:
    """Appends a light route to a light one nearby, whatever rule that breaks. Returns a stop of it as well."""
    amounts = model.amounts[1:, DELIVERY] + model.amounts[1:, PICKUP] + 1e-9 * model.rules.capacity
    loads = np.bincount(routing.route_of[1:], amounts) * rng.uniform(1, 1.2, routing.routes)
    light = int(loads.argmin())
    centre = int(routing.tour[routing.starts[light]])
    away = np.where(routing.route_of == light, np.inf, distances_from(model.metric, centre, model.stops + 1))[1:]
    near = np.argsort(away, kind="stable")[: min(20, model.stops - routing.sizes[light])] + 1
    host = routing.route_of[near[loads[routing.route_of[near]].argmin()]]
    routes = np.arange(routing.routes)
    parts = [routing.tour_of((routes != light) & (routes != host)), routing.tour_of(routes == host)[:-1]]
    return model.routing(np.concatenate([*parts, routing.tour_of(routes == light)])), centre
