"""Plots of how the search went."""

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import PowerNorm
from matplotlib.ticker import MaxNLocator

from island_de.analysis import curves
from island_de.analysis.anytime import TARGET_GAPS, ecdfs, has_axis
from island_de.analysis.colours import colour
from island_de.analysis.entries import Entry, by_instance, comparable_values, record_of, reference_of, with_routes
from island_de.analysis.reported import is_reported
from island_de.evolution.strategy_names import PLUGIN
from island_de.problem.errors import InputError
from island_de.problem.wording import counted, number
from island_de.results.records import InstanceResults, Run

_ISLANDS_AS_LINES = 8
_HEAT_COLUMNS = 100
_FAR = 1e300
# Fewer runs have no quartiles worth drawing.
FEWEST_BOXED_RUNS = 4


def _bands(
    axes: Axes,
    entries: list[Entry],
    axis: str,
    measure: Callable[[InstanceResults, str], tuple[np.ndarray, np.ndarray]],
) -> np.ndarray:
    """Draws every run, the median and the middle half. Returns all the finite values."""
    drawn = []
    for index, entry in enumerate(entries):
        when, values = measure(entry.results, axis)
        # A run without a routing yet is infinitely far, and so is a quartile that touches it.
        quartiles = np.percentile(np.minimum(values.astype(float), _FAR), (25, 50, 75), axis=0)
        low, median, high = np.where(quartiles < _FAR / 8, quartiles, np.nan)
        values = np.where(values < np.inf, values, np.nan)
        lines = [np.column_stack([when, row]) for row in values]
        axes.add_collection(LineCollection(lines, colors=colour(index), linewidths=0.4, alpha=0.3))
        axes.fill_between(when, low, high, color=colour(index), alpha=0.25, linewidth=0)
        label = entry.configuration + f", {counted(len(values), 'run')}" * (len(values) > 1)
        axes.plot(when, median, color=colour(index), label=label, marker="o" if when[0] == when[-1] else "")
        drawn.append(values)
    axes.set_xlabel(axis)
    legend(axes, "upper right", "median and middle half" if max(map(len, drawn)) > 1 else None)
    values = np.concatenate(drawn)
    return values[np.isfinite(values)]


def legend(axes: Axes, where: str, title: str | None = None) -> None:
    """Names every line, also one whose label starts with an underscore."""
    lines = [line for line in axes.lines if not str(line.get_label()).startswith(("_child", "_nolegend_"))]
    labels = [f" {line.get_label()}" for line in lines]
    axes.legend(lines, labels, loc=where, title=title, fontsize=8, title_fontsize=8)  # type: ignore[call-overload]


def has_one_fitness(entries: list[Entry]) -> bool:
    """Whether their fitnesses mean the same, and are free of prices for stops and vehicles that rank first."""
    every = [entry.results for entry in entries]
    kinds = {tuple(map(results.settings.get, ("fitness", "vehicle_cost", "plugin_hash"))) for results in every}
    is_same = len(kinds) == 1 or (len({kind[:2] for kind in kinds}) == 1 and every[0].settings["fitness"] != PLUGIN)
    is_ranked = any(results.problem.get("serve_most") or results.problem.get("vehicles_first") for results in every)
    return is_same and not is_ranked and not any(map(is_reported, every))


