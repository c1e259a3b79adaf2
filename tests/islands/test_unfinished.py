"""What a user has in hand after stopping a study."""

import json
import os
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import pytest
import vrplib

from island_de import check, load
from tests.support import ALONE, Launcher, as_json, ended, island_de, ranks_below, under_way, wait_for, write_stops

pytestmark = pytest.mark.mpi

LONG = ("run", "--generations", 10**7, "--output", "study.h5")


def interrupted(job):
    for rank in ranks_below(job.pid) or [job.pid]:
        os.kill(rank, signal.SIGINT)
    log = ended(job)[1]
    assert job.returncode == 75, log
    return log


def test_the_best_routing_so_far_is_handed_out_and_marked(mpich):
    log = interrupted(under_way(mpich, *LONG, "--solution", "best.sol", ranks=2))
    results, solution = load("study.h5")[0], vrplib.read_solution("best.sol")
    assert (results.runs, results.best, results.statistics["runs"]) == ([], None, 0)
    assert (solution["routes"], solution["status"]) == (results.unfinished.routes, "unfinished")
    assert check(results.instance, solution["routes"]).distance == solution["cost"] == results.best_so_far.distance
    assert results.unfinished.trace["best_fitness"].min() == pytest.approx(solution["cost"])
    assert "unfinished; the best so far has distance" in log
    assert as_json("check", "addis-ababa", "best.sol")["feasible"]
    assert as_json("summary", "study.h5")["instances"][0]["unfinished_run"]["routes"] == solution["routes"]
    assert all(line.endswith(",unfinished") for line in island_de("export", "study.h5").stdout.splitlines()[1:])
    assert json.loads(island_de("export", "study.h5", "--format", "geojson").stdout)["status"] == "unfinished"
    for kind in ("routes", "convergence", "islands", "diversity", "gaps", "time-to-target", "loads"):
        island_de("plot", "study.h5", "--kind", kind, "--output", "plot.svg")
        assert "unfinished" in Path("plot.svg").read_text()
    island_de("report", "study.h5")
    assert "Best routing so far (unfinished)" in Path("report.html").read_text()


@pytest.mark.parametrize(
    "options", [("--islands", 4), ("--islands", 1), ("--algorithm", "classic", "--max-vehicles", 42, "--population", 9)]
)
def test_a_killed_job_leaves_the_routing_of_its_last_checkpoint(mpich, options):
    """With a crew, with several runs at once, and with no feasible routing yet."""
    write_stops(400)
    job = under_way(mpich, *LONG, "stops.csv", "--capacity", 50, *options, ranks=2)
    wait_for(lambda: load("study.h5")[0].unfinished)
    os.kill(ranks_below(job.pid)[0], signal.SIGKILL)
    ended(job)
    results = load("study.h5")[0]
    verdict = check(results.instance, results.unfinished.routes)
    assert (verdict.distance, verdict.feasible) == (results.unfinished.distance, "classic" not in options)


def test_checkpoints_do_not_swell_the_result_file():
    job, sizes = under_way(ALONE, *LONG), {}
    wait_for(lambda: len(sizes.setdefault((now := os.stat("study.h5")).st_mtime_ns, [now.st_size]) and sizes) > 60)
    interrupted(job)
    sizes = [size for [size] in sizes.values()]
    assert sizes[-1] < 2 * sizes[5]


@pytest.mark.parametrize("launcher", ["alone", "mpich", "open_mpi"])
def test_the_printed_command_finishes_the_study(launcher, request):
    launcher = Launcher() if launcher == "alone" else request.getfixturevalue(launcher)
    Path("results.h5").write_text("in the way")
    Path("my options.toml").write_text("runs = 1\ntime-limit = 3")
    job = launcher.start("run", "example", "--config", "my options.toml", "--solution", "it's.sol", ranks=2)
    wait_for(lambda: Path("results-2.h5").exists())
    command = interrupted(job).split("to go on: ")[1].splitlines()[0]
    assert shlex.split(command)[0] == launcher.command((), 2)[0] or command.startswith("island-de run")
    subprocess.run(command, shell=True, check=True, env=os.environ | launcher.environment, capture_output=True)
    study = load("results-2.h5")
    assert (study.finished, study[0].unfinished, len(study.launches)) == (True, None, 2)
    assert "unfinished" not in Path("it's.sol").read_text()


def test_resume_on_the_command_line_overrules_overwrite_in_a_file():
    Path("options.toml").write_text("overwrite = true\ngenerations = 1")
    island_de("run", "--config", "options.toml", "--runs", 1)
    assert "resuming: 1 of 2" in island_de("run", "--config", "options.toml", "--runs", 2, "--resume").stderr


def test_a_signal_cuts_the_reading_short(mpich):
    reading = {"program": (sys.executable, "-c", READING_FOR_EVER)}
    job = mpich.start("run", "--overwrite", ranks=2, **reading)
    wait_for(Path("reading").exists)
    log = interrupted(job)
    assert "nothing has been written" in log
    assert log.rstrip().endswith("run --overwrite")


READING_FOR_EVER = """
import time
from island_de.api import orders
from island_de.cli import main
orders.read_instances = lambda *_: open("reading", "w") and time.sleep(999)
main.main()
"""
