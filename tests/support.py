"""Starting the real program, and small instances for tests."""

import contextlib
import json
import os
import shutil
import subprocess
import sys
import textwrap
import time
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pytest

from island_de import build_instance

ROOT = Path(__file__).resolve().parent.parent
BIN = Path(sys.executable).parent
PROGRAM = str(BIN / "island-de")
TIMEOUT = 240


def needs(available, reason):
    if not available:
        (pytest.fail if os.environ.get("ISLAND_DE_NO_SKIPS") else pytest.skip)(reason)


def needs_tool(name):
    needs(shutil.which(name), f"{name} is not installed")
    return shutil.which(name)


def in_own_mounts(tmpfs, then="true", program=(PROGRAM,)):
    """The program, with a tmpfs that only it sees. `tmpfs` holds the arguments of mount."""
    needs(os.geteuid() == 0, "mounting needs root")
    return (needs_tool("unshare"), "-m", "sh", "-c", f'mount -t tmpfs {tmpfs} && {then} && exec "$@"', "sh", *program)


@dataclass(frozen=True)
class Launcher:
    words: tuple = ()
    environment: dict = field(default_factory=dict)

    def command(self, arguments, ranks, program=(PROGRAM,)):
        return [*self.words, *(("-n", str(ranks)) if self.words else ()), *program, *map(str, arguments)]

    def start(self, *arguments, ranks=1, program=(PROGRAM,), env=None, **options):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "stdin": subprocess.DEVNULL} | options
        environment = os.environ | {"ISLAND_DE_TRACEBACK": ""} | self.environment | (env or {})
        return subprocess.Popen(self.command(arguments, ranks, program), env=environment, text=True, **options)

    def run(self, *arguments, status=0, **options):
        process = self.start(*arguments, **options)
        out, err = ended(process)
        assert "Traceback" not in err, err
        assert status is None or process.returncode == status, err
        return subprocess.CompletedProcess(arguments, process.returncode, out, err)


ALONE = Launcher()
island_de = ALONE.run


def ended(process, seconds=TIMEOUT):
    try:
        return process.communicate(timeout=seconds)
    except subprocess.TimeoutExpired:
        process.terminate()
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(2)
        process.kill()
        raise


def as_json(*arguments, **options):
    return json.loads(island_de(*arguments, "--json", **options).stdout)


def refusal(*arguments, status=2, **options):
    """The one message with which a command ends."""
    errors = [line for line in island_de(*arguments, status=status, **options).stderr.splitlines() if "error:" in line]
    assert len(errors) == 1
    return errors[0]


def wait_for(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)


def script(text):
    Path("script.py").write_text(textwrap.dedent(text))
    return {"program": (sys.executable, "script.py")}


def ranks_below(process):
    lists = [path.read_text() for path in Path(f"/proc/{process}/task").glob("*/children")]
    return [rank for child in map(int, " ".join(lists).split()) for rank in ranks_below(child) or [child]]


def under_way(launcher, *arguments, **options):
    """Starts a job into study.h5, and waits until it has written a checkpoint."""

    def written():
        return [path.stat().st_mtime_ns for path in Path().glob("study.h5.checkpoint")]

    before, job = written(), launcher.start(*arguments, "--checkpoint-interval", 0.05, **options)
    wait_for(lambda: written() != before or job.poll() is not None)
    assert job.poll() is None, job.stderr.read()
    return job


def write_stops(stops, path="stops.csv"):
    rng = np.random.default_rng(stops)
    table = np.column_stack([rng.integers(1000, size=(stops + 1, 2)), [0, *rng.integers(1, 10, stops)]])
    np.savetxt(path, table, "%d", ",", header="x,y,demand", comments="")


def assert_same_runs(study, other):
    for results, expected in zip(study.instances, other.instances, strict=True):
        for run, twin in zip(results.runs, expected.runs, strict=True):
            assert (run.routes, run.evaluations) == (twin.routes, twin.evaluations)
            for column in set(run.trace) - {"seconds"}:
                np.testing.assert_array_equal(run.trace[column], twin.trace[column], column)


RULES = {
    "capacity": {},
    "asymmetric": {"asymmetric": True},
    "fleet": {"tight": True},
    "length": {"max_length": 330, "service_time": 12},
    "horizon": {"speed": 60, "dwell": 10, "horizon": 320},
    **{rule: {"load_rule": rule} for rule in ("cumulative", "onboard", "simultaneous")},
    **{f"poisson-{rule}": {"load_rule": rule, "poisson": True} for rule in ("cumulative", "onboard", "simultaneous")},
    "windows": {"windows": 60},
    "windows-asymmetric-duration": {"windows": 100, "asymmetric": True, "max_duration": 330},
    "windows-simultaneous-length": {"windows": 100, "load_rule": "simultaneous", "max_length": 330},
    "windows-poisson-onboard": {"windows": 100, "load_rule": "onboard", "poisson": True},
}
# Routes of 50 to 150 stops, which sectors share.
LONG_ROUTES = {
    "capacity": {"capacity": 450},
    "asymmetric": {"capacity": 450, "asymmetric": True},
    "length": {"capacity": 1e4, "max_length": 420, "service_time": 2},
    "horizon": {"capacity": 520, "speed": 60, "dwell": 1, "horizon": 380},
    "simultaneous": {"capacity": 450, "load_rule": "simultaneous"},
    "onboard": {"capacity": 32, "load_rule": "onboard", "max_length": 300},
    "poisson-cumulative": {"capacity": 450, "load_rule": "cumulative", "poisson": True},
}


def random_instance(seed, stops, *, asymmetric=False, tight=False, capacity=24, windows=None, day=600, **options):
    """`windows` is their usual width."""
    rng = np.random.default_rng(seed)
    pickup, dropoff = (np.append(0, rng.uniform(1, 11, stops).round(1)) for _ in range(2))
    amounts = {"pickup": pickup, "dropoff": dropoff} if "load_rule" in options else {"demand": pickup}
    places = {"coordinates": rng.uniform(0, 100, (stops + 1, 2))}
    if asymmetric:
        straight = np.linalg.norm(places["coordinates"][:, None] - places["coordinates"], axis=2)
        places = {"matrix": straight * rng.uniform(0.6, 1.4, straight.shape)}
    if tight:
        # The demands are cut from full vehicles, so the fleet only just suffices.
        vehicles = options["max_vehicles"] = max(1, stops // 3)
        owner, shares = np.arange(stops) % vehicles, pickup[1:]
        amounts = {"demand": np.append(0, 0.97 * capacity * shares / np.bincount(owner, shares)[owner])}
    if windows:
        # Each stop can be reached in time, and the depot from it.
        latest = rng.uniform(200, day - 210, stops)
        earliest = np.maximum(0, latest - windows * rng.uniform(0.2, 1.8, stops))
        options["time_windows"] = [(0, day), *zip(earliest, latest, strict=True)]
        options["service_times"] = [0, *rng.uniform(0, 10, stops)]
        if asymmetric:
            options["duration_matrix"] = straight * rng.uniform(0.6, 1.4, straight.shape)
    return build_instance(capacity=capacity, **places, **amounts, **options)
