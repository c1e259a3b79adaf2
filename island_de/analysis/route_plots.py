"""Plots of one routing."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import FuncFormatter, MaxNLocator

from island_de.analysis.colours import colour
from island_de.analysis.drawing import SIZE
from island_de.analysis.projection import local_points, map_aspect
from island_de.problem.checking.checker import Verdict
from island_de.problem.checking.measuring import CheckedRoute
from island_de.problem.errors import InputError
from island_de.problem.model.instance import Instance
from island_de.problem.wording import number, printable

NAMED_STOPS = 30
_ARROWED_STOPS, _PAIRED_STOPS = 250, 110
_LOADS_AS_LINES, _LOAD_COLUMNS = 10, 400
# With more routes than this, the legs to the depot would hide everything near it.
_FAINT_DEPOT_LEGS = 15
# In inches: the map's longer side, and the room for labels and for a legend.
_MAP_SIDE, _MAP_LABELS, _MAP_LEGEND = 5.6, np.array([0.95, 0.8]), 1.3


def _route_label(instance: Instance, route: CheckedRoute) -> str:
    """A space in front keeps matplotlib from hiding a name that starts with an underscore."""
    trip = f", trip {route.trip + 1}" * bool(route.trip)
    return f" {printable(instance.fleet.name_of(route.vehicle))}{trip}"


def _names_routes(verdict: Verdict) -> bool:
    return bool(verdict.instance.vehicle_types) and len(verdict.routes) <= _FAINT_DEPOT_LEGS


def _has_legend(verdict: Verdict) -> bool:
    return bool(_names_routes(verdict) or verdict.unvisited or verdict.instance.shipments or verdict.instance.groups)


def _frame(instance: Instance, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The map's corners. Places on a line get some room beside them."""
    stretch = np.array([1, map_aspect(instance, points)])
    extent = np.ptp(points, axis=0) * stretch
    longest, middle = extent.max() or 1e-3, (points.min(axis=0) + points.max(axis=0)) / 2
    half = (np.maximum(extent, 0.25 * longest) / 2 + 0.03 * longest) / stretch
    return middle - half, middle + half


def map_size(verdict: Verdict) -> tuple[float, float]:
    """Of a figure that the routes fill."""
    if (points := local_points(verdict.instance)) is None:
        return SIZE
    low, high = _frame(verdict.instance, points)
    extent = (high - low) * (1, map_aspect(verdict.instance, points))
    width, height = _MAP_SIDE * extent / extent.max() + _MAP_LABELS
    return max(3.6, width + _MAP_LEGEND * _has_legend(verdict)), height


def plot_routes(axes: Axes, verdict: Verdict) -> None:
    instance, routes = verdict.instance, verdict.routes
    if (points := local_points(instance)) is None:
        raise InputError(f"{instance.name} has distances but no positions, so its routes cannot be drawn")
    colours = [colour(index) for index in range(len(routes))]
    weight, aspect = min(1.0, 8 / math.sqrt(instance.stops)) ** 0.7, map_aspect(instance, points)
    ends = [
        (shade, leg)
        for shade, route in zip(colours, routes, strict=True)
        for depot, leg in ((route.start, route.path[:2]), (route.end, route.path[-2:]))
        if depot is not None
    ]
    faint = 1 if len(routes) <= _FAINT_DEPOT_LEGS else min(0.25, 2 / math.sqrt(len(routes)))
    legs, leg_colours = [points[leg] for _, leg in ends], [shade for shade, _ in ends]
    axes.add_collection(LineCollection(legs, colors=leg_colours, linewidths=1.3 * weight, alpha=faint))
    lines = [points[route.stops] for route in routes]
    axes.add_collection(LineCollection(lines, colors=colours, linewidths=max(0.4, 1.3 * weight)))
    stops = [stop for route in routes for stop in route.stops]
    shades = [shade for shade, route in zip(colours, routes, strict=True) for _ in route.stops]
    axes.scatter(points[stops, 0], points[stops, 1], s=16 * weight**2, c=shades, linewidths=0, zorder=3)
    axes.plot(*points[: instance.depots].T, "ks", markersize=7, zorder=4)
    if verdict.unvisited:
        axes.plot(*points[verdict.unvisited].T, "x", color="0.55", markersize=4 * weight, label="left out")
    _mark_tasks(axes, verdict, points, dict(zip(stops, shades, strict=True)), weight)
    for shade, route in zip(colours, routes, strict=True):
        if instance.stops <= _ARROWED_STOPS:
            _arrow(axes, points[route.path if faint == 1 else route.stops], aspect, shade)
        if _names_routes(verdict):
            axes.plot([], [], color=shade, label=_route_label(instance, route))
    if _has_legend(verdict):
        axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), fontsize=7)
    _name_nodes(axes, instance, points)
    low, high = _frame(instance, points)
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), xlabel="x", ylabel="y", aspect=aspect, adjustable="box")
    if instance.distances.geographic:
        axes.set(xlabel="longitude", ylabel="latitude")
        axes.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    if points[:, 0].max() > 180 and instance.distances.geographic:
        axes.xaxis.set_major_formatter(
            FuncFormatter(lambda lon, _: f"{lon - 360 * (lon > 180 + 1e-9):.8g}".replace("-", "−"))
        )


