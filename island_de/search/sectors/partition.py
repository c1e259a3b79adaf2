"""Decides which sector gets each route, and which segments of long routes are lent to the sectors that they cross."""

from typing import NamedTuple

import numpy as np

from island_de.search.model import MOVABLE, Model
from island_de.search.routing import NO_TOUR, UNROUTED, Routing
from island_de.search.rules.cut import Loans
from island_de.search.rules.record import Forbids
from island_de.search.sectors.bisection import bisect, centres_of

# Routes are cut into about so many pieces a sector, so that its border follows a line rather than whole routes.
_PIECES_A_SECTOR = 50
# The two anchors of a loan cannot move, so a shorter piece is not worth lending.
_SHORTEST_PIECE = 15


class Partition(NamedTuple):
    routing: Routing
    owners: np.ndarray
    """Each route's sector."""
    loans: Loans
    anchor_amounts: dict[str, np.ndarray]
    """By rule; see `Rule.lend`."""
    unvisited: np.ndarray
    unvisited_owners: np.ndarray


def may_lend(model: Model) -> bool:
    return Forbids.LENDING not in model.rule_set.forbids


def partition(
    model: Model, routing: Routing, sectors: int, wanted: range, rng: np.random.Generator, *, lending: bool
) -> Partition:
    """Sectors outside `wanted` may be lumped together. The same random stream gives much the same sectors again."""
    directions = rng.standard_normal((sectors, 3))
    if model.rules.fleet:
        unvisited = np.flatnonzero((routing.route_of == UNROUTED) & (model.anchors == MOVABLE))[1:]
        return of_whole_routes(model, routing, unvisited, directions, wanted)
    longest = max(_SHORTEST_PIECE, model.stops / sectors / _PIECES_A_SECTOR) if lending and may_lend(model) else np.inf
    routes, starts, sizes = _pieces(routing, longest, rng)
    centres = centres_of(model.positions, routing.tour, starts, sizes)
    homes = bisect(centres, sizes, directions, wanted[0], wanted[-1])
    # Neighbouring pieces in one sector make one segment, and the sector of its longest segment owns a route.
    firsts = np.flatnonzero(np.diff(homes * routing.routes + routes, prepend=-1))
    routes, starts, homes, sizes = routes[firsts], starts[firsts], homes[firsts], np.add.reduceat(sizes, firsts)
    owners = _best_of_each(routes, sizes, homes)
    lent = (homes != owners[routes]) & _has_roads(model, routing.tour[starts], routing.tour[starts + sizes - 1])
    # Spare load often fits just one more stop, so half the routes give all of theirs to one segment.
    fair = sizes / routing.sizes[routes]
    winners = _best_of_each(routes, rng.random(len(routes)) ** (1 / sizes), starts)
    load_shares = np.where(rng.random(routing.routes)[routes] < 0.5, winners[routes] == starts, fair)
    columns = (column[lent] for column in (starts, starts + sizes, routes, homes, load_shares, fair))
    loans, rules = Loans(routing.tour, routing.starts, routing.lengths, *columns), model.rules._asdict()
    amounts = {
        rule.name: rule.lend(rules[rule.name], model.metric, loans)
        for rule in model.rule_set.members
        if rule.lend and lent.any()
    }
    return Partition(routing, owners, loans, amounts, NO_TOUR, NO_TOUR)


def of_whole_routes(
    model: Model, routing: Routing, unvisited: np.ndarray, directions: np.ndarray, wanted: range
) -> Partition:
    """Each of these unvisited stops belongs to a sector too: that of its task's leader."""
    leaders, leader_of = np.unique(model.leaders[unvisited], return_inverse=True)
    sizes = routing.sizes.astype(np.int64)
    centres = centres_of(model.positions, routing.tour, routing.starts[:-1].astype(np.int64), sizes)
    points, weights = np.vstack([centres, model.positions[leaders]]), np.append(sizes, np.ones(len(leaders), int))
    owners, others = np.split(bisect(points, weights, directions, wanted[0], wanted[-1]), [routing.routes])
    loans = Loans(*[NO_TOUR] * len(Loans._fields))
    return Partition(routing, owners, loans, {}, unvisited.astype(np.int32), others[leader_of])


def _has_roads(model: Model, firsts: np.ndarray, lasts: np.ndarray) -> np.ndarray | bool:
    """A loan is measured as if its anchors were joined to each other and to the depot."""
    entries = model.metric.entries
    if model.huge == np.inf or not model.metric.matrix.size:
        return True
    return np.max([entries(0, firsts), entries(firsts, lasts), entries(lasts, 0)], axis=0) < model.huge


def _pieces(routing: Routing, longest: float, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The route, the start in the tour and the size of each piece. A route that breaks a rule has nothing to lend."""
    counts = np.where(routing.excesses > 0, 1, np.maximum(1, routing.sizes / longest).astype(np.int64))
    routes = np.repeat(np.arange(routing.routes), counts)
    ranks = np.arange(len(routes)) - (counts.cumsum() - counts)[routes]
    # The cuts move from one partition to the next, so that no stop is always an anchor.
    shifts = np.where(ranks > 0, rng.uniform(-0.5, 0.5, routing.routes)[routes], 0)
    starts = routing.starts[routes] + ((ranks + shifts) * (routing.sizes / counts)[routes]).astype(np.int64)
    return routes, starts, np.diff(starts, append=len(routing.tour)) - (ranks + 1 == counts[routes])


def _best_of_each(routes: np.ndarray, merits: np.ndarray, values: np.ndarray) -> np.ndarray:
    """For each route, the value of its segment of highest merit."""
    firsts = np.flatnonzero(np.diff(routes, prepend=-1))
    tops = np.flatnonzero(merits == np.maximum.reduceat(merits, firsts)[routes])
    return values[tops[np.diff(routes[tops], prepend=-1) > 0]]
