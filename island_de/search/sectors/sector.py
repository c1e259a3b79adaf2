"""One sector of a routing as a small problem of its own, so that work on it costs the same on any instance."""

import math

import numpy as np

from island_de.search.marks import STOP, keeping, renumbered
from island_de.search.model import BORROWED, LENT, Model
from island_de.search.region.folding import local_neighbours
from island_de.search.routing import Routing
from island_de.search.sectors.changes import Change, splice
from island_de.search.sectors.partition import Partition


class Sector(Model):
    """Its routes are those that it owns, less the inside of what it has lent, then the segments it has borrowed."""

    def __init__(self, whole: Model, partition: Partition, number: int, share: tuple[int, int] = (0, 1)) -> None:
        """`share` is its place among the sectors that divide the spare vehicles, and their count."""
        routing, loans = partition.routing, partition.loans
        self._whole, self._owned = whole, np.flatnonzero(partition.owners == number)
        lent, borrowed = partition.owners[loans.routes] == number, loans.borrowers == number
        self._lent = _tour_of(routing.tour, loans.starts[lent], loans.ends[lent])
        # Each lent segment splits its route's span of the tour in two, which keep one anchor each.
        starts = np.sort(np.concatenate([routing.starts[self._owned], loans.ends[lent] - 1]))
        ends = np.sort(np.concatenate([routing.starts[self._owned + 1], loans.starts[lent] + 1]))
        guests = _tour_of(routing.tour, loans.starts[borrowed], loans.ends[borrowed])
        tour = np.concatenate([routing.marked[_spans(starts, ends)], guests])

        unvisited = partition.unvisited[partition.unvisited_owners == number]
        if whole.rules.groups:
            spare = np.flatnonzero(routing.stops_of(partition.owners == number) & routing.passed_over())
            unvisited = np.append(unvisited, spare.astype(np.int32))
        self.nodes = np.concatenate([np.arange(whole.depots, dtype=np.int32), tour[tour != 0] & STOP, unvisited])
        """Each node's number in the whole."""
        self.stops, self.depots = len(self.nodes) - 1, whole.depots
        self.rule_set, self.huge, self.highest_prize = whole.rule_set, whole.huge, whole.highest_prize
        self.vehicle_worth, self.stop_worth, self.dearest_times = (
            whole.vehicle_worth,
            whole.stop_worth,
            whole.dearest_times,
        )
        self.longest_alone = whole.longest_alone
        is_outside = partition.owners != number
        self.other_days, self.other_cost = routing.day_lengths[is_outside], float(routing.costs[is_outside].sum())
        self._numbers = np.zeros(whole.stops + 1, np.int32)
        self._numbers[self.nodes] = np.arange(len(self.nodes))
        self.metric, self.rules = whole.metric.among(self.nodes), self.rule_set.among(whole.rules, self.nodes)
        self.anchors = whole.anchors[self.nodes]
        for side, (role, chosen) in enumerate(((LENT, lent), (BORROWED, borrowed))):
            anchors = self._numbers[routing.tour[np.column_stack([loans.starts[chosen], loans.ends[chosen] - 1])]]
            self.anchors[anchors] = role
            for rule, amounts in partition.anchor_amounts.items():
                getattr(self.rules, rule).amounts[anchors] = amounts[side, chosen]
        self.neighbours = local_neighbours(whole.neighbours, self.nodes, self.anchors)
        self.start = self.routing(renumbered(tour, self._numbers))
        place, sharers = share
        self.max_trips = self.start.trips + (whole.max_trips - routing.trips + place) // sharers
        if fleet := self.rules.fleet:
            spare, kinds = whole.spare_vehicles(routing.vehicles), np.arange(len(fleet.counts))
            counts = (
                np.bincount(self.start.vehicles, minlength=len(kinds)) + (spare + (place + kinds) % sharers) // sharers
            )
            self.rules = self.rules._replace(fleet=fleet._replace(counts=counts))
        # A group's stops may differ in their loads, so none of them counts.
        is_required = (self.prizes == np.inf) & (self.rules.groups is None or self.rules.groups.leaders == 0)
        required = self.rules.load if self.rules.prizes is None else self.rules.load.among(is_required)
        by_load = math.ceil(required.carried() / self.rules.load.capacity)
        self.fewest_routes = max(by_load, 1 + int(borrowed.sum()))

    def restricted(self, tour: np.ndarray) -> Routing:
        """A marked tour of the whole, driven past all stops outside this sector, which must have no loans."""
        return self.routing(renumbered(keeping(tour, self._numbers != 0), self._numbers))

    def change(self, result: Routing, dropped: np.ndarray, added: np.ndarray, vehicle_price: float) -> Change:
        """Tells the whole to drop these routes of `start` and to add those of `result`; both are masks."""
        start, is_borrowed = self.start, self.anchors[result.tour[result.starts[:-1]]] == BORROWED
        trips = int(result.trip_counts[added].sum() - start.trip_counts[dropped].sum())
        prizes = result.prizes[added].sum() - start.prizes[dropped].sum()
        vehicles = vehicle_price * trips + self.vehicle_worth * (int(added.sum()) - int(dropped.sum()))
        return Change(
            excess=result.excesses[added].sum() - start.excesses[dropped].sum(),
            cost=result.costs[added].sum() - start.costs[dropped].sum() + vehicles - prizes,
            trips=trips,
            dropped=self._owned[dropped[: len(self._owned)]].astype(np.int32),
            routes=splice(renumbered(result.tour_of(added & ~is_borrowed), self.nodes), self._lent, self._whole.stops),
            segments=self.nodes[result.tour_of(added & is_borrowed)],
        )


def _spans(starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    sizes = ends - starts
    return np.arange(sizes.sum()) + np.repeat(ends - sizes.cumsum(), sizes)


def _tour_of(tour: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """Segments of a tour, with a 0 after each."""
    segments = tour[_spans(starts, ends + 1)]
    segments[(ends + 1 - starts).cumsum() - 1] = 0
    return segments
