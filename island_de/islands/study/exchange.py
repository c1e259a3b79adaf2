"""Ends each epoch of a crew: gathers its islands' contributions on all its ranks, and adds them up."""

import time
from typing import TYPE_CHECKING

from island_de.evolution.island import Budget
from island_de.islands.study.gathering import Gathering, Group
from island_de.islands.study.placement import host_of
from island_de.islands.study.post import Post
from island_de.islands.study.usage import EXCHANGE
from island_de.problem.errors import RunError

if TYPE_CHECKING:
    from island_de.evolution.crew.island import CrewIsland

_ROLL_CALL, _CONTRIBUTIONS = range(2)
# Against the clock, a rank waits this share of an epoch for the others before it goes back to its own sector.
_GRACE = 0.1


class Exchange:
    def __init__(self, islands: "list[CrewIsland]", post: Post) -> None:
        """`islands` are those of one crew that this rank hosts."""
        self._islands, self._crew = islands, islands[0].crew
        first, last = (host_of(post.team, self._crew.islands[end], post.topology.islands) for end in (0, -1))
        self._group, self._meter = Group(post, range(first, last + 1)), post.meter
        self._roll_call: Gathering | None = None
        self._contributions: Gathering | None = None
        self._called = 0.0

    def advance(self, budget: Budget) -> bool:
        """Returns whether there is work to do again."""
        if self._contributions is None:
            ready = all(island.is_waiting() for island in self._islands)
            if not (self._are_all_ready(ready, budget) and ready):
                return ready and self._prolong(budget)
            with self._meter.on(EXCHANGE):
                parcel = (self._crew.fingerprint(), [island.contribution(budget) for island in self._islands])
                self._contributions = self._gathering(_CONTRIBUTIONS, parcel)
        return self.relay()

    def relay(self) -> bool:
        """Passes on what has come, and ends the epoch if that is all. It begins nothing, so it suits a pause."""
        if self._contributions is None or not self._contributions.advance():
            return False
        with self._meter.on(EXCHANGE):
            self._end_epoch(self._contributions)
        return True

    def _end_epoch(self, gathered: Gathering) -> None:
        fingerprints, contributions = zip(*gathered.parcels(), strict=True)
        if len(set(fingerprints)) > 1:
            raise RunError(
                "the ranks' copies of a shared routing differ; use one kind of processor and one installation"
            )
        self._crew.add([each for some in contributions for each in some])
        for island in self._islands:
            island.end_epoch()
        self._roll_call = self._contributions = None

    def _are_all_ready(self, ready: bool, budget: Budget) -> bool:
        """Against the clock, no rank hands its work in before all can, so that it can go on with it meanwhile."""
        if budget.generations is not None or len(self._group.ranks) == 1:
            return True
        if self._roll_call is None and ready:
            self._roll_call, self._called = self._gathering(_ROLL_CALL, None), time.monotonic()
        return self._roll_call is not None and self._roll_call.advance()

    def _prolong(self, budget: Budget) -> bool:
        grace = _GRACE * self._crew.epoch_seconds(budget)
        if time.monotonic() < self._called + grace or budget.seconds_left() <= 0:
            return False
        for island in self._islands:
            island.prolong(2 * grace / budget.sharers)
        return True

    def _gathering(self, kind: int, parcel: object) -> Gathering:
        return Gathering(self._group, (self._crew.islands[0], self._crew.epoch, kind), parcel)
