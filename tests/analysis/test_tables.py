import csv
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from island_de import check, load
from island_de.analysis.comparison import compare
from island_de.analysis.ranking import holm
from island_de.formats.benchmarks.solution import read_solution
from tests.support import as_json, island_de, refusal


def test_summary_in_every_format(studies):
    best = load(studies[0])[0].best.distance
    rows = list(csv.DictReader(island_de("summary", *studies, "--format", "csv").stdout.splitlines()))
    assert (len(rows), float(rows[0]["best"])) == (2, pytest.approx(best))
    assert r"a\_b" in (latex := island_de("summary", *studies, "--format", "latex").stdout)
    assert r"\& \$1\%" in latex
    assert "<i>a" not in island_de("summary", *studies, "--format", "markdown").stdout
    assert "bus 1 drives route" in island_de("summary", studies[0]).stdout
    assert island_de("summary", *studies, "--paper-table").stdout.count("error %") == 2


def test_holm():
    assert holm(np.array([0.01, 0.04, 0.03, 0.005])) == pytest.approx([0.03, 0.06, 0.06, 0.02])


def test_compare_agrees_with_scipy_and_warns_of_unequal_budgets(studies):
    result = as_json("compare", *studies)
    [test], distances = result["instances"], [load(path)[0].arrays["distance"].round(8) for path in studies]
    assert test["p_value"] == pytest.approx(stats.mannwhitneyu(*distances).pvalue)
    assert test["effect"] == 1
    assert test["verdict"].startswith("good")
    assert any("budgets differ" in warning for warning in result["warnings"])


def test_a_study_is_no_better_than_itself(studies):
    assert compare([load(studies[1])] * 2, 0.05).instances[0].verdict == "no clear difference"


def test_across_instances(data):
    for name, options in {"a": ("--generations", 5), "b": ("--algorithm", "savings")}.items():
        island_de("run", "A", "--runs", 1, "--output", f"{name}.h5", *options)
    island_de("run", "A", "--runs", 1, "--output", "c.h5", "--preset", "paper-cvrp", "--generations", 50)
    two, three = as_json("compare", "b.h5", "a.h5"), as_json("compare", "a.h5", "b.h5", "c.h5")
    assert (two["overall"]["test"], three["overall"]["test"]) == ("Wilcoxon signed-rank", "Friedman")
    assert two["overall"]["verdict"].startswith("a")
    assert any("rounding differs" in warning for warning in three["warnings"])


def test_exports(studies):
    results = load(studies[0])[0]
    for suffix in ("csv", "geojson", "sol"):
        island_de("export", studies[0], "--output", f"plan.{suffix}")
    assert read_solution(Path("plan.sol")).routes == results.best.routes
    sheet = list(csv.DictReader(Path("plan.csv").read_text("utf-8-sig").splitlines()))
    assert {"'=1+1", "መርካቶ"} <= {row["name"] for row in sheet}
    first = check(results.instance, results.best.routes).routes[0]
    assert float(sheet[0]["success_probability"]) == pytest.approx(first.success_probability, abs=1e-6)
    longitude, latitude = json.loads(Path("plan.geojson").read_text())["features"][0]["geometry"]["coordinates"][0]
    assert (round(longitude), round(latitude)) == (39, 9)
    assert "--overwrite" in refusal("export", studies[0], "--output", "plan.csv")


def test_analysis_loads_neither_mpi_nor_the_compiler(studies):
    command = [sys.executable, "-X", "importtime", "-m", "island_de", "report", studies[0]]
    imported = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "h5py" in imported
    assert "numba" not in imported
    assert "mpi4py" not in imported
