"""Rank 0's second job: hand out runs, save their results, and take checkpoints."""

import contextlib
import time
from collections.abc import Iterator
from dataclasses import dataclass, field

from island_de.evolution.island import State
from island_de.evolution.settings import Settings
from island_de.islands.listener import Listener
from island_de.islands.messages import Assign, Dismiss, Failed, Interrupted, Leaving, Pause, Progress, Report
from island_de.islands.placement import hosted, teams
from island_de.islands.verdict import run_record
from island_de.islands.world import World
from island_de.problem.errors import describe_failure
from island_de.problem.instance import Instance
from island_de.results.checkpoint import Task
from island_de.results.store import Store


@dataclass
class _Underway:
    team: range
    share: float = 0.0
    final: dict[int, dict[int, State]] = field(default_factory=dict)
    """Each rank's results."""
    paused: dict[int, dict[int, State]] | None = None
    """Each rank's answer, while a checkpoint is being taken."""

    def answers(self) -> dict[int, dict[int, State]]:
        # A rank that answered and then finished has sent migrants that its neighbour's answer lacks.
        return self.final | (self.paused or {})


def _by_island(by_rank: dict[int, dict[int, State]]) -> dict[int, State]:
    return {island: state for states in by_rank.values() for island, state in states.items()}


class Coordinator:
    def __init__(
        self,
        world: World,
        instances: list[Instance],
        settings: Settings,
        store: Store,
        interval: float,
        listener: Listener,
    ) -> None:
        self.failure: str | None = None
        self._world, self._instances, self._settings = world, instances, settings
        self._store, self._interval, self._listener = store, interval, listener
        self._tasks = self._open_tasks()
        self._free = teams(world.size, settings.islands)[::-1]
        self._underway: dict[Task, _Underway] = {}
        self._next_checkpoint = time.monotonic() + interval
        self._pausing = self._stop_wanted = self._stop_ordered = self._dismissed = False
        self._present = world.size

    @property
    def complete(self) -> bool:
        return len(self._store.finished) >= self._settings.runs * len(self._instances)

    def is_everyone_gone(self) -> bool:
        self.handle(self._world.receive())
        return self._present == 0

    def handle(self, news: list[tuple[int, object]]) -> None:
        """Never raises: a failure stops the study in good order, as a signal does."""
        for source, message in news:
            with self._guarded():
                self._hear(source, message)
        self._hand_out()
        if self._store.is_save_due():
            self._save_runs()
        if self._pausing:
            self._finish_checkpoint()
        elif self._underway and (self._stop_wanted or time.monotonic() > self._next_checkpoint):
            self._ask_for_states()
        if not (self._underway or self._pausing or self._dismissed):
            self._dismissed = True
            self._save_runs()
            for rank in range(self._world.size):
                self._world.send(rank, Dismiss())

    @contextlib.contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            self.failure, self._stop_wanted = self.failure or describe_failure(error, 0), True

    def _open_tasks(self) -> Iterator[Task]:
        every = ((index, run) for index in range(len(self._instances)) for run in range(self._settings.runs))
        return (task for task in every if task not in self._store.finished)

    def _hear(self, source: int, message: object) -> None:
        if isinstance(message, Leaving):
            self._present -= 1
        elif isinstance(message, Interrupted):
            self._stop_wanted = True
        elif isinstance(message, Failed):
            self.failure, self._stop_wanted = self.failure or message.cause, True
            for rank in self._underway.pop(message.task, _Underway(range(0))).team:
                self._world.send(rank, Pause(message.task, stop=True))
        elif isinstance(message, Progress) and message.task in self._underway:
            self._underway[message.task].share = message.share
            self._listener.progressed(len(self._store.finished) + sum(run.share for run in self._underway.values()))
        elif isinstance(message, Report) and (run := self._underway.get(message.task)):
            answers = run.final if message.final else run.paused
            assert answers is not None
            answers[source] = message.states
            if len(run.final) == len(run.team):
                self._free.append(self._underway.pop(message.task).team)
                self._hand_out()
                index, number = message.task
                self._store.add(
                    index, run_record(self._instances[index], self._settings, number, _by_island(run.final))
                )

    def _hand_out(self) -> None:
        while self._free and not self._stop_wanted and (task := next(self._tasks, None)):
            team, saved = self._free.pop(), self._store.checkpoint.get(task, {})
            self._underway[task] = _Underway(team)
            for rank in team:
                own = {island: saved[island] for island in hosted(team, rank, self._settings.islands) if saved}
                self._world.send(rank, Assign(task, team, own))

    def _save_runs(self) -> None:
        with self._guarded():
            for index, run in self._store.save_runs():
                self._listener.saved(self._instances[index], run)

    def _ask_for_states(self) -> None:
        self._pausing, self._stop_ordered = True, self._stop_wanted
        for task, run in self._underway.items():
            run.paused = {}
            for rank in run.team:
                self._world.send(rank, Pause(task, self._stop_ordered))

    def _finish_checkpoint(self) -> None:
        asked = {task: run for task, run in self._underway.items() if run.paused is not None}
        if any(len(run.answers()) < len(run.team) for run in asked.values()):
            return
        for task, run in asked.items():
            self._store.checkpoint[task], run.paused = _by_island(run.answers()), None
        self._save_runs()
        with self._guarded():
            self._store.save_checkpoint()
        self._pausing, self._next_checkpoint = False, time.monotonic() + self._interval
        if self._stop_ordered:
            self._underway.clear()
