"""Speed-up, efficiency and gap against ranks, side by side."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from island_de.analysis.colours import colour
from island_de.analysis.drawing import rendered, styled
from island_de.analysis.scaling import Point
from island_de.problem.wording import printable

_SIZE = (10, 3.6)
_PANELS = {"speed_up": "speed-up", "efficiency": "efficiency, %", "gap": "mean gap, %"}
# More names would crowd the panels out.
_MOST_NAMED = 10


def scaling_picture(points: list[Point], file_type: str) -> bytes:
    names, ranks = list(dict.fromkeys(point.instance for point in points)), sorted({point.ranks for point in points})
    with styled(names):
        figure = Figure(figsize=_SIZE, layout="constrained")
        panels = figure.subplots(1, len(_PANELS), sharex=True)
        for axes, (field, title) in zip(panels, _PANELS.items(), strict=True):
            for index, name in enumerate(names):
                own = np.array([(each.ranks, getattr(each, field)) for each in points if each.instance == name], float)
                axes.plot(*own.T, "o-", color=colour(index), markersize=4)
            axes.set(xlabel="ranks", ylabel=title, xscale="log")
            axes.grid(alpha=0.3)
        speed, efficiency, gap = panels
        speed.plot(ranks, np.divide(ranks, ranks[0]), ":", color="0.3")
        speed.set_yscale("log", base=2)
        speed.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        efficiency.axhline(100, linestyle=":", color="0.3")
        efficiency.set_ylim(bottom=0)
        gap.set_xticks(ranks, labels=map(str, ranks))
        gap.minorticks_off()
        named = [*zip(speed.lines, names if len(names) <= _MOST_NAMED else [], strict=False)]
        lines, labels = zip(*named, (speed.lines[-1], "ideal"), strict=True)
        figure.legend(lines, [f" {printable(label)}" for label in labels], loc="outside lower center", ncols=4)
        return rendered(speed, file_type)
