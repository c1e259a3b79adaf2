"""The kinds of plot. It imports no dependency, so that `--help` can list them."""

from typing import Literal, TypeAlias, get_args

PlotKind: TypeAlias = Literal[
    "convergence",
    "routes",
    "islands",
    "diversity",
    "gaps",
    "time-to-target",
    "ecdf",
    "critical-difference",
    "loads",
    "timeline",
]
KINDS: tuple[str, ...] = get_args(PlotKind)
