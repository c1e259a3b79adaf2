"""The critical-difference plot (Demšar 2006)."""

from collections.abc import Collection
from typing import TYPE_CHECKING

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from island_de.analysis.colours import colour
from island_de.problem.errors import InputError
from island_de.problem.wording import printable

if TYPE_CHECKING:
    from island_de.analysis.ranking import OverallTest


def rank_plot_size(names: Collection[str]) -> tuple[float, float]:
    return min(40.0, 5 + 0.075 * max(map(len, names), default=0)), min(40.0, 1.3 + 0.22 * len(names))


def groups_within(ranks: list[float], distance: float) -> list[tuple[int, int]]:
    """The first and the last of each largest group of rising ranks that lie less than this far apart."""
    lasts = [max(at for at, other in enumerate(ranks) if other - rank < distance) for rank in ranks]
    return [(first, last) for first, last in enumerate(lasts) if last > first and lasts.index(last) == first]


def plot_ranks(axes: Axes, overall: "OverallTest | None") -> str:
    """One configuration in each row, the best on top. Returns a title."""
    if overall is None or overall.critical_difference is None:
        raise InputError("a critical-difference plot needs three configurations, and two instances that they share")
    names = sorted(overall.mean_ranks, key=overall.mean_ranks.__getitem__)
    ranks, distance = [overall.mean_ranks[name] for name in names], overall.critical_difference
    axes.hlines(range(len(names)), 1, ranks, color="0.8", linewidth=0.8)
    axes.plot(ranks, range(len(names)), "o", color=colour(0), markersize=5, zorder=3, clip_on=False)
    if overall.control:
        centre = overall.mean_ranks[overall.control]
        axes.axvspan(centre - distance, centre + distance, color=colour(0), alpha=0.12, linewidth=0)
    # If Friedman's test finds no difference, then neither may a post-hoc test.
    for first, last in [] if overall.control else groups_within(ranks, distance if overall.pairs else len(names)):
        axes.plot([ranks[first], ranks[last], ranks[last]], [first, first, last], color="0.15", linewidth=1.4)
    axes.set_yticks(
        range(len(names)), [f"{printable(name)}  {rank:.2f}" for name, rank in zip(names, ranks, strict=True)]
    )
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    meaning = (
        "the band is not clearly unlike the control" if overall.control else "a bracket joins those not clearly unlike"
    )
    axes.set(xlim=(1, len(names)), ylim=(len(names) - 0.5, -0.7), xlabel=f"mean rank; {meaning}")
    return f"Friedman p = {overall.p_value:.2g}; critical difference {distance:.2f}"
