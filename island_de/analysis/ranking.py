"""Tests across instances: whether configurations differ, and then which do (Demšar 2006)."""

import itertools
import math
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import stats

from island_de.problem.wording import counted


@dataclass(frozen=True)
class RankTest:
    first: str
    second: str
    difference: float
    """Of their mean ranks; negative if the first is ahead."""
    p_adjusted: float
    verdict: str


@dataclass(frozen=True)
class OverallTest:
    test: str
    p_value: float
    mean_ranks: dict[str, float]
    verdict: str
    control: str | None = None
    post_hoc: str | None = None
    critical_difference: float | None = None
    """Nemenyi's, or with a control Bonferroni and Dunn's."""
    pairs: list[RankTest] = field(default_factory=list)
    """Only if Friedman's test finds a difference."""


def holm(p_values: np.ndarray) -> np.ndarray:
    order = np.argsort(p_values, kind="stable")
    adjusted = np.empty(len(order))
    adjusted[order] = np.minimum(1, np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1)))
    return adjusted


def pairs_of(count: int, control: int | None) -> list[tuple[int, int]]:
    if control is None:
        return list(itertools.combinations(range(count), 2))
    return [(control, other) for other in range(count) if other != control]


def overall_test(means: np.ndarray, labels: list[str], alpha: float, control: int | None) -> OverallTest | None:
    """`means` is [instance, configuration]. Differences are relative, so that no instance outweighs another."""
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
    mean_ranks = dict(zip(labels, ranks.mean(axis=0).tolist(), strict=True))
    found = OverallTest(name, p_value, mean_ranks, verdict, None if control is None else labels[control])
    return _with_post_hoc(found, len(means), alpha, control) if len(labels) > 2 else found


def _with_post_hoc(overall: OverallTest, instances: int, alpha: float, control: int | None) -> OverallTest:
    labels, ranks, count = list(overall.mean_ranks), list(overall.mean_ranks.values()), len(overall.mean_ranks)
    error, pairs = math.sqrt(count * (count + 1) / (6 * instances)), pairs_of(count, control)
    differences = np.array([ranks[a] - ranks[b] for a, b in pairs])
    if control is None:
        name, quantile = "Nemenyi", stats.studentized_range.isf(alpha, count, np.inf) / math.sqrt(2)
        p_values = stats.studentized_range.sf(np.abs(differences) / error * math.sqrt(2), count, np.inf)
    else:
        name, quantile = "Holm", stats.norm.isf(alpha / 2 / len(pairs))
        p_values = holm(2 * stats.norm.sf(np.abs(differences) / error))
    tests = [
        RankTest(
            labels[a],
            labels[b],
            lead,
            p,
            f"{labels[a if lead < 0 else b]} is better" if p < alpha else "no clear difference",
        )
        for (a, b), lead, p in zip(pairs, differences.tolist(), p_values.tolist(), strict=True)
    ]
    kept = tests if overall.p_value < alpha else []
    return replace(overall, post_hoc=name, critical_difference=float(quantile * error), pairs=kept)
