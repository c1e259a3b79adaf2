"""Builds an instance from arrays."""

import datetime
from collections.abc import Mapping, Sequence, Sized
from dataclasses import replace
from typing import Any, Literal, Never

import numpy as np
from numpy.typing import ArrayLike

from island_de.problem.building.applying import problem_options, with_options
from island_de.problem.building.fleet_options import skill_set, vehicle_type, with_vehicles
from island_de.problem.building.given_arrays import checked, checked_array, in_range, shaped
from island_de.problem.building.given_places import GivenPlaces, count_nodes
from island_de.problem.building.given_tasks import (
    given_amounts,
    load_kinds,
    shipment_rows,
    with_given_groups,
    with_given_shipments,
)
from island_de.problem.building.time_options import timing_like, with_durations
from island_de.problem.checking.validation import load_warnings, require_size, require_well_formed
from island_de.problem.clock import MINUTES_A_DAY, clock_minutes
from island_de.problem.errors import InputError
from island_de.problem.keywords import naming_keywords
from island_de.problem.limits import MAX_MAGNITUDE
from island_de.problem.model.instance import Instance
from island_de.problem.model.timing import Timing
from island_de.problem.options import Backhauls, Departure, LoadRule, Recourse
from island_de.problem.precision import as_typed
from island_de.problem.values import given_options, require_flag, require_number, require_whole


