"""The search with vehicle types, depots, trips and optional stops. Few kernel variants are used, as each compiles."""

import numpy as np
import pytest

from island_de import InputError, build_instance, check, read_instance, solve
from island_de.evolution.factory import IslandMaker
from island_de.evolution.island import Budget
from island_de.evolution.random_keys import keys_from_tour, tour_from_keys
from island_de.evolution.settings import make_settings
from island_de.problem.model.days import FleetRoutes
from island_de.search.assignment import assigned_routes, marked_tour
from island_de.search.model import Model
from tests.evolution.brute_force import fleet_optimum
from tests.fleets import TIMED, UNTIMED, mixture, random_fleet

DAYS = ("windows", "trips")
RANDOM = ("poisson", "onboard", "length", "trips")
CASES = [
    *((rule,) for rule in UNTIMED),
    *((*DAYS, rule) for rule in ("types", "ends", *TIMED[1:])),
    *(mixture(seed, UNTIMED) for seed in range(12)),
    *(mixture(seed, UNTIMED + TIMED[1:], DAYS) for seed in range(12, 24)),
    *(mixture(seed, UNTIMED, RANDOM) for seed in range(24, 28)),
    *(mixture(seed, UNTIMED + TIMED[1:3], ("windows", "opening")) for seed in range(28, 36)),
]
TIGHT = (
    "types",
    "ends",
    "depots",
    "skills",
    "prizes",
    "most",
    "distance",
    "asymmetric",
    "gaps",
    "scarce",
    "dear",
    "free",
)


def run_of(instance, generations, **options):
    return solve(instance, runs=1, generations=generations, **options).runs[0]


def outcome(instance, run):
    needed = [stop for stop in run.unvisited if instance.prizes is None or instance.prizes[stop] == np.inf]
    return (len(needed), pytest.approx(run.cost)) if run.feasible else None


@pytest.mark.parametrize("seed", range(len(CASES)), ids=["+".join(rules) for rules in CASES])
def test_the_search_finds_the_brute_force_optimum(seed):
    instance, vehicle_cost = random_fleet(seed, 5, CASES[seed]), 30 * (seed % 4 == 0)
    assert outcome(instance, run_of(instance, 20, vehicle_cost=vehicle_cost)) == fleet_optimum(instance, vehicle_cost)


@pytest.mark.parametrize("always", [("scarce", "types"), ("gaps", "most"), ("gaps", "prizes"), ("windows", "gaps")])
def test_tight_mixtures_get_a_plan_whenever_one_exists_and_nearly_always_the_best(always):
    misses = 0
    for seed in range(20):
        instance = random_fleet(seed, 5, mixture(seed, TIGHT, always))
        found, best = outcome(instance, run_of(instance, 10)), fleet_optimum(instance)
        assert (found is None) == (best is None), seed
        misses += found != best
    assert misses <= 1


@pytest.mark.parametrize("islands", [1, 3])
def test_serve_most_has_a_plan_from_the_start_even_if_the_given_one_is_broken(islands):
    instance = random_fleet(1, 300, ("gaps", "most", "types"))
    first = run_of(instance, 0, islands=islands)
    crammed = run_of(instance, 0, islands=islands, initial=[list(range(1, 60))])
    assert (first.feasible, crammed.feasible) == (True, True)
    assert run_of(instance, 2, islands=islands).fitness < first.fitness


@pytest.mark.parametrize("stops", [25, 600])
@pytest.mark.parametrize("serve_most", [False, True])
def test_scarce_routes_go_to_the_large_vehicles(stops, serve_most):
    routes = stops // 12
    small, large = {"name": "small", "capacity": 25}, {"name": "large", "capacity": 90, "distance_cost": 5}
    problem = {"max_vehicles": routes, "serve_most": serve_most}
    mixed, best = (
        run_of(random_fleet(1, stops, (), vehicles=vehicles, **problem), 5) for vehicles in ([small, large], [large])
    )
    assert (mixed.feasible, mixed.unvisited) == (True, [])
    assert mixed.cost < 1.03 * best.cost


def test_a_route_changes_its_vehicle_at_the_limit_on_routes():
    vehicles = [{"name": "van", "count": 1, "capacity": 5}, {"name": "lorry", "count": 1, "capacity": 10}]
    problem = {"coordinates": [(0, 0), (3, 0), (3, 4)], "demand": [0, 5, 5], "vehicles": vehicles, "max_vehicles": 1}
    run = run_of(build_instance(**problem, serve_most=True), 5, initial=FleetRoutes([[1]], [0]))
    assert (run.unvisited, run.cost, run.routes.vehicles) == ([], 12, [1])


@pytest.mark.parametrize("always", [(), DAYS, RANDOM, ("windows", "opening", "ends", "duration")])
def test_the_kernels_judge_a_routing_as_the_checker_does(always):
    rng, verdicts = np.random.default_rng(1), set()
    for seed in range(25):
        instance = random_fleet(seed, 6, mixture(seed, UNTIMED + TIMED[1:] * (always == DAYS), always))
        model = Model(instance)
        for _ in range(8):
            stops = rng.permutation(6)[: rng.integers(1, 5)] + instance.depots
            trips = np.array_split(stops, min(len(stops), 1 + ("trips" in always) * rng.integers(2)))
            routes = FleetRoutes([trip.tolist() for trip in trips], [rng.integers(instance.fleet.size)] * len(trips))
            routing, verdict = model.routing(marked_tour(instance, routes)), check(instance, routes)
            assert routing.costs.sum() == pytest.approx(verdict.cost - verdict.missed_prizes)
            is_sound = all("never visited" in fault for fault in verdict.violations)
            assert (routing.excess == 0) == is_sound
            verdicts.add(is_sound)
    assert verdicts == {True, False}


