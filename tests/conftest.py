import os
import shutil
from pathlib import Path

import pytest
from hypothesis import settings

from tests.support import BIN, Launcher, needs

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=100)
settings.load_profile("seeded")

if os.environ.get("ISLAND_DE_DATA"):
    os.environ["ISLAND_DE_DATA"] = os.path.abspath(os.environ["ISLAND_DE_DATA"])


@pytest.fixture(autouse=True)
def _in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def data():
    needs(os.environ.get("ISLAND_DE_DATA"), "ISLAND_DE_DATA does not name the folder of the public instances")
    return Path(os.environ["ISLAND_DE_DATA"])


@pytest.fixture(scope="session")
def mpich():
    needs((BIN / "mpirun").exists(), "the mpich extra is not installed")
    return Launcher((str(BIN / "mpirun"),))


@pytest.fixture(scope="session")
def open_mpi():
    libraries = sorted(Path("/usr/lib").glob("*/libmpi.so.40"))
    needs(shutil.which("mpirun.openmpi") and libraries, "Debian's openmpi-bin is not installed")
    words = ("mpirun.openmpi", "--allow-run-as-root", "--oversubscribe", "--bind-to", "none")
    return Launcher((*words, "--mca", "btl", "self,vader"), {"MPI4PY_LIBMPI": str(libraries[0])})


@pytest.fixture(params=["mpich", "open_mpi"])
def mpirun(request):
    return request.getfixturevalue(request.param)
