"""Remembers a costly figure for each sequence of stops that was met lately."""

from typing import NamedTuple

import numpy as np

from island_de.search.compiling import inlined
from island_de.search.compiling.declared import Floats, UInt64s
from island_de.search.compiling.integers import int64


class Memo(NamedTuple):
    keys: UInt64s
    values: Floats

    def emptied(self) -> "Memo":
        """A memo goes by the nodes' numbers, so it is of no use once they change."""
        return new_memo(len(self.keys))


def new_memo(slots: int) -> Memo:
    """`slots` is a power of two."""
    return Memo(np.zeros(slots, np.uint64), np.zeros(slots))


@inlined
def claim(memo: Memo, stops: np.ndarray, is_reversed: bool, salt: int) -> tuple[int, bool]:
    """The slot for these stops, and whether it holds their figure already. If not, the caller must fill it."""
    key = np.uint64(0x9E3779B97F4A7C15) * np.uint64(salt)
    for at in range(len(stops)):
        key = (key ^ np.uint64(stops[len(stops) - 1 - at if is_reversed else at])) * np.uint64(0xBF58476D1CE4E5B9)
        key ^= key >> np.uint64(29)
    slot = int64(key & np.uint64(len(memo.keys) - 1))
    is_known, memo.keys[slot] = memo.keys[slot] == key, key
    return slot, is_known
