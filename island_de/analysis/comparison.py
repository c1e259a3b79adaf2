"""Whether one study's results are better than another's, by rank tests."""

import itertools
from dataclasses import dataclass

import numpy as np
from scipy import stats

from island_de.analysis.entries import comparable_values, file_labels, ordered_values
from island_de.problem.errors import InputError
from island_de.problem.options import RULE_NAMES
from island_de.problem.wording import counted, listed
from island_de.results.records import InstanceResults, Study

# Vargha and Delaney's bounds, as distances from 0.5.
_EFFECTS = ((0.21, "large"), (0.14, "medium"), (0.06, "small"), (0.0, "negligible"))
_DIGITS = 11
_BUDGET = ("generations", "time_limit", "islands")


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
class OverallTest:
    test: str
    p_value: float
    mean_ranks: dict[str, float]
    verdict: str


@dataclass(frozen=True)
class Comparison:
    instances: list[PairTest]
    overall: OverallTest | None
    warnings: list[str]


def holm(p_values: np.ndarray) -> np.ndarray:
    order = np.argsort(p_values, kind="stable")
    adjusted = np.empty(len(order))
    adjusted[order] = np.minimum(1, np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1)))
    return adjusted


def compare(studies: list[Study], alpha: float) -> Comparison:
    """Compares distances, or for a fleet costs, after the stops served and the vehicles where those rank first."""
    labels = file_labels(studies)
    found = [{results.name: results for results in study.instances if results.runs} for study in studies]
    shared = {name: [each[name] for each in found] for name in found[0] if all(name in each for each in found)}
    if not shared:
        raise InputError("these files have no instance with finished runs in common")
    samples = {name: _samples(ordered_values(group)) for name, group in shared.items()}
    costs = {name: _samples(comparable_values(group)) for name, group in shared.items()}
    pairs = [(name, a, b) for name in shared for a, b in itertools.combinations(range(len(studies)), 2)]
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
    return Comparison(rows, _overall(means, labels, alpha), _warnings(studies, labels, shared))


def _samples(files: list[list[float]]) -> list[np.ndarray]:
    """Equal routings may differ in the last digits of their sums, which must not break a tie."""
    return [np.array([float(f"{value:.{_DIGITS}e}") for value in values]) for values in files]


def _rank_sum(first: np.ndarray, second: np.ndarray) -> tuple[float, float]:
    ranks = stats.rankdata(np.concatenate([first, second]))
    if np.ptp(ranks) == 0:
        return 1.0, 0.5
    test = stats.mannwhitneyu(ranks[: len(first)], ranks[len(first) :], alternative="two-sided")
    return float(test.pvalue), 1 - float(test.statistic) / (len(first) * len(second))


def _overall(means: np.ndarray, labels: list[str], alpha: float) -> OverallTest | None:
    """`means` is [instance, study]. Differences are relative, so that large instances do not outweigh small ones."""
    if len(means) < 2:
        return None
    ranks = stats.rankdata(means, axis=1)
    name, p_value = "Wilcoxon signed-rank" if len(labels) == 2 else "Friedman", 1.0
    best = int(ranks.mean(axis=0).argmin())
    if np.ptp(ranks) > 0 and len(labels) > 2:
        p_value = float(stats.friedmanchisquare(*ranks.T).pvalue)
    elif np.ptp(ranks) > 0:
        with np.errstate(all="ignore"):
            relative = np.where(means[:, 0] == means[:, 1], 0, np.log(means[:, 0] / means[:, 1])).clip(-1e3, 1e3)
        p_value = float(stats.wilcoxon(relative).pvalue)
        best = int(np.sum(np.sign(relative) * stats.rankdata(np.abs(relative))) > 0)
    verdict = f"no clear difference across {counted(len(means), 'instance')}"
    if p_value < alpha:
        claim = "is better" if len(labels) == 2 else "ranks best, and the files differ"
        verdict = f"{labels[best]} {claim} across {counted(len(means), 'instance')}"
    return OverallTest(name, p_value, dict(zip(labels, ranks.mean(axis=0).tolist(), strict=True)), verdict)


def _warnings(studies: list[Study], labels: list[str], shared: dict[str, list[InstanceResults]]) -> list[str]:
    def differing(what: str, values: list[object]) -> list[str]:
        sides = ", ".join(f"{label}: {'none' if v is None else v}" for label, v in zip(labels, values, strict=True))
        return [f"{what} ({sides})"] if len(set(values)) > 1 else []

    warnings = []
    for name in _BUDGET:
        warnings += differing(
            f"the budgets differ in {name.replace('_', ' ')}", [s.settings.get(name) for s in studies]
        )
    warnings += differing(
        "the fitness functions differ, but distances are compared", [s.settings["fitness"] for s in studies]
    )
    if all(study.settings.get("time_limit") is None for study in studies):
        work = [
            sum(np.mean(group[side].arrays["evaluations"]) for group in shared.values()) for side in range(len(studies))
        ]
        if max(work) > 1.2 * min(work):
            warnings += differing("the budgets differ in evaluations", [f"{each:.3g}" for each in work])
    else:
        cores = [min(1, study.launches[0]["ranks"] / study.settings["islands"]) for study in studies]
        warnings += differing("the budgets differ in ranks for each island", [f"{each:.3g}" for each in cores])
    if left_out := sorted({results.name for study in studies for results in study.instances} - set(shared)):
        warnings.append(f"the instances differ; left out, as not every file has runs on them: {listed(left_out)}")
    for rule in RULE_NAMES:
        for name, group in shared.items():
            if found := differing(f"{rule.replace('_', ' ')} differs on {name}", [r.problem.get(rule) for r in group]):
                warnings += found
                break
    data = {
        name: {tuple(map(r.problem.get, ("fingerprint", "rounding_scale"))) for r in group}
        for name, group in shared.items()
    }
    if changed := [name for name, kinds in data.items() if len(kinds) > 1]:
        warnings.append(f"the instances differ in their data, though not in name: {listed(changed)}")
    if min(len(results.runs) for group in shared.values() for results in group) < 4:
        warnings.append("with fewer than 4 runs, a rank test can hardly show any difference")
    return warnings
