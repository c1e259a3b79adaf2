"""Quality beside the peers, which resumes from a ledger, and speed. Status 1 is a missed target."""

import argparse
import importlib
import json
import os
import queue
import shutil
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from bench.common import data_folder, island_de, verdict
from bench.jobs import Job, execute, is_settled, read_ledger
from bench.suites import SUITES, Suites
from bench.targets import TARGETS, table

_ATTEMPTS = 3
# Each suite of speed is the function of its name in a module of `bench`.
_SPEED_MODULES = {
    "speed": ("sizes", "million", "poisson", "missing-roads", "restocking-speed"),
    "release": ("released", "first-runs"),
    "commands": ("reading", "matrix-reading", "analysis", "planning"),
    "classic": ("classic",),
    "cluster": ("exchange", "delay", "slow-rank", "checkpoint"),
}
SPEED_SUITES = {name: module for module, names in _SPEED_MODULES.items() for name in names}
_ON_DELAYED_LINK = {"exchange", "delay"}
_LINK_PACKAGES = {"ip": "iproute2", "vde_switch": "vde-switch", "wirefilter": "vde-wirefilter"}


def run_jobs(jobs: list[Job], data: Path, ledger: Path, cores: list[int], ranks: int) -> None:
    """Each job has its cores to itself."""
    free: queue.SimpleQueue[list[int]] = queue.SimpleQueue()
    for first in range(0, len(cores) - ranks + 1, ranks):
        free.put(cores[first : first + ranks])

    def run(job: Job) -> None:
        own = free.get()
        try:
            entry = execute(job, data, own)
        finally:
            free.put(own)
        with ledger.open("a") as file:
            file.write(f"\n{json.dumps(entry)}")
        print(f"{job.solver} {job.instance} seed {job.seed} {job.options}", file=sys.stderr)

    if jobs and free.empty():
        sys.exit(f"error: this suite needs {ranks} cores")
    with ThreadPoolExecutor(max(1, free.qsize())) as pool:
        list(pool.map(run, jobs))


def quality(name: str, seeds: int, ledger: Path, cores: list[int]) -> list[bool]:
    data = data_folder()
    columns = SUITES[name](Suites(data, range(1, seeds + 1)))
    for ranks in (1, 2) * _ATTEMPTS:
        entries = read_ledger(ledger)
        due = [job for jobs in columns.values() for job in jobs if job.ranks == ranks and not is_settled(job, entries)]
        run_jobs(due, data, ledger, cores, ranks)
    entries, results = read_ledger(ledger), {title: {} for title in columns}
    for title, jobs in columns.items():
        for job in jobs:
            results[title].setdefault(job.instance, []).append(entries[job.key])
    print(f"{table(results)}\n")
    return [verdict(text, reached) for text, reached in TARGETS[name](results)]


def lacking_for_link() -> list[str]:
    packages = [package for program, package in _LINK_PACKAGES.items() if not shutil.which(program)]
    return ["root", *packages] if os.geteuid() else packages


def speed(name: str) -> list[bool]:
    if name in _ON_DELAYED_LINK and (lacking := lacking_for_link()):
        return [verdict(f"not run, as the delayed link needs {', '.join(lacking)}", False)]
    measure = getattr(importlib.import_module(f"bench.{SPEED_SUITES[name]}"), name.replace("-", "_"))
    with tempfile.TemporaryDirectory() as folder:
        return measure(Path(folder))


def main() -> int:
    names = [*SUITES, *SPEED_SUITES]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=f"of {', '.join(names)}; default: all")
    parser.add_argument("--seeds", type=int, default=3, help="for the suites of quality")
    parser.add_argument("--ledger", type=Path, default=Path("benchmark-ledger.jsonl"))
    parser.add_argument("--cores", type=int, nargs="+", default=sorted(os.sched_getaffinity(0)))
    options = parser.parse_args()
    if unknown := set(options.suites) - set(names):
        parser.error(f"no such suite: {', '.join(unknown)}")
    data_folder()
    island_de("doctor")
    met = []
    for name in options.suites or names:
        print(f"\n## {name}\n", flush=True)
        met += speed(name) if name in SPEED_SUITES else quality(name, options.seeds, options.ledger, options.cores)
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
