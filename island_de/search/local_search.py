"""Improves a routing around chosen stops: cut a region out, anneal it, and put it back."""

from typing import NamedTuple

import numpy as np

from island_de.search.annealing import Schedule, anneal
from island_de.search.model import Model
from island_de.search.plan import PRICE, empty_plan
from island_de.search.random import new_stream
from island_de.search.region import (
    Region,
    distances_from,
    free_stops,
    local_matrix,
    local_neighbours,
    number_nodes,
    unfold,
)
from island_de.search.routing import Routing
from island_de.search.rules import ADDITIVE, DWELL, SERVICE

P = dict(
    removed=7,
    longest=10,
    split=0.5,
    grow=0.6,
    blink=0.01,
    tails=0.15,
    turn=0.03,
    feas=0.15,
    step=0.02,
    panic=0.02,
    rstops=350,
    rroutes=80,
    whole=50,
    pmin=1e-3,
    near=10,
    full=0.1,
    rstep=0,
    carry=0,
    cstops=1000,
    phi=0.05,
)
_SPARE_ROUTES = 2


class Effort(NamedTuple):
    """Temperatures are in typical legs of the region, so they suit any unit and any density of stops."""

    moves: int
    first_temperature: float
    last_temperature: float
    keep_from: float = 0.0


class LocalSearch:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.log_prices = np.full(model.stops + 1, np.nan)
        """In distance per unit of excess; it adapts from call to call, and 0 means not yet known."""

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
        whole_up_to = int(P["whole"]) if model.risk is None else model.stops
        free, taken = free_stops(routing, wanted, int(P["rstops"]), int(P["rroutes"]), whole_up_to)
        tour, nodes, amounts, pinned = number_nodes(
            model.metric, model.rules, model.amounts, routing.tour_of(taken), free
        )
        region = self._region(nodes, amounts, pinned)
        spare = min(_SPARE_ROUTES, (max_routes or model.max_routes) - routing.routes)
        plan, move = empty_plan(max(1, int(taken.sum()) + max(0, spare)), len(nodes))
        profile = None if model.rules.load_rule == ADDITIVE else np.empty((plan.routes, len(nodes) + 1, 3))
        centres = np.flatnonzero(free[nodes])
        if focus is None and P["cstops"] < len(centres):
            focus = np.zeros(len(free), bool)
            focus[wanted[: int(P["cstops"])]] = True
        if focus is not None and len(focused := np.flatnonzero((free & focus)[nodes])):
            centres = focused
        unit, rules = region.unit, model.rules
        rules = rules._replace(
            max_length=rules.max_length * unit,
            horizon=rules.horizon * unit,
            overtime_weight=rules.overtime_weight / unit,
        )
        schedule = self._schedule(region, tour, effort, vehicle_cost)
        best = np.zeros(len(nodes) - 1 + plan.routes, np.int32)
        tune = np.array(
            [P[k] for k in "removed longest split grow blink tails turn feas step panic near full rstep phi".split()],
            float,
        )
        logs = np.nan_to_num(self.log_prices[nodes], nan=np.log(5 * schedule.highest_price / 1e6 / unit))
        plan.totals[:, PRICE] = np.exp(logs[1:].mean()) * unit
        if P["carry"] and len(tour):
            which = np.cumsum(tour == 0)[tour != 0]
            plan.totals[: which[-1] + 1, PRICE] = (
                np.exp(np.bincount(which, logs[tour[tour != 0]]) / np.bincount(which)) * unit
            )
        anneal(
            region,
            rules,
            model.amounts,
            model.risk,
            plan,
            profile,
            move,
            schedule,
            new_stream(rng),
            centres,
            tour,
            best,
            tune,
        )
        self.log_prices[nodes] = np.log(plan.totals[plan.route_of, PRICE] / unit)
        return model.routing(np.concatenate([routing.tour_of(~taken), unfold(best, nodes, pinned, routing.successor)]))

    def _region(self, nodes: np.ndarray, amounts: np.ndarray, pinned: np.ndarray) -> Region:
        metric = self.model.metric
        outward, unit = local_matrix(metric, nodes, pinned)
        inward = outward if metric.symmetric else np.ascontiguousarray(outward.T)
        amounts[:, SERVICE : DWELL + 1] *= unit
        neighbours = local_neighbours(self.model.neighbours, nodes, pinned)
        return Region(nodes, outward, inward, metric.symmetric, amounts, pinned, neighbours, unit)

    def _schedule(self, region: Region, tour: np.ndarray, effort: Effort, vehicle_cost: float) -> Schedule:
        leg = _typical_leg(region, tour)
        round_trip = max(leg, float(np.median(region.outward[0] + region.inward[0]))) + abs(vehicle_cost) * region.unit
        route_per_load = round_trip / self.model.rules.capacity
        return Schedule(
            moves=effort.moves,
            first_temperature=effort.first_temperature * leg,
            last_temperature=effort.last_temperature * leg,
            keep_from=int(effort.keep_from * effort.moves),
            lowest_price=P["pmin"] * route_per_load,
            highest_price=1e6 * route_per_load,
            vehicle_price=vehicle_cost * region.unit,
        )


def _typical_leg(region: Region, tour: np.ndarray) -> float:
    """The mean leg between free stops; a few huge entries, such as forbidden roads, do not sway it."""
    inner = (tour != 0) & (region.pinned[tour] == 0)
    legs = region.outward[tour[:-1], tour[1:]][inner[:-1] & inner[1:]]
    if not legs.any():
        legs = region.outward[0]
    legs = np.sort(legs[legs > 0])
    return float(np.minimum(legs, 20 * legs[len(legs) // 2]).mean()) if len(legs) else 1.0
