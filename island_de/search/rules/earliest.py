"""How late a day must be, with several windows and breaks in windows, if it may leave as early as it likes.

An earlier vehicle can do all that a later one can. So for each number of breaks taken, one time is enough: the
earliest of those with the least warp. That is several times quicker than `drafts`, but knows no duration.
"""

import numpy as np

from island_de.search.compiling import helper, inlined
from island_de.search.compiling.integers import int64, uint32
from island_de.search.rules.drafts import EARLIEST, LATEST, NODE, SERVICE, TRAVEL, Breaks, Day

# The columns of `Day.soonest`, which has a row for each number of breaks taken.
_WARP, _TIME = range(2)


@inlined
def _break_start(breaks: Breaks, kind: int, taken: int, ready: float) -> float:
    windows, window = breaks.windows[kind, taken], 0
    while windows[uint32(window + 1)] < min(ready, breaks.deadlines[kind, taken]):
        window += 2
    return max(ready, windows[uint32(window)])


@inlined
def _opening(day: Day, visit: np.ndarray, arrival: float) -> float:
    start, closure = max(arrival, visit[EARLIEST]), 0
    if visit[NODE] >= 0:
        closures = day.closures[uint32(int64(visit[NODE]))]
        while start > closures[uint32(closure)]:
            start, closure = max(start, closures[uint32(closure + 1)]), closure + 2
    return start


@helper
def least_warp(day: Day, breaks: Breaks, kind: int, visits: int) -> float:
    soonest, kind, count = day.soonest, uint32(kind), breaks.counts[kind, 0]
    start = min(day.visits[0, EARLIEST], day.visits[0, LATEST])
    soonest[0, _WARP], soonest[0, _TIME] = day.visits[0, EARLIEST] - start, start + day.visits[0, SERVICE]
    for taken in range(1, count + 1):
        soonest[uint32(taken), _WARP] = np.inf
    fewest = 0
    for at in range(1, visits):
        visit = day.visits[uint32(at)]
        # Downwards, so that each row is read before a lower one writes to it.
        for before in range(count, fewest - 1, -1):
            warp, ready = soonest[uint32(before), _WARP], soonest[uint32(before), _TIME]
            arrival, taken = ready + visit[TRAVEL], uint32(before)
            soonest[taken, _WARP] = np.inf
            while warp < np.inf:
                start = _opening(day, visit, arrival)
                late = max(0.0, start - visit[LATEST])
                end, best = start - late + visit[SERVICE], soonest[taken]
                if warp + late < best[_WARP] or (warp + late == best[_WARP] and end < best[_TIME]):
                    best[_WARP], best[_TIME] = warp + late, end
                # A break that can start no sooner is better taken after this visit.
                if taken == count or (late == 0 and end <= breaks.windows[kind, taken, 0] and at + 1 < visits):
                    break
                start = _break_start(breaks, kind, taken, ready)
                late, duration = max(0.0, start - breaks.deadlines[kind, taken]), breaks.durations[kind, taken]
                warp, ready = warp + late, start - late + duration
                arrival, taken = max(arrival - late + duration, ready), uint32(taken + 1)
        while soonest[uint32(fewest), _TIME] > breaks.deadlines[kind, uint32(fewest)] and (
            soonest[uint32(fewest + 1), _WARP] <= soonest[uint32(fewest), _WARP]
        ):
            fewest += 1
    return soonest[uint32(count), _WARP]
