"""The checker's schedules, and what is refused before the search."""

import datetime
import math
from itertools import accumulate

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from island_de import InputError, build_instance, check, solve
from island_de.problem.checking.buses import buses_of
from tests.support import random_instance

LINE = {"coordinates": [(0, 0), (10, 0), (20, 0)], "demand": [0, 1, 1], "capacity": 2, "names": "YAB"}
WINDOWS = {"time_windows": [(5, 200), (30, 90), (100, 110)], "service_times": [0, 5, 7]}


def times_of(instance):
    schedule = check(instance, [[1, 2]]).routes[0].schedule
    return schedule.departure, schedule.starts.tolist(), schedule.waits.tolist(), schedule.end


def test_a_vehicle_waits_and_leaves_late_if_it_must():
    assert times_of(build_instance(**LINE, **WINDOWS, depart="earliest")) == (20, [30, 100], [0, 55], 127)
    limited = build_instance(**LINE, **WINDOWS, max_duration=52, depart="earliest")
    assert times_of(limited) == (75, [85, 100], [0, 0], 127)
    assert check(limited, [[1, 2]]).feasible
    assert check(build_instance(**LINE, **WINDOWS, max_duration=51), [[1, 2]]).violations == [
        "route 1 takes 52, 1 beyond the longest duration of 51"
    ]


@pytest.mark.parametrize(
    ("travel", "starts"),
    [({}, [10, 20]), ({"speed": 30}, [20, 40]), ({"duration_matrix": [[0, 3, 9], [9, 0, 4], [1, 9, 0]]}, [3, 7])],
)
def test_the_three_sources_of_travel_time(travel, starts):
    instance = build_instance(**LINE, time_windows=[None] * 3, **travel)
    assert (times_of(instance)[1], check(instance, [[1, 2]]).distance) == (starts, 40)


def test_dimacs_truncates_distances_and_travel_times():
    arrays = {"coordinates": [(0, 0), (1, 1)], "demand": [0, 1], "capacity": 1, "time_windows": [None, None]}
    route = check(build_instance(**arrays, rounding="dimacs", speed=45), [[1]]).routes[0]
    assert (route.distance, route.schedule.starts[0]) == (2.8, 1.8)


def test_each_late_stop_is_named_with_its_lateness():
    windows = [("8 am", "9:00"), (None, datetime.time(8, 50)), ("08:45", None)]
    instance = build_instance(**LINE, time_windows=windows, service_times=[0, 5, 7], speed=60)
    assert check(instance, [[2, 1]]).violations == [
        "route 1 reaches stop 1 (A) late by 12 minutes: at 09:02, but it closes at 08:50",
        "route 1 reaches the depot (Y) late by 17 minutes: at 09:17, but it closes at 09:00",
    ]


@given(st.integers(0, 999), st.permutations(range(1, 5)))
def test_the_schedule_is_the_shortest_of_all_departures(seed, stops):
    instance = random_instance(seed, 4, capacity=99, windows=400, max_duration=1)
    timing, route = instance.timing, check(instance, [stops]).routes[0]

    def duration(departure):
        def after(time, leg):
            start = max(time + route.legs[leg], timing.earliest[node := [*stops, 0][leg]])
            return start + timing.service[node] if start <= timing.latest[node] else math.inf

        return [*accumulate(range(5), after, initial=departure)][-1] - departure

    if duration(0) < math.inf:
        assert route.schedule.duration == pytest.approx(min(map(duration, range(600))), abs=1)
        assert duration(route.schedule.departure - 1e-9) == pytest.approx(route.schedule.duration)


def test_a_bus_takes_only_trips_that_follow_each_other():
    line = LINE | {"capacity": 1, "speed": 60}
    for second, horizon, buses in (((60, 60), 99, [[1, 2]]), ((25, 25), 99, [[1], [2]]), ((90, 90), 99, [[1], [2]])):
        instance = build_instance(**line, time_windows=[None, (10, 10), second], horizon=horizon)
        assert buses_of(instance, check(instance, [[1], [2]])) == buses


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"time_windows": [None, (9, 8), None]}, r"window of stop 1 \(A\) ends before it starts: 9 to 8"),
        ({"time_windows": [(5, 99), None, (0, 24)]}, r"stop 2 \(B\) cannot be reached in time: .* at 25 .* at 24"),
        ({"time_windows": [(0, 99), (90, 95), None]}, r"stop 1 \(A\) cannot be served in time: .* back at 100"),
        ({"service_times": [0, 0, 9], "max_duration": 45}, r"stop 2 \(B\) cannot be served even alone: .* takes 49"),
        ({"time_windows": [None, ("8:00", "9:00"), None]}, "add --speed or --duration-matrix"),
        ({"time_windows": [None, ("soon", 9), None]}, "'soon' is no clock time"),
        ({"time_windows": [1, 2, 3]}, "an earliest and a latest time"),
        ({"time_windows": [None, (0, math.nan), None]}, r"time_windows\[1, 1\] is nan"),
        ({"time_windows": [None, None]}, "has the shape"),
        ({"duration_matrix": np.ones((3, 3)), "speed": 5}, "keep one"),
        ({"duration_matrix": [[0, 1, math.inf], [1, 0, math.inf], [1, 1, 0]]}, r"stop 2 \(B\) cannot be reached"),
    ],
)
def test_bad_times_are_named_before_the_search(options, message):
    with pytest.raises(InputError, match=message):
        solve(build_instance(**LINE, **options))
