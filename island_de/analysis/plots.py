"""Chooses what each kind of plot shows."""

from dataclasses import dataclass

from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogFormatter

from island_de.analysis import route_plots, search_plots
from island_de.analysis.drawing import SIZE
from island_de.analysis.entries import Entry, chosen_run, itinerary_of, of_instance, with_a_run, with_routes
from island_de.analysis.plot_kinds import KINDS
from island_de.analysis.rank_plot import plot_ranks, rank_plot_size
from island_de.analysis.reported import is_reported
from island_de.analysis.timeline import plot_timeline
from island_de.formats.output.itinerary import Itinerary
from island_de.problem.errors import InputError
from island_de.problem.values import require_choice, require_flag, require_number
from island_de.problem.wording import counted, number, printable

Subject = list[Entry] | Itinerary
_OF_A_ROUTING = {"routes": route_plots.plot_routes, "loads": route_plots.plot_loads, "timeline": plot_timeline}
_LOG_AXES = {"convergence": "xy", "islands": "xy", "diversity": "x", "gaps": "y", "time-to-target": "x", "ecdf": "x"}
_ACROSS_INSTANCES = ("gaps", "ecdf", "critical-difference")
_ALPHA = 0.05
# A log axis of gaps is linear up to this, as a gap may be 0.
_SMALLEST_GAP = 0.01


@dataclass(frozen=True)
class PlotOptions:
    kind: str
    instance: str | None = None
    run: int | None = None
    by: str | None = None
    target_gap: float | None = None
    gap: bool = False
    log: str | None = None
    of: str | None = None

    def __post_init__(self) -> None:
        require_choice("kind", self.kind or "", KINDS)
        require_choice("by", self.by, ("generation", "time", "evaluations"))
        require_choice("of", self.of, ("fitness", "cost"))
        if self.of and self.kind != "convergence":
            raise InputError(f"--of applies to convergence, not to {self.kind}")
        require_choice("log", self.log, ("x", "y", "xy"))
        require_number("target_gap", self.target_gap, zero=True)
        require_flag("gap", self.gap)
        if self.gap and self.kind not in ("convergence", "gaps"):
            raise InputError(f"--gap applies to convergence, not to {self.kind}")
        if not set(self.log or "") <= set(_LOG_AXES.get(self.kind, "")):
            raise InputError(f"--log {self.log} does not apply to {self.kind}")

    def axis(self, entries: list[Entry]) -> str:
        """Generations are a common axis only where they are the same amount of work."""
        if self.by:
            return "seconds" if self.by == "time" else self.by
        kinds = {tuple(map(entry.results.settings.get, ("solver", "algorithm", "population"))) for entry in entries}
        is_common = len(kinds) == 1 and not is_reported(entries[0].results)
        return "generation" if is_common and self.kind not in ("islands", "ecdf") else "seconds"


def subject_of(source: Subject, options: PlotOptions) -> Subject:
    """A plot of one run takes it from the first file that has the instance."""
    if isinstance(source, Itinerary):
        if options.kind not in _OF_A_ROUTING:
            raise InputError(f"{options.kind} is a plot of the search, so it needs results and not a Verdict")
        return source
    if options.kind in _ACROSS_INSTANCES and options.instance is None:
        return [with_a_run(entry) for entry in source]
    entries = of_instance(source, options.instance)
    entries = with_routes(entries) if options.kind in ("islands", "diversity", *_OF_A_ROUTING) else entries
    return itinerary_of(entries[0].results, options.run) if options.kind in _OF_A_ROUTING else entries


def users_texts(subject: Subject) -> list[str]:
    if not isinstance(subject, Itinerary):
        return [text for entry in subject for text in (entry.configuration, entry.results.name)]
    instance = subject.instance
    names = (instance.names or ())[: route_plots.NAMED_STOPS + instance.depots]
    return [instance.name, *names, *(each.name for each in instance.vehicle_types)]


