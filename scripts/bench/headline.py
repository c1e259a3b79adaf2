"""The `headline` set: the README's figures and a table for each kind of problem, in 45 minutes on two cores."""

from collections.abc import Callable
from pathlib import Path

from bench.jobs import Columns, jobs_of
from bench.suites import SUITES, Suites
from bench.targets import TARGETS, Results, Verdicts, all_feasible

_MINUTES, _CORES = 45, 2
# Each suite with its stride: 1 takes all its instances, and 3 every third in order of size.
_STRIDES = {
    **dict.fromkeys(("x", "worth-large", "worth-x", "huge", "scaling"), 1),
    **dict.fromkeys(("xl", "solomon", "vrpspd", "mdvrptw", "sdvrptw", "mtvrptwr", "open-routes"), 2),
    **dict.fromkeys(("windows", "hfvrp", "pcvrptw", "restocking-a"), 4),
}


def _thinned(columns: Columns, stride: int) -> Columns:
    names = list(dict.fromkeys(job.instance for job in jobs_of(columns)))[::stride]
    return {title: [job for job in jobs if job.instance in names] for title, jobs in columns.items()}


def suites(data: Path) -> dict[str, Columns]:
    one_seed = Suites(data, range(1, 2))
    return {name: _thinned(SUITES[name](one_seed), stride) for name, stride in _STRIDES.items()}


def targets_of(name: str) -> Callable[[Results], Verdicts]:
    """A suite's target is for all its instances, so a sample of them is held only to be feasible."""
    return TARGETS[name] if _STRIDES[name] == 1 else all_feasible


def duration(entries: list[dict]) -> tuple[str, bool]:
    """From the ledger, so that it holds for a set that was resumed, or run on more cores."""
    minutes = sum(entry["core_seconds"] for entry in entries) / _CORES / 60
    return f"the jobs fill {_CORES} cores for {minutes:.0f} minutes; target {_MINUTES}", minutes <= _MINUTES
