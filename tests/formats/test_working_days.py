"""Split and soft hours, breaks, paid time, profiles, homes and priorities, in tables and in benchmark files."""

import json
import math
from pathlib import Path

import pytest

from island_de import InputError, check, read_instance
from island_de.problem.model.breaks import Break
from tests.support import island_de, refusal

STOPS = "name,x,y,demand\nYard,0,0,\nA,3,4,1\nB,6,8,1\n"
WINDOWS = "4 2 2 1\n0 200\n0 0 0 0 0 0 0 99\n1 3 4 5 10 1 1 2 40 50 0 4\n2 6 8 5 10 1 1 1 0 90\n"


def with_columns(header, *cells):
    rows = zip(STOPS.splitlines(), (header, *cells), strict=True)
    return "".join(f"{row},{more}\n" for row, more in rows)


@pytest.fixture
def fleet(table):
    return lambda header, row, stops=STOPS: table(
        stops, capacity=None, speed=60, vehicles=f"name,capacity,{header}\nVan,9,{row}\n"
    )


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("opening hours", '"08:00-12:00, 14:00-18:00"'),
        ("time window", "14:00 - 18:00; 8:00 - 12:00"),
        ("hours", "8 am to noon and 2-6 pm"),
        ("window", "08:00-12:00 14:00-18:00"),
        ("window", "8-12 / 14:00-16:00 / 15:00-18:00"),
        ("window 1,window 2", "8:00-12:00,14:00-18:00"),
        ("open,close,open 2,close 2", "8:00,12:00,14:00,18:00"),
        ("tw_start_1,tw_end_1,tw_start_2,tw_end_2", "480,720,840,1080"),
        ("opening hours,closed for lunch", "8:00-18:00,12:00-14:00"),
    ],
)
def test_split_hours_in_any_spelling(table, header, cells):
    blank = "," * header.count(",")
    timing = table(with_columns(header, blank, cells, blank), speed=60).timing
    assert (timing.windows_of(1), timing.windows_of(2)) == ([(480, 720), (840, 1080)], [(0, math.inf)])


def test_the_terms_of_stops(fleet):
    header = "window,late cost per hour,max late (h),set-up time,priority,assigned vehicle,service,service (van)"
    instance = fleet(
        "count", 2, with_columns(header, "," * 7, "8:00-9:00,€30,0.5,5,high,Van 2,10,4", "8:00-9:00,,,,,,10,")
    )
    timing, second = instance.timing, instance.fleet.type_of(1)
    assert (timing.late_prices.tolist(), timing.deadlines[1:].tolist()) == ([0, 0.5, 0], [570, 540])
    assert (timing.setups.tolist(), instance.priorities.tolist(), instance.serve_most) == ([0, 5, 0], [0, 2, 1], True)
    assert (second.assigned_stops, instance.fleet.type_of(0).assigned_stops, instance.fleet.name_of(1)) == (
        (1,),
        (),
        "Van 2",
    )
    assert instance.travel.times_of(second).service.tolist() == [0, 4, 10]


def test_a_column_of_vehicles_names_is_not_passed_over_in_silence(table):
    stops, vans = with_columns("Last van", "", "Van", ""), "name,capacity\nVan,9\n"
    assert "--column 'vehicle=Last van'" in table(stops, vehicles=vans, capacity=None).warnings[0]
    assert table(
        stops.replace("Last van", "Driver"), vehicles=vans, capacity=None
    ).eligibility.is_assigned.tolist() == [0, 1, 0]


@pytest.mark.parametrize(
    ("header", "row", "breaks"),
    [
        ("break minutes,break window", "30,11:30-13:30", [Break(30, ((690, 810),))]),
        ("Lunch (h),lunch from,lunch to", "0.5,11:30,13:30", [Break(30, ((690, 810),))]),
        ("break duration,break", "00:30,11:30-13:30", [Break(30, ((690, 810),))]),
        ("break,break after driving (h)", "45,4.5", [Break(45, (), 270)]),
        ("break,break after work", "45 min,6 h", [Break(45, (), after_work=360)]),
        ("break minutes,break window", ",", []),
        (
            "break 1 minutes,break 1 window,break 2 minutes,break 2 window",
            "10,15:00-16:00,30,11:30-13:30",
            [Break(30, ((690, 810),)), Break(10, ((900, 960),))],
        ),
    ],
)
def test_breaks_in_any_spelling(fleet, header, row, breaks):
    assert list(fleet(header, row).vehicle_types[0].breaks) == breaks


def test_the_terms_of_vehicles(fleet):
    header = "Cost/hour,driving cost per hour,service rate,overtime after (h),overtime pay,max stops,max driving hours"
    van = fleet(f"{header},speed factor,service factor", "$20,3,4,8,10,12,9,0.8,2").vehicle_types[0]
    assert (van.cost_per_hour, van.driving_cost_per_hour, van.service_cost_per_hour) == (20, 3, 4)
    assert (van.overtime_after, van.overtime_cost_per_hour, van.max_stops, van.max_driving) == (480, 10, 12, 540)
    assert (van.speed_factor, van.service_factor) == (0.8, 2)


def test_a_home_in_the_vehicles_row(fleet, table):
    instance = fleet("home x,home y,trips", "6,0,2", with_columns("assigned vehicle,phone", ",", ",1", "Van,2"))
    assert (instance.names, instance.eligibility.is_assigned.tolist()) == (
        ("Yard", "home of Van", "A", "B"),
        [0, 0, 0, 1],
    )
    assert [route.legs.tolist() for route in check(instance, [[2, 0, 3]]).routes] == [[5, 5], [10, 8]]
    technicians = table("name,lat,lon\nA,52.1,5\nB,52.2,5\n", capacity=None, vehicles="name,lat,lon\nAda,52,5\n")
    assert technicians.names == ("home of Ada", "A", "B")
    assert check(technicians, [[1, 2]]).distance == pytest.approx(44.5, abs=0.1)


