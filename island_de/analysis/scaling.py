"""What more ranks gain: speed-up, efficiency and gap, from result files of the same instances."""

import math
from dataclasses import dataclass
from statistics import fmean
from typing import Any, NamedTuple

from island_de.analysis.entries import comparable_values, file_labels, record_of
from island_de.analysis.summary import Table
from island_de.analysis.usage import ACTIVITIES, time_shares
from island_de.problem.errors import InputError
from island_de.problem.options import RULE_NAMES
from island_de.problem.wording import listed
from island_de.results.records import InstanceResults, Study

# The settings that say how much work a run has. Only in these may the files of one experiment differ.
_BUDGET = ("islands", "generations", "time_limit", "stall_generations")
_TITLES = {"speed_up": "speed-up", "efficiency": "efficiency %", "gap": "gap %"}


class Point(NamedTuple):
    """One instance in one file. Efficiency, gap and the shares of the time are in per cent."""

    instance: str
    file: str
    ranks: int
    islands: int
    runs: int
    seconds: float
    speed_up: float
    efficiency: float
    gap: float | None
    search: float | None
    wait: float | None
    exchange: float | None
    other: float | None


@dataclass(frozen=True)
class Scaling:
    points: list[Point]
    warnings: list[str]

    def as_json(self) -> dict[str, Any]:
        return {"points": [point._asdict() for point in self.points], "warnings": self.warnings}

    def table(self) -> Table:
        titles = _TITLES | {activity: f"{activity} %" for activity in ACTIVITIES}
        return Table([titles.get(name, name) for name in Point._fields], [list(point) for point in self.points])


class _Source(NamedTuple):
    ranks: int
    file: str
    results: InstanceResults


def scaling_of(studies: list[Study]) -> Scaling:
    by_instance: dict[str, list[_Source]] = {}
    warnings = []
    for label, study in zip(file_labels(studies), studies, strict=True):
        ranks = _ranks_of_a_run(label, study)
        if idle := [results.name for results in study.instances if not results.runs]:
            warnings.append(f"{label} has no finished run on {listed(idle)}")
        for results in (results for results in study.instances if results.runs):
            by_instance.setdefault(results.name, []).append(_Source(ranks, label, results))
    if not by_instance:
        raise InputError("no run in these files has finished yet")
    points = []
    for name, sources in by_instance.items():
        sources.sort(key=lambda source: source.ranks)
        points += _points(sources)
        warnings += _warnings(name, [source.results for source in sources])
    return Scaling(points, list(dict.fromkeys(warnings)))


def _ranks_of_a_run(label: str, study: Study) -> int:
    """Ranks beyond the islands work on other runs at the same time."""
    counts = {min(launch["ranks"], study.settings["islands"]) for launch in study.launches}
    counts |= {len(run.ranks) for results in study.instances for run in results.runs if run.ranks}
    if len(counts) > 1:
        some = listed([str(count) for count in sorted(counts)])
        raise InputError(f"{label} was resumed on another number of ranks ({some}), so its seconds fit none of them")
    if not counts:
        raise InputError(f"the runs of {label} do not record their ranks; give the whole result file")
    return counts.pop()


def _points(sources: list[_Source]) -> list[Point]:
    """Speed is in evaluations a second, so that it has a meaning also where the files did unlike amounts of work."""
    group = [source.results for source in sources]
    seconds = [fmean(results.arrays["seconds"]) for results in group]
    work = [fmean(results.arrays["evaluations"]) for results in group]
    speeds = [(done if all(work) else 1) / max(spent, 1e-9) for done, spent in zip(work, seconds, strict=True)]
    points = []
    for (ranks, file, results), spent, speed, gap in zip(sources, seconds, speeds, _gaps(group), strict=True):
        speed_up = speed / speeds[0]
        about = results.name, file, ranks, results.settings["islands"], len(results.runs)
        efficiency = 100 * speed_up * sources[0].ranks / ranks
        points.append(Point(*about, spent, speed_up, efficiency, gap, *time_shares(results.runs)))
    return points


def _gaps(group: list[InstanceResults]) -> list[float | None]:
    """The mean of each file; None if one of its runs cannot be compared by cost with the best."""
    values = comparable_values(group)
    reference = record_of(group) or min(map(min, values))
    is_sound = 0 < reference < math.inf
    return [100 * (fmean(each) / reference - 1) if is_sound and max(each) < math.inf else None for each in values]


def _warnings(name: str, group: list[InstanceResults]) -> list[str]:
    def differing(names: list[str], part: str) -> list[str]:
        found = [each for each in names if len({str(getattr(results, part).get(each)) for results in group}) > 1]
        return [each.replace("_", " ") for each in found]

    warnings = []
    if budget := differing(list(_BUDGET), "settings"):
        warnings.append(f"the files differ in {listed(budget)}, so judge them by their gaps as well as their speed")
    settings = sorted({each for results in group for each in results.settings} - {*_BUDGET, "runs", "seed"})
    if others := differing(settings, "settings") + differing([*RULE_NAMES, "fingerprint"], "problem"):
        warnings.append(f"on {name} the files differ in more than their ranks: {listed(others)}")
    if not record_of(group):
        warnings.append(
            f"{name} has no best-known cost to compare with, so its gaps are to the best run in these files"
        )
    if None in _gaps(group):
        warnings.append(f"on {name}, a file has no gap if one of its runs is infeasible or otherwise not comparable")
    return warnings
