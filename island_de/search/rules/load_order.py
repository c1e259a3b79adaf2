"""Loads that rise and fall along a route. Where they simply add up, a route needs no profile of them."""

from typing import Annotated, NamedTuple

import numpy as np

from island_de.search.compiling import inlined
from island_de.search.compiling.declared import Floats3, Width
from island_de.search.compiling.integers import int64, uint32
from island_de.search.plan import Plan
from island_de.search.rules.load import DELIVERY, ONBOARD, PICKUP, Load, is_ordered
from island_de.search.rules.record import Forbids, Rule

# `Profile.legs[route, leg]` holds the leg's load, the peak up to it, and the most that the load rises after it.
_LOAD, _PEAK, _RISE = range(3)


class Profile(NamedTuple):
    legs: Annotated[Floats3, Width(3)]


@inlined
def trace_trip(profile: Profile | None, load: Load, plan: Plan, route: int, first: int, last: int) -> float:
    """Works out the profile between the terminals at these two positions, and returns the peak."""
    carried, rise = 0.0, 0.0
    for leg in range(last - 1, first - 1, -1):
        stop = plan.stops[route, uint32(leg + 1)]
        carried += load.amounts[stop, DELIVERY]
        if profile is not None:
            rise = max(0.0, rise + load.amounts[stop, PICKUP] - load.amounts[stop, DELIVERY])
            profile.legs[route, uint32(leg), _RISE] = rise
    if profile is None:
        return carried
    peak = carried = 0.0 if load.kind == ONBOARD else carried
    for leg in range(first, last):
        stop = plan.stops[route, uint32(leg)]
        carried = max(0.0, carried - load.amounts[stop, DELIVERY]) + load.amounts[stop, PICKUP]
        peak = max(peak, carried)
        profile.legs[route, uint32(leg), _LOAD], profile.legs[route, uint32(leg), _PEAK] = carried, peak
    return peak


@inlined
def trace(profile: Profile | None, load: Load, plan: Plan, route: int) -> None:
    """For a route of one trip. Where loads add up, the plan keeps their sum without this."""
    if profile is not None:
        plan.loads[route] = trace_trip(profile, load, plan, route, int64(0), int64(plan.sizes[route]) + 1)


@inlined
def least_overload(profile: Profile | None, load: Load, plan: Plan, route: int, stop: int, room: float) -> float:
    """A quick lower bound on what a stop adds to a route's overload; exact where loads add up."""
    delivery = load.amounts[stop, DELIVERY]
    if profile is None:
        return max(0.0, min(delivery, plan.loads[route] + delivery - room))
    if load.kind == ONBOARD:
        return 0.0
    at_end = profile.legs[route, plan.sizes[route], _LOAD] + load.amounts[stop, PICKUP]
    return max(0.0, max(profile.legs[route, 0, _LOAD] + delivery, at_end) - max(plan.loads[route], room))


@inlined
def overload_at(
    profile: Profile | None, load: Load, route: int, stop: int, leg: int, old_peak: float, room: float
) -> float:
    """What the stop adds, on this leg, to the overload of a trip that had this peak."""
    delivery = load.amounts[stop, DELIVERY]
    if profile is None:
        return max(0.0, min(delivery, old_peak + delivery - room))
    carried, peak = profile.legs[route, leg, _LOAD], profile.legs[route, leg, _PEAK] + delivery
    if load.kind == ONBOARD:
        carried, peak = max(0.0, carried - delivery), 0.0
    peak = max(peak, carried + load.amounts[stop, PICKUP] + profile.legs[route, leg, _RISE])
    return max(0.0, peak - max(old_peak, room))


@inlined
def load_on(profile: Profile | None, route: int, leg: int) -> float:
    """Without a profile, no shipment has a load."""
    if profile is None:
        return 0.0
    return profile.legs[route, uint32(leg), _LOAD]


RULE = Rule(
    name="load_order",
    applies=is_ordered,
    make=lambda _: True,
    fold=lambda _, cut, __: Profile(np.empty((len(cut.kinds), cut.longest + 1, 3))),
    forbids=Forbids.TRADING | Forbids.REVERSING,
)
