"""Each test starts its own two-node SLURM, and goes through the real sbatch."""

import os
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

from island_de import load
from tests.support import BIN, ROOT, as_json, assert_same_runs, island_de, needs, needs_tool, refusal

WAIT = "while [[ $(squeue --noheader) ]]; do sleep 0.3; done"
QUICK = "--runs 2 --generations 4"


@pytest.fixture
def cluster(mpich):
    needs(os.geteuid() == 0, "the local SLURM needs root")
    for tool in ("slurmctld", "munged", "ip"):
        needs_tool(tool)

    def run(commands, seconds=300):
        done = subprocess.run(
            [ROOT / "scripts/local-slurm.sh", "timeout", str(seconds), "bash", "-ec", f"{commands}\n{WAIT}"],
            env=os.environ | {"PATH": f"{BIN}:{os.environ['PATH']}"},
            capture_output=True,
            text=True,
        )
        logs = "".join(path.read_text() for pattern in ("*.log", "*.out") for path in Path().glob(pattern))
        assert done.returncode == 0, done.stderr + logs
        return done.stdout + done.stderr + logs

    return run


@pytest.mark.slurm
def test_submit_runs_on_two_nodes_and_keeps_odd_names_as_text(cluster):
    name = "it's $(touch hacked) `x`"
    shutil.copy(ROOT / "data/example.vrp", f"{name}.vrp")
    files = f"{shlex.quote(name + '.vrp')} --output {shlex.quote(name + '.h5')}"
    printed = cluster(f"island-de submit --nodes 2 --ntasks 4 --time 5 --setup 'echo set up' -- {files} {QUICK}")
    assert "submitted job 1" in printed
    assert "\nset up\n" in printed
    study = load(f"{name}.h5")
    assert study.finished, printed
    assert (study.launches[0]["ranks"], study.launches[0]["slurm_job"]) == (4, "1")
    assert not Path("hacked").exists()


@pytest.mark.slurm
def test_an_array_over_instances_and_a_grid(cluster):
    cluster(f"island-de submit --array --grid F=0.2,0.8 -- example addis-ababa {QUICK} --output grid.h5")
    entries = as_json("summary", *Path().glob("grid-*.h5"))["instances"]
    assert {(entry["name"][:5], entry["settings"]["scale"], entry["finished"]) for entry in entries} == {
        (name, scale, True) for name in ("examp", "addis") for scale in (0.2, 0.8)
    }


@pytest.mark.slurm
def test_the_scripts_to_edit_by_hand(cluster, data):
    cluster(f"""
        sbatch --ntasks=4 {ROOT}/slurm/study.sbatch example {QUICK}
        sbatch --ntasks=2 --array=0,26 {ROOT}/slurm/set-a-array.sbatch {data}/A {QUICK}
        sbatch --ntasks=4 {ROOT}/slurm/strong-scaling.sbatch example {QUICK}
    """)
    assert all(load(f"{name}.h5").finished for name in ("study", "A-n32-k5", "A-n80-k10"))
    for ranks in (2, 4):
        assert load(f"scaling-{ranks}.h5").launches[0]["ranks"] == ranks
        assert_same_runs(load(f"scaling-{ranks}.h5"), load("scaling-1.h5"))


@pytest.mark.slurm
def test_the_warning_before_the_time_limit_requeues_and_resumes(cluster):
    """SLURM itself sends the warning; shortening the limit only brings it forward."""
    printed = cluster("""
        island-de submit --nodes 2 --ntasks 2 --time 20 -- example --runs 1 --time-limit 45 --checkpoint-interval 1
        until [[ -e results.h5.checkpoint ]]; do sleep 0.2; done
        scontrol update JobId=1 TimeLimit=2
        until [[ $(squeue --noheader --format=%T) == PENDING || ! $(squeue --noheader) ]]; do sleep 0.2; done
        sleep 3  # SLURM refuses to start a job again within the second in which it revoked its credential.
        scontrol update JobId=1 TimeLimit=20 StartTime=now
    """)
    study = load("results.h5")
    assert "--resume continues" in printed
    assert study.finished, printed
    assert len(study.launches) == 2
    assert (study[0].runs[0].trace["seconds"][:, 1] < 10).all()


@pytest.mark.slurm
def test_srun_without_its_mpi_plugin_is_refused(cluster):
    printed = cluster("srun --mpi=none --nodes 2 --ntasks 2 island-de run || echo status $?")
    assert "status 2" in printed
    assert printed.count("use `srun --mpi=pmi2`") == 1


def test_a_dry_run_only_prints_a_script_that_shellcheck_accepts(mpich):
    script = island_de("submit", "--dry-run", "--time", "1:00:00", "--grid", "C=0,1", "--", "example").stdout
    assert "srun --mpi=pmi2" in script
    assert not list(Path().iterdir())
    assert subprocess.run([needs_tool("shellcheck"), "-"], input=script, text=True).returncode == 0


def test_open_mpi_gets_pmix(open_mpi):
    assert "srun --mpi=pmix" in island_de("submit", "--dry-run", env=open_mpi.environment).stdout


def test_submit_validates_on_the_login_node():
    assert "cannot be served" in refusal("submit", "--", "example", "--capacity", 3)
    assert "line break" in refusal("submit", "--dry-run", "--mpi", "pmi2", "--account", "a\nrm x")
