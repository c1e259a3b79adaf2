"""Turns the finished islands of a run into its record. The plain checker has the last word."""

import math

import numpy as np

from island_de.evolution.island import Derived, State
from island_de.evolution.random_keys import tour_from_keys
from island_de.evolution.settings import Settings
from island_de.evolution.strategy_names import PLUGIN
from island_de.islands.study.usage import rank_usages
from island_de.problem.checking.checker import Verdict, check
from island_de.problem.errors import RunError
from island_de.problem.limits import MAX_SEARCHED_DRAFTS
from island_de.problem.model.days import FleetRoutes
from island_de.problem.model.fitness import balance_weight, fitness_of, penalties, unevenness, vehicle_worth
from island_de.problem.model.instance import Instance, Routes
from island_de.results import improvements
from island_de.results.records import Details, Ready, Run
from island_de.results.trace import COLUMNS, stacked
from island_de.search.assignment import assigned_routes
from island_de.search.metric import missing_length


def _winner(islands: dict[int, State]) -> int:
    """The first to reach a target wins, as the others may or may not have gone on beyond that generation."""
    ranks = {
        index: (state["reached"][0], -state["verdict"][1], state["verdict"][0], index)
        for index, state in islands.items()
        if len(state["champion"])
    }
    return min(ranks, key=ranks.__getitem__, default=-1)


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


def _by_departure(routes: Routes, verdict: Verdict) -> Routes:
    """So that the trips which are packed onto one bus stand in driving order."""
    order = np.argsort([route.schedule.departure for route in verdict.routes if route.schedule], kind="stable")
    stops = [routes[at] for at in order]
    return FleetRoutes(stops, (routes.vehicles[at] for at in order)) if isinstance(routes, FleetRoutes) else stops


def routes_of(instance: Instance, keys: np.ndarray) -> Routes:
    return assigned_routes(instance, tour_from_keys(keys, instance.nodes - 1, marked=instance.is_rich))


def _fitness(verdict: Verdict, settings: Settings) -> float:
    instance, cost = verdict.instance, verdict.cost
    if instance.serve_most or instance.earlier:
        cost += math.fsum(penalties(instance, settings.vehicle_cost)[verdict.unvisited]) - verdict.missed_prizes
    fitness = fitness_of(settings.fitness, cost + verdict.for_changes, len(verdict.routes), settings.vehicle_cost)
    fitness += vehicle_worth(instance, settings.vehicle_cost) * len(verdict.days) + verdict.for_balance
    if instance.balance == "even":
        fitness += balance_weight(instance) * verdict.for_changes * unevenness(np.array(verdict.day_lengths))
    return fitness


def confirms(verdict: Verdict, fitness: float, claimed: float) -> bool:
    """The checker's fitness may be the lower one only where it has weighed more schedules than the search can."""
    drafts = max((route.schedule.most_drafts for route in verdict.routes if route.schedule), default=1)
    is_improved = fitness < claimed and drafts > MAX_SEARCHED_DRAFTS
    return verdict.feasible and (is_improved or math.isclose(claimed, fitness, rel_tol=1e-6, abs_tol=1e-9))


def run_record(
    instance: Instance, settings: Settings, run: int, islands: dict[int, State], team: range, hosts: list[str]
) -> Run:
    """`hosts` has that of every rank."""
    states = [islands[index] for index in range(settings.islands)]
    best = _winner(islands)
    vector, (claimed, feasible) = states[best]["champion"], states[best]["verdict"]
    routes = routes_of(instance, vector)
    verdict = check(instance, routes)
    if instance.packs_trips and all(route.schedule for route in verdict.routes):
        routes = _by_departure(routes, verdict)
        verdict = check(instance, routes)
    fitness = _fitness(verdict, settings)
    # The checker cannot know what a plug-in's fitness should be.
    fitness = float(claimed) if str(settings.fitness) == PLUGIN else fitness
    if feasible and not confirms(verdict, fitness, claimed):
        fault = verdict.violations[0] if verdict.violations else f"its fitness is {fitness}, not {claimed}"
        raise RunError(f"the checker rejects the result of run {run} on {instance.name}: {fault}; please report this")
    trace = stacked([state["samples"].reshape(-1, len(COLUMNS)) for state in states])
    trace["distance"][trace["distance"] >= missing_length(instance.travel.shortest)] = np.inf
    seconds, first_feasible = np.array([state["clock"] for state in states]).T
    evaluations = int(trace["evaluations"][:, -1].sum())
    found = improvements.of_run([state["improvements"] for state in states], claimed, evaluations)
    if instance.leg_costs is not None:
        # The search knows only what the legs cost.
        trace["distance"][:] = found["distance"][:] = np.nan
    return Run(
        run=run,
        routes=routes,
        distance=verdict.distance,
        fitness=fitness if verdict.feasible else float(claimed),
        feasible=verdict.feasible,
        gap=verdict.gap,
        evaluations=evaluations,
        generations=int(trace["generation"].max()),
        seconds=float(seconds.max()),
        first_feasible_seconds=float(np.nanmin(first_feasible)) if feasible else None,
        best_island=best,
        cost=verdict.cost_with(settings.vehicle_cost),
        longest_day=verdict.longest_day if instance.balance else math.nan,
        balanced_cost=verdict.balanced_cost(settings.vehicle_cost) if instance.balance == "even" else math.nan,
        unvisited=verdict.unvisited,
        warnings=verdict.warnings,
        ranks=rank_usages(states, team, hosts),
        derived=dict(zip(Derived._fields, np.asarray(states[0].get("derived", ())).tolist(), strict=False)),
        _details=Ready(Details(vector, trace, found)),
    )
