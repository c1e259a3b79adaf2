"""The ranks of a job and the messages between them. Nothing here spins while it waits."""

import pickle
import socket
import time
from collections import deque
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from island_de.islands.mpi_library import load_mpi

T = TypeVar("T")

_SHORTEST_NAP = 5e-5
_LONGEST_NAP = 0.02


class Patience:
    """Sleeps for a tenth of the time already waited, so a short wait stays short and a long one costs nothing."""

    def __init__(self) -> None:
        self._since: float | None = None

    def nap(self) -> None:
        self._since = self._since or time.monotonic()
        time.sleep(min(_LONGEST_NAP, max(_SHORTEST_NAP, (time.monotonic() - self._since) / 10)))

    def reset(self) -> None:
        self._since = None


def wait_until(done: Callable[[], object]) -> None:
    patience = Patience()
    while not done():
        patience.nap()


class Channel:
    """Buffers between any two ranks, in order, without blocking either side."""

    def __init__(self, comm: Any, rank: int, tag: int) -> None:
        self._comm, self._rank, self._tag = comm, rank, tag
        self._sending: deque[tuple[Any, np.ndarray]] = deque()
        self._arriving: dict[int, deque[tuple[Any, np.ndarray]]] = {}
        self._at_hand: list[tuple[int, np.ndarray]] = []
        self._status = None if comm is None else load_mpi().Status()

    def send(self, rank: int, content: np.ndarray) -> None:
        content = content.view(np.uint8)
        if rank == self._rank:
            self._at_hand.append((rank, content))
        else:
            self._sending.append((self._comm.Isend(content, rank, self._tag), content))

    def put_back(self, source: int, content: np.ndarray) -> None:
        self._at_hand.append((source, content))

    def receive(self) -> list[tuple[int, np.ndarray]]:
        """Whatever has arrived whole, as bytes with their source."""
        arrived, self._at_hand = self._at_hand, []
        if self._status is None:
            return arrived
        self.is_flushed()
        # A probe may only fetch a message for the next probe to find, so it takes two to be sure of none.
        while message := self._probe() or self._probe():
            content = np.empty(self._status.count, np.uint8)
            self._arriving.setdefault(self._status.source, deque()).append((message.Irecv(content), content))
        for source, queue in list(self._arriving.items()):
            while queue and queue[0][0].Test():
                arrived.append((source, queue.popleft()[1]))
            if not queue:
                del self._arriving[source]
        return arrived

    def _probe(self) -> Any:
        return self._comm.Improbe(tag=self._tag, status=self._status)

    def is_flushed(self) -> bool:
        while self._sending and self._sending[0][0].Test():
            self._sending.popleft()
        return not self._sending


class World:
    """`comm` is an mpi4py communicator, or None for a single process."""

    def __init__(self, comm: Any = None) -> None:
        self.comm: Any = None if comm is None or comm.size == 1 else comm.Dup()
        self.rank: int = self.comm.rank if self.comm else 0
        self.size: int = self.comm.size if self.comm else 1
        self.node: Any = self.comm.Split_type(load_mpi().COMM_TYPE_SHARED, self.rank) if self.comm else None
        self.migrants, self._orders = Channel(self.comm, self.rank, 1), Channel(self.comm, self.rank, 2)

    def send(self, rank: int, message: object) -> None:
        self._orders.send(rank, np.frombuffer(pickle.dumps(message, protocol=5), np.uint8))

    def receive(self) -> list[tuple[int, Any]]:
        return [(source, pickle.loads(content.data)) for source, content in self._orders.receive()]

    def flush(self) -> None:
        wait_until(lambda: self._orders.is_flushed() & self.migrants.is_flushed())

    def barrier(self) -> None:
        if self.comm:
            wait_until(self.comm.Ibarrier().Test)

    def broadcast(self, value: T) -> T:
        """Rank 0's value."""
        self.barrier()
        return self.comm.bcast(value) if self.comm else value

    def gather(self, value: T) -> list[T]:
        """Every rank's value, on every rank."""
        self.barrier()
        return self.comm.allgather(value) if self.comm else [value]

    def hosts(self) -> list[str]:
        return self.gather(socket.gethostname())

    def close(self) -> None:
        if self.comm:
            self.node.Free()
            self.comm.Free()
