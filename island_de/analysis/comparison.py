"""Whether one configuration's results are better than another's, by rank tests."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from island_de.analysis.entries import Entry, comparable_values, entries_of, file_labels, ordered_values
from island_de.analysis.fairness import comparison_warnings
from island_de.analysis.ranking import OverallTest, holm, overall_test, pairs_of
from island_de.analysis.reported import is_reported
from island_de.problem.errors import InputError
from island_de.problem.wording import listed
from island_de.results.records import Study

# Vargha and Delaney's bounds, as distances from 0.5.
_EFFECTS = ((0.21, "large"), (0.14, "medium"), (0.06, "small"), (0.0, "negligible"))
_DIGITS = 11


@dataclass(frozen=True)
class PairTest:
    instance: str
    first: str
    second: str
    first_median: float | None
    second_median: float | None
    p_value: float
    p_holm: float
    effect: float
    """Vargha and Delaney's A: the chance that a run of the first beats a run of the second; a tie counts half."""
    verdict: str


@dataclass(frozen=True)
class Comparison:
    instances: list[PairTest]
    overall: OverallTest | None
    warnings: list[str]


def compare(studies: list[Study], alpha: float, control: str | None = None, *, by_file: bool = True) -> Comparison:
    """Files that differ only in their seeds are pooled, unless nothing would then be left to compare."""
    entries = entries_of(studies)
    if len({entry.configuration for entry in entries}) < 2:
        entries = entries_of(studies, pooling=False)
    return compare_entries(entries, alpha, control, by_file=by_file)


def _sides(entries: list[Entry], by_file: bool) -> dict[str, list[Entry]]:
    """By configuration. If each of ours is one file, they may go by their files' names."""
    sides: dict[str, list[Entry]] = {}
    for entry in entries:
        sides.setdefault(entry.configuration, []).append(entry)
    ours = {name: side for name, side in sides.items() if not is_reported(side[0].results)}
    if not by_file or any(len({study for entry in side for study in entry.studies}) > 1 for side in ours.values()):
        return sides
    names = dict(zip(ours, file_labels([side[0].study for side in ours.values()]), strict=True))
    renamed = {names.get(name, name): side for name, side in sides.items()}
    return renamed if len(renamed) == len(sides) else sides


def _place_of(control: str | None, sides: dict[str, list[Entry]]) -> int | None:
    """It is named by its label, its settings or one of its files."""
    if control is None or control in sides:
        return None if control is None else list(sides).index(control)
    places = [
        place
        for place, side in enumerate(sides.values())
        if any(control in (entry.configuration, *(str(study.path) for study in entry.studies)) for entry in side)
    ]
    if len(places) != 1:
        raise InputError(f"--control must be one of {listed(list(map(repr, sides)))}, not {control!r}")
    return places[0]


def compare_entries(
    entries: list[Entry], alpha: float, control: str | None = None, *, by_file: bool = False
) -> Comparison:
    """Compares distances, or for a fleet costs, after the stops served and the vehicles where those rank first."""
    sides = _sides(entries, by_file)
    labels, found = (
        list(sides),
        [{e.results.name: e.results for e in side if e.results.runs} for side in sides.values()],
    )
    shared = {name: [each[name] for each in found] for name in found[0] if all(name in each for each in found)}
    if len(sides) < 2:
        raise InputError("these files are of one configuration, so they have no instance with finished runs in common")
    if not shared:
        raise InputError("these files have no instance with finished runs in common")
    place = _place_of(control, sides)
    samples = {name: _samples(ordered_values(group)) for name, group in shared.items()}
    costs = {name: _samples(comparable_values(group)) for name, group in shared.items()}
    pairs = [(name, a, b) for name in shared for a, b in pairs_of(len(sides), place)]
    tests = [_rank_sum(samples[name][a], samples[name][b]) for name, a, b in pairs]
    adjusted = holm(np.array([p_value for p_value, _ in tests]))
    rows = []
    for (name, a, b), (p_value, effect), p_holm in zip(pairs, tests, adjusted.tolist(), strict=True):
        medians = [m if np.isfinite(m := float(np.median(costs[name][side]))) else None for side in (a, b)]
        size = next(word for bound, word in _EFFECTS if abs(effect - 0.5) >= bound)
        verdict = (
            f"{labels[a if effect > 0.5 else b]} is better ({size} effect)" if p_holm < alpha else "no clear difference"
        )
        rows.append(PairTest(name, labels[a], labels[b], medians[0], medians[1], p_value, p_holm, effect, verdict))
    means = np.array([[sample.mean() for sample in group] for group in samples.values()])
    return Comparison(rows, overall_test(means, labels, alpha, place), comparison_warnings(sides, shared))


def _samples(files: list[list[float]]) -> list[np.ndarray]:
    """Equal routings may differ in the last digits of their sums, which must not break a tie."""
    return [np.array([float(f"{value:.{_DIGITS}e}") for value in values]) for values in files]


def _rank_sum(first: np.ndarray, second: np.ndarray) -> tuple[float, float]:
    ranks = stats.rankdata(np.concatenate([first, second]))
    if np.ptp(ranks) == 0:
        return 1.0, 0.5
    test = stats.mannwhitneyu(ranks[: len(first)], ranks[len(first) :], alternative="two-sided")
    return float(test.pvalue), 1 - float(test.statistic) / (len(first) * len(second))
