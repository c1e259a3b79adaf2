"""Gaps, statistics and comparisons when vehicles rank first."""

import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

from island_de import check, load, plot, read_instance, report, solve
from island_de.analysis.comparison import compare
from island_de.results.statistics import statistics_of
from tests.support import as_json, island_de

# Two vehicles drive 400, and three 300.
ENDS = """NAME : ends
TYPE : CVRP
DIMENSION : 5
EDGE_WEIGHT_TYPE : EUC_2D
CAPACITY : 10
NODE_COORD_SECTION
1 0 0
2 50 0
3 50 0
4 -50 0
5 -50 0
DEMAND_SECTION
1 0
2 6
3 6
4 4
5 4
DEPOT_SECTION
1
-1
"""
TWO, THREE = [[1, 3], [2, 4]], [[1], [2], [3, 4]]


def with_record(row="ENDS,2,320", **options):
    Path("ends.vrp").write_text(ENDS)
    Path("ends.sol").write_text("Route #1: 1\nRoute #2: 2\nRoute #3: 3 4\nCost 300\n")
    Path("fewest-vehicles.csv").write_text(f"instance,vehicles,best_known\nother,9,1\n{row}\n")
    return read_instance("ends.vrp", **options)


def test_only_a_routing_with_the_records_vehicles_has_a_gap():
    assert with_record().best_known == 300
    instance = with_record(vehicles_first=True, rounding="exact")
    assert (instance.best_known, check(instance, TWO).gap, check(instance, THREE).gap) == (320, 25, None)
    assert not [note for note in instance.notes if "warning" in note]
    assert as_json("check", "ends.vrp", "ends.sol", "--vehicles-first")["gap"] is None
    assert "as with --rounding exact" in with_record(vehicles_first=True).notes[-1]
    assert with_record(vehicles_first=True, capacity=20).best_known is None
    assert with_record("another,2,320", vehicles_first=True).best_known is None


@pytest.mark.parametrize("row", ["ends,two,320", "ends,2", "ends,2.5,320"])
def test_a_broken_table_of_records_is_named(row):
    instance = with_record(row, vehicles_first=True)
    assert instance.best_known is None
    assert any("fewest-vehicles.csv needs the columns" in note for note in instance.notes)


def test_the_result_file_keeps_the_ranking():
    with_record()
    options = ("run", "ends.vrp", "--runs", 2, "--generations", 3, "--output", "study.h5")
    [printed] = as_json(*options, "--vehicles-first")["instances"]
    assert [run["gap"] for run in printed["runs"]] == [25, 25]
    assert (printed["statistics"]["vehicles_min"], printed["statistics"]["best_gap"]) == (2, 25)
    instance = load("study.h5")[0].instance
    assert (instance.vehicles_first, check(instance, TWO).gap, check(instance, THREE).gap) == (True, 25, None)
    assert "--vehicles-first" in island_de(*options, "--resume", status=2).stderr
    report("study.h5")
    plot("study.h5", "time-to-target", output="a.png")
    assert plot("study.h5", "convergence", gap=True, output="a.png").lines[0].get_ydata()[-1] == 25


@pytest.mark.parametrize(("row", "said"), [("ends,1,500", "1 vehicle more"), ("ends,4,200", "2 vehicles fewer")])
def test_another_fleet_than_the_records_is_said(row, said):
    results = solve(with_record(row, vehicles_first=True), runs=1, generations=3, output="study.h5")
    assert results.best.gap is results.statistics["best_gap"] is None
    assert f"{said} than the record" in island_de("summary", "study.h5").stderr


def test_statistics_are_of_the_runs_with_the_fewest_vehicles():
    vehicles = np.array([3, 2, 2, 1])
    runs = {"feasible": [1, 1, 1, 0], "distance": [300.0, 400, 420, 1], "routes": vehicles, "vehicles_used": vehicles}
    problem = {"vehicles_first": 1, "best_known": 400, "best_known_vehicles": 2}
    found = statistics_of(runs | {"fitness": runs["distance"]}, problem)
    assert [found[name] for name in ("best", "worst", "level_runs", "routes_max")] == [400, 420, 2, 3]
    assert (found["mean_gap"], found["vehicles_mean"]) == pytest.approx((2.5, 7 / 3))


def test_a_comparison_ranks_by_vehicles_and_then_by_distance():
    instance = with_record(vehicles_first=True)
    solve(instance, runs=5, generations=3, output="two.h5")
    solve(instance, runs=5, generations=0, initial=THREE, output="three.h5")
    shutil.copy("three.h5", "longer.h5")
    with h5py.File("longer.h5", "r+") as file:
        file["instances/0/results/distance"][:] += 1
    tests = compare([load(f"{name}.h5") for name in ("two", "three", "longer")], 0.05).instances
    assert [test.effect for test in tests] == [1, 1, 1]
    assert (tests[0].first_median, tests[0].second_median) == (400, None)
