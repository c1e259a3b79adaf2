"""Which kernels are compiled, and when."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from island_de import solve
from island_de.evolution.kernels import EVERYTHING, Need
from island_de.evolution.settings import make_settings
from island_de.search.compiling.builds import Kernel
from island_de.search.compiling.kernels import KERNELS, OBSTACLE
from island_de.search.compiling.probe import probe
from island_de.search.compiling.variants import VARIANTS, variant_for
from island_de.search.rules.capacity import _fold_all
from island_de.search.rules.catalogue import RULES as CATALOGUE
from island_de.search.rules.cut import Segments
from island_de.search.rules.load import Load
from island_de.search.rules.record import Forbids
from tests.search.test_plan_state import CASES
from tests.support import ROOT, as_json, island_de, random_instance, script

SAVINGS = ("run", "example", "--algorithm", "savings", "--runs", 1, "--overwrite")


def test_this_numba_needs_no_fall_back():
    assert OBSTACLE is None
    probe()


def test_doctor_compiles_at_most_five_variants_of_every_kernel():
    builds = EVERYTHING.builds()
    assert len(VARIANTS) <= 5
    own = [kernel for kernel in KERNELS if kernel.function.__module__.startswith("island_de.")]
    assert {kernel.build(variant) for kernel in own for variant in VARIANTS} == set(builds)
    assert as_json("doctor")["kernels"] == ", ".join(VARIANTS)
    assert all(build.is_native() for build in builds)


@pytest.mark.parametrize("case", [*CASES, "crew"])
def test_a_run_calls_only_the_builds_that_were_made_ready_for_it(case, monkeypatch):
    instance, called = CASES.get(case, lambda: random_instance(1, 800, capacity=450))(), set()
    options, call = {"runs": 1, "generations": 1, "islands": 4 if case == "crew" else 1}, Kernel.__call__

    def noting(kernel, *arguments):
        called.add(
            kernel.build(variant_for(name for at, name, of in kernel._optional if of(arguments[at]) is not None))
        )
        return call(kernel, *arguments)

    monkeypatch.setattr(Kernel, "__call__", noting)
    solve(instance, **options)
    assert "anneal" in {build.kernel.__name__ for build in called}
    assert called <= set(Need.of(make_settings(options), [instance]).builds())


def test_every_rule_can_be_lent_or_forbids_that():
    silent = [rule.name for rule in CATALOGUE if rule.totals and not (rule.lend or Forbids.LENDING in rule.forbids)]
    assert not silent


def test_no_move_reads_a_rule():
    """The import contracts cannot see a field of the region."""
    assert not [path.name for path in (ROOT / "island_de/search/moves").glob("*.py") if ".rules" in path.read_text()]


@pytest.mark.parametrize("amounts", [np.zeros((3, 1)), np.zeros((3, 2), np.int64), np.zeros((2, 3)).T])
def test_a_kernel_refuses_an_array_that_is_not_as_declared(amounts):
    nothing = Segments(np.zeros(0, np.int32), *np.zeros((3, 0), np.int64))
    _fold_all(Load(0, 1.0, np.zeros((3, 2))), nothing, np.zeros((3, 2)))
    with pytest.raises(TypeError):
        _fold_all(Load(0, 1.0, amounts), nothing, np.zeros((3, 2)))


def test_an_edit_compiles_only_the_kernels_that_it_changes():
    shutil.copytree(ROOT / "island_de", "island_de", ignore=shutil.ignore_patterns("__pycache__"))
    listing = script("""
        import json
        from island_de.evolution.kernels import EVERYTHING

        print(json.dumps({build.name: build.kernel.__name__ for build in EVERYTHING.builds()}))
    """)

    def changed_by(*edits):
        for name, old, new in edits:
            text = (path := Path("island_de", name)).read_text()
            assert old in text
            path.write_text(text.replace(old, new))
            # Python misses an edit of equal size within one second.
            shutil.rmtree(path.with_name("__pycache__"), ignore_errors=True)
        builds = json.loads(island_de(**listing).stdout)
        changed = {kernel for name, kernel in builds.items() if name not in known}
        known.update(builds)
        return changed

    known = {build.name for build in EVERYTHING.builds()}
    assert not changed_by(
        ("problem/model/instance.py", '"the depot"', '"our depot"'),
        ("evolution/memetic/cooling.py", "_FULL_FLEET = 0.8", "_FULL_FLEET = 0.7"),
        ("search/moves/ruin.py", "# One string alone", "\n\n# A single string"),
        ("search/moves/ruin.py", "Removes a string around", "Cuts a string around"),
        ("search/rules/length.py", "TOLERANCE / 2", "TOLERANCE / 3"),
    )
    assert changed_by(("search/moves/ruin.py", "_SPLIT_CHANCE = 0.5", "_SPLIT_CHANCE = 0.4")) == {"ruin"}
    assert changed_by(("search/rules/access.py", "return rule.has_barred", "return True")) == {"recreate"}
    assert changed_by(("search/moves/annealing.py", "    moves: int\n", "    moves: float\n")) == {"anneal"}


@pytest.mark.parametrize(
    "change",
    [
        "del numba.core.codegen.JITCodeLibrary",
        "numba.version_info = numba.version_info._replace(short=(9, 0)); "
        "numba.core.compiler.CompileResult._rebuild = None",
    ],
)
def test_plain_njit_takes_over_if_numba_changes(change):
    changed = script(f"""
        import numba
        from island_de.cli.main import main

        numba.njit(lambda: 0)()
        {change}
        main()
    """)
    done = island_de(*SAVINGS, "--json", **changed)
    assert "has changed inside" in done.stderr
    routes = [each["instances"][0]["runs"][0]["routes"] for each in (json.loads(done.stdout), as_json(*SAVINGS))]
    assert routes[0] == routes[1]
