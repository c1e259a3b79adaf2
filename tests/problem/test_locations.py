"""Stops that share a location are the same problem as with a row and a column for each."""

import numpy as np
import pytest

from island_de import InputError, build_instance, check, load, solve
from tests.support import assert_same_runs, script

FLEET = {
    "depots": 2,
    "vehicles": [{"start": 0, "capacity": 30, "max_trips": 2}, {"start": 1, "end": None, "fixed_cost": 9}],
}
PROBLEMS = {
    "matrix": (["matrix"], {}),
    "rounded": (["matrix", "coordinates"], {"rounding": "nearest", "max_length": 400}),
    "missing-roads": (["gaps"], {}),
    "huge-entries": (["huge"], {}),
    "times": (["coordinates", "duration_matrix"], {"max_duration": 400}),
    "missing-times": (["coordinates", "time_gaps"], {"max_duration": 600}),
    "fleet": (["gaps", "duration_matrix"], FLEET | {"max_duration": 600}),
    "restocking": (["matrix"], {"poisson": True, "recourse": "restock"}),
}


def twins(stops, tables, options, places=None):
    """By location, and by node. Some locations have no node, and the diagonals are nonsense."""
    rng, places = np.random.default_rng(stops), places or stops // 2
    points, locations = rng.uniform(0, 100, (places, 2)), rng.integers(places, size=stops + 1)
    roads = np.linalg.norm(points[:, None] - points, axis=2) * rng.uniform(0.8, 1.3, (places, places))
    is_gap = rng.random(roads.shape) < 0.2
    every = {
        "coordinates": ("coordinates", points),
        "matrix": ("matrix", roads),
        "gaps": ("matrix", np.where(is_gap, np.inf, roads)),
        "huge": ("matrix", np.where(is_gap, 1e7, roads)),
        "duration_matrix": ("duration_matrix", roads.T),
        "time_gaps": ("duration_matrix", np.where(is_gap, np.inf, roads)),
    }
    by_location, by_node = {"locations": locations}, {}
    for name, table in map(every.get, tables):
        by_location[name], by_node[name] = table, table[locations]
        if name != "coordinates":
            by_location[name] = np.where(np.eye(places), 77, table)
            by_node[name] = np.where(locations[:, None] == locations, 0, table[np.ix_(locations, locations)])
    demand = rng.integers(1, 9, stops + 1) * (np.arange(stops + 1) >= options.get("depots", 1))
    return [build_instance(capacity=40, demand=demand, **given, **options) for given in (by_location, by_node)]


def assert_same_results(pair, **options):
    shared, apart = (solve(instance, runs=1, **options).runs[0] for instance in pair)
    assert (shared.routes, shared.cost, shared.feasible) == (apart.routes, apart.cost, apart.feasible)
    verdicts = [check(instance, shared) for instance in pair]
    assert len({(each.cost, *each.violations, *each.warnings) for each in verdicts}) == 1
    return shared


@pytest.mark.parametrize("problem", PROBLEMS)
def test_the_same_routes_come_out(problem):
    assert assert_same_results(twins(30, *PROBLEMS[problem]), generations=1).feasible


@pytest.mark.parametrize("algorithm", ["classic", "savings"])
def test_the_other_algorithms_agree_too(algorithm):
    assert_same_results(twins(30, *PROBLEMS["matrix"]), algorithm=algorithm, generations=20)


@pytest.mark.parametrize("problem", ["missing-roads", "times"])
def test_a_crew_agrees_too(problem):
    run = assert_same_results(twins(400, *PROBLEMS[problem]), islands=2, generations=1)
    assert len(set(run.trace["best_fitness"][:, 1])) == 1


def test_the_result_file_keeps_the_small_matrices():
    instance, _ = twins(40, *PROBLEMS["fleet"], places=5)
    best = solve(instance, runs=1, generations=1, output="day.h5").best
    stored = load("day.h5")[0].instance
    assert stored.distances.matrix.shape == stored.timing.durations.matrix.shape == (5, 5)
    before, after = (check(each, best) for each in (instance, stored))
    assert after.cost == before.cost
    assert [route.schedule.duration for route in after.routes] == [route.schedule.duration for route in before.routes]


@pytest.mark.mpi
def test_ranks_share_a_large_matrix_by_location(mpich):
    solving = script("""
        import sys, numpy as np, island_de
        roads = np.random.default_rng(0).uniform(1, 99, (750, 750))
        problem = {"matrix": roads, "duration_matrix": roads.T, "locations": np.arange(901) % 750}
        instance = island_de.build_instance(**problem, demand=[0] + [1] * 900, capacity=20, max_duration=500)
        island_de.solve(instance, runs=1, islands=2, generations=1, output=sys.argv[1])
    """)
    for ranks in (1, 2):
        mpich.run(f"{ranks}.h5", ranks=ranks, **solving)
    assert_same_runs(load("1.h5"), load("2.h5"))


@pytest.mark.parametrize(("locations", "distance"), [([0, 0, 0], 0), ([1, 2, 2], 6 + 8), ([2, 0, 1], 7 + 2 + 6)])
def test_each_node_has_the_row_of_its_location(locations, distance):
    roads = [[1, 2, 3], [4, 5, 6], [7, 8, 9]]
    instance = build_instance(matrix=roads, locations=locations, demand=[0, 1, 1], capacity=2)
    assert check(instance, [[1, 2]]).distance == distance
    assert solve(instance, runs=1, generations=1).best.distance <= distance


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"locations": [0, 1]}, "locations must have 3 entries"),
        ({"locations": [0, 1, 2]}, r"locations\[2\] is 2.0; it must be a row .* from 0 to 1"),
        ({"locations": [0, -1, 1]}, r"locations\[1\] is -1"),
        ({"locations": [0, 0.5, 1]}, r"locations\[1\] is 0.5"),
        ({"locations": [0, None, 1]}, r"locations\[1\] is nan"),
        ({"locations": ["depot", "a", "a"]}, "locations must be an array of numbers"),
        ({"duration_matrix": np.ones((3, 3))}, r"duration_matrix has the shape \(3, 3\), not \(2, 2\)"),
        ({"matrix": 5}, "matrix has the shape"),
        ({"matrix": []}, "matrix has the shape"),
    ],
)
def test_bad_locations_are_named(given, message):
    with pytest.raises(InputError, match=message):
        build_instance(**{"matrix": [[0, 1], [1, 0]], "locations": [0, 1, 1]} | given, demand=[0, 1, 1], capacity=2)
