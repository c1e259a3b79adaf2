"""Stops that a plan may leave out. Each then costs its prize. Where all must be served, this is compiled away."""

from typing import NamedTuple

import numpy as np

from island_de.search.compiling import inlined
from island_de.search.compiling.declared import Bools, Floats, Int64s, UInt16s2
from island_de.search.plan import REMOVED, Move
from island_de.search.random import below, uniform

# The rows of `Unassigned.stops`: those that the move under way tries again, those that it leaves out and, if prizes
# grow, all that are unassigned.
_RECALLED, _LEFT_OUT, _POOL = range(3)
# The last entry of `Unassigned.counts`.
_UNASSIGNED = 2
# A move tries up to so many of the unassigned stops near its centre.
_MOST_RECALLED = 12
# A cluster may pay although none of its stops does alone. This share of moves takes prizes up to so many times.
_HOPEFUL_SHARE, _MOST_HOPE = 0.5, 8.0


class Unassigned(NamedTuple):
    prizes: Floats
    """Infinite for a stop that must be served."""
    growth: float
    """What each move adds to the prize of a stop that is left out, so that the hard ones get their places first."""
    is_unassigned: Bools
    stops: UInt16s2
    counts: Int64s
    missed: Floats
    """The sum of the unassigned stops' prizes, unless these grow."""


def none_unassigned(nodes: int) -> Unassigned:
    """All must be served, until the prizes are replaced."""
    stops, counts = np.zeros((3, nodes), np.uint16), np.zeros(3, np.int64)
    return Unassigned(np.full(nodes, np.inf), 0.0, np.zeros(nodes, bool), stops, counts, np.zeros(1))


@inlined
def is_unassigned(unassigned: Unassigned | None, stop: int) -> bool:
    if unassigned is None:
        return False
    return unassigned.is_unassigned[stop]


@inlined
def prize_of(unassigned: Unassigned | None, stop: int) -> float:
    if unassigned is None:
        return np.inf
    return unassigned.prizes[stop]


@inlined
def missed_prizes(unassigned: Unassigned | None) -> float:
    if unassigned is None:
        return -0.0
    return unassigned.missed[0]


@inlined
def hope(unassigned: Unassigned | None, stream: np.ndarray) -> float:
    """A stop is inserted if that costs less than this multiple of its prize."""
    if unassigned is None:
        return 1.0
    if unassigned.growth > 0 or unassigned.counts[_UNASSIGNED] == 0 or uniform(stream) > _HOPEFUL_SHARE:
        return 1.0
    return _MOST_HOPE ** uniform(stream)


@inlined
def recall(unassigned: Unassigned | None, move: Move, near: np.ndarray, stream: np.ndarray) -> None:
    """Gives some of those `near` another try with the removed stops; if prizes grow, also one from anywhere."""
    if unassigned is not None:
        counts = unassigned.counts
        if counts[_UNASSIGNED] > 0:
            most = 1 + uniform(stream) * _MOST_RECALLED
            other = unassigned.stops[_POOL, below(stream, counts[_UNASSIGNED])] if unassigned.growth > 0 else 0
            unassigned.stops[_RECALLED, 0], counts[_RECALLED] = other, other > 0
            for stop in near:
                if stop == 0 or counts[_RECALLED] >= most:
                    break
                if unassigned.is_unassigned[stop] and stop != other:
                    unassigned.stops[_RECALLED, counts[_RECALLED]] = stop
                    counts[_RECALLED] += 1
        for at in range(unassigned.counts[_RECALLED]):
            move.removed[move.counts[REMOVED]] = unassigned.stops[_RECALLED, at]
            move.counts[REMOVED] += 1


@inlined
def recall_partners(unassigned: Unassigned | None, move: Move, partners: np.ndarray) -> None:
    """Adds the other end of each recalled shipment. `partners` has 0 for any other stop."""
    if unassigned is not None:
        recalled, counts, count = unassigned.stops[_RECALLED], unassigned.counts, unassigned.counts[_RECALLED]
        for at in range(count):
            partner, is_there = partners[recalled[at]], False
            for other in range(count):
                is_there |= recalled[other] == partner
            if partner != 0 and not is_there:
                recalled[counts[_RECALLED]] = move.removed[move.counts[REMOVED]] = partner
                counts[_RECALLED] += 1
                move.counts[REMOVED] += 1


@inlined
def leave_out(unassigned: Unassigned | None, stop: int) -> None:
    if unassigned is not None:
        unassigned.stops[_LEFT_OUT, unassigned.counts[_LEFT_OUT]] = stop
        unassigned.counts[_LEFT_OUT] += 1


@inlined
def change_in_prizes(unassigned: Unassigned | None) -> float:
    """What the move under way misses, less what the plan did."""
    change = 0.0
    if unassigned is not None:
        for row in (_RECALLED, _LEFT_OUT):
            for at in range(unassigned.counts[row]):
                change += unassigned.prizes[unassigned.stops[row, at]] * (1 if row == _LEFT_OUT else -1)
    return change


@inlined
def _update_pool(unassigned: Unassigned) -> None:
    """The recalled stops are marked as assigned by now, and those left out are not yet marked."""
    stops, size = unassigned.stops, 0
    for at in range(unassigned.counts[_UNASSIGNED]):
        stops[_POOL, size] = stop = stops[_POOL, at]
        size += unassigned.is_unassigned[stop]
    for at in range(unassigned.counts[_LEFT_OUT]):
        stops[_POOL, size + at] = stops[_LEFT_OUT, at]


@inlined
def conclude(unassigned: Unassigned | None, accepted: bool) -> bool:
    """Ends a move. Returns whether prizes grow and yet no stop is left out, which ends the search."""
    if unassigned is None:
        return False
    counts = unassigned.counts
    if accepted:
        unassigned.missed[0] += change_in_prizes(unassigned) if unassigned.growth == 0 else 0.0
        for at in range(counts[_RECALLED]):
            unassigned.is_unassigned[unassigned.stops[_RECALLED, at]] = False
        if unassigned.growth > 0:
            _update_pool(unassigned)
        for at in range(counts[_LEFT_OUT]):
            unassigned.is_unassigned[unassigned.stops[_LEFT_OUT, at]] = True
        counts[_UNASSIGNED] += counts[_LEFT_OUT] - counts[_RECALLED]
    counts[_LEFT_OUT] = counts[_RECALLED] = 0
    for at in range(counts[_UNASSIGNED] if unassigned.growth > 0 else 0):
        unassigned.prizes[unassigned.stops[_POOL, at]] += unassigned.growth
    return unassigned.growth > 0 and counts[_UNASSIGNED] == 0
