import itertools
import math
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from island_de import InputError, build_instance, check, solve
from island_de.problem.checking.buses import pack_trips

SQUARE = {"coordinates": [(0, 0), (0, 3), (4, 3), (4, 0)], "demand": [0, 4, 4, 4], "capacity": 12}


@pytest.mark.parametrize(
    ("options", "routes", "violation"),
    [
        ({"capacity": 11}, [[1, 2, 3]], "carries 12, above the capacity of 11"),
        ({"max_vehicles": 1}, [[1], [2, 3]], "2 routes are used"),
        ({"max_length": 16, "service_time": 1}, [[1, 2, 3]], "17 long"),
        ({"speed": 60, "dwell": 2, "horizon": 19}, [[1, 2, 3]], "takes 20 minutes"),
        ({}, [[1, 2]], "never visited"),
        ({}, [[1, 2, 3], [1]], "twice"),
        ({}, [[1, 2, 3, 4]], "no stop 4"),
    ],
)
def test_the_checker_names_each_violation(options, routes, violation):
    [found] = check(build_instance(**SQUARE | options), routes).violations
    assert violation in found


def test_fractions_that_add_up_to_the_capacity_fit():
    instance = build_instance(coordinates=[(0, 0), (1, 0), (2, 0)], demand=[0, 0.1, 0.2], capacity=0.3)
    assert check(instance, [[1, 2]]).feasible
    assert len(solve(instance, runs=1, generations=1).best.routes) == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"capacity": 3}, "needs a capacity of 4"),
        ({"capacity": 5, "max_vehicles": 2}, "too few vehicles"),
        ({"max_length": 9}, "stop 2 cannot be served even alone"),
        ({"demand": [0, 1, math.nan, 1]}, r"demand\[2\] is nan"),
        ({"demand": [0, 1]}, "shape"),
        ({"max_vehicle": 2}, "max_vehicles"),
    ],
)
def test_faults_are_named_before_the_search(options, message):
    with pytest.raises(InputError, match=message):
        solve(build_instance(**SQUARE | options))


@given(st.lists(st.integers(1, 20), min_size=1, max_size=6))
def test_trips_go_onto_the_fewest_buses(minutes):
    buses = pack_trips(minutes, 20)
    assert sorted(itertools.chain(*buses)) == list(range(len(minutes)))
    assert all(sum(minutes[trip] for trip in bus) <= 20 for bus in buses)
    for owners in itertools.product(range(len(buses) - 1), repeat=len(minutes)):
        assert any(sum(m for m, owner in zip(minutes, owners, strict=True) if owner == bus) > 20 for bus in owners)


def test_packing_beats_first_fit():
    assert len(pack_trips([4, 4, 3, 3, 3, 3], 10)) == 2


@pytest.mark.parametrize(("record", "gap"), [(10.0001, "gap 0.00 %"), (10.1, "gap -0.99 %")])
def test_a_gap_that_rounds_to_zero_has_no_sign(record, gap):
    instance = build_instance(coordinates=[(0, 0), (3, 4)], demand=[0, 1], capacity=1)
    assert gap in repr(check(replace(instance, best_known=record), [[1]]))
