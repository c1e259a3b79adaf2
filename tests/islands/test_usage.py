"""Where each rank's time goes, and what `scaling` makes of it."""

import os
import shutil
import signal
import socket
from pathlib import Path

import h5py
import pytest
from PIL import Image

from island_de import InputError, load, read_instance, report, scaling, solve
from tests.support import (
    ROOT,
    as_json,
    ended,
    island_de,
    ranks_below,
    refusal,
    script,
    under_way,
    write_stops,
)

ACTIVITIES = ("search_seconds", "wait_seconds", "exchange_seconds", "other_seconds")
CREW = ("run", "stops.csv", "--capacity", 60, "--islands", 4, "--runs", 1, "--output", "study.h5")
# Each step of rank 1's search takes at least so long.
SLOW_RANK = """
    import os, time
    from island_de.cli.main import main
    from island_de.evolution.memetic.improver import Improver
    improve = Improver.improve
    if os.environ["PMI_RANK"] == "1":
        Improver.improve = lambda *given, **named: time.sleep(0.05) or improve(*given, **named)
    main()
"""


def assert_adds_up(run):
    assert run.ranks
    for rank in run.ranks:
        assert min(rank[activity] for activity in ACTIVITIES) >= 0
        assert sum(rank[activity] for activity in ACTIVITIES) == pytest.approx(run.seconds, rel=1e-9)


@pytest.mark.parametrize("algorithm", ["memetic", "classic", "savings"])
def test_a_lone_rank_never_waits_or_sends(algorithm):
    [run] = solve(read_instance("example"), algorithm=algorithm, runs=1, generations=4, islands=2).runs
    assert_adds_up(run)
    [rank] = run.ranks
    assert (rank["rank"], rank["host"], rank["bytes_sent"]) == (0, socket.gethostname(), 0)
    assert rank["wait_seconds"] < 1e-3 + run.seconds / 20
    assert (rank["search_seconds"] > 0) == (algorithm != "savings")
    assert run.derived == ({"population": 4, "chains": 1, "crews": 0, "sectors": 1} if algorithm == "memetic" else {})


@pytest.mark.mpi
def test_a_slow_rank_searches_while_the_other_waits(mpich):
    write_stops(360)
    mpich.run(*CREW, "--generations", 1, ranks=2, **script(SLOW_RANK))
    [run] = load("study.h5")[0].runs
    assert_adds_up(run)
    quick, slow = run.ranks
    assert quick["wait_seconds"] > 0.3
    assert slow["search_seconds"] > quick["search_seconds"] + 0.3
    assert min(rank["exchange_seconds"] * rank["bytes_sent"] for rank in run.ranks) > 0
    assert run.derived == {"population": 4, "chains": 2, "crews": 1, "sectors": 2}
    printed = as_json("summary", "study.h5")["instances"][0]["runs"][0]
    assert (printed["ranks"], printed["derived"]) == (run.ranks, run.derived)
    with h5py.File("study.h5") as file:
        assert file["instances/0/runs/0/ranks"]["wait_seconds"][0] == quick["wait_seconds"]


@pytest.mark.mpi
def test_teams_record_their_own_ranks(mpich):
    mpich.run("run", "example", "--islands", 2, "--runs", 2, "--generations", 4, "--output", "study.h5", ranks=4)
    assert [[rank["rank"] for rank in run.ranks] for run in load("study.h5")[0].runs] == [[0, 1], [2, 3]]
    assert scaling("study.h5")["points"][0]["ranks"] == 2


@pytest.mark.mpi
def test_a_run_resumed_on_other_ranks_keeps_its_earlier_time_and_bytes(mpich):
    write_stops(360)
    job = under_way(mpich, *CREW, "--generations", 12, ranks=2)
    os.kill(ranks_below(job.pid)[-1], signal.SIGUSR1)
    ended(job)
    assert_adds_up(before := load("study.h5")[0].unfinished)
    island_de(*CREW, "--generations", 12, "--resume")
    [run] = load("study.h5")[0].runs
    assert_adds_up(run)
    assert run.ranks[0]["bytes_sent"] == pytest.approx(sum(rank["bytes_sent"] for rank in before.ranks), abs=2)
    assert "resumed on another number of ranks (1, 2)" in refusal("scaling", "study.h5")


@pytest.fixture
def two_files(mpich):
    """The same work on one rank and on two, with their seconds set by hand."""
    for ranks, seconds in ((1, 8), (2, 5)):
        mpich.run(
            "run", "example", "--islands", 2, "--runs", 2, "--generations", 2, "--output", f"{ranks}.h5", ranks=ranks
        )
        with h5py.File(f"{ranks}.h5", "r+") as file:
            file["instances/0/results/seconds"][:] = seconds - 1, seconds + 1
    return "2.h5", "1.h5"


@pytest.mark.mpi
def test_scaling_gives_a_table_and_a_plot(two_files):
    found = as_json("scaling", *two_files)
    assert found == scaling(list(two_files))
    assert [(each["ranks"], each["seconds"]) for each in found["points"]] == [(1, 8), (2, 5)]
    one, two = found["points"]
    assert (one["speed_up"], one["efficiency"], two["speed_up"], two["efficiency"]) == pytest.approx((1, 100, 1.6, 80))
    assert one["gap"] == two["gap"] >= 0
    assert sum(two[activity] for activity in ("search", "wait", "exchange", "other")) == pytest.approx(100)
    assert not [warning for warning in found["warnings"] if "differ" in warning]
    assert Image.open("scaling.png").width > 1000
    assert "speed-up" in island_de("scaling", *two_files).stdout

    Path("mine.svg").write_text("mine")
    assert "--overwrite" in refusal("scaling", *two_files, "--output", "mine.svg")
    assert Path("mine.svg").read_text() == "mine"
    with pytest.raises(InputError, match=r"\.png"):
        scaling(list(two_files), "plot.txt")


def test_scaling_warns_of_other_differences():
    example = read_instance("example")
    first, longer = (solve(example, runs=1, generations=count) for count in (1, 3))
    assert "differ in generations" in scaling([first, longer])["warnings"][0]
    other = solve(example, runs=1, generations=1, capacity=1000)
    assert "more than their ranks: capacity" in scaling([first, other])["warnings"][0]


def test_a_released_file_has_no_ranks_but_scales():
    shutil.copy(ROOT / "tests/fixtures/format-2-fleet.h5", "old.h5")
    assert (load("old.h5")[0].runs[0].ranks, load("old.h5")[0].runs[0].derived) == ([], {})
    [point] = scaling("old.h5", "old.pdf")["points"]
    assert (point["speed_up"], point["search"]) == (1, None)


def test_the_report_shows_where_the_time_went(monkeypatch):
    monkeypatch.setattr(socket, "gethostname", lambda: "<b>nœud</b>")
    solve(read_instance("example"), runs=2, generations=2, output="study.h5")
    report("study.h5")
    page = Path("report.html").read_text()
    assert "&lt;b&gt;nœud&lt;/b&gt;" in page
    assert "<dt>chains</dt><dd>1</dd>" in page
