"""The options that change a problem, whatever file it came from."""

from dataclasses import dataclass, fields, replace
from typing import Any, Literal

import numpy as np

from island_de.problem.distances import Rounding
from island_de.problem.errors import InputError
from island_de.problem.instance import Departure, Instance, LoadRule, Recourse
from island_de.problem.limits import MAX_STOPS
from island_de.problem.precision import as_typed
from island_de.problem.time_options import with_times
from island_de.problem.values import flag, require_choice, require_flag, require_number, require_whole
from island_de.problem.wording import number

DEFAULT_SERVICE_LEVEL = 0.95
_HIGHEST_SERVICE_LEVEL = 0.999999999
# The fields of an instance that a best-known cost depends on.
_RULES = ("capacity", "service_level", "max_length", "timetable", "timing", "open_routes", "serve_most", "recourse")


@dataclass(frozen=True)
class ProblemOptions:
    """None keeps what the instance says."""

    rounding: Literal["nearest", "exact", "dimacs"] | None = None
    capacity: float | None = None
    max_vehicles: int | None = None
    max_length: float | None = None
    service_time: float | None = None
    load_rule: LoadRule | None = None
    demand: Literal["fixed", "poisson"] | None = None
    service_level: float | None = None
    speed: float | None = None
    dwell: float | None = None
    horizon: float | None = None
    max_duration: float | None = None
    open_routes: bool | None = None
    serve_most: bool | None = None
    recourse: Recourse | None = None
    depart: Departure | None = None

    def __post_init__(self) -> None:
        for name in PROBLEM_OPTIONS:
            object.__setattr__(self, name, as_typed(getattr(self, name)))
        require_choice("rounding", self.rounding, ("nearest", "exact", "dimacs"))
        require_choice("load_rule", self.load_rule, ("simultaneous", "onboard", "cumulative"))
        require_choice("demand", self.demand, ("fixed", "poisson"))
        require_choice("recourse", self.recourse, ("restock", "detour"))
        require_choice("depart", self.depart, ("latest", "earliest"))
        for name in ("open_routes", "serve_most"):
            require_flag(name, getattr(self, name))
        require_whole("max_vehicles", self.max_vehicles, 1, MAX_STOPS)
        for name in ("capacity", "max_length", "speed", "horizon", "max_duration"):
            require_number(name, getattr(self, name), zero=False)
        for name in ("service_time", "dwell"):
            require_number(name, getattr(self, name), zero=True)
        require_number("service_level", self.service_level, zero=True, most=1)
        if self.service_level is not None and not 0.01 <= self.service_level <= _HIGHEST_SERVICE_LEVEL:
            raise InputError(f"--service-level must be at least 0.01 and below 1, not {self.service_level}")

    def apply(self, instance: Instance) -> Instance:
        own = {each.capacity for each in instance.vehicle_types}
        if self.capacity and all(own) and own - {self.capacity}:
            raise InputError("--capacity would have no effect, as every vehicle has a capacity of its own")
        changed = replace(
            instance,
            open_routes=bool(instance.open_routes if self.open_routes is None else self.open_routes),
            serve_most=bool(instance.serve_most if self.serve_most is None else self.serve_most),
            depart=self.depart or instance.depart,
            capacity=float(self.capacity or instance.capacity),
            max_vehicles=self.max_vehicles or instance.max_vehicles,
            max_length=self.max_length or instance.max_length,
            load_rule=self.load_rule or instance.load_rule,
            **self._randomness(instance),
        )
        changed = with_times(changed, self)
        if not _same_rules(instance, changed):
            changed = replace(changed, best_known=None)
            if instance.best_known is not None:
                changed = changed.noting(
                    "no gap is given: the best-known cost is for the problem without these options"
                )
        if instance.service_level and changed.recourse and not changed.service_level:
            changed = changed.noting(
                "the default service level does not apply with recourse; give one with it to keep it"
            )
        if self.rounding is not None:
            changed = _with_rounding(changed, self.rounding)
        if changed.load_rule != "simultaneous" and changed.single_demand and changed.delivery.any():
            note = f"under the {changed.load_rule} rule each stop's demand counts as its pickup"
            changed = replace(changed.noting(note), pickup=changed.delivery, delivery=changed.pickup)
        return changed

    def _randomness(self, instance: Instance) -> dict[str, Any]:
        if self.demand == "fixed" or not (self.demand or instance.has_random_demand):
            for name in ("service_level", "recourse"):
                if getattr(self, name) is not None:
                    raise InputError(f"{flag(name)} applies to random demand only: add --demand poisson")
            return {"service_level": None, "has_default_level": False, "recourse": None}
        recourse = self.recourse or instance.recourse
        level = self.service_level or (None if instance.has_default_level else instance.service_level)
        is_default = level is None and not recourse
        level = DEFAULT_SERVICE_LEVEL if is_default else level
        return {"service_level": level, "has_default_level": is_default, "recourse": recourse}


PROBLEM_OPTIONS = tuple(field.name for field in fields(ProblemOptions))


def problem_options(options: dict[str, Any]) -> ProblemOptions:
    """Options of other kinds are ignored."""
    return ProblemOptions(**{name: options[name] for name in PROBLEM_OPTIONS if name in options})


def _with_rounding(instance: Instance, rounding: Rounding) -> Instance:
    own = instance.distances
    if own.kind == "great-circle" and rounding == "nearest":
        return instance.noting("--rounding nearest is not applied: great-circle kilometres are never rounded")
    # A warning that the reader gave about the best-known cost may be answered by this very option.
    answered = [note for note in instance.notes if note.endswith(f"as with --rounding {rounding}")]
    if answered:
        instance = replace(instance, notes=tuple(note for note in instance.notes if note not in answered))
    elif instance.best_known and (rounding, 1) != (own.rounding, own.rounding_scale) and own.matrix is None:
        instance = instance.noting(
            f"warning: the best-known cost {number(instance.best_known)} was computed another way "
            f"(rounding: {own.rounding}), so gaps are approximate"
        )
    return replace(instance, distances=own.with_rounding(rounding))


def _same_rules(a: Instance, b: Instance) -> bool:
    """The fleet aside, which does not change what a routing costs."""
    return (
        all(getattr(a, rule) == getattr(b, rule) for rule in _RULES)
        and (a.single_demand or a.load_rule == b.load_rule)
        and np.array_equal(a.service, b.service)
    )
