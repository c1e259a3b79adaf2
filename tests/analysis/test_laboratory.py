"""Grids, pooled seeds, other solvers' runs, anytime measures and tests across instances."""

import csv
import io
import json
import signal
from pathlib import Path

import numpy as np
import pytest
import xarray
from scipy import stats

from island_de import InputError, load, plot, read_instance, report, solve
from island_de.analysis.anytime import ecdfs, integrals
from island_de.analysis.comparison import compare
from island_de.analysis.curves import costs_along
from island_de.analysis.entries import entries_of
from island_de.analysis.rank_plot import groups_within
from island_de.api.sources import studies_in
from tests.support import ALONE, ROOT, as_json, ended, island_de, random_instance, refusal, wait_for, write_stops

HEADER = "solver,instance,run,cost,seconds\n"
QUICK = {"algorithm": "classic", "decoder": "split", "population": 10, "generations": 20, "runs": 3}


def table(text, name="other.csv"):
    Path(name).write_text(text)
    return name


def entries(*sources):
    return entries_of(studies_in(sources))


def ranked_table(ranks):
    """[instance, solver]"""
    rows = (f"{'abcd'[solver]},i{at},1,{100 + rank},1\n" for (at, solver), rank in np.ndenumerate(ranks))
    return table(HEADER + "".join(rows))


@pytest.mark.mpi
def test_a_grid_gives_the_files_of_its_single_studies_and_they_compare_by_configuration(mpich):
    write_stops(12, "a.csv")
    write_stops(14, "b.csv")
    common = ("--capacity", 30, "--algorithm", "classic", "--islands", 1, "--evaluations", 5000, "--runs", 4)
    grid = ("--grid", "decoder=separators,split", "--grid", "seed=1,2")
    printed = json.loads(mpich.run("run", "a.csv", *common, *grid, "--output", "a.h5", "--json", ranks=2).stdout)
    assert [(each["configuration"], len(each["runs"])) for each in printed["instances"]] == [
        ("separators", 8),
        ("split", 8),
    ]
    island_de("run", "a.csv", *common, "--decoder", "split", "--seed", 2, "--output", "alone.h5")
    assert load("alone.h5")[0].best.routes == load("a-decodersplit-seed2.h5")[0].best.routes

    pair = ("compare", "a-decodersplit-seed1.h5", "a-decoderseparators-seed1.h5")
    names = [as_json(*pair, *more)["instances"][0]["first"] for more in ((), ("--name-by-settings",))]
    assert names == ["a-decodersplit-seed1", "split"]

    island_de("run", "b.csv", *common, *grid, "--output", "b.h5")
    found = as_json("compare", *sorted(Path().glob("?-*.h5")))
    assert [(test["instance"], test["verdict"][:15]) for test in found["instances"]] == [
        (n, "split is better") for n in "ab"
    ]
    assert (found["overall"]["mean_ranks"], found["warnings"]) == ({"separators": 2, "split": 1}, [])


def test_a_grid_is_validated_before_it_begins_and_goes_on_after_a_stop():
    assert "up to 1, not 7" in refusal("run", "--grid", "F=0.5,7", "--output", "g.h5")
    assert not list(Path().glob("*.h5"))
    study = ("run", "--algorithm", "savings", "--runs", 1, "--grid", "capacity=100,120", "--output", "g.h5")
    island_de(*study)
    Path("g-capacity120.h5").unlink()
    assert "already exists" in refusal(*study)
    assert len(as_json(*study, "--resume")["instances"]) == 2

    job = ALONE.start("run", "--runs", 1, "--grid", "generations=1,1000000,2", "--output", "s.h5")
    wait_for(Path("s-generations1000000.h5").exists)
    job.send_signal(signal.SIGINT)
    assert "--output s.h5 --resume --grid generations=1,1000000,2" in ended(job)[1]
    assert (job.returncode, Path("s-generations2.h5").exists()) == (75, False)


