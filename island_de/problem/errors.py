"""The errors that reach users as one message."""

import traceback
from pathlib import Path


class InputError(ValueError):
    """A file, option or instance cannot be used; the message names the cause."""


class RunError(RuntimeError):
    """Something failed while running; the message names the cause."""


class StoppedError(RuntimeError):
    """A signal stopped the study, which can be resumed."""


def describe_failure(error: BaseException, rank: int) -> str:
    """One line. Anything unforeseen says where it arose, so that it can be reported."""
    if isinstance(error, InputError | RunError):
        return str(error)
    if isinstance(error, MemoryError):
        return f"rank {rank} ran out of memory"
    frame = traceback.extract_tb(error.__traceback__)[-1]
    cause = (str(error).splitlines() or [""])[0]
    return f"rank {rank} failed: {type(error).__name__}: {cause} ({Path(frame.filename).name}, line {frame.lineno})"
