"""A small problem cut out of a routing, so that the local search costs the same on any instance.

A region has its own node numbers, its own matrix, and each rule in a form for those.
"""

import math
from typing import NamedTuple

import numpy as np

from island_de.search.absences import Absences
from island_de.search.barriers import NO_BARRIERS, Barriers, with_barriers
from island_de.search.compiling import hot_kernel, kernel
from island_de.search.folding import FIRST, local_neighbours, number_nodes
from island_de.search.metric import Metric, distance
from island_de.search.model import BORROWED, Model
from island_de.search.rules.length import Length
from island_de.search.rules.load import Load
from island_de.search.rules.risk import Risk
from island_de.search.rules.stretches import Stretches
from island_de.search.rules.windows import LocalWindows

# Local distances are whole multiples of POSITIONS, which leaves their low bits to carry a position in a route.
POSITIONS = 1 << 13
# No route's length needs more.
_ROUTE_BITS = 58
# No insertion pays for breaking a leg this negative, and masking a sum of legs drops it again.
LOCKED = -(1 << 60)
LENGTH_MASK = (1 << 60) - 1


class Region(NamedTuple):
    nodes: np.ndarray
    """The instance's number of each local node; 0 is the depot in both."""
    pinned: np.ndarray
    centres: np.ndarray
    """The stops that moves start from."""
    neighbours: np.ndarray
    """Each row starts with its own stop and ends with a 0."""
    orders: np.ndarray
    """Each row has a key for each stop, by which removed stops may go back."""
    unit: float
    """Local units in one unit of distance."""
    outward: np.ndarray
    inward: np.ndarray
    """inward[a, b] is outward[b, a], so that both directions are read along a row."""
    symmetric: bool
    barriers: Barriers
    load: Load
    profile: np.ndarray | None
    length: Length | None
    windows: LocalWindows | None
    risk: Risk | None
    """In the instance's numbers."""
    ordered: bool | None
    """None unless the order of the stops matters to a rule."""
    price_kinds: int
    absences: Absences | None = None


def cut_out(model: Model, tour: np.ndarray, free: np.ndarray, routes: int) -> tuple[Region, np.ndarray]:
    """The region of the free stops in a tour, for a plan of so many routes; and the tour in its numbers."""
    local_tour, nodes, pinned, places = number_nodes(tour, free)
    rules, firsts = model.rules, np.flatnonzero(pinned == FIRST)
    stretches = Stretches(tour, places[firsts], places[firsts + 1] + 1, firsts)
    borrowed = np.flatnonzero(model.anchors[nodes] == BORROWED)
    lengths, barriers = _local_lengths(model.metric, nodes), NO_BARRIERS
    to_and_fro = lengths[0, borrowed[::2]] + lengths[borrowed[1::2], 0]
    locked = np.concatenate([firsts, np.zeros_like(borrowed)]), np.concatenate([firsts + 1, borrowed])
    if model.huge < math.inf:
        lengths[locked] = lengths[locked[::-1]] = np.minimum(lengths[locked], model.huge / 4)
        lengths, barriers = with_barriers(lengths, model.huge, model.metric.missing)
    outward, unit = _whole_numbers(lengths)
    outward[locked] = outward[locked[::-1]] = LOCKED
    load = rules.load.folded(nodes, stretches)
    if length := rules.length and rules.length.folded(model.metric, nodes, stretches, unit):
        # A borrowed stretch pays for its ways from and to the depot, although these are locked.
        length.amounts[borrowed[::2]] += to_and_fro[:, None] * unit
    if windows := rules.windows and rules.windows.folded(nodes, stretches, routes):
        windows.go_round(barriers)
    region = Region(
        nodes=nodes,
        pinned=pinned,
        centres=np.flatnonzero(free[nodes]),
        neighbours=local_neighbours(model.neighbours, nodes, pinned).astype(np.uint16),
        orders=_orders(outward[0], load, windows),
        unit=unit,
        outward=outward,
        inward=outward if model.metric.symmetric else np.ascontiguousarray(outward.T),
        symmetric=model.metric.symmetric,
        barriers=barriers.in_units(unit),
        load=load,
        profile=load.empty_profile(routes),
        length=length,
        windows=windows,
        risk=rules.risk,
        ordered=rules.is_ordered or None,
        price_kinds=model.price_kinds,
    )
    return region, local_tour


def _orders(from_depot: np.ndarray, load: Load, windows: LocalWindows | None) -> np.ndarray:
    """Heavy first, far first and near first, in the ratio 4:2:1, and whatever the windows suggest."""
    heavy_first = -load.amounts.sum(axis=1)
    return np.array([*[heavy_first] * 4, -from_depot, -from_depot, from_depot, *(windows.orders() if windows else ())])


@kernel
def _local_lengths(metric: Metric, nodes: np.ndarray) -> np.ndarray:
    lengths = np.empty((len(nodes), len(nodes)))
    for a in range(len(nodes)):
        for b in range(len(nodes)):
            lengths[a, b] = lengths[b, a] if metric.symmetric and b < a else distance(metric, nodes[a], nodes[b])
    return lengths


def _whole_numbers(lengths: np.ndarray) -> tuple[np.ndarray, float]:
    """The matrix, in the memory of `lengths`, and its unit: a power of two, so that whole distances stay exact.

    The others are rounded down, so that a route which is exactly at a limit keeps it.
    """
    bits = _ROUTE_BITS - len(lengths).bit_length() - math.ceil(math.log2(max(1e-200, lengths.max())))
    _round_down(lengths.reshape(-1), 2.0**bits)
    return lengths.view(np.int64), 2.0**bits


@hot_kernel
def _round_down(values: np.ndarray, unit: float) -> None:
    whole = values.view(np.int64)
    for at in range(len(values)):
        whole[at] = int(values[at] * unit) & -POSITIONS