def test_only_files_that_differ_in_nothing_but_seed_and_runs_are_pooled():
    instance = random_instance(1, 12)
    one, two = solve(instance, **QUICK, output="1.h5"), solve(instance, **QUICK | {"runs": 2}, seed=2, output="2.h5")
    [pooled] = entries("1.h5", "2.h5")
    distances = [run.distance for run in one.runs + two.runs]
    assert [run.run for run in pooled.results.runs] == [0, 1, 2, 3, 4]
    assert (pooled.results.statistics["mean"], pooled.results.finished) == (pytest.approx(np.mean(distances)), True)
    assert len(entries(one, one)) == 2
    assert len(entries(one, solve(instance, **QUICK, seed=2, scale=0.5))) == 2
    assert len(entries(one, solve(instance, **QUICK, seed=2, capacity=30))) == 2
    assert len(entries(one, solve(random_instance(2, 12), **QUICK, seed=2))) == 2
    assert [(test.first, test.second) for test in compare([load("1.h5"), load("2.h5")], 0.05).instances] == [("1", "2")]


def test_our_runs_as_csv_give_the_same_statistics_and_tests(studies):
    table(island_de("summary", *studies, "--each-run", "--format", "csv").stdout)
    for ours, read in zip(entries(*studies), entries("other.csv"), strict=True):
        assert (read.configuration, read.results.name) == (ours.configuration, ours.results.name)
        for name in ("runs", "feasible_runs", "best", "mean", "deviation"):
            assert read.results.statistics[name] == ours.results.statistics[name]
    assert as_json("compare", "other.csv")["instances"] == as_json("compare", *studies)["instances"]


def test_another_solver_enters_every_table_and_picture():
    solve(read_instance("example"), runs=4, generations=2, output="ours.h5")
    best = load("ours.h5")[0]
    rows = (f"=<b>x</b>;data/{best.name}.vrp;{run};{2 * best.best.distance + run:.2f};1,5\n" for run in range(4))
    table("Solver;Instance;Run;Cost;Seconds\n" + "".join(rows).replace(".", ",").replace(",vrp", ".vrp"))
    files = ("ours.h5", "other.csv")
    [_, other] = csv.DictReader(io.StringIO(island_de("summary", *files, "--format", "csv").stdout))
    assert (other["configuration"], other["instance"], other["seconds"]) == ("'=<b>x</b>", best.name, "1.5")
    assert float(other["best"]) == pytest.approx(2 * best.best.distance, abs=0.01)
    assert as_json("summary", *files)["instances"][1]["statistics"]["routes_mean"] is None
    printed = island_de("compare", *files, "--format", "latex")
    assert "ours is better" in printed.stdout
    assert "taken as given" in printed.stderr
    assert "the budgets differ in seconds" in printed.stderr
    for kind in ("convergence", "gaps", "time-to-target", "ecdf"):
        assert any(
            "=<b>x</b>" in text.get_text() for text in plot(files, kind, output="a.png").get_legend().get_texts()
        )
    for sources in (files, "other.csv"):
        report(sources)
        assert "=&lt;b&gt;x" in Path("report.html").read_text()
    plot(files[::-1], "routes", output="a.png")
    with pytest.raises(InputError, match="has only the costs"):
        plot("other.csv", "routes")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "other.csv"),
        ("solver,instance,cost\na,b,1", "this lacks run"),
        (HEADER, "has no runs"),
        (HEADER + "a,b,1,ten,1", "line 2: the cost is not a number"),
        (HEADER + "a,b,1,-3,1", "line 2: the cost is negative"),
        (HEADER + "a,b,1,3,5,1", "line 2: this row has 6 cells"),
        (HEADER + "a,b,1", "line 2: this row has 3 cells"),
        (HEADER + ",b,1,3,1", "line 2: the solver is empty"),
        (HEADER + 'a,b,1,"1,234",1', "ambiguous"),
        (HEADER + "a,b,1,3,\na,b,1,3,", "is on line 2 too"),
        (HEADER + "a,b,1,3,1\na,b,1,4,2", "only if its cost falls"),
        ("solver,instance,run,cost,cost\na,b,1,3,4", "two columns for cost"),
        ("solver,instance,run,cost,best known\na,b,1,3,2\na,b,2,3,1", "line 3: the best-known cost of b is 1 here"),
    ],
)
def test_a_bad_table_of_runs_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        studies_in(table(text))


