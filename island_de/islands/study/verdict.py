"""Turns the finished islands of a run into its record. The plain checker has the last word."""

import math

import numpy as np

from island_de.evolution.island import State
from island_de.evolution.random_keys import decode
from island_de.evolution.settings import Settings
from island_de.problem.checker import check
from island_de.problem.errors import RunError
from island_de.problem.fitness import fitness_of
from island_de.problem.instance import Instance
from island_de.results.records import Details, Ready, Run
from island_de.results.trace import COLUMNS, stacked
from island_de.search.metric import missing_length
from island_de.search.routing import routes_from_tour


def _winner(islands: dict[int, State]) -> int:
    verdicts = {index: state["verdict"] for index, state in islands.items() if len(state["champion"])}
    return min(verdicts, key=lambda index: (-verdicts[index][1], verdicts[index][0], index), default=-1)


def standing(islands: dict[int, State]) -> tuple[float, float]:
    """Of a run's best routing; lower is better."""
    fitness, feasible = islands[_winner(islands)]["verdict"]
    return -feasible, fitness


def evaluations_of(islands: dict[int, State]) -> int:
    return sum(int(state["samples"][list(COLUMNS).index("evaluations") - len(COLUMNS)]) for state in islands.values())


def with_one_champion(islands: dict[int, State]) -> dict[int, State]:
    """Only the best routing of a run is recorded, so the other islands' need not travel or be kept."""
    best = _winner(islands)
    return {index: state if index == best else state | {"champion": np.zeros(0)} for index, state in islands.items()}


def add_islands(islands: dict[int, State], more: dict[int, State]) -> None:
    contenders = {island: state for island, state in islands.items() if len(state["champion"])}
    islands |= with_one_champion(contenders | more)


def run_record(instance: Instance, settings: Settings, run: int, islands: dict[int, State]) -> Run:
    states = [islands[index] for index in range(settings.islands)]
    best = _winner(islands)
    vector, (claimed, feasible) = states[best]["champion"], states[best]["verdict"]
    routes = routes_from_tour(decode(vector, instance.stops))
    verdict = check(instance, routes)
    fitness = fitness_of(settings.fitness, verdict.distance, len(routes), settings.vehicle_cost)
    if feasible and not (verdict.feasible and math.isclose(claimed, fitness, rel_tol=1e-6, abs_tol=1e-9)):
        fault = verdict.violations[0] if verdict.violations else f"its fitness is {fitness}, not {claimed}"
        raise RunError(f"the checker rejects the result of run {run} on {instance.name}: {fault}; please report this")
    trace = stacked([state["samples"].reshape(-1, len(COLUMNS)) for state in states])
    trace["distance"][trace["distance"] >= missing_length(instance.distances)] = np.inf
    seconds, first_feasible = np.array([state["clock"] for state in states]).T
    return Run(
        run=run,
        routes=routes,
        distance=verdict.distance,
        fitness=fitness if verdict.feasible else float(claimed),
        feasible=verdict.feasible,
        gap=instance.gap(verdict.distance) if verdict.feasible else None,
        evaluations=int(trace["evaluations"][:, -1].sum()),
        generations=int(trace["generation"].max()),
        seconds=float(seconds.max()),
        first_feasible_seconds=float(np.nanmin(first_feasible)) if feasible else None,
        best_island=best,
        vehicle_cost=settings.vehicle_cost,
        warnings=verdict.warnings,
        _details=Ready(Details(vector, trace)),
    )