def test_keys_carry_vehicles_trips_and_unvisited_stops():
    instance = random_fleet(1, 30, (*DAYS, "types", "depots", "prizes"))
    run, model = run_of(instance, 5), Model(instance)
    assert run.unvisited
    assert len(run.vehicles) > len(set(run.vehicles)) > 2
    keys = keys_from_tour(marked_tour(instance, run.routes), model.stops, marked=True)
    for vector in (keys, run.vector):
        decoded = assigned_routes(instance, model.routing(tour_from_keys(vector, model.stops, marked=True)).marked)
        assert sorted(decoded) == sorted(run.routes)
        assert check(instance, decoded).cost == pytest.approx(run.cost)


@pytest.mark.parametrize(
    "rules", [("types", "depots", "skills"), ("types", "ends", "prizes"), ("most", "distance"), (*DAYS, "depots")]
)
def test_a_crew_keeps_every_rule_and_beats_one_island(rules):
    instance = random_fleet(3 if "skills" in rules else 2, 400, rules)
    one, four = run_of(instance, 2), run_of(instance, 2, islands=4)
    assert len(set(four.trace["best_fitness"][:, 1])) == 1
    assert check(instance, four.routes).feasible
    assert one.feasible
    assert four.fitness < one.fitness


def test_long_routes_are_folded():
    vehicles = [{"capacity": 700, "max_distance": 420, "start": 0}, {"capacity": 500, "start": 1, "end": None}]
    instance = random_fleet(1, 700, ("depots",), vehicles=vehicles)
    first, run = run_of(instance, 0), run_of(instance, 2)
    assert max(map(len, run.routes)) > 60
    assert run.feasible
    assert run.cost < 0.97 * first.cost


def test_missing_roads_are_avoided():
    for seed in range(4):
        whole, rng = random_fleet(seed, 5, ("ends", "types", "asymmetric")), np.random.default_rng(seed)
        matrix = np.where(rng.random((7, 7)) < 0.25, np.inf, whole.distances.matrix)
        matrix[0], matrix[:, 0] = whole.distances.matrix[0], whole.distances.matrix[:, 0]
        vehicles = [{"start": 0, "count": 2, "capacity": 20}, {"start": 1, "end": None, "capacity": 15}]
        instance = build_instance(matrix=matrix, demand=whole.delivery, depots=2, vehicles=vehicles)
        assert run_of(instance, 20).cost == pytest.approx(fleet_optimum(instance)[1])


def test_a_cluster_is_served_if_it_pays_as_a_whole():
    points = [(0, 0), (1, 0), *((100, y) for y in range(6)), *((-100, y) for y in range(3))]
    instance = build_instance(coordinates=points, demand=[0] + [1] * 10, capacity=10, prizes=[0, 0] + [50] * 9)
    assert run_of(instance, 10).unvisited == [8, 9, 10]


def test_nothing_is_served_if_nothing_pays():
    instance = build_instance(coordinates=[(0, 0), (9, 0), (0, 9)], demand=[0, 1, 1], capacity=2, prizes=[0, 2, 3])
    run = run_of(instance, 5, islands=2, output="empty.h5")
    assert (run.routes, run.unvisited, run.cost, run.distance, run.feasible) == ([], [1, 2], 5, 0, True)


def test_a_fleet_that_is_too_small_is_named_and_can_serve_the_most():
    problem = {"coordinates": [(0, 0), (1, 0), (50, 0), (51, 0)], "demand": [0, 9, 5, 5]}
    problem["vehicles"] = [{"count": 1, "capacity": 10}]
    with pytest.raises(InputError, match="--serve-most"):
        run_of(build_instance(**problem), 1)
    run = run_of(build_instance(**problem, serve_most=True), 5)
    assert (run.unvisited, run.cost) == ([1], 102)


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"algorithm": "classic"}, "several depots"),
        ({"algorithm": "savings"}, "optional"),
        ({"fitness": "fit2"}, "fit2"),
    ],
)
def test_what_cannot_be_combined_is_refused_by_name(options, named):
    with pytest.raises(InputError, match=named):
        run_of(random_fleet(1, 5, ("depots", "prizes")), 1, **options)


def test_a_warm_start_keeps_its_vehicles():
    instance = random_fleet(3, 30, (*DAYS, "types", "depots"))
    start = run_of(instance, 10)
    assert run_of(instance, 0, initial=start.routes).cost == pytest.approx(start.cost)


def test_an_island_goes_on_after_a_checkpoint_as_if_unbroken():
    instance, budget = random_fleet(1, 40, (*DAYS, "types", "depots", "prizes")), Budget(8, None, 0)
    unbroken, restored = (IslandMaker(Model(instance), make_settings({}), 0, None, budget).make(0) for _ in "ab")
    unbroken.evolve(3, budget)
    restored.restore(unbroken.state())
    for island in (unbroken, restored):
        island.evolve(5, budget)
    np.testing.assert_equal(restored.state(), unbroken.state())


@pytest.mark.parametrize(("name", "gap"), [("OVRP/C1", 0.01), ("HFVRP/X115-HVRP", 3), ("MTVRPTWR/C201R0.25", 3)])
def test_public_instances_are_solved_well(data, name, gap):
    assert -0.01 < run_of(read_instance(data / f"rich/{name}.vrp"), 30).gap < gap


def test_small_vehicles_are_not_given_up_for_large_ones(data):
    """The best-known routing has 246 routes, nearly all of the smallest kind; the start has 125 of a larger one."""
    run = run_of(read_instance(data / "rich/HFVRP/X599-FSMD.vrp"), 30)
    assert len(run.routes) > 150
    assert run.gap < 2.5
