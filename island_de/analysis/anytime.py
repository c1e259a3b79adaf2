"""How good runs are at every moment, and not only at their end."""

from typing import Any, NamedTuple

import numpy as np

from island_de.analysis.curves import Curve, costs_along, end_of, moments_of_reaching
from island_de.analysis.entries import Entry, by_instance, comparable_values, reference_of
from island_de.analysis.reported import is_reported
from island_de.analysis.summary import Cell, Table
from island_de.problem.errors import InputError

# In per cent: five to a decade from 100 down to 0.01, and then the reference itself.
TARGET_GAPS = np.append(np.logspace(2, -2, 21), 0)
_NO_CURVE = (np.zeros(0), np.zeros(0))


class Progress(NamedTuple):
    """Of one configuration on one instance."""

    entry: Entry
    reference: float
    horizon: float
    """The end of the longest run of any configuration."""
    curves: list[Curve]
    """That of a run which ends infeasible, or behind another in stops or vehicles, is empty."""


def has_axis(entry: Entry, axis: str) -> bool:
    if not is_reported(entry.results):
        return bool(entry.results.runs)
    return axis == "seconds" and all(run.seconds >= 0 for run in entry.results.runs)


def progress_of(entries: list[Entry], axis: str) -> list[Progress]:
    """On each instance with a feasible routing, of the entries that know this axis."""
    found = []
    for group in by_instance(entries).values():
        values = comparable_values([entry.results for entry in group])
        known = [(entry, own) for entry, own in zip(group, values, strict=True) if has_axis(entry, axis)]
        if known and any(entry.results.best for entry in group):
            horizon = max(end_of(run, axis) for entry, _ in known for run in entry.results.runs)
            reference = reference_of(group)[0]
            for entry, own in known:
                runs = zip(entry.results.runs, own, strict=True)
                curves = [costs_along(entry.results, run, axis) if end < np.inf else _NO_CURVE for run, end in runs]
                found.append(Progress(entry, reference, horizon, curves))
    return found


def primal_integral(curve: Curve, reference: float, horizon: float) -> float:
    """Berthold (2013): the area under the primal gap, which is 1 without a routing, and never below 0."""
    when, costs = curve
    gaps = np.maximum(0, costs - reference) / np.maximum(costs, np.finfo(float).tiny)
    return float(np.diff([0, *np.minimum(when, horizon), horizon]) @ np.append(1, gaps))


def integrals(entries: list[Entry]) -> list[dict[str, Any]]:
    """Means over the runs. The mean primal gap is the integral in per cent of the horizon."""
    rows: dict[int, dict[str, Any]] = {}
    for axis in ("seconds", "evaluations"):
        for entry, reference, horizon, curves in progress_of(entries, axis):
            integral = float(np.mean([primal_integral(curve, reference, horizon) for curve in curves]))
            row = {"instance": entry.results.name, "configuration": entry.configuration, "reference": reference}
            share = 100 * integral / horizon if horizon else None
            rows.setdefault(id(entry), row)[axis] = {"horizon": horizon, "primal_integral": integral, "mean_gap": share}
    return list(rows.values())


def integral_table(entries: list[Entry]) -> Table:
    columns = {
        "seconds": ("seconds", "horizon"),
        "primal integral, s": ("seconds", "primal_integral"),
        "mean primal gap %": ("seconds", "mean_gap"),
        "evaluations": ("evaluations", "horizon"),
        "mean primal gap % by evaluations": ("evaluations", "mean_gap"),
    }
    names = ["instance", "configuration", "reference"]
    rows: list[list[Cell]] = [
        [*map(row.get, names), *(row.get(axis, {}).get(figure) for axis, figure in columns.values())]
        for row in integrals(entries)
    ]
    return Table([*names, *columns], rows)


def ecdfs(entries: list[Entry], axis: str) -> tuple[dict[str, Curve], int]:
    """Each configuration's share of targets reached, over the instances that all have; and the number of those.

    Every instance weighs the same, however many runs it has.
    """
    groups: dict[str, list[Progress]] = {}
    for each in progress_of(entries, axis):
        groups.setdefault(each.entry.results.name, []).append(each)
    configurations = list(dict.fromkeys(each.entry.configuration for group in groups.values() for each in group))
    if not (shared := [group for group in groups.values() if len(group) == len(configurations)]):
        raise InputError(f"there is no instance on which all configurations have runs with {axis}, and one is feasible")
    curves = {}
    for name in configurations:
        own = [each for group in shared for each in group if each.entry.configuration == name]
        hits = [
            np.concatenate(
                [moments_of_reaching(curve, each.reference * (1 + TARGET_GAPS / 100)) for curve in each.curves]
            )
            for each in own
        ]
        when, weights = np.concatenate(hits), np.concatenate([np.full(len(each), 1 / len(each)) for each in hits])
        order = np.argsort(when, kind="stable")[: np.isfinite(when).sum()]
        end = max(end_of(run, axis) for each in own for run in each.entry.results.runs)
        shares = weights[order].cumsum() / len(shared)
        curves[name] = np.append(when[order], end), np.append(shares, shares[-1:] if len(shares) else 0)
    return curves, len(shared)
