"""A small problem cut out of a routing, so that the local search costs the same on any instance.

A region has its own node numbers, its own matrix, and each rule in a form for those.
"""

import math
from typing import NamedTuple

import numpy as np

from island_de.search.absences import Absences
from island_de.search.barriers import NO_BARRIERS, Barriers, with_barriers
from island_de.search.compiling import hot_kernel, kernel
from island_de.search.folding import FIRST, TERMINAL, local_neighbours, number_nodes
from island_de.search.marks import RELOAD, STOP
from island_de.search.metric import Metric, distance
from island_de.search.model import BORROWED, Model
from island_de.search.rules.length import Length
from island_de.search.rules.load import Load
from island_de.search.rules.recourse_estimate import LocalRecourse, local_recourse
from island_de.search.rules.risk import Risk
from island_de.search.rules.stretches import Stretches
from island_de.search.rules.trips import Trips
from island_de.search.rules.vehicles import START, LocalFleet
from island_de.search.rules.windows import LocalWindows
from island_de.search.terminals import hidden_ways, local_fleet, local_trips, terminals_of

# Local distances are whole multiples of POSITIONS, which leaves their low bits to carry a position in a route.
POSITIONS = 1 << 13
# No route's length needs more.
_ROUTE_BITS = 58
# No insertion pays for breaking a leg this negative, and masking a sum of legs drops it again.
LOCKED = -(1 << 60)
LENGTH_MASK = (1 << 60) - 1


class Region(NamedTuple):
    nodes: np.ndarray
    """The instance's number of each local node; 0 is the depot in both, at which no route of a fleet calls."""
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
    recourse: LocalRecourse | None
    ordered: bool | None
    """None unless the order of the stops matters to a rule."""
    may_split: bool | None
    """None unless there are times or a fleet, with which a further route often pays."""
    may_trade: bool | None
    """None unless load and distance tell well enough which strings two routes can trade."""
    price_kinds: int
    fleet: LocalFleet | None
    trips: Trips | None
    round_trips: np.ndarray
    """The least that a route to each stop alone costs."""
    absences: Absences | None = None

    @property
    def longest_route(self) -> int:
        return _longest_route(len(self.nodes), self.trips is not None)


def _longest_route(nodes: int, has_trips: bool) -> int:
    """A move may add two reloads to one between any two stops."""
    return 2 * nodes + 2 if has_trips else nodes


