"""The search beside the last release, which comes from the git history; and the time to a first answer."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path
from statistics import median

from bench.common import SCRIPTS, command, data_folder, verdict

RELEASE = "de26c92"
_PAIRS = 11
# In per cent of the distance.
_NOISE = 0.05
# The instance, its options, the generations of a run, and the least share of the release's moves a second.
_WORK = {
    "plain, short routes": ("X/X-n469-k138.vrp", {}, 4, 0.97),
    "plain": ("X/X-n251-k28.vrp", {}, 8, 0.97),
    "plain, long routes": ("X/X-n1001-k43.vrp", {}, 2, 0.97),
    "the paper's preset": ("A/A-n80-k10.vrp", {"preset": "paper-cvrp"}, 2000, 0.97),
    "windows": ("VRPTW/R101.vrp", {}, 8, 0.9),
    "windows, long routes": ("VRPTW/R211.vrp", {}, 5, 0.9),
    "a fleet": ("rich/HFVRP/X186-FSMD.vrp", {}, 8, 0.9),
    "a fleet and windows": ("rich/MDVRPTW/PR11A.vrp", {}, 2, 0.9),
    "skills and windows": ("rich/SDVRPTW/PR05.vrp", {}, 2, 0.9),
    "trips and windows": ("rich/MTVRPTWR/R205R0.5.vrp", {}, 4, 0.9),
    "restocking": ("A/A-n80-k10.vrp", {"demand": "poisson", "recourse": "restock"}, 5, 0.9),
    "a limit on length": ("hard/Li_25.vrp", {}, 1, 0.9),
    "pickups and deliveries": ("formats/CMT01H.vrpspd", {}, 20, 0.9),
}
_VEHICLES = str(SCRIPTS.parent / "data/delivery-day-vehicles.csv")
_THIRTY_STOPS = {
    "plain loads": ["example"],
    "a fleet, trips and windows": ["day.csv", "--vehicles", _VEHICLES, "--speed", "35"],
    "restocking": ["example", "--demand", "poisson", "--recourse", "restock"],
    "random pickups and deliveries": ["buses.csv", "--capacity", "70", "--demand", "poisson"],
}
# It uses the public functions alone, so that it runs on any release.
_WORKER = """
import json, sys
import island_de

for line in sys.stdin:
    path, options, generations, seed = json.loads(line)
    search = {"preset": options.pop("preset", None), "generations": generations, "seed": seed}
    [run] = island_de.solve(island_de.read_instance(path, **options), runs=1, **search).runs
    print(json.dumps([run.evaluations / run.seconds, run.distance, run.routes]), flush=True)
"""


def _worker(package: Path) -> subprocess.Popen:
    environment = os.environ | {"PYTHONPATH": str(package)}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    return subprocess.Popen([sys.executable, "-P", "-c", _WORKER], env=environment, **pipes)


def _asked(worker: subprocess.Popen, *job: object) -> list:
    print(json.dumps(job), file=worker.stdin, flush=True)
    return json.loads(worker.stdout.readline())


def released(folder: Path) -> list[bool]:
    """Short runs of the two take turns, so that both meet the same noise."""
    archive = subprocess.check_output(["git", "archive", RELEASE], cwd=SCRIPTS.parent)
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    met = []
    with _worker(folder) as old, _worker(SCRIPTS.parent) as new:
        for kind, (name, options, generations, target) in _WORK.items():
            job = str(data_folder() / name), options, generations
            pairs = [[_asked(worker, *job, seed) for worker in (old, new)] for seed in range(_PAIRS)]
            share = median(now[0] / then[0] for then, now in pairs)
            met.append(verdict(f"{kind}: {share:.2f} of the moves a second; target {target}", share >= target))
            if kind.startswith("plain"):
                same = sum(then[2] == now[2] for then, now in pairs)
                met.append(verdict(f"{kind}: the same routes with {same} of {_PAIRS} seeds", same == _PAIRS))
                excess = 100 * (sum(now[1] for _, now in pairs) / sum(then[1] for then, _ in pairs) - 1)
                met.append(verdict(f"{kind}: {excess:+.2f} % in distance; target {_NOISE}", excess <= _NOISE))
    return met


def _seconds(words: list[str], cache: Path) -> float:
    started, quiet = time.perf_counter(), {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    subprocess.run(words, env=os.environ | {"ISLAND_DE_CACHE": str(cache)}, cwd=cache.parent, check=True, **quiet)
    return time.perf_counter() - started


def first_runs(folder: Path) -> list[bool]:
    """Each with an empty cache."""
    plain = _seconds(command("run", "example", "--runs", 1, "--generations", 1), folder / "plain")
    timed = _seconds(command("run", "delivery-day", "--runs", 1, "--generations", 1), folder / "timed")
    doctor = _seconds(command("doctor"), folder / "doctor")
    print(f"from source, a first run with a fleet, trips and windows takes {timed:.0f} s")
    met = [
        verdict(f"from source, a first plain run takes {plain:.1f} s; target 15", plain <= 15),
        verdict(f"from source, all of doctor takes {doctor:.0f} s; target 120", doctor <= 120),
    ]
    quiet = {"check": True, "capture_output": True}
    subprocess.run([SCRIPTS / "build-wheel", folder / "dist"], **quiet)
    subprocess.run(["sh", SCRIPTS / "container/install.sh", folder / "dist", folder / "venv"], **quiet)
    for name, rows in (("day", "delivery-day.csv"), ("buses", "addis-ababa-synthetic.csv")):
        lines = (SCRIPTS.parent / "data" / rows).read_text().splitlines(keepends=True)
        (folder / f"{name}.csv").write_text("".join(lines[:33]))
    for kind, arguments in _THIRTY_STOPS.items():
        plan = [str(folder / "venv/bin/island-de"), "plan", *arguments]
        seconds = median(_seconds(plan, folder / "empty") for _ in range(3))
        met.append(verdict(f"from the wheel, all of plan with {kind} takes {seconds:.1f} s; target 3", seconds <= 3))
    return met
