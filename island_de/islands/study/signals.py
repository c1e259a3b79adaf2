"""Turns SIGTERM, SIGUSR1 and Ctrl-C into a request to stop, which all ranks then follow together."""

import contextlib
import signal
import threading
from collections.abc import Iterator
from typing import Any

_SIGNALS = (signal.SIGTERM, signal.SIGUSR1, signal.SIGINT)


class Interruption(BaseException):
    """No ordinary exception, so that the code which it cuts short does not catch it."""


class Signals:
    """A context manager. Python lets only the main thread handle signals; in another thread it does nothing."""

    def __init__(self) -> None:
        self.received: int | None = None
        self._previous: dict[int, Any] = {}
        self._interrupts = False

    def __enter__(self) -> "Signals":
        for number in _SIGNALS if threading.current_thread() is threading.main_thread() else ():
            self._previous[number] = signal.signal(number, self._note)
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._previous.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)

    @contextlib.contextmanager
    def interrupting(self) -> Iterator[None]:
        """For long work that may be dropped. `Interruption` can be lost or wrapped on its way, so ask `received`."""
        self._interrupts = True
        try:
            if self.received:
                raise Interruption
            yield
        finally:
            self._interrupts = False

    def _note(self, number: int, _: object) -> None:
        self.received = number
        if self._interrupts:
            self._interrupts = False
            raise Interruption


def ignore_requests_to_stop() -> None:
    """For a program that is ending anyway, and would lose its exit status."""
    for number in _SIGNALS:
        signal.signal(number, signal.SIG_IGN)
