"""What `check` finds: as an object for JSON, or as tables and lines."""

import math
from collections.abc import Callable, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from island_de.analysis.summary import Cell, Table
from island_de.api.reading import check, read_instances
from island_de.api.rescue import require_outputs
from island_de.api.showing import with_streets_from, write_itinerary
from island_de.api.tables import Answer
from island_de.evolution.settings import with_preset
from island_de.formats.benchmarks.solution import Solution
from island_de.formats.catalogue import find_instances
from island_de.formats.file_options import file_options, further_tables
from island_de.formats.given_routes import opened
from island_de.formats.output.changes import new_stops
from island_de.formats.output.itinerary import Itinerary
from island_de.formats.output.plan_facts import (
    balance_facts,
    balance_lines,
    break_text,
    cost_line,
    left_out,
    left_out_lines,
    longest_rides,
    return_rules,
    route_facts,
    task_text,
)
from island_de.formats.output.visit_times import TIME_COLUMNS, break_times, rows_of, visit_times
from island_de.formats.plans.keys import Keys
from island_de.problem.checking.buses import buses_of, through_the_day, vehicles_of
from island_de.problem.checking.checker import Verdict
from island_de.problem.checking.poisson import simulate
from island_de.problem.checking.random_days import simulate_days
from island_de.problem.checking.scheduling import Pause
from island_de.problem.errors import InputError
from island_de.problem.model.instance import Instance
from island_de.problem.wording import counted, finite, gap_clause, listed, number, quoted

_NOT_IN_THE_TABLE = (
    "stops",
    "departure",
    "return",
    "arrivals",
    "starts",
    "waits",
    "vehicle",
    "start_depot",
    "end_depot",
    "returns",
    "loads",
    "rides",
    "breaks",
    "lateness",
)
_TITLES = {"vehicle_name": "vehicle", "start_name": "from", "end_name": "to"}


class Checked(NamedTuple):
    verdict: Verdict
    solution: Solution | None
    """None for a plan that goes by keys."""
    options: dict[str, Any]


def checked(instance_name: str, solution_file: Path, given: dict[str, Any], outputs: Sequence[Path]) -> Checked:
    options = with_preset(given)
    if len(paths := find_instances(instance_name)) > 1:
        raise InputError(f"{instance_name} holds {len(paths)} instances, but check takes one")
    instance = read_instances(paths, options)[0]
    require_outputs(instance, outputs, [*paths, *further_tables(options), solution_file], options)
    routing = opened(solution_file, instance)
    return Checked(check(instance, routing), routing if isinstance(routing, Solution) else None, options)


def write_sheets(found: Checked, outputs: Sequence[Path], tiles: str | None, say: Callable[[str], None]) -> None:
    itinerary = Itinerary(found.verdict)
    if outputs and math.isfinite(found.verdict.distance):
        itinerary = with_streets_from(itinerary, file_options(found.options).servers)
    for path in outputs:
        write_itinerary(itinerary, path, None, tiles, overwrite=bool(found.options.get("overwrite")))
        say(f"wrote {path}")


def _of_the_cost(verdict: Verdict, solution: Solution | None) -> list[str]:
    instance = verdict.instance
    if not solution or solution.cost is None or any(solution.states(instance, cost) for cost in _prices(verdict)):
        return []
    differing = f"the file states a cost of {number(solution.cost)}, but its routes cost {number(verdict.cost)}"
    doubt = (
        "the file has only row numbers and no ids, so if a row has been added, deleted or moved since, they mean other "
        "stops; check the plan's CSV or workbook instead"
    )
    return [differing, *[doubt] * bool(instance.names and not solution.keys)]


def _since_the_plan(instance: Instance) -> tuple[dict[str, list[str]], list[str]]:
    """What is gone and what is new, for JSON; and a line on the latter, as the former are violations."""
    if not (earlier := instance.earlier):
        return {}, []
    keys = Keys(instance).all
    new = [keys[stop] for stop in new_stops(instance)]
    vehicles = list(dict.fromkeys(name for _, name in earlier.displaced))
    facts = {"gone": [key for key, _ in earlier.gone], "new": new, "gone_vehicles": vehicles}
    return facts, [f"new, or deleted from the plan: {listed(list(map(quoted, new)), 50)}"] * bool(new)


