"""A rank that fails alone, and a launcher that does not fit."""

import socket
from pathlib import Path

import pytest

from tests.support import Launcher, ended, island_de, script

pytestmark = pytest.mark.mpi

RANK = "int(os.environ.get('PMI_RANK') or os.environ['OMPI_COMM_WORLD_RANK'])"
FAULTS = {
    "h5py": "sys.modules['h5py'] = None",
    "click": "sys.modules['click'] = None",
    "no MPI library": "os.environ['MPI4PY_LIBMPI'] = '/nowhere/libmpi.so'",
    "ZeroDivisionError": "from island_de.islands.mpi.world import World; World.drain = lambda *_: 1 / 0",
}


def failure(launcher, rank, fault, ending, *arguments):
    failing = script(f"import os, sys\nif {RANK} == {rank}: {FAULTS[fault]}\n{ending}")
    job = launcher.start(*arguments, ranks=2, **failing)
    log = ended(job, 60)[1]
    [message] = [line for line in log.splitlines() if line.startswith("error:")]
    assert job.returncode in (1, 2)
    assert "Traceback" not in log
    assert all(part in message for part in (f"rank {rank}", socket.gethostname(), fault)), message


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("rank", [0, 1])
def test_a_failure_on_one_rank_is_told_and_ends_the_job(mpirun, rank, fault):
    failure(mpirun, rank, fault, "from island_de.cli.main import main; main()", "run", "--runs", 1, "--generations", 1)


def test_the_same_from_python(mpich):
    failure(mpich, 1, "h5py", "import island_de; island_de.solve(island_de.read_instance('example'))")


def test_a_script_that_dies_for_want_of_mpi_on_one_rank_ends_the_job(mpich):
    solving = "import island_de; island_de.solve(island_de.read_instance('example'))"
    job = mpich.start(ranks=2, **script(f"import os\nif {RANK} == 1: {FAULTS['no MPI library']}\n{solving}"))
    assert f"error: rank 1 on {socket.gethostname()}: no MPI library" in ended(job, 60)[1]
    assert job.returncode == 1


def test_a_launcher_that_names_no_size_must_match_too(mpich, open_mpi):
    by_port, quick = Launcher((*mpich.words, "-pmi-port")), ("run", "--runs", 1, "--generations", 1)
    assert "does not match" in by_port.run(*quick, ranks=2, env=open_mpi.environment, status=2).stderr
    for rank in "01":
        assert "does not match" in island_de(*quick, env={"PALS_RANKID": rank}, status=2).stderr
    assert not list(Path().glob("*.h5"))
    for ranks in (1, 2):
        assert f"on {ranks} rank" in by_port.run(*quick, ranks=ranks).stderr
