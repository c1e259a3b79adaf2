"""Where a rank's time goes in one run, and how much it sends."""

import contextlib
import time
from collections.abc import Callable, Iterator

import numpy as np

from island_de.evolution.island import State
from island_de.islands.study.placement import hosted
from island_de.results.records import RankUsage

SEARCH, WAIT, EXCHANGE, OTHER = range(4)
# A reading has the seconds of the first three activities, and then the bytes. The run's clock gives the other seconds.
_BYTES = 3


class Meter:
    def __init__(self, bytes_sent: Callable[[], int], islands: int) -> None:
        """Each of the rank's islands keeps a reading with an equal share of the bytes, so it can move to any rank."""
        self._bytes_sent, self._islands, self._earlier_bytes = bytes_sent, islands, -float(bytes_sent())
        self._seconds, self._activity, self._since = [0.0] * 4, OTHER, time.monotonic()

    @contextlib.contextmanager
    def on(self, activity: int) -> Iterator[None]:
        """The innermost activity gets the time."""
        outer = self._switch(activity)
        try:
            yield
        finally:
            self._switch(outer)

    def _switch(self, activity: int) -> int:
        now, before = time.monotonic(), self._activity
        self._seconds[before] += now - self._since
        self._activity, self._since = activity, now
        return before

    def reading(self) -> tuple[float, ...]:
        self._switch(self._activity)
        return *self._seconds[:OTHER], (self._earlier_bytes + self._bytes_sent()) / self._islands

    def resume(self, readings: list[np.ndarray]) -> None:
        """From those of the rank's islands. What reading the checkpoint took is no part of the run."""
        mean = np.mean(readings, axis=0).tolist()
        self._seconds, self._since = [*mean[:_BYTES], 0.0], time.monotonic()
        self._earlier_bytes = mean[_BYTES] * self._islands - self._bytes_sent()


def reading_in(state: State) -> np.ndarray:
    """A checkpoint before format 3 has none."""
    return state.get("usage", np.zeros(_BYTES + 1))


def rank_usages(islands: list[State], team: range, hosts: list[str]) -> list[RankUsage]:
    """A rank that ends before the others waits for the rest of the run."""
    usages, seconds = [], max(float(state["clock"][0]) for state in islands)
    for rank in team:
        own = [islands[index] for index in hosted(team, rank, len(islands))]
        last = max(own, key=lambda state: state["clock"][0])
        (search, wait, exchange, sent), end = reading_in(last).tolist(), float(last["clock"][0])
        usages.append(
            RankUsage(
                rank=rank,
                host=hosts[rank],
                search_seconds=search,
                wait_seconds=wait + seconds - end,
                exchange_seconds=exchange,
                other_seconds=max(0.0, end - search - wait - exchange),
                bytes_sent=round(sent * len(own)),
            )
        )
    return usages
