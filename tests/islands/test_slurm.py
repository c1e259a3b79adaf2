"""Each test starts its own two-node SLURM, and goes through the real sbatch."""

import os
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

from island_de import load
from island_de.search.compiling.cache import cache_folder
from tests.support import BIN, ROOT, as_json, assert_same_runs, island_de, needs, needs_tool, refusal

WAIT = "while [[ $(squeue --noheader) ]]; do sleep 0.3; done"
QUICK = "--runs 2 --generations 4"
# The warning before the time limit, by hand: SLURM itself looks at limits only twice a minute.
HELPERS = """
trap 'scontrol show job; tail -n 30 "${SLURM_CONF%/*}"/{slurmctld,node?}.log; exit 1' TERM
state() { squeue --noheader --states=all --array --format='%i %T' | awk -v job="$1" '$1 == job {print $2}'; }
await() { until [[ $(state "$1") =~ $2 ]]; do sleep 0.2; done; }
warn() { scancel --batch --signal=USR1 "$1"; await "$1" 'PENDING|FAILED'; }
# SLURM refuses to start a job again within the second in which it revoked its credential.
revoked() { local since=$EPOCHSECONDS; until ((EPOCHSECONDS > since + 1)); do sleep 0.1; done; }
again() { revoked; scontrol update JobId=1 StartTime=now; }
checkpointed() { touch mark; until [[ results.h5.checkpoint -nt mark ]]; do sleep 0.1; done; }
# These process ids are of the test's own cluster, which sees no others.
rank() { grep -lzx "SLURM_PROCID=$1" /proc/[0-9]*/environ 2>/dev/null | cut -d/ -f3 | sort -n | tail -1; }
kill_rank() { kill -KILL "$(rank 1)"; }
"""


@pytest.fixture
def cluster(mpich):
    needs(os.geteuid() == 0, "the local SLURM needs root")
    for tool in ("slurmctld", "munged", "ip"):
        needs_tool(tool)

    def run(commands, seconds=300, settings=""):
        done = subprocess.run(
            [ROOT / "scripts/local-slurm.sh", "timeout", str(seconds), "bash", "-ec", f"{HELPERS}{commands}\n{WAIT}"],
            env=os.environ | {"PATH": f"{BIN}:{os.environ['PATH']}", "LOCAL_SLURM_SETTINGS": settings},
            capture_output=True,
            text=True,
        )
        logs = "".join(path.read_text() for pattern in ("*.log", "*.out") for path in Path().glob(pattern))
        assert done.returncode == 0, done.stdout + done.stderr + logs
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
def test_submit_takes_a_plugin_to_every_rank(cluster):
    Path("my plugin.py").write_text(
        "def mutation(keys, fitness, target, scale, rng):\n    return rng.random(len(keys[0]))\n"
    )
    study = f"example --algorithm classic --plugin 'my plugin.py' --islands 2 --migration-interval 2 {QUICK}"
    cluster(f"island-de submit --nodes 2 --ntasks 2 -- {study} --output job.h5; island-de run {study} --output own.h5")
    assert (load("job.h5").launches[0]["ranks"], load("job.h5").settings["strategy"]) == (2, "plugin/bin")
    assert_same_runs(load("job.h5"), load("own.h5"))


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
    assert Path("scaling.png").exists()


@pytest.mark.slurm
def test_the_warning_before_the_time_limit_requeues_and_resumes(cluster):
    """SLURM itself sends the warning. Shortening the limit brings it forward, and the ranks are paused until then."""
    printed = cluster("""
        island-de submit --nodes 2 --ntasks 2 --time 20 -- example --runs 1 --generations 300 --checkpoint-interval 0.3
        checkpointed
        kill -STOP $(rank 0) $(rank 1)
        scontrol update JobId=1 TimeLimit=2
        until grep -Eq '^ShdPnd:[[:space:]]+0+200$' "/proc/$(rank 0)/status"; do sleep 0.2; done # SIGUSR1 has come.
        kill -CONT $(rank 0) $(rank 1)
        await 1 PENDING; revoked
        scontrol update JobId=1 TimeLimit=20 StartTime=now
    """)
    study = load("results.h5")
    assert "queued again, nothing to do" in printed
    assert "to go on" not in printed
    assert re.search(r"resuming run 0 from its checkpoint at [1-9]\d? %", printed)
    assert study.finished, printed
    assert len(study.launches) == 2
    assert study[0].runs[0].trace["generation"][:, [0, -1]].tolist() == [[0, 300]] * 2
    assert (study[0].runs[0].trace["seconds"][:, 1] < 10).all()


