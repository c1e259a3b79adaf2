"""The optimum of a tiny instance by enumeration, judged by the plain checker."""

import math
from functools import cache

from island_de.problem.checker import measure_route, route_faults


def _shortest_routes(instance):
    """The length of the best feasible order of each set of stops."""
    shortest = {}
    nodes = range(instance.stops + 1)
    legs = [instance.distances.between(a, list(nodes)).tolist() for a in nodes]

    def extend(route, length):
        key, closed = frozenset(route), length + legs[route[-1]][0]
        faults = route_faults(instance, measure_route(instance, route))
        # One more stop may shorten the way home, but in these tests it never mends an overload.
        if length == math.inf or any(fault.startswith(("carries", "gets round")) for fault in faults):
            return
        if not faults:
            shortest[key] = min(closed, shortest.get(key, math.inf))
        for stop in set(nodes[1:]) - key:
            extend([*route, stop], length + legs[route[-1]][stop])

    for stop in nodes[1:]:
        extend([stop], legs[0][stop])
    return shortest


def optimum(instance, fitness=lambda distance, routes: distance):
    shortest = _shortest_routes(instance)

    @cache
    def cover(stops, routes):
        if not stops or not routes:
            return 0 if not stops and not routes else math.inf
        choices = (route for route in shortest if min(stops) in route and route <= stops)
        return min((shortest[route] + cover(stops - route, routes - 1) for route in choices), default=math.inf)

    everyone = frozenset(range(1, instance.stops + 1))
    return min(fitness(cover(everyone, k), k) for k in range(1, (instance.max_vehicles or instance.stops) + 1))
