"""What the checker makes of breaks, paid time, split and soft hours, profiles and balance; and bad input."""

import math

import numpy as np
import pytest

from island_de import InputError, build_instance, check
from island_de.problem.checking.left_out import reasons_for_unvisited
from island_de.problem.checking.validation import require_solvable

LINE = [(0, 0), (100, 0), (200, 0)]
LUNCH = {"duration": 30, "window": (120, 130)}


def day(vehicle=None, **arguments):
    """Out along a line to two stops, and back: 400 of driving."""
    return build_instance(
        **{"coordinates": LINE, "vehicles": [{"name": "Van", "count": 1} | (vehicle or {})]} | arguments
    )


def schedule_of(instance, route=(1, 2)):
    verdict = check(instance, [list(route)])
    assert verdict.feasible, verdict.violations
    return verdict.routes[0].schedule


def pauses(schedule):
    return np.array([pause[:4] for pause in schedule.pauses]).round(6).tolist()


def test_a_stop_that_has_closed_for_lunch_is_served_after_it():
    schedule = schedule_of(day(time_windows=[(0, 900), (0, 100), [(300, 400), (0, 150), (350, 380)]]))
    assert (schedule.starts.tolist(), schedule.waits.tolist()) == ([100, 300], [0, 100])


def test_a_break_falls_on_a_leg_or_fills_a_wait():
    on_time = [(0, 900), (0, 100), None]
    driving = schedule_of(day({"breaks": [LUNCH]}, time_windows=on_time))
    assert (pauses(driving), driving.duration) == ([[1, 0.2, 120, 150]], 430)
    waiting = schedule_of(day({"breaks": [LUNCH | {"window": (150, 260)}]}, time_windows=[*on_time[:2], (240, 250)]))
    assert (pauses(waiting), waiting.waits.tolist(), waiting.duration) == ([[1, 1, 200, 230]], [0, 10], 440)


def test_a_break_is_due_again_and_again_and_a_long_lunch_counts():
    due = {"duration": 45, "after_driving": 150}
    assert schedule_of(day({"breaks": [due]})).duration == 490
    assert schedule_of(day({"breaks": [due, LUNCH]})).duration == 520
    assert schedule_of(day({"breaks": [due, LUNCH | {"duration": 45}]})).duration == 490
    assert schedule_of(day({"breaks": [{"duration": 45, "after_work": 400}]})).duration == 400
    assert schedule_of(day({"breaks": [{"duration": 45, "after_work": 400}]}, service_times=[0, 1, 0])).duration == 446


def test_pupils_do_not_ride_through_the_drivers_break_at_the_school():
    bus = {"capacity": 9, "breaks": [{"duration": 30, "window": (500, 510)}]}
    instance = day(bus, pickup=[0, 1, 1], time_windows=[None, None, (0, 200)], max_ride=300)
    assert max(ride.time for ride in schedule_of(instance).rides) == 300


def test_the_parts_of_the_cost():
    rates = {"cost_per_hour": 6, "driving_cost_per_hour": 3, "service_cost_per_hour": 60, "fixed_cost": 7}
    rates |= {"overtime_after": 360, "overtime_cost_per_hour": 12}
    instance = day(rates, service_times=[0, 20, 0], time_windows=[None, (0, 90), None], late_cost=2)
    parts = {"time_cost": 42, "overtime_cost": 12, "driving_cost": 20, "service_cost": 20, "late_cost": 20}
    assert check(instance, [[1, 2]]).cost_parts == parts | {"distance_cost": 400, "fixed_cost": 7, "missed_prizes": 0}


@pytest.mark.parametrize(("hourly", "departure"), [(30, 0), (120, 100)])
def test_the_departure_weighs_waiting_against_lateness(hourly, departure):
    instance = day(
        {"cost_per_hour": hourly},
        time_windows=[None, (0, 100), (300, 400)],
        late_costs=[None, 1, None],
        depart="earliest",
    )
    assert schedule_of(instance).departure == departure


def test_a_set_up_is_paid_once_at_a_place():
    instance = day(coordinates=[*LINE, LINE[1]], setup_times=[0, 10, 10, 7])
    assert schedule_of(instance, (1, 3, 2)).setups.tolist() == [10, 0, 10]
    assert schedule_of(instance, (1, 2, 3)).setups.tolist() == [10, 10, 7]


def test_a_profile_has_its_own_roads_and_times():
    bike = {"matrix": [[0, 1, 2], [3, 0, 4], [5, math.inf, 0]], "service_times": [None, 9, None]}
    instance = day({"name": "Bike", "speed_factor": 0.5}, profiles={"bike": bike}, service_times=[0, 1, 2])
    assert (check(instance, [[1, 2]]).distance, schedule_of(instance).duration) == (10, 31)
    assert "no road: from stop 2 to stop 1" in check(instance, [[2, 1]]).violations[0]


def test_a_home_becomes_a_depot_and_the_stops_move_up():
    vehicles = [{"count": 1, "start": (200, 50), "allowed_stops": [2]}, {"count": 1}]
    instance = build_instance(
        coordinates=LINE, vehicles=vehicles, time_windows=[None, (0, 100), None], assigned_vehicles=[None, 1, None]
    )
    verdict = check(instance, [[3], [2]])
    assert (instance.depots, verdict.feasible, verdict.distance) == (2, True, 300)
    assert "assigned to 'vehicle 2'" in " ".join(check(instance, [[2], [3]]).violations)


def test_the_balance_of_two_days():
    even, longest = (check(day({"count": 2}, balance=each), [[1], [2]]) for each in ("even", "longest"))
    assert (longest.day_lengths, longest.measure, longest.cost) == ([200, 400], 400, 600)
    assert even.measure == pytest.approx(600 * (1 + 1.5 / 9))


