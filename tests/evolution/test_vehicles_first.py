"""The search when a routing with fewer vehicles is better, whatever it costs."""

import copy

import numpy as np
import pytest

from island_de import InputError, build_instance, read_instance, solve
from island_de.evolution.factory import IslandMaker
from island_de.evolution.island import Budget
from island_de.evolution.settings import make_settings
from island_de.search.model import Model
from tests.evolution.brute_force import fleet_optimum
from tests.fleets import TIMED, UNTIMED, mixture, random_fleet
from tests.support import RULES, random_instance

CASES = [
    *(mixture(seed, UNTIMED) for seed in range(14)),
    *(mixture(seed, UNTIMED + TIMED[1:], ("windows", "trips")) for seed in range(14, 24)),
    *(mixture(seed, UNTIMED, ("prizes", "dear")) for seed in range(24, 28)),
    *(mixture(seed, UNTIMED, ("gaps",)) for seed in range(28, 32)),
    *(mixture(seed, UNTIMED, ("poisson", "onboard", "length")) for seed in range(32, 35)),
]
# Two vehicles must each drive to both ends, and three need not.
TWO_ENDS = {"coordinates": [(0, 0), (50, 0), (50, 1), (-50, 0), (-50, 1)], "demand": [0, 6, 6, 4, 4], "capacity": 10}


def run_of(instance, generations, **options):
    return solve(instance, runs=1, generations=generations, **options).runs[0]


def test_a_vehicle_less_is_worth_any_distance():
    plain, fewest = (run_of(build_instance(**TWO_ENDS), 3, vehicles_first=first) for first in (False, True))
    assert (len(plain.routes), len(fewest.routes)) == (3, 2)
    assert fewest.distance > plain.distance + 90
    assert fewest.cost == fewest.distance
    assert fewest.fitness == pytest.approx(2 * 1000 + fewest.distance)


@pytest.mark.parametrize("seed", range(len(CASES)), ids=["+".join(rules) for rules in CASES])
def test_the_search_finds_the_brute_force_optimum(seed):
    instance, vehicle_cost = random_fleet(seed, 5, CASES[seed], vehicles_first=True), 30 * (seed % 4 == 0)
    run = run_of(instance, 30, vehicle_cost=vehicle_cost)
    needed = [stop for stop in run.unvisited if instance.prizes is None or instance.prizes[stop] == np.inf]
    found = (len(needed), run.vehicles_used, pytest.approx(run.cost)) if run.feasible else None
    assert found == fleet_optimum(instance, vehicle_cost)


@pytest.mark.parametrize("rules", [name for name in RULES if name != "horizon"])
def test_no_rule_is_broken_and_no_more_vehicles_are_used(rules):
    instance = random_instance(3, 30, **RULES[rules])
    plain, fewest = run_of(instance, 6), run_of(instance, 6, vehicles_first=True)
    assert fewest.feasible
    assert len(fewest.routes) <= len(plain.routes)


@pytest.mark.parametrize("rules", [("types", "prizes", "depots"), ("windows", "trips", "most"), ("restock",), ()])
def test_a_crew_keeps_every_rule(rules):
    instance = random_fleet(2, 520, rules) if rules else random_instance(2, 520, capacity=40)
    plain, fewest = (run_of(instance, 2, islands=4, vehicles_first=first) for first in (False, True))
    assert fewest.feasible
    assert fewest.derived["crews"] == 1
    assert fewest.vehicles_used < plain.vehicles_used + (rules == ("restock",))


def test_the_surplus_route_of_a_plain_run_goes(data):
    instance = read_instance(data / "X/X-n599-k92.vrp")
    assert len(run_of(instance, 5).routes) > 92
    assert len(run_of(instance, 5, vehicles_first=True).routes) == 92


@pytest.mark.parametrize("islands", [1, 4])
def test_the_records_fleet_is_reached_and_gets_a_gap(data, islands):
    instance = read_instance(data / "VRPTW/RC1_4_2.vrp", vehicles_first=True, rounding="exact")
    run = run_of(instance, 20 // islands, islands=islands)
    assert len(run.routes) == 36
    assert run.gap == pytest.approx(100 * (run.distance / 7892.5242 - 1))


def test_a_crew_goes_on_after_a_checkpoint_as_if_unbroken():
    instance = random_instance(1, 520, capacity=99, windows=60, vehicles_first=True)
    model, settings, budget = Model(instance), make_settings({"islands": 4, "generations": 9}), Budget(9, None, 0)

    def made():
        maker = IslandMaker(model, settings, 0, None, budget)
        return [maker.make(index) for index in range(4)]

    def epoch(islands):
        for island in islands:
            while not island.is_waiting():
                island.evolve(1, budget)
        islands[0].crew.add([copy.deepcopy(island.contribution(budget)) for island in islands])
        for island in islands:
            island.end_epoch()
        return [island.state() for island in islands]

    unbroken, stages = made(), set()
    states = epoch(unbroken)
    while len(stages) < 3:
        stages.add(
            (unbroken[0].crew.is_reducing, unbroken[0].crew.is_reducing and bool(unbroken[0].crew.reduction.attempt))
        )
        for island, state in zip(restored := made(), states, strict=True):
            island.restore(state)
        states = epoch(unbroken)
        np.testing.assert_equal(epoch(restored), states)
        assert unbroken[0].crew.progress < 1


@pytest.mark.parametrize(
    ("problem", "options", "cause"),
    [
        ({}, {"algorithm": "classic"}, "use memetic"),
        ({}, {"algorithm": "savings"}, "use memetic"),
        ({}, {"fitness": "fit2"}, "two rankings"),
        ({"speed": 60, "horizon": 900}, {}, "list the buses"),
        ({"prizes": [0, 5, 5, 5, 5]}, {}, "every stop is optional"),
    ],
)
def test_what_cannot_rank_by_vehicles_is_refused(problem, options, cause):
    with pytest.raises(InputError, match=cause):
        run_of(build_instance(**TWO_ENDS, **problem, vehicles_first=True), 1, **options)
