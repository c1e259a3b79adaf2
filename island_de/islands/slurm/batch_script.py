"""The SLURM batch script of a study. Whatever the user typed is quoted, except the set-up lines, which are shell."""

import re
import shlex
from dataclasses import dataclass
from pathlib import Path

from island_de.problem.errors import InputError

LOG_PATTERNS = {False: "island-de-%j.log", True: "island-de-%A_%a.log"}
_LONGEST_WARNING = 120

_LAUNCH = """\
# SLURM warns this script ahead of the time limit. The ranks then write a checkpoint, and the job queues again.
warned=0
trap 'warned=1; kill -USR1 "$step"' USR1
trap 'warned=0' TERM

srun --mpi={plugin} --kill-on-bad-exit {program} run "$mode" "${{options[@]}}" "${{task[@]}}" &
step=$!
# A signal cuts a wait short, so wait again until srun has ended.
while wait "$step"; status=$?; kill -0 "$step" 2>/dev/null; do :; done

if ((warned && status > 2)); then
    scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
"""


@dataclass(frozen=True)
class Allocation:
    nodes: int | None
    ntasks: int | None
    time: str | None
    partition: str | None
    account: str | None
    extra: tuple[str, ...]

    def directives(self) -> list[str]:
        named = {"nodes": self.nodes, "ntasks": self.ntasks, "time": self.time}
        named |= {"partition": self.partition, "account": self.account}
        lines = [f"--{name}={_quoted(str(value))}" for name, value in named.items() if value is not None]
        warning = _LONGEST_WARNING if self.time is None else min(_LONGEST_WARNING, _seconds(self.time) // 4)
        return [*lines, f"--signal=B:USR1@{warning}", "--requeue", "--open-mode=append", *map(_extra, self.extra)]


def batch_script(
    allocation: Allocation,
    setup: tuple[str, ...],
    program: list[str],
    plugin: str,
    options: list[str],
    tasks: list[list[str]],
    overwrite: bool,
) -> str:
    """`options` are for every task; each of `tasks` adds its own. Several tasks make a job array."""
    array = len(tasks) > 1
    directives = ["--job-name=island-de", f"--output={LOG_PATTERNS[array]}"]
    directives += [f"--array=0-{len(tasks) - 1}"] * array + allocation.directives()
    lines = ["#!/bin/bash", *(f"#SBATCH {directive}" for directive in directives), ""]
    lines += [f"cd {shlex.quote(str(Path.cwd()))} || exit 2", *setup, "", f"options=({shlex.join(options)})"]
    if array:
        cases = [f"    {index}) task=({shlex.join(task)}) ;;" for index, task in enumerate(tasks)]
        lines += ['case "$SLURM_ARRAY_TASK_ID" in', *cases, "esac"]
    else:
        lines.append(f"task=({shlex.join(tasks[0])})")
    lines.append("mode=--resume")
    if overwrite:
        lines.append("if ((${SLURM_RESTART_COUNT:-0} == 0)); then mode=--overwrite; fi")
    return "\n".join([*lines, "", _LAUNCH.format(plugin=shlex.quote(plugin), program=shlex.join(program))])


def _quoted(value: str) -> str:
    if not value.isprintable():
        raise InputError(f"an sbatch option cannot hold a line break or control character: {value!r}")
    return shlex.quote(value)


def _extra(option: str) -> str:
    if not (match := re.fullmatch(r"(--[a-z][a-z-]*|-[A-Za-z])(?:[= ](.*))?", option, re.DOTALL)):
        raise InputError(f"--sbatch takes one sbatch option, such as --sbatch=--mem=4G, not {option!r}")
    return match[1] if match[2] is None else f"{match[1]}{'=' if len(match[1]) > 2 else ' '}{_quoted(match[2])}"


def _seconds(time: str) -> int:
    match = re.fullmatch(r"(?:([0-9]+)-)?([0-9]+(?::[0-9]+){0,2})", time)
    if not match:
        raise InputError(f"--time must be MINUTES, HOURS:MINUTES:SECONDS or DAYS-HOURS, not {time!r}")
    parts = [int(part) for part in match[2].split(":")]
    units = (3600, 60, 1) if match[1] or len(parts) == 3 else (60, 1)
    seconds = 86400 * int(match[1] or 0) + sum(part * unit for part, unit in zip(parts, units, strict=False))
    return max(60, seconds) if seconds else 4 * _LONGEST_WARNING  # SLURM rounds up to minutes; 0 is no limit.
