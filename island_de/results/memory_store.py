"""Keeps a study that nobody has asked a file for, so that no full disk can cost its routes."""

from dataclasses import asdict, replace
from typing import Any

from island_de.evolution.settings import Settings
from island_de.problem.model.instance import Instance
from island_de.results.checkpoint import Checkpoint, CheckpointDraft, Task
from island_de.results.hdf5_values import as_stored
from island_de.results.reader import settings_from
from island_de.results.records import InstanceResults, Ready, Run, Study
from island_de.results.stored_instance import describe


class MemoryStore:
    """It answers as a `Store` does. It cannot be resumed, so its checkpoints keep only the best routing so far."""

    def __init__(self) -> None:
        self.study: Study | None = None
        self.finished: set[Task] = set()
        self.checkpoint = Checkpoint()
        self._unsaved: list[tuple[int, Run]] = []
        self._results: list[InstanceResults] = []

    def begin(
        self, instances: list[Instance], settings: Settings, launch: dict[str, Any], inherited: tuple[str, ...]
    ) -> Settings:
        for each in instances:
            problem, own = as_stored(describe(each)), settings_from(as_stored(asdict(settings.for_instance(each))))
            self._results.append(InstanceResults(problem["name"], each.best_known, own, problem, [], Ready(each)))
        self.study = Study(None, settings_from(as_stored(asdict(settings))), [launch], self._results)
        return settings

    def add(self, instance: int, run: Run) -> None:
        self._unsaved.append((instance, run))
        self.finished.add((instance, run.run))
        results = self._results[instance]
        results.runs.append(run)
        results.runs.sort(key=lambda each: each.run)
        if results.unfinished and results.unfinished.run == run.run:
            self._results[instance] = replace(results, unfinished=None)

    def is_save_due(self) -> bool:
        return bool(self._unsaved)

    def save_runs(self) -> list[tuple[int, Run]]:
        saved, self._unsaved = self._unsaved, []
        return saved

    def begin_checkpoint(self) -> CheckpointDraft:
        return CheckpointDraft(None, "")

    def save_checkpoint(self, draft: CheckpointDraft, whole: set[Task]) -> None: ...

    def save_unfinished(self, runs: dict[int, Run], evaluations: int) -> None:
        for index, run in runs.items():
            self._results[index] = replace(self._results[index], unfinished=replace(run, finished=False))

    def close(self, *, complete: bool) -> None: ...
