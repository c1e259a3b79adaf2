import json
import os
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

from tests.support import ROOT, needs, needs_tool

SAVINGS = ("run", "--algorithm", "savings", "--runs", 1, "--json")


def pip(*arguments):
    subprocess.run([sys.executable, "-m", "pip", "--quiet", *arguments], check=True)


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_copy_runs_from_another_folder(source, mpich, tmp_path):
    if source == "wheel":
        pip("wheel", "--no-deps", "--wheel-dir", "dist", ROOT)
        package = next(Path("dist").glob("*.whl"))
    else:
        needs(needs_tool("git") and (ROOT / ".git").exists(), "this is no git checkout")
        package = f"git+{ROOT.as_uri()}"
    pip("install", "--no-deps", "--target", "site", package)
    assert Path("site/island_de/py.typed").exists()
    [licences] = Path("site").glob("*.dist-info/licenses")
    assert "the island-de contributors" in (licences / "LICENSE").read_text()
    assert "OpenStreetMap" in (licences / "data/NOTICE").read_text()
    installed = set(Path("site").rglob("*"))
    # Without `site`, Python finds the dependencies but not the editable checkout.
    paths = os.pathsep.join([str(tmp_path / "site"), sysconfig.get_path("purelib")])
    environment = {"PYTHONPATH": paths, "MPI4PY_LIBMPI": f"{sys.prefix}/lib/libmpi.so.12"}
    done = mpich.run(*SAVINGS, ranks=2, program=(sys.executable, "-S", "-m", "island_de"), env=environment)
    assert json.loads(done.stdout)["instances"][0]["runs"][0]["feasible"]
    assert set(Path("site").rglob("*")) == installed


def test_a_change_to_any_kernel_source_gets_a_new_cache(tmp_path):
    subprocess.run(["cp", "-r", ROOT / "island_de", tmp_path], check=True)
    ask = [sys.executable, "-c", "from island_de.search.compiling.cache import cache_folder; print(cache_folder())"]
    environment = os.environ | {"ISLAND_DE_CACHE": "cache"}
    before = subprocess.check_output(ask, env=environment)
    with open("island_de/search/rules/load.py", "a") as source:
        source.write("# changed\n")
    assert subprocess.check_output(ask, env=environment) != before