def _mark_tasks(axes: Axes, verdict: Verdict, points: np.ndarray, shades: dict[int, str], weight: float) -> None:
    instance = verdict.instance
    if instance.groups:
        spare = [stop for stop in np.concatenate(instance.groups.members).tolist() if stop not in shades]
        axes.plot(*points[spare].T, "o", color="0.65", mfc="none", markersize=3 * weight, label="not chosen")
    if instance.shipments:
        pairs = [pair for pair in instance.shipments.pairs.tolist() if pair[0] in shades]
        own = [shades[pickup] for pickup, _ in pairs]
        for end, (marker, name) in enumerate((("^", "pickup"), ("v", "delivery"))):
            ends = points[[pair[end] for pair in pairs]]
            axes.scatter(ends[:, 0], ends[:, 1], s=45 * weight**2, c=own, marker=marker, linewidths=0, zorder=3)
            axes.plot([], [], marker, color="0.4", label=name)
        if instance.stops <= _PAIRED_STOPS:
            axes.add_collection(LineCollection([points[pair] for pair in pairs], colors=own, lw=0.6, linestyles=":"))
            axes.plot([], [], ":", color="0.4", linewidth=0.6, label="shipment")


def _name_nodes(axes: Axes, instance: Instance, points: np.ndarray) -> None:
    """Each name points to the middle of the map, so that it stays inside."""
    middle = (points[:, 0].min() + points[:, 0].max()) / 2
    for node in range(instance.nodes if instance.names and instance.stops <= NAMED_STOPS else instance.depots):
        side, shift = ("right", -5) if points[node, 0] > middle else ("left", 5)
        backing = {"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.8}
        style = {"textcoords": "offset points", "fontsize": 7, "zorder": 5, "ha": side, "bbox": backing}
        axes.annotate(printable(instance.name_of(node)), points[node], (shift, 5), **style)  # type: ignore[arg-type]


def _arrow(axes: Axes, path: np.ndarray, aspect: float, shade: str) -> None:
    """On the longest leg."""
    if len(steps := np.diff(path, axis=0)) and steps.any():
        at = int(np.hypot(*(steps * (1, aspect)).T).argmax())
        style = {"arrowstyle": "-|>", "color": shade, "shrinkA": 0, "shrinkB": 0, "linewidth": 0, "mutation_scale": 18}
        axes.annotate("", path[at] + 0.56 * steps[at], path[at] + 0.55 * steps[at], arrowprops=style)


def plot_loads(axes: Axes, verdict: Verdict) -> None:
    """A few routes as lines, many as rows of colour. Several kinds of load get a panel each."""
    instance = verdict.instance
    if not instance.has_loads:
        raise InputError(f"{instance.name} has no loads to draw")
    count = len(instance.loads)
    if count == 1:
        _plot_load(axes, verdict, 0)
        return
    axes.set_axis_off()
    for load in range(count):
        panel = axes.inset_axes((0, (count - 1 - load) / count, 1, 0.85 / count))
        _plot_load(panel, verdict, load)
        if load < count - 1:
            panel.set(xlabel="", xticklabels=[])


def _plot_load(axes: Axes, verdict: Verdict, load: int) -> None:
    instance, routes, kind = verdict.instance, verdict.routes, verdict.instance.loads[load]
    title = printable("load at mean demand" if instance.has_random_demand else kind.name or "load")
    on_legs = [route.loads_by_kind[load] for route in routes]
    rooms = [route.vehicle_type.capacity_for(load) for route in routes]
    if len(routes) > _LOADS_AS_LINES and max(rooms) < math.inf:
        _load_rows(axes, [own / (room or 1) for own, room in zip(on_legs, rooms, strict=True)], title)
        return
    for index, route in enumerate(routes):
        chance = "" if route.success_probability is None else f", {100 * route.success_probability:.1f} % no overload"
        name = _route_label(instance, route) if instance.vehicle_types else f"route {index + 1}"
        loads, label = np.append(on_legs[index], on_legs[index][-1]), None if load else name + chance
        axes.step(np.arange(len(loads)), loads, where="post", color=colour(index), linewidth=1.1, label=label)
    capacities = sorted(set(rooms) - {math.inf})
    for capacity in capacities:
        axes.axhline(capacity, color="k", linestyle="--", linewidth=0.8, label=f"capacity, {number(capacity)}")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(xlabel="stops visited", ylabel=title + f" ({kind.unit})" * bool(kind.unit))
    axes.set(ylim=(0, 1.05 * max([*capacities, *(own.max() for own in on_legs)]) or 1))
    axes.set(xlim=(0, max(len(route.stops) for route in routes) + 1))
    if capacities or not load:
        axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), fontsize=7)


def _load_rows(axes: Axes, routes: list[np.ndarray], load: str) -> None:
    """Each route is its loads, as shares of its capacity."""
    routes = sorted(routes, key=lambda route: (len(route), route.max()))
    legs = len(routes[-1])
    columns = np.linspace(0, legs, min(legs, _LOAD_COLUMNS), endpoint=False).round().astype(int)
    shares = np.full((len(routes), len(columns)), np.nan)
    for row, route in zip(shares, routes, strict=True):
        own = columns[columns < len(route)]
        row[: len(own)] = 100 * route[own]
    extent = (0, legs, 0.5, len(routes) + 0.5)
    image = axes.imshow(
        shares, "viridis_r", vmin=0, vmax=100, aspect="auto", interpolation="nearest", origin="lower", extent=extent
    )
    axes.figure.colorbar(image, ax=axes, label=f"{load}, % of capacity")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(integer=True))
    mean = np.mean([100 * route.max() for route in routes])
    axes.set(xlabel="stops visited", ylabel=f"routes by their stops; mean peak load {mean:.1f} %")