@naming_keywords
def build_instance(
    *,
    capacity: float | Mapping[str, float] | None = None,
    coordinates: ArrayLike | None = None,
    lat_lon: ArrayLike | None = None,
    matrix: ArrayLike | None = None,
    locations: ArrayLike | None = None,
    demand: ArrayLike | Mapping[str, ArrayLike] | None = None,
    pickup: ArrayLike | Mapping[str, ArrayLike] | None = None,
    dropoff: ArrayLike | Mapping[str, ArrayLike] | None = None,
    load_units: Mapping[str, str] | None = None,
    shipments: Sequence[Mapping[str, Any] | Sequence[Any]] | None = None,
    max_rides: ArrayLike | None = None,
    groups: Sequence[Sequence[int]] | Mapping[str, Sequence[int]] | None = None,
    poisson: bool = False,
    time_windows: ArrayLike | None = None,
    service_times: ArrayLike | None = None,
    duration_matrix: ArrayLike | None = None,
    release_times: ArrayLike | None = None,
    depots: int = 1,
    vehicles: Sequence[Mapping[str, Any]] | None = None,
    skills: Sequence[Any] | None = None,
    prizes: ArrayLike | None = None,
    names: Sequence[str] | None = None,
    name: str = "instance",
    best_known: float | None = None,
    max_vehicles: int | None = None,
    open_routes: bool | None = None,
    serve_most: bool | None = None,
    vehicles_first: bool | None = None,
    rounding: Literal["nearest", "exact", "dimacs"] | None = None,
    max_length: float | None = None,
    service_time: float | None = None,
    load_rule: LoadRule | None = None,
    service_level: float | None = None,
    recourse: Recourse | None = None,
    speed: float | None = None,
    dwell: float | None = None,
    horizon: float | None = None,
    max_duration: float | None = None,
    max_ride: float | None = None,
    backhauls: Backhauls | None = None,
    open_starts: bool | None = None,
    depart: Departure | None = None,
    **unknown: Never,
) -> Instance:
    """Builds an instance from arrays that all have the depots first.

    Parameters
    ----------
    coordinates, lat_lon, matrix
        (x, y) pairs, (latitude, longitude) pairs, or distances from row to column. A matrix overrules
        positions, which then only serve maps. Distances are not rounded unless `rounding` says so.
        In a matrix, `inf` is a missing road, and the diagonal is ignored.
    locations
        For each node, its row in those and in `duration_matrix`, which are then by location. Nodes may share one,
        and are then no distance apart.
    demand, pickup, dropoff, poisson
        Either a demand for each node, or pickups and drop-offs, or neither. With `poisson` they are means.
        For several kinds of load, each is a dictionary by their names, and so is every capacity.
    load_units
        The unit of each kind that has one, by its name.
    shipments
        For each a dictionary with its `pickup` and `delivery`, which are stops, and perhaps its `load`, `name`,
        `max_ride`, `prize` and `skills`; or just (pickup, delivery, load).
    max_rides
        For each node, its longest ride from or to the depot, or None.
    groups
        Lists of stops, of each of which one is served; or a dictionary of them by their names.
    time_windows, service_times, duration_matrix
        An (earliest, latest) start of service for each node, how long each takes, and travel times from row
        to column. The depot's window is its opening hours. A bound may be None, or a clock time such as "8:30".
        Without `duration_matrix` or `speed`, travel time equals distance.
    release_times
        For each node, the time before which its trip cannot leave the depot, or None.
    depots, vehicles, skills
        How many of the first nodes are depots; a dictionary for each type of vehicle, with the keys that
        docs/fleets.md lists; and for each node the skills that its vehicle needs.
    prizes
        For each node, what it costs to leave it out. With None or 0 it must be served.
    names, name, best_known
        A name for each node, one for the instance, and the cost that gaps are taken to.
    capacity, max_vehicles, open_routes, serve_most, vehicles_first, rounding, max_length, service_time, load_rule
        As in `read_instance`.
    service_level, recourse, speed, dwell, horizon, max_duration, max_ride, backhauls, open_starts, depart
        Likewise.

    Raises
    ------
    InputError
        If a value is missing, negative or not finite, or the sizes disagree.
    """
    options = given_options(locals()) | {"demand": "poisson" if poisson else "fixed"}
    require_flag("poisson", poisson)
    if not (names is None or isinstance(names, Sized)):
        raise InputError(f"names must be a list with a name for each node, not {type(names).__name__}")
    require_number("best_known", best_known, zero=True)
    if demand is not None and (pickup is not None or dropoff is not None):
        raise InputError("give either demand, or pickup and dropoff")
    amounts = given_amounts({"demand": demand, "pickup": pickup, "dropoff": dropoff})
    sizes = [len(values) for by_kind in amounts.values() for values in by_kind.values()]
    nodes = max(sizes) if sizes else count_nodes(locations, coordinates, lat_lon, matrix)
    require_size(nodes)
    if set(sizes) - {nodes} or (names is not None and len(names) != nodes):
        raise InputError(f"pickup, dropoff and names must each have {nodes} entries, the depot's first")
    rows = [] if shipments is None else shipment_rows(shipments)
    loads = load_kinds(nodes, amounts, rows, capacity, load_units)
    options["capacity"] = None if isinstance(capacity, Mapping) else capacity
    require_whole("depots", depots, 1, nodes - 1)
    places = GivenPlaces(nodes, locations, coordinates, lat_lon, matrix)
    instance = Instance(
        name=str(name),
        depots=depots,
        prizes=None if prizes is None else _prizes(prizes, nodes, depots),
        skills=None if skills is None else _skills(skills, nodes, depots),
        distances=places.distances(coordinates, lat_lon, matrix),
        delivery=loads[0].delivery,
        pickup=loads[0].pickup,
        service=np.zeros(nodes),
        capacity=0.0,
        single_demand=pickup is None and dropoff is None,
        names=None if names is None else tuple(map(str, names)),
        max_rides=None if max_rides is None else _max_rides(max_rides, nodes, depots),
    ).with_loads(loads)
    if time_windows is not None or service_times is not None:
        instance = replace(instance, timing=_timing(instance, time_windows, service_times))
    if release_times is not None:
        instance = _with_releases(instance, release_times)
    instance = with_given_shipments(instance, rows)
    if groups is not None:
        instance = with_given_groups(instance, groups)
    if vehicles is not None:
        instance = _with_vehicles(instance, vehicles)
    if duration_matrix is not None:
        instance = with_durations(instance, places.matrix("duration_matrix", duration_matrix))
    instance = with_options(instance, problem_options(options))
    require_well_formed(instance)
    return replace(instance, best_known=as_typed(best_known), notes=(*instance.notes, *load_warnings(instance)))


def _for_each_node(name: str, values: Any, nodes: int) -> list[Any]:
    if isinstance(values, str | Mapping) or not hasattr(values, "__len__") or len(values) != nodes:
        raise InputError(f"{name} must have {nodes} entries, the depots' first")
    return list(values)


