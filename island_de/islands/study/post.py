"""One rank's letters to and from the other ranks of a run: migrants, and the bundles of a crew's exchange."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from island_de.islands.mpi.world import World
from island_de.islands.study.placement import host_of, hosted
from island_de.islands.study.topology import Topology
from island_de.islands.study.usage import Meter
from island_de.results.checkpoint import Task

Inbox = dict[tuple[int, int], list[np.ndarray]]
"""Migrants by the round in which they were sent, and by their sender."""
# In the place of a round: the sender has ended.
ENDED = -1


class Migrants(NamedTuple):
    island: int
    round_: int
    sender: int
    vectors: list[np.ndarray]


class Bundle(NamedTuple):
    topic: tuple[int, ...]
    parcels: dict[int, bytes]
    """By the rank that wrote each."""


class Marker(NamedTuple):
    """Everything that this rank sent before has now arrived. After a final marker, it sends nothing in this run."""

    final: bool


class Post:
    def __init__(self, world: World, task: Task, team: range, topology: Topology) -> None:
        self.rank, self.task, self.team, self.topology = world.rank, task, team, topology
        self.inboxes: dict[int, Inbox] = {island: {} for island in hosted(team, world.rank, topology.islands)}
        self.bundles: dict[tuple[int, ...], list[Bundle]] = {}
        self._channel = channel = world.letters
        self.meter = Meter(lambda: channel.bytes_sent, len(self.inboxes))
        self._sources: set[int] = set()
        self._targets: set[int] = set()
        self._markers_heard: Counter[int] = Counter()
        self._markers_sent, self._holding_from = 0, np.inf
        self._closed: set[int] = set()
        self._retired: set[int] = set()
        self.connect(
            (self._host_of(other) for island in self.inboxes for other in topology.ever(topology.sources, island)),
            (self._host_of(other) for island in self.inboxes for other in topology.ever(topology.targets, island)),
        )

    def connect(self, sources: Iterable[int], targets: Iterable[int]) -> None:
        """Names ranks that will write to this one, and ranks that it will write to."""
        self._sources |= set(sources) - {self.rank}
        self._targets |= set(targets) - {self.rank}

    def send(self, ranks: Iterable[int], letter: Migrants | Bundle | Marker) -> None:
        self._channel.send(ranks, (self.task, letter))

    def send_migrants(self, island: int, round_: int, vectors: list[np.ndarray]) -> int:
        """Returns how many have left, over all their ways."""
        targets = self.topology.targets(island, round_)
        for target in targets:
            self._deliver(Migrants(target, round_, island, vectors))
        return len(targets) * len(vectors)

    def retire(self, island: int) -> None:
        """Tells those who hear from an island that it has ended, so that they need not wait for it."""
        self._retired.add(island)
        for target in self.topology.ever(self.topology.targets, island):
            self._deliver(Migrants(target, ENDED, island, []))

    def is_in(self, island: int, round_: int) -> bool:
        """Whether all of this round's migrants have come, or never will."""
        inbox, senders = self.inboxes[island], self.topology.sources(island, round_)
        return all((round_, sender) in inbox or (ENDED, sender) in inbox for sender in senders)

    def _deliver(self, letter: Migrants) -> None:
        if letter.island not in self.inboxes:
            self.send([self._host_of(letter.island)], letter)
        elif letter.island not in self._retired:
            self.inboxes[letter.island][letter.round_, letter.sender] = letter.vectors

    def collect(self) -> None:
        """A team does its runs in order, so a letter of an earlier one is dropped, and one of a later one waits."""
        for source, (task, letter) in self._channel.receive():
            if task < self.task:
                continue
            if task > self.task or self._markers_heard[source] >= self._holding_from:
                self._channel.put_back(source, (task, letter))
            elif isinstance(letter, Migrants):
                self._deliver(letter)
            elif isinstance(letter, Bundle):
                self.bundles.setdefault(letter.topic, []).append(letter)
            elif letter.final:
                self._closed.add(source)
            else:
                self._markers_heard[source] += 1

    def pause(self, markers: int) -> None:
        """What a rank sends after so many more markers belongs after the checkpoint, and is held back."""
        self._holding_from = self._markers_sent + markers

    def go_on(self) -> None:
        self._holding_from = np.inf

    def mark(self, *, final: bool = False) -> None:
        self._markers_sent += 1
        self.send(sorted(self._targets), Marker(final))

    def is_quiet(self) -> bool:
        """Whether every source has answered this rank's markers with as many of its own."""
        return all(self._markers_heard[source] >= self._markers_sent for source in self._sources - self._closed)

    def _host_of(self, island: int) -> int:
        return host_of(self.team, island, self.topology.islands)