def cut_out(model: Model, marked: np.ndarray, free: np.ndarray, kinds: np.ndarray) -> tuple[Region, np.ndarray]:
    """The region of the free stops in a tour, for a plan with these kinds of vehicle; and the tour in its numbers."""
    local_tour, nodes, pinned, places = number_nodes(marked, free)
    rules, firsts = model.rules, np.flatnonzero(pinned == FIRST)
    stretches = Stretches(marked & STOP, places[firsts], places[firsts + 1] + 1, firsts)
    borrowed = np.flatnonzero(model.anchors[nodes] == BORROWED)
    if terminals := rules.fleet and terminals_of(rules, kinds, len(nodes)):
        reloads = np.flatnonzero(marked[places[local_tour]] & RELOAD) if len(marked) else local_tour
        local_tour = np.insert(local_tour, reloads, len(nodes))
        nodes = np.append(nodes, np.maximum(0, terminals.depots))
        pinned = np.append(pinned, np.full(len(terminals.depots), TERMINAL, np.uint8))
    lengths, longest = _local_lengths(model.metric, nodes), _longest_route(len(nodes), model.has_trips)
    to_and_fro = lengths[0, borrowed[::2]] + lengths[borrowed[1::2], 0]
    locked = np.concatenate([firsts, np.zeros_like(borrowed)]), np.concatenate([firsts + 1, borrowed])
    lengths, barriers = _steering(model, lengths, locked, terminals.nowhere if terminals else firsts[:0])
    outward, unit = _whole_numbers(lengths, longest)
    outward[locked] = outward[locked[::-1]] = LOCKED
    inward = outward if model.metric.symmetric else np.ascontiguousarray(outward.T)
    load = rules.load.folded(nodes, stretches)
    if length := rules.length and rules.length.folded(model.metric, nodes, stretches, unit):
        # A borrowed stretch pays for its ways from and to the depot, although these are locked.
        length.amounts[borrowed[::2]] += to_and_fro[:, None] * unit
    if windows := rules.windows and rules.windows.folded(nodes, stretches, kinds, longest):
        windows.go_round(barriers)
    fleet, from_depot = None, outward[0]
    if terminals:
        ways = hidden_ways(model.metric, stretches, len(nodes))
        fleet = local_fleet(rules, kinds, terminals, nodes, stretches, ways).in_units(unit)
        from_depot = outward[np.unique(terminals.of_routes[:, START])].min(axis=0)
        if windows:
            windows.summaries[terminals.first :] = terminals.hours
            windows.outward[:, terminals.nowhere] = windows.inward[terminals.nowhere] = 0
    region = Region(
        nodes=nodes,
        pinned=pinned,
        centres=np.flatnonzero(free[nodes]),
        neighbours=local_neighbours(model.neighbours, nodes, pinned).astype(np.uint16),
        orders=_orders(from_depot, load, windows),
        unit=unit,
        outward=outward,
        inward=inward,
        symmetric=model.metric.symmetric,
        barriers=barriers.in_units(unit),
        load=load,
        profile=load.empty_profile(len(kinds), longest),
        length=length,
        windows=windows,
        risk=rules.risk,
        recourse=rules.recourse and local_recourse(rules.recourse, nodes, stretches, kinds, unit),
        ordered=rules.is_ordered or None,
        may_split=bool(windows or fleet) or None,
        may_trade=not (rules.is_ordered or rules.recourse or model.has_trips) or None,
        price_kinds=model.price_kinds,
        fleet=fleet,
        trips=local_trips(rules, fleet, nodes, stretches) if fleet and model.has_trips else None,
        round_trips=np.zeros(len(nodes)),
    )
    outward[tuple(barriers.legs.T)] = inward[tuple(barriers.legs.T[::-1])] = region.barriers.ways
    region.round_trips[:] = outward[0] + inward[0]
    return region, local_tour


def _steering(
    model: Model, lengths: np.ndarray, locked: tuple[np.ndarray, np.ndarray], nowhere: np.ndarray
) -> tuple[np.ndarray, Barriers]:
    """The lengths that the search goes by. Neither a locked leg nor an open end is a barrier, or a way round one."""
    barriers = NO_BARRIERS
    if model.huge < math.inf:
        lengths[locked] = lengths[locked[::-1]] = np.minimum(lengths[locked], model.huge / 4)
        lengths[nowhere] = lengths[:, nowhere] = model.huge / 4
        lengths, barriers = with_barriers(lengths, model.huge, model.metric.missing, model.dearest_way)
    for matrix in (lengths, barriers.lengths) if len(barriers.lengths) else (lengths,):
        matrix[nowhere] = matrix[:, nowhere] = 0
    return lengths, barriers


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


def _whole_numbers(lengths: np.ndarray, longest: int) -> tuple[np.ndarray, float]:
    """The matrix, in the memory of `lengths`, and its unit: a power of two, so that whole distances stay exact.

    The others are rounded down, so that a route which is exactly at a limit keeps it.
    """
    bits = _ROUTE_BITS - longest.bit_length() - math.ceil(math.log2(max(1e-200, lengths.max())))
    _round_down(lengths.reshape(-1), 2.0**bits)
    return lengths.view(np.int64), 2.0**bits


@hot_kernel
def _round_down(values: np.ndarray, unit: float) -> None:
    whole = values.view(np.int64)
    for at in range(len(values)):
        whole[at] = int(values[at] * unit) & -POSITIONS
