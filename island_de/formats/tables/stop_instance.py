"""Turns a table of stops into an instance, with the depots first."""

from dataclasses import replace

import numpy as np

from island_de.formats.tables.stops import StopTable
from island_de.problem.building.tasks import with_groups, with_shipments
from island_de.problem.model.distances import Distances
from island_de.problem.model.instance import Instance
from island_de.problem.model.timing import Timing


def instance_of(table: StopTable, name: str) -> Instance:
    """Without positions, its distances are still to be given."""
    order, points, geographic = table.order, table.points, "lat" in table.numbers
    columns, zeros = {role: values[order] for role, values in table.numbers.items()}, np.zeros(len(order))
    timing, rows, rides = _timing(table, order), order.tolist(), table.times.rides
    instance = Instance(
        name=name,
        distances=Distances(
            "great-circle" if geographic else "euclidean",
            "exact",
            None if points is None else points[order],
            None,
            geographic,
        ),
        delivery=zeros,
        pickup=zeros,
        service=zeros if timing else columns.get("service", zeros),
        capacity=0.0,
        single_demand=all(set(load.amounts) <= {"demand"} for load in table.loads),
        names=tuple(table.names[row] for row in rows),
        notes=tuple(table.notes),
        timing=timing,
        depots=len(table.depots),
        skills=tuple(table.skills[row] for row in rows) if table.skills else None,
        prizes=np.where(columns["prize"] > 0, columns["prize"], np.inf) if columns.get("prize", zeros).any() else None,
        other_columns={title: tuple(cells[row] for row in rows) for title, cells in table.other_columns.items()},
        max_rides=rides[order] if rides is not None and np.isfinite(rides).any() else None,
        backhauls="last" if table.has_backhauls else None,
    )
    first, *further = (load.kind(order) for load in table.loads)
    first = replace(first, capacity=first.capacity or float(columns.get("capacity", zeros).max()))
    instance = _with_tasks(instance.with_loads([first, *further]), table)
    if (
        timing
        and table.times.windows
        and table.times.windows.clock
        and not timing.earliest[0]
        and not timing.earliest[1:].all()
    ):
        return instance.noting("the depot has no opening time, so a vehicle may leave as early as 00:00")
    return instance


def _with_tasks(instance: Instance, table: StopTable) -> Instance:
    numbers, bookings = np.argsort(table.order), table.bookings
    instance = with_shipments(instance, numbers[bookings.pairs], bookings.names)
    groups: dict[str, list[int]] = {}
    for stop, name in zip(numbers.tolist(), table.groups, strict=False):
        if name and stop >= instance.depots:
            groups.setdefault(name, []).append(stop)
    return with_groups(instance, list(groups.values()), list(groups))


def _timing(table: StopTable, order: np.ndarray) -> Timing | None:
    windows, releases, is_time = table.times.windows, table.times.releases, table.times.service_is_time
    if (
        windows is None
        and releases is None
        and not (is_time and ("service" in table.numbers or table.times.rides is not None))
    ):
        return None
    timing = replace(Timing.unlimited(len(order)), in_minutes=is_time)
    timing = replace(timing, service=table.numbers.get("service", timing.service)[order])
    if windows:
        timing = replace(timing, earliest=windows.earliest[order], latest=windows.latest[order])
        timing = replace(timing, clock=windows.clock, in_minutes=timing.in_minutes or windows.clock)
    if releases and releases.earliest[order[len(table.depots) :]].any():
        timing = replace(timing, releases=releases.earliest[order], clock=timing.clock or releases.clock)
        timing = replace(timing, in_minutes=timing.in_minutes or releases.clock)
    return timing