def test_a_table_must_say_what_ranks_first():
    ours = solve(read_instance("example"), runs=1, generations=2, vehicles_first=True)
    with pytest.raises(InputError, match="needs that column"):
        studies_in([ours, table(f"{HEADER}a,{ours.name},1,1,1")])
    table(f"solver,instance,run,cost,vehicles\na,{ours.name},1,1,{ours.best.vehicles_used + 1}")
    assert compare(studies_in([ours, "other.csv"]), 0.05).instances[0].effect == 1


def test_the_primal_integral_and_the_ecdf_of_runs_worked_out_by_hand():
    found = entries(table(HEADER + "a,i,1,200,1\na,i,1,100,3\nb,i,1,125,5\nb,i,2,,10\na,j,1,7,2\nb,j,1,7,4"))
    by_name = {(row["instance"], row["configuration"]): row["seconds"] for row in integrals(found)}
    assert by_name["i", "a"] == {"horizon": 10, "primal_integral": 1 + 2 * 0.5, "mean_gap": 20}
    assert by_name["i", "b"]["primal_integral"] == pytest.approx((5 + 5 * 0.2 + 10) / 2)

    curves, instances = ecdfs(found, "seconds")
    shares = {name: dict(zip(*curve, strict=True)) for name, curve in curves.items()}
    # A gap of 100 % meets one of the 22 targets, and one of 25 % four.
    assert (instances, shares["a"]) == (2, pytest.approx({1: 1 / 44, 2: 23 / 44, 3: 1}))
    assert shares["b"] == pytest.approx({4: 1 / 2, 5: 1 / 2 + 4 / 88, 10: 1 / 2 + 4 / 88})
    assert "primal integral" in island_de("summary", "other.csv", "--anytime").stdout


def test_unlike_fitnesses_share_a_plot_of_distances_and_unlike_generations_no_axis():
    instance = random_instance(1, 12)
    both = [solve(instance, **QUICK, fitness=fitness) for fitness in ("fit1", "fit2")]
    axes = plot(both, "convergence", by="evaluations", output="a.png")
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("evaluations", "best distance")
    for line, results in zip(axes.lines, both, strict=True):
        assert line.get_xydata()[-1] == pytest.approx((210, results.statistics["median"]))
    assert plot(both, "convergence", output="a.png").get_xlabel() == "generation"
    assert (
        plot([both[0], solve(instance, runs=1, generations=2)], "convergence", output="a.png").get_xlabel() == "seconds"
    )


def test_under_serve_most_the_axis_of_costs_shows_costs():
    results = solve(random_instance(1, 30), runs=1, generations=8, serve_most=True, max_vehicles=3)
    axes = plot(results, "convergence", output="a.png")
    assert results.best.unvisited
    assert (axes.get_ylabel(), axes.lines[0].get_ydata()[-1]) == ("best cost", pytest.approx(results.best.cost))
    assert axes.get_ylim()[1] < 3 * results.best.cost
    assert plot(results, "convergence", of="fitness", output="a.png").get_ylabel() == "best fitness"


@pytest.mark.parametrize("path", sorted((ROOT / "tests/fixtures").glob("*.h5")), ids=lambda path: path.stem)
def test_a_released_file_has_curves_from_its_trace(path):
    results = load(path)[0]
    for run in filter(None, [results.best_so_far]):
        when, costs = costs_along(results, run, "seconds")
        assert (np.diff(when) >= -1e-6).all()
        assert costs[-1] == getattr(run, results.measure)
        assert costs.max() < 10 * costs[-1]
    assert len(integrals(entries(path))) == sum(bool(each.best) for each in load(path).instances)


