"""What --now means for a saved plan: the time, the stops that are done, and each vehicle's progress."""

import math
import operator
from collections.abc import Iterable
from itertools import starmap

from island_de.formats.plans.matching import Matched
from island_de.formats.plans.progress import Progress, was_served
from island_de.formats.plans.rows import DONE, SavedRow
from island_de.formats.plans.saved_plan import SavedPlan
from island_de.formats.tables.cells import done_marks
from island_de.problem.building.replanning import with_withdrawn
from island_de.problem.checking.commitments import misplaced_goods
from island_de.problem.clock import MINUTES_A_DAY, clock_minutes
from island_de.problem.errors import InputError
from island_de.problem.model.earlier_plan import PlannedDay
from island_de.problem.model.instance import Instance
from island_de.problem.wording import folded, listed, quoted


def time_in(instance: Instance, plan: SavedPlan, given: object) -> float | None:
    """A plan that was made during the day has its own time, and none goes back before that."""
    if (own := plan.now) is None and given is None:
        return None
    if (timing := instance.times) is None:
        raise InputError(
            "--now needs the times of the day: add --speed or --duration-matrix, and a depot's opening time"
        )
    if given is None:
        return own
    time = given.strftime("%H:%M:%S") if hasattr(given, "strftime") else str(given).strip()
    if (now := clock_minutes(time)) is not None and not timing.clock:
        cause = "the day has no clock times, and starts at 0"
        raise InputError(f"{cause}: give --now as a number, or give the depot an opening time or the vehicles a shift")
    if now is None and not (time.replace(".", "", 1).isdecimal() and math.isfinite(float(time)) and not timing.clock):
        raise InputError(
            f"--now must be {'a time of day such as 10:30' if timing.clock else 'a number'}, not {quoted(time)}"
        )
    now = float(time) if now is None else now
    times = [row.start.time for row in plan.stops if row.start]
    # In a night's plan, 01:30 is 25:30.
    if timing.clock and times and now < min(times) and now + MINUTES_A_DAY - max(times) < min(times) - now:
        now += MINUTES_A_DAY * (max(times) > MINUTES_A_DAY)
    if own is not None and now < own:
        raise InputError(f"{plan.name} was made at {timing.moment(own)}, so --now cannot be {timing.moment(now)}")
    return now


def stops_done(instance: Instance, plan: SavedPlan, matches: list[Matched]) -> set[int] | None:
    """The stops that are done, by a column of the plan or of the table. None if nothing is marked."""
    rows = [row for each in matches for row in each.rows if row.nodes]
    columns = filter(None, starmap(done_marks, instance.other_columns.items()))
    in_table = {stop for marks in columns for stop, mark in enumerate(marks) if mark and stop >= instance.depots}
    if unplanned := [instance.label(stop) for stop in sorted(in_table - {row.nodes[0] for row in rows})]:
        raise InputError(f"the table marks {listed(unplanned)} as done, but no vehicle of {plan.name} was to go there")
    if not (in_table or any(row.is_done for row in plan.stops)):
        return None
    return in_table | {row.nodes[0] for row in rows if row.is_done or row.change == DONE}


def with_progress(
    now: float,
    instance: Instance,
    marked: set[int] | None,
    present: list[tuple[Matched, PlannedDay]],
    missing: list[Matched],
) -> tuple[Instance, list[PlannedDay]]:
    """A vehicle that has left the fleet comes back into it for the stops that it has done."""
    fleet = instance.unplanned_fleet
    days = [
        Progress(instance, each, day, fleet.type_of(day.vehicle), now).reached(marked) if day.trips else day
        for each, day in present
    ]
    for each in missing if instance.vehicle_types else ():
        done = {
            row.nodes[0]
            for row in each.rows
            if row.nodes and (row.nodes[0] in marked if marked else was_served(row, now))
        }
        done -= {stop for day in days for stop in day.stops}
        first = each.saved.trips[0].start if each.saved.trips else None
        start = first.nodes[0] if first and first.nodes else None
        instance, day = with_withdrawn(instance, each.planned(instance.fleet.size), done, start)
        if day:
            days.append(Progress(instance, each, day, instance.fleet.type_of(day.vehicle), now).finished())
    return instance, days


def of_the_past(instance: Instance, matches: list[Matched], days: list[PlannedDay], now: float) -> Iterable[str]:
    timing = instance.times
    assert timing
    if served := [quoted(row.label) for each in matches for row in each.rows if not row.nodes and was_served(row, now)]:
        cause = f"the table no longer has {listed(served)}, whose time has passed, so the way there is not counted"
        yield f"warning: {cause}; keep the rows of the stops that are done"
    for day in days:
        if day.is_withdrawn:
            rest = "its other work starts again from a depot or a pickup, and only its distance is priced"
            yield f"warning: {quoted(day.name)} has left the fleet, and keeps the stops that it has done; {rest}"
        for stop, start in zip(day.begun, map(operator.sub, day.starts, day.held), strict=True):
            if start > (latest := timing.deadlines[stop]) + 1e-4:
                late = f"at {timing.moment(start)}, but it closes at {timing.moment(latest)}"
                yield f"warning: {day.name} is late at {instance.label(stop)}, which can no longer be changed: {late}"


def misplaced_rows(instance: Instance, match: Matched) -> Iterable[SavedRow]:
    """The rows of a plan of the day that were moved off a trip that had left, or onto one without their goods."""
    for trip in match.saved.trips:
        # A trip with an open start has no row of its own, so a stop that has gone with its vehicle speaks for it.
        marks = (row.gone_with for row in trip.stops if folded(row.gone_with.rpartition(",")[0]) == folded(row.vehicle))
        own = trip.start.gone_with if trip.start else next(marks, "")
        moved = (row for row in trip.stops if row.nodes and row.gone_with != own)
        yield from (row for row in moved if row.gone_with or instance.needs_loading[row.nodes[0]])


def impossible_edits(instance: Instance, matches: list[Matched]) -> list[str]:
    return [
        f"{each.saved.name} {misplaced_goods(instance.label(row.nodes[0]), row.gone_with)}"
        for each in matches
        for row in misplaced_rows(instance, each)
    ]
