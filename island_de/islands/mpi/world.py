"""The ranks of a job and the messages between them. Nothing here spins while it waits."""

import pickle
import socket
import time
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np

from island_de.islands.mpi.channel import Channel, packed, pieces_of
from island_de.islands.mpi.library import load_mpi
from island_de.problem.errors import as_message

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


class World:
    """`comm` is an mpi4py communicator, or None for a single process."""

    def __init__(self, comm: Any = None) -> None:
        self.comm: Any = None if comm is None or comm.size == 1 else comm.Dup()
        self.rank: int = self.comm.rank if self.comm else 0
        self.size: int = self.comm.size if self.comm else 1
        self.node: Any = self.comm.Split_type(load_mpi().COMM_TYPE_SHARED, self.rank) if self.comm else None
        self.letters, self.orders = Channel(self.comm, self.rank, 1), Channel(self.comm, self.rank, 2)

    def send(self, rank: int, message: object) -> None:
        self.orders.send([rank], message)

    def drain(self) -> None:
        """Every rank calls this. It discards what is still on its way, after which MPI can end."""

        def is_idle() -> bool:
            for channel in (self.letters, self.orders):
                channel.receive()
            return self.letters.is_idle() and self.orders.is_idle()

        if self.comm:
            # A rank that is not draining yet would take a seal for a message.
            self.barrier()
            self.letters.seal()
            self.orders.seal()
            wait_until(is_idle)
            everyone_has_sent = self.comm.Ibarrier()
            wait_until(lambda: is_idle() & everyone_has_sent.Test())

    def barrier(self) -> None:
        if self.comm:
            wait_until(self.comm.Ibarrier().Test)

    def broadcast(self, value: T) -> T:
        """Rank 0's value."""
        self.barrier()
        if not self.comm:
            return value
        content = packed(value) if self.rank == 0 else None
        size = self.comm.bcast(None if content is None else len(content))
        content = np.empty(size, np.uint8) if content is None else content
        for piece in pieces_of(content):
            self.comm.Bcast(piece)
        return value if self.rank == 0 else pickle.loads(content.data)

    def from_rank_0(self, action: Callable[[], T]) -> T:
        """Every rank gets what the action returns on rank 0, or its error."""
        value: Any = None
        try:
            value = action() if self.rank == 0 else None
        except Exception as error:
            value = as_message(error, 0)
        if isinstance(value := self.broadcast(value), Exception):
            raise value
        return cast(T, value)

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
