"""Drives one island through a run in short slices: evolve, migrate, record."""

import math
import time

import numpy as np

from island_de.evolution.island import Budget, Island, State
from island_de.evolution.settings import Settings
from island_de.evolution.stall import Stall
from island_de.islands.study.post import ENDED, Post
from island_de.islands.study.saved_states import island_part, packed, unpacked
from island_de.islands.study.usage import EXCHANGE, SEARCH, reading_in
from island_de.results.improvements import Improvements
from island_de.results.trace import Trace

# Short enough to answer other ranks and signals promptly, long enough for Python's share to be small.
_SLICE_SECONDS = 0.02


class Host:
    def __init__(self, island: Island, index: int, settings: Settings, post: Post) -> None:
        self.island, self.finished = island, False
        self.reached = math.inf
        """The generation in which it reached the run's target. Against the clock that is 0, which ends all at once."""
        self._index, self._settings, self._post, self._inbox = index, settings, post, post.inboxes[index]
        self._migrates = settings.islands > 1 and settings.migrants > 0
        is_open = settings.time_limit or (settings.has_unforeseen_end and not settings.stall_generations)
        self._trace = Trace(None if is_open else settings.generations, settings.islands)
        self._improvements = Improvements(settings.islands)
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
        self._note_bests(budget)
        self.finished = stall.is_over or island.is_finished(budget.ending_by(self.reached))
        self._usage, self._seconds = self._post.meter.reading(), budget.elapsed()
        if self.finished and self._settings.has_unforeseen_end:
            self._post.retire(self._index)
        if math.isnan(self._first_feasible) and island.has_feasible():
            self._first_feasible = self._seconds
        if self._trace.wants(island.generation, last=self.finished):
            self._trace.add(self._sample())

    def _note_bests(self, budget: Budget) -> None:
        bests = self.island.new_bests()
        for best in bests:
            self._improvements.add((max(0.0, best.moment - budget.started), *best[1:]))
        if bests and bests[-1].measure <= self._settings.reach:
            self.reached = min(self.reached, 0 if budget.generations is None else self.island.generation_worked_on())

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
            is_counted = self._settings.generations is not None
            if is_counted and round_ > 1 and not self._post.is_in(self._index, round_ - 1):
                return False
            self._admit(round_ - 1 if is_counted else math.inf)
            self._round_taken = round_
        self._send(round_)
        return True

    def _admit(self, latest: float) -> None:
        """Each sender's newest migrants up to this round, in the order of the senders."""
        due = sorted(key for key in self._inbox if ENDED < key[0] <= latest)
        newest = {sender: self._inbox.pop((sent, sender)) for sent, sender in due}
        with self._post.meter.on(EXCHANGE):
            self._accepted += self.island.admit([vector for sender in sorted(newest) for vector in newest[sender]])

    def _send(self, round_: int) -> None:
        if self._round_sent < round_:
            with self._post.meter.on(EXCHANGE):
                migrants = self.island.emigrants(self._settings.migrants)
                self._sent += self._post.send_migrants(self._index, round_, migrants)
            self._round_sent = round_

    def _history(self) -> State:
        return {
            "clock": np.array([self._seconds, self._first_feasible]),
            "usage": np.array(self._usage),
            "improvements": self._improvements.state(),
            "reached": np.array([self.reached], float),
        }

    def result(self) -> State:
        """An unfinished island's trace ends with a sample of this moment."""
        keys, fitness, feasible = self.island.champion()
        return self._history() | {
            "samples": np.append(self._trace.table(), [] if self.finished else self._sample()),
            "champion": keys,
            "derived": np.array(self.island.derived() or (), np.int64),
            "verdict": np.array([fitness, feasible], float),
        }

    def state(self) -> State:
        """Of a finished island only its result is kept."""
        if self.finished:
            return self.result()
        own = {f"island_{name}": values for name, values in self.island.state().items()}
        return (
            own
            | self._history()
            | {
                "trace": self._trace.state(),
                "stall": np.append(self._stall.state(), self._judged),
                "migration": np.array([self._round_sent, self._round_taken, self._sent, self._accepted]),
                "in_flight": packed(self._inbox),
            }
        )

    def restore(self, state: State) -> None:
        self.island.restore(island_part(state))
        self._seconds, self._first_feasible = state["clock"].tolist()
        self._usage = tuple(reading_in(state).tolist())
        self._trace.restore(state["trace"])
        self._round_sent, self._round_taken, self._sent, self._accepted = state["migration"].tolist()
        if "stall" in state:
            self._stall.restore(state["stall"][:-1])
            self._judged = int(state["stall"][-1])
        self._improvements.restore(state["improvements"])
        self.reached = float(state["reached"][0])
        self._inbox |= unpacked(state["in_flight"])
