"""Rank 0's second job: hand out runs, save their results, and take checkpoints."""

import contextlib
import functools
import math
import time
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field

from island_de.evolution.island import State
from island_de.evolution.settings import Settings
from island_de.islands.mpi.world import World
from island_de.islands.study.listener import Improvement, Listener
from island_de.islands.study.messages import (
    Abandon,
    Assign,
    Dismiss,
    EndBy,
    Failed,
    Finish,
    Improved,
    Interrupted,
    Leaving,
    Pause,
    Paused,
    Progress,
    Reached,
    Report,
    Restore,
    Saved,
)
from island_de.islands.study.placement import hosted, teams
from island_de.islands.study.verdict import add_islands, evaluations_of, routes_of, run_record, standing
from island_de.problem.errors import describe_failure
from island_de.problem.model.instance import Instance
from island_de.results.checkpoint import CheckpointDraft, Task
from island_de.results.memory_store import MemoryStore
from island_de.results.records import Run
from island_de.results.store import Store


@dataclass
class _Underway:
    team: range
    is_resuming: bool
    """Until it has said how far it had come."""
    share: float = 0.0
    results: dict[int, State] = field(default_factory=dict)
    """By island."""
    finished: set[int] = field(default_factory=set)
    paused: set[int] | None = None
    """The ranks that have answered, while a checkpoint is being taken."""
    so_far: dict[int, State] = field(default_factory=dict)
    """Their islands' results at that moment."""
    started: float = field(default_factory=time.monotonic)
    fitness: float = math.inf
    """The best that the listener has heard of."""
    is_ending: bool = False
    last_generation: float = math.inf


