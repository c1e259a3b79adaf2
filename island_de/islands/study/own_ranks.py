"""Runs a request on ranks that this process starts itself. They talk through a private folder."""

import contextlib
import itertools
import os
import pickle
import select
import signal
import subprocess
import sys
import tempfile
import threading
import time
import warnings
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

from island_de.formats.writing import write_file
from island_de.islands.mpi.failure import SHARED_ERRORS, guarding
from island_de.islands.mpi.launcher import detect_launch
from island_de.islands.mpi.library import start_mpi
from island_de.islands.mpi.local import launchers, start_ranks
from island_de.islands.study.request import Request
from island_de.islands.study.signals import Signals
from island_de.problem.errors import InputError, RunError, StoppedError
from island_de.problem.model.instance import Instance
from island_de.results.memory_store import MemoryStore
from island_de.results.records import Ready, Study

_REQUEST, _RANK_0, _OUTCOME = "request", "rank-0", "outcome"
# Ranks that have not found each other by then never will.
_START_SECONDS = 30
_POLL_SECONDS = 0.02


def run_on_own_ranks(
    request: Request, ranks: int, module: list[str], signals: Signals, memory: MemoryStore
) -> str | None:
    """`module`, with its arguments, calls `serve_as_own_rank`. If the ranks could not be started, returns why."""
    with contextlib.ExitStack() as cleanup:
        try:
            folder = Path(cleanup.enter_context(tempfile.TemporaryDirectory(prefix="island-de-")))
            write_file(folder / _REQUEST, pickle.dumps((os.getpid(), request)))
            # The routes come back through a pipe, which needs no room on a disk that may be full by then.
            os.mkfifo(folder / _OUTCOME)
            pipe = cleanup.enter_context(open(os.open(folder / _OUTCOME, os.O_RDWR | os.O_NONBLOCK), "rb", 0))
        except (OSError, RunError) as fault:
            return f"the temporary folder cannot be used ({fault})"
        for launcher in launchers():
            try:
                job = start_ranks(launcher, ranks, module[0], str(folder), *module[1:])
            except OSError:
                continue
            try:
                outcome = _outcome_of(job, folder, pipe, signals)
            finally:
                _end(job)
            if outcome:
                error, study = outcome
                memory.study = study and _with_instances(study, request.instances)
                if error:
                    raise error
                return None
            if signals.received:
                raise StoppedError("stopped by a signal during start-up")
            if (folder / _RANK_0).exists():
                raise RunError(
                    "a process of the search has ended unexpectedly; if memory or /dev/shm is short, try fewer --cores"
                )
    return "MPI could not be started"


def _with_instances(study: Study, instances: Iterable[Instance | None]) -> Study:
    own = zip(study.instances, instances, strict=False)
    return replace(study, instances=[replace(results, _instance=Ready(instance)) for results, instance in own])


def _outcome_of(
    job: "subprocess.Popen[bytes]", folder: Path, pipe: BinaryIO, signals: Signals
) -> tuple[Exception | None, Study | None] | None:
    deadline, is_passed_on, received = time.monotonic() + _START_SECONDS, False, bytearray()
    while job.poll() is None:
        if not (folder / _RANK_0).exists():
            if signals.received or time.monotonic() > deadline:
                return None
        elif signals.received and not is_passed_on:
            is_passed_on = True
            with contextlib.suppress(ProcessLookupError):
                os.kill(int((folder / _RANK_0).read_text()), signal.SIGUSR1)
        if select.select([pipe], [], [], _POLL_SECONDS)[0]:
            received += pipe.read() or b""
    with contextlib.suppress(EOFError, pickle.UnpicklingError):
        return pickle.loads(received + (pipe.read() or b""))
    return None


def _end(job: "subprocess.Popen[bytes]") -> None:
    job.terminate()
    try:
        job.wait(3)
    except subprocess.TimeoutExpired:
        os.killpg(job.pid, signal.SIGKILL)
        job.wait()


def serve_as_own_rank(take_part: Callable[[Any, Callable[[], Request], Signals, MemoryStore], None]) -> None:
    folder, outcome, memory = Path(sys.argv[1]), None, MemoryStore()

    def request() -> Request:
        parent, wanted = pickle.loads((folder / _REQUEST).read_bytes())
        threading.Thread(target=_stop_without, args=(parent,), daemon=True).start()
        return wanted

    with Signals() as signals:
        try:
            # The next launcher is tried if this one does not suit the library, so nobody need hear of it.
            with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
                comm = start_mpi(detect_launch())
        except InputError:
            return
        if comm is None:
            return
        if comm.rank == 0:
            write_file(folder / _RANK_0, str(os.getpid()))
        try:
            with guarding(comm):
                take_part(comm, request, signals, memory)
        except SHARED_ERRORS as error:
            outcome = error
        if comm.rank == 0:
            _hand_back(folder, outcome, memory.study)


def _hand_back(folder: Path, error: Exception | None, study: Study | None) -> None:
    """Without the instances, which the parent has. If it is gone, the pipe does not open."""
    with contextlib.suppress(OSError), open(os.open(folder / _OUTCOME, os.O_WRONLY | os.O_NONBLOCK), "wb") as pipe:
        os.set_blocking(pipe.fileno(), True)
        pickle.dump((error, study and _with_instances(study, itertools.repeat(None))), pipe)


def _stop_without(parent: int) -> None:
    """Nobody would read the results of a plan that has been killed."""
    with contextlib.suppress(ProcessLookupError):
        while True:
            os.kill(parent, 0)
            time.sleep(0.5)
    os.kill(os.getpid(), signal.SIGUSR1)
