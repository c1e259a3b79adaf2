"""The routes in whatever a caller gives as a routing: a run, a solution, a solution's file, or lists of stops."""

import numbers
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from island_de.formats.benchmarks.solution import Solution, read_solution
from island_de.problem.checking.checker import Verdict
from island_de.problem.errors import InputError
from island_de.problem.model.days import FleetRoutes, routes_of_trips
from island_de.problem.model.instance import Instance, Routes


def routes_in(name: str, given: Any, instance: Instance) -> Routes:
    if isinstance(given, str | os.PathLike):
        given = read_solution(Path(given))
    if isinstance(given, Solution):
        return given.routes_for(instance)
    if isinstance(given, Verdict):
        return routes_of_trips(given.instance, given.trips)
    given = getattr(given, "routes", given)
    wanted = f"{name} must be a list of routes such as [[1, 2], [3]], a Run, or the path of a solution file"
    if not _is_list(given):
        raise InputError(f"{wanted}, not {type(given).__name__}")
    routes = list(given)
    if not all(map(_is_list, routes)):
        raise InputError(f"{wanted}; one route alone needs brackets of its own")
    routes = [whole_numbers(f"a route of {name}", route) for route in routes]
    return FleetRoutes(routes, given.vehicles, given.reloads) if isinstance(given, FleetRoutes) else routes


def whole_numbers(name: str, values: Any) -> list[int]:
    values = list(values) if _is_list(values) else [[values]]
    for value in values:
        if not (type(value) is int or (isinstance(value, numbers.Real) and float(value).is_integer())):
            raise InputError(f"{name} must be a list of whole numbers, but has {value!r:.40}")
    return list(map(int, values))


def _is_list(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)
