import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from island_de import build_instance, check
from island_de.evolution.memetic.route_difference import difference
from island_de.search.construction.savings import savings_routing
from island_de.search.local_search import Effort, LocalSearch
from island_de.search.model import Model
from island_de.search.routing import routes_from_tour, tour_from_routes
from island_de.search.sectors.bisection import bisect
from island_de.search.sectors.changes import Change, add_changes, splice
from island_de.search.sectors.partition import partition
from island_de.search.sectors.sector import Sector
from tests.support import LONG_ROUTES, random_instance

SECTORS = 5


def sectors_of(model, routing, rng):
    cut = partition(model, routing, SECTORS, range(SECTORS), rng, lending=True)
    return cut, [Sector(model, cut, number, (number, SECTORS)) for number in range(SECTORS)]


def annealed(sector, rng):
    search, routing = LocalSearch(sector), sector.start
    for _ in range(3 * bool(sector.stops)):
        trial = search.improve(routing, search.around(rng.integers(sector.stops) + 1), Effort(1500, 3, 1, 0.9), rng)
        routing = trial if trial.excess == 0 else routing
    return sector.change(routing, difference(sector.start, routing), difference(routing, sector.start), 0.0)


@pytest.mark.parametrize("rule", LONG_ROUTES)
def test_any_of_the_sectors_changes_add_up_to_a_feasible_routing_of_the_promised_cost(rule):
    instance, rng = random_instance(1, 500, **LONG_ROUTES[rule]), np.random.default_rng(1)
    model, segments = Model(instance), 0
    routing = savings_routing(model)
    for _ in range(6):
        _, sectors = sectors_of(model, routing, rng)
        assert [sector.start.excess for sector in sectors] == [0] * SECTORS
        changes = [annealed(sector, rng) for sector in sectors]
        segments += sum(len(change.segments) for change in changes)
        for some in (changes[::2], changes[1::2], changes):
            total = add_changes(model, routing, some)
            verdict = check(instance, routes_from_tour(total.tour))
            assert verdict.violations == []
            assert verdict.distance == pytest.approx(routing.distance + sum(change.cost for change in some))
        routing = total
    assert segments > 0


@pytest.mark.parametrize("rule", LONG_ROUTES)
def test_rival_tries_at_sectors_with_loans_add_up_to_a_feasible_routing(rule):
    instance, rng = random_instance(1, 500, **LONG_ROUTES[rule]), np.random.default_rng(2)
    model = Model(instance)
    routing = savings_routing(model)
    for _ in range(3):
        tries = [annealed(sector, rng) for sector in sectors_of(model, routing, rng)[1] * 3]
        routing = add_changes(model, routing, tries)
        assert check(instance, routes_from_tour(routing.tour)).violations == []


def test_of_rival_changes_to_one_segment_only_the_greater_gain_is_taken():
    model = Model(random_instance(1, 6, capacity=99))
    routing = model.routing(tour_from_routes([[1, 2, 3, 4], [5, 6]]))
    turned = Change(0, -1, 0, np.array([], int), tour_from_routes([]), tour_from_routes([[1, 3, 2, 4]]))
    emptied = Change(0, -2, 0, np.array([1]), tour_from_routes([[5, 2, 6]]), tour_from_routes([[1, 3, 4]]))
    assert sorted(routes_from_tour(add_changes(model, routing, [turned, emptied]).tour)) == [[1, 3, 4], [5, 2, 6]]


def test_each_stop_can_move_in_one_sector_at_most():
    model = Model(random_instance(2, 600, capacity=500))
    cut, sectors = sectors_of(model, savings_routing(model), np.random.default_rng(1))
    movable = np.concatenate([sector.nodes[1:][sector.anchors[1:] == 0] for sector in sectors])
    anchors = cut.routing.tour[np.concatenate([cut.loans.starts, cut.loans.ends - 1])]
    assert sorted([*movable, *anchors]) == list(range(1, 601))


@given(st.integers(0, 999), st.integers(1, 40), st.booleans())
def test_bisection_shares_the_weight_evenly(seed, sectors, one_place):
    rng = np.random.default_rng(seed)
    points, weights = rng.random((500, 3)) * (not one_place), rng.integers(1, 4, 500)
    directions = rng.standard_normal((sectors, 3))
    homes = bisect(points, weights, directions, 0, sectors - 1)
    assert np.abs(np.bincount(homes, weights, sectors) - weights.sum() / sectors).max() <= 4
    wanted = int(rng.integers(sectors))
    assert ((bisect(points, weights, directions, wanted, wanted) == wanted) == (homes == wanted)).all()


def test_a_matrix_gets_positions_that_mimic_it_despite_missing_roads():
    rng = np.random.default_rng(1)
    points = rng.uniform(0, 100, (201, 2))
    straight = np.linalg.norm(points[:, None] - points, axis=2)
    matrix = np.where(np.triu(rng.random(straight.shape) < 0.05), 1e9, straight)
    positions = Model(build_instance(matrix=matrix, demand=[0] + [1] * 200, capacity=9)).positions
    assert np.corrcoef(np.linalg.norm(positions[:, None] - positions, axis=2).ravel(), straight.ravel())[0, 1] > 0.95


def test_a_segment_is_spliced_in_whichever_way_its_route_now_runs():
    tour, segments = tour_from_routes([[1, 2, 3, 4], [7, 6, 5]]), tour_from_routes([[1, 3], [5, 2, 6, 7]])
    assert routes_from_tour(splice(tour, segments, 7)) == [[1, 3, 4], [7, 6, 2, 5]]


def test_of_rival_changes_the_greater_gain_wins_and_the_fleet_limit_holds():
    model = Model(random_instance(1, 6, capacity=99, max_vehicles=4))
    routing = model.routing(tour_from_routes([[1, 2], [3, 4], [5, 6]]))

    def change(cost, dropped, *routes):
        return Change(0, cost, len(routes) - 1, np.array([dropped]), tour_from_routes(routes), tour_from_routes([]))

    changes = [change(-1, 0, [2, 1]), change(-2, 1, [3], [4]), change(-3, 0, [1], [2])]
    assert sorted(routes_from_tour(add_changes(model, routing, changes).tour)) == [[1], [2], [3, 4], [5, 6]]
