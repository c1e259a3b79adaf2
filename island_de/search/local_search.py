"""Improves a routing around chosen stops: cut a region out, anneal it, and put it back."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from island_de.search.annealing import Schedule, anneal
from island_de.search.barriers import NO_BARRIERS, with_barriers
from island_de.search.model import BORROWED, Model
from island_de.search.plan import PRICE, empty_plan
from island_de.search.random import new_stream
from island_de.search.region import (
    LOCKED,
    Region,
    distances_from,
    free_stops,
    local_lengths,
    local_neighbours,
    number_nodes,
    unfold,
    whole_numbers,
)
from island_de.search.routing import Routing
from island_de.search.rules import ADDITIVE, DWELL, SERVICE, Rules

_REGION_STOPS = 350
_REGION_ROUTES = 80
_WHOLE_ROUTE_STOPS = 50
_SPARE_ROUTES = 2
# The price of excess at first, at least and at most, in round trips for a vehicle's load.
_FIRST_PRICE, _LOWEST_PRICE, _HIGHEST_PRICE = 5.0, 1e-3, 1e6


class Effort(NamedTuple):
    """Temperatures are in typical legs of the region, so they suit any unit and any density of stops."""

    moves: int
    first_temperature: float
    last_temperature: float
    keep_from: float = 0.0
    """The share of the moves after which the best routing met counts."""
    price_step: float = 0.02
    """A large step swings the search in and out of feasibility, which shakes a routing much as heat does."""
    feasible_share: float = 0.3


class LocalSearch:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.moves_had = np.zeros(model.stops + 1)
        """The moves that each stop has had."""

    @cached_property
    def log_prices(self) -> np.ndarray:
        """The price of excess near each stop, in distance; it adapts from call to call, and NaN is not yet known."""
        return np.full(self.model.stops + 1, np.nan)

    def around(self, centre: int) -> np.ndarray:
        """Nodes by their distance from a stop, at least as many as a region can hold."""
        away = distances_from(self.model.metric, centre, self.model.stops + 1)
        near = np.flatnonzero(away <= np.partition(away, 1000)[1000]) if len(away) > 1000 else np.arange(len(away))
        return near[np.argsort(away[near], kind="stable")].astype(np.int32)

    def improve(
        self,
        routing: Routing,
        wanted: np.ndarray,
        effort: Effort,
        rng: np.random.Generator,
        *,
        focus: np.ndarray | None = None,
        vehicle_cost: float = 0.0,
        max_routes: int | None = None,
    ) -> Routing:
        """Routes every missing stop and improves the region of the first `wanted` stops.

        Moves start from the stops in `focus`, or from any free stop.
        """
        model = self.model
        # Probabilities need every stop of a route, so random demand allows no folding.
        whole_up_to = _WHOLE_ROUTE_STOPS if model.risk is None else model.stops
        stops = _REGION_STOPS if focus is None else min(_REGION_STOPS, 60 + 2 * int(focus.sum()))
        free, taken = free_stops(routing, model.anchors, wanted, stops, _REGION_ROUTES, whole_up_to)
        tour, nodes, amounts, pinned = number_nodes(
            model.metric, model.rules, model.amounts, routing.tour_of(taken), free
        )
        region = self._region(nodes, amounts, pinned)
        spare = min(_SPARE_ROUTES, (max_routes or model.max_routes) - routing.routes)
        plan, move = empty_plan(max(1, int(taken.sum()) + max(0, spare)), len(nodes))
        profile = None if model.rules.load_rule == ADDITIVE else np.empty((plan.routes, len(nodes) + 1, 3))
        centres = np.flatnonzero(free[nodes])
        if focus is not None and len(focused := np.flatnonzero((free & focus)[nodes])):
            centres = focused
        schedule = self._schedule(region, tour, effort, vehicle_cost, rng)
        first_price = schedule.lowest_price * _FIRST_PRICE / _LOWEST_PRICE / region.unit
        log_price = np.nan_to_num(self.log_prices[nodes[1:]], nan=np.log(first_price)).mean()
        plan.totals[:, PRICE] = np.exp(log_price) * region.unit
        rules, stream = _in_units(model.rules, region.unit), new_stream(rng)
        best = np.zeros(len(nodes) - 1 + plan.routes, np.int32)
        anneal(region, rules, model.amounts, model.risk, plan, profile, move, schedule, stream, centres, tour, best)
        self.log_prices[nodes] = np.log(plan.totals[plan.route_of, PRICE] / region.unit)
        self.moves_had[nodes[centres]] += effort.moves / len(centres)
        return model.joined((routing, ~taken), tour=unfold(best, nodes, pinned, routing.successor))

    def _region(self, nodes: np.ndarray, amounts: np.ndarray, pinned: np.ndarray) -> Region:
        model, metric = self.model, self.model.metric
        lengths, barriers = local_lengths(metric, nodes), NO_BARRIERS
        # A borrowed stretch pays for its ways from and to the depot, although these are locked.
        borrowed, folded = np.flatnonzero(model.anchors[nodes] == BORROWED), np.flatnonzero(pinned == 1)
        amounts[borrowed[::2], SERVICE : DWELL + 1] += (lengths[0, borrowed[::2]] + lengths[borrowed[1::2], 0])[:, None]
        ends = np.concatenate([folded, np.zeros_like(borrowed)]), np.concatenate([folded + 1, borrowed])
        if model.huge < math.inf:
            lengths[ends] = lengths[ends[::-1]] = np.minimum(lengths[ends], model.huge / 4)
            lengths, barriers = with_barriers(lengths, model.huge, metric.missing)
        outward, unit = whole_numbers(lengths)
        outward[ends] = outward[ends[::-1]] = LOCKED
        inward = outward if metric.symmetric else np.ascontiguousarray(outward.T)
        amounts[:, SERVICE : DWELL + 1] *= unit
        neighbours = local_neighbours(self.model.neighbours, nodes, pinned).astype(np.uint16)
        return Region(
            nodes, outward, inward, metric.symmetric, amounts, pinned, neighbours, unit, barriers.in_units(unit)
        )

    def _schedule(
        self, region: Region, tour: np.ndarray, effort: Effort, vehicle_cost: float, rng: np.random.Generator
    ) -> Schedule:
        barriers = region.barriers
        region.outward[tuple(barriers.legs.T)] = region.inward[tuple(barriers.legs.T[::-1])] = barriers.ways
        leg = _typical_leg(region, tour)
        # A barrier in the tour may be unavoidable, and only the highest toll shows what else can be gained then.
        is_barred = len(barriers.legs) and barriers.is_barrier[np.roll(tour, 1), tour].any()
        toll = float((barriers.most / barriers.weights).max()) if is_barred and rng.random() < 0.5 else leg
        round_trips = region.outward[0] + region.inward[0]
        round_trip = max(leg, float(np.median(round_trips[round_trips >= 0]))) + abs(vehicle_cost) * region.unit
        route_per_load = round_trip / self.model.rules.capacity
        return Schedule(
            moves=effort.moves,
            first_temperature=effort.first_temperature * leg,
            last_temperature=effort.last_temperature * leg,
            keep_from=int(effort.keep_from * effort.moves),
            lowest_price=_LOWEST_PRICE * route_per_load,
            highest_price=_HIGHEST_PRICE * route_per_load,
            vehicle_price=vehicle_cost * region.unit,
            price_step=effort.price_step,
            feasible_share=effort.feasible_share,
            leg=leg,
            first_toll=toll,
        )


def _in_units(rules: Rules, unit: float) -> Rules:
    return rules._replace(
        max_length=rules.max_length * unit, horizon=rules.horizon * unit, overtime_weight=rules.overtime_weight / unit
    )


def _typical_leg(region: Region, tour: np.ndarray) -> float:
    """The mean leg between free stops; a few very long ones do not sway it."""
    inner = (tour != 0) & (region.pinned[tour] == 0)
    legs = region.outward[tour[:-1], tour[1:]][inner[:-1] & inner[1:]]
    if not legs.any():
        legs = region.outward[0]
    legs = np.sort(legs[legs > 0])
    return float(np.minimum(legs, 20 * legs[len(legs) // 2]).mean()) if len(legs) else 1.0
