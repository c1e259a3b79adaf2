"""Shows a study's progress: a live bar on a terminal, and plain timed lines in a log."""

import contextlib
import sys
import time
from collections.abc import Iterator

from island_de.evolution.settings import Settings
from island_de.islands.mpi.launcher import is_typed_in_srun_shell, launcher_has_terminal
from island_de.islands.slurm.commands import mpi_plugin
from island_de.islands.study.listener import Improvement, Listener
from island_de.islands.study.placement import teams
from island_de.problem.model.description import in_one_line
from island_de.problem.model.instance import Instance
from island_de.problem.wording import counted, number, printable
from island_de.results.records import Run

# A log stays quiet for this share of the time so far, within these bounds in seconds.
_QUIET_SHARE, _QUIET_SECONDS = 0.3, (3, 60)
# Measuring routings for the display takes at most this share of the time.
_MEASURING_SHARE = 0.01


class LogDisplay(Listener):
    news_seconds = 1.0

    def __init__(self, *, is_plan: bool = False) -> None:
        """A plan is one run, and its user need not hear of runs and islands."""
        self._started = self._last_line = self._next_measuring = time.monotonic()
        self._is_plan, self._total, self._best_text = is_plan, 1, ""
        self._bests: dict[tuple[Instance, int], Improvement] = {}

    def warn(self, text: str) -> None:
        self.note(f"warning: {text}")

    def began(self, instances: list[Instance], settings: Settings, ranks: int, finished_runs: int) -> None:
        self._total = settings.runs * len(instances)
        for instance in instances:
            for line in (in_one_line(instance), *instance.notes):
                self.note(f"{instance.name}: {line}")
        if self._is_plan:
            self.note(f"planning for up to {settings.time_limit:g} s on {counted(ranks, 'core')}")
            return
        limits = [counted(settings.generations, "generation")] if settings.generations else []
        limits += [counted(settings.evaluations, "evaluation")] if settings.evaluations else []
        limits += [f"{settings.time_limit:g} s"] if settings.time_limit else []
        limits += [f"{settings.stall_generations:,} without improvement"] if settings.stall_generations else []
        limits += [] if settings.target is None else [f"a cost of {number(settings.target)}"]
        method = [
            settings.algorithm,
            settings.fitness,
            *filter(None, [settings.strategy, settings.plugin and f"with {settings.plugin}"]),
        ]
        budget = f" of {' or '.join(limits)}" if limits else ""
        self.note(
            f"{', '.join(method)}: {counted(settings.runs, 'run')}{budget}, "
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
        print(printable(f"[{self._last_line - self._started:7.1f} s] {text}"), file=sys.stderr, flush=True)

    def compiling(self, seconds: float) -> None:
        if time.monotonic() - self._last_line > 15:
            self.note(f"still at the compiler, for {seconds:.0f} s now")

    def progressed(self, runs: float) -> None:
        now, (shortest, longest) = time.monotonic(), _QUIET_SECONDS
        if now - self._last_line > min(longest, max(shortest, _QUIET_SHARE * (now - self._started))):
            self.note(f"{100 * runs / self._total:.0f} % done; {self._standing()}")

    def improved(self, best: Improvement) -> bool:
        self._bests[best.instance, best.run] = best
        return super().improved(best)

    def _standing(self) -> str:
        """Of the run that has been under way longest."""
        if not self._bests:
            return "no feasible routing yet"
        if (started := time.monotonic()) >= self._next_measuring:
            best = next(iter(self._bests.values()))
            self._best_text = f"run {best.run}: " * (self._total > 1) + f"best {best.describe()}"
            self._next_measuring = started + (time.monotonic() - started) / _MEASURING_SHARE
        return self._best_text

    def saved(self, instance: Instance, run: Run) -> None:
        self._bests.pop((instance, run.run), None)
        if not self._is_plan:
            self.note(f"{instance.name}: run {run.run} finished: {run.describe()}")


class BarDisplay(LogDisplay):
    news_seconds = 0.25

    def __init__(self, *, is_plan: bool = False) -> None:
        from rich import progress, table
        from rich.console import Console

        super().__init__(is_plan=is_plan)
        console = Console(stderr=True, force_terminal=True, highlight=False, markup=False, emoji=False, soft_wrap=True)
        self.bar = progress.Progress(
            progress.BarColumn(14),
            progress.TaskProgressColumn(),
            progress.TimeElapsedColumn(),
            progress.TextColumn("{task.description}", markup=False, table_column=table.Column(no_wrap=True)),
            console=console,
            auto_refresh=False,
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        self._task = self.bar.add_task("", total=None)

    def note(self, text: str) -> None:
        self.bar.console.print(printable(text))

    def compiling(self, seconds: float) -> None:
        self.bar.start()
        self.bar.update(self._task, description="compiling", refresh=True)

    def progressed(self, runs: float) -> None:
        self.bar.start()
        self.bar.update(self._task, total=self._total, completed=runs, description=self._standing(), refresh=True)


@contextlib.contextmanager
def progress_display(rank: int = 0, *, is_plan: bool = False) -> Iterator[Listener]:
    if rank == 0 and (sys.stderr.isatty() or launcher_has_terminal()):
        display = BarDisplay(is_plan=is_plan)
        try:
            yield display
        finally:
            display.bar.stop()
    else:
        yield LogDisplay(is_plan=is_plan) if rank == 0 else Listener()
