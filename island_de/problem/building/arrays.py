"""Builds an instance from arrays."""

from collections.abc import Mapping, Sequence, Sized
from dataclasses import replace
from typing import Any, Literal, Never

import numpy as np
from numpy.typing import ArrayLike

from island_de.problem.building.applying import problem_options, with_options
from island_de.problem.building.assigning import with_assignments, with_priorities
from island_de.problem.building.fleet_options import skill_set, stops_in, vehicle_type, with_vehicles
from island_de.problem.building.given_arrays import checked, checked_array, for_each_node, in_range, shaped
from island_de.problem.building.given_places import GivenPlaces, count_nodes
from island_de.problem.building.given_tasks import (
    given_amounts,
    load_kinds,
    shipment_rows,
    with_given_groups,
    with_given_shipments,
)
from island_de.problem.building.given_times import (
    at_stops,
    with_given_profiles,
    with_given_times,
    with_releases,
    with_stop_terms,
)
from island_de.problem.building.homes import with_homes
from island_de.problem.building.hours import has_clock_times, is_clock_time
from island_de.problem.building.time_options import with_durations
from island_de.problem.checking.validation import load_warnings, require_size, require_well_formed
from island_de.problem.errors import InputError
from island_de.problem.keywords import naming_keywords
from island_de.problem.model.instance import Instance
from island_de.problem.options import Backhauls, Balance, Departure, LoadRule, Recourse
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
    setup_times: ArrayLike | None = None,
    late_costs: ArrayLike | None = None,
    max_lates: ArrayLike | None = None,
    profiles: Mapping[str, Mapping[str, ArrayLike]] | None = None,
    priorities: ArrayLike | None = None,
    assigned_vehicles: Sequence[str | int | None] | None = None,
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
    late_cost: float | None = None,
    max_late: float | None = None,
    balance: Balance | None = None,
    balance_weight: float | None = None,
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
        Without `duration_matrix` or `speed`, travel time equals distance. A stop may have a list of windows.
    setup_times, late_costs, max_lates
        For each node, or None: a time that consecutive tasks at one place pay once; the price of each unit of
        time after its last window; and how late it may be at most.
    profiles
        By the names that vehicles give as their `profile`: a dictionary with any of `matrix`, `duration_matrix`,
        `service_times` and `setup_times`.
    priorities, assigned_vehicles
        For each node, or None: a whole number, of which the higher is left out last; and the name or the number
        of the vehicle that must serve it.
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
    late_cost, max_late, balance, balance_weight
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
        instance = with_given_times(instance, time_windows, service_times)
    if release_times is not None:
        instance = with_releases(instance, release_times)
    instance = with_given_shipments(with_stop_terms(instance, setup_times, late_costs, max_lates), rows)
    if groups is not None:
        instance = with_given_groups(instance, groups)
    if priorities is not None:
        instance = with_priorities(instance, np.nan_to_num(at_stops(instance, "priorities", priorities)))
    if duration_matrix is not None:
        instance = with_durations(instance, places.matrix("duration_matrix", duration_matrix))
    if profiles is not None:
        instance = with_given_profiles(instance, profiles, places)
    if vehicles is not None:
        instance = _with_vehicles(instance, vehicles)
    if assigned_vehicles is not None:
        owners = for_each_node("assigned_vehicles", assigned_vehicles, nodes)
        instance = with_assignments(instance, [None] * instance.depots + owners[depots:])
    instance = with_options(instance, problem_options(options))
    require_well_formed(instance)
    return replace(instance, best_known=as_typed(best_known), notes=(*instance.notes, *load_warnings(instance)))


def _prizes(values: ArrayLike, nodes: int, depots: int) -> np.ndarray | None:
    listed = [0 if value is None else value for value in for_each_node("prizes", values, nodes)]
    prizes = checked_array("prizes", listed, None)
    if prizes[:depots].any():
        raise InputError("a depot cannot have a prize")
    return np.where(prizes > 0, prizes, np.inf) if prizes.any() else None


def _max_rides(values: ArrayLike, nodes: int, depots: int) -> np.ndarray | None:
    given = for_each_node("max_rides", values, nodes)
    rides = shaped("max_rides", [np.inf if value is None else value for value in given], None)
    rides[:depots][rides[:depots] == 0] = np.inf
    is_valid = (rides == np.inf) | (in_range(rides, 0) & (rides > 0) & (np.arange(nodes) >= depots))
    checked("max_rides", rides, is_valid, "above 0 for a stop, or None")
    return rides if np.isfinite(rides).any() else None


def _skills(values: Sequence[Any], nodes: int, depots: int) -> tuple[tuple[str, ...], ...] | None:
    skills = tuple(map(skill_set, for_each_node("skills", values, nodes)))
    if any(skills[:depots]):
        raise InputError("a depot cannot require skills")
    return skills if any(skills) else None


def _with_vehicles(instance: Instance, rows: Any) -> Instance:
    if not isinstance(rows, Sequence) or not all(isinstance(row, Mapping) for row in rows):
        raise InputError("vehicles must be a list with a dictionary for each type; read_instance reads a file of them")
    (housed, placed), types = with_homes(instance, list(map(dict, rows))), []
    for index, row in enumerate(placed):
        try:
            if (allowed := row.get("allowed_stops")) is not None:
                row["allowed_stops"] = [stop + housed.depots - instance.depots for stop in stops_in(instance, allowed)]
            types.append(vehicle_type(housed, row))
        except InputError as error:
            raise InputError(f"vehicles[{index}]: {error}") from None
    clock = any(is_clock_time(row.get(key)) for row in rows for key in ("shift_start", "shift_end"))
    return with_vehicles(housed, types, clock=clock or any(has_clock_times(row.get("breaks")) for row in rows))