def _prizes(values: ArrayLike, nodes: int, depots: int) -> np.ndarray | None:
    listed = [0 if value is None else value for value in _for_each_node("prizes", values, nodes)]
    prizes = checked_array("prizes", listed, None)
    if prizes[:depots].any():
        raise InputError("a depot cannot have a prize")
    return np.where(prizes > 0, prizes, np.inf) if prizes.any() else None


def _max_rides(values: ArrayLike, nodes: int, depots: int) -> np.ndarray | None:
    given = _for_each_node("max_rides", values, nodes)
    rides = shaped("max_rides", [np.inf if value is None else value for value in given], None)
    rides[:depots][rides[:depots] == 0] = np.inf
    is_valid = (rides == np.inf) | (in_range(rides, 0) & (rides > 0) & (np.arange(nodes) >= depots))
    checked("max_rides", rides, is_valid, "above 0 for a stop, or None")
    return rides if np.isfinite(rides).any() else None


def _skills(values: Sequence[Any], nodes: int, depots: int) -> tuple[tuple[str, ...], ...] | None:
    skills = tuple(map(skill_set, _for_each_node("skills", values, nodes)))
    if any(skills[:depots]):
        raise InputError("a depot cannot require skills")
    return skills if any(skills) else None


def _with_releases(instance: Instance, values: ArrayLike) -> Instance:
    given = _for_each_node("release_times", values, instance.nodes)
    try:
        releases = checked_array("release_times", [_bound(value, 0.0) for value in given], None)
    except (TypeError, ValueError) as error:
        raise InputError(f"release_times must hold a time or None for each node: {error}") from None
    if releases[: instance.depots].any():
        raise InputError("a depot cannot have a release time: give it a time window")
    timing, clock = instance.timing or timing_like(instance), any(map(_is_clock_time, given))
    timing = replace(timing, clock=timing.clock or clock, in_minutes=timing.in_minutes or clock)
    return replace(instance, timing=replace(timing, releases=releases)) if releases.any() else instance


def _with_vehicles(instance: Instance, rows: Any) -> Instance:
    if not isinstance(rows, Sequence) or not all(isinstance(row, Mapping) for row in rows):
        raise InputError("vehicles must be a list with a dictionary for each type; read_instance reads a file of them")
    types = []
    for index, row in enumerate(rows):
        try:
            types.append(vehicle_type(instance, row))
        except InputError as error:
            raise InputError(f"vehicles[{index}]: {error}") from None
    clock = any(_is_clock_time(row.get(key)) for row in rows for key in ("shift_start", "shift_end"))
    return with_vehicles(instance, types, clock=clock)


def _is_clock_time(value: Any) -> bool:
    return isinstance(value, str | datetime.time)


def _timing(instance: Instance, windows: ArrayLike | None, service: ArrayLike | None) -> Timing:
    nodes, geographic = instance.nodes, instance.distances.geographic
    timing = replace(Timing.unlimited(nodes), in_minutes=geographic)
    if service is not None:
        if len(times := checked_array("service_times", service, None)) != nodes or times[: instance.depots].any():
            raise InputError(f"service_times must have {nodes} entries, and 0 for the depot first")
        timing = replace(timing, service=times)
    if windows is None:
        return timing
    try:
        rows: Any = windows.to_numpy() if hasattr(windows, "to_numpy") else windows
        pairs = [(None, None) if row is None else tuple(row) for row in rows]
        bounds = [[_bound(first, 0.0), _bound(last, np.inf)] for first, last in pairs]
    except (TypeError, ValueError) as error:
        raise InputError(f"time_windows must hold an earliest and a latest time for each node: {error}") from None
    array = shaped("time_windows", bounds, (nodes, 2))
    is_valid = in_range(array, 0) | ((array == np.inf) & [False, True])
    earliest, latest = checked("time_windows", array, is_valid, f"from 0 to {MAX_MAGNITUDE:g}, or None").T.copy()
    clock = any(_is_clock_time(bound) for pair in pairs for bound in pair)
    return replace(timing, earliest=earliest, latest=latest, clock=clock, in_minutes=geographic or clock)


def _bound(value: Any, unlimited: float) -> float:
    if not _is_clock_time(value):
        return unlimited if value is None else float(as_typed(value))
    if (minutes := clock_minutes(str(value))) is None:
        raise ValueError(f"{value!r} is no clock time")
    return MINUTES_A_DAY if unlimited and minutes == 0 else minutes
