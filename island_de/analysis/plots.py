"""Chooses what each kind of plot shows."""

from dataclasses import dataclass

from matplotlib.axes import Axes

from island_de.analysis import route_plots, search_plots
from island_de.analysis.drawing import canvas, rendered
from island_de.analysis.entries import Entry, chosen_run, is_final, of_instance, with_a_run
from island_de.analysis.timeline import plot_timeline
from island_de.problem.checker import check
from island_de.problem.errors import InputError
from island_de.problem.wording import counted, number, printable

_OF_A_ROUTING = {"routes": route_plots.plot_routes, "loads": route_plots.plot_loads, "timeline": plot_timeline}


@dataclass(frozen=True)
class PlotOptions:
    instance: str | None = None
    run: int | None = None
    axis: str = "generation"
    target_gap: float | None = None


def draw(axes: Axes, kind: str, entries: list[Entry], options: PlotOptions) -> str:
    """Returns a title. A plot of one run takes it from the first file that has the instance."""
    if kind == "gaps" and options.instance is None:
        search_plots.plot_gaps(axes, [with_a_run(entry) for entry in entries])
        return "" if all(entry.results.finished for entry in entries) else "unfinished"
    entries = of_instance(entries, options.instance)
    results, detail = entries[0].results, ""
    finished = all(entry.results.finished for entry in entries)
    if kind in _OF_A_ROUTING:
        run = chosen_run(results, options.run, feasible=True)
        verdict, finished = check(results.instance, run.routes), is_final(results, run, options.run)
        if not verdict.routes and kind != "routes":
            raise InputError(f"the routing of {results.name} serves no stop, so there is nothing to draw")
        _OF_A_ROUTING[kind](axes, results.instance, verdict)
        value = number(round(getattr(run, results.measure), 2))
        detail = f": {counted(len(verdict.routes), 'route')}, {results.measure} {value}"
        detail += f", {counted(len(verdict.unvisited), 'stop')} left out" * bool(verdict.unvisited)
    elif kind == "islands":
        search_plots.plot_islands(axes, chosen_run(results, options.run, feasible=False), options.axis)
    elif kind == "time-to-target":
        search_plots.plot_time_to_target(axes, entries, options.target_gap)
    elif kind == "gaps":
        search_plots.plot_gaps(axes, entries)
    else:
        (search_plots.plot_convergence if kind == "convergence" else search_plots.plot_diversity)(
            axes, entries, options.axis
        )
    credits = [part for note in results.problem["notes"] if "synthetic" in note for part in note.split("; ")]
    return "\n".join([printable(results.name) + detail + " (unfinished)" * (not finished), *credits])


def plot_file(kind: str, entries: list[Entry], options: PlotOptions, file_type: str) -> bytes:
    texts = [text for entry in entries for text in (entry.configuration, entry.results.name)]
    if kind in _OF_A_ROUTING:
        instance = of_instance(entries, options.instance)[0].results.instance
        texts += [
            *(instance.names or ())[: route_plots.NAMED_STOPS + 1],
            *(each.name for each in instance.vehicle_types),
        ]
    with canvas(texts) as axes:
        axes.set_title(draw(axes, kind, entries, options), fontsize=9)
        return rendered(axes, file_type)