BROKEN = {
    "breaks": ({"breaks": [LUNCH], "max_duration": 420}, {}, "has no time for its break"),
    "longest driving time": ({"max_driving": 350}, {}, "drives for 400, 50 beyond its limit of 350"),
    "number of stops": ({"max_stops": 1}, {}, "makes 2 stops, but may make only 1"),
    "time windows": (
        {},
        {"time_windows": [None, (0, 100), (0, 150)], "max_late": 20},
        "its limit on lateness ends at 170",
    ),
}


@pytest.mark.parametrize("rule", BROKEN)
def test_a_broken_rule_is_named_and_is_the_reason_for_a_stop_left_out(rule):
    vehicle, arguments, text = BROKEN[rule]
    instance = day(vehicle, serve_most=True, **arguments)
    assert text in " ".join(check(instance, [[1, 2]]).violations)
    assert rule in reasons_for_unvisited(instance, check(instance, [[1]]))[2]


def test_a_break_that_only_the_whole_day_has_no_time_for_is_the_reason():
    instance = day({"breaks": [LUNCH], "max_duration": 460}, serve_most=True, service_times=[0, 20, 20])
    assert "breaks" in reasons_for_unvisited(instance, check(instance, [[1]]))[2]


def test_a_leg_of_endless_breaks_is_judged_at_once():
    instance = day({"breaks": [{"duration": 1, "after_driving": 1e-6}]})
    assert "without a break" in check(instance, [[1, 2]]).violations[0]


@pytest.mark.parametrize(
    ("vehicle", "arguments", "cause"),
    [
        (
            {"breaks": [LUNCH], "shift_end": 140},
            {},
            "break of 30, to start from 120 to 130, fits in no day of 'Van'.*0 to 140",
        ),
        ({"breaks": [LUNCH], "shift_start": 131}, {}, "fits in no day"),
        ({"breaks": [LUNCH], "max_duration": 29}, {}, "fits in no day.*may work for 29"),
        ({"breaks": [LUNCH, LUNCH]}, {}, "another break before that"),
        ({"breaks": [LUNCH | {"after_work": 9}]}, {}, "but not both"),
        ({"breaks": [{"duration": 0}]}, {}, "duration must be a number above 0"),
        ({"breaks": [{"duration": 5, "windows": (1, 2)}]}, {}, "no 'windows'.*window"),
        ({"breaks": [{"duration": 5, "window": (2, 1)}]}, {}, "ends before it starts"),
        ({"breaks": [{"duration": 5, "window": 3}]}, {}, "an earliest and a latest start"),
        ({"breaks": 30}, {}, "a list with a dictionary"),
        (
            {"breaks": [{"duration": 5, "after_work": 50}]},
            {"service_times": [0, 60, 0]},
            "stop 1 cannot be served.*breaks",
        ),
        (
            {"breaks": [LUNCH]},
            {"time_windows": [None, (100, 110), None], "service_times": [0, 60, 0]},
            "stop 1.*breaks",
        ),
        ({"overtime_after": 60}, {}, "overtime needs both"),
        ({"overtime_cost_per_hour": 60}, {}, "overtime needs both"),
        ({"max_stops": 1}, {}, "2 stops to make, but the fleet may make only 1"),
        ({"max_driving": 300}, {}, "stop 2 cannot be served even alone.*longest driving time"),
        ({"speed_factor": 0.5, "shift_end": 700}, {}, "stop 2 cannot be served even alone.*shift"),
        ({"speed_factor": 1e9}, {}, "speed factor must be from"),
        ({"start": (1, 2)}, {"matrix": np.ones((3, 3))}, "start of Van is a position, whose distances are not known"),
        ({"start": (1, "x")}, {}, "a position of two numbers"),
        ({}, {"time_windows": [[(0, 9), (20, 900)], None, None]}, "depot has several time windows"),
        ({}, {"time_windows": [None, [(0, 9), (30, 20)], None]}, "stop 1 ends before it starts"),
        ({}, {"time_windows": [None, [(0, 9), (-1, 20)], None]}, "time_windows"),
        ({}, {"late_cost": 1}, "needs stops with time windows"),
        ({}, {"duration_matrix": np.ones((24, 3, 3))}, "travel times by the hour"),
        ({}, {"profiles": {"bike": {}}}, "no vehicle has the profile 'bike'"),
        ({}, {"assigned_vehicles": [None, "Van 2", None]}, "stop 1 is assigned to 'Van 2', which is no vehicle"),
        (
            {"skills": "a"},
            {"assigned_vehicles": [None, "Van", None], "skills": ["", "b", ""]},
            "skills.*assigned to 'Van'",
        ),
        ({}, {"priorities": [0, 1.5, 0]}, "whole number"),
        ({}, {"priorities": [0, 1, 0], "prizes": [0, 5, 0]}, "both a prize and a priority"),
        ({}, {"priorities": [0, 1, 0], "serve_most": False}, "no effect with --no-serve-most"),
        ({}, {"balance": "longest", "balance_weight": 2}, "--balance even only"),
        ({}, {"balance": "longest", "prizes": [0, 5, 5]}, "would serve none"),
        (
            {"capacity": 9},
            {"balance": "even", "demand": [0, 1, 1], "poisson": True, "recourse": "restock"},
            "with even days",
        ),
        ({}, {"vehicles": None, "balance": "even", "speed": 9, "horizon": 9999}, "needs a list of the buses"),
    ],
)
def test_bad_input_is_named_before_the_search(vehicle, arguments, cause):
    with pytest.raises(InputError, match=cause):
        require_solvable(day(vehicle, **arguments))
