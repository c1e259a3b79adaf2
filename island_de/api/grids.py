"""Splits a study into tasks, one for each point of a grid, and validates them all before any is begun."""

import itertools
import math
from typing import Any, NamedTuple

from island_de.api.orders import instance_paths, labelled, make_order, output_path
from island_de.formats.instance_file import stem_of
from island_de.problem.errors import InputError
from island_de.results.reader import load
from island_de.results.resuming import resumed_settings
from island_de.results.store import require_usable

_MOST_TASKS = 10_000

Axis = list[tuple[str, dict[str, Any]]]
"""A label and the options for each point along one dimension of a grid."""


class Tasks(NamedTuple):
    options: list[dict[str, Any]]
    """What each changes, its files included."""
    notes: list[str]


def tasks_of(options: dict[str, Any], by_instance: bool, axes: list[Axis], ranks: int) -> Tasks:
    """The instances in `options` become absolute paths."""
    output, paths = output_path(options), instance_paths(options)
    if len({name for axis in axes for name in axis[0][1]}) < len(axes):
        raise InputError("--grid names one option twice")
    if "instances" in options:
        options["instances"] = tuple(str(path.absolute()) for path in paths)
    if by_instance:
        axes.insert(0, [(stem_of(path), {"instances": (str(path.absolute()),)}) for path in paths])
    if math.prod(map(len, axes)) > _MOST_TASKS:
        raise InputError(f"the array would have more than {_MOST_TASKS:,} tasks")
    points = list(itertools.product(*axes))
    labels = ["-".join(label for label, _ in point) for point in points]
    tasks = [{name: value for _, values in point for name, value in values.items()} for point in points]
    for name, path in (("output", output), ("solution", options.get("solution"))):
        for task, own in zip(tasks, labelled(path, labels) if path else [], strict=False):
            task[name] = own
    notes = []
    for task in tasks:
        request, own_output = make_order(options | task, ranks).request, task["output"]
        require_usable(own_output, resume=request.resume, overwrite=request.overwrite)
        if request.resume and own_output.exists():
            resumed_settings(load(own_output), request.instances, request.settings, request.inherited)
        notes += [f"{instance.name}: {note}" for instance in request.instances for note in instance.notes]
        notes += [f"warning: {warning}" for warning in request.warnings(request.settings)]
    return Tasks(tasks, list(dict.fromkeys(notes)))
