"""Plots of one routing."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import MaxNLocator

from island_de.analysis.drawing import colour
from island_de.analysis.search_plots import legend
from island_de.problem.checker import Verdict
from island_de.problem.errors import InputError
from island_de.problem.instance import Instance
from island_de.problem.measuring import CheckedRoute
from island_de.problem.wording import number, printable

NAMED_STOPS = 30
_ROUTES_IN_LEGEND = 10
# With more routes than this, the legs to the depot would hide everything near it.
FAINT_DEPOT_LEGS = 15


def map_aspect(instance: Instance, points: np.ndarray) -> float:
    """How much longer a unit of y is than a unit of x: a degree of longitude shrinks away from the equator."""
    middle = (points[:, 1].min() + points[:, 1].max()) / 2
    return 1 / max(0.02, math.cos(math.radians(middle))) if instance.distances.geographic else 1.0


def depot_legs(route: CheckedRoute) -> list[list[int]]:
    return [route.path[:2]] if route.end is None else [route.path[:2], route.path[-2:]]


def route_label(instance: Instance, route: CheckedRoute) -> str:
    """A space in front keeps matplotlib from hiding a name that starts with an underscore."""
    trip = f", trip {route.trip + 1}" * bool(route.trip)
    return f" {printable(instance.fleet.name_of(route.vehicle))}{trip}"


def plot_routes(axes: Axes, instance: Instance, verdict: Verdict) -> None:
    points = instance.distances.map_points
    if points is None:
        raise InputError(f"{instance.name} has distances but no positions, so its routes cannot be drawn")
    colours = [colour(index) for index in range(len(verdict.routes))]
    weight = min(1.0, 8 / math.sqrt(instance.stops)) ** 0.7
    ends = [(shade, leg) for shade, route in zip(colours, verdict.routes, strict=True) for leg in depot_legs(route)]
    faint = 0.2 if len(colours) > FAINT_DEPOT_LEGS else 1
    axes.add_collection(
        LineCollection(
            [points[leg] for _, leg in ends], colors=[shade for shade, _ in ends], linewidths=1.3 * weight, alpha=faint
        )
    )
    axes.add_collection(
        LineCollection([points[r.stops] for r in verdict.routes], colors=colours, linewidths=1.3 * weight)
    )
    stops = [stop for route in verdict.routes for stop in route.stops]
    shades = [shade for shade, route in zip(colours, verdict.routes, strict=True) for _ in route.stops]
    axes.scatter(points[stops, 0], points[stops, 1], s=16 * weight**2, c=shades, linewidths=0, zorder=3)
    axes.plot(*points[: instance.depots].T, "ks", markersize=7, zorder=4)
    if verdict.unvisited:
        axes.plot(*points[verdict.unvisited].T, "x", color="0.55", markersize=4 * weight, label="left out")
    if instance.vehicle_types and len(verdict.routes) <= FAINT_DEPOT_LEGS:
        for shade, route in zip(colours, verdict.routes, strict=True):
            axes.plot([], [], color=shade, label=route_label(instance, route))
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), fontsize=7)
    for node in range(instance.nodes if instance.names and instance.stops <= NAMED_STOPS else instance.depots):
        axes.annotate(instance.name_of(node), points[node], (5, 4), textcoords="offset points", fontsize=7, zorder=5)
    axes.set_aspect(map_aspect(instance, points), adjustable="datalim")
    axes.set(
        **dict(
            zip(("xlabel", "ylabel"), ("longitude", "latitude") if instance.distances.geographic else "xy", strict=True)
        )
    )


def plot_loads(axes: Axes, instance: Instance, verdict: Verdict) -> None:
    for index, route in enumerate(verdict.routes):
        chance = "" if route.success_probability is None else f", gets round {100 * route.success_probability:.1f} %"
        name = route_label(instance, route) if instance.vehicle_types else f"route {index + 1}"
        label = {"label": f"{name}{chance}"} if len(verdict.routes) <= _ROUTES_IN_LEGEND else {}
        loads = np.append(route.loads, route.loads[-1])
        axes.step(np.arange(len(loads)), loads, where="post", color=colour(index), linewidth=1.1, **label)  # type: ignore[arg-type]
    capacities = sorted({route.vehicle_type.capacity for route in verdict.routes})
    for capacity in capacities:
        axes.axhline(capacity, color="k", linestyle="--", label=f"capacity, {number(capacity)}")
    longest = max(len(route.stops) for route in verdict.routes) + 1
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(xlabel="stops visited", ylabel="load at mean demand" if instance.has_random_demand else "load")
    axes.set(ylim=(0, 1.08 * capacities[-1]), xlim=(0, 1.6 * longest))
    legend(axes, "lower right")
