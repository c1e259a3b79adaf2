"""Updates a growing file so that it is whole at every moment, at a cost that depends on the change alone.

Changes go to a hidden twin, which then swaps places with the file. The next save brings the other copy up to date.
"""

import contextlib
import fcntl
import os
import shutil
import signal
import tempfile
from collections.abc import Iterator
from pathlib import Path

from island_de.formats.writing import sync_folder
from island_de.problem.errors import RunError
from island_de.results.overlay import Overlay


class TwinFile:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._twin, self._swap = (path.with_name(f".{path.name}.{role}") for role in ("twin", "swap"))
        self._behind: Overlay | None = None
        """The change that the twin lacks; None if there is no twin to trust."""

    @contextlib.contextmanager
    def changing(self, *, afresh: bool = False) -> Iterator[Overlay]:
        try:
            with contextlib.nullcontext() if afresh else open(self._path, "rb") as current:
                change = Overlay(current.fileno() if current else None)
                yield change
            self._write_twin(change, afresh)
            self._behind = change if self._swap_places(afresh) else None
        except OSError as error:
            self.discard_twin()
            raise RunError(f"cannot write {self._path}: {error.strerror or error}") from None

    def discard_twin(self) -> None:
        self._behind = None
        for leftover in (self._twin, self._swap):
            with contextlib.suppress(OSError):
                leftover.unlink()

    def _write_twin(self, change: Overlay, afresh: bool) -> None:
        changes = [change]
        if self._behind is not None and not afresh and self._twin_is_free():
            changes.insert(0, self._behind)
        else:
            self.discard_twin()
            self._twin.touch()
            if not afresh:
                shutil.copyfile(self._path, self._twin)
                with contextlib.suppress(OSError):  # SMB and FAT may refuse it.
                    shutil.copymode(self._path, self._twin)
        with open(self._twin, "r+b", buffering=0) as twin:
            for each in changes:
                each.apply_to(twin.fileno())
            os.fsync(twin.fileno())

    def _twin_is_free(self) -> bool:
        """Someone may still be reading it from when it was the file, or may have linked to it."""
        try:
            with open(self._twin, "r+b") as twin:
                if os.fstat(twin.fileno()).st_nlink > 1:
                    return False
                if _is_lease_refused(twin.fileno()) and self._grants_leases():
                    return False
                fcntl.flock(twin, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, FileNotFoundError):
            return False
        except OSError:
            pass  # No locks on this file system: our readers notice a change and read again.
        return True

    def _grants_leases(self) -> bool:
        """Without a delegation NFSv4 refuses them all, which then says nothing of other readers."""
        with tempfile.TemporaryFile(dir=self._path.parent) as unknown_to_others:
            return not _is_lease_refused(unknown_to_others.fileno())

    def _swap_places(self, afresh: bool) -> bool:
        """Returns whether the old copy was kept as the twin, which needs hard links."""
        kept = False
        if not afresh:
            with contextlib.suppress(OSError):
                os.link(self._path, self._swap)
                kept = True
        os.replace(self._twin, self._path)
        if kept:
            os.replace(self._swap, self._twin)
        sync_folder(self._path.parent)
        return kept


def _is_lease_refused(descriptor: int) -> bool:
    """Linux grants a write lease only on a file that nobody else on this host has open, with or without a lock."""
    try:
        # Whoever opens the file during the lease sends us a signal, and this one is ignored.
        fcntl.fcntl(descriptor, fcntl.F_SETSIG, signal.SIGURG)
        fcntl.fcntl(descriptor, fcntl.F_SETLEASE, fcntl.F_WRLCK)
        fcntl.fcntl(descriptor, fcntl.F_SETLEASE, fcntl.F_UNLCK)
    except (OSError, AttributeError) as error:
        return isinstance(error, BlockingIOError)
    return False
