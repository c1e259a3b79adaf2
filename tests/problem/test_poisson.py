import numpy as np
import pytest

from island_de import InputError, build_instance, check, solve
from island_de.problem.checking.poisson import simulate

PICKUP, DROPOFF = [0, 30, 20, 25], [0, 5, 25, 30]
CASES = [("cumulative", 70, 0.306614), ("onboard", 40, 0.921341), ("simultaneous", 90, 0.692457)]


def line(rule, capacity, **options):
    points = [(x, 0) for x in range(4)]
    return build_instance(
        coordinates=points, pickup=PICKUP, dropoff=DROPOFF, capacity=capacity, load_rule=rule, **options
    )


@pytest.mark.parametrize(("rule", "capacity", "expected"), CASES)
def test_exact_probabilities_decide_the_verdict(rule, capacity, expected):
    for level, feasible in ((expected - 1e-5, True), (expected + 1e-5, False)):
        verdict = check(line(rule, capacity, poisson=True, service_level=level), [[1, 2, 3]])
        assert verdict.routes[0].success_probability == pytest.approx(expected, abs=5e-7)
        assert verdict.feasible == feasible


@pytest.mark.parametrize(("rule", "capacity", "expected"), CASES)
def test_simulation_confirms_them(rule, capacity, expected):
    result = simulate(rule, np.array(PICKUP[1:]), np.array(DROPOFF[1:]), capacity, 200_000, np.random.default_rng(1))
    assert result.success_probability == pytest.approx(expected, abs=0.004)
    assert result.left_behind > 1 - result.success_probability


def test_passengers_left_behind_match_the_closed_form():
    from scipy.stats import poisson

    result = simulate("cumulative", np.array(PICKUP[1:]), np.zeros(3), 70, 200_000, np.random.default_rng(1))
    assert result.left_behind == pytest.approx(poisson(75).expect(lambda count: count - 70, lb=70), rel=0.01)


@pytest.mark.parametrize(
    ("rule", "loads"),
    [("cumulative", [0, 30, 50, 75]), ("onboard", [0, 30, 25, 25]), ("simultaneous", [60, 85, 80, 75])],
)
def test_fixed_loads(rule, loads):
    assert check(line(rule, max(loads)), [[1, 2, 3]]).routes[0].loads.tolist() == loads
    assert not check(line(rule, max(loads) - 0.01), [[1, 2, 3]]).feasible


def test_a_stop_that_cannot_be_served_alone_is_named_with_the_capacity_it_needs():
    with pytest.raises(InputError, match=r"stop 1 cannot be served even alone.*capacity of 39"):
        solve(line("cumulative", 35, poisson=True))
