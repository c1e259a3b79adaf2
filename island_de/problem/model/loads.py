"""The three load rules for known counts: the load on each leg of a route."""

from collections.abc import Callable

import numpy as np

from island_de.problem.options import LoadRule


def leg_loads(rule: LoadRule, pickup: np.ndarray, delivery: np.ndarray) -> np.ndarray:
    """The load on leaving the depot and on leaving each stop. Stops run along the first axis."""
    # On single numbers, Python's own is several times as fast.
    larger: Callable = max if pickup.ndim == 1 else np.maximum
    load = delivery.sum(axis=0) if rule == "simultaneous" else np.zeros(pickup.shape[1:])
    loads = [load]
    for boarding, leaving in zip(pickup, delivery, strict=True):
        load = boarding + (load if rule == "cumulative" else larger(load - leaving, 0))
        loads.append(load)
    return np.array(loads, dtype=float)