def natural_size(subject: Subject, options: PlotOptions) -> tuple[float, float]:
    if options.kind == "critical-difference" and not isinstance(subject, Itinerary):
        return rank_plot_size({entry.configuration for entry in subject})
    return (
        route_plots.map_size(subject.verdict) if isinstance(subject, Itinerary) and options.kind == "routes" else SIZE
    )


def draw(axes: Axes, subject: Subject, options: PlotOptions) -> str:
    """Returns a title."""
    if isinstance(subject, Itinerary):
        return _draw_routing(axes, subject, options.kind)
    results, kind = subject[0].results, options.kind
    if kind == "critical-difference":
        from island_de.analysis.comparison import compare_entries

        return plot_ranks(axes, compare_entries(subject, _ALPHA).overall)
    if kind == "islands":
        search_plots.plot_islands(axes, chosen_run(results, options.run, feasible=False), options.axis(subject))
    elif kind == "time-to-target":
        search_plots.plot_time_to_target(axes, subject, options.target_gap)
    elif kind == "ecdf":
        search_plots.plot_ecdf(axes, subject, options.axis(subject))
    elif kind == "gaps":
        search_plots.plot_gaps(axes, subject)
    elif kind == "convergence":
        search_plots.plot_convergence(axes, subject, options.axis(subject), options.of, as_gap=options.gap)
    else:
        search_plots.plot_diversity(axes, subject, options.axis(subject))
    _set_log_axes(axes, options)
    finished = all(entry.results.finished for entry in subject)
    if kind in _ACROSS_INSTANCES and options.instance is None:
        return "" if finished else "unfinished"
    return _title(results.name, results.problem["notes"], finished)


def _set_log_axes(axes: Axes, options: PlotOptions) -> None:
    if options.log and axes.images:
        raise InputError("--log does not apply to so many islands, which are drawn as rows of colour")
    plain = FuncFormatter(lambda value, _: f"{value:g}")
    if "x" in (options.log or ""):
        axes.set_xscale("log")
    if "y" in (options.log or "") and (options.gap or options.kind == "gaps"):
        axes.set_yscale("symlog", linthresh=_SMALLEST_GAP, linscale=0.4)
        axes.yaxis.set_major_formatter(plain)
        lowest, highest = axes.dataLim.intervaly
        axes.set_ylim(min(1.5 * lowest, lowest / 1.5) - _SMALLEST_GAP / 5, max(1.5 * highest, _SMALLEST_GAP))
    elif "y" in (options.log or ""):
        axes.set_yscale("log")
    # matplotlib's own labels are formulas, which are off so that users' names stay text.
    for axis in (axes.xaxis, axes.yaxis):
        if axis.get_scale() == "log":
            axis.set_major_formatter(plain)
            axis.set_minor_formatter(LogFormatter(labelOnlyBase=False))


def _draw_routing(axes: Axes, itinerary: Itinerary, kind: str) -> str:
    verdict, instance = itinerary.verdict, itinerary.instance
    if not verdict.routes and kind != "routes":
        raise InputError(f"the routing of {instance.name} serves no stop, so there is nothing to draw")
    _OF_A_ROUTING[kind](axes, verdict)
    if instance.has_costs:
        measure = f"cost {number(round(verdict.cost + itinerary.route_cost * len(verdict.routes), 2))}"
    else:
        measure = f"distance {number(round(verdict.distance, 2))} {instance.distance_unit or ''}".strip()
    facts = [counted(len(verdict.routes), "route"), measure, *["infeasible"] * (not verdict.feasible)]
    facts += [f"{counted(len(verdict.unvisited), 'stop')} left out"] * bool(verdict.unvisited)
    return _title(f"{instance.name}: {', '.join(facts)}", instance.notes, itinerary.finished)


def _title(text: str, notes: tuple[str, ...], finished: bool) -> str:
    credits = [part for note in notes if "synthetic" in note for part in note.split("; ")]
    return "\n".join([printable(text) + " (unfinished)" * (not finished), *credits])