def test_the_post_hoc_tests_give_demsars_figures():
    """For 4 methods on 14 data sets, Demšar (2006) has critical differences of 1.25 and, with a control, 1.16."""
    ranks = np.array([[1, 2, 3, 4]] * 8 + [[2, 1, 4, 3]] * 3 + [[3, 2, 1, 4]] * 3)
    everyone, controlled = (
        as_json("compare", ranked_table(ranks), *more)["overall"] for more in ((), ("--control", "b"))
    )
    assert [each["critical_difference"] for each in (everyone, controlled)] == pytest.approx([1.25, 1.16], abs=0.01)
    assert everyone["p_value"] == pytest.approx(stats.friedmanchisquare(*ranks.T).pvalue)
    for pair in everyone["pairs"]:
        assert (pair["p_adjusted"] < 0.05) == (abs(pair["difference"]) > everyone["critical_difference"])
    assert [(pair["first"], pair["second"], pair["verdict"]) for pair in controlled["pairs"]] == [
        ("b", "a", "no clear difference"),
        ("b", "c", "no clear difference"),
        ("b", "d", "b is better"),
    ]
    z = (ranks[:, 3].mean() - ranks[:, 1].mean()) / (4 * 5 / 6 / 14) ** 0.5
    assert controlled["pairs"][2]["p_adjusted"] == pytest.approx(3 * 2 * stats.norm.sf(z))

    printed = island_de("compare", "other.csv", "--table", "ranks", "--format", "csv", "--plot", "cd.svg").stdout
    assert [float(row[1]) for row in list(csv.reader(io.StringIO(printed)))[1:]] == pytest.approx(ranks.mean(axis=0))
    assert "critical difference 1.25" in Path("cd.svg").read_text()
    assert plot("other.csv", "critical-difference", output="a.png").get_yticklabels()[0].get_text() == "a  1.64"
    assert "must be one of 'a', 'b'" in refusal("compare", "other.csv", "--control", "z")


def test_no_post_hoc_test_follows_a_friedman_test_that_finds_nothing():
    assert compare(studies_in(ranked_table(np.array([[1, 2, 3], [3, 1, 2], [2, 3, 1]]))), 0.05).overall.pairs == []


def test_the_plot_joins_the_largest_groups_within_the_critical_difference():
    assert groups_within([1, 1.5, 1.9, 2.6, 5], 1) == [(0, 2), (2, 3)]


def test_xarray_finds_the_dimensions(studies):
    def opened(group):
        return xarray.load_dataset(studies[0], group=f"instances/0/{group}", engine="h5netcdf")

    results = load(studies[0])[0]
    trace = opened("runs/1/trace")["best_fitness"]
    assert trace.dims == ("island", "sample")
    assert np.array_equal(trace, results.runs[1].trace["best_fitness"])
    assert opened("runs/1/improvements")["cost"].dims == ("improvement",)
    assert opened("results")["distance"].sel(run=5) == results.runs[5].distance


def test_a_solver_is_one_however_its_accents_are_stored():
    Path("a.csv").write_text(f"{HEADER}guid\u00e9e,i,1,12,1\nguide\u0301e,i,2,13,1\n")
    assert [entry.results.statistics["runs"] for entry in entries("a.csv")] == [2]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
def test_a_table_of_runs_may_be_saved_as_spreadsheets_do(encoding, delimiter):
    text = f"My runs\n\n{HEADER}recherche guidée, i ,1,12.5,1\n,,,,\nrecherche guidée,i,2,NA,1\n"
    Path("a.csv").write_text(text.replace(",", delimiter), encoding, newline="\r\n")
    [entry] = entries("a.csv")
    figures = [entry.results.statistics[name] for name in ("runs", "feasible_runs", "best")]
    assert (entry.configuration, entry.results.name, figures) == ("recherche guidée", "i", [2, 1, 12.5])
