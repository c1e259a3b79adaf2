"""Shows a study's progress: a live bar on a terminal, and plain timed lines in a log."""

import contextlib
import sys
import time
from collections.abc import Iterator

from island_de.cli.terminal import say
from island_de.evolution.settings import Settings
from island_de.islands.mpi.launcher import is_typed_in_srun_shell, launcher_has_terminal
from island_de.islands.slurm.commands import mpi_plugin
from island_de.islands.study.listener import Listener
from island_de.islands.study.placement import teams
from island_de.problem.fleet import UNLIMITED
from island_de.problem.instance import Instance
from island_de.problem.wording import counted, number, printable
from island_de.results.records import Run

_QUIET_SECONDS = 30


class LogDisplay(Listener):
    def __init__(self) -> None:
        self._started = self._last_line = time.monotonic()
        self._total = 1

    def began(self, instances: list[Instance], settings: Settings, ranks: int, finished_runs: int) -> None:
        self._total = settings.runs * len(instances)
        for instance in instances:
            for line in (describe(instance), *instance.notes):
                self.note(f"{instance.name}: {line}")
        limits = [counted(settings.generations, "generation")] if settings.generations else []
        limits += [f"{settings.time_limit:g} s"] if settings.time_limit else []
        budget = f" of {' or '.join(limits)}" if limits else ""
        self.note(
            f"{settings.algorithm}, {settings.fitness}: {counted(settings.runs, 'run')}{budget}, "
            f"{counted(settings.islands, 'island')} each, on {counted(ranks, 'rank')}; seed {settings.seed}"
        )
        if idle := ranks - sum(map(len, teams(ranks, settings.islands)[: self._total])):
            self.note(f"{counted(idle, 'rank')} will be idle: each run takes {settings.islands} (--islands)")
        if is_typed_in_srun_shell():
            self.note(
                f"this is a shell of srun; to use all its tasks, start with `srun --overlap --mpi={mpi_plugin()}`"
            )
        if finished_runs:
            self.note(f"resuming: {finished_runs} of {self._total} runs are already finished")

    def note(self, text: str) -> None:
        self._last_line = time.monotonic()
        say(f"[{self._last_line - self._started:7.1f} s] {text}")

    def progressed(self, runs: float) -> None:
        if time.monotonic() - self._last_line > _QUIET_SECONDS:
            self.note(f"{100 * runs / self._total:.0f} % done")

    def saved(self, instance: Instance, run: Run) -> None:
        gap = "" if run.gap is None else f", gap {run.gap:.2f} %"
        measure = f"cost {number(run.cost)}" if instance.has_costs else f"distance {number(run.distance)}"
        left_out = f", {counted(len(run.unvisited), 'stop')} left out" * bool(run.unvisited)
        found = f"{measure}, {counted(len(run.routes), 'route')}{left_out}{gap}"
        self.note(f"{instance.name}: run {run.run} finished: {found if run.feasible else 'no feasible routing'}")


class BarDisplay(LogDisplay):
    def __init__(self) -> None:
        from rich.console import Console
        from rich.progress import Progress

        super().__init__()
        console = Console(stderr=True, force_terminal=True, highlight=False, markup=False, emoji=False, soft_wrap=True)
        self.bar = Progress(
            console=console, auto_refresh=False, transient=True, redirect_stdout=False, redirect_stderr=False
        )
        self._task = self.bar.add_task("running", total=1)

    def note(self, text: str) -> None:
        self.bar.console.print(printable(text))

    def progressed(self, runs: float) -> None:
        self.bar.start()
        self.bar.update(self._task, completed=runs / self._total, refresh=True)


def describe(instance: Instance) -> str:
    capacities = sorted({each.capacity for each in instance.fleet.types})
    facts = [counted(instance.stops, "stop"), *[counted(instance.depots, "depot")] * (instance.depots > 1)]
    facts.append(f"capacity {' to '.join(map(number, dict.fromkeys([capacities[0], capacities[-1]])))}")
    if types := instance.vehicle_types:
        size = (
            "any number of vehicles"
            if any(each.count == UNLIMITED for each in types)
            else counted(instance.fleet.size, "vehicle")
        )
        facts.append(f"{size} of {counted(len(instance.fleet.kinds), 'kind')}")
        facts += ["several trips a vehicle"] * any(each.max_trips > 1 for each in instance.fleet.types)
    facts += [rule for rule in instance.rich_rules if rule not in ("several depots", "vehicle types")]
    facts += [f"at most {counted(instance.max_vehicles, 'vehicle')}"] if instance.max_vehicles else []
    facts += [f"routes up to {number(instance.max_length)} long"] if instance.max_length else []
    facts += [] if instance.single_demand else [f"{instance.load_rule} load rule"]
    facts += [f"Poisson demand at service level {instance.service_level:g}"] if instance.service_level else []
    facts += [f"Poisson demand with recourse: {instance.recourse}"] if instance.recourse else []
    facts += [f"horizon {instance.timetable.horizon:g} minutes"] if instance.timetable else []
    if timing := instance.times:
        facts += ["time windows"] * timing.has_windows
        facts += [f"routes lasting up to {timing.span(timing.max_duration)}"] if timing.max_duration else []
        facts.append(timing.describe())
    return f"{', '.join(facts)}; distances {instance.distances.describe()}"


@contextlib.contextmanager
def progress_display(rank: int) -> Iterator[Listener]:
    if rank == 0 and (sys.stderr.isatty() or launcher_has_terminal()):
        display = BarDisplay()
        try:
            yield display
        finally:
            display.bar.stop()
    else:
        yield LogDisplay() if rank == 0 else Listener()
