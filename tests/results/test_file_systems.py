"""What NFS, SMB and a dead node do to a result file, imitated on the local disk."""

import errno
import fcntl
import io
import os
import shutil
import threading
import time
from pathlib import Path

import pytest

from island_de import InputError, load, solve
from island_de.results import claim
from island_de.results.twin_file import TwinFile
from tests.support import random_instance


def study(**options):
    return solve(random_instance(1, 5), algorithm="savings", runs=2, output="a.h5", **options)


def refuse(number):
    raise OSError(number, os.strerror(number))


def test_on_nfs4_the_twin_is_reused(monkeypatch):
    control, copy, copies = fcntl.fcntl, shutil.copyfile, []
    lease = fcntl.F_SETLEASE
    monkeypatch.setattr(fcntl, "fcntl", lambda *words: refuse(errno.EAGAIN) if words[1] == lease else control(*words))
    monkeypatch.setattr(shutil, "copyfile", lambda *paths: copies.append(copy(*paths)))
    file = TwinFile(Path("a.h5").absolute())
    for turn in range(6):
        with file.changing(afresh=turn == 0) as change:
            change.seek(turn)
            change.write(b"x")
    assert (Path("a.h5").read_bytes(), len(copies)) == (b"xxxxxx", 1)


def test_on_smb_a_locked_file_does_not_open_and_chmod_fails(monkeypatch):
    opener = io.open

    def own_open(file, *more, **named):
        return refuse(errno.EACCES) if str(file).endswith("a.h5.lock") else opener(file, *more, **named)

    monkeypatch.setattr(io, "open", own_open)
    monkeypatch.setattr(os, "chmod", lambda *_, **__: refuse(errno.EPERM))
    study()
    assert load("a.h5").finished
    assert os.listdir() == ["a.h5"]


def lock_of_another_node(seconds_left):
    Path("a.h5.lock").write_text("elsewhere 4242")
    os.utime("a.h5.lock", (touched := time.time() - claim._STALE_SECONDS + seconds_left, touched))


def test_a_resuming_batch_job_waits_for_the_lock_of_a_dead_node(monkeypatch, capsys):
    lock_of_another_node(2)
    with pytest.raises(InputError, match="another job is writing"):
        study(resume=True)
    monkeypatch.setenv("SLURM_JOB_ID", "7")
    assert study(resume=True, progress=True).finished
    assert "process 4242 on elsewhere; waiting" in capsys.readouterr().err


def test_it_stops_waiting_when_the_holder_shows_that_it_lives(monkeypatch):
    monkeypatch.setenv("SLURM_JOB_ID", "7")
    lock_of_another_node(60)
    threading.Timer(1.5, os.utime, [Path("a.h5.lock").absolute()]).start()
    with pytest.raises(InputError, match="another job is writing"):
        study(resume=True)
