"""One rank's part of the ring of a run: migrants go to the next island, as plain buffers."""

import numpy as np

from island_de.islands.world import World

Inbox = dict[int, list[np.ndarray]]
"""Migrants by the round in which they were sent."""

# In the place of a round: everything sent before a checkpoint, or in this run, has now been sent.
_PAUSED, _CLOSED = -1, -2


def pack(round_: int, migrants: list[np.ndarray]) -> np.ndarray:
    header = [round_, len(migrants), *map(len, migrants)]
    return np.concatenate([np.array(header, float), *migrants])


def unpack(buffer: np.ndarray) -> tuple[int, list[np.ndarray], np.ndarray]:
    """The round, its migrants, and the rest of the buffer."""
    at, migrants = 2 + int(buffer[1]), []
    for size in buffer[2:at].astype(int):
        migrants.append(buffer[at : at + size])
        at += size
    return int(buffer[0]), migrants, buffer[at:]


class Ring:
    def __init__(self, world: World, team: range, islands: range) -> None:
        self.inboxes: dict[int, Inbox] = {island: {} for island in islands}
        self._channel, self._islands = world.migrants, islands
        self._next_rank = team[(team.index(world.rank) + 1) % len(team)]
        self._pauses_ahead, self._closed_behind = 0, False

    def send(self, island: int, round_: int, migrants: list[np.ndarray]) -> None:
        if island + 1 in self._islands:
            self.inboxes[island + 1][round_] = migrants
        else:
            self._channel.send(self._next_rank, pack(round_, migrants))

    def collect(self) -> None:
        for source, content in self._channel.receive():
            if self._closed_behind:
                self._channel.put_back(source, content)  # It belongs to the next run.
                continue
            round_, migrants, _ = unpack(content.view(float))
            self._pauses_ahead -= round_ == _PAUSED
            self._closed_behind |= round_ == _CLOSED
            if round_ >= 0:
                self.inboxes[self._islands[0]][round_] = migrants

    def pause(self) -> None:
        self._pauses_ahead += 1
        self._channel.send(self._next_rank, pack(_PAUSED, []))

    def close(self) -> None:
        self._channel.send(self._next_rank, pack(_CLOSED, []))

    def is_quiet(self) -> bool:
        """After a pause: whether every migrant sent before it has arrived."""
        return self._closed_behind or self._pauses_ahead <= 0

    def is_drained(self) -> bool:
        return self._closed_behind
