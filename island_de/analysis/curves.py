"""A run's islands, reduced to one curve."""

import numpy as np

from island_de.problem.model.fitness import penalties, vehicle_worth
from island_de.results.records import InstanceResults, Run

_POINTS = 200
Curve = tuple[np.ndarray, np.ndarray]
"""Moments, and the value that holds from each on."""


def moments(run: Run, axis: str) -> np.ndarray:
    """Of its samples. An island's evaluations count for all islands, as if they advanced together."""
    return run.trace[axis] * (len(run.trace[axis]) if axis == "evaluations" else 1)


def best_so_far(run: Run, axis: str, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The least of `values` that any island had reached, at each point where that falls and at the end."""
    order = np.argsort(moments(run, axis), axis=None, kind="stable")
    when, best = moments(run, axis).ravel()[order], np.minimum.accumulate(values.ravel()[order])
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
    return on_common_axis(
        [(moments(run, axis).mean(axis=0), run.trace["diversity"].mean(axis=0)) for run in results.runs]
    )


def costs_along(results: InstanceResults, run: Run, axis: str) -> Curve:
    """The distance or cost of the run's result, had it ended at each moment.

    It begins with the first feasible routing that serves as many stops, and has as few vehicles, as the last.
    """
    found = run.improvements or _improvements_in_trace(results, run)
    is_level = found["shortfall"] == results.shortfall(run) if results.problem.get("serve_most") else True
    is_level &= found["vehicles_used"] == run.vehicles_used if results.problem.get("vehicles_first") else True
    kept = np.flatnonzero(np.broadcast_to(is_level, found["seconds"].shape))
    when = found["seconds" if axis == "seconds" else "evaluations"][kept]
    if axis == "generation":
        when = np.interp(when, run.trace["evaluations"].sum(axis=0), run.trace["generation"].max(axis=0))
    return when, found[results.measure][kept]


def _improvements_in_trace(results: InstanceResults, run: Run) -> dict[str, np.ndarray]:
    """Before format 3, only the samples tell. The result itself closes them."""
    trace, problem = run.trace, results.problem
    offset, step = run.fitness - getattr(run, results.measure), np.inf
    if problem.get("serve_most") or problem.get("vehicles_first"):
        # A vehicle more, or a stop less, adds at least this to the fitness.
        instance, price = results.instance, results.settings["vehicle_cost"]
        step = vehicle_worth(instance, price) or penalties(instance, price).max()
    fitness = trace["best_fitness"].ravel()
    rows = np.flatnonzero((trace["feasible"].ravel() != 0) & (fitness - offset < step))
    rows = rows[np.argsort(trace["seconds"].ravel()[rows], kind="stable")]
    rows = rows[np.diff(np.minimum.accumulate(fitness[rows]), prepend=np.inf) < 0]
    costs = fitness - offset if results.measure == "cost" else trace["distance"].ravel()
    found = {
        "seconds": np.append(trace["seconds"].ravel()[rows], run.seconds),
        "evaluations": np.maximum.accumulate(np.append(moments(run, "evaluations").ravel()[rows], run.evaluations)),
        results.measure: np.append(costs[rows], getattr(run, results.measure)),
        "shortfall": np.full(len(rows) + 1, results.shortfall(run)),
        "vehicles_used": np.full(len(rows) + 1, run.vehicles_used),
    }
    return {name: values[: len(values) * run.feasible] for name, values in found.items()}


def end_of(run: Run, axis: str) -> float:
    return {"seconds": run.seconds, "evaluations": run.evaluations, "generation": run.generations}[axis]


def values_at(curve: Curve, axis: np.ndarray) -> np.ndarray:
    """Infinite before it begins."""
    return np.append(np.inf, curve[1])[np.searchsorted(curve[0], axis, "right")]


def cost_convergence(results: InstanceResults, axis: str) -> tuple[np.ndarray, np.ndarray]:
    """The axis and [run, point]. The points are dense at first, so that they suit a log axis too."""
    curves = [costs_along(results, run, axis) for run in results.runs]
    first = min((when[0] for when, _ in curves if len(when)), default=0.0)
    last = max([first, *(end for run in results.runs if (end := end_of(run, axis)) >= 0)])
    points = first + (last - first) * np.linspace(0, 1, _POINTS) ** 3
    points[-1] = last
    return points, np.array([values_at(curve, points) for curve in curves])


def moments_of_reaching(curve: Curve, targets: np.ndarray) -> np.ndarray:
    """Infinite for a target that it never reaches."""
    when, costs = curve
    return np.append(when, np.inf)[np.searchsorted(-np.minimum.accumulate(costs), -targets * (1 + 1e-12))]
