"""The SLURM batch script of a study. Whatever the user typed is quoted, except the set-up lines, which are shell."""

import re
import shlex
import uuid
from dataclasses import dataclass
from pathlib import Path

from island_de.problem.errors import InputError

LOG_PATTERNS = {False: "island-de-%j.log", True: "island-de-%A_%a.log"}
_LONGEST_WARNING = 120
_NO_LIMIT = ("UNLIMITED", "INFINITE", "-1")

_LAUNCH = """\
saved() {{ "${{program[@]}}" summary --progress -- "$output" 2>/dev/null; }}
before=$(saved)

# SLURM warns this script ahead of the time limit. The ranks then write a checkpoint, and the job queues again.
warned=0
trap 'warned=1; kill -USR1 "$step"' USR1
trap 'warned=0' TERM

srun --mpi={plugin} --kill-on-bad-exit "${{program[@]}}" run {mode} "${{options[@]}}" "${{task[@]}}" &
step=$!
# A signal cuts a wait short, so wait again until srun has ended.
while wait "$step"; status=$?; kill -0 "$step" 2>/dev/null; do :; done

if ((warned && status > 2)); then
    if after=$(saved) && [[ $after && $after != "$before" ]]; then
        scontrol requeue "{job}"
    else
        echo "error: this allocation saved nothing new, so the job does not queue again" >&2
    fi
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

    @property
    def is_array(self) -> bool:
        return any(re.match(r"(--array|-a)\b", option) for option in self.extra)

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
    directives = ["--job-name=island-de", f"--output={LOG_PATTERNS[is_array]}"]
    directives += [f"--array=0-{arrays[0][-1]}"] * is_array + allocation.directives()
    lines = ["#!/bin/bash", *(f"#SBATCH {directive}" for directive in directives)]
    lines += [
        f"# Tasks {part[0]} to {part[-1]}: sbatch --array=0-{len(part) - 1} SCRIPT {part[0]}" for part in arrays[1:]
    ]
    lines += ["", *["index=$((SLURM_ARRAY_TASK_ID + ${1:-0}))"] * is_array]
    lines += [f"cd {shlex.quote(str(Path.cwd()))} || exit 2", *setup, ""]
    lines += [f"program=({shlex.join(program)})", f"options=({shlex.join(job.options)})", *_task_lines(job)]
    # One task of an array has the array's own SLURM_JOB_ID, which names all its tasks.
    own_id = "${SLURM_ARRAY_JOB_ID}_${SLURM_ARRAY_TASK_ID}" if is_array or allocation.is_array else "$SLURM_JOB_ID"
    # The label lets a requeued job tell the file that it began from the one that it is to replace.
    mode = f'--overwrite --submission "{uuid.uuid4().hex[:8]}-{own_id}"' if job.overwrite else "--resume"
    plugin = shlex.quote(plugin) if plugin else '"$("${program[@]}" doctor --mpi-plugin)"'
    return "\n".join([*lines, "", _LAUNCH.format(plugin=plugin, mode=mode, job=own_id)])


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
