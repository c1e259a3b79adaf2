import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from island_de import InputError, build_instance, check, solve
from island_de.problem.precision import widened
from tests.support import as_json, island_de

INF = math.inf


def of(matrix, **options):
    return build_instance(matrix=matrix, demand=[0] + [1] * (len(matrix) - 1), capacity=9, **options)


@pytest.mark.parametrize("diagonal", [INF, math.nan, -1, 1e30, 7])
def test_the_diagonal_is_ignored(diagonal):
    instance = of([[diagonal, 4, 5], [4, diagonal, 3], [5, 3, diagonal]])
    assert solve(instance, runs=1, generations=1).best.distance == 12
    assert "missing" not in instance.distances.describe()


@pytest.mark.parametrize("entry", [None, math.nan, -1, -INF, 1e30])
def test_other_marks_for_a_missing_road_are_refused_with_the_right_one(entry):
    with pytest.raises(InputError, match=r"matrix\[0, 1\] is .* or inf where there is no road"):
        of([[0, entry], [1, 0]])


@pytest.mark.parametrize(
    ("matrix", "options", "message"),
    [
        ([[0, 1, INF], [1, 0, INF], [1, 1, 0]], {}, r"stop 2 \(B\) cannot be reached"),
        ([[0, 1, 1], [INF, 0, 1], [INF, 1, 0]], {}, r"stop 1 \(A\) cannot be left \(1 other stop too\)"),
        ([[0, 1, INF], [1, 0, 1], [INF, 1, 0]], {}, r"stop 2 \(B\) is a dead end"),
        ([[0, 1, INF], [1, 0, 2], [4, INF, 0]], {"max_length": 6}, r"stop 2 \(B\) .* 7 long, .* limit of 6"),
    ],
)
def test_a_stop_out_of_reach_is_named_before_the_search(matrix, options, message):
    with pytest.raises(InputError, match=message):
        solve(of(matrix, names="YAB", **options))


def test_a_routing_that_needs_a_missing_road_has_no_distance():
    Path("stops.csv").write_text("name,demand\nYard,0\nA,1\nB,1\nC,1\n")
    Path("roads.csv").write_text("0,5,,\n,0,6,6\n7,,0,\n8,,,0\n")
    Path("a.sol").write_text("Route #1: 1 2\nRoute #2: 3\n")
    problem = ("--capacity", 5, "--matrix", "roads.csv", "--speed", 60, "--horizon", 99)
    checked = as_json("check", "stops.csv", "a.sol", *problem, status=1)
    assert checked["violations"] == ["route 2 drives where there is no road: from the depot (Yard) to stop 3 (C)"]
    assert [checked["distance"], *(route["distance"] for route in checked["routes"])] == [None, 18, None]
    assert "infeasible: no distance" in island_de("check", "stops.csv", "a.sol", *problem, status=1).stdout
    [results] = as_json("run", "stops.csv", *problem, "--runs", 1, "--generations", 2, status=1)["instances"]
    assert (results["runs"][0]["distance"], results["runs"][0]["feasible"]) == (None, False)
    assert "with 7 missing roads" in results["problem"]["distances"]
    island_de("report", "results.h5")


def test_a_result_with_a_huge_leg_is_right_and_draws_a_warning():
    huge, warning = 2147483647, "2147483647 from the depot to stop 2"
    instance = of([[0, 4, huge], [4, 0, huge], [huge, huge, 0]])
    assert warning in check(instance, [[2, 1]]).warnings[0]
    with pytest.warns(UserWarning, match="2 legs far longer than the others"):
        assert solve(instance, runs=1, generations=2, output="a.h5").best.distance == 2 * huge + 4
    for command in (("summary",), ("summary", "--json"), ("export",)):
        assert "write inf in its place" in island_de(*command, "a.h5").stderr


def test_long_legs_that_are_real_draw_no_warning():
    """A depot far from town, stops that share an address, and an unused huge entry."""
    points = np.random.default_rng(1).uniform(0, 5, (20, 2)).repeat(2, axis=0) + [[0, 0], [1e-3, 0]] * 20
    points[0] = 100
    matrix = np.linalg.norm(points[:, None] - points, axis=2)
    matrix[5, 30] = 1e9
    assert check(of(matrix), [list(range(1, 40))]).warnings == []


@pytest.mark.parametrize("kind", [np.float32, np.float16])
def test_narrow_numbers_fit_as_they_were_typed(kind):
    line, demand = [(0, 0), (100, 0), (110, 0), (120, 0)], np.array([0, 0.1, 0.2, 0.3], kind)
    for amounts, capacity in ((demand, 0.6), ([0, *demand[1:]], kind(0.6))):
        instance = build_instance(coordinates=line, demand=amounts, capacity=capacity)
        assert solve(instance, runs=1, generations=3).best.distance == 240


@given(st.integers(-999_999, 999_999), st.integers(0, 12))
def test_six_typed_digits_come_back_from_float32(digits, places):
    typed = float(f"{digits}e-{places}")
    assert widened(np.full((2, 2), typed, np.float32)).tolist() == [[typed] * 2] * 2


def test_a_message_shows_how_two_close_numbers_differ():
    instance = build_instance(coordinates=[(0, 0), (1, 0)], demand=[0, 0.60000002], capacity=0.6)
    assert check(instance, [[1]]).violations == ["route 1 carries 0.60000002, above the capacity of 0.6"]
