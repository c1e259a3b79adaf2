"""Joins an instance's stops into shipments and groups, for a file's reader or for Python.

What holds for a whole task, such as its prize, may be given at any of its stops, but must agree.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from island_de.problem.errors import InputError
from island_de.problem.limits import MAX_GROUP_STOPS
from island_de.problem.model.instance import Instance
from island_de.problem.model.tasks import NO_TASK, Groups, Shipments
from island_de.problem.wording import apart, quoted


def with_shipments(instance: Instance, pairs: np.ndarray, names: Sequence[str] | None = None) -> Instance:
    """Without names, they are counted from 1."""
    if not len(pairs):
        return instance
    names = tuple(names or map(str, range(1, len(pairs) + 1)))
    _require_own_stops(instance, "shipment", [pair.tolist() for pair in pairs], names)
    instance = replace(instance, shipments=Shipments(pairs, names), single_demand=False)
    (pickups, deliveries), loads = pairs.T, []
    for kind in instance.loads:
        if len(both := pairs[(kind.pickup[pairs] > 0) & (kind.delivery[pairs] > 0)]):
            raise InputError(f"{instance.task_label(both[0])} has a stop that both picks up and delivers")
        amounts = agreed(instance, pairs, (kind.pickup + kind.delivery), 0, f"amounts of {kind.name or 'load'}")
        pickup, delivery = kind.pickup.copy(), kind.delivery.copy()
        pickup[pickups], delivery[pickups], pickup[deliveries], delivery[deliveries] = amounts, 0, 0, amounts
        loads.append(replace(kind, pickup=pickup, delivery=delivery))
    instance = instance.with_loads(loads)
    if instance.prizes is not None:
        prizes, own = instance.prizes.copy(), agreed(instance, pairs, instance.prizes, math.inf, "prizes")
        prizes[pickups], prizes[deliveries] = own, np.where(own < math.inf, 0, math.inf)
        instance = replace(instance, prizes=prizes)
    if instance.max_rides is not None:
        rides = instance.max_rides.copy()
        rides[pairs] = agreed(instance, pairs, rides, math.inf, "longest rides")[:, None]
        instance = replace(instance, max_rides=rides)
    releases = instance.timing.releases if instance.timing else None
    if releases is not None and len(released := pairs[releases[pairs] > 0]):
        cause = "is not loaded at a depot, so it cannot have a release time: give its pickup a window"
        raise InputError(f"{instance.task_label(released[0])} {cause}")
    return instance


def with_groups(instance: Instance, members: Sequence[Sequence[int]], names: Sequence[str] | None = None) -> Instance:
    """A group of one is an ordinary stop."""
    names = tuple(names or map(str, range(1, len(members) + 1)))
    _require_own_stops(instance, "group", members, names)
    kept = [(list(stops), name) for stops, name in zip(members, names, strict=True) if len(stops) > 1]
    if not kept:
        return instance
    of_nodes = np.full(instance.nodes, NO_TASK)
    for group, (stops, name) in enumerate(kept):
        if len(stops) > MAX_GROUP_STOPS:
            raise InputError(f"group {quoted(name)} has {len(stops):,} stops, past the limit of {MAX_GROUP_STOPS}")
        if instance.tasks.partners[stops].any():
            raise InputError(f"group {quoted(name)} holds an end of a shipment, which is not modelled")
        of_nodes[stops] = group
    instance = replace(instance, groups=Groups(of_nodes, tuple(name for _, name in kept)))
    if instance.prizes is None:
        return instance
    prizes = instance.prizes.copy()
    for stops, _ in kept:
        prizes[stops] = agreed(instance, np.array([stops]), prizes, math.inf, "prizes")
    return replace(instance, prizes=prizes)


def _require_own_stops(instance: Instance, what: str, tasks: Sequence[Sequence[int]], names: Sequence[str]) -> None:
    owners: dict[int, str] = {}
    for stops, name in zip(tasks, names, strict=True):
        for stop in stops:
            if not instance.depots <= stop < instance.nodes:
                known = f"the stops are numbered {instance.depots} to {instance.nodes - 1}"
                raise InputError(f"{what} {quoted(name)} names node {stop}, which is no stop: {known}")
            if stop in owners:
                first = "twice" if owners[stop] == name else f"in {what} {quoted(owners[stop])} and"
                raise InputError(f"{instance.label(stop)} is {first} in {what} {quoted(name)}; add a stop at its place")
            owners[stop] = name


def agreed(instance: Instance, tasks: np.ndarray, values: np.ndarray, blank: float, what: str) -> np.ndarray:
    """For each row of stops, the one value that is given."""
    own = np.ma.masked_equal(values[tasks], blank)
    least, most = own.min(axis=1).filled(blank), own.max(axis=1).filled(blank)
    if len(unlike := np.flatnonzero(least != most)):
        both = " and ".join(apart(least[unlike[0]], most[unlike[0]]))
        raise InputError(f"{instance.task_label(tasks[unlike[0], 0])} has two {what}, {both}: give it one")
    return np.asarray(least)
