"""Stops that a plan may leave out. Each then costs its prize. Where all must be served, this is compiled away."""

from typing import NamedTuple

import numpy as np

from island_de.search.compiling import inlined
from island_de.search.plan import REMOVED, Move

# The rows of `Absences.stops`: those that the plan leaves out, and those that the move under way would.
_KEPT, _TRIED = range(2)


class Absences(NamedTuple):
    prizes: np.ndarray
    """Infinite for a stop that must be served."""
    growth: float
    """What each move adds to the prize of a stop that is left out, so that the hard ones get their places first."""
    is_absent: np.ndarray
    stops: np.ndarray
    counts: np.ndarray


def no_absences(prizes: np.ndarray, growth: float) -> Absences:
    nodes = len(prizes)
    return Absences(prizes, growth, np.zeros(nodes, bool), np.zeros((2, nodes), np.uint16), np.zeros(2, np.int64))


@inlined
def is_absent(absences: Absences | None, stop: int) -> bool:
    if absences is None:
        return False
    return absences.is_absent[stop]


@inlined
def prize_of(absences: Absences | None, stop: int) -> float:
    if absences is None:
        return np.inf
    return absences.prizes[stop]


@inlined
def recall(absences: Absences | None, move: Move) -> None:
    """Gives the absent stops another try, with those that the move has removed."""
    if absences is not None:
        for at in range(absences.counts[_KEPT]):
            move.removed[move.counts[REMOVED]] = absences.stops[_KEPT, at]
            move.counts[REMOVED] += 1


@inlined
def leave_out(absences: Absences | None, stop: int) -> None:
    if absences is not None:
        absences.stops[_TRIED, absences.counts[_TRIED]] = stop
        absences.counts[_TRIED] += 1


@inlined
def change_in_prizes(absences: Absences | None) -> float:
    """What the move under way misses, less what the plan did."""
    change = 0.0
    if absences is not None:
        for row in (_KEPT, _TRIED):
            for at in range(absences.counts[row]):
                change += absences.prizes[absences.stops[row, at]] * (1 if row == _TRIED else -1)
    return change


@inlined
def conclude(absences: Absences | None, accepted: bool) -> bool:
    """Ends a move. Returns whether prizes grow and yet no stop is left out, which ends the search."""
    if absences is None:
        return False
    if accepted:
        for at in range(absences.counts[_KEPT]):
            absences.is_absent[absences.stops[_KEPT, at]] = False
        absences.counts[_KEPT] = absences.counts[_TRIED]
        for at in range(absences.counts[_KEPT]):
            absences.stops[_KEPT, at] = absences.stops[_TRIED, at]
            absences.is_absent[absences.stops[_KEPT, at]] = True
    absences.counts[_TRIED] = 0
    for at in range(absences.counts[_KEPT]):
        absences.prizes[absences.stops[_KEPT, at]] += absences.growth
    return absences.growth > 0 and absences.counts[_KEPT] == 0
