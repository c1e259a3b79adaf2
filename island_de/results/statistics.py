"""The statistics of an instance's runs. A run without a feasible routing counts in none of them."""

import math
from collections.abc import Mapping

import numpy as np

Statistics = dict[str, float | None]

_NAMES = (
    *("best", "mean", "median", "deviation", "worst", "interval_low", "interval_high"),
    *("best_gap", "mean_gap", "routes_min", "routes_mean", "routes_max", "fitness_best", "fitness_mean"),
)


def statistics_of(runs: Mapping[str, np.ndarray], best_known: float | None, measure: str = "distance") -> Statistics:
    """From the columns feasible, routes, fitness and `measure`. The interval is Student's, at 95 %, for the mean."""
    feasible = np.asarray(runs["feasible"], bool)
    distance, routes, fitness = (np.asarray(runs[name])[feasible] for name in (measure, "routes", "fitness"))
    figures: dict[str, float] = {}
    if len(distance):
        mean = float(distance.mean())
        figures |= {"best": distance.min(), "mean": mean, "median": float(np.median(distance)), "worst": distance.max()}
        figures |= {"routes_min": routes.min(), "routes_mean": routes.mean(), "routes_max": routes.max()}
        figures |= {"fitness_best": fitness.min(), "fitness_mean": fitness.mean()}
        if best_known:
            figures |= {f"{name}_gap": 100 * (figures[name] / best_known - 1) for name in ("best", "mean")}
    if len(distance) > 1:
        from scipy.special import stdtrit

        deviation = float(distance.std(ddof=1))
        half = stdtrit(len(distance) - 1, 0.975) * deviation / math.sqrt(len(distance))
        figures |= {"deviation": deviation, "interval_low": mean - half, "interval_high": mean + half}
    counts: Statistics = {"runs": len(feasible), "feasible_runs": int(feasible.sum())}
    return counts | {name: float(figures[name]) if name in figures else None for name in _NAMES}
