"""Other solvers' runs as studies. They have costs and perhaps times, but no routes, so nothing can be checked."""

import math
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from island_de.formats.run_table import RunRow
from island_de.problem.errors import InputError
from island_de.problem.model.instance import Instance
from island_de.problem.options import RULE_NAMES
from island_de.problem.wording import folded, number
from island_de.results.records import Details, InstanceResults, Ready, Run, Study
from island_de.results.statistics import Statistics, gap_in, statistics_of

# What says how runs on an instance are ranked and measured. A table takes it from a result file with that instance.
_BORROWED = {*RULE_NAMES, "best_known", "best_known_vehicles", "rich_rules", "recourse", "serve_most", "vehicles_first"}


@dataclass(frozen=True, eq=False, repr=False)
class ReportedRun(Run):
    stated_vehicles: int = 0
    stated_shortfall: int = 0

    @property
    def vehicles_used(self) -> int:
        return self.stated_vehicles


class ReportedResults(InstanceResults):
    def shortfall(self, run: Run) -> int:
        return run.stated_shortfall if isinstance(run, ReportedRun) else 0

    @cached_property
    def statistics(self) -> Statistics:
        figures = statistics_of(self.arrays, self.problem)
        return figures | {name: None for name in figures if name.startswith(("routes_", "fitness_"))}


def is_reported(results: InstanceResults) -> bool:
    return isinstance(results, ReportedResults)


def reported_studies(path: Path, runs: list[list[RunRow]], own: list[Study]) -> list[Study]:
    """One for each solver."""
    ours = {folded(results.name): results.problem for study in reversed(own) for results in study.instances}
    groups: dict[str, dict[str, list[list[RunRow]]]] = {}
    for rows in runs:
        name = ours.get(_key(rows[0].instance, ours), {}).get("name", rows[0].instance)
        groups.setdefault(rows[0].solver, {}).setdefault(name, []).append(rows)
    return [
        Study(path, {"solver": solver}, [], [_results(path, name, each, ours) for name, each in instances.items()])
        for solver, instances in groups.items()
    ]


def _key(instance: str, ours: dict[str, Any]) -> str:
    """Other solvers often name the instance's file."""
    name = folded(instance)
    return name if name in ours else name.rpartition("/")[2].removesuffix(".vrp").removesuffix(".txt")


def _results(path: Path, name: str, runs: list[list[RunRow]], ours: dict[str, dict[str, Any]]) -> InstanceResults:
    problem = {key: value for key, value in ours.get(folded(name), {}).items() if key in _BORROWED}
    problem |= {"name": name, "notes": []}
    ends = [rows[-1] for rows in runs]
    for end in (end for end in ends if end.best_known > 0):
        if not math.isclose(problem.setdefault("best_known", end.best_known), end.best_known, rel_tol=1e-6):
            known = f"{number(end.best_known)} here, and {number(problem['best_known'])} elsewhere"
            raise InputError(f"{path}, line {end.line}: the best-known cost of {name} is {known}")
    for rule, column in (("vehicles_first", "vehicles_used"), ("serve_most", "shortfall")):
        if problem.get(rule) and any(end.cost >= 0 and math.isnan(getattr(end, column)) for end in ends):
            raise InputError(f"{path}: on {name}, runs rank by their {column} first, so the table needs that column")
    settings = {"solver": ends[0].solver, "runs": len(runs), "fitness": "distance", "vehicle_cost": 0}

    def instance() -> Instance:
        raise InputError(f"{path} has only the costs of its runs, and no routes")

    made: list[Run] = [_run(index, rows, problem) for index, rows in enumerate(runs)]
    return ReportedResults(name, problem.get("best_known"), settings, problem, made, instance)


def _run(index: int, rows: list[RunRow], problem: dict[str, Any]) -> ReportedRun:
    end, timed = rows[-1], [row for row in rows if row.cost >= 0 and row.seconds >= 0]
    is_feasible, cost = end.cost >= 0, end.cost if end.cost >= 0 else math.inf
    found = {name: np.nan_to_num([getattr(row, name) for row in timed]) for name in RunRow._fields[4:]}
    vehicles, shortfall = (int(np.nan_to_num(count)) for count in (end.vehicles_used, end.shortfall))
    return ReportedRun(
        run=index,
        routes=[],
        distance=cost,
        fitness=cost,
        feasible=is_feasible,
        gap=gap_in(problem, cost, vehicles) if is_feasible else None,
        evaluations=0,
        generations=0,
        seconds=end.seconds,
        first_feasible_seconds=None,
        best_island=0,
        _details=Ready(Details(np.zeros(0), {}, found | {"distance": found["cost"]})),
        cost=cost,
        stated_vehicles=vehicles,
        stated_shortfall=shortfall,
    )
