"""What the result file, the sheets and the pictures say of shipments, rides, groups and each kind of load."""

import csv
import json
from pathlib import Path

import openpyxl
import pytest

from island_de import build_instance, check, export, load, plot, report, solve
from island_de.results.stored_instance import describe
from tests.fleets import random_fleet
from tests.support import as_json, island_de


@pytest.fixture
def day():
    """The one good plan starts at stop 1, and there the rider waits."""
    instance = build_instance(
        lat_lon=[(0, 0), (0, 0.3), (0, 0.2), (0, 0.1), (0, 0.9)],
        duration_matrix=[[10] * 5] * 5,
        shipments=[
            {"pickup": 1, "delivery": 2, "load": {"riders": 2, "wheelchairs": 1}, "name": "=Ada", "max_ride": 15}
        ],
        groups={"parcel": [3, 4]},
        time_windows=[None, None, ("9:00", "9:10"), None, None],
        vehicles=[{"name": "Bus", "count": 1, "capacity": {"riders": 8, "wheelchairs": 1}, "open_start": True}],
    )
    return solve(instance, runs=1, generations=3, output="day.h5")


def test_the_result_file_holds_every_rule():
    rules = ("loads", "shipments", "rides", "groups", "backhauls", "first stop", "choice", "trips", "windows", "prizes")
    instance = random_fleet(1, 20, rules, load_units={"weight": "kg"})
    run = solve(instance, runs=1, generations=2, output="all.h5").runs[0]
    stored = load("all.h5")[0]
    assert describe(stored.instance) == describe(instance)
    assert [kind.title for kind in stored.instance.loads] == ["weight (kg)", "pallets"]
    assert stored.instance.vehicle_types == instance.vehicle_types
    verdict = check(stored.instance, stored.runs[0])
    assert (verdict.cost, verdict.feasible) == (pytest.approx(run.cost), True)


def test_the_sheets_show_pairs_rides_and_each_load(day):
    for name in ("day.csv", "day.xlsx", "day.geojson", "day.html"):
        export(day, name)
    rows = list(csv.DictReader(Path("day.csv").read_text(encoding="utf-8-sig").splitlines()))
    columns = ("stop", "shipment", "shipment_end", "partner", "group", "ride", "max_ride", "load", "load wheelchairs")
    assert [[row[name] for name in columns] for row in rows] == [
        ["1", "'=Ada", "pickup", "2", "", "", "", "2", "1"],
        ["2", "'=Ada", "delivery", "1", "", "10", "15.0", "0", "0"],
        ["3", "", "", "", "parcel", "", "", "0", "0"],
        ["0", "", "", "", "", "", "", "0", "0"],
    ]
    _, facts, _, header, *visits = openpyxl.load_workbook("day.xlsx")["Bus"].values
    assert "load up to 2 of 8 riders, 1 of 1 wheelchairs" in facts[0]
    shown = [dict(zip(header, visit, strict=True)) for visit in visits]
    assert [visit["Task"] for visit in shown] == ["pick up =Ada", "deliver =Ada", "one of parcel", None]
    assert (shown[1]["Ride (min)"], shown[0]["On board: wheelchairs"]) == (10, 1)
    line = json.loads(Path("day.geojson").read_text())["features"][0]["properties"]
    assert (line["loads"], line["start_depot"], line["departure"]) == ({"riders": 2, "wheelchairs": 1}, None, "08:50")
    page = Path("day.html").read_text()
    assert all(text in page for text in ("a ride of 10 minutes", "of which another is served", "3 stops"))


def test_the_pictures_show_them(day):
    def legend(kind):
        return [text.get_text() for text in plot(day, kind).get_legend().get_texts()]

    assert {"pickup", "delivery", "shipment", "not chosen"} <= set(legend("routes"))
    assert "ride" in legend("timeline")
    assert [panel.get_ylabel() for panel in plot(day, "loads").child_axes] == ["riders", "wheelchairs"]
    report(day, "report.html")
    assert "Load along the routes" in Path("report.html").read_text()


def test_a_day_without_loads_shows_none(tmp_path):
    (tmp_path / "jobs.csv").write_text("name,x,y\nYard,0,0\nA,3,4\nB,6,8\n")
    printed = island_de("plan", "jobs.csv", "--cores", 1, "--output", "jobs.html").stdout
    assert "distance 20" in printed
    assert not any(word in printed for word in ("board", "load up to", "Capacity", "inf"))


def test_check_gives_each_ride_and_each_load():
    island_de("run", "dial-a-ride", "--runs", 1, "--generations", 3, "--solution", "day.sol")
    routes = as_json("check", "dial-a-ride", "day.sol")["routes"]
    rides = [ride for route in routes for ride in route["rides"]]
    assert len(rides) == 24
    assert all(0 < ride["time"] <= ride["max_ride"] + 1e-9 == 40 + 1e-9 for ride in rides)
    assert {name for route in routes for name in route["loads"]} == {"passengers", "wheelchairs"}
    printed = island_de("check", "dial-a-ride", "day.sol").stdout
    assert all(text in printed for text in ("deliver B24", "wheelchairs"))
