"""A run's islands, reduced to one curve."""

import numpy as np

from island_de.results.records import InstanceResults, Run

_POINTS = 200


def best_so_far(run: Run, axis: str, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The least of `values` that any island had reached, at each point where that falls and at the end."""
    order = np.argsort(run.trace[axis], axis=None, kind="stable")
    when, best = run.trace[axis].ravel()[order], np.minimum.accumulate(values.ravel()[order])
    last_at_its_time = np.append(when[1:] != when[:-1], True)
    when, best = when[last_at_its_time], best[last_at_its_time]
    kept = np.append(True, best[1:] < best[:-1])
    kept[-1] = True
    return when[kept], best[kept]


def on_common_axis(curves: list[tuple[np.ndarray, np.ndarray]]) -> tuple[np.ndarray, np.ndarray]:
    """The axis and [curve, point]. A curve keeps its last value, and has its first from the start."""
    axis = np.linspace(min(when[0] for when, _ in curves), max(when[-1] for when, _ in curves), _POINTS)
    return axis, np.array([values[np.maximum(np.searchsorted(when, axis, "right") - 1, 0)] for when, values in curves])


def convergence(results: InstanceResults, axis: str) -> tuple[np.ndarray, np.ndarray]:
    return on_common_axis([best_so_far(run, axis, run.trace["best_fitness"]) for run in results.runs])


def mean_diversity(results: InstanceResults, axis: str) -> tuple[np.ndarray, np.ndarray]:
    return on_common_axis([(run.trace[axis].mean(axis=0), run.trace["diversity"].mean(axis=0)) for run in results.runs])


def seconds_to_reach(results: InstanceResults, run: Run, target: float) -> float:
    """Infinite if no island's best member was ever feasible and this short, or this cheap."""
    measure, values, bound = results.measure, run.trace["distance"], target
    if measure == "cost" or results.problem.get("vehicles_first"):
        # The fitness also has a price for each stop that --serve-most leaves out, and for vehicles that rank first.
        values, bound = run.trace["best_fitness"], target + run.fitness - getattr(run, measure)
    reached = (values <= bound * (1 + 1e-12)) & (run.trace["feasible"] != 0)
    if reached.any():
        return float(run.trace["seconds"][reached].min())
    return run.seconds if run.feasible and getattr(run, measure) <= target * (1 + 1e-12) else np.inf
