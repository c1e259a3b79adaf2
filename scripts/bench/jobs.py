"""One benchmark job: how it is run on its own cores, checked, and kept in a resumable ledger."""

import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import asdict, dataclass
from pathlib import Path

from bench.common import command
from bench.peers import PEERS
from bench.reference import read_reference

SCRIPTS = Path(__file__).parent.parent
# A job that got less of its core than this was disturbed, and is run again.
FAIR_CORE_SHARE = 0.9


@dataclass(frozen=True)
class Job:
    solver: str
    instance: str
    seconds: float | None
    seed: int = 1
    runs: int = 1
    ranks: int = 1
    options: str = ""

    @property
    def key(self) -> str:
        return json.dumps(asdict(self), sort_keys=True)


def _command(job: Job, path: Path, scratch: str) -> list[str]:
    if job.solver in PEERS:
        return [sys.executable, "-m", "bench.peers", job.solver, str(path), str(job.seconds), str(job.seed)]
    budget = ["--time-limit", str(job.seconds)] if job.seconds else []
    settings = ["--runs", str(job.runs), "--seed", str(job.seed), *budget, *job.options.split()]
    return command("run", path, *settings, "--json", "--output", f"{scratch}/r.h5", ranks=job.ranks)


def execute(job: Job, data: Path, cores: list[int]) -> dict:
    """Runs a job on these cores. An infeasible routing has the gap None."""
    path = (data / job.instance).resolve()
    with tempfile.TemporaryDirectory() as scratch, open(f"{scratch}/out", "w+") as out:
        pinned = ["taskset", "-c", ",".join(map(str, cores)), *_command(job, path, scratch)]
        started = time.monotonic()
        process = subprocess.Popen(pinned, stdout=out, stderr=subprocess.DEVNULL, cwd=SCRIPTS)
        _, status, usage = os.wait4(process.pid, 0)
        wall = time.monotonic() - started
        process.returncode = os.waitstatus_to_exitcode(status)
        out.seek(0)
        printed = out.read()
    if not printed:
        raise RuntimeError(f"no result (status {process.returncode}) from: {' '.join(pinned)}")
    answer = json.loads(printed)
    runs = [{"routes": answer}] if job.solver in PEERS else answer["instances"][0]["runs"]
    case = read_reference(path)
    costs = [case.cost(run["routes"]) for run in runs]
    return {
        "key": job.key,
        "costs": costs,
        "gaps": [None if cost is None else 100 * (cost / case.best_known - 1) for cost in costs],
        "routes": [len(run["routes"]) for run in runs],
        "best_known": case.best_known,
        "first_feasible": [run.get("first_feasible_seconds") for run in runs],
        "evaluations": [run.get("evaluations") for run in runs],
        "core_share": (usage.ru_utime + usage.ru_stime) / wall / len(cores),
        "peak_megabytes": usage.ru_maxrss / 1024,
    }


def read_ledger(path: Path) -> dict[str, dict]:
    """The newest entry of each job; a line cut off by an interruption is passed over."""
    lines = path.read_text().splitlines() if path.exists() else []
    entries = [json.loads(line) for line in lines if line.endswith("}")]
    return {entry["key"]: entry for entry in entries}


def is_settled(job: Job, ledger: dict[str, dict]) -> bool:
    entry = ledger.get(job.key)
    timed_on_one_core = job.seconds is not None and job.ranks == 1
    return entry is not None and (not timed_on_one_core or entry["core_share"] >= FAIR_CORE_SHARE)