def findings(found: Checked, say: Callable[[str], None]) -> list[Answer]:
    (verdict, solution, options), instance = found, found.verdict.instance
    verdict, (since, of_new) = through_the_day(instance, verdict), _since_the_plan(instance)
    warnings = [*verdict.warnings, *(each.removeprefix("warning: ") for each in instance.warnings)]
    warnings += _of_the_cost(verdict, solution)
    result = (
        {
            "name": instance.name,
            "distance": finite(verdict.distance),
            "cost": finite(verdict.cost),
            "cost_parts": {name: finite(part) for name, part in verdict.cost_parts.items()},
            "vehicles": vehicles_of(instance, verdict),
            "unvisited": verdict.unvisited,
            "left_out": (unserved := left_out(instance, verdict)),
            "feasible": verdict.feasible,
            "violations": verdict.violations,
            "warnings": warnings,
            "stated_cost": solution and solution.cost,
            "rounding": instance.distances.rounding,
            "gap": verdict.gap,
            "buses": buses_of(instance, verdict),
            "routes": _routes(instance, verdict, options.get("simulate"), options.get("seed", 1)),
        }
        | balance_facts(verdict)
        | since
    )
    lines = (
        [*left_out_lines(instance, unserved, "--json"), cost_line(verdict), *balance_lines(verdict)]
        if instance.has_costs
        else []
    )
    if instance.recourse and (days := options.get("simulate")):
        result["simulation"] = asdict(simulated := simulate_days(verdict, days, options.get("seed", 1)))
        lines.append(simulated.describe())
    travel = [instance.times.describe()] if instance.times else []
    for note in (f"distances {instance.distances.describe()}", *travel, *instance.notes):
        say(f"{instance.name}: {note}")
    if options.get("as_json"):
        return [Answer(result, [], [])]
    return [*_times(instance, verdict), _answer(result, [*lines, *of_new])]


def _prices(verdict: Verdict) -> list[float]:
    """A solution for fixed demand rightly states its cost without recourse."""
    return [verdict.cost, verdict.cost - verdict.cost_parts.get("expected_recourse", 0)]


def _routes(instance: Instance, verdict: Verdict, days: int | None, seed: int) -> list[dict[str, Any]]:
    if days and not instance.has_random_demand:
        raise InputError("--simulate needs random demand: add --demand poisson")
    rng, routes = np.random.default_rng(seed), []
    for route in verdict.routes:
        facts = route_facts(instance, route) | {"distance": finite(route.distance), "load": route.load}
        if returns := return_rules(instance, route):
            facts["returns"] = returns
        facts |= {
            name: finite(value)
            for name in ("success_probability", "minutes")
            if (value := getattr(route, name)) is not None
        }
        if days and not instance.recourse:
            pickup, delivery = instance.pickup[route.stops], instance.delivery[route.stops]
            simulation = simulate(instance.load_rule, pickup, delivery, route.vehicle_type.capacity, days, rng)
            facts |= {f"simulated_{name}": value for name, value in asdict(simulation).items()}
        if schedule := route.schedule:
            facts |= {"departure": schedule.departure, "return": schedule.end, "duration": schedule.duration}
            times = {"arrivals": schedule.arrivals[:-1], "starts": schedule.starts, "waits": schedule.waits}
            facts |= {name: values.tolist() for name, values in times.items()}
        routes.append(facts | {"stops": route.stops})
    return routes


def _times(instance: Instance, verdict: Verdict) -> list[Answer]:
    rows: list[list[Cell]] = []
    has_rides = bool(instance.shipments or instance.limits_rides)
    for index, route in enumerate(verdict.routes, 1):
        if instance.timing and route.schedule:
            rides = {stop: round(ride.time, 3) for stop, ride in longest_rides(route).items()}
            visits = iter(visit_times(instance.timing, route))
            for row in rows_of(route):
                if isinstance(row, Pause):
                    times = break_times(instance.timing, row)
                    rows.append([index, break_text(instance, route, row), *times.values(), *[None, None] * has_rides])
                    continue
                further: list[Cell] = [task_text(instance, row[1]), rides.get(row[1])] if has_rides else []
                rows.append([index, instance.name_of(row[1]), *next(visits).values(), *further])
    return (
        [Answer(Table(["route", "stop", *TIME_COLUMNS, *["task", "ride"] * has_rides], rows), [""], [])] if rows else []
    )


def _with_a_column_for_each_load(route: dict[str, Any]) -> dict[str, Any]:
    if "loads" not in route:
        return route
    others = {name: value for name, value in route.items() if name != "load"}
    return others | {f"load: {name}": peak for name, peak in route["loads"].items()}


def _answer(result: Any, plan_lines: list[str]) -> Answer:
    table: Table | str = ""
    if routes := list(map(_with_a_column_for_each_load, result["routes"])):
        names = [name for name in routes[0] if name not in _NOT_IN_THE_TABLE and all(name in each for each in routes)]
        rows = [
            [
                index,
                len(route["stops"]),
                *(f"{route[n]:.6f}" if n.endswith("_probability") else route[n] for n in names),
            ]
            for index, route in enumerate(routes, 1)
        ]
        table = Table(["route", "stops", *(_TITLES.get(name, name.replace("_", " ")) for name in names)], rows)
    buses = enumerate(result["buses"] or [], 1)
    lines = [f"bus {bus} drives route{'s' * (len(trips) > 1)} {', '.join(map(str, trips))}" for bus, trips in buses]
    lines += [*plan_lines, *result["violations"], *(f"warning: {each}" for each in result["warnings"])]
    gap = gap_clause(result["gap"])
    state = "feasible" if result["feasible"] else "infeasible"
    distance = "no distance" if result["distance"] is None else f"distance {number(result['distance'])}"
    return Answer(table, [*lines, f"{state}: {distance}, {counted(len(routes), 'route')}{gap}"], [])
