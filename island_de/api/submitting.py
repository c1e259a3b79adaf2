"""Splits the study that `submit` is given into the tasks of a job, validates each, and submits them."""

import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from island_de.api.ending import Say
from island_de.api.grids import Axis, tasks_of
from island_de.api.orders import output_path
from island_de.formats.writing import write_file
from island_de.islands.slurm.batch_script import LOG_PATTERNS, Job, batch_script, script_path
from island_de.islands.slurm.batch_script import Allocation as Allocation
from island_de.islands.slurm.commands import largest_array, mpi_plugin, require_slurm, submit_script

Spelling = Callable[[dict[str, Any]], list[str]]
"""The arguments of `run` that give these options."""


def plan_job(
    options: dict[str, Any], by_instance: bool, axes: list[Axis], ranks: int, spelt: Spelling, say: Say
) -> Job:
    output, (tasks, notes) = output_path(options), tasks_of(options, by_instance, axes, ranks)
    for note in notes:
        say(note)
    own_names = {*tasks[0], "instances", "resume", "overwrite", "submission"}
    shared = spelt({name: value for name, value in options.items() if name not in own_names})
    named = {"instances": options["instances"]} if "instances" in options else {}
    lines = [spelt(named | task) for task in tasks]
    outputs = [task["output"] for task in tasks]
    return Job(shared, lines, outputs, script_path(output), bool(options.get("overwrite")))


def script_for(job: Job, allocation: Allocation, setup: tuple[str, ...], mpi: str | None) -> tuple[str, list[range]]:
    """And the tasks of each array that is to run it."""
    arrays = job.arrays(largest_array() if len(job.tasks) > 1 else None)
    # The set-up lines may load another MPI library than the one at hand, or the only one.
    plugin = mpi or (None if setup or (at_hand := mpi_plugin()) == "none" else at_hand)
    return batch_script(job, arrays, allocation, setup, [sys.executable, "-P", "-m", "island_de"], plugin), arrays


def submit(job: Job, script: str, arrays: list[range]) -> Iterator[str]:
    """Says what it has submitted, as it goes."""
    require_slurm()
    write_file(job.script, script)
    for part in arrays:
        job_id = submit_script(job.script, part if part[0] else None)
        log = LOG_PATTERNS[len(job.tasks) > 1].replace("%j", job_id).replace("%A", job_id).replace("%a", "*")
        yield from (f"submitted job {job_id}", f"script: {job.script.absolute()}", f"log: {Path(log).absolute()}")
        yield from (f"result: {job.outputs[task].absolute()}" for task in part)
