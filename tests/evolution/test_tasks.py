"""The search with shipments, longest rides, several kinds of load, groups, backhauls and a choice of depots."""

import numpy as np
import pytest

from island_de import InputError, build_instance, check, load, read_instance, solve
from island_de.problem.model.days import FleetRoutes
from island_de.search.assignment import marked_tour
from island_de.search.model import Model
from tests.evolution.brute_force import fleet_optimum
from tests.evolution.test_fleets import outcome, run_of
from tests.fleets import TASKS, TIMED, UNTIMED, mixture, random_fleet
from tests.support import as_json, assert_same_runs, island_de

ALONE = [
    *((rule,) for rule in TASKS[:-1]),
    ("strict",),
    ("no load",),
    ("choice", "trips"),
    ("choice", "trips", "windows", "opening"),
    ("shipments", "rides", "windows"),
    ("shipments", "no load", "length"),
    ("shipments", "loads", "simultaneous", "trips"),
    ("rides", "simultaneous", "trips", "windows", "releases"),
    ("rides", "cumulative", "poisson"),
    ("loads", "onboard"),
    ("groups", "restock", "first stop"),
    ("strict", "trips", "loads"),
]
CASES = [
    *ALONE,
    *(mixture(seed, TASKS + UNTIMED) for seed in range(14)),
    *(mixture(seed, TASKS + UNTIMED + TIMED[1:], ("windows", "trips")) for seed in range(14, 28)),
    *(mixture(seed, (*TASKS[:5], "prizes", "types"), ("gaps", "most")) for seed in range(28, 32)),
]


@pytest.mark.parametrize("seed", range(len(CASES)), ids=["+".join(rules) for rules in CASES])
def test_the_search_finds_the_brute_force_optimum(seed):
    instance = random_fleet(seed, 5, CASES[seed])
    assert outcome(instance, run_of(instance, 10)) == fleet_optimum(instance)


@pytest.mark.parametrize("rules", [("shipments", "windows"), ("shipments", "rides", "loads"), ("groups", "backhauls")])
def test_the_fewest_vehicles_come_first(rules):
    instance = random_fleet(2, 5, rules, vehicles_first=True)
    run = run_of(instance, 10)
    assert (0, len(set(run.vehicles)), pytest.approx(run.cost)) == fleet_optimum(instance)


@pytest.mark.parametrize("always", [(), ("windows", "trips"), ("shipments", "rides", "windows", "simultaneous")])
def test_the_kernels_judge_a_day_as_the_checker_does(always):
    assert_judged_as_by_the_checker(TASKS + UNTIMED + TIMED[1:] * ("trips" in always), always)


def assert_judged_as_by_the_checker(choices, always, seeds=25):
    rng, verdicts = np.random.default_rng(1), []
    for seed in range(seeds):
        instance = random_fleet(seed, 6, mixture(seed, choices, always))
        model, tasks = Model(instance), instance.tasks
        for _ in range(12):
            leaders = rng.permutation(np.unique(tasks.leaders[instance.depots :]))[: rng.integers(1, 4)]
            vehicle, trips = int(rng.integers(instance.fleet.size)), []
            for own in np.array_split(leaders, min(len(leaders), 1 + ("trips" in always) * rng.integers(2))):
                trips.append([int(rng.choice(tasks.alternatives(leader))) for leader in own])
                for delivery in filter(None, tasks.partners[own].tolist()):
                    trips[-1].insert(rng.integers(1, len(trips[-1]) + 1), delivery)
            reloads = [None, int(rng.choice(instance.fleet.type_of(vehicle).reload_depots))][: len(trips)]
            routes = FleetRoutes(trips, [vehicle] * len(trips), reloads)
            routing, verdict = model.routing(marked_tour(instance, routes)), check(instance, routes)
            verdicts.append(all("never visited" in fault for fault in verdict.violations))
            assert (routing.excess == 0) == verdicts[-1], (seed, verdict.violations)
            # The time of a day that breaks a rule has no one price.
            if verdicts[-1] or not (model.rules.working_time or model.rules.detours):
                assert routing.costs.sum() == pytest.approx(verdict.cost - verdict.missed_prizes), seed
    assert 0.1 < np.mean(verdicts) < 0.9


