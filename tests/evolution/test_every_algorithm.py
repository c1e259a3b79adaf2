import numpy as np
import pytest

from island_de import build_instance, check, solve
from island_de.evolution.factory import IslandMaker
from island_de.evolution.island import Budget
from island_de.evolution.settings import make_settings
from island_de.search.model import Model
from tests.support import random_instance

LINE = [(0, 0), (1, 0), (2, 0), (3, 0)]
EDGE_CASES = {
    "one stop": ({"coordinates": LINE[:2], "demand": [0, 1]}, 2),
    "two stops": ({"coordinates": LINE[:3], "demand": [0, 1, 1]}, 4),
    "one place": ({"coordinates": [(5, 5)] * 4, "demand": [0, 3, 3, 3]}, 0),
    "zero demands": ({"coordinates": LINE, "demand": [0] * 4}, 6),
    "one vehicle": ({"coordinates": LINE, "demand": [0, 1, 2, 2], "max_vehicles": 1}, 6),
    "full loads": ({"coordinates": LINE, "demand": [0, 5, 5, 5]}, 12),
    "far apart": ({"coordinates": np.array(LINE) * 4e9, "demand": [0, 1, 1, 1]}, 24e9),
    "huge matrix": ({"matrix": [[0, 9e9, 5e9], [5e9, 0, 9e9], [9e9, 1, 0]], "demand": [0, 1, 1]}, 1e10 + 1),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("algorithm", ["memetic", "classic", "savings"])
@pytest.mark.parametrize("case", EDGE_CASES)
def test_edge_cases_reach_the_optimum(case, algorithm):
    arrays, expected = EDGE_CASES[case]
    instance = build_instance(capacity=5, **arrays)
    budget = {"generations": 300, "migration_interval": 100} if algorithm == "classic" else {"generations": 6}
    run = solve(instance, algorithm=algorithm, runs=1, islands=2, **budget).best
    assert check(instance, run.routes).feasible
    assert run.distance == expected


@pytest.mark.parametrize("algorithm", ["memetic", "classic"])
@pytest.mark.parametrize("pause", [0, 3, 17])
def test_a_restored_island_goes_on_as_if_unbroken(algorithm, pause):
    instance, budget = random_instance(1, 50), Budget(20, None, 0)
    settings = make_settings({"algorithm": algorithm}).for_instance(instance)
    unbroken, restored = (IslandMaker(Model(instance), settings, 0, None, budget).make(0) for _ in "ab")
    unbroken.evolve(pause, budget)
    restored.restore(unbroken.state())
    for island in (unbroken, restored):
        island.evolve(20 - pause, budget)
    for name, values in unbroken.state().items():
        np.testing.assert_array_equal(values, restored.state()[name])


@pytest.mark.parametrize("algorithm", ["memetic", "classic"])
def test_every_run_and_island_has_its_own_stream(algorithm):
    results = solve(random_instance(1, 80), algorithm=algorithm, runs=3, islands=3, generations=2, migrants=0)
    assert len({mean for run in results.runs for mean in run.trace["mean_fitness"][:, 1]}) == 9


def test_an_overloaded_routing_is_no_solution_and_has_no_gap():
    instance = build_instance(coordinates=LINE, demand=[0, 3, 3, 3], capacity=5, max_vehicles=2, best_known=10)
    for algorithm in ("memetic", "classic", "savings"):
        results = solve(instance, algorithm=algorithm, runs=1, generations=5)
        assert (results.best, results.runs[0].gap, results.statistics["best"]) == (None, None, None)
