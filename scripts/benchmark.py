"""Solution quality beside the peers, at equal wall time. It resumes from its ledger; status 1 is a missed target."""

import argparse
import json
import os
import queue
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from bench.common import data_folder, island_de, verdict
from bench.jobs import Job, execute, is_settled, read_ledger
from bench.suites import SUITES, Suites
from bench.targets import TARGETS, table

_ATTEMPTS = 3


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


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=f"of {', '.join(SUITES)}; default: all")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--ledger", type=Path, default=Path("benchmark-ledger.jsonl"))
    parser.add_argument("--cores", type=int, nargs="+", default=sorted(os.sched_getaffinity(0)))
    options = parser.parse_args()
    if unknown := set(options.suites) - set(SUITES):
        parser.error(f"no such suite: {', '.join(unknown)}")
    data, met = data_folder(), []
    for name in options.suites or SUITES:
        columns = SUITES[name](Suites(data, range(1, options.seeds + 1)))
        for ranks in (1, 2) * _ATTEMPTS:
            ledger = read_ledger(options.ledger)
            due = [job for jobs in columns.values() for job in jobs if job.ranks == ranks]
            if due := [job for job in due if not is_settled(job, ledger)]:
                island_de("doctor")
                run_jobs(due, data, options.ledger, options.cores, ranks)
        ledger, results = read_ledger(options.ledger), {title: {} for title in columns}
        for title, jobs in columns.items():
            for job in jobs:
                results[title].setdefault(job.instance, []).append(ledger[job.key])
        print(f"\n## {name}\n\n{table(results)}\n")
        met += [verdict(text, reached) for text, reached in TARGETS[name](results)]
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
