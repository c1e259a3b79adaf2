"""The checker's expected distance and policy, against a recursion over every demand and against simulation."""

import math
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import poisson

from island_de import InputError, build_instance, check
from island_de.formats.output.plan_facts import return_rules
from island_de.problem.building.applying import problem_options, with_options
from island_de.problem.checking.random_days import simulate_days
from island_de.problem.checking.validation import require_solvable


def small(seed, recourse="restock", **options):
    """Its matrix is asymmetric, and far from keeping the triangle inequality."""
    rng = np.random.default_rng(seed)
    amounts = {"demand": [0, *rng.choice([0, 0.3, 1.5, 2.5], 4)]} if "pickup" not in options else {}
    problem = {"matrix": rng.uniform(1, 30, (5, 5)), "capacity": int(rng.integers(1, 8)), "poisson": True}
    return build_instance(**problem | amounts | options, recourse=recourse)


def by_recursion(instance, route):
    way, full = instance.distances.matrix, int(instance.capacity)
    chances = poisson.pmf(np.arange(35), instance.delivery[:, None])

    @cache
    def arriving(at, load):
        stop, total = route[at], 0
        for demand, chance in enumerate(chances[stop]):
            left, driven = load - demand, 0
            while left < 0:
                left, driven = left + full, driven + way[stop, 0] + way[0, stop]
            total += chance * (driven + leaving(at, left))
        return total

    def leaving(at, load):
        if at + 1 == len(route):
            return way[route[at], 0]
        direct = way[route[at], route[at + 1]] + arriving(at + 1, load)
        restocked = way[route[at], 0] + way[0, route[at + 1]] + arriving(at + 1, full)
        return min(direct, restocked) if instance.recourse == "restock" else direct

    return way[0, route[0]] + arriving(0, full)


@settings(max_examples=40)
@given(st.integers(0, 999), st.sampled_from(["restock", "detour"]), st.permutations(range(1, 5)))
def test_the_expected_distance_is_exact(seed, recourse, route):
    instance = small(seed, recourse)
    verdict = check(instance, [route])
    assert verdict.cost == pytest.approx(by_recursion(instance, route), rel=1e-11)
    assert verdict.distance + verdict.cost_parts["expected_recourse"] == pytest.approx(verdict.cost)


def test_leaving_exactly_empty_is_no_failure():
    instance = build_instance(coordinates=[(0, 0), (5, 0)], demand=[0, 1], capacity=1, poisson=True, recourse="detour")
    assert check(instance, [[1]]).cost == pytest.approx(10 + 10 / math.e)


@pytest.mark.parametrize("recourse", ["restock", "detour"])
def test_simulated_days_agree_with_the_exact_figure(recourse):
    verdicts = [check(small(seed, recourse), [[1, 2, 3], [4]]) for seed in range(40)]
    pairs = [(verdict.cost, simulate_days(verdict, 20_000, 1)) for verdict in verdicts]
    assert sum(days.interval_low - 1e-9 <= cost <= days.interval_high + 1e-9 for cost, days in pairs) >= 34
    assert all(days.mean == pytest.approx(cost, rel=0.02) for cost, days in pairs)


def test_the_percentile_is_a_day_that_can_happen():
    instance = build_instance(coordinates=[(0, 0), (5, 0)], demand=[0, 1], capacity=1, poisson=True, recourse="detour")
    assert simulate_days(check(instance, [[1]]), 50_000, 1).percentile_95 == 30  # P(3 or fewer) is 0.98, P(2) 0.92.


@pytest.mark.parametrize("delivers", [True, False])
def test_the_drivers_rules_are_the_whole_policy(delivers):
    has_ranges, means = False, [0, 4, 2, 4, 4]
    amounts = {"demand": means} if delivers else {"pickup": means, "load_rule": "cumulative"}
    odd = [[0, 5, 5, 30, 100], [5, 0, 1, 5, 5], [1, 1, 0, 1, 1], [1, 5, 5, 0, 1], [30, 30, 1, 30, 0]]
    for instance in [small(0, **amounts, matrix=odd, capacity=11), *(small(seed, **amounts) for seed in range(20))]:
        [route], full = check(instance, [[1, 2, 3, 4]]).routes, int(instance.capacity)
        for rule, rooms in zip(return_rules(instance, route), route.policy.restocks, strict=True):
            limit = rule["return_first_at_load_up_to" if delivers else "return_first_at_load_from"]
            spans = [] if limit is None else [(0, limit) if delivers else (limit, full)]
            spans += [map(int, span.split(" to ")) for span in rule.get("return_first_also_at", "").split(", ") if span]
            told = {load if delivers else full - load for least, most in spans for load in range(least, most + 1)}
            assert told == {room for least, most in rooms for room in range(least, most + 1)}
            has_ranges |= "return_first_also_at" in rule
    assert has_ranges


def test_the_mean_load_must_fit_and_a_service_level_applies_only_if_given():
    problem = {"coordinates": [(0, 0), (1, 0), (2, 0)], "demand": [0, 10, 10], "poisson": True, "recourse": "restock"}

    def faults(**options):
        return " ".join(check(build_instance(**problem, **options), [[1, 2]]).violations)

    assert faults(capacity=20) == ""
    assert "service level of 0.9" in faults(capacity=20, service_level=0.9)
    assert "above the capacity" in faults(capacity=19)
    assert "above the capacity" in faults(capacity=19, service_level=0.1)


@pytest.mark.parametrize("level", [None, 0.95])
def test_recourse_replaces_the_default_service_level_but_not_the_same_one_if_given(level):
    problem = {"coordinates": [(0, 0), (1, 0), (2, 0)], "demand": [0, 10, 10], "capacity": 20, "poisson": True}
    instance = with_options(build_instance(**problem, service_level=level), problem_options({"recourse": "restock"}))
    assert check(instance, [[1, 2]]).feasible == (level is None)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"poisson": False}, "add --demand poisson"),
        ({"recourse": "wait"}, "restock"),
        ({"pickup": [0, 1, 1, 1, 1], "dropoff": [0, 1, 1, 1, 1]}, "simultaneous load rule"),
        ({"pickup": [0, 1, 1, 1, 1], "dropoff": [0, 1, 1, 1, 1], "load_rule": "onboard"}, "onboard load rule"),
        ({"time_windows": [(0, 999)] * 5}, "time windows"),
        ({"vehicles": [{"shift_end": 999}]}, "shifts"),
        ({"capacity": 30_001}, "capacity from 1 to 30,000"),
        ({"capacity": 0.5}, "capacity from 1"),
        ({"demand": [0, 1, 1, 1, 1e12]}, "stop 4"),
        ({"demand": [0, 1, 1, 1, 9], "capacity": 8}, "stop 4 .* needs a capacity of 9"),
        ({"matrix": np.where(np.eye(5, k=-4), np.inf, 1)}, "between stop 4 and the depot is missing"),
        ({"matrix": None, "coordinates": np.zeros((10_002, 2)), "demand": [0] * 10_002}, "10,000 stops"),
    ],
)
def test_what_recourse_does_not_apply_to_is_refused_by_name(options, cause):
    with pytest.raises(InputError, match=cause):
        require_solvable(small(1, **options))
