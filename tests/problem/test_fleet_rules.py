"""The plain checker on fleets, against figures worked out by hand."""

import pytest

from island_de import InputError, build_instance, check
from island_de.problem.checking.left_out import reasons_for_unvisited
from island_de.problem.checking.validation import require_solvable


def line(*vehicles, **options):
    """Depots at 0 and 100, and the stops 2, 3 and 4 at 10, 20 and 90."""
    places = {"coordinates": [(x, 0) for x in (0, 100, 10, 20, 90)], "demand": [0, 0, 4, 5, 6], "depots": 2}
    types = [{"name": "van", "start": 0, "count": 1, "capacity": 15} | vehicle for vehicle in vehicles]
    return build_instance(**places, vehicles=types or None, **options)


def test_the_cost_has_three_parts():
    instance = line({"fixed_cost": 7, "distance_cost": 0.5, "max_trips": 2}, prizes=[0, 0, 0, 0, 11])
    verdict = check(instance, [[2], [3]], vehicles=[0, 0])
    assert verdict.cost_parts == {"distance_cost": 30, "fixed_cost": 7, "missed_prizes": 11}
    assert (verdict.cost, verdict.distance, verdict.unvisited, verdict.feasible) == (48, 60, [4], True)


@pytest.mark.parametrize(
    ("vehicle", "options", "distance"),
    [({}, {}, 180), ({"end": 1}, {}, 100), ({"end": None}, {}, 90), ({"end": 1}, {"open_routes": True}, 90)],
)
def test_a_route_ends_where_its_vehicle_does(vehicle, options, distance):
    assert check(line(vehicle, **options), [[2, 3, 4]]).distance == distance


def test_without_types_every_depot_has_vehicles_enough():
    instance = line(capacity=9)
    assert check(instance, [[2, 3], [4]], vehicles=[0, 3]).distance == 60


def test_trips_follow_each_other_with_reloading_and_release_times():
    instance = line({"reload_time": 5, "shift_start": 100}, release_times=[0, 0, 0, 0, 200], depart="earliest")
    schedules = [route.schedule for route in check(instance, [[2, 0, 3, 0, 4]]).routes]
    assert [(each.departure, *each.starts, each.end) for each in schedules] == [
        (100, 110, 120),
        (125, 145, 165),
        (200, 290, 380),
    ]


@pytest.mark.parametrize(
    ("vehicle", "options", "routes", "fault"),
    [
        ({"capacity": 14}, {}, [[2, 3, 4]], "route 1 (van) carries 15, above the capacity of 14"),
        ({"max_distance": 199, "max_trips": 2}, {}, [[2, 0, 3, 4]], "drives 200, beyond its longest distance of 199"),
        ({"max_duration": 179}, {}, [[2, 3, 4]], "takes 180, 1 beyond the longest duration of 179"),
        ({"shift_start": 30, "shift_end": 200}, {}, [[2, 3, 4]], "overruns its shift by 10"),
        ({"max_trips": 2}, {}, [[2, 0, 3, 0, 4]], "makes 3 trips, but may make only 2"),
        ({"max_trips": 2}, {}, [[2, 3, 1, 4]], "starts at depot 1, but its vehicle reloads at depot 0"),
        ({"max_trips": 2}, {"max_vehicles": 1}, [[2, 0, 3, 4]], "2 routes are used, but at most 1"),
        ({}, {"speed": 60, "horizon": 190}, [[2, 0, 3, 4]], "10 minutes beyond the horizon"),
        ({}, {}, [[2, 3], [4]], "route 2 has no vehicle: the fleet has only 1 vehicle"),
        ({"allowed_stops": [2, 4]}, {}, [[2, 3, 4]], "serves stop 3, which is not allowed"),
        ({"skills": "cold"}, {"skills": ["", "", "Cold", "lift", ""]}, [[2, 3, 4]], "stop 3, but lacks 'lift'"),
        ({}, {"prizes": [0, 0, 0, 5, 0]}, [[2]], "stop 4 is missing"),
    ],
)
def test_each_broken_rule_is_named(vehicle, options, routes, fault):
    [violation] = check(line(vehicle, **options), routes).violations
    assert fault in violation


@pytest.mark.parametrize(
    ("vehicle", "options", "reason"),
    [
        ({}, {"prizes": [0, 0, 0, 0, 99]}, "it does not pay: it would cost at least 140 more, for a prize of 99"),
        ({"capacity": 14}, {"prizes": [0, 0, 0, 0, 999]}, "kept out by capacity wherever it would pay"),
        ({"capacity": 14}, {}, "kept out by capacity and number of vehicles"),
        ({"max_distance": 100}, {}, "no vehicle can serve it even alone: kept out by longest distance"),
        ({}, {"skills": ["", "", "", "", "lift"]}, "kept out by skills (it needs 'lift')"),
        ({}, {"time_windows": [None, None, (0, 10), (0, 30), (0, 90)], "service_times": [0, 0, 1, 1, 1]}, "windows"),
        ({}, {}, "it could be added to van for 140"),
    ],
)
def test_a_stop_that_is_left_out_gets_its_reason(vehicle, options, reason):
    instance = line(vehicle, serve_most=True, **options)
    assert reason in reasons_for_unvisited(instance, check(instance, [[2, 3]]))[4]


@pytest.mark.parametrize(
    ("vehicles", "options", "cause"),
    [
        ([{"capacity": 5, "count": 9}], {}, "stop 4"),
        ([{"shift_end": 100}], {}, "stop 4.*shift"),
        ([{"capacity": 5}, {"name": "bike", "max_distance": 50}], {}, "capacity.*'van'.*longest distance.*'bike'"),
        ([{}], {"skills": ["", "", "lift", "", ""]}, "stop 2.*'lift'"),
    ],
)
def test_a_stop_that_no_vehicle_can_serve_is_named_before_the_search(vehicles, options, cause):
    with pytest.raises(InputError, match=cause):
        require_solvable(line(*vehicles, **options))
    require_solvable(line(*vehicles, serve_most=True, **options))


@pytest.mark.parametrize(
    ("vehicle", "cause"),
    [
        ({"capcity": 3}, "no 'capcity'.*capacity"),
        ({"count": 1.5}, "count must be a whole number"),
        ({"fixed_cost": -1}, "fixed cost must be a number from 0"),
        ({"start": 2}, "2 is no depot"),
        ({"start": None}, "needs one to start from"),
        ({"shift_start": "22:00", "shift_end": "6:00"}, "shift ends before it starts"),
        ({"allowed_stops": [1]}, "numbered 2 to 4"),
    ],
)
def test_a_bad_vehicle_is_refused(vehicle, cause):
    with pytest.raises(InputError, match=rf"vehicles\[0\]: .*{cause}"):
        line(vehicle)
