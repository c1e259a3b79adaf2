"""Each vehicle's day as a bar: driving, waiting, service and breaks."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import FuncFormatter, MaxNLocator, MultipleLocator

from island_de.analysis.colours import COLOURS
from island_de.problem.checking.buses import vehicles_of, with_schedules
from island_de.problem.checking.checker import Verdict
from island_de.problem.checking.schedule import Schedule
from island_de.problem.errors import InputError
from island_de.problem.model.instance import Instance
from island_de.problem.wording import printable

_COLOURS = {"driving": "0.75", "waiting": COLOURS[1], "service": COLOURS[0]}
_FURTHER_COLOURS = {"break": COLOURS[5], "late": COLOURS[8]}
_MOST_NAMES, _MOST_LANES = 25, 6
_TICK_MINUTES = (5, 10, 15, 30, 60, 120, 240, 720)


def plot_timeline(axes: Axes, verdict: Verdict) -> None:
    verdict = with_schedules(verdict)
    instance = verdict.instance
    timing, schedules = instance.times, [route.schedule for route in verdict.routes if route.schedule]
    vehicles = vehicles_of(instance, verdict)
    row_of = {vehicle: row for row, vehicle in enumerate(sorted(set(vehicles)), 1)}
    own_rows, height = [row_of[vehicle] for vehicle in vehicles], len(row_of)
    if timing is None:
        raise InputError(f"{instance.name} has no times, so there is no timeline")
    spans: dict[str, list[np.ndarray]] = {name: [] for name in _COLOURS}
    for row, day in zip(own_rows, schedules, strict=True):
        waiting = day.arrivals, np.append(day.starts, day.end)
        bounds = (np.array([day.departure]), day.arrivals[-1:]), waiting, (day.starts, day.ends)
        for name, (starts, ends) in zip(_COLOURS, bounds, strict=True):
            spans[name] += [np.array([(start, row), (end, row)]) for start, end in zip(starts, ends, strict=True)]
    for name, lines in (spans | _breaks_and_lateness(instance, own_rows, schedules)).items():
        shade = (_COLOURS | _FURTHER_COLOURS)[name]
        axes.add_collection(LineCollection(lines, colors=shade, linewidths=min(14, 150 / height)))
        axes.plot([], [], color=shade, linewidth=6, label=name)
    _draw_rides(axes, own_rows, schedules)
    # A mark for each stop, as its service may take no time.
    rows = np.repeat(own_rows, [len(day.starts) for day in schedules])
    starts = np.concatenate([day.starts for day in schedules])
    axes.plot(starts, rows, "|k", markersize=min(14, 150 / height), markeredgewidth=0.5)
    axes.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.set(
        ylim=(height + 0.6, 0.4 - 0.1 * height),
        ylabel="" if instance.vehicle_types else "bus" if instance.timetable else "route",
        xlabel="minutes" if timing.speed and not timing.clock else "time",
    )
    axes.set_yticks([tick for tick in axes.get_yticks() if 1 <= tick <= height])
    if instance.vehicle_types:
        named = list(row_of.items())[:: 1 + height // _MOST_NAMES]
        axes.set_yticks([row for _, row in named], [printable(instance.fleet.name_of(vehicle)) for vehicle, _ in named])
    if timing.clock:
        span = max(day.end for day in schedules) - min(day.departure for day in schedules)
        if step := next((minutes for minutes in _TICK_MINUTES if span <= 9 * minutes), None):
            axes.xaxis.set_major_locator(MultipleLocator(step))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda time, _: timing.moment(time) if time >= 0 else ""))
    axes.legend(loc="upper center", ncols=6, columnspacing=1)


def _breaks_and_lateness(instance: Instance, rows: list[int], schedules: list[Schedule]) -> dict[str, list[np.ndarray]]:
    """Those that there are."""
    spans: dict[str, list[np.ndarray]] = {name: [] for name in _FURTHER_COLOURS}
    for row, trip in zip(rows, schedules, strict=True):
        spans["break"] += [np.array([(pause.start, row), (pause.end, row)]) for pause in trip.pauses]
        if instance.times and instance.times.has_soft_windows:
            spans["late"] += [
                np.array([(trip.starts[at], row), (trip.ends[at], row)]) for at in np.flatnonzero(trip.lateness)
            ]
    return {name: lines for name, lines in spans.items() if lines}


def _draw_rides(axes: Axes, rows: list[int], schedules: list[Schedule]) -> None:
    """Thin lines below a vehicle's bar, each in the first lane that is free."""
    lines = []
    for row, trip in zip(rows, schedules, strict=True):
        lanes: list[float] = []
        for ride in sorted(trip.rides, key=lambda ride: ride.start):
            lane = next((at for at, end in enumerate(lanes) if end < ride.start), len(lanes))
            lanes[lane : lane + 1] = [ride.start + ride.time]
            level = row + 0.25 + 0.06 * min(lane, _MOST_LANES)
            lines.append([(ride.start, level), (ride.start + ride.time, level)])
    if lines:
        axes.add_collection(LineCollection(lines, colors=COLOURS[2], linewidths=1))
        axes.plot([], [], color=COLOURS[2], linewidth=1, label="ride")
