"""The search under time windows. tests/support.py adds them to the rules that every other test goes through."""

import numpy as np
import pytest

from island_de import build_instance, check, read_instance, solve
from island_de.evolution.factory import IslandMaker
from island_de.evolution.island import Budget
from island_de.evolution.settings import make_settings
from island_de.search.model import Model
from tests.evolution.brute_force import optimum
from tests.evolution.test_missing_roads import thinned
from tests.support import random_instance


def best_of(instance, generations, **options):
    return solve(instance, runs=1, generations=generations, **options).best


@pytest.mark.parametrize("algorithm", ["classic", "savings"])
def test_the_other_algorithms_keep_the_windows(algorithm):
    instance = random_instance(1, 12, windows=60, max_duration=330)
    assert check(instance, best_of(instance, 3000, algorithm=algorithm).routes).feasible


def test_a_dear_vehicle_gives_the_brute_force_optimum():
    for seed in range(5):
        instance = random_instance(seed, 7, capacity=40, windows=150)
        expected = optimum(instance, lambda distance, routes: distance + 1e4 * routes)
        assert best_of(instance, 30, vehicle_cost=1e4).cost == pytest.approx(expected)


def test_windows_and_missing_roads_together():
    for seed in range(4):
        instance = thinned(random_instance(seed, 7, windows=150), 0.4, [np.inf], seed, kept=[[n] for n in range(1, 8)])
        assert best_of(instance, 30).distance == pytest.approx(optimum(instance))


def test_an_arrival_exactly_at_the_close_is_in_time():
    matrix = np.array([[0, 0.1, 0.3], [0.1, 0, 0.2], [0.3, 9, 0]])
    for close, routes in ((0.3, 1), (0.3 - 1e-9, 2)):
        durations = matrix * [[1, 1, 0.5], [1, 1, 1], [1, 1, 1]]
        windows = [None, (0, 0.1), (0, close)]
        instance = build_instance(
            matrix=matrix, duration_matrix=durations, time_windows=windows, demand=[0, 1, 1], capacity=2
        )
        assert len(best_of(instance, 5).routes) == routes


def test_long_routes_are_folded():
    instance = random_instance(1, 700, capacity=1500, windows=5000, day=9000, max_duration=4500)
    best, savings = best_of(instance, 2), best_of(instance, 0, algorithm="savings")
    assert max(map(len, best.routes)) > 60
    assert best.distance < 0.9 * savings.distance


@pytest.mark.parametrize(("name", "vehicles"), [("R101", 19), ("R112", 9), ("RC108", 10), ("R211", 2)])
def test_the_fewest_vehicles_known_are_reached(data, name, vehicles):
    instance = read_instance(data / f"VRPTW/{name}.vrp")
    assert len(best_of(instance, 40, vehicle_cost=1e4).routes) == vehicles


def test_a_tight_fleet_limit_is_met(data):
    instance = read_instance(data / "VRPTW/RC108.vrp", max_vehicles=10)
    assert len(best_of(instance, 10, islands=2).routes) == 10


def test_taking_out_a_vehicle_goes_on_after_a_checkpoint_as_if_unbroken():
    instance, budget = random_instance(1, 60, capacity=99, windows=50), Budget(8, None, 0)
    settings = make_settings({"vehicle_cost": 1e4})
    unbroken, restored = (IslandMaker(Model(instance), settings, 0, None, budget).make(0) for _ in "ab")
    unbroken.evolve(1, budget)
    assert len(unbroken.state()["reduction_partial"])
    restored.restore(unbroken.state())
    for island in (unbroken, restored):
        island.evolve(7, budget)
    np.testing.assert_equal(restored.state(), unbroken.state())