def plot_convergence(axes: Axes, entries: list[Entry], axis: str, of: str | None, *, as_gap: bool = False) -> None:
    results = entries[0].results
    plain = (
        has_one_fitness(entries) and results.settings["fitness"] == "distance" and not results.settings["vehicle_cost"]
    )
    of = of or ("fitness" if has_one_fitness(entries) and (plain or not as_gap) else "cost")
    if as_gap and of == "fitness" and not plain:
        raise InputError("--gap needs a fitness that is the cost; leave out --of fitness")
    if of == "fitness" or axis != "seconds":
        entries = with_routes(entries)
    if not (entries := [e for e in entries if has_axis(e, axis) and (of == "fitness" or e.results.best)]):
        raise InputError(f"no run with {axis} has a feasible routing of {results.name}")
    reference, kind = reference_of(entries) if as_gap else (0.0, "")
    finals = dict(zip((entry.results for entry in entries), _comparable(entries), strict=True))

    def measure(results: InstanceResults, axis: str) -> tuple[np.ndarray, np.ndarray]:
        when, values = (curves.convergence if of == "fitness" else curves.cost_convergence)(results, axis)
        if of == "cost":
            values[np.isinf(finals[results])] = np.inf  # Behind in stops or vehicles, its cost says nothing.
        return when, 100 * (values - reference) / (reference or 1) if as_gap else values

    if (plain or of == "cost") and not as_gap and (known := record_of([entry.results for entry in entries])):
        axes.axhline(known, color="0.3", linestyle=":", label=f"best known, {number(known)}")
    values = _bands(axes, entries, axis, measure)
    if not as_gap and len(values) and values.max() > 8 * values.min() > 0:
        axes.set_yscale("log")  # Early penalties would flatten everything else.
    names = dict.fromkeys(entry.results.settings["fitness"] for entry in entries)
    shown = results.measure_name if plain or of == "cost" else " / ".join(names).replace("distance", "fitness")
    axes.set_ylabel(f"gap to the {kind}, %" if as_gap else f"best {shown}")


def plot_ecdf(axes: Axes, entries: list[Entry], axis: str) -> None:
    found, instances = ecdfs(entries, axis)
    for index, (name, (when, shares)) in enumerate(found.items()):
        axes.step([when[0], *when], [0, *100 * shares], where="post", color=colour(index), label=name)
    if any(when[0] > 0 for when, _ in found.values()):
        axes.set_xscale("log")
    label = f"% of {len(TARGET_GAPS)} target gaps reached, on {counted(instances, 'instance')}"
    axes.set(xlabel=axis, ylabel=label, ylim=(-2, 102))
    legend(axes, "best")


def plot_diversity(axes: Axes, entries: list[Entry], axis: str) -> None:
    if not (entries := [entry for entry in entries if entry.results.settings["algorithm"] != PLUGIN]):
        raise InputError("a plug-in's own island records no diversity")
    values = _bands(axes, entries, axis, curves.mean_diversity)
    axes.set(ylabel="share of legs unlike the island's best", ylim=(0, max(0.05, 1.25 * values.max())))


def plot_islands(axes: Axes, run: Run, axis: str) -> None:
    """A few islands as lines, many as rows of colour."""
    when, fitness = curves.moments(run, axis), run.trace["best_fitness"]
    accepted = np.diff(run.trace["migrants_accepted"], axis=1, prepend=0) > 0
    heights = fitness
    if len(fitness) <= _ISLANDS_AS_LINES:
        for island in range(len(fitness)):
            marker = "o" if when.shape[1] == 1 else ""
            axes.plot(when[island], fitness[island], color=colour(island), label=f"island {island}", marker=marker)
        axes.set_ylabel(f"best fitness in run {run.run}")
        if fitness.max() > 8 * fitness.min() > 0:
            axes.set_yscale("log")
    else:
        heights = _heat_map(axes, when, fitness)
        axes.set_ylabel(f"island in run {run.run}")
    if accepted.any():
        size = 4 if len(fitness) <= _ISLANDS_AS_LINES else 1.2
        axes.plot(when[accepted], heights[accepted], "k.", markersize=size, label="migrant accepted", rasterized=True)
    axes.set_xlabel(axis)
    if len(fitness) <= _ISLANDS_AS_LINES:
        legend(axes, "upper right")
    elif accepted.any():
        axes.set_xlabel(f"{axis} (a dot marks an accepted migrant)")


