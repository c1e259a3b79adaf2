"""One island's work in one epoch, as it travels to the other ranks of its crew."""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from island_de.search.sectors.changes import Change


class Contribution(NamedTuple):
    member_index: int
    changes: list[Change]
    stops: np.ndarray
    learnt: np.ndarray
    """Their penalty weights, as logarithms; or while vehicles are taken out, the growth of their prizes."""
    moves: int
    work: float
    """Of those moves alone."""
    progress: float
    """With `out_of_time`, this island's view of the budget. The crew goes by the furthest."""
    out_of_time: bool

    def __reduce__(self) -> tuple[Any, ...]:
        """All arrays go as one: every rank unpacks every contribution, and pickle is slow for each array."""
        arrays = [self.stops, self.learnt.view(np.int32)]
        arrays += [array for each in self.changes for array in (each.dropped, each.routes, each.segments)]
        cuts = np.cumsum([0, *map(len, arrays)]).tolist()
        gains = [(float(each.excess), float(each.cost), each.trips) for each in self.changes]
        content = np.concatenate(arrays, dtype=np.int32).tobytes()
        figures = int(self.moves), float(self.work), float(self.progress), bool(self.out_of_time)
        return _unpacked, (self.member_index, gains, cuts, content, figures)


def _unpacked(
    member_index: int,
    gains: list[tuple[float, float, int]],
    cuts: list[int],
    content: bytes,
    figures: tuple[int, float, float, bool],
) -> Contribution:
    numbers = np.frombuffer(content, np.int32)
    stops, learnt, *arrays = [numbers[start:end] for start, end in pairwise(cuts)]
    changes = [Change(*gain, *arrays[3 * at : 3 * at + 3]) for at, gain in enumerate(gains)]
    return Contribution(member_index, changes, stops, learnt.view(np.float32), *figures)
