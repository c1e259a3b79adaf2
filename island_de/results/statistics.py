"""The statistics of an instance's runs. A run without a feasible routing counts in none of them."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from island_de.problem.model.instance import gap_of

Statistics = dict[str, float | None]
BALANCE_MEASURES = {"longest": "longest_day", "even": "balanced_cost"}

_NAMES = (
    *("best", "mean", "median", "deviation", "worst", "interval_low", "interval_high"),
    *("best_gap", "mean_gap", "routes_min", "routes_mean", "routes_max", "fitness_best", "fitness_mean"),
)
_OF_VEHICLES = ("vehicles_min", "vehicles_mean", "level_runs")


def statistics_of(runs: Mapping[str, np.ndarray], problem: Mapping[str, Any]) -> Statistics:
    """The interval is Student's, at 95 %, for the mean.

    Where vehicles rank first, costs can be compared only among the runs with the fewest, so the others are left out.
    """
    feasible = np.asarray(runs["feasible"], bool)
    columns = (measure_of(problem), "routes", "fitness", "vehicles_used")
    distance, routes, fitness, vehicles = (np.asarray(runs[name])[feasible] for name in columns)
    figures: dict[str, float | None] = {}
    if len(distance) and problem.get("vehicles_first"):
        distance = distance[vehicles == vehicles.min()]
        figures |= {"vehicles_min": vehicles.min(), "vehicles_mean": vehicles.mean(), "level_runs": len(distance)}
    if len(distance):
        mean = float(distance.mean())
        figures |= {"best": distance.min(), "mean": mean, "median": float(np.median(distance)), "worst": distance.max()}
        figures |= {"routes_min": routes.min(), "routes_mean": routes.mean(), "routes_max": routes.max()}
        figures |= {"fitness_best": fitness.min(), "fitness_mean": fitness.mean()}
        figures |= {
            "best_gap": gap_in(problem, distance.min(), vehicles.min()),
            "mean_gap": gap_in(problem, mean, vehicles.min()),
        }
    if len(distance) > 1:
        from scipy.special import stdtrit

        deviation = float(distance.std(ddof=1))
        half = stdtrit(len(distance) - 1, 0.975) * deviation / math.sqrt(len(distance))
        figures |= {"deviation": deviation, "interval_low": mean - half, "interval_high": mean + half}
    counts: Statistics = {"runs": len(feasible), "feasible_runs": int(feasible.sum())}
    names = (*_NAMES, *_OF_VEHICLES) if problem.get("vehicles_first") else _NAMES
    return counts | {name: None if (value := figures.get(name)) is None else float(value) for name in names}


def measure_of(problem: Mapping[str, Any]) -> str:
    if "balance" in problem:
        return BALANCE_MEASURES[problem["balance"]]
    return "cost" if "rich_rules" in problem or "recourse" in problem else "distance"


def gap_in(problem: Mapping[str, Any], cost: float, vehicles: int) -> float | None:
    return gap_of(cost, vehicles, problem.get("best_known"), problem.get("best_known_vehicles"))
