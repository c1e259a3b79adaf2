"""The search with several windows, breaks, costs of time, profiles, priorities and balance."""

import numpy as np
import pytest

from island_de import build_instance, check, load, solve
from island_de.islands.study.verdict import confirms
from island_de.problem.model.days import FleetRoutes
from island_de.search.assignment import marked_tour
from island_de.search.model import Model
from tests import clockwork
from tests.evolution.brute_force import fleet_optimum
from tests.evolution.test_fleets import outcome, run_of
from tests.evolution.test_tasks import assert_judged_as_by_the_checker
from tests.fleets import CREWS, HOURS, TASKS, TIMED, UNTIMED, mixture, random_fleet
from tests.plans import named_fleet
from tests.support import assert_same_runs, island_de

BY_THE_MINUTE = [
    *((rule,) for rule in (*clockwork.RULES, "longest", "even")),
    *(mixture(seed, clockwork.RULES, ((), ("longest",), ("even",))[seed % 3]) for seed in range(12)),
]
WITH_OLD_RULES = [
    ("longest", "types"),
    ("longest", "trips", "prizes", "depots"),
    ("roads", "distance", "gaps", "trips"),
    ("priorities", "groups", "prizes", "stops"),
    ("lunch", "rides", "simultaneous", "trips", "windows", "releases"),
    *(
        mixture(seed, (*HOURS, *CREWS, *TASKS[:5], *TIMED[1:], "trips", "types", "ends"), ("windows",))
        for seed in range(12)
    ),
]


def ranking(instance, run):
    """As the brute force has it."""
    if not run.feasible:
        return None
    (missing, cost), verdict = outcome(instance, run), check(instance, run)
    points = [] if instance.priorities is None else [instance.priorities[run.unvisited].sum()]
    return *points, missing, *[pytest.approx(verdict.longest_day)] * (instance.balance == "longest"), cost


@pytest.mark.parametrize("seed", range(len(BY_THE_MINUTE)), ids=["+".join(rules) for rules in BY_THE_MINUTE])
def test_the_search_finds_the_best_plan_of_another_scheduler(seed):
    # Breaks that fall due give the other scheduler far more states.
    day = clockwork.tiny_day(seed, BY_THE_MINUTE[seed], 4 - ("due" in BY_THE_MINUTE[seed]))
    run, (points, missing, longest, cost) = run_of(instance := build_instance(**day), 6), clockwork.best_plan(day)
    assert sum(day.get("priorities", [0] * 5)[stop] for stop in run.unvisited) == points
    assert len(run.unvisited) == missing
    assert (run.balanced_cost if day["balance"] == "even" else run.cost) == pytest.approx(cost)
    assert check(instance, run).longest_day * (day["balance"] == "longest") == pytest.approx(longest)


@pytest.mark.parametrize(
    ("pool", "always"),
    [(clockwork.RULES, ("even",)), (("setups", "slow", "roads"), ("split", "lunch"))],
    ids=["with durations", "only in time"],
)
def test_the_checker_and_the_kernels_schedule_a_day_as_another_scheduler_does(pool, always):
    feasible = []
    for seed in range(100, 160):
        day, rng = clockwork.tiny_day(seed, mixture(seed, pool, always)), np.random.default_rng(seed)
        model = Model(instance := build_instance(**day))
        for vehicle in (0, 1, 0, 1):
            stops = sorted(
                rng.permutation([1, 2, 3, 4])[: rng.integers(1, 4)].tolist(),
                key=lambda stop: day["time_windows"][stop][-1][1],
            )
            routes, best = FleetRoutes([stops], [vehicle]), clockwork.best_day(day, day["vehicles"][vehicle], stops)
            verdict, routing = check(instance, routes), model.routing(marked_tour(instance, routes))
            assert verdict.feasible == (routing.excess == 0) == (best is not None), (seed, stops)
            if best:
                assert (verdict.cost, verdict.longest_day) == pytest.approx(best), (seed, stops)
                assert routing.costs[0] == pytest.approx(best[0]), (seed, stops)
                assert not day["balance"] or routing.day_lengths[0] == pytest.approx(best[1]), (seed, stops)
            feasible.append(verdict.feasible)
    assert 0.1 < np.mean(feasible) < 0.9


