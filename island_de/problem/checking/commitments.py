"""Whether a day keeps what an earlier plan has settled: its locks, and all that has begun."""

from collections.abc import Iterator

import numpy as np

from island_de.problem.checking.measuring import CheckedRoute
from island_de.problem.model.commitments import ANY_TRIP, Commitments
from island_de.problem.model.fleet import VehicleType
from island_de.problem.model.instance import Instance
from island_de.problem.wording import quoted

LOCKS, BEGUN = "locks", "what has begun"


def owner_of(instance: Instance, bound: Commitments, stop: int) -> tuple[str, str]:
    """The rule that binds a stop to its vehicle, and how."""
    name = quoted(instance.fleet.name_of(vehicle := int(bound.owners[stop])))
    day, task = instance.fleet.type_of(vehicle).planned, instance.tasks.leaders[stop]
    assert day
    if task in instance.tasks.leaders[list(day.on_board)]:
        return BEGUN, f"is on board {name}"
    if task in instance.tasks.leaders[list(day.begun)]:
        return BEGUN, f"has been begun by {name}"
    return LOCKS, f"is locked to {name}"


def why_barred(instance: Instance, vehicle: VehicleType, stop: int) -> tuple[str, str] | None:
    """The rule, and what follows the stop's name in a sentence."""
    bound, stops = instance.commitments, np.array([stop])
    if bound and bound.is_of_another(vehicle, stops)[0]:
        rule, how = owner_of(instance, bound, stop)
        return rule, f"{'whose alternative' if bound.is_passed_over[stop] else 'which'} {how}"
    if bound and bound.is_locked_out(vehicle, stops)[0]:
        return LOCKS, "but its day is locked"
    return (BEGUN, "but has no trip left for it") if bound and bound.is_too_late(vehicle, stops)[0] else None


def unsettled(instance: Instance, day: list[CheckedRoute]) -> Iterator[tuple[str, str]]:
    """Each broken rule, and what follows the vehicle's name in a sentence."""
    if (bound := instance.commitments) is None or (planned := day[0].vehicle_type.planned) is None:
        return
    rule, visits = LOCKS if planned.is_locked else BEGUN, [(at, stop) for at, r in enumerate(day) for stop in r.stops]
    fixed = [(int(bound.trips[stop]), stop) for stop in planned.fixed]
    reloads = zip(day[1:], planned.depots[1:], strict=False)
    if visits[: len(fixed)] != fixed or any(depot not in (None, route.start) for route, depot in reloads):
        yield rule, "does not keep its locked day" if planned.is_locked else "does not keep what it has begun"
    for trip, stop in visits[len(fixed) :]:
        if bound.trips[stop] != ANY_TRIP and stop in planned.on_board and trip != bound.trips[stop]:
            yield BEGUN, f"has the goods for {instance.label(stop)} on board, but leaves them for a later trip"
        elif bound.needs_loading[stop] and trip < planned.loaded:
            yield BEGUN, misplaced_goods(instance.label(stop))
        elif trip < planned.first_open_trip:
            yield BEGUN, f"serves {instance.label(stop)} on a trip that is over"


def misplaced_goods(stop: str, gone_with: str = "") -> str:
    """What a vehicle does wrong. `gone_with` names the trip that has the goods, unless they are still at the depot."""
    if gone_with:
        return f"serves {stop}, which has already gone with {quoted(gone_with)}"
    return f"serves {stop} on a trip that has left without its goods"
