"""What a rule is told of the region that it is folded into, and of the loans between sectors."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from island_de.search.compiling.declared import Floats, Int32s, Int64s
from island_de.search.metric import Metric
from island_de.search.steering import Steering


class Segments(NamedTuple):
    """The parts of long routes that lie outside a region. Each is folded into its two end stops."""

    tour: Int32s
    starts: Int64s
    ends: Int64s
    """A segment is tour[start:end]."""
    firsts: Int64s
    """The region's number for its first stop; its last stop has the next."""

    def greatest(self, values: np.ndarray, nodes: np.ndarray) -> np.ndarray:
        """Folds along the last axis. The first end of a segment gets the greatest value on it, and its last none."""
        local = values[..., nodes]
        for first, stops in self.each():
            local[..., first], local[..., first + 1] = values[..., stops].max(axis=-1), 0
        return local

    def each(self) -> Iterator[tuple[int, np.ndarray]]:
        """The region's number for its first stop, and its stops."""
        for first, start, end in zip(self.firsts.tolist(), self.starts.tolist(), self.ends.tolist(), strict=True):
            yield first, self.tour[start:end]


def renumbered(links: np.ndarray, nodes: np.ndarray) -> np.ndarray:
    """The node that each of these nodes links to, in their own numbers. It is 0 if it is not among them."""
    numbers = np.zeros(len(links), np.int32)
    numbers[nodes] = np.arange(len(nodes))
    numbers[0] = 0
    return np.asarray(numbers[links[nodes]])


class Terminals(NamedTuple):
    """The nodes of a region at which its vehicles start, end and reload. Without a fleet there are none, but 0."""

    first: int
    of_routes: np.ndarray
    """[route, START, END, or RELOADING plus its choice]: the terminal's node."""
    depots: np.ndarray
    hours: np.ndarray
    """Each terminal's summary of time."""
    nowhere: np.ndarray
    """The nodes at which open routes start or end."""


class Cut(NamedTuple):
    metric: Metric
    nodes: np.ndarray
    """The model's number of each local node."""
    is_free: np.ndarray
    """The mask of the stops that may move. A task's stops all may, or none."""
    segments: Segments
    borrowed: np.ndarray
    """The local numbers of the two ends of each borrowed segment."""
    borrowed_ways: np.ndarray
    """From the depot to each of those, and back."""
    kinds: np.ndarray
    """Of each route's vehicle."""
    terminals: Terminals
    longest: int
    unit: float
    """Local units in one unit of distance."""
    steering: Steering
    whole: dict[str, Any]
    local: dict[str, Any]
    """The model's rules by name, and those that are folded already, for one that builds on another."""


class Columns(NamedTuple):
    """What a plan keeps for one rule."""

    penalty: int
    totals: int
    """The first of its own in `Plan.totals`, which an undo restores."""


class Loans(NamedTuple):
    """The segments that the owners of routes lend to other sectors, in the order of the tour.

    A segment keeps its two end stops, the anchors, and gets an allowance: what it uses now, plus its share of what the
    route has to spare. The owner sees only the anchors, which act as the whole allowance. The borrower sees the segment
    as a route of its own, whose anchors take up all but the allowance. So if each side keeps the rules as it sees them,
    the route that they make together keeps them too.
    """

    tour: Int32s
    route_starts: Int32s
    route_lengths: Floats
    starts: Int64s
    ends: Int64s
    """The segment is tour[start:end]."""
    routes: Int64s
    borrowers: Int64s
    load_shares: Floats
    time_shares: Floats


# Relative to a limit, and well inside its tolerance: keeps a loan's rounding from making a full route look overloaded.
ROUNDING = 2e-14
