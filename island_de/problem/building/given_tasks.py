"""The kinds of load, the shipments and the groups that a program passes."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from island_de.problem.building.fleet_options import skill_set
from island_de.problem.building.given_arrays import checked_array
from island_de.problem.building.tasks import with_groups, with_shipments
from island_de.problem.errors import InputError
from island_de.problem.limits import MAX_STOPS
from island_de.problem.model.instance import Instance
from island_de.problem.model.loads import LoadKind
from island_de.problem.precision import as_typed
from island_de.problem.values import require_number, require_whole
from island_de.problem.wording import listed, quoted, suggestion

_SHIPMENT_KEYS = ("pickup", "delivery", "load", "name", "max_ride", "prize", "skills")


def shipment_rows(shipments: Any) -> list[dict[str, Any]]:
    """Each is a dictionary, or its pickup, its delivery and perhaps its load."""
    if not _is_list(shipments):
        raise InputError("shipments must be a list, with a dictionary or (pickup, delivery, load) for each")
    rows = []
    for index, given in enumerate(shipments):
        if not isinstance(given, Mapping):
            values = list(given) if _is_list(given) else [given]
            if len(values) > 3:
                raise InputError(f"shipments[{index}] has {len(values)} values, not a pickup, a delivery and a load")
            given = dict(zip(_SHIPMENT_KEYS, values, strict=False))
        for key in given.keys() - _SHIPMENT_KEYS:
            raise InputError(f"shipments[{index}]: a shipment has no {key!r}{suggestion(str(key), _SHIPMENT_KEYS)}")
        for end in _SHIPMENT_KEYS[:2]:
            if given.get(end) is None:
                raise InputError(f"shipments[{index}] is half a pair: it has no {end}")
        rows.append({key: value for key, value in given.items() if value is not None})
    return rows


def _is_list(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | Mapping)


def given_amounts(given: dict[str, Any]) -> dict[str, dict[str | None, np.ndarray]]:
    """The array of each kind of load, for those of demand, pickup and dropoff that are given. None is the only kind."""
    return {
        key: {str(name): checked_array(f"{key}[{name!r}]", each, None) for name, each in values.items()}
        if isinstance(values, Mapping)
        else {None: checked_array(key, values, None)}
        for key, values in given.items()
        if values is not None
    }


def load_kinds(
    nodes: int, amounts: dict[str, dict[str | None, np.ndarray]], rows: list[dict[str, Any]], capacity: Any, units: Any
) -> list[LoadKind]:
    """In the order in which they are first named. A `capacity` that is a number is left to the options."""
    of_shipments = (_by_kind(row["load"]) for row in rows if "load" in row)
    names = list(dict.fromkeys(name for each in (*amounts.values(), *of_shipments) for name in each)) or [None]
    if None in names and len(names) > 1:
        raise InputError("some loads are given by the name of their kind and some are not: name them all")
    if len(names) > 1 and not isinstance(capacity, Mapping | None):
        raise InputError(f"capacity must be a dictionary, as there are several kinds of load: {_listed(names)}")
    if not isinstance(units, Mapping | None):
        raise InputError("load_units must be a dictionary, with a unit for each name of a load")
    capacities = _by_kind(capacity) if isinstance(capacity, Mapping) else {}
    for what, by_name in (("capacity", capacities), ("load_units", units or {})):
        for name in by_name.keys() - names:
            raise InputError(f"{what} has {name!r}, which is no kind of load; there is {_listed(names)}")
    zeros, kinds = np.zeros(nodes), []
    for name in names:
        require_number("capacity", capacities.get(name), zero=False)
        delivery, pickup = (amounts.get(key, {}).get(name, zeros) for key in ("demand", "pickup"))
        delivery, unit = amounts.get("dropoff", {}).get(name, delivery), (units or {}).get(name)
        kinds.append(LoadKind(name, unit and str(unit), delivery, pickup, float(capacities.get(name) or 0)))
    return kinds


def _by_kind(value: Any) -> dict[str | None, Any]:
    if isinstance(value, Mapping):
        return {str(name): as_typed(each) for name, each in value.items()}
    return {None: as_typed(value)}


def _listed(names: list[str | None]) -> str:
    return listed([quoted(name) for name in names if name is not None]) or "one without a name"


def with_given_shipments(instance: Instance, rows: list[dict[str, Any]]) -> Instance:
    """What a row says is written to its two stops, which must not say otherwise."""
    if not rows:
        return instance
    by_node = {"prize": instance.prizes, "max_ride": instance.max_rides}
    values = {key: np.full(instance.nodes, math.inf) if own is None else own.copy() for key, own in by_node.items()}
    loads = {kind.name: replace(kind, pickup=kind.pickup.copy()) for kind in instance.loads}
    skills = list(instance.skills or [()] * instance.nodes)
    for index, row in enumerate(rows):
        try:
            for end in ("pickup", "delivery"):
                require_whole(end, row[end], instance.depots, instance.nodes - 1)
            for name, amount in _by_kind(row["load"]).items() if "load" in row else ():
                _write(loads[name].pickup, row["pickup"], "load", amount, 0)
            for key in values.keys() & row.keys():
                _write(values[key], row["pickup"], key, as_typed(row[key]), math.inf)
            skills[row["pickup"]] = skill_set([*skills[row["pickup"]], *skill_set(row.get("skills"))])
        except InputError as error:
            raise InputError(
                f"shipments[{index}]: {str(error).removeprefix('--').replace('max-ride', 'max_ride')}"
            ) from None
    prizes, rides = (own if np.isfinite(own).any() else None for own in values.values())
    instance = replace(instance, prizes=prizes, max_rides=rides, skills=tuple(skills) if any(skills) else None)
    names = [str(row.get("name", index)) for index, row in enumerate(rows, 1)]
    pairs = np.array([(row["pickup"], row["delivery"]) for row in rows], int)
    return with_shipments(instance.with_loads(list(loads.values())), pairs, names)


def _write(values: np.ndarray, stop: int, key: str, value: Any, blank: float) -> None:
    require_number(key, value, zero=key != "max_ride")
    if value and values[stop] not in (blank, value):
        raise InputError(f"its {key} is {value}, but its pickup has {values[stop]:g}")
    values[stop] = value or values[stop]


def with_given_groups(instance: Instance, groups: Any) -> Instance:
    lists = list(groups.values() if isinstance(groups, Mapping) else groups if _is_list(groups) else [groups])
    if not all(map(_is_list, lists)):
        raise InputError("groups must be lists of stops, or a dictionary of such lists by their names")
    members = [list(stops) for stops in lists]
    for stop in (stop for stops in members for stop in stops):
        try:
            require_whole("groups", "None" if stop is None else stop, 0, MAX_STOPS)
        except InputError:
            raise InputError(f"groups must hold the numbers of stops, not {stop!r}") from None
    return with_groups(instance, members, list(map(str, groups)) if isinstance(groups, Mapping) else None)
