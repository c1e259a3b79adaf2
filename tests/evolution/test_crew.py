"""Islands that divide the work, all in this process."""

import pickle

import numpy as np
import pytest

from island_de import build_instance, check, read_instance, solve
from island_de.evolution.crew import crew, division
from island_de.evolution.crew.division import divide
from island_de.evolution.factory import IslandMaker
from island_de.evolution.island import Budget
from island_de.evolution.memetic.fleet import dissolved_route
from island_de.evolution.settings import make_settings
from island_de.search.model import Model
from island_de.search.routing import tour_from_routes
from tests.support import LONG_ROUTES, RULES, random_instance


def run_of(instance, **options):
    return solve(instance, runs=1, **options).runs[0]


def share_a_routing(run):
    return len(set(run.trace["best_fitness"][:, 1])) == 1


@pytest.mark.parametrize("rule", RULES)
def test_a_crew_keeps_every_rule_and_beats_one_island(rule):
    instance = random_instance(1, 400, **RULES[rule] | ({"capacity": 12} if rule == "onboard" else {}))
    one, four = solve(instance, runs=3, generations=2), run_of(instance, islands=4, generations=2)
    assert share_a_routing(four)
    assert check(instance, four.routes).feasible
    assert not one.best or four.distance < one.statistics["mean"]
    assert four.evaluations == pytest.approx(4 * 2 * 40_000, rel=0.15)


@pytest.mark.parametrize("rule", LONG_ROUTES)
def test_a_crew_improves_long_routes(rule):
    instance = random_instance(2, 1000, **LONG_ROUTES[rule])
    run, savings = run_of(instance, islands=2, generations=2), run_of(instance, algorithm="savings")
    assert share_a_routing(run)
    assert run.feasible
    assert run.distance < savings.distance


def test_a_crew_divides_a_single_tour():
    instance = random_instance(3, 2000, capacity=1e9, max_vehicles=1)
    run = run_of(instance, islands=2, generations=1)
    assert share_a_routing(run)
    assert run.distance < 0.97 * run_of(instance, algorithm="savings").distance


def test_more_islands_than_routes_serve_every_stop_once():
    points = np.random.default_rng(0).uniform(0, 1e4, (6001, 2))
    instance = build_instance(coordinates=points, demand=[0] + [1] * 6000, capacity=1600)
    run = run_of(instance, islands=6, generations=1)
    assert share_a_routing(run)
    assert check(instance, run.routes).violations == []


def test_a_crew_meets_a_tight_published_fleet(data):
    run = run_of(read_instance(data / "X/X-n599-k92.vrp", max_vehicles=92), islands=8, generations=4)
    assert share_a_routing(run)
    assert (run.feasible, len(run.routes)) == (True, 92)


@pytest.mark.parametrize("fitness", ["fit1", "fit2"])
def test_a_crew_pursues_the_fitness_of_the_whole(fitness):
    instance = random_instance(4, 400)
    plain, run = (run_of(instance, islands=4, generations=2, fitness=name) for name in ("distance", fitness))
    assert len(run.routes) > len(plain.routes) if fitness == "fit1" else len(run.routes) <= len(plain.routes)
    assert (np.diff(run.trace["best_fitness"]) <= 0).all()


def test_sixteen_islands_are_worth_more_than_four_times_the_generations(data):
    instance = read_instance(data / "XXL/Leuven1.vrp")
    assert run_of(instance, islands=16, generations=1).gap < run_of(instance, generations=4).gap


def test_migrants_still_go_round_and_without_them_islands_stay_apart():
    instance = random_instance(5, 400)
    together, apart = (
        run_of(instance, islands=4, generations=6, migration_interval=2, migrants=count) for count in (1, 0)
    )
    assert together.trace["migrants_sent"][:, -1].tolist() == [2] * 4
    assert together.trace["migrants_accepted"][:, -1].all()
    assert not share_a_routing(apart)


@pytest.mark.parametrize(
    "budget", [{"generations": 0}, {"time_limit": 1e-4}, {"generations": 10**6, "time_limit": 0.3}]
)
def test_a_crew_ends_with_its_budget_and_keeps_a_warm_start(budget):
    instance = random_instance(6, 5000)
    start = run_of(instance, generations=1)
    run = run_of(instance, islands=3, initial=start.routes, **budget)
    assert run.distance <= start.distance + 1e-6
    assert run.seconds >= budget.get("time_limit", 0)


@pytest.mark.parametrize("capacity", [24, 6000])
def test_one_island_sweeps_a_large_routing_sector_by_sector(monkeypatch, capacity):
    sizes, sector = [], crew.Sector
    for module in (crew, division):
        monkeypatch.setattr(module, "LARGEST_SECTOR_STOPS", 500)
    monkeypatch.setattr(crew, "Sector", lambda *arguments: sizes.append(sector(*arguments)) or sizes[-1])
    instance = random_instance(7, 2000, capacity=capacity)
    run = run_of(instance, generations=5)
    assert max(each.stops for each in sizes[:8]) < 600
    assert len({stop for each in sizes[:4] for stop in each.nodes}) > 1700
    assert run.distance < run_of(instance, algorithm="savings").distance


