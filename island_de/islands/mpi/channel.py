"""Messages between any two ranks, in order, without blocking either side."""

import pickle
from collections import deque
from collections.abc import Iterable
from typing import Any

import numpy as np

from island_de.islands.mpi.library import load_mpi

# Open MPI refuses more than 2 GiB at once, so a message goes in pieces. A piece of this full size is never the last.
PIECE_BYTES = 256 * 1024**2
# A rank takes in about this much at a time; the rest waits with its senders, however many they are.
WINDOW_BYTES = 32 * 1024**2


def pieces_of(content: np.ndarray) -> list[np.ndarray]:
    return [content[start : start + PIECE_BYTES] for start in range(0, len(content) + 1, PIECE_BYTES)]


def packed(message: object) -> np.ndarray:
    return np.frombuffer(pickle.dumps(message, protocol=5), np.uint8)


class Channel:
    def __init__(self, comm: Any, rank: int, tag: int) -> None:
        self.bytes_sent = 0
        self._comm, self._rank, self._tag = comm, rank, tag
        self._backlog = self._incoming = 0
        self._sending: deque[tuple[Any, np.ndarray]] = deque()
        self._arriving: dict[int, deque[tuple[Any, np.ndarray]]] = {}
        self._begun: dict[int, list[np.ndarray]] = {}
        self._written_to: set[int] = set()
        self._to_self: list[np.ndarray] = []
        self._put_back: list[tuple[int, Any]] = []
        self._fault: Exception | None = None
        self._status = None if comm is None else load_mpi().Status()

    def send(self, ranks: Iterable[int], message: object) -> None:
        content = packed(message)
        for rank in ranks:
            self._backlog += len(content)
            if rank == self._rank:
                self._to_self.append(content)
                continue
            self.bytes_sent += len(content)
            self._written_to.add(rank)
            self._sending.extend((self._comm.Isend(piece, rank, self._tag), piece) for piece in pieces_of(content))

    def seal(self) -> None:
        """A synchronous send ends only once it is being received, and so after everything sent before it."""
        while self._written_to:
            self._backlog += len(content := packed(None))
            self._sending.append((self._comm.Issend(content, self._written_to.pop(), self._tag), content))

    def put_back(self, source: int, message: object) -> None:
        self._put_back.append((source, message))

    def receive(self) -> list[tuple[int, Any]]:
        """Whatever has arrived whole, with its source."""
        arrived, self._put_back = self._put_back, []
        while self._to_self:
            self._backlog -= len(content := self._to_self.pop(0))
            arrived.append((self._rank, pickle.loads(content.data)))
        if self._status is None:
            return arrived
        self._release_sent()
        # A probe may only fetch a message for the next probe to find, so it takes two to be sure of none.
        while self._incoming < WINDOW_BYTES and (message := self._probe() or self._probe()):
            piece = np.empty(self._status.count, np.uint8)
            self._incoming += len(piece)
            self._arriving.setdefault(self._status.source, deque()).append((message.Irecv(piece), piece))
        for source, queue in list(self._arriving.items()):
            while queue and self._is_whole(queue[0][0]):
                self._incoming -= len(piece := queue.popleft()[1])
                self._begun.setdefault(source, []).append(piece)
                if len(piece) < PIECE_BYTES:
                    pieces = self._begun.pop(source)
                    arrived.append((source, pickle.loads((np.concatenate(pieces) if pieces[1:] else piece).data)))
            if not queue:
                del self._arriving[source]
        return arrived

    def has_room(self) -> bool:
        """Whether a long stream of messages may go on."""
        return self._backlog < WINDOW_BYTES

    def is_idle(self) -> bool:
        self._release_sent()
        return not (self._sending or self._arriving)

    def _is_whole(self, request: Any) -> bool:
        """If its sender dies, a transfer fails once and then passes for done, so the failure must be kept."""
        try:
            is_done = self._fault is None and request.Test()
        except load_mpi().Exception as error:
            self._fault, is_done = error, False
        if self._fault:
            raise self._fault
        return bool(is_done)

    def _probe(self) -> Any:
        return self._comm.Improbe(tag=self._tag, status=self._status)

    def _release_sent(self) -> None:
        while self._sending and self._sending[0][0].Test():
            self._backlog -= len(self._sending.popleft()[1])