@pytest.mark.parametrize(
    "rules",
    [("shipments", "rides", "windows", "loads", "most"), ("groups", "backhauls", "prizes", "choice", "trips", "most")],
)
def test_a_crew_keeps_tasks_whole(rules):
    instance = random_fleet(2, 360, rules)
    first, run = run_of(instance, 0), run_of(instance, 1, islands=2)
    assert len(set(run.trace["best_fitness"][:, 1])) == 1
    assert check(instance, run.routes).feasible
    assert run.fitness < first.fitness


def test_a_crew_beats_one_island_on_shipments(data):
    instance = read_instance(data / "PDPTW/lrc1_10_2.txt")
    assert run_of(instance, 1, islands=4).cost < run_of(instance, 1).cost


@pytest.mark.parametrize(
    "rules", [("shipments", "loads"), ("groups", "strict", "loads"), ("shipments", "choice", "trips")]
)
def test_long_routes_are_folded(rules):
    capacity = {"weight": 900, "pallets": 150} if "loads" in rules else 150
    vehicle = {"capacity": capacity, "start": 0} | ({"reload_depot": [0, 1], "count": 2} if "trips" in rules else {})
    instance = random_fleet(1, 700, rules, vehicles=[vehicle])
    first, run = run_of(instance, 0), run_of(instance, 1)
    assert max(sum(len(route.stops) for route in day) for day in check(instance, run).days) > 60
    assert run.feasible
    assert run.cost < 0.97 * first.cost


def test_the_farther_depot_is_chosen_when_the_nearer_has_closed():
    instance = build_instance(
        coordinates=[(0, 0), (20, 0), (20, 5), (20, -5)],
        depots=2,
        demand=[0, 0, 1, 1],
        time_windows=[None, (0, 10), None, None],
        vehicles=[{"count": 1, "capacity": 1, "start": 0, "reload_depot": [1, 0]}],
    )
    run = run_of(instance, 3, output="day.h5")
    assert (run.feasible, run.routes.reloads) == (True, [None, 0])
    assert check(instance, load("day.h5")[0].best).feasible
    assert "late" in check(instance, list(run.routes), run.vehicles).violations[0]


def test_one_seed_gives_the_same_routes_on_any_ranks_and_across_a_resumption(mpich):
    study = ("run", "dial-a-ride", "--islands", 2, "--generations", 3)
    island_de(*study, "--runs", 1, "--output", "alone.h5")
    island_de(*study, "--runs", 2, "--output", "alone.h5", "--resume")
    mpich.run(*study, "--runs", 2, "--output", "two.h5", ranks=2)
    assert load("two.h5")[0].best.feasible
    assert_same_runs(load("alone.h5"), load("two.h5"))


def test_a_start_is_completed_unless_it_tears_a_task():
    instance = random_fleet(1, 20, ("shipments", "groups"))
    (pickup, delivery), (first, second) = instance.shipments.pairs[0].tolist(), instance.groups.members[0][:2].tolist()
    assert run_of(instance, 2, initial=[[pickup, second, delivery]]).feasible
    for start, fault in (([[delivery, pickup]], "before it is picked up"), ([[first], [second]], "needs one visit")):
        with pytest.raises(InputError, match=fault):
            solve(instance, initial=start)


@pytest.mark.parametrize("algorithm", ["classic", "savings"])
def test_every_algorithm_plans_without_a_load(algorithm):
    instance = build_instance(coordinates=[(0, 0), (0, 3), (4, 3), (4, 0)])
    assert solve(instance, algorithm=algorithm, runs=1, generations=300).best.distance == 14


@pytest.mark.parametrize(
    ("name", "options", "gap"),
    [
        ("PDPTW/lr104.txt", {"vehicles_first": True}, 1),
        ("DARP/a2-16.txt", {}, 0.01),
        ("GVRP/M-n101-k10-C34-V4.vrp", {}, 1),
        ("VRPB/X-n561-50-k22.vrp", {}, 4),
    ],
)
def test_public_instances_are_solved_well(data, name, options, gap):
    assert -0.01 < run_of(read_instance(data / name, **options), 15).gap < gap


def test_a_folder_of_text_files_is_a_set(data):
    instances = as_json("run", data / "DARP", "--runs", 1, "--generations", 0, status=None)["instances"]
    assert (len(instances), {each["best_known"] for each in instances if each["name"] == "a2-16"}) == (12, {294.25})
