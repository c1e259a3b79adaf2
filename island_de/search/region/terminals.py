"""The starts, ends and reloads of a region's vehicles become nodes of its own."""

import numpy as np

from island_de.search.rules.catalogue import Rules
from island_de.search.rules.cut import Terminals
from island_de.search.rules.fleet import NOWHERE

_NONE = np.zeros(0, np.int32)


def terminals_of(rules: Rules, kinds: np.ndarray, first: int) -> Terminals:
    """Kinds share those that agree in place and time."""
    if rules.fleet is None:
        return Terminals(first, np.zeros((len(kinds), 3), np.uint16), _NONE, _NONE, _NONE)
    numbers: dict[tuple[float, ...], int] = {}
    by_kind = np.zeros(rules.fleet.depots.shape, np.uint16)
    for kind in set(kinds.tolist()):
        for role, depot in enumerate(rules.fleet.depots[kind].tolist()):
            hours = rules.windows.terminals[kind, role].tolist() if rules.windows else ()
            by_kind[kind, role] = numbers.setdefault((depot, *hours), first + len(numbers))
    table = np.array(list(numbers))
    depots = table[:, 0].astype(np.int32)
    return Terminals(first, by_kind[kinds], depots, table[:, 1:], first + np.flatnonzero(depots == NOWHERE))