@pytest.mark.parametrize("seed", range(len(WITH_OLD_RULES)), ids=["+".join(rules) for rules in WITH_OLD_RULES])
def test_the_search_finds_the_brute_force_optimum_beside_the_older_rules(seed):
    instance = random_fleet(seed, 4 + (seed < 4), WITH_OLD_RULES[seed])
    assert ranking(instance, run_of(instance, 60 if instance.balance else 6)) == fleet_optimum(instance)


@pytest.mark.parametrize("always", [("windows", "trips"), ("shipments", "rides", "windows", "lunch", "trips")])
def test_the_kernels_judge_a_day_as_the_checker_does(always):
    assert_judged_as_by_the_checker(HOURS + CREWS + TASKS + UNTIMED + TIMED[1:], always)


@pytest.mark.parametrize(
    "rules",
    [
        ("windows", "split", "lunch", "hourly", "shipments", "stops", "slow", "priorities", "even"),
        ("windows", "roads", "soft", "setups", "due", "assigned", "most", "longest"),
    ],
)
def test_a_crew_plans_with_them(rules):
    instance = random_fleet(2, 360, rules)
    first, run = run_of(instance, 0), run_of(instance, 1, islands=2)
    assert len(set(run.trace["best_fitness"][:, 1])) == 1
    assert check(instance, run.routes).feasible
    assert run.fitness < first.fitness


def test_the_first_routing_of_a_large_day_serves_all_that_fit():
    rng = np.random.default_rng(1)
    homes = [{"count": 1, "start": home, "max_stops": 30} for home in range(25)]
    instance = build_instance(
        coordinates=rng.random((700, 2)),
        depots=25,
        vehicles=homes,
        serve_most=True,
        shipments=[(at, at + 1) for at in range(25, 225, 2)],
    )
    run = run_of(instance, 0)
    assert run.feasible
    assert len(run.unvisited) == 0


@pytest.mark.parametrize("rules", [("longest",), ("hourly", "rates", "overtime", "driving", "stops", "even")])
def test_long_routes_are_folded(rules):
    terms = (
        {"cost_per_hour": 30, "service_cost_per_hour": 9, "max_driving": 1500, "max_stops": 260} if rules[1:] else {}
    )
    instance = random_fleet(1, 700, ("no load", rules[-1]), vehicles=[{"count": 3} | terms])
    first, run = run_of(instance, 0), run_of(instance, 1)
    days = check(instance, run).day_lengths
    assert run.feasible
    assert run.fitness < 0.97 * first.fitness
    assert len(days) == 3
    assert max(days) < 1.15 * min(days)


def test_one_seed_gives_the_same_routes_on_any_ranks_and_across_a_resumption(mpich):
    study = ("run", "working-day", "--balance", "even", "--islands", 2, "--generations", 1)
    island_de(*study, "--runs", 1, "--output", "alone.h5")
    island_de(*study, "--runs", 2, "--output", "alone.h5", "--resume")
    mpich.run(*study, "--runs", 2, "--output", "two.h5", ranks=2)
    assert load("two.h5")[0].best.feasible
    assert_same_runs(load("alone.h5"), load("two.h5"))


def test_the_checker_may_find_a_cheaper_schedule_only_among_more_than_the_search_keeps():
    instance = named_fleet(885, 12, ("windows", "most", "lunch", "rides", "trips"))
    many, few = (check(instance, FleetRoutes(*own)) for own in (([[5], [1, 9]], [0, 0]), ([[8, 11]], [1])))
    assert [confirms(many, fitness, 100) for fitness in (99, 100, 101)] == [True, True, False]
    assert [confirms(few, fitness, 100) for fitness in (99, 100, 101)] == [False, True, False]
    best = solve(instance, runs=1, generations=12).best
    assert best.cost == pytest.approx(check(instance, best).cost)
