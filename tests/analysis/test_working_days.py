"""What the result file, the sheets and the pictures say of breaks, paid time, lateness and balance."""

import csv
import json
import math
from pathlib import Path

import openpyxl
import pytest

from island_de import build_instance, check, export, load, plot, report, solve
from island_de.results.stored_instance import describe
from tests.fleets import CREWS, HOURS, random_fleet
from tests.support import as_json, island_de


@pytest.fixture
def day():
    """The van takes its break after the first stop, and is ten minutes late at the second. The third stays out."""
    instance = build_instance(
        lat_lon=[(0, 0), (0, 0.1), (0, 0.2), (0, 0.3)],
        duration_matrix=[[20] * 4] * 4,
        names=["Yard", "=Shop", "<b>Bistro</b>", "Kiosk"],
        time_windows=[("8:00", None), [("8:00", "8:20"), ("14:00", "15:00")], ("8:00", "9:00"), None],
        late_costs=[None, None, 2, None],
        priorities=[0, 2, 2, 1],
        vehicles=[
            {
                "name": "Van",
                "count": 1,
                "cost_per_hour": 60,
                "max_stops": 2,
                "breaks": {"duration": 30, "window": ("8:20", "8:20")},
            }
        ],
        balance="longest",
    )
    return solve(instance, runs=1, generations=3, output="day.h5")


def test_a_break_is_a_row_of_the_sheets(day):
    for name in ("day.csv", "day.xlsx", "day.geojson", "day.html"):
        export(day, name)
    rows = list(csv.DictReader(Path("day.csv").read_text("utf-8-sig").splitlines()))
    assert [(row["stop"], row["start"], row["break"], row["late"]) for row in rows[1:4]] == [
        ("1", "08:20", "", "0"),
        ("", "08:20", "30", ""),
        ("2", "09:10", "", "10"),
    ]
    assert [sum(float(row[part] or 0) for row in rows) for part in ("time_cost", "late_cost")] == [90, 20]
    assert (rows[-1]["priority"], rows[-1]["reason"]) == ("1", "kept out by number of stops and number of vehicles")
    cells = [cell for row in openpyxl.load_workbook("day.xlsx")["Van"].values for cell in row]
    assert {"Break at =Shop", "08:00–08:20, 14:00–15:00", "Late (min)"} <= set(cells)
    route = json.loads(Path("day.geojson").read_text())["features"][0]["properties"]
    assert (route["breaks"], route["lateness"]) == ([{"leg": 1, "driven": 0, "start": 500, "end": 530}], [0, 10])
    page = Path("day.html").read_text()
    assert all(text in page for text in ("Break at =Shop", "90.00 for paid time", "20.00 for lateness"))
    assert "<b>Bistro" not in page


def test_the_timeline_shows_breaks_and_lateness(day):
    axes = plot(day, "timeline")
    assert [text.get_text() for text in axes.get_legend().get_texts()][3:] == ["break", "late"]
    assert axes.collections[3].get_segments()[0][:, 0].tolist() == [500, 530]


def test_statistics_and_curves_are_of_what_is_balanced(day):
    stored = load("day.h5")[0]
    assert (stored.statistics["best"], stored.best.longest_day, stored.best.improvements["longest_day"][-1]) == (
        90,
    ) * 3
    assert math.isnan(stored.best.balanced_cost)
    assert load("day.h5").runs_frame()["longest_day"].tolist() == [90]
    assert plot(day, "convergence", of="cost").get_ylabel() == "best longest day"
    report(day, "report.html")
    assert "longest day 90" in Path("report.html").read_text()
    run = as_json("summary", "day.h5")["instances"][0]["runs"][0]
    assert (run["day_lengths"], run["cost_parts"]["late_cost"]) == ([90], 20)


def test_the_result_file_holds_every_rule():
    instance = random_fleet(1, 8, (*HOURS, *CREWS, "windows", "even"), balance_weight=2, max_late=5)
    run = solve(instance, runs=1, generations=1, output="all.h5").best
    stored = load("all.h5")[0].instance
    assert describe(stored) == describe(instance)
    assert stored.vehicle_types == instance.vehicle_types
    assert check(stored, run).measure == pytest.approx(run.balanced_cost)


def test_check_lists_the_breaks_of_the_bundled_day():
    island_de("run", "working-day", "--runs", 1, "--generations", 1, "--solution", "day.sol")
    found = as_json("check", "working-day", "day.sol")
    assert (found["feasible"], found["unvisited"]) == (True, [])
    assert all(len(route["breaks"]) == 1 for route in found["routes"] if route["vehicle_name"] != "Lorry")
    printed = island_de("check", "working-day", "day.sol", "--balance", "even").stdout
    assert all(text in printed for text in ("Break ", "for paid time", "the days' durations run from"))