class Coordinator:
    def __init__(
        self,
        world: World,
        hosts: list[str],
        instances: list[Instance],
        settings: Settings,
        store: Store | MemoryStore,
        interval: float,
        listener: Listener,
    ) -> None:
        self.failure: str | None = None
        self._world, self._instances, self._settings = world, instances, settings
        self._hosts, self._store, self._interval, self._listener = hosts, store, interval, listener
        self._tasks = self._open_tasks()
        self._free = teams(world.size, settings.islands)[::-1]
        self._underway: dict[Task, _Underway] = {}
        self._to_restore: deque[tuple[Task, int, int]] = deque()
        """The run, the rank and the island of each saved state that is still to be sent."""
        self._draft: CheckpointDraft | None = None
        self._next_checkpoint = time.monotonic() + interval
        self._stop_wanted = self._stop_ordered = self._dismissed = False
        self._present = world.size

    @property
    def complete(self) -> bool:
        return len(self._store.finished) >= self._settings.runs * len(self._instances)

    def is_everyone_gone(self) -> bool:
        self.handle(self._world.orders.receive())
        return self._present == 0

    def handle(self, news: list[tuple[int, object]]) -> None:
        """Never raises: a failure stops the study in good order, as a signal does."""
        for source, message in news:
            with self._guarded():
                self._hear(source, message)
        self._hand_out()
        self._send_saved_states()
        self._end_early()
        if self._store.is_save_due():
            self._save_runs()
        if self._draft:
            self._finish_checkpoint(self._draft)
        elif (
            self._underway and not self._to_restore and (self._stop_wanted or time.monotonic() > self._next_checkpoint)
        ):
            self._ask_for_states()
        if not (self._underway or self._draft or self._dismissed):
            self._dismissed = True
            self._save_runs()
            self._world.orders.send(range(self._world.size), Dismiss())

    @contextlib.contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            self._fail(describe_failure(error, 0))

    def _fail(self, cause: str, task: Task | None = None) -> None:
        self.failure, self._stop_wanted = self.failure or cause, True
        if task in self._underway:
            self._world.orders.send(self._underway.pop(task).team, Abandon(task))

    def _open_tasks(self) -> Iterator[Task]:
        every = ((index, run) for index in range(len(self._instances)) for run in range(self._settings.runs))
        return (task for task in every if task not in self._store.finished)

    def _hear(self, source: int, message: object) -> None:
        if isinstance(message, Leaving):
            self._present -= 1
        elif isinstance(message, Interrupted):
            self._stop_wanted = True
        elif isinstance(message, Failed):
            self._fail(message.cause, message.task)
        elif isinstance(message, Reached):
            if (run := self._underway.get(message.task)) and message.generation < run.last_generation:
                run.last_generation = message.generation
                self._world.orders.send(run.team, EndBy(message.task, message.generation))
        elif isinstance(message, Saved) and self._draft:
            self._draft.add(message.task, message.island, message.state)
        elif isinstance(message, Progress | Improved | Paused | Report) and (run := self._underway.get(message.task)):
            if isinstance(message, Improved):
                self._announce(message, run)
            elif isinstance(message, Progress):
                if run.is_resuming:
                    self._listener.resumed(self._instances[message.task[0]], message.task[1], message.share)
                run.share, run.is_resuming = message.share, False
                shares = sum(run.share for run in self._underway.values())
                self._listener.progressed(len(self._store.finished) + shares)
            elif isinstance(message, Report):
                self._take_results(source, run, message)
            elif run.paused is not None:
                run.paused.add(source)
                add_islands(run.so_far, message.so_far)

    def _announce(self, news: Improved, run: _Underway) -> None:
        if news.fitness < run.fitness:
            run.fitness, (index, number) = news.fitness, news.task
            instance, seconds = self._instances[index], time.monotonic() - run.started
            routes = functools.partial(routes_of, instance, news.keys)
            wants_end = self._listener.improved(
                Improvement(instance, number, seconds, news.fitness, self._settings.vehicle_cost, routes)
            )
            run.is_ending |= wants_end

    def _end_early(self) -> None:
        """Not while states travel: a rank that ends in the midst of that would leave the others half a cut."""
        for task, run in self._underway.items() if not (self._draft or self._to_restore) else ():
            if run.is_ending:
                run.is_ending = False
                self._world.orders.send(run.team, Finish(task))

    def _take_results(self, source: int, run: _Underway, report: Report) -> None:
        run.finished.add(source)
        add_islands(run.results, report.states)
        if len(run.finished) == len(run.team):
            self._free.append(self._underway.pop(report.task).team)
            self._hand_out()
            record = self._record(report.task, run.team, run.results)
            self._store.add(report.task[0], record)
            if record.feasible:
                self._announce(Improved(report.task, record.vector, standing(run.results)[1]), run)

    def _record(self, task: Task, team: range, islands: dict[int, State]) -> Run:
        return run_record(self._instances[task[0]], self._settings, task[1], islands, team, self._hosts)

    def _hand_out(self) -> None:
        while self._free and not self._stop_wanted and (task := next(self._tasks, None)):
            team, resumed = self._free.pop(), task in self._store.checkpoint.tasks
            self._underway[task] = _Underway(team, resumed)
            self._world.orders.send(team, Assign(task, team, resumed, self._listener.news_seconds))
            # Rank 0 comes last, as it sends faster while it has no islands to evolve.
            for rank in reversed(team) if resumed else ():
                self._to_restore += [(task, rank, island) for island in hosted(team, rank, self._settings.islands)]

    def _send_saved_states(self) -> None:
        while self._to_restore and self._world.orders.has_room():
            task, rank, island = self._to_restore.popleft()
            if run := self._underway.get(task):
                first = island == hosted(run.team, rank, self._settings.islands)[0]
                try:
                    state = self._store.checkpoint.state(task, island, with_shared=first)
                    self._world.send(rank, Restore(island, state))
                except Exception as error:
                    self._fail(describe_failure(error, 0), task)

    def _save_runs(self) -> None:
        with self._guarded():
            for index, run in self._store.save_runs():
                self._listener.saved(self._instances[index], run)

    def _ask_for_states(self) -> None:
        self._draft, self._stop_ordered = self._store.begin_checkpoint(), self._stop_wanted
        for task, run in self._underway.items():
            run.paused, run.so_far = set(), {}
            self._world.orders.send(run.team, Pause(task, self._stop_ordered))

    def _finish_checkpoint(self, draft: CheckpointDraft) -> None:
        asked = {task: (run, run.paused) for task, run in self._underway.items() if run.paused is not None}
        if any(len(paused | run.finished) < len(run.team) for run, paused in asked.values()):
            return
        self._save_runs()
        with self._guarded(), contextlib.closing(draft):
            for task, (run, paused) in asked.items():
                run.paused = None
                # A rank that answered and then finished has sent migrants that its neighbours' answers lack.
                for rank in run.finished - paused:
                    for island in hosted(run.team, rank, self._settings.islands):
                        draft.add(task, island, run.results[island])
            self._store.save_checkpoint(draft, set(asked))
            self._save_unfinished({task: run.results | run.so_far for task, (run, _) in asked.items()})
        self._draft, self._next_checkpoint = None, time.monotonic() + self._interval
        if self._stop_ordered:
            self._underway.clear()

    def _save_unfinished(self, runs: dict[Task, dict[int, State]]) -> None:
        """The best of each instance."""
        best = dict(sorted(runs, key=lambda task: standing(runs[task]), reverse=True))
        records = {
            index: self._record((index, number), self._underway[index, number].team, runs[index, number])
            for index, number in best.items()
        }
        self._store.save_unfinished(records, sum(map(evaluations_of, runs.values())))
