"""Keeps two jobs from writing one result file, also where the file system has no locks."""

import contextlib
import fcntl
import os
import socket
import threading
import time
from collections.abc import Callable
from pathlib import Path

from island_de.problem.errors import InputError

_HEARTBEAT_SECONDS = 10
_STALE_SECONDS = 90
_LONGEST_NAME = 400


def claim_path(path: Path) -> Path:
    return path.with_name(f"{path.name}.lock")


class Claim:
    """A lock file that names its holder. A holder on another host counts as dead once it stops touching it."""

    def __init__(self, path: Path) -> None:
        self._target, self._path = path, claim_path(path)
        self._released = threading.Event()
        try:
            self._descriptor = self._take()
        except OSError as error:
            raise InputError(f"cannot write {self._path}: {error.strerror}") from None
        threading.Thread(target=self._keep_alive, daemon=True).start()

    def release(self) -> None:
        self._released.set()
        with contextlib.suppress(OSError):
            self._path.unlink()
        os.close(self._descriptor)

    def _keep_alive(self) -> None:
        while not self._released.wait(_HEARTBEAT_SECONDS):
            with contextlib.suppress(OSError):
                os.utime(self._path)

    def _take(self) -> int:
        descriptor = os.open(self._path, os.O_RDWR | os.O_CREAT, 0o666)
        try:
            if holder := _holder(descriptor):
                raise InputError(
                    f"another job is writing {self._target} ({holder}); "
                    f"if that job is dead, its lock lapses within {_STALE_SECONDS} s"
                )
            own = f"{socket.gethostname()} {os.getpid()}".encode()
            os.ftruncate(descriptor, 0)
            os.pwrite(descriptor, own, 0)
            os.fsync(descriptor)
            # Whoever released or took the lock in the meantime has removed or rewritten the file.
            # On an SMB share, only the descriptor that holds the lock may read it.
            is_there = self._path.exists() and os.path.samestat(self._path.stat(), os.fstat(descriptor))
            if not is_there or os.pread(descriptor, _LONGEST_NAME, 0) != own:
                raise InputError(f"another job is writing {self._target}")
        except BaseException:
            os.close(descriptor)
            raise
        return descriptor


def _holder(descriptor: int) -> str | None:
    """Who has the claim. If nobody does, the descriptor is left with its lock."""
    host = process = ""
    with contextlib.suppress(PermissionError):
        host, _, process = os.pread(descriptor, _LONGEST_NAME, 0).decode(errors="replace").partition(" ")
    busy = bool(host) and time.time() - os.fstat(descriptor).st_mtime < _STALE_SECONDS
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        busy &= host != socket.gethostname()
    except (BlockingIOError, PermissionError):
        busy = True
    except OSError:
        busy &= host != socket.gethostname() or Path("/proc", process).exists()
    return f"process {process or '?'} on {host or '?'}" if busy else None


def await_lapse(path: Path, note: Callable[[str], None]) -> None:
    """Returns once nobody has the claim on a result file, or once its holder has shown that it lives."""
    claim, first_seen = claim_path(Path(os.path.realpath(path))), None
    with contextlib.suppress(OSError):
        for _ in range(_STALE_SECONDS + _HEARTBEAT_SECONDS):
            with open(claim, "r+b") as file:
                holder, touched = _holder(file.fileno()), os.fstat(file.fileno()).st_mtime_ns
            if not holder or first_seen not in (None, touched):
                return
            if first_seen is None:
                note(f"{path} is locked by {holder}; waiting up to {_STALE_SECONDS} s to see whether that is dead")
            first_seen = touched
            time.sleep(1)
