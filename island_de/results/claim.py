"""Keeps two jobs from writing one result file, also where the file system has no locks."""

import contextlib
import fcntl
import os
import socket
import threading
import time
from pathlib import Path

from island_de.problem.errors import InputError

_HEARTBEAT_SECONDS = 10
_STALE_SECONDS = 90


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
            self._require_free(descriptor)
            own = f"{socket.gethostname()} {os.getpid()}".encode()
            os.ftruncate(descriptor, 0)
            os.pwrite(descriptor, own, 0)
            os.fsync(descriptor)
            # Whoever released or took the lock in the meantime has removed or rewritten the file.
            if not self._path.exists() or self._path.read_bytes() != own:
                raise InputError(f"another job is writing {self._target}")
        except BaseException:
            os.close(descriptor)
            raise
        return descriptor

    def _require_free(self, descriptor: int) -> None:
        host, _, process = os.pread(descriptor, 400, 0).decode(errors="replace").partition(" ")
        busy = bool(host) and time.time() - os.fstat(descriptor).st_mtime < _STALE_SECONDS
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            busy &= host != socket.gethostname()
        except BlockingIOError:
            busy = True
        except OSError:
            busy &= host != socket.gethostname() or Path("/proc", process).exists()
        if busy:
            raise InputError(
                f"another job is writing {self._target} (process {process or '?'} on {host or '?'}); "
                f"if that job is dead, its lock lapses within {_STALE_SECONDS} s"
            )
