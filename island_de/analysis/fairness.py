"""What makes a comparison unfair, or weak."""

from collections.abc import Mapping

import numpy as np

from island_de.analysis.entries import Entry
from island_de.analysis.reported import is_reported
from island_de.problem.options import RULE_NAMES
from island_de.problem.wording import listed
from island_de.results.records import InstanceResults

_BUDGET = ("generations", "time_limit", "evaluations", "target", "islands")
# Work that differs by less than this factor counts as equal.
_ALIKE = 1.2


def comparison_warnings(sides: dict[str, list[Entry]], shared: dict[str, list[InstanceResults]]) -> list[str]:
    """`shared` has each side's results on the instances that all have."""
    own = [(at, label) for at, (label, side) in enumerate(sides.items()) if not is_reported(side[0].results)]
    ours = {name: {label: group[at] for at, label in own} for name, group in shared.items()}
    warnings = _on_budgets({label: sides[label][0] for _, label in own}, ours) + _on_problems(ours) if own else []
    if others := [label for label, side in sides.items() if is_reported(side[0].results)]:
        warnings.append(f"the costs of {listed(others)} are taken as given, without their routes or their rounding")
        seconds = np.sum([[each.arrays["seconds"].mean() for each in group] for group in shared.values()], axis=0)
        if not seconds.max() <= _ALIKE * seconds.min():
            stated = {label: f"{each:.3g}" if each >= 0 else None for label, each in zip(sides, seconds, strict=True)}
            warnings += _differing("the budgets differ in seconds", stated)
    if left_out := sorted({entry.results.name for side in sides.values() for entry in side} - set(shared)):
        warnings.append(f"the instances differ; left out, as not every file has runs on them: {listed(left_out)}")
    if min(len(results.runs) for group in shared.values() for results in group) < 4:
        warnings.append("with fewer than 4 runs, a rank test can hardly show any difference")
    return warnings


def _differing(what: str, values: Mapping[str, object]) -> list[str]:
    sides = ", ".join(f"{label}: {'none' if value is None else value}" for label, value in values.items())
    return [f"{what} ({sides})"] if len(set(values.values())) > 1 else []


def _on_budgets(firsts: dict[str, Entry], shared: dict[str, dict[str, InstanceResults]]) -> list[str]:
    def setting(name: str) -> dict[str, object]:
        return {label: entry.study.settings.get(name) for label, entry in firsts.items()}

    # Evaluations are counted over all islands, so their number then adds no work.
    names = _BUDGET[:-1] if all(setting("evaluations").values()) else _BUDGET
    warnings = [
        line for name in names for line in _differing(f"the budgets differ in {name.replace('_', ' ')}", setting(name))
    ]
    warnings += _differing("the fitness functions differ, but distances are compared", setting("fitness"))
    if any(setting("time_limit").values()):
        studies = {label: entry.study for label, entry in firsts.items() if entry.study.launches}
        cores = {label: min(1, each.launches[0]["ranks"] / each.settings["islands"]) for label, each in studies.items()}
        return warnings + _differing(
            "the budgets differ in ranks for each island", {k: f"{v:.3g}" for k, v in cores.items()}
        )
    work = {label: sum(group[label].arrays["evaluations"].mean() for group in shared.values()) for label in firsts}
    if max(work.values()) > _ALIKE * min(work.values()):
        warnings += _differing("the budgets differ in evaluations", {k: f"{v:.3g}" for k, v in work.items()})
    return warnings


def _on_problems(shared: dict[str, dict[str, InstanceResults]]) -> list[str]:
    warnings = []
    for rule in RULE_NAMES:
        found = (
            _differing(
                f"{rule.replace('_', ' ')} differs on {name}", {k: r.problem.get(rule) for k, r in group.items()}
            )
            for name, group in shared.items()
        )
        warnings += next(filter(None, found), [])
    data = {
        name: {tuple(map(r.problem.get, ("fingerprint", "rounding_scale"))) for r in group.values()}
        for name, group in shared.items()
    }
    if changed := [name for name, kinds in data.items() if len(kinds) > 1]:
        warnings.append(f"the instances differ in their data, though not in name: {listed(changed)}")
    return warnings