@pytest.mark.slurm
def test_srun_without_its_mpi_plugin_is_refused(cluster):
    printed = cluster("srun --mpi=none --nodes 2 --ntasks 2 island-de run || echo status $?")
    assert "status 2" in printed
    assert printed.count("use `srun --mpi=pmi2`") == 1


@pytest.mark.slurm
@pytest.mark.parametrize(
    "start",
    [
        "island-de submit --grid seed=0,1 -- example --runs 1 --time-limit 99 --checkpoint-interval 1",
        f"sbatch --nodes=1 --ntasks=1 --array=0-1 {ROOT}/slurm/study.sbatch --time-limit 99 --checkpoint-interval 1",
    ],
    ids=["submit", "by hand"],
)
def test_the_last_task_of_an_array_requeues_only_itself(cluster, start):
    printed = cluster(f"""
        {start}
        until compgen -G '*0.h5.checkpoint' && compgen -G '*1.h5.checkpoint'; do sleep 0.2; done
        scontrol show job 1_1 | grep '^JobId=1 '
        warn 1_1
        echo "states: $(state 1_0) $(state 1_1)"
        scancel 1
    """)
    assert "states: RUNNING PENDING" in printed


@pytest.mark.slurm
def test_an_allocation_that_saved_nothing_is_not_requeued(cluster):
    printed = cluster("""
        island-de submit --setup 'export ISLAND_DE_CACHE=cold' -- example
        until [[ -e results.h5 ]]; do sleep 0.2; done
        warn 1
        echo "state: $(state 1)"
        scancel 1
    """)
    assert "state: FAILED" in printed
    assert "saved nothing new" in printed


@pytest.mark.slurm
def test_a_job_overwrites_the_old_file_once_however_it_is_requeued(cluster):
    island_de("run", "example", "--runs", 1, "--generations", 1, "--seed", 7)
    cluster("""
        island-de submit --setup 'touch waiting; until [[ -e go ]]; do sleep 0.2; done' -- \
            example --runs 1 --time-limit 6 --checkpoint-interval 0.5 --overwrite
        until [[ -e waiting ]]; do sleep 0.2; done
        scontrol requeue 1; await 1 PENDING; touch go; again
        until [[ -e results.h5.checkpoint ]]; do sleep 0.1; done
        warn 1; again
    """)
    study = load("results.h5")
    assert (study.finished, study.settings["seed"], len(study.launches)) == (True, 1, 2)


@pytest.mark.slurm
def test_after_a_killed_rank_a_job_resumes_a_few_times_and_then_its_script_does(cluster):
    printed = cluster(
        """
        island-de submit --nodes 2 --ntasks 2 -- example --runs 5 --time-limit 2 --checkpoint-interval 0.3 --overwrite
        for _ in 1 2 3; do checkpointed; kill_rank; await 1 PENDING; again; done
        until grep -q 'run 0 finished' island-de-1.log; do sleep 0.2; done
        checkpointed; kill_rank; await 1 FAILED
        eval "$(sed -n 's/.*to go on: //p' island-de-1.log)"
    """,
        settings="KillWait=1",
    )
    study = load("results.h5")
    assert (printed.count("queued again, nothing to do"), "crashed 4 times" in printed) == (3, True), printed
    assert (study.finished, [launch["slurm_job"] for launch in study.launches]) == (True, ["1"] * 4 + ["2"])
    assert not Path("results.h5.crashes").exists()


