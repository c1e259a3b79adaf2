"""What rank 0, as coordinator, and the working ranks say to each other. Rank 0 is a working rank too."""

from dataclasses import dataclass

import numpy as np

from island_de.evolution.island import State
from island_de.results.checkpoint import Task


@dataclass(frozen=True)
class Assign:
    task: Task
    team: range
    resumed: bool
    """If so, the saved state of each of the rank's islands follows."""
    news_seconds: float
    """How often rank 0 would like to hear of a better routing."""


@dataclass(frozen=True)
class Restore:
    island: int
    state: State


@dataclass(frozen=True)
class Saved:
    """One island's state for a checkpoint. They go one by one, so that no rank holds them all."""

    task: Task
    island: int
    state: State


@dataclass(frozen=True)
class Pause:
    """Asks for the state of a run, and with `stop` for its end."""

    task: Task
    stop: bool


@dataclass(frozen=True)
class Finish:
    """Ends a run before its budget is spent, with what it has found."""

    task: Task


@dataclass(frozen=True)
class Reached:
    """An island has reached the run's target in this generation."""

    task: Task
    generation: float


@dataclass(frozen=True)
class EndBy:
    """Passes that on to all ranks of the run."""

    task: Task
    generation: float


@dataclass(frozen=True)
class Abandon:
    """The run has failed on another rank."""

    task: Task


@dataclass(frozen=True)
class Dismiss:
    """No more runs will come."""


@dataclass(frozen=True)
class Paused:
    """All of a rank's states have been sent."""

    task: Task
    so_far: dict[int, State]
    """What it would report if the run ended here."""


@dataclass(frozen=True)
class Report:
    """A rank's results."""

    task: Task
    states: dict[int, State]


@dataclass(frozen=True)
class Progress:
    task: Task
    share: float


@dataclass(frozen=True)
class Improved:
    """A rank's best feasible routing so far."""

    task: Task
    keys: np.ndarray
    fitness: float


@dataclass(frozen=True)
class Interrupted:
    """A signal reached this rank."""


@dataclass(frozen=True)
class Failed:
    task: Task
    cause: str


@dataclass(frozen=True)
class Leaving:
    """This rank's last message."""