def _heat_map(axes: Axes, when: np.ndarray, fitness: np.ndarray) -> np.ndarray:
    edges = np.linspace(0, when.max() or 1, _HEAT_COLUMNS + 1)
    at = [np.maximum(np.searchsorted(row, edges[1:], "right") - 1, 0) for row in when]
    above = 100 * (np.take_along_axis(fitness, np.array(at), 1) / (fitness.min() or 1) - 1)
    extent = (0.0, float(edges[-1]), -0.5, len(fitness) - 0.5)
    shades = PowerNorm(0.5, 0, max(0.01, float(np.percentile(above, 90))))
    image = axes.imshow(above, "YlOrBr", shades, aspect="auto", interpolation="nearest", origin="lower", extent=extent)
    axes.figure.colorbar(image, ax=axes, label="% above the run's best fitness", extend="max")
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    return np.broadcast_to(np.arange(len(fitness))[:, None], when.shape)


def _comparable(entries: list[Entry]) -> list[np.ndarray]:
    return list(map(np.array, comparable_values([entry.results for entry in entries])))


def plot_gaps(axes: Axes, entries: list[Entry]) -> None:
    entries = [entry for entry in entries if entry.results.best]
    if not entries:
        raise InputError("no finished run has a feasible routing, so there are no gaps")
    names = list(dict.fromkeys(entry.results.name for entry in entries))
    configurations = list(dict.fromkeys(entry.configuration for entry in entries))
    groups = by_instance(entries)
    references = {name: reference_of(group) for name, group in groups.items()}
    width = 0.8 / len(configurations)
    for entry, values in (pair for group in groups.values() for pair in zip(group, _comparable(group), strict=True)):
        index, reference = configurations.index(entry.configuration), references[entry.results.name][0]
        gaps = [100 * (value / reference - 1) if reference else 0 for value in values[values < np.inf]]
        centre = names.index(entry.results.name) - 0.4 + width * (index + 0.5)
        if len(gaps) >= FEWEST_BOXED_RUNS:
            style = {"showfliers": False, "manage_ticks": False, "medianprops": {"color": "k"}}
            axes.boxplot(gaps, positions=[centre], widths=0.6 * width, **style)  # type: ignore[arg-type]
        axes.plot(
            centre + width * np.linspace(-0.2, 0.2, len(gaps) + 2)[1:-1], gaps, ".", color=colour(index), alpha=0.7
        )
    for index, label in enumerate(configurations if len(configurations) > 1 else []):
        axes.plot([], [], ".", color=colour(index), label=label)
        legend(axes, "best")
    axes.set_xticks(range(len(names)), names, rotation=90 if len(names) > 4 else 0)
    kinds = " or ".join(sorted({kind for _, kind in references.values()}))
    axes.set(ylabel=f"final gap to the {kinds}, %", xlim=(-0.6, len(names) - 0.4))


def plot_time_to_target(axes: Axes, entries: list[Entry], target_gap: float | None) -> None:
    """Without a target, it is the median final distance of the weakest configuration."""
    reference, kind = reference_of(entries)
    found = _comparable(entries)
    medians = [float(np.median(values[values < np.inf])) for values in found if (values < np.inf).any()]
    target = max(medians, default=reference) if target_gap is None else reference * (1 + target_gap / 100)
    for index, (entry, values) in enumerate(zip(entries, found, strict=True)):
        if not has_axis(entry, "seconds"):
            raise InputError(f"the runs of {entry.configuration} have no seconds")
        along = (curves.costs_along(entry.results, run, "seconds") for run in entry.results.runs)
        times = np.concatenate([curves.moments_of_reaching(curve, np.array([target])) for curve in along])
        times = np.sort(np.where(values < np.inf, times, np.inf))
        reached, end = times[np.isfinite(times)], max(run.seconds for run in entry.results.runs)
        shares = 100 * np.append(np.arange(len(reached) + 1), len(reached)) / len(times)
        axes.step([0, *reached, end], shares, where="post", color=colour(index), label=entry.configuration)
    gap = 100 * (target / reference - 1) if reference else 0
    axes.set(
        xlabel=f"seconds to come within {gap:z.2f} % of the {kind}", ylabel="runs that got there, %", ylim=(-2, 102)
    )
    legend(axes, "upper left")
