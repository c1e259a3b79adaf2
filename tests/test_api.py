import gc
import inspect
import re
import weakref
from pathlib import Path

import numpy as np
import pytest

import island_de
from island_de import InputError, Verdict, build_instance, check, export, load, read_instance, read_solution, solve
from island_de.cli import run
from island_de.evolution.settings import SETTING_NAMES
from island_de.problem.options import PROBLEM_OPTIONS
from tests.support import random_instance

FUNCTIONS = [value for name in island_de.__all__ if inspect.isfunction(value := getattr(island_de, name))]
SHORT = {"runs": 1, "generations": 2}


@pytest.fixture
def example():
    return read_instance("example")


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.__name__)
def test_every_keyword_is_typed_and_documented(function):
    parameters = {name: each for name, each in inspect.signature(function).parameters.items() if name != "unknown"}
    described = set(
        re.findall(r"\w+", " ".join(re.findall(r"^\w.*", inspect.getdoc(function).partition("---\n")[2], re.M)))
    )
    assert parameters.keys() <= described
    assert not [
        name for name, each in parameters.items() if each.annotation is each.empty or each.kind == each.VAR_KEYWORD
    ]


def test_python_has_every_option_of_run():
    reading, solving, building = (set(inspect.signature(f).parameters) for f in (read_instance, solve, build_instance))
    assert {option.name for option in run.command.params} - reading - solving == {
        "instances",
        "config",
        "solution",
        "submission",
        "as_json",
    }
    assert {*PROBLEM_OPTIONS} <= reading & solving & building
    assert {*SETTING_NAMES} <= solving


def test_check_and_initial_take_a_routing_in_any_form(example):
    best = solve(example, runs=1, generations=10).best
    export(verdict := check(example, best), "best.sol")
    assert isinstance(verdict, Verdict)
    arrays = [np.array(route) for route in best.routes]
    for routing in (best, verdict, "best.sol", Path("best.sol"), read_solution("best.sol"), arrays):
        assert check(example, routing).distance == best.distance
        assert solve(example, runs=1, generations=0, initial=routing).best.distance == best.distance


@pytest.mark.parametrize("algorithm", ["memetic", "classic"])
@pytest.mark.parametrize("start", [[], [[7, 3, 20]]])
def test_a_partial_start_is_completed(example, algorithm, start):
    results = solve(example, algorithm=algorithm, runs=1, generations=0, initial=start)
    assert check(example, results.best).feasible
    assert all(route in results.best.routes for route in start)
    assert "is completed" in results.instance.notes[-1]


def test_a_partial_start_of_a_fleet_is_completed():
    instance = random_instance(1, 20, vehicles=[{"count": 3}, {"count": 3, "capacity": 40}])
    assert check(instance, solve(instance, **SHORT, initial=[[], [2, 1]]).best).feasible


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda i: solve(i, initial=[1, 2]), "list of routes such as"),
        (lambda i: solve(i, initial=5), "list of routes such as .*, not int"),
        (lambda i: solve(i, initial=[["a"]]), "whole numbers, but has 'a'"),
        (lambda i: solve(i, initial=[[1, 1]]), "visited twice"),
        (lambda i: solve(i, output=5), "output must be the path"),
        (lambda i: solve(i, callback=5), "callback must be a function"),
        (lambda i: solve(i, progress="yes"), "true or false"),
        (lambda i: solve(i, overwrite="no"), "true or false"),
        (lambda i: solve(i, differential="no"), "true or false"),
        (lambda i: solve(i, comm=4), "communicator"),
        (lambda i: solve(i, fitness=["fit1"]), "one of"),
        (lambda i: solve(i, stall_generations="9"), "whole number"),
        (lambda i: solve(i, timelimit=1), "did you mean 'time_limit'"),
        (lambda i: solve("example"), "needs an Instance"),
        (lambda i: check("example", [[1]]), "needs an Instance"),
        (lambda i: check(i, [1, 2]), "brackets of its own"),
        (lambda i: check(i, [[1.5]]), "whole numbers"),
        (lambda i: check(i, [[1]], vehicles=0), "vehicles must be a list"),
        (lambda i: export([[1]], "a.csv"), "give check"),
        (lambda i: export(check(i, [[1]]), "a.html", tiles="yes"), "osm"),
        (lambda i: load(None), "path of a file"),
        (lambda i: read_solution(i), "path of a file"),
        (lambda i: read_instance("example", capcity=5), "did you mean 'capacity'"),
        (lambda i: build_instance(coordinates=[(0, 0), (1, 1)], demand=[0, 1], capacity=1, names=5), "names must be"),
    ],
)
def test_a_wrong_type_says_what_is_wanted(example, call, message):
    with pytest.raises(InputError, match=message):
        call(example)


def test_reprs_are_short_and_show_the_result(example):
    results = solve(example, runs=2, generations=20, output="a.h5")
    for value in (results, results.best, load("a.h5"), check(example, results.best)):
        assert "distance 582, 4 routes" in repr(value)
        assert len(repr(value)) < 120
    assert repr(example).startswith("<Instance 'example': 30 stops, capacity")
    assert repr(check(example, [[1]])).startswith("<Verdict: infeasible")


@pytest.mark.parametrize("options", [{}, {"asymmetric": True}, {"open_routes": True}], ids=str)
def test_an_improvement_has_the_checkers_figures(options):
    instance, found = random_instance(1, 20, **options), []
    solve(instance, runs=1, generations=2, vehicle_cost=7, callback=found.append)
    verdict = check(instance, found[-1])
    assert found[-1].distance == pytest.approx(verdict.distance)
    assert found[-1].cost == pytest.approx(verdict.cost + 7 * len(verdict.routes))


def test_progress_shows_the_best_cost_and_gap_during_a_run(capsys):
    instance = build_instance(coordinates=[(0, 0), (3, 4)], demand=[0, 1], capacity=1, best_known=8)
    solve(instance, runs=1, generations=1)
    assert not capsys.readouterr().err
    solve(instance, runs=1, time_limit=3.6, progress=True)
    assert re.search(r"% done; best distance 10, 1 route, gap 25.00 %", capsys.readouterr().err)


@pytest.mark.parametrize("serves", [("a", "b"), ("b", "a")])
def test_a_run_that_serves_more_stops_ranks_first(serves):
    """Whichever file comes first, and although the other is cheaper."""
    instance = build_instance(
        coordinates=[(0, 0), (1, 0), (50, 0)], demand=[0, 1, 1], capacity=2, max_vehicles=1, serve_most=True
    )
    results = {"a": solve(instance, **SHORT), "b": solve(instance, runs=1, generations=0, initial=[[1]])}
    assert [len(results[name].best.unvisited) for name in "ab"] == [0, 1]
    island_de.report([results[name] for name in serves])
    assert "Best routing: cost 100" in Path("report.html").read_text()


@pytest.mark.parametrize(
    "options", [{"generations": 1}, {"generations": 1, "serve_most": True}, {"algorithm": "savings"}]
)
def test_nothing_keeps_a_matrix_alive_after_solve(options):
    instance = random_instance(1, 30, asymmetric=True)
    matrix = weakref.ref(instance.distances.matrix)
    solve(instance, runs=2, **options)
    del instance
    gc.collect()
    assert matrix() is None
