"""Gives an instance its earlier plan: as it stands, to be checked, or as the start of a new one."""

from dataclasses import replace

from island_de.formats.plans.keys import Keys
from island_de.formats.plans.matching import Matched, matched
from island_de.formats.plans.saved_plan import SavedPlan
from island_de.formats.plans.time_of_day import (
    impossible_edits,
    misplaced_rows,
    of_the_past,
    stops_done,
    time_in,
    with_progress,
)
from island_de.problem.building.replanning import is_whole, mended, usual_change_cost
from island_de.problem.building.time_options import timing_like
from island_de.problem.checking.checker import Verdict, check
from island_de.problem.errors import InputError
from island_de.problem.limits import MAX_SCHEDULED_VISITS, MAX_VEHICLE_KINDS
from island_de.problem.model.days import FleetRoutes, planned_routes
from island_de.problem.model.earlier_plan import EarlierPlan
from island_de.problem.model.instance import Instance, Routes
from island_de.problem.values import require_number
from island_de.problem.wording import listed, quoted


def verdict_on(plan: SavedPlan, instance: Instance) -> Verdict:
    """Of exactly that plan. A stop or a vehicle that is gone is a violation."""
    instance, matches = _with_plan(instance, plan, None, is_mended=False)
    edits = impossible_edits(instance, matches) if plan.now is not None else []
    earlier = instance.earlier
    assert earlier
    gone = [f"{quoted(key)} is gone: {name} was to serve it, but no stop has that key" for key, name in earlier.gone]
    for name in dict.fromkeys(name for _, name in earlier.displaced):
        own = [instance.label(stop) for stop, its in earlier.displaced if its == name]
        gone.append(f"{quoted(name)} is gone: it was to serve {listed(own)}, but no vehicle has that name")
    if _must_pack(instance):
        instance = replace(instance, earlier=None).noting("the trips are given to buses anew")
        verdict = check(instance, routes_in_plan(plan, instance))
    else:
        verdict = check(instance, planned_routes(instance))
    return replace(verdict, violations=[*gone, *edits, *verdict.violations])


def routes_in_plan(plan: SavedPlan, instance: Instance) -> Routes:
    """Without whatever is gone."""
    routes = planned_routes(_with_plan(instance, plan, None, is_mended=False)[0])
    if not instance.packs_trips:
        return routes
    # Each trip is then a vehicle of its bus's depot.
    free = list(map(iter, runs := instance.fleet.runs))
    return FleetRoutes(routes, [next(free[bus // len(runs[0])], bus) for bus in routes.vehicles])


def for_replanning(instance: Instance, plan: SavedPlan, now: object, change_cost: float | None) -> Instance:
    require_number("change_cost", change_cost, zero=True)
    if _must_pack(instance):
        cause = "--horizon combines trips only after the search, and the limits on a route are those of one trip"
        raise InputError(f"--from needs a list of the buses, as {cause}: add --vehicles")
    instance, _ = _with_plan(instance, plan, now, is_mended=True)
    earlier = instance.earlier
    assert earlier
    if len(instance.fleet.kinds) > MAX_VEHICLE_KINDS:
        raise InputError(f"--from is limited to {MAX_VEHICLE_KINDS:,} vehicles and kinds of vehicle; --initial is not")
    if any(len(day.stops) > MAX_SCHEDULED_VISITS for day in earlier.days):
        raise InputError(f"--from is limited to {MAX_SCHEDULED_VISITS:,} stops for each vehicle; --initial is not")
    if earlier.gone and not (earlier.displaced or any(day.stops for day in earlier.days)):
        cause = f"none of its stops is in the table: it has {quoted(earlier.gone[0][0])}"
        raise InputError(f"{plan.name}: {cause}, and the table {quoted(Keys(instance).all[instance.depots])}")
    if earlier.displaced and not earlier.days:
        cause = f"none of its vehicles is in the fleet, which has {quoted(instance.fleet.name_of(0))}"
        instance = instance.noting(f"warning: {plan.name}: {cause}")
    price = usual_change_cost(instance) if change_cost is None else float(change_cost)
    return replace(instance, earlier=replace(earlier, change_cost=price), best_known=None, fewest_known=None)


def _must_pack(instance: Instance) -> bool:
    """A bus's day cannot then stand for its trips."""
    is_limited = instance.limits_length or bool(instance.timing and instance.timing.max_duration)
    return is_limited and instance.timetable is not None and not instance.vehicle_types


def _with_plan(
    instance: Instance, plan: SavedPlan, given_now: object, *, is_mended: bool
) -> tuple[Instance, list[Matched]]:
    """Unless it `is_mended`, its days stay exactly as they are."""
    instance = replace(instance, earlier=None)
    if instance.timetable and not instance.timing:
        instance = replace(instance, timing=timing_like(instance))
    (matches, left_out, notes), now = matched(plan, instance), time_in(instance, plan, given_now)
    present, missing = ([each for each in matches if (each.vehicle is None) == side] for side in (False, True))
    days, done = [each.planned(each.vehicle or 0) for each in present], None
    if is_mended:
        (days, repeated), done = mended(instance, days), stops_done(instance, plan, matches)
        notes += [f"warning: {plan.name} has {instance.label(stop)} more than once" for stop in repeated]
        notes += [
            f"warning: {plan.name}: {each}; that is taken as true" for each in impossible_edits(instance, present)
        ]
        notes += _of_lifted_locks(instance, plan, missing)
    elif now is not None:
        days = [
            replace(day, misplaced=tuple((row.nodes[0], row.gone_with) for row in misplaced_rows(instance, each)))
            for each, day in zip(present, days, strict=True)
        ]
        if not is_whole(instance, days):
            notes.append(f"warning: {plan.name} cannot be driven as it stands, so its times are worked out anew")
            now = None
    if done and given_now is None:
        raise InputError("some stops are marked as done: add --now, which says when that is")
    if now is not None:
        instance, days = with_progress(now, instance, done, list(zip(present, days, strict=True)), missing)
        notes += of_the_past(instance, matches, days, now)
        notes += [f"{plan.name} was made during the day, and all that had begun by then stays"] * (given_now is None)
    kept, rows = (
        {stop for day in days for stop in day.stops},
        [(r, each.saved.name) for each in matches for r in each.rows],
    )
    earlier = EarlierPlan(
        days=tuple(sorted(days, key=lambda day: day.vehicle)),
        now=now,
        gone=tuple((row.label, name) for row, name in rows if not row.nodes),
        displaced=tuple((row.nodes[0], name) for row, name in rows if row.nodes and row.nodes[0] not in kept),
        left_out=tuple(left_out),
    )
    return replace(instance, earlier=earlier, notes=(*instance.notes, *notes)), matches


def _of_lifted_locks(instance: Instance, plan: SavedPlan, missing: list[Matched]) -> list[str]:
    rows = (row for each in missing for row in each.rows if row.nodes and (row.lock or each.saved.is_locked))
    stops = [instance.label(row.nodes[0]) for row in rows]
    return [f"warning: {plan.name} locks {listed(stops)} to a vehicle that is gone, so that lock is lifted"] * bool(
        stops
    )
