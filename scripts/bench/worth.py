"""The worth of P islands: the multiple of their generations that one island needs to reach the same gap."""

import math
from itertools import pairwise
from pathlib import Path

GENERATIONS = 10
ISLANDS = (4, 16, 64)


def islands_title(count: int) -> str:
    return f"{count} islands"


def alone_title(multiple: int) -> str:
    return f"one island, {multiple * GENERATIONS} generations"


def worth(gap: float, alone: dict[int, float]) -> tuple[str, float]:
    """From one island's gap at each multiple, interpolated on log scales. Past their range it is only a bound."""
    steps = sorted(alone.items())
    if gap > steps[0][1]:
        return f"under {steps[0][0]}", 0.0
    for (less, worse), (more, better) in pairwise(steps):
        if worse >= gap > better > 0:
            value = less * (more / less) ** (math.log(worse / gap) / math.log(worse / better))
            return f"{value:.0f}", value
    return f"over {steps[-1][0]}", steps[-1][0]


def plot_scaling(gaps: dict[str, dict[str, float]], path: Path) -> None:
    """`gaps` holds each instance's mean gap by column."""
    from matplotlib.figure import Figure

    counts, figure = (1, *ISLANDS), Figure(figsize=(10, 3.2), layout="constrained")
    for axes, (name, columns) in zip(figure.subplots(1, len(gaps)), gaps.items(), strict=True):
        ideal = [columns[alone_title(count)] for count in counts]
        divided = [ideal[0], *(columns[islands_title(count)] for count in ISLANDS)]
        axes.plot(counts, divided, "o-", label=f"P islands, {GENERATIONS} generations each (simulated)")
        axes.plot(counts, ideal, "s--", color="grey", fillstyle="none", label="ideal: one island with all that work")
        axes.set(title=name, xlabel="islands, P", xscale="log", ylim=(0, None))
        axes.set_xticks(counts, labels=map(str, counts))
        axes.minorticks_off()
        axes.grid(alpha=0.3)
    figure.axes[0].set_ylabel("gap to the best known, %")
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=2, frameon=False)
    figure.savefig(path, dpi=130)
