"""Completes a start that lacks stops, where all vehicles are alike."""

from island_de.problem.model.instance import Routes
from island_de.search.construction.savings import savings_for_fleet
from island_de.search.model import Model
from island_de.search.routing import routes_from_tour


def with_all_stops(model: Model, start: Routes, vehicle_cost: float, most_routes: int | None = None) -> Routes:
    """The missing stops keep the company that savings gives them. Beyond `most_routes`, they join the shortest."""
    served = {stop for route in start for stop in route}
    if len(served) == model.stops:
        return start
    routes = [list(route) for route in start]
    for route in routes_from_tour(savings_for_fleet(model, vehicle_cost).tour):
        if rest := [stop for stop in route if stop not in served]:
            if most_routes is None or len(routes) < most_routes:
                routes.append(rest)
            else:
                min(routes, key=len).extend(rest)
    return routes
