"""Applies the options on time to an instance, and decides what its service times count towards."""

from dataclasses import replace

import numpy as np

from island_de.problem.checking.length import NOTHING_TO_COUNT_SERVICE
from island_de.problem.errors import InputError
from island_de.problem.model.distances import Distances
from island_de.problem.model.instance import Instance, Timetable
from island_de.problem.model.profiles import by_location, with_matrix
from island_de.problem.model.timing import Timing
from island_de.problem.options import ProblemOptions
from island_de.problem.values import flag


def with_durations(instance: Instance, matrix: np.ndarray) -> Instance:
    """The matrix is by location. A leg without a travel time is a missing road."""
    distances = instance.distances
    durations = Distances("matrix", "exact", None, matrix, locations=distances.locations)
    if durations.missing_roads:
        distances = with_matrix(distances, np.where(np.isinf(matrix), np.inf, by_location(distances)))
    timing = replace(instance.timing or Timing.unlimited(instance.nodes), durations=durations, speed=None)
    return replace(
        instance,
        distances=distances,
        timing=timing,
        best_known=None,
        fewest_known=None,
        stated_unit=instance.distance_unit,
    )


def with_times(instance: Instance, options: ProblemOptions) -> Instance:
    if options.speed and instance.timing and instance.timing.durations is not None:
        raise InputError("--speed and --duration-matrix both give the travel times: keep one")
    instance = _with_soft_windows(_with_service(instance, options), options)
    timetable, timing = instance.timetable, instance.timing
    given = {
        name: value for name in ("speed", "dwell", "max_duration") if (value := getattr(options, name)) is not None
    }
    has_speed_alone = options.speed and not (options.horizon or timetable)
    if timing is None and (
        options.max_duration
        or instance.limits_rides
        or has_speed_alone
        or (instance.is_rich and (timetable or options.speed))
    ):
        timing = timing_like(instance)
    if timing is None:
        if given or options.horizon:
            return replace(instance, timetable=_timetable(timetable, options))
        return instance
    timing = replace(timing, **given) if given else timing
    if horizon := options.horizon or (timetable and timetable.horizon):
        timetable = Timetable(timing.speed, timing.dwell, horizon)
    return replace(instance, timing=timing, timetable=timetable)


def _with_soft_windows(instance: Instance, options: ProblemOptions) -> Instance:
    given = {name: value for name in ("late_cost", "max_late") if (value := getattr(options, name)) is not None}
    if not (given or (instance.timing and instance.timing.has_soft_windows)):
        return instance
    if instance.timing is None or np.isinf(instance.timing.latest[instance.depots :]).all():
        raise InputError(f"{flag(next(iter(given))) if given else 'a cost of lateness'} needs stops with time windows")
    if not given and instance.timing.depots == instance.depots:
        return instance
    return replace(instance, timing=replace(instance.timing, depots=instance.depots, **given))


def _timetable(old: Timetable | None, options: ProblemOptions) -> Timetable:
    given = {name: value for name in ("speed", "dwell", "horizon") if (value := getattr(options, name)) is not None}
    if old is not None:
        return replace(old, **given)
    if missing := [flag(name) for name in ("speed", "horizon") if name not in given]:
        raise InputError(f"without time windows, a timetable needs a speed and a horizon: add {' and '.join(missing)}")
    return Timetable(**{"dwell": 0.0} | given)


def _with_service(instance: Instance, options: ProblemOptions) -> Instance:
    """Service times of no stated unit count towards a limit on length if there is one, and otherwise as time."""
    service, timing = instance.service, instance.timing
    counts_as_length = instance.limits_length and not (timing and (timing.has_windows or timing.service.any()))
    is_timed = bool(timing or options.max_duration or options.horizon or options.speed or instance.timetable)
    is_timed |= instance.limits_rides
    if options.service_time is not None:
        service = np.where(np.arange(instance.nodes) < instance.depots, 0.0, options.service_time)
        if not (counts_as_length or is_timed):
            raise InputError(NOTHING_TO_COUNT_SERVICE)
        if counts_as_length:
            return replace(instance, service=service)
    elif instance.limits_length or not (is_timed and service.any()):
        return instance
    if options.horizon and not (options.speed or timing or instance.timetable):
        raise InputError("--horizon is in minutes, so it needs --speed or --duration-matrix")
    timing = replace(timing or timing_like(instance), service=service)
    return replace(instance, service=np.zeros_like(service), timing=timing)


def timing_like(instance: Instance) -> Timing:
    """For an instance that has had none."""
    timing = replace(Timing.unlimited(instance.nodes), in_minutes=instance.distances.geographic)
    return replace(timing, speed=old.speed, dwell=old.dwell) if (old := instance.timetable) else timing
