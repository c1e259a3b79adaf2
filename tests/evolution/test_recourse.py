import csv
import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from island_de import InputError, build_instance, check, load, read_instance, solve
from island_de.search.model import Model
from island_de.search.routing import tour_from_routes
from tests.evolution.brute_force import fleet_optimum
from tests.fleets import UNTIMED, mixture, random_fleet
from tests.search.probes import steering_figure
from tests.support import as_json, assert_same_runs, island_de, random_instance

RESTOCK = {"poisson": True, "recourse": "restock"}


def run_of(instance, generations, **options):
    return solve(instance, runs=1, generations=generations, **options).runs[0]


@given(st.integers(0, 999), st.sampled_from(["restock", "detour"]), st.sampled_from([1, 3, 24, 300]), st.booleans())
def test_the_kernels_price_a_route_as_the_checker_does(seed, recourse, capacity, is_metric):
    rng = np.random.default_rng(seed)
    stops, places = int(rng.integers(1, 40)), "coordinates" if is_metric else "matrix"
    means = np.minimum(capacity, rng.dirichlet([0.5] * stops) * capacity * rng.uniform(0.6, 1.6))
    problem = {places: rng.uniform(0, 100, (stops + 1, 2 if is_metric else stops + 1)), "capacity": capacity}
    instance = build_instance(**problem, demand=[0, *means], poisson=True, recourse=recourse)
    model, route = Model(instance), list(range(1, stops + 1))
    assert model.routing(tour_from_routes([route])).cost == pytest.approx(check(instance, [route]).cost, rel=1e-10)


def test_the_figure_that_steers_is_near_the_exact_one_in_the_better_direction():
    for seed in range(20):
        instance, route = random_instance(seed, 10, capacity=62, **RESTOCK), np.arange(1, 11, dtype=np.int32)
        exact = min(check(instance, [order.tolist()]).cost_parts["expected_recourse"] for order in (route, route[::-1]))
        assert steering_figure(Model(instance).rules.recourse, route) == pytest.approx(exact, abs=0.05)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"recourse": "detour"},
        {"asymmetric": True},
        {"tight": True},
        {"load_rule": "cumulative"},
        {"service_level": 0.7},
    ],
    ids=str,
)
def test_the_search_finds_the_brute_force_optimum(options):
    for seed in range(2):
        instance = random_instance(seed, 6, **RESTOCK | options)
        assert run_of(instance, 20).cost == pytest.approx(fleet_optimum(instance)[1])


@pytest.mark.parametrize("seed", range(8))
def test_so_it_does_with_a_fleet(seed):
    instance = random_fleet(seed, 5, mixture(seed, UNTIMED, ("trips", "detour" if seed % 4 == 0 else "restock")))
    expected, run = fleet_optimum(instance), run_of(instance, 20)
    assert (pytest.approx(run.cost) if run.feasible else None) == (expected and expected[1])


def test_the_proven_optima_are_reached(data):
    with open(data / "restocking/optima.csv") as table:
        rows = [row for row in csv.DictReader(table) if row["instance"] in ("A-n32-k5", "P-n16-k8", "P-n19-k2")]
    rows.append({"instance": "P-n16-k8", "max_vehicles": 8, "expected_distance": 514.690, "recourse": "detour"})
    for row in rows:
        options = {"max_vehicles": int(row["max_vehicles"] or 0) or None, "recourse": row.get("recourse", "restock")}
        instance = read_instance(
            data / f"restocking/{row['instance']}.vrp", demand="poisson", rounding="exact", **options
        )
        assert run_of(instance, 60).cost == pytest.approx(float(row["expected_distance"]), abs=0.001)


@pytest.mark.parametrize(("capacity", "islands"), [(40, 4), (500, 1)], ids=["a crew", "folded routes"])
def test_a_large_plan_beats_one_for_mean_demand(capacity, islands):
    instance = random_instance(1, 400, capacity=capacity, **RESTOCK)
    fixed, run = run_of(random_instance(1, 400, capacity=capacity), 2), run_of(instance, 2, islands=islands)
    assert run.feasible
    assert run.distance < run.cost < check(instance, fixed.routes).cost
    assert len(set(run.trace["best_fitness"][:, 1])) == 1


def test_the_other_algorithms_refuse():
    with pytest.raises(InputError, match="classic cannot plan for --recourse"):
        run_of(random_instance(1, 5, **RESTOCK), 1, algorithm="classic")


def test_the_case_study_reaches_every_output(mpich):
    options = ("run", "addis-ababa", "--recourse", "restock", "--runs", 2, "--generations", 4, "--islands", 2)
    mpich.run(*options, "--output", "two.h5", "--solution", "plan.sol", ranks=2)
    island_de(*options, "--output", "one.h5")
    assert_same_runs(load("two.h5"), load("one.h5"))
    results = load("two.h5")[0]
    checked = as_json("check", "addis-ababa", "plan.sol", "--recourse", "restock", "--simulate", 50_000)
    assert checked["cost"] == checked["stated_cost"] == results.statistics["best"] > checked["distance"]
    assert checked["simulation"]["mean"] == pytest.approx(checked["cost"], rel=0.003)
    for name in ("plan.csv", "plan.geojson"):
        island_de("export", "two.h5", "--output", name)
    rows = list(csv.DictReader(Path("plan.csv").read_text("utf-8-sig").splitlines()))
    told = [rule["return_first_at_load_from"] for route in checked["routes"] for rule in route["returns"]]
    assert any(told)
    assert [row["return_first_at_load_from"] for row in rows if row["stop"] != "0"] == [
        str(each or "") for each in told
    ]
    assert json.loads(Path("plan.geojson").read_text())["cost_parts"] == checked["cost_parts"]
    island_de("report", "two.h5")
    assert all(words in Path("report.html").read_text() for words in ("expected for returns", "by the depot first"))
    assert (
        "--recourse of"
        in island_de(*options, "--recourse", "detour", "--output", "two.h5", "--resume", status=2).stderr
    )
