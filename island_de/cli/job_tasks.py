"""Splits the study that `submit` is given into the tasks of a job, and validates each."""

import itertools
import math
from pathlib import Path
from typing import Any

from island_de.cli import run
from island_de.cli.configuration import arguments_of, converted, spellings, with_config
from island_de.cli.run_request import instance_paths, labelled, make_order, output_path
from island_de.cli.terminal import say
from island_de.formats.instance_file import stem_of
from island_de.islands.slurm.batch_script import Job, script_path
from island_de.problem.errors import InputError
from island_de.problem.wording import suggestion
from island_de.results.reader import load
from island_de.results.resuming import resumed_settings
from island_de.results.store import require_usable

_MOST_TASKS = 10_000
_NOT_IN_A_GRID = ("instances", "output", "solution", "resume", "overwrite", "as_json", "submission")


def plan_job(arguments: tuple[str, ...], by_instance: bool, grid: tuple[str, ...], ranks: int) -> Job:
    """A --config file is read now, so that changing it later cannot upset a queued job."""
    arguments = arguments[1:] if arguments[:1] == ("run",) and not Path("run").exists() else arguments
    options = with_config(run.command.make_context("island-de run", list(arguments)).params, run.command)
    output, paths = output_path(options), instance_paths(options)
    axes = [_axis(text) for text in grid]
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
        request, own_output = make_order(options | task, run.command, ranks).request, task["output"]
        require_usable(own_output, resume=request.resume, overwrite=request.overwrite)
        if request.resume and own_output.exists():
            resumed_settings(load(own_output), request.instances, request.settings, request.own_islands)
        notes += [f"{instance.name}: {note}" for instance in request.instances for note in instance.notes]
    for note in dict.fromkeys(notes):
        say(note)
    own_names = {*tasks[0], "instances", "resume", "overwrite", "submission"}
    shared = arguments_of({name: value for name, value in options.items() if name not in own_names}, run.command)
    named = {"instances": options["instances"]} if "instances" in options else {}
    lines = [arguments_of(named | task, run.command) for task in tasks]
    outputs = [task["output"] for task in tasks]
    return Job(shared, lines, outputs, script_path(output), bool(options.get("overwrite")))


def _axis(text: str) -> list[tuple[str, dict[str, Any]]]:
    key, _, values = text.partition("=")
    known = {flag: option for flag, option in spellings(run.command).items() if option.name not in _NOT_IN_A_GRID}
    if (option := known.get(key.strip().lstrip("-").lower().replace("_", "-"))) is None or not values:
        raise InputError(
            f"--grid takes an option of run and its values, as in F=0.1,0.5, not {text!r}{suggestion(key, known)}"
        )
    words = dict.fromkeys(word.strip() for word in values.split(","))
    return [(f"{key.strip('- ')}{word}", {str(option.name): converted(option, word)}) for word in words]
