import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from island_de import check
from island_de.evolution.classic.equations import initial_keys
from island_de.evolution.classic.population import FITNESS
from island_de.evolution.factory import IslandMaker
from island_de.evolution.island import Budget
from island_de.evolution.random_keys import decode, encode
from island_de.evolution.settings import make_settings
from island_de.search.model import Model
from island_de.search.routing import routes_from_tour, tour_from_routes
from tests.support import RULES, random_instance

ENDLESS = Budget(None, None, 0)


def algorithm_1(keys, stops):
    """As the paper has it: the largest keys are separators, and the others, sorted, give the visiting order."""
    separators = sorted(range(len(keys)), key=lambda position: (keys[position], position))[stops:]
    sizes, stop_keys = [0], []
    for position, key in enumerate(keys):
        if position in separators:
            sizes.append(0)
        else:
            sizes[-1] += 1
            stop_keys.append(key)
    order = iter(sorted(range(1, stops + 1), key=lambda stop: (stop_keys[stop - 1], stop)))
    return [[next(order) for _ in range(size)] for size in sizes if size]


def plain_fitness(instance, keys, kind, penalty):
    routes = check(instance, algorithm_1(keys, instance.stops)).routes
    cost = sum(route.distance + penalty * max(0, route.load - instance.capacity) for route in routes)
    return {"distance": cost, "fit1": cost / len(routes), "fit2": cost * len(routes)}[kind]


def island_of(instance, **options):
    settings = make_settings({"algorithm": "classic", "population": 12, "penalty": 50} | options)
    return IslandMaker(Model(instance), settings.for_instance(instance), 0, None, Budget(1, None, 0)).make(0)


@given(st.lists(st.sampled_from([0.0, 0.5, 1.0]) | st.floats(-9, 9), min_size=1, max_size=25), st.data())
def test_every_vector_decodes_as_algorithm_1_and_encodes_back(keys, data):
    stops = data.draw(st.integers(1, len(keys)))
    routes = routes_from_tour(decode(np.array(keys), stops))
    assert routes == algorithm_1(keys, stops)
    assert sorted(stop for route in routes for stop in route) == list(range(1, stops + 1))
    assert algorithm_1(encode(tour_from_routes(routes), len(keys) - stops + 1), stops) == routes


@given(
    seed=st.integers(0, 999),
    stops=st.integers(1, 20),
    rule=st.sampled_from(["capacity", "asymmetric", "onboard", "simultaneous"]),
    fitness=st.sampled_from(["distance", "fit1", "fit2"]),
    crossover=st.sampled_from([0, 0.02, 0.5]),
    scale=st.sampled_from([0, 0.05, 0.9]),
)
def test_evolved_members_have_the_fitness_of_algorithm_1(seed, stops, rule, fitness, crossover, scale):
    instance = random_instance(seed, stops, **RULES[rule])
    island = island_of(instance, seed=seed, fitness=fitness, crossover=crossover, scale=scale)
    before = island.population.scores[:12, FITNESS].copy()
    island.evolve(60, ENDLESS)
    expected = [plain_fitness(instance, keys, fitness, 50) for keys in island.population.keys[:12]]
    assert island.population.scores[:12, FITNESS] == pytest.approx(expected, rel=1e-9)
    assert (island.population.scores[:12, FITNESS] <= before).all()


@pytest.mark.parametrize("fitness", ["distance", "fit1", "fit2"])
@pytest.mark.parametrize("rule", RULES)
def test_the_fast_path_takes_the_same_decisions_as_full_evaluation(rule, fitness):
    for seed in range(8):
        instance = random_instance(seed, 1 + 4 * seed, **RULES[rule])
        fast, plain = (island_of(instance, seed=seed, fitness=fitness, scale=(0.05, 0.7, 0)[seed % 3]) for _ in "ab")
        plain.variation = plain.variation._replace(screened=False)
        for island in (fast, plain):
            island.evolve(400, ENDLESS)
        assert np.array_equal(fast.population.keys[:12], plain.population.keys[:12])


def test_a_trial_is_a_base_plus_a_scaled_difference_of_three_other_members():
    island = island_of(random_instance(1, 9), population=4, crossover=1, scale=0.3)
    changed = 0
    for _ in range(30):
        before = island.population.keys[:4].copy()
        island.evolve(1, ENDLESS)
        orders = [(1, 2, 3), (1, 3, 2), (2, 1, 3), (2, 3, 1), (3, 1, 2), (3, 2, 1)]
        if not np.array_equal(after := island.population.keys[0], before[0]):
            changed += 1
            assert any(np.allclose(after, before[a] + 0.3 * (before[b] - before[c])) for a, b, c in orders)
    assert changed


def test_spread_keys_fill_every_interval():
    keys = initial_keys(np.random.default_rng(1), 10, 7, spread=True)
    assert (np.sort((keys * 10).astype(int), axis=0) == np.arange(10)[:, None]).all()


def test_a_migrant_replaces_the_worst_and_copies_do_not_flood():
    instance = random_instance(1, 15)
    sender, receiver = island_of(instance, seed=1), island_of(instance, seed=2)
    sender.evolve(500, ENDLESS)
    worst = receiver.population.scores[:12, FITNESS].argmax()
    assert receiver.admit(sender.emigrants(1) * 5) == 1
    assert np.array_equal(receiver.population.keys[worst], sender.emigrants(1)[0])