def test_travel_times_by_the_hour_are_refused_in_a_from_to_list(table):
    def timed(*hours):
        rows = (f"{pair},{hour},7\n" for pair in ("Yard,A", "Yard,B", "A,B") for hour in hours)
        return table(STOPS, duration_matrix="from,to,departure time,minutes\n" + "".join(rows))

    assert check(timed("08:00"), [[1, 2]]).routes[0].schedule.duration == 21
    with pytest.raises(InputError, match=r"departure time.*travel times by the hour"):
        timed("08:00", "17:00")


def test_a_profiles_matrices(table):
    Path("bike.csv").write_text(",B,A,Yard\nB,0,1,2\nA,3,0,4\nYard,5,6,0\n")
    options = {"profile_matrix": {"Bike": "bike.csv"}, "profile_durations": ["bike=bike.csv"], "speed": 30}
    instance = table(STOPS, vehicles="name,capacity,profile\nVan,9,\nCargo,9,BIKE\n", capacity=None, **options)
    van, bike = (check(instance, [[1, 2]], [vehicle]).routes[0] for vehicle in (0, 1))
    assert (van.distance, van.schedule.duration, bike.distance, bike.schedule.duration) == (20, 40, 11, 11)
    Path("day.toml").write_text('speed = 30\n[profile-matrix]\nbike = "bike.csv"\n')
    Path("b.sol").write_text("Route #1:\nRoute #2: 1 2\n")
    checked = island_de("check", "stops.csv", "b.sol", "--vehicles", "vehicles.csv", "--config", "day.toml", "--json")
    assert json.loads(checked.stdout)["distance"] == 11
    assert "something else" in refusal(
        "plan",
        "stops.csv",
        "--vehicles",
        "vehicles.csv",
        "--profile-matrix",
        "bike=bike.csv",
        "--output",
        "bike.csv",
        "--overwrite",
    )


@pytest.mark.parametrize(
    ("header", "row", "cause"),
    [
        ("break window", "11:00-12:00", "line 2: the break has no length"),
        ("break minutes,break window,shift", "30,12:00-13:00,6:00-11:00", "fits in no day of 'Van'"),
        ("break,break after driving,shift", "45,4.5,6:00-18:00", "'4.5' could be hours or minutes"),
        ("overtime after,overtime pay,shift", "8,5,6:00-18:00", "'8' could be hours or minutes"),
        ("shift", "6:00-10:00; 14:00-18:00", "a shift is one range"),
        ("home lat,home lon", "1,2", "needs x and y, as the stops have"),
        ("home x,home y", "1,2\nCar,9,1,", "lacks one of x and y"),
        ("home x,home y,depot", "1,2,Yard", "both a depot and a position"),
        ("rush hour speed", "20", "travel times by the hour"),
        ("max days", "3", "a plan over several days"),
    ],
)
def test_a_bad_vehicle_is_named(fleet, header, row, cause):
    with pytest.raises(InputError, match=cause):
        fleet(header, row)


@pytest.mark.parametrize(
    ("header", "cells", "cause"),
    [
        ("window", ("", "8:00-12:00-14:00", ""), "line 3.*not a time window"),
        ("window", ("8:00-12:00; 14:00-15:00", "", ""), "depot.*has several time windows"),
        ("window,closed", (",", "9:00-10:00,8:00-12:00", ","), "line 3: it is closed during all"),
        ("priority", ("", "asap", "1"), "line 3.*priority"),
        ("assigned vehicle", ("", "Van", ""), "must be listed"),
        ("delivery day", ("", "Monday", "Tuesday"), "a plan over several days"),
    ],
)
def test_a_bad_stop_is_named(table, header, cells, cause):
    with pytest.raises(InputError, match=cause):
        table(with_columns(header, *cells), speed=60)


def test_the_format_with_several_windows():
    Path("day.txt").write_text(WINDOWS)
    instance = read_instance("day.txt")
    assert (instance.max_vehicles, instance.capacity, instance.timing.windows_of(0)) == (2, 200, [(0, 99)])
    assert check(instance, [[1, 2]]).routes[0].schedule.starts.tolist() == [40, 50]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (WINDOWS.replace("2 2 1", "2 2 5"), "a plan over several days"),
        (WINDOWS.replace("2 2 1", "2 3 1"), "announces 3 stops, but 2 follow"),
        (WINDOWS.replace(" 0 4", " 0"), "line 4: a stop has its id"),
        (WINDOWS.replace("40 50", "50 40"), "line 4: a time window ends before"),
    ],
)
def test_a_bad_file_of_several_windows_is_named(text, cause):
    Path("day.txt").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_instance("day.txt")


def test_the_public_files_are_read_with_no_option(data):
    for path in (data / "several-windows").glob("*.txt"):
        assert (read_instance(path).stops, read_instance(path).rich_rules) == (100, ["several windows"])
    instance = read_instance(data / "longest-route/mtsp51_3.txt")
    verdict = check(instance, [list(range(1, 20)), list(range(20, 51))])
    assert (instance.max_vehicles, instance.best_known, verdict.feasible) == (3, 159.572, True)
    assert verdict.gap == pytest.approx(100 * (verdict.routes[1].distance / 159.572 - 1))
    assert read_instance(data / "longest-route/mtsp51_3.txt", balance="even").best_known is None
