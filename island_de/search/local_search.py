"""Improves a routing around chosen stops: cut a region out, anneal it, and put it back."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from island_de.search.absences import no_absences
from island_de.search.annealing import Schedule, anneal
from island_de.search.folding import free_stops, unfold
from island_de.search.metric import distances_from
from island_de.search.model import Model
from island_de.search.plan import CAPACITY, DISTANCE_COST, FIXED_COST, Plan, empty_plan
from island_de.search.random import new_stream
from island_de.search.region import Region, cut_out
from island_de.search.routing import Routing

# Travel times are a second matrix, so a region with them is smaller, to stay in the processor's cache.
_REGION_STOPS, _TIMED_REGION_STOPS = 350, 260
_REGION_ROUTES = 80
_WHOLE_ROUTE_STOPS = 50
_SPARE_ROUTES = 2
# The price of excess at first, at least and at most, in round trips for a vehicle's load.
_FIRST_PRICE, _LOWEST_PRICE, _HIGHEST_PRICE = 5.0, 1e-3, 1e6
# A price that no prize outweighs.
_FORBIDDING_PRICE = 1e12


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


class Prizes(NamedTuple):
    """Lets the search leave stops out. It then breaks no rule, and ends as soon as all stops are served."""

    values: np.ndarray
    """For each stop, in typical legs. The search adds `growth` for each move that leaves the stop out."""
    growth: float


class LocalSearch:
    def __init__(self, model: Model) -> None:
        self.model, self.moves = model, 0
        self.moves_had = np.zeros(model.stops + 1)
        """The moves that each stop has had."""

    @cached_property
    def log_prices(self) -> np.ndarray:
        """Each kind of price near each stop, in distance. It adapts from call to call, and NaN is not yet known."""
        return np.full((self.model.stops + 1, self.model.price_kinds), np.nan)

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
        prizes: Prizes | None = None,
    ) -> Routing:
        """Routes every missing stop and improves the region of the first `wanted` stops.

        Moves start from the stops in `focus`, or from any free stop. `vehicle_cost` adds to that of every vehicle.
        """
        model = self.model
        # Probabilities need every stop of a route, so random demand allows no folding.
        whole_up_to = _WHOLE_ROUTE_STOPS if model.rules.risk is None else model.stops
        stops = _REGION_STOPS if model.rules.windows is None or prizes else _TIMED_REGION_STOPS
        stops = stops if focus is None or prizes else min(stops, 60 + 2 * int(focus.sum()))
        free, taken = free_stops(routing, model.anchors, wanted, stops, _REGION_ROUTES, whole_up_to)
        spare = max(int(not taken.any()), min(_SPARE_ROUTES, (max_routes or model.max_routes) - routing.routes))
        kinds = len(model.rules.fleet.capacities)
        vehicles = np.concatenate([routing.vehicles[taken], np.arange(spare, dtype=np.int32) % kinds])
        region, tour = cut_out(model, routing.tour_of(taken), free, len(vehicles))
        nodes = region.nodes
        if focus is not None and len(focused := np.flatnonzero((free & focus)[nodes])):
            region = region._replace(centres=focused)
        schedule = self._schedule(region, tour, effort, vehicle_cost, rng)
        plan, move = empty_plan(len(vehicles), len(nodes))
        self._set_terms(plan, region, schedule, vehicles, vehicle_cost)
        if may_leave_out(model):
            values, growth = (prizes.values[nodes], prizes.growth) if prizes else (np.full(len(nodes), np.inf), 0.0)
            region = region._replace(absences=no_absences(values * schedule.leg, growth * schedule.leg))
        if prizes:
            price = plan.terms[:, : model.price_kinds] = schedule.lowest_price * _FORBIDDING_PRICE / _LOWEST_PRICE
            schedule = schedule._replace(keep_from=effort.moves, lowest_price=price, highest_price=price)
        best = np.zeros(len(nodes) - 1 + plan.routes, np.int32)
        moves = anneal(region, plan, move, schedule, new_stream(rng), tour, best)
        if prizes and region.absences:
            prizes.values[nodes] = region.absences.prizes / schedule.leg
        else:
            self.log_prices[nodes] = np.log(plan.terms[plan.route_of, : model.price_kinds] / region.unit)
        self.moves += max(1, moves)
        self.moves_had[nodes[region.centres]] += moves / len(region.centres)
        unfolded = unfold(best, nodes, region.pinned, routing.successor)
        return model.joined((routing, ~taken), tour=unfolded, vehicles=vehicles)

    def _set_terms(
        self, plan: Plan, region: Region, schedule: Schedule, vehicles: np.ndarray, vehicle_cost: float
    ) -> None:
        fleet, first_price = self.model.rules.fleet, schedule.lowest_price * _FIRST_PRICE / _LOWEST_PRICE
        known = self.log_prices[region.nodes[1:]]
        log_prices = np.where(np.isnan(known), math.log(first_price / region.unit), known).mean(axis=0)
        plan.terms[:, : len(log_prices)] = np.exp(log_prices) * region.unit
        plan.terms[:, CAPACITY], plan.terms[:, DISTANCE_COST] = (
            fleet.capacities[vehicles],
            fleet.distance_costs[vehicles],
        )
        plan.terms[:, FIXED_COST] = (fleet.fixed_costs[vehicles] + vehicle_cost) * region.unit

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
        route_per_load = round_trip / self.model.rules.load.capacity
        return Schedule(
            moves=effort.moves,
            first_temperature=effort.first_temperature * leg,
            last_temperature=effort.last_temperature * leg,
            keep_from=int(effort.keep_from * effort.moves),
            lowest_price=_LOWEST_PRICE * route_per_load,
            highest_price=_HIGHEST_PRICE * route_per_load,
            price_step=effort.price_step,
            feasible_share=effort.feasible_share ** (1 / region.price_kinds),
            leg=leg,
            first_toll=toll,
        )


def may_leave_out(model: Model) -> bool:
    """Only time windows need it, to take vehicles out; other problems are spared its cost."""
    return model.rules.windows is not None


def _typical_leg(region: Region, tour: np.ndarray) -> float:
    """The mean leg between free stops; a few very long ones do not sway it."""
    inner = (tour != 0) & (region.pinned[tour] == 0)
    legs = region.outward[tour[:-1], tour[1:]][inner[:-1] & inner[1:]]
    if not legs.any():
        legs = region.outward[0]
    legs = np.sort(legs[legs > 0])
    return float(np.minimum(legs, 20 * legs[len(legs) // 2]).mean()) if len(legs) else 1.0
