"""Turns SIGTERM, SIGUSR1 and Ctrl-C into a request to stop."""

import contextlib
import signal
import threading
from collections.abc import Callable, Iterator

_SIGNALS = (signal.SIGTERM, signal.SIGUSR1, signal.SIGINT)


@contextlib.contextmanager
def on_signal(action: Callable[[], object]) -> Iterator[None]:
    """Python lets only the main thread handle signals; in another thread this does nothing."""
    allowed = _SIGNALS if threading.current_thread() is threading.main_thread() else ()
    previous = {number: signal.signal(number, lambda *_: action()) for number in allowed}
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
