"""The work of scripts/build-wheel, which tells numba to compile for any processor of this architecture."""

import importlib.metadata
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

import numba

from island_de.evolution.kernels import EVERYTHING
from island_de.search.compiling.cache import cache_folder, file_of, portable_folder
from island_de.search.compiling.kernels import OBSTACLE

ROOT = Path(__file__).resolve().parents[1]


def build(output: Path) -> None:
    if obstacle := OBSTACLE or (numba.config.CPU_NAME != "generic" and "start this through scripts/build-wheel"):
        sys.exit(f"error: {obstacle}")
    subprocess.run([sys.executable, "-m", "island_de", "doctor"], stdout=sys.stderr, check=True)
    if not all(each.is_native() for each in EVERYTHING.builds()):
        sys.exit("error: the kernels could not be kept; set ISLAND_DE_CACHE to a folder with room")
    with tempfile.TemporaryDirectory() as scratch:
        for name in ("island_de", "data"):
            shutil.copytree(ROOT / name, Path(scratch, name), ignore=shutil.ignore_patterns("__pycache__", "portable"))
        for name in ("pyproject.toml", "README.md", "LICENSE"):
            shutil.copy(ROOT / name, scratch)
        (kernels := scratch / portable_folder().relative_to(ROOT)).mkdir(parents=True)
        for each in EVERYTHING.builds():
            shutil.copyfile(file_of(cache_folder(), each.name), file_of(kernels, each.name))
        pip = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
        subprocess.run([*pip, "wheel", "--no-deps", "--wheel-dir", output, scratch], check=True)
    pins = (f"{name}=={importlib.metadata.version(name)}\n" for name in ("numba", "llvmlite"))
    (output / "constraints.txt").write_text("".join(pins))
    print(f"{output} has the wheel; its kernels need Python {sysconfig.get_python_version()} and constraints.txt")


if __name__ == "__main__":
    build(Path(sys.argv[1]))
