"""One benchmark job: how it is run on its own cores, checked, and kept in a resumable ledger."""

import hashlib
import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from bench.common import SCRIPTS, command, island_de
from bench.fleets import FleetCase, Trips, fleet_case, has_fleet
from bench.peers import PEER_NAMES
from bench.reference import fewest_vehicles_record, read_exact_windows, read_reference
from bench.restocking import restocking_case
from bench.tasks import has_tasks, read_tasks, with_second_load

# A job that got less of its core than this was disturbed, and is run again.
FAIR_CORE_SHARE = 0.9
# A peer is ended after twice its time limit and so many seconds more, and `timeout` then gives this status.
_PEER_START_SECONDS, _TIMED_OUT = 20, 137
_DAYS = 200_000
# A job with these options is held against `fewest-vehicles.csv`.
AS_THE_RECORDS = "--vehicles-first --rounding exact"


@dataclass(frozen=True)
class Job:
    solver: str
    instance: str
    seconds: float | None
    seed: int = 1
    runs: int = 1
    ranks: int = 1
    options: str = ""
    trips: Trips | None = None
    has_second_load: bool = False

    @property
    def key(self) -> str:
        return json.dumps(asdict(self), sort_keys=True)


Columns = dict[str, list[Job]]
"""A suite's jobs, by the title of their column in its table."""


def jobs_of(columns: Columns) -> list[Job]:
    return [job for jobs in columns.values() for job in jobs]


def _command(job: Job, path: Path, scratch: Path) -> list[str]:
    if job.solver in PEER_NAMES:
        time_out = ["timeout", "--foreground", "--signal", "KILL", str(2 * job.seconds + _PEER_START_SECONDS)]
        return [*time_out, sys.executable, "-m", "bench.peers", job.solver, str(path), str(job.seconds), str(job.seed)]
    budget = ["--time-limit", str(job.seconds)] if job.seconds else []
    settings = ["--runs", str(job.runs), "--seed", str(job.seed), *budget, *job.options.split()]
    if job.trips:
        (scratch / "fleet.csv").write_text(job.trips.table())
        settings += ["--vehicles", scratch / "fleet.csv"]
    files = ["--output", scratch / "r.h5", "--solution", scratch / "r.sol"]
    return command("run", path, *settings, "--json", *files, ranks=job.ranks)


def _judged(job: Job, path: Path, answer: Any, solution_file: Path) -> tuple[list[dict], float]:
    """Each run with the cost that the judge finds and its number of routes; and the best-known cost."""
    runs = [{"routes": answer}] if job.solver in PEER_NAMES else answer["instances"][0]["runs"]
    if "--recourse" in job.options:
        case = restocking_case(path, job.options.split())
        simulating = ("check", path, solution_file, *job.options.split(), "--simulate", _DAYS, "--json")
        checked = json.loads(island_de(*simulating, "--seed", job.seed))
        runs[0]["simulation"] = checked["simulation"] | {"exact": checked["cost"]}
    elif has_tasks(path):
        case = read_tasks(path)
        if job.options.startswith(AS_THE_RECORDS):
            runs[0]["record_vehicles"] = fewest_vehicles_record(path)[0]
    elif job.options.startswith(AS_THE_RECORDS):
        runs[0]["record_vehicles"], best_known = fewest_vehicles_record(path)
        case = read_exact_windows(path, best_known)
    else:
        case = fleet_case(path, job.trips) if has_fleet(path) or job.trips else read_reference(path)
    if answer is None:
        runs = [{"cost": None, "routes": 0}]
    elif not isinstance(case, FleetCase):
        runs = [run | {"cost": case.cost(run["routes"]), "routes": len(run["routes"])} for run in runs]
    elif job.solver in PEER_NAMES:
        runs = [dict(zip(("cost", "routes"), answer, strict=True))]
    else:
        [run] = runs
        cost = case.cost(case.read(solution_file)) if run["feasible"] else None
        runs = [run | {"cost": cost, "routes": len(run["routes"])}]
    return runs, case.best_known


def execute(job: Job, data: Path, cores: list[int]) -> dict:
    """Runs a job on these cores. An infeasible routing has the gap None, and so has a peer that does not return."""
    path = (data / job.instance).resolve()
    with tempfile.TemporaryDirectory() as scratch, open(f"{scratch}/out", "w+") as out:
        path = with_second_load(path, Path(scratch)) if job.has_second_load else path
        pinned = ["taskset", "-c", ",".join(map(str, cores)), *_command(job, path, Path(scratch))]
        started = time.monotonic()
        process = subprocess.Popen(pinned, stdout=out, stderr=subprocess.DEVNULL, cwd=SCRIPTS)
        _, status, usage = os.wait4(process.pid, 0)
        wall = time.monotonic() - started
        process.returncode = os.waitstatus_to_exitcode(status)
        out.seek(0)
        printed = out.read()
        if not printed and not (job.solver in PEER_NAMES and process.returncode == _TIMED_OUT):
            raise RuntimeError(f"no result (status {process.returncode}) from: {' '.join(pinned)}")
        runs, best_known = _judged(job, path, json.loads(printed or "null"), Path(scratch) / "r.sol")
    return {
        "key": job.key,
        "costs": [run["cost"] for run in runs],
        "gaps": [None if run["cost"] is None else 100 * (run["cost"] / best_known - 1) for run in runs],
        "routes": [run["routes"] for run in runs],
        "best_known": best_known,
        "record_vehicles": runs[0].get("record_vehicles"),
        "first_feasible": [run.get("first_feasible_seconds") for run in runs],
        "evaluations": [run.get("evaluations") for run in runs],
        "seconds": [run.get("seconds") for run in runs],
        "simulation": runs[0].get("simulation"),
        "core_share": (usage.ru_utime + usage.ru_stime) / wall / len(cores),
        "core_seconds": (time.monotonic() - started) * len(cores),
        "peak_megabytes": usage.ru_maxrss / 1024,
    }


def ledger_of_this_code() -> Path:
    """Named by the solver's source, so that the results of other code are never taken up."""
    sources = sorted((SCRIPTS.parent / "island_de").rglob("*.py"))
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()
    return Path(f"benchmark-ledger-{digest[:10]}.jsonl")


def read_ledger(path: Path) -> dict[str, dict]:
    """The newest entry of each job; a line cut off by an interruption is ignored."""
    lines = path.read_text().splitlines() if path.exists() else []
    entries = [json.loads(line) for line in lines if line.endswith("}")]
    return {entry["key"]: entry for entry in entries}


def is_settled(job: Job, ledger: dict[str, dict]) -> bool:
    entry = ledger.get(job.key)
    timed_on_one_core = job.seconds is not None and job.ranks == 1
    return entry is not None and (not timed_on_one_core or entry["core_share"] >= FAIR_CORE_SHARE)
