"""Sorts a vector's positions by rising key; of equal keys the earlier comes first. numpy's sort would allocate."""

from typing import NamedTuple

import numpy as np

from island_de.search.compiling import helper, inlined, vector_kernel
from island_de.search.compiling.declared import Floats, Int16s, UInt16s
from island_de.search.compiling.integers import uint32

# Up to so many keys, comparing all pairs in vector registers is quicker than merging.
_MOST_COUNTED = 768
_LANES, _BLOCK = 32, 16
_FEW_KEYS = 3
_TOP, _MAGNITUDE = 2**15 - 1, 2**63 - 1
# Beyond so many pairs of equal levels for each key, merging is quicker than mending the order.
_MOST_TIES = 8


class Sorting(NamedTuple):
    levels: Int16s
    """The keys, rounded to 16 bits, and filled up with the highest level to whole vector registers."""
    ranks: Int16s
    merged: UInt16s


def room_for_sorting(keys: int) -> Sorting:
    padded = keys + -keys % _LANES
    return Sorting(np.full(padded, _TOP, np.int16), np.zeros(padded, np.int16), np.zeros(keys, np.uint16))


@inlined
def _precedes(keys: np.ndarray, a: int, b: int) -> bool:
    return (keys[a] < keys[b]) | ((keys[a] == keys[b]) & (a < b))


@helper
def merge_sort(keys: np.ndarray, order: np.ndarray, scratch: np.ndarray) -> None:
    for position in range(len(order)):
        order[position] = position
    width = 1
    while width < len(order):
        for start in range(0, len(order), 2 * width):
            middle, end = min(start + width, len(order)), min(start + 2 * width, len(order))
            left, right = start, middle
            for at in range(start, end):
                a, b = order[uint32(min(left, middle - 1))], order[uint32(min(right, end - 1))]
                from_left = (right >= end) | ((left < middle) & (keys[a] <= keys[b]))
                scratch[uint32(at)] = a if from_left else b
                left, right = left + from_left, right + 1 - from_left
        for at in range(len(order)):
            order[at] = scratch[at]
        width *= 2


@helper
def _insertion_sort(keys: np.ndarray, order: np.ndarray) -> None:
    """For an order that is nearly right."""
    for count in range(1, len(order)):
        position, at = order[count], count
        while at > 0 and _precedes(keys, position, order[uint32(at - 1)]):
            order[uint32(at)] = order[uint32(at - 1)]
            at -= 1
        order[uint32(at)] = position


@inlined
def _count_smaller(keys: np.ndarray, sorting: Sorting) -> int:
    """Gives each key the number of lower levels as its rank. Returns how many pairs have the same level."""
    levels, ranks, size, largest = sorting.levels, sorting.ranks, len(keys), 0
    # As whole numbers, magnitudes keep their order, and their maximum is vectorised.
    bits = keys.view(np.int64)
    for position in range(size):
        largest = max(largest, bits[position] & _MAGNITUDE)
    scale = _TOP / max(np.int64(largest).view(np.float64), 1e-300)
    for position in range(size):
        levels[position], ranks[position] = np.int32(keys[position] * scale), 0
    for block in range((size + _BLOCK - 1) // _BLOCK):
        for position in range(len(levels)):
            smaller = 0
            for other in range(_BLOCK):
                smaller += levels[_BLOCK * block + other] < levels[position]
            ranks[position] += smaller
    ties = size * (size - 1) // 2
    for position in range(size):
        ties -= ranks[position]
    return ties


@inlined
def _count_sort(keys: np.ndarray, order: np.ndarray, sorting: Sorting) -> bool:
    """Returns False if too many keys are nearly equal."""
    ties, ranks, placed = _count_smaller(keys, sorting), sorting.ranks, sorting.merged
    if ties == 0:
        for position in range(len(keys)):
            order[uint32(ranks[position])] = position
    elif ties <= _MOST_TIES * len(keys):
        for rank in range(len(keys)):
            placed[rank] = rank
        for position in range(len(keys)):
            rank = uint32(ranks[position])
            order[placed[rank]] = position
            placed[rank] += 1
        _insertion_sort(keys, order)
    return ties <= _MOST_TIES * len(keys)


@vector_kernel
def sort_keys(keys: Floats, order: UInt16s, sorting: Sorting, changed: int) -> None:
    """`order` was right before so many keys changed."""
    if changed <= _FEW_KEYS and changed < len(keys):
        _insertion_sort(keys, order)
    elif not (len(keys) <= _MOST_COUNTED and _count_sort(keys, order, sorting)):
        merge_sort(keys, order, sorting.merged)
