"""The shapes of the report's map, each with the text that pointing at it shows."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from island_de.analysis.drawing import colour
from island_de.analysis.route_plots import FAINT_DEPOT_LEGS, depot_legs, map_aspect
from island_de.analysis.table_text import cell_text
from island_de.problem.checker import Verdict
from island_de.problem.instance import Instance
from island_de.problem.measuring import CheckedRoute
from island_de.problem.wording import counted

_SIDE = 1000
_MARGIN = 20


@dataclass(frozen=True)
class MapRoute:
    colour: str
    path: str
    depot_legs: list[str]
    tip: str
    stops: list[tuple[float, float, str]]


@dataclass(frozen=True)
class RouteMap:
    width: float
    height: float
    radius: float
    faint_depot_legs: bool
    depots: list[tuple[float, float, str]]
    unvisited: list[tuple[float, float, str]]
    routes: list[MapRoute]


def route_map(instance: Instance, verdict: Verdict, left_out: list[dict[str, Any]]) -> RouteMap | None:
    points = instance.distances.map_points
    if points is None:
        return None
    points = points * (1, -map_aspect(instance, points))
    points = points - points.min(axis=0)
    points = np.round(points * _SIDE / (points.max() or 1) + _MARGIN, 1)

    def path(nodes: list[int]) -> str:
        return " ".join(f"{x:g},{y:g}" for x, y in points[nodes])

    routes = [
        MapRoute(
            colour=colour(index - 1),
            path=path(route.stops),
            depot_legs=list(map(path, depot_legs(route))),
            tip=_route_tip(instance, index, route),
            stops=[
                (points[stop, 0], points[stop, 1], tip)
                for stop, tip in zip(route.stops, _stop_tips(instance, index, route), strict=True)
            ],
        )
        for index, route in enumerate(verdict.routes, 1)
    ]
    width, height = points.max(axis=0) + _MARGIN
    radius = round(min(7, max(0.8, 110 / math.sqrt(instance.stops))), 1)
    role = "the depot" if instance.depots == 1 else "a depot"
    depots = [(points[at, 0], points[at, 1], f"{instance.name_of(at)}\n{role}") for at in range(instance.depots)]
    reasons = {each["stop"]: f"{each['name']}\nleft out: {each['reason']}" for each in left_out}
    unvisited = [(points[stop, 0], points[stop, 1], tip) for stop, tip in reasons.items()]
    return RouteMap(width, height, radius, len(routes) > FAINT_DEPOT_LEGS, depots, unvisited, routes)


def _route_tip(instance: Instance, index: int, route: CheckedRoute) -> str:
    chance = "" if route.success_probability is None else f"\ngets round {100 * route.success_probability:.2f} %"
    figures = f"{counted(len(route.stops), 'stop')}, load {cell_text(route.load)}, distance {cell_text(route.distance)}"
    vehicle = f": {instance.fleet.name_of(route.vehicle)} from {instance.name_of(route.start)}" * instance.is_rich
    return f"route {index}{vehicle}\n{figures}{chance}"


def _stop_tips(instance: Instance, index: int, route: CheckedRoute) -> list[str]:
    visits = zip(route.stops, route.loads[1:], route.legs.cumsum(), strict=False)
    tips = [
        f"{instance.name_of(stop)}\nroute {index}, load {cell_text(load)}, distance {cell_text(driven)}"
        for stop, load, driven in visits
    ]
    if (timing := instance.times) and route.schedule:
        return [f"{tip}\nservice at {timing.moment(at)}" for tip, at in zip(tips, route.schedule.starts, strict=True)]
    return tips
