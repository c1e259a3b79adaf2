"""What rank 0, as coordinator, and the working ranks say to each other. Rank 0 is a working rank too."""

from dataclasses import dataclass

from island_de.evolution.island import State
from island_de.results.checkpoint import Task


@dataclass(frozen=True)
class Assign:
    task: Task
    team: range
    saved: dict[int, State]


@dataclass(frozen=True)
class Pause:
    """Asks for the state of a run, and with `stop` for its end."""

    task: Task
    stop: bool


@dataclass(frozen=True)
class Dismiss:
    """No more runs will come."""


@dataclass(frozen=True)
class Report:
    """The answer to a Pause, or with `final` a rank's results."""

    task: Task
    states: dict[int, State]
    final: bool


@dataclass(frozen=True)
class Progress:
    task: Task
    share: float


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
