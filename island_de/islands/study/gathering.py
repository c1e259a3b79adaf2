"""Gives every rank of a group the parcels of all, without blocking and without a root (after Bruck et al. 1997).

Each rank receives each parcel about once, whatever the size of the group. MPI's own collectives could be neither
paused for a checkpoint nor abandoned after a failure.
"""

import math
import pickle
from typing import Any

from island_de.islands.study.post import Bundle, Post

# A rank writes to fewer ranks than this in one hop: up to 32 ranks need one hop, and up to 1,024 two.
FAN_OUT = 32


def hops_among(ranks: int) -> int:
    hops = 1
    while FAN_OUT**hops < ranks:
        hops += 1
    return hops


class Group:
    def __init__(self, post: Post, ranks: range) -> None:
        self.post, self.ranks = post, ranks
        size, place, hops = len(ranks), ranks.index(post.rank), hops_among(len(ranks))
        radix = min(FAN_OUT, math.ceil(size ** (1 / hops)))
        strides = [range(radix**hop, min(size, radix ** (hop + 1)), radix**hop) for hop in range(hops)]
        self.targets = [[ranks[(place + stride) % size] for stride in hop] for hop in strides]
        """For each hop; as many ranks write to this one in it."""
        sources = (ranks[(place - stride) % size] for hop in strides for stride in hop)
        post.connect(sources, (rank for hop in self.targets for rank in hop))


class Gathering:
    def __init__(self, group: Group, topic: tuple[int, ...], parcel: Any) -> None:
        self._group, self._topic, self._own, self._hop = group, topic, parcel, 0
        self._parcels = {group.post.rank: pickle.dumps(parcel, protocol=5) if len(group.ranks) > 1 else b""}
        self._pass_on()

    def advance(self) -> bool:
        """Returns whether all parcels are here."""
        bundles, targets = self._group.post.bundles, self._group.targets
        while self._hop < len(targets):
            topic = (*self._topic, self._hop)
            if len(bundles.get(topic, ())) < len(targets[self._hop]):
                return False
            for bundle in bundles.pop(topic, ()):
                self._parcels |= bundle.parcels
            self._hop += 1
            self._pass_on()
        return True

    def parcels(self) -> list[Any]:
        """In the order of the ranks."""
        own = self._group.post.rank
        return [self._own if rank == own else pickle.loads(self._parcels[rank]) for rank in self._group.ranks]

    def _pass_on(self) -> None:
        for targets in self._group.targets[self._hop : self._hop + 1]:
            self._group.post.send(targets, Bundle((*self._topic, self._hop), self._parcels))