@pytest.mark.parametrize(
    ("stops", "routes", "islands", "crews", "workers"),
    [
        (30_000, 256, 64, 1, 64),
        (30_000, 256, 1, 1, 1),
        (2_600, 17, 16, 1, 16),
        (1_000, 70, 16, 1, 5),
        (800, 70, 1024, 22, 4),
    ],
)
def test_spare_islands_go_into_tries_on_long_routes_else_into_chains(stops, routes, islands, crews, workers):
    plan = divide(Model(random_instance(1, stops)), make_settings({"islands": islands}), 1e6, routes)
    assert (plan.crews, plan.workers) == (crews, workers)
    members = sorted({plan.crew_of(island, islands) for island in range(islands)}, key=min)
    assert [island for each in members for island in each] == list(range(islands))
    assert all(island in plan.crew_of(island, islands) for island in range(islands))


def maker_of(instance, islands, generations):
    settings, budget = make_settings({"islands": islands, "generations": generations}), Budget(generations, None, 0)
    return IslandMaker(Model(instance), settings, 0, None, budget), budget


def crew_island(islands, generations, stops=20_000):
    maker, budget = maker_of(random_instance(1, stops), islands, generations)
    return maker.make(0), budget


def first_epoch(instance, islands):
    """The crew, and what each island would add to it."""
    maker, budget = maker_of(instance, islands, 1)
    mates = [maker.make(index) for index in range(islands)]
    for island in mates:
        while not island.is_waiting():
            island.evolve(1, budget)
    return mates[0].crew, [island.contribution(budget) for island in mates]


def test_islands_do_equal_work_however_long_the_routes_of_their_sectors():
    rng = np.random.default_rng(1)
    points = np.vstack([[500, 50], rng.uniform(0, 100, (1000, 2)), rng.uniform(0, 100, (1000, 2)) + np.array([900, 0])])
    instance = build_instance(coordinates=points, demand=[0] + [1] * 1000 + [20] * 1000, capacity=100)
    _, contributions = first_epoch(instance, 4)
    work, moves = np.array([(each.work, each.moves) for each in contributions]).T
    assert moves.max() > 1.3 * moves.min()
    assert work.max() < 1.15 * work.min()


def test_of_several_tries_at_a_sector_the_best_goes_on():
    shared, contributions = first_epoch(random_instance(1, 1100, capacity=900), 9)
    assert (shared.schedule.chains, shared.derived().sectors) == (1, 3)
    before = shared.routing(0).cost
    gains = [-sum(change.cost for change in each.changes) for each in contributions]
    shared.add(contributions)
    assert before - shared.routing(0).cost >= np.reshape(gains, (3, 3)).max(axis=0).sum() - 1e-6 > 0


def test_a_large_crew_has_longer_epochs_if_its_run_can_spare_them():
    short, long = (crew_island(512, generations)[0].crew for generations in (5, 100))
    assert len(long.islands) == 512
    assert short.epoch_moves < 7_000
    assert 8 * 6_000 <= long.epoch_moves <= long.division.moves / 200


def test_more_chains_get_longer_epochs_and_leave_more_of_the_run_to_the_de():
    few, many = (crew_island(islands, 10, stops=1000)[0].crew for islands in (10, 60))
    assert (few.schedule.chains, many.schedule.chains) == (2, 12)
    assert many.epoch_moves > 1.8 * few.epoch_moves
    assert many.schedule.cooling_share < 0.6 < 0.8 < few.schedule.cooling_share


def test_a_contribution_reaches_another_rank_unchanged():
    island, budget = crew_island(64, 5)
    while not island.is_waiting():
        island.evolve(1, budget)
    sent = island.contribution(budget)
    assert sent.changes
    np.testing.assert_equal(tuple(pickle.loads(pickle.dumps(sent))), tuple(sent))


def test_a_small_instance_or_a_rich_budget_is_not_divided():
    settings = make_settings({"islands": 4})
    assert divide(Model(random_instance(1, 100)), settings, 1e4, 20) is None
    assert divide(Model(random_instance(1, 500)), settings, 1e8, 100) is None


def test_a_route_is_dissolved_only_if_others_have_room_for_it():
    points, routes = [(x, 1) for x in range(20)], [range(1, 7), range(7, 12), range(12, 18), range(18, 20)]

    def dissolved(capacity):
        model = Model(build_instance(coordinates=points, demand=[0] + [1] * 19, capacity=capacity))
        return dissolved_route(model, model.routing(tour_from_routes(routes)), np.random.default_rng(1))

    assert dissolved(6) is None
    fewer, _, focus = dissolved(7)
    assert np.flatnonzero(fewer.route_of[1:] < 0).tolist() == [17, 18]
    assert focus[[11, 17, 18, 19]].all()


def test_a_ring_beats_islands_that_stay_apart():
    instance = random_instance(1, 200, capacity=60)
    ring, apart = (solve(instance, runs=3, islands=8, generations=12, migrants=count) for count in (1, 0))
    assert ring.runs[0].derived["crews"] == 0
    assert ring.statistics["mean"] < apart.statistics["mean"]
