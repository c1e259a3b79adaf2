"""The SLURM batch script of a study. Whatever the user typed is quoted, except the set-up lines, which are shell."""

import os
import re
import shlex
import uuid
import zlib
from dataclasses import dataclass
from pathlib import Path

from island_de.formats.writing import numbered_names
from island_de.problem.errors import InputError

LOG_PATTERNS = {False: "island-de-%j.log", True: "island-de-%A_%a.log"}
_LONGEST_WARNING = 120
_NO_LIMIT = ("UNLIMITED", "INFINITE", "-1")
_RESTARTS = 3
_SEAL = "# Written by island-de submit, which replaces this file unless it has been changed: "


@dataclass(frozen=True)
class Allocation:
    nodes: int | None
    ntasks: int | None
    time: str | None
    partition: str | None
    account: str | None
    extra: tuple[str, ...]

    @property
    def array(self) -> str | None:
        """The indices of the user's own --array."""
        found = (re.fullmatch(r"(?:--array|-a)[= ](.*)", option) for option in self.extra)
        return next((match[1] for match in found if match), None)

    def directives(self) -> list[str]:
        named = {"nodes": self.nodes, "ntasks": self.ntasks, "time": self.time}
        named |= {"partition": self.partition, "account": self.account}
        lines = [f"--{name}={_quoted(str(value))}" for name, value in named.items() if value is not None]
        warning = _LONGEST_WARNING if self.time is None else min(_LONGEST_WARNING, _seconds(self.time) // 4)
        return [*lines, f"--signal=B:USR1@{warning}", "--requeue", "--open-mode=append", *map(_extra, self.extra)]


@dataclass(frozen=True)
class Job:
    """`options` are for every task; each of `tasks` adds its own. Several tasks make a job array."""

    options: list[str]
    tasks: list[list[str]]
    outputs: list[Path]
    script: Path
    overwrite: bool

    def arrays(self, largest: int | None) -> list[range]:
        """The tasks of each array, if a site allows so many in one."""
        if largest == 0 and len(self.tasks) > 1:
            raise InputError("this site has no job arrays (its MaxArraySize is 0): leave out --array and --grid")
        every, size = range(len(self.tasks)), largest or len(self.tasks)
        return [every[first : first + size] for first in every[::size]]


def batch_script(
    job: Job,
    arrays: list[range],
    allocation: Allocation,
    setup: tuple[str, ...],
    program: list[str],
    plugin: str | None,
) -> str:
    """Without a plugin, the script asks for it once the set-up lines have loaded MPI."""
    is_array = len(job.tasks) > 1
    if not is_array and re.search(r"[-,]", allocation.array or ""):
        raise InputError(
            "with --sbatch=--array, all tasks would run the same study into one file; "
            "--grid seed=1,2,3 gives each a seed and a file of its own"
        )
    directives = ["--job-name=island-de", f"--output={LOG_PATTERNS[is_array]}"]
    directives += [f"--array=0-{arrays[0][-1]}"] * is_array + allocation.directives()
    lines = ["#!/bin/bash", *(f"#SBATCH {directive}" for directive in directives)]
    lines += [
        f"# Tasks {part[0]} to {part[-1]}: sbatch --array=0-{len(part) - 1} SCRIPT {part[0]}" for part in arrays[1:]
    ]
    lines += ["", *["index=$((SLURM_ARRAY_TASK_ID + ${1:-0}))"] * is_array]
    lines += [f"cd {shlex.quote(str(Path.cwd()))} || exit 2", *setup, ""]
    # The label lets a job that starts again tell the file that it began from the one that it is to replace.
    mode = ["--overwrite" if job.overwrite else "--resume", "--submission", uuid.uuid4().hex[:16]]
    lines += [f"program=({shlex.join(program)})", *_task_lines(job)]
    lines += [f'options=({shlex.join([*mode, *job.options])} "${{task[@]}}")', f"restarts={_RESTARTS}"]
    lines += [f"mpi={shlex.quote(plugin)}" if plugin else 'mpi=$("${program[@]}" doctor --mpi-plugin)']
    lines += [f"script={shlex.quote(str(job.script.absolute()))}"]
    if is_array or allocation.array:
        # One task of an array has the array's own SLURM_JOB_ID, which names all its tasks.
        lines += ["job=${SLURM_ARRAY_JOB_ID}_${SLURM_ARRAY_TASK_ID}"]
        lines += ['again="sbatch --array=$SLURM_ARRAY_TASK_ID $(printf %q "$script")${1:+ $1}"']
    else:
        lines += ["job=$SLURM_JOB_ID", 'again="sbatch $(printf %q "$script")"']
    launch = Path(__file__).with_name("launch.sh").read_text().partition("\n")[2]
    return _sealed("\n".join([*lines, "", launch]))


def _sealed(script: str) -> str:
    return f"{script}{_SEAL}{zlib.crc32(script.encode(errors='replace')):08x}\n"


def script_path(output: Path) -> Path:
    """Beside the result file. A script that somebody has written or changed by hand keeps its place."""

    def is_free(path: Path) -> bool:
        try:
            return (text := path.read_text()) == _sealed(text.rpartition(_SEAL)[0])
        except (OSError, UnicodeError):
            return not os.path.lexists(path)

    return next(filter(is_free, numbered_names(output.parent / f"{output.stem}.sbatch")))


def _task_lines(job: Job) -> list[str]:
    own = zip(job.tasks, job.outputs, strict=True)
    lines = [f"task=({shlex.join(task)}); output={shlex.quote(str(output))}" for task, output in own]
    if len(lines) == 1:
        return lines
    return ['case "$index" in', *(f"    {index}) {line} ;;" for index, line in enumerate(lines)), "esac"]


def _quoted(value: str) -> str:
    if not value.isprintable():
        raise InputError(f"an sbatch option cannot hold a line break or control character: {value!r}")
    return shlex.quote(value)


def _extra(option: str) -> str:
    if not (match := re.fullmatch(r"(--[a-z][a-z-]*|-[A-Za-z])(?:[= ](.*))?", option, re.DOTALL)):
        raise InputError(f"--sbatch takes one sbatch option, such as --sbatch=--mem=4G, not {option!r}")
    return match[1] if match[2] is None else f"{match[1]}{'=' if len(match[1]) > 2 else ' '}{_quoted(match[2])}"


def _seconds(time: str) -> int:
    match = re.fullmatch(r"(?:([0-9]+)-)?([0-9]+(?::[0-9]+){0,2})", "0" if time.upper() in _NO_LIMIT else time)
    if not match:
        raise InputError(f"--time must be MINUTES, HOURS:MINUTES:SECONDS, DAYS-HOURS or UNLIMITED, not {time!r}")
    parts = [int(part) for part in match[2].split(":")]
    units = (3600, 60, 1) if match[1] or len(parts) == 3 else (60, 1)
    seconds = 86400 * int(match[1] or 0) + sum(part * unit for part, unit in zip(parts, units, strict=False))
    return max(60, seconds) if seconds else 4 * _LONGEST_WARNING  # SLURM rounds up to minutes; 0 is no limit.
