"""Applies the problem options to an instance."""

from dataclasses import replace
from typing import Any

import numpy as np

from island_de.problem.building.time_options import with_times
from island_de.problem.declaring import options_of, require_valid
from island_de.problem.errors import InputError
from island_de.problem.model.distances import Rounding
from island_de.problem.model.instance import FIELD_OPTIONS, Instance
from island_de.problem.options import DEFAULT_SERVICE_LEVEL, PROBLEM_OPTIONS, ProblemOptions
from island_de.problem.precision import as_typed
from island_de.problem.values import flag
from island_de.problem.wording import counted, number

# The fields of an instance that a best-known cost depends on, besides its load rule and its service times.
_RULES = (
    *(name for name in FIELD_OPTIONS if name not in ("max_vehicles", "load_rule", "depart", "vehicles_first")),
    "timetable",
    "timing",
)


def problem_options(options: dict[str, Any]) -> ProblemOptions:
    """Options of other kinds are ignored."""
    given = {name: as_typed(options[name]) for name in PROBLEM_OPTIONS if name in options}
    require_valid(ProblemOptions, given)
    return ProblemOptions(**given)


def with_options(instance: Instance, options: ProblemOptions) -> Instance:
    own = {each.capacity for each in instance.vehicle_types}
    if options.capacity and all(own) and own - {options.capacity}:
        raise InputError("--capacity would have no effect, as every vehicle has a capacity of its own")
    given = {name: value for name in FIELD_OPTIONS if (value := getattr(options, name)) is not None}
    given["capacity"] = float(options.capacity or instance.capacity)
    given |= {name: bool(value) for name, value in given.items() if options_of(ProblemOptions)[name].kind is bool}
    changed = replace(instance, **given | _randomness(instance, options))
    changed = with_times(changed, options)
    if not _same_rules(instance, changed):
        changed = replace(changed, fewest_known=None)
    if not _same_rules(instance, changed) or changed.vehicles_first != instance.vehicles_first:
        changed = _with_its_own_record(changed)
    if instance.service_level and changed.recourse and not changed.service_level:
        changed = changed.noting("the default service level does not apply with recourse; give one with it to keep it")
    if options.rounding is not None:
        changed = _with_rounding(changed, options.rounding)
    has_demand = changed.single_demand and any(each.delivery.any() for each in changed.loads)
    if changed.load_rule != "simultaneous" and has_demand:
        note = f"under the {changed.load_rule} rule each stop's demand counts as its pickup"
        changed = changed.noting(note).with_loads(
            [replace(each, pickup=each.delivery, delivery=each.pickup) for each in changed.loads]
        )
    return changed


def _with_its_own_record(changed: Instance) -> Instance:
    """In the place of the best-known cost of another problem."""
    if changed.vehicles_first and changed.fewest_known:
        vehicles, cost = changed.fewest_known
        notes = [note for note in changed.notes if "best-known cost" not in note]
        notes.append(f"the record has {counted(vehicles, 'vehicle')}, and only a routing with so many gets a gap")
        if changed.distances.matrix is None and changed.distances.rounding != "exact":
            notes.append(
                f"warning: the best-known cost {number(cost)} was computed another way, as with --rounding exact"
            )
        return replace(changed, best_known=cost, notes=tuple(notes))
    if changed.best_known is None:
        return changed
    return replace(changed, best_known=None).noting(
        "no gap is given: the best-known cost is for the problem without these options"
    )


def _randomness(instance: Instance, options: ProblemOptions) -> dict[str, Any]:
    if options.demand == "fixed" or not (options.demand or instance.has_random_demand):
        for name in ("service_level", "recourse"):
            if getattr(options, name) is not None:
                raise InputError(f"{flag(name)} applies to random demand only: add --demand poisson")
        return {"service_level": None, "has_default_level": False, "recourse": None}
    recourse = options.recourse or instance.recourse
    level = options.service_level or (None if instance.has_default_level else instance.service_level)
    is_default = level is None and not recourse
    level = DEFAULT_SERVICE_LEVEL if is_default else level
    return {"service_level": level, "has_default_level": is_default, "recourse": recourse}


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
