"""Stops that a plan may leave out. Each then costs its prize. Where all must be served, this is compiled away."""

from typing import NamedTuple

import numpy as np

from island_de.search.compiling import inlined
from island_de.search.plan import REMOVED, Move
from island_de.search.random import uniform

# The rows of `Absences.stops`: the absent stops that the move under way tries again, and those that it leaves out.
_RECALLED, _LEFT_OUT = range(2)
# The last entry of `Absences.counts`.
_ABSENT = 2
# A move tries up to so many of the absent stops near its centre.
_MOST_RECALLED = 12
# A cluster may pay although none of its stops does alone. This share of moves takes prizes up to so many times.
_HOPEFUL_SHARE, _MOST_HOPE = 0.5, 8.0


class Absences(NamedTuple):
    prizes: np.ndarray
    """Infinite for a stop that must be served."""
    growth: float
    """What each move adds to the prize of a stop that is left out, so that the hard ones get their places first."""
    is_absent: np.ndarray
    stops: np.ndarray
    counts: np.ndarray
    missed: np.ndarray
    """The sum of the absent stops' prizes, unless these grow."""


def no_absences(prizes: np.ndarray, growth: float) -> Absences:
    stops = np.zeros((2, len(prizes)), np.uint16)
    return Absences(prizes, growth, np.zeros(len(prizes), bool), stops, np.zeros(3, np.int64), np.zeros(1))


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
def missed_prizes(absences: Absences | None) -> float:
    if absences is None:
        return -0.0
    return absences.missed[0]


@inlined
def hope(absences: Absences | None, stream: np.ndarray) -> float:
    """A stop is inserted if that costs less than this multiple of its prize."""
    if absences is None:
        return 1.0
    if absences.growth > 0 or absences.counts[_ABSENT] == 0 or uniform(stream) > _HOPEFUL_SHARE:
        return 1.0
    return _MOST_HOPE ** uniform(stream)


@inlined
def recall(absences: Absences | None, move: Move, near: np.ndarray, stream: np.ndarray) -> None:
    """Gives absent stops another try, with those that the move has removed: all if prizes grow, else some `near`."""
    if absences is not None:
        if absences.growth == 0 and absences.counts[_ABSENT] > 0:
            most = 1 + uniform(stream) * _MOST_RECALLED
            for stop in near:
                if stop == 0 or absences.counts[_RECALLED] >= most:
                    break
                if absences.is_absent[stop]:
                    absences.stops[_RECALLED, absences.counts[_RECALLED]] = stop
                    absences.counts[_RECALLED] += 1
        for at in range(absences.counts[_RECALLED]):
            move.removed[move.counts[REMOVED]] = absences.stops[_RECALLED, at]
            move.counts[REMOVED] += 1


@inlined
def leave_out(absences: Absences | None, stop: int) -> None:
    if absences is not None:
        absences.stops[_LEFT_OUT, absences.counts[_LEFT_OUT]] = stop
        absences.counts[_LEFT_OUT] += 1


@inlined
def change_in_prizes(absences: Absences | None) -> float:
    """What the move under way misses, less what the plan did."""
    change = 0.0
    if absences is not None:
        for row in (_RECALLED, _LEFT_OUT):
            for at in range(absences.counts[row]):
                change += absences.prizes[absences.stops[row, at]] * (1 if row == _LEFT_OUT else -1)
    return change


@inlined
def conclude(absences: Absences | None, accepted: bool) -> bool:
    """Ends a move. Returns whether prizes grow and yet no stop is left out, which ends the search."""
    if absences is None:
        return False
    counts = absences.counts
    if accepted:
        absences.missed[0] += change_in_prizes(absences) if absences.growth == 0 else 0.0
        for at in range(counts[_RECALLED]):
            absences.is_absent[absences.stops[_RECALLED, at]] = False
        counts[_ABSENT] += counts[_LEFT_OUT] - counts[_RECALLED]
        counts[_RECALLED] = counts[_LEFT_OUT]
        for at in range(counts[_RECALLED]):
            absences.stops[_RECALLED, at] = absences.stops[_LEFT_OUT, at]
            absences.is_absent[absences.stops[_RECALLED, at]] = True
    counts[_LEFT_OUT] = 0
    counts[_RECALLED] *= absences.growth > 0
    for at in range(counts[_RECALLED]):
        absences.prizes[absences.stops[_RECALLED, at]] += absences.growth
    return absences.growth > 0 and counts[_ABSENT] == 0