@pytest.mark.slurm
def test_a_job_that_slurm_ends_before_scontrol_returns_knows_that_it_is_queued_again(cluster):
    """Requeueing sends SIGTERM to all of a job's processes. The job's scontrol lingers here, so that it gets one."""
    printed = cluster("""
        island-de submit --setup 'scontrol() { command scontrol "$@" && sleep 2; }' -- \
            example --runs 1 --time-limit 99 --checkpoint-interval 0.3
        checkpointed; kill -KILL "$(rank 0)"; await 1 PENDING
        scancel 1
    """)
    assert "restart 1 of 3; the job is queued again, nothing to do" in printed
    assert "to go on" not in printed
    assert Path("results.h5.crashes").read_text() == "1 1\n"


@pytest.mark.slurm
def test_a_job_that_is_ended_while_it_reads_its_progress_does_not_say_that_it_saved_nothing(cluster):
    printed = cluster(f"""
        island-de() {{ if [[ -e warned ]]; then touch reading; sleep 99; fi; command island-de "$@"; }}
        export -f island-de
        sbatch --nodes=1 --ntasks=1 {ROOT}/slurm/study.sbatch \
            --output results.h5 --time-limit 99 --checkpoint-interval 1
        checkpointed; touch warned; scancel --batch --signal=USR1 1
        until [[ -e reading ]]; do sleep 0.1; done
        scancel 1
    """)
    assert "SLURM has ended the job" in printed
    assert "saved nothing new" not in printed


@pytest.mark.slurm
def test_a_job_that_may_not_be_requeued_says_how_to_go_on(cluster):
    printed = cluster("""
        island-de submit --sbatch=--no-requeue -- example --runs 1 --time-limit 99 --checkpoint-interval 0.3
        checkpointed; kill -KILL "$(rank 0)"; await 1 FAILED
    """)
    assert re.search("SLURM refused to queue the job again.*to go on: sbatch", printed)
    assert not Path("results.h5.crashes").exists()


@pytest.mark.slurm
def test_after_a_node_fails_the_job_resumes_on_another(cluster):
    printed = cluster("""
        island-de submit -- example --runs 1 --time-limit 6 --checkpoint-interval 0.3
        checkpointed
        scontrol update NodeName="$(squeue --noheader --format=%N)" State=DOWN Reason=test
        await 1 PENDING; again
    """)
    study = load("results.h5")
    assert (study.finished, len(study.launches)) == (True, 2), printed


@pytest.mark.slurm
def test_the_set_up_reaches_the_ranks_where_nothing_is_exported(cluster):
    Path("sitecustomize.py").write_text("import os\nif 'SLURM_STEP_ID' in os.environ: print('rank was set up')")
    set_up = f"export PYTHONPATH=$PWD ISLAND_DE_CACHE={cache_folder().parent.parent}"
    printed = cluster(f"SBATCH_EXPORT=NONE island-de submit --ntasks 2 --setup '{set_up}' -- example {QUICK}")
    assert printed.count("rank was set up") == 2
    assert load("results.h5").finished


@pytest.mark.slurm
def test_submit_replaces_no_script_but_its_own_unchanged_one(cluster):
    Path("results.sbatch").write_text("mine")
    submit = "island-de submit --sbatch=--hold -- example --output results.h5"
    cluster(f"{submit}; {submit}; sed -i s/restarts=3/restarts=9/ results-2.sbatch; {submit}; scancel 1 2 3")
    assert Path("results.sbatch").read_text() == "mine"
    assert "restarts=9" in Path("results-2.sbatch").read_text()
    assert len(list(Path().glob("*.sbatch"))) == 3


