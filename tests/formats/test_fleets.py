import math
from dataclasses import replace
from pathlib import Path

import pytest

from island_de import InputError, check, read_instance
from island_de.formats.benchmarks.solution import parse_solution, published_text, read_solution
from island_de.problem.model.fleet import UNLIMITED, VehicleType
from tests import samples
from tests.support import as_json

VAN = VehicleType("+Van", 2, 5, 10.5, 0.5, 0, 0, 450, 960, 360, 300, 2, 0, 15, ("cold", "lift"))
LORRY = VehicleType("<i>Lorry</i>", 1, 9, 30, 2, start=1, end=None, reload_depot=1)


def day(vehicles=samples.VEHICLES, stops=samples.DAY, **options):
    Path("day.csv").write_text(stops)
    Path("vehicles.csv").write_bytes(vehicles if isinstance(vehicles, bytes) else vehicles.encode())
    return read_instance("day.csv", vehicles="vehicles.csv", speed=60, **options)


def vrplib(text=samples.FLEET_VRP, **options):
    Path("fleet.vrp").write_text(text)
    return read_instance("fleet.vrp", **options)


def test_depots_come_first_and_the_other_rows_keep_their_order():
    instance = day()
    assert (instance.names, instance.depots) == (("North", "South", "Café", "=Mill", "<b>Kiosk</b>"), 2)
    assert instance.skills == ((), (), ("cold",), (), ())
    assert instance.prizes[2:].tolist() == [math.inf, math.inf, 7]
    assert instance.timing.releases.tolist() == [0, 0, 0, 540, 0]


def test_overruling_the_marked_depots_draws_a_warning():
    instance = day("count,capacity\n1,9\n", samples.DAY.replace("yes,,", "yes,0,"), depot="South")
    assert instance.depots == 1
    assert any("makes a stop of 'North'" in note for note in instance.notes)


@pytest.mark.parametrize(
    "content",
    [
        samples.VEHICLES,
        ("Our fleet\r\n\r\n" + samples.VEHICLES.replace(";", " |").replace(",", ";").replace(".", ",")).encode(
            "utf-16"
        ),
        samples.workbook([["notes"]], [line.split(",") for line in samples.VEHICLES.splitlines()]),
    ],
    ids=["plain", "european", "workbook"],
)
def test_a_table_of_vehicles(content):
    assert day(content).vehicle_types == (VAN, LORRY)


@pytest.mark.parametrize(
    ("header", "cell", "expected"),
    [
        ("Number of vehicles", "3", {"count": 3}),
        ("Available", "unlimited", {"count": UNLIMITED}),
        ("count", "", {"count": UNLIMITED}),
        ("Daily cost (€)", "€ 80", {"fixed_cost": 80}),
        ("Cost/km", "1.5", {"distance_cost": 1.5}),
        ("Range", "120", {"max_distance": 120}),
        ("Max hours", "8", {"max_duration": 480}),
        ("Max duration", "7:30", {"max_duration": 450}),
        ("Start", "8 am", {"shift_start": 480}),
        ("End", "17:00", {"shift_end": 1020}),
        ("End", "south", {"end": 1}),
        ("Returns to depot", "no", {"end": None}),
        ("Reloads", "2", {"max_trips": 3}),
        ("Multiple trips", "yes", {"max_trips": 500}),
        ("Plate", "AB 123", {}),
    ],
)
def test_columns_as_people_name_them(header, cell, expected):
    [vehicle] = day(f"Vehicle type,Payload (kg),Depot,{header}\nVan,9,North,{cell}\n").vehicle_types
    assert vehicle == replace(VehicleType("Van", 1, 9), **expected)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("name,capacity,depot\nVan,9,East\n", "line 2.*'East' is no depot"),
        ("name,capacity\nVan,9\n", "line 2.*needs one to start from"),
        ("name,capacity,depot\nVan,lots,North\n", "line 2.*capacity.*'lots'"),
        ("name,capacity,depot,count\nVan,9,North,0\n", "no vehicle"),
        ("name,capacity,depot,break after\nVan,9,North,4\n", "'4' could be hours or minutes.*'break after'"),
        ("name,capacity,payload,depot\nVan,9,8,North\n", "could both be the capacity"),
        ("name,depot\nVan,North\n", "capacity"),
        ("name,capacity,depot\n", "no vehicle"),
        ("a,b\n1,2\n", "no header row"),
    ],
)
def test_a_bad_table_of_vehicles_is_refused(table, cause):
    with pytest.raises(InputError, match=cause):
        day(table)


def test_the_sections_of_a_fleet():
    instance = vrplib()
    fields = ("count", "capacity", "start", "fixed_cost", "allowed_stops")
    assert [tuple(getattr(each, name) for name in fields) for each in instance.vehicle_types] == [
        (2, 5, 0, 10, (2, 4)),
        (1, 9, 1, 30, (2, 3, 4)),
    ]
    verdict = check(instance, [[2, 0, 4], [], [3]])
    assert (verdict.violations, verdict.cost, verdict.routes[2].schedule.departure) == ([], 76, 20)
    text = published_text(instance, [[2, 0, 4], [], [3]])
    assert text.startswith("Route #1: 2 0 4\nRoute #2:\nRoute #3: 3\n")
    assert check(instance, parse_solution(text.splitlines()).routes_for(instance)).cost == 76


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("3 9\n", "", "CAPACITY_SECTION has 2 rows, but VEHICLES is 3"),
        ("3 9\n", "3 9 4\n", "CAPACITY needs one value, not 2"),
        ("3 3 4 5", "3 3 4 6", "names the node 6"),
        ("3 2\nDEPOT", "3 1 3\nDEPOT", "vehicle 3: 2 is no depot"),
        ("EOF", "MUTUALLY_EXCLUSIVE_GROUP_SECTION\n1 3 9\n", "the member 9 is not among the node ids"),
        ("EOF", "BACKHAUL_SECTION\n9 -1\n", "the backhaul 9 is not among the node ids"),
        ("NAME : fleet", "TYPE : PDPTW", "PICKUP_AND_DELIVERY_SECTION is missing"),
    ],
)
def test_a_bad_or_unsupported_fleet_is_refused(old, new, cause):
    with pytest.raises(InputError, match=cause):
        vrplib(samples.FLEET_VRP.replace(old, new))


def test_open_routes_by_type_and_by_option():
    assert check(vrplib(samples.VRP.replace("CVRP", "OVRP")), [[1], [2], [3]]).distance == 26
    assert check(vrplib(samples.VRP, open_routes=True), [[1], [2], [3]]).distance == 26


@pytest.mark.parametrize(
    ("folder", "scale"), [("HFVRP", 0.01), ("MDVRPTW", 1000), ("SDVRPTW", 1000), ("PCVRPTW", 10), ("MTVRPTWR", 10)]
)
def test_every_published_solution_is_feasible_at_its_stated_cost(data, folder, scale):
    paths = sorted((data / "rich" / folder).glob("*.vrp"))
    for path in paths:
        instance, solution = read_instance(path), read_solution(path.with_suffix(".sol"))
        verdict = check(instance, solution.routes_for(instance))
        assert verdict.violations == []
        assert solution.cost in [pytest.approx(factor * verdict.cost, rel=1e-5) for factor in (scale, 1000)]
        assert instance.gap(verdict.cost) == pytest.approx(0, abs=1e-3)
    result = as_json("check", paths[0], paths[0].with_suffix(".sol"))
    assert (result["feasible"], result["warnings"], round(result["gap"], 2)) == (True, [], 0)
