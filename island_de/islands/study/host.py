"""Drives one island through a run in short slices: evolve, migrate, record."""

import math
import time

import numpy as np

from island_de.evolution.island import Budget, Island, State
from island_de.evolution.settings import Settings
from island_de.evolution.stall import Stall
from island_de.islands.study.post import Post
from island_de.islands.study.usage import EXCHANGE, SEARCH, reading_in
from island_de.results.trace import Trace

# Short enough to answer other ranks and signals promptly, long enough for Python's share to be small.
_SLICE_SECONDS = 0.02


class Host:
    def __init__(self, island: Island, index: int, settings: Settings, post: Post) -> None:
        self.island, self.finished = island, False
        self._index, self._settings, self._post, self._inbox = index, settings, post, post.inboxes[index]
        self._migrates = settings.islands > 1 and settings.migrants > 0
        self._trace = Trace(None if settings.time_limit else settings.generations, settings.islands)
        self._round_sent = self._round_taken = self._sent = self._accepted = self._judged = 0
        self._seconds, self._first_feasible, self._usage = 0.0, math.nan, post.meter.reading()
        self._seconds_a_generation, self._stall = _SLICE_SECONDS, Stall(settings.stall_generations)

    def step(self, budget: Budget) -> bool:
        """Returns False if it could only wait for other islands."""
        island = self.island
        self.record(budget)
        if self.finished:
            return True
        if (self._migrates and budget.seconds_left() > 0 and not self._migrate()) or island.is_waiting():
            return False
        with self._post.meter.on(EXCHANGE):
            island.prepare(budget)
        generations, started = self._slice(budget), time.monotonic()
        with self._post.meter.on(SEARCH):
            island.evolve(generations, budget)
        self._seconds_a_generation = max(1e-7, (time.monotonic() - started) / generations)
        return True

    def record(self, budget: Budget) -> None:
        island, stall = self.island, self._stall
        # Migrants come in between two generations, and count for the later one.
        if stall.limit and self._judged < island.generation:
            stall.note(island.best_fitness(), island.generation, counts=island.may_stall())
            self._judged = island.generation
        self.finished = stall.is_over or island.is_finished(budget)
        self._usage, self._seconds = self._post.meter.reading(), budget.elapsed()
        if self.finished and stall.limit:
            self._post.retire(self._index)
        if math.isnan(self._first_feasible) and island.has_feasible():
            self._first_feasible = self._seconds
        if self._trace.wants(island.generation, last=self.finished):
            self._trace.add(self._sample())

    def _sample(self) -> tuple[float, ...]:
        island = self.island
        return island.generation, self._seconds, island.evaluations, self._sent, self._accepted, *island.observe()

    def _slice(self, budget: Budget) -> int:
        generation, interval = self.island.generation, self._settings.migration_interval
        seconds = min(_SLICE_SECONDS, budget.seconds_left() / budget.sharers)
        ends = [generation + int(seconds / self._seconds_a_generation), self._trace.next_due(generation)]
        ends += [(generation // interval + 1) * interval] if self._migrates else []
        ends += [] if budget.generations is None else [budget.generations]
        ends += [generation + 1] if self._stall.limit else []
        return max(1, min(ends) - generation)

    def _migrate(self) -> bool:
        """Sends this round's migrants and takes in those of the round before.

        With a generation budget it waits for them, which makes the run reproducible; against the clock it
        takes the newest that have come.
        """
        round_ = self.island.generation // self._settings.migration_interval
        if not self._post.topology.passes_on_at_once:
            self._send(round_)
        if self._round_taken < round_:
            due = max([0, *self._inbox]) if self._settings.generations is None else round_ - 1
            if due > 0 and not self._post.is_in(self._index, due):
                return False
            with self._post.meter.on(EXCHANGE):
                self._accepted += self.island.admit(self._inbox.get(due, []))
            for stale in [sent for sent in self._inbox if 0 < sent <= due]:
                del self._inbox[stale]
            self._round_taken = round_
        self._send(round_)
        return True

    def _send(self, round_: int) -> None:
        if self._round_sent < round_:
            with self._post.meter.on(EXCHANGE):
                migrants = self.island.emigrants(self._settings.migrants)
                self._post.send_migrants(self._index, round_, migrants)
            self._round_sent, self._sent = round_, self._sent + len(migrants)

    def result(self) -> State:
        """An unfinished island's trace ends with a sample of this moment."""
        keys, fitness, feasible = self.island.champion()
        return {
            "clock": np.array([self._seconds, self._first_feasible]),
            "usage": np.array(self._usage),
            "samples": np.append(self._trace.table(), [] if self.finished else self._sample()),
            "champion": keys,
            "derived": np.array(self.island.derived() or (), np.int64),
            "verdict": np.array([fitness, feasible], float),
        }

    def state(self) -> State:
        """Of a finished island only its result is kept."""
        if self.finished:
            return self.result()
        return {f"island_{name}": values for name, values in self.island.state().items()} | {
            "clock": np.array([self._seconds, self._first_feasible]),
            "usage": np.array(self._usage),
            "trace": self._trace.state(),
            "stall": np.append(self._stall.state(), self._judged),
            "migration": np.array([self._round_sent, self._round_taken, self._sent, self._accepted]),
            "in_flight": np.concatenate([np.zeros(0), *(_packed(*letter) for letter in self._inbox.items())]),
        }

    def restore(self, state: State) -> None:
        self.island.restore(island_part(state))
        self._seconds, self._first_feasible = state["clock"].tolist()
        self._usage = tuple(reading_in(state).tolist())
        self._trace.restore(state["trace"])
        self._round_sent, self._round_taken, self._sent, self._accepted = state["migration"].tolist()
        if "stall" in state:
            self._stall.restore(state["stall"][:-1])
            self._judged = int(state["stall"][-1])
        rest = state["in_flight"]
        while len(rest):
            round_, migrants, rest = _unpacked(rest)
            self._inbox[round_] = migrants


def is_final(state: State) -> bool:
    return "champion" in state


def island_part(state: State) -> State:
    return {name.removeprefix("island_"): values for name, values in state.items() if name.startswith("island_")}


def _packed(round_: int, migrants: list[np.ndarray]) -> np.ndarray:
    header = [round_, len(migrants), *map(len, migrants)]
    return np.concatenate([np.array(header, float), *migrants])


def _unpacked(buffer: np.ndarray) -> tuple[int, list[np.ndarray], np.ndarray]:
    """The round, its migrants, and the rest of the buffer."""
    at, migrants = 2 + int(buffer[1]), []
    for size in buffer[2:at].astype(int):
        migrants.append(buffer[at : at + size])
        at += size
    return int(buffer[0]), migrants, buffer[at:]