@pytest.mark.slurm
def test_open_mpi_is_found_after_the_set_up_and_runs_under_srun(cluster, open_mpi):
    needs(list(Path("/usr/lib").glob("*/libpmix.so")), "Debian's libpmix-dev is not installed")
    library = open_mpi.environment["MPI4PY_LIBMPI"]
    module = f"export MPI4PY_LIBMPI={library} OMPI_MCA_btl=self,tcp OMPI_MCA_btl_tcp_if_include=lo"
    printed = cluster(f"""
        export MPI4PY_LIBMPI=/nowhere/libmpi.so
        island-de submit --nodes 2 --ntasks 2 --time UNLIMITED --setup '{module}' -- example {QUICK}
    """)
    assert "results are in" in printed
    study = load("results.h5")
    assert (study.launches[0]["ranks"], study.launches[0]["versions"]["mpi"][:8]) == (2, "Open MPI")


@pytest.mark.slurm
def test_more_tasks_than_the_site_allows_in_an_array_make_several(cluster):
    printed = cluster(f"island-de submit --grid seed=0,1,2 -- example {QUICK}", settings="MaxArraySize=2")
    assert printed.count("submitted job") == 2
    assert [load(f"results-seed{seed}.h5").settings["seed"] for seed in range(3)] == [0, 1, 2]


@pytest.mark.slurm
def test_a_rank_that_fails_alone_ends_the_job(cluster):
    Path("broken").mkdir()
    Path("broken/h5py.py").write_text("raise ImportError('no HDF5 here')")
    for index, fault in enumerate(("PYTHONPATH=broken", "MPI4PY_LIBMPI=/nowhere")):
        Path(f"{index}.sh").write_text(f"if ((SLURM_PROCID)); then export {fault}; fi; exec island-de run")
    printed = cluster("for i in 0 1; do srun --mpi=pmi2 --nodes 2 bash $i.sh || echo ended; done", seconds=90)
    assert printed.count("ended\n") == 2
    assert "rank 1 failed: ImportError: no HDF5 here" in printed
    assert "no MPI library could be loaded" in printed


@pytest.mark.slurm
@pytest.mark.parametrize("plugin", ["none", "pmi2"])
def test_a_command_in_a_shell_of_srun_runs_alone_and_its_advice_works(cluster, plugin):
    Path("typed").write_text(f"island-de run {QUICK}; srun --overlap --mpi=pmi2 island-de run {QUICK}; exit\n")
    terminal = "import pty, sys; pty.spawn(sys.argv[1:])"
    printed = cluster(f"python -c '{terminal}' srun --mpi={plugin} -n 2 --pty bash --norc <typed", seconds=90)
    assert "start with `srun --overlap --mpi=pmi2`" in printed
    assert [load(name).launches[0]["ranks"] for name in ("results.h5", "results-2.h5")] == [1, 2]


def test_a_dry_run_only_prints_a_script_that_shellcheck_accepts(mpich):
    script = island_de("submit", "--dry-run", "--time", "1:00:00", "--grid", "C=0,1", "--", "example").stdout
    assert "\nmpi=pmi2\n" in script
    assert not list(Path().iterdir())
    assert subprocess.run([needs_tool("shellcheck"), "-"], input=script, text=True).returncode == 0


def test_open_mpi_gets_pmix(open_mpi):
    assert "\nmpi=pmix\n" in island_de("submit", "--dry-run", env=open_mpi.environment).stdout


def test_submit_validates_on_the_login_node():
    assert "cannot be served" in refusal("submit", "--", "example", "--capacity", 3)
    assert "line break" in refusal("submit", "--dry-run", "--mpi", "pmi2", "--account", "a\nrm x")


def test_an_array_of_one_study_is_refused_but_a_grid_may_be_throttled(mpich):
    assert "--grid seed=" in refusal("submit", "--dry-run", "--sbatch=--array=0-2", "--", "example")
    island_de("submit", "--dry-run", "--sbatch=--array=0-2%1", "--grid", "seed=1,2,3", "--", "example")


def test_the_script_to_edit_ends_as_those_of_submit_do():
    launch = (ROOT / "island_de/islands/slurm/launch.sh").read_text().partition("\n")[2]
    assert (ROOT / "slurm/study.sbatch").read_text().endswith(launch)
