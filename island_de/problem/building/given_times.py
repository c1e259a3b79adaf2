"""The windows, the other times at stops, and the profiles that a program passes."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from island_de.problem.building.fleet_options import profile_name
from island_de.problem.building.given_arrays import checked, checked_array, for_each_node, in_range, shaped
from island_de.problem.building.given_places import GivenPlaces
from island_de.problem.building.hours import is_clock_time, pairs_in, time_of, windows_in, with_windows
from island_de.problem.building.time_options import timing_like
from island_de.problem.errors import InputError
from island_de.problem.limits import MAX_MAGNITUDE
from island_de.problem.model.instance import Instance
from island_de.problem.model.profiles import Profile
from island_de.problem.model.timing import Timing
from island_de.problem.wording import suggestion

_PROFILE_KEYS = ("matrix", "duration_matrix", "service_times", "setup_times")


def with_given_times(instance: Instance, windows: ArrayLike | None, service: ArrayLike | None) -> Instance:
    nodes, timing = instance.nodes, timing_like(instance)
    if service is not None:
        if len(times := checked_array("service_times", service, None)) != nodes or times[: instance.depots].any():
            raise InputError(f"service_times must have {nodes} entries, and 0 for the depot first")
        timing = replace(timing, service=times)
    return replace(instance, timing=timing if windows is None else _with_given_windows(timing, windows, nodes))


def _with_given_windows(timing: Timing, given: Any, nodes: int) -> Timing:
    try:
        pairs = list(map(pairs_in, given.to_numpy() if hasattr(given, "to_numpy") else given))
        windows = list(map(windows_in, pairs))
    except (TypeError, ValueError) as error:
        raise InputError(f"time_windows must hold an earliest and a latest time for each node: {error}") from None
    for turn in range(max(map(len, windows), default=1)):
        array = shaped("time_windows", [own[min(turn, len(own) - 1)] for own in windows], (nodes, 2))
        is_valid = in_range(array, 0) | ((array == np.inf) & [False, True])
        checked("time_windows", array, is_valid, f"from 0 to {MAX_MAGNITUDE:g}, or None")
    clock = any(is_clock_time(end) for own in pairs for pair in own for end in pair)
    return replace(with_windows(timing, windows), clock=clock, in_minutes=timing.in_minutes or clock)


def with_releases(instance: Instance, values: ArrayLike) -> Instance:
    given = for_each_node("release_times", values, instance.nodes)
    try:
        releases = checked_array("release_times", [time_of(value, 0.0) for value in given], None)
    except (TypeError, ValueError) as error:
        raise InputError(f"release_times must hold a time or None for each node: {error}") from None
    if releases[: instance.depots].any():
        raise InputError("a depot cannot have a release time: give it a time window")
    timing, clock = instance.timing or timing_like(instance), any(map(is_clock_time, given))
    timing = replace(timing, clock=timing.clock or clock, in_minutes=timing.in_minutes or clock)
    return replace(instance, timing=replace(timing, releases=releases)) if releases.any() else instance


def at_stops(instance: Instance, name: str, values: Any) -> np.ndarray:
    """With NaN for None."""
    given = for_each_node(name, values, instance.nodes)
    is_blank = np.array([value is None for value in given])
    numbers = checked_array(name, [0 if value is None else value for value in given], None)
    if numbers[: instance.depots].any():
        raise InputError(f"{name} must have 0 or None for a depot")
    return np.where(is_blank | (np.arange(instance.nodes) < instance.depots), np.nan, numbers)


def with_stop_terms(instance: Instance, setup_times: Any, late_costs: Any, max_lates: Any) -> Instance:
    given = {
        "setups": ("setup_times", setup_times),
        "late_costs": ("late_costs", late_costs),
        "max_lates": ("max_lates", max_lates),
    }
    arrays: dict[str, Any] = {field: at_stops(instance, *each) for field, each in given.items() if each[1] is not None}
    arrays |= {"setups": np.nan_to_num(arrays["setups"])} if "setups" in arrays else {}
    arrays = {field: own for field, own in arrays.items() if (own > 0 if field == "setups" else own >= 0).any()}
    return replace(instance, timing=replace(instance.timing or timing_like(instance), **arrays)) if arrays else instance


def with_given_profiles(instance: Instance, profiles: Any, places: GivenPlaces) -> Instance:
    if not isinstance(profiles, Mapping) or not all(isinstance(each, Mapping) for each in profiles.values()):
        raise InputError(
            f"profiles must be a dictionary by their names, of dictionaries with {', '.join(_PROFILE_KEYS)}"
        )
    made = []
    for name, given in profiles.items():
        for key in given.keys() - _PROFILE_KEYS:
            raise InputError(f"a profile has no {key!r}{suggestion(str(key), _PROFILE_KEYS)}")
        parts = [
            None
            if given.get(key) is None
            else places.matrix(label, given[key])
            if "matrix" in key
            else at_stops(instance, label, given[key])
            for key, label in ((key, f"profiles[{name!r}][{key!r}]") for key in _PROFILE_KEYS)
        ]
        made.append(Profile(profile_name(name), *parts))
    return with_profiles(instance, made)


def with_profiles(instance: Instance, profiles: list[Profile]) -> Instance:
    if len({each.name for each in profiles}) < len(profiles):
        raise InputError("two profiles have the same name")
    is_timed = any(own is not None for each in profiles for own in (each.durations, each.service, each.setups))
    timing = instance.timing or (timing_like(instance) if is_timed else None)
    return replace(instance, profiles=tuple(profiles), timing=timing)
