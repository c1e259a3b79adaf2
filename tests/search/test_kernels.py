"""Each compiled path against its plain version."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from island_de import build_instance, check
from island_de.formats.benchmarks.tsplib import EDGE_WEIGHT_TYPES
from island_de.problem.model.distances import Distances
from island_de.search.construction.savings import savings_routing
from island_de.search.local_search import Effort, LocalSearch
from island_de.search.metric import distances_from, make_metric
from island_de.search.model import Model
from island_de.search.routing import routes_from_tour, tour_from_routes
from tests.support import RULES, random_instance


@pytest.mark.parametrize(
    ("kind", "rounding"), [*list(EDGE_WEIGHT_TYPES.values())[:-1], ("great-circle", "exact"), ("euclidean", "dimacs")]
)
def test_distances_on_demand_equal_the_plain_ones(kind, rounding):
    points = np.random.default_rng(1).uniform(-80, 80, (700, 2)).round(1)
    distances = Distances(kind, rounding, points, None, kind in ("tsplib-geo", "great-circle"))
    metric = make_metric(distances, 700)
    assert not metric.matrix.size
    assert distances_from(metric, 5, 700) == pytest.approx(distances.between(5, np.arange(700)), rel=1e-10)


@given(st.sampled_from(list(RULES)), st.integers(0, 999), st.permutations(range(1, 9)), st.integers(1, 7))
def test_the_kernels_judge_a_routing_as_the_checker_does(rule, seed, order, size):
    instance = random_instance(seed, 8, **RULES[rule])
    routes = [order[first : first + size] for first in range(0, 8, size)]
    routing, verdict = Model(instance).routing(tour_from_routes(routes)), check(instance, routes)
    assert routing.distance == pytest.approx(verdict.distance)
    assert (routing.excess == 0) == (not any(fault.startswith("route ") for fault in verdict.violations))


@pytest.mark.parametrize("rule", RULES)
def test_the_local_search_routes_missing_stops_and_keeps_every_stop_once(rule):
    model, rng = Model(random_instance(1, 40, **RULES[rule])), np.random.default_rng(1)
    search = LocalSearch(model)
    routing = search.improve(model.routing(tour_from_routes([[1, 2]])), search.around(1), Effort(50, 1, 0.1), rng)
    assert sorted(routing.tour[routing.tour > 0]) == list(range(1, 41))


def plain_savings(instance):
    routes, between = [[stop] for stop in range(1, instance.stops + 1)], instance.distances.between
    pairs = itertools.combinations(range(1, instance.stops + 1), 2)
    for a, b in sorted(pairs, key=lambda pair: between(*pair) - between(0, pair[0]) - between(0, pair[1])):
        first, second = (next(route for route in routes if stop in route) for stop in (a, b))
        at_ends = a in (first[0], first[-1]) and b in (second[0], second[-1])
        if first is not second and at_ends and instance.delivery[first + second].sum() <= instance.capacity + 1e-9:
            joined = first[:: 1 if first[-1] == a else -1] + second[:: 1 if second[0] == b else -1]
            routes = [route for route in routes if route not in (first, second)] + [joined]
    return routes


@pytest.mark.parametrize("seed", range(5))
def test_savings_is_clarke_and_wright(seed):
    instance = random_instance(seed, 25)
    routes = routes_from_tour(savings_routing(Model(instance)).tour)
    assert set(map(frozenset, routes)) == set(map(frozenset, plain_savings(instance)))


def test_a_large_model_holds_no_matrix():
    points = np.random.default_rng(1).random((5001, 2))
    model = Model(build_instance(coordinates=points, demand=[0] + [1] * 5000, capacity=10))
    assert model.metric.matrix.size == 0
    assert model.neighbours.shape[1] <= 64


@pytest.mark.parametrize("options", [{}, {"poisson": True, "recourse": "restock"}], ids=["plain", "recourse"])
@pytest.mark.parametrize("limit", [{"seconds": 0.02}, {"work": 2e6}])
def test_a_search_cools_within_its_seconds_or_its_work(options, limit):
    """It would take hours to make all its moves, and at its first temperature it would stay far from the optimum."""
    model, rng = Model(random_instance(1, 12, **options)), np.random.default_rng(1)
    start, search = model.routing(tour_from_routes([[stop] for stop in range(1, 13)])), LocalSearch(model)
    result = search.improve(start, search.around(1), Effort(10**11, 50, 0.01, 0.9, **limit), rng)
    assert result.excess == 0
    assert result.cost < start.cost
    assert "work" not in limit or search.work == pytest.approx(limit["work"], rel=0.02)


def test_a_search_with_time_to_spare_is_repeatable():
    model = Model(random_instance(1, 30))
    start, search = model.routing(tour_from_routes([[stop] for stop in range(1, 31)])), LocalSearch(model)

    def searched(seconds):
        effort = Effort(3000, 5, 0.1, 0.5, seconds=seconds)
        return LocalSearch(model).improve(start, search.around(1), effort, np.random.default_rng(1)).tour.tolist()

    assert searched(1000.0) == searched(np.inf) != searched(1e-9)
