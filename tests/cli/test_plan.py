import json
import os
import pty
import signal
from pathlib import Path

import pytest

from island_de import check, read_instance
from tests.support import ALONE, as_json, ended, island_de, ranks_below, refusal, wait_for, write_stops

TABLE = "name,lat,lon,demand,Address\nYard,60,10,0,\nMill,60.1,10,5,4 Dale\nFarm,60.1,10.1,6,5 Field\n"


@pytest.mark.mpi
def test_a_spreadsheet_becomes_sheets_on_several_cores_without_mpirun(mpirun):
    Path("stops.csv").write_text(TABLE)
    outputs = [f"day.{ending}" for ending in ("html", "xlsx", "csv", "geojson", "sol")]
    options = [word for name in outputs for word in ("--output", name)]
    problem = ("stops.csv", "--capacity", 20, "--speed", 30)
    done = island_de("plan", *problem, "--cores", 2, *options, env=mpirun.environment)
    assert "on 2 cores" in done.stderr
    assert "MPI" not in done.stderr
    assert all(text in done.stdout for text in ("Vehicle 1", "Mill", "Arrive (min)", "1 vehicle, 2 stops, 29.1 km"))
    assert sorted(os.listdir()) == sorted([*outputs, "stops.csv"])
    assert "4 Dale" in Path("day.csv").read_text()


@pytest.mark.mpi
def test_under_mpirun_it_prints_the_json_of_run_and_stops_early(mpich):
    planned = json.loads(mpich.run("plan", "example", "--json", ranks=2).stdout)["instances"][0]
    studied = as_json("run", "example", "--runs", 1, "--generations", 1, "--solution", "best.csv")["instances"][0]
    [run] = planned["runs"]
    assert (planned.keys(), run.keys()) == (studied.keys(), studied["runs"][0].keys())
    assert check(read_instance("example"), run["routes"]).distance == run["distance"] == 582
    assert planned["settings"]["islands"] == 2
    assert run["generations"] < 5 * planned["settings"]["stall_generations"]
    assert Path("plan.html").exists()
    assert Path("best.csv").read_text("utf-8-sig").startswith("route,position,stop,name")


@pytest.mark.mpi
def test_without_mpi_it_uses_one_core():
    done = island_de("plan", "example", "--cores", 2, "--time-limit", 0.2, env={"MPI4PY_LIBMPI": "/no/libmpi.so"})
    assert "so one core is used" in done.stderr
    assert "30 stops" in done.stdout


def test_stops_left_out_are_printed_and_an_impossible_plan_says_why():
    Path("stops.csv").write_text(TABLE)
    options = ("plan", "stops.csv", "--capacity", 6, "--max-vehicles", 1, "--cores", 1, "--time-limit", 0.2)
    assert "--serve-most" in refusal(*options)
    printed = island_de(*options, "--serve-most").stdout
    assert "1 stop, 1 left out" in printed
    assert "Farm" in printed.partition("Left out")[2]


@pytest.mark.parametrize(
    ("output", "message"),
    [
        ("stops.csv", "used for something else"),
        ("mine.html", "already exists"),
        ("a.pdf", "must end in"),
        ("a.geojson", "latitudes"),
    ],
)
def test_a_bad_output_is_refused_before_the_search(output, message):
    write_stops(5)
    Path("mine.html").write_text("mine")
    options = ["--overwrite"] * (output == "stops.csv")
    assert message in refusal("plan", "stops.csv", "--capacity", 20, "--output", output, "--time-limit", 900, *options)


@pytest.mark.mpi
def test_ctrl_c_hands_out_the_best_routes_so_far():
    write_stops(200)
    job = ALONE.start("plan", "stops.csv", "--capacity", 50, "--cores", 2, "--time-limit", 900, start_new_session=True)
    assert any("best distance" in line for line in job.stderr)
    ranks = ranks_below(job.pid)
    os.killpg(job.pid, signal.SIGINT)
    printed, said = ended(job)
    assert (job.returncode, len(ranks)) == (75, 2)
    assert "200 stops" in printed
    assert "best routes so far" in said
    assert "unfinished" in Path("plan.html").read_text()
    wait_for(lambda: not any(Path(f"/proc/{rank}/fd/2").exists() for rank in ranks))


def test_a_terminal_gets_a_live_bar_with_the_best_routing():
    ours, theirs = pty.openpty()
    job, shown = (
        ALONE.start("run", "example", "--runs", 1, "--time-limit", 4, stderr=theirs, env={"COLUMNS": "100"}),
        [],
    )
    os.close(theirs)
    try:
        while part := os.read(ours, 4096):
            shown.append(part)
    except OSError:  # Linux's end of a terminal.
        os.close(ours)
    ended(job)
    assert b"best distance 582, 4 routes" in b"".join(shown)
    assert b"to see the routes: island-de export results.h5 --output routes.html" in b"".join(shown)
